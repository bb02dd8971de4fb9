"""How the rows of an edge list or table are to be parsed, and where they begin in each of its parts."""

from dataclasses import dataclass, replace

import numpy as np

from gdmpi.io.read.describe.names import simplified
from gdmpi.io.read.describe.ways import Ways
from gdmpi.io.read.text.declarations import Declared
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import Position, TextSource
from gdmpi.io.read.text.tokens import Dialect


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    start: int  # the place in the head where the edges begin
    ends: tuple[int, ...] = (0, 1)
    weight: int | None = None
    ways: Ways | None = None
    attribute: str = ""  # the weight's name, if the third column is like NetworkX's `{'weight': 3}`
    width: int = 2  # of most rows
    narrowest: int = 2
    header: bytes = b""  # the line of column names
    names: tuple[str, ...] = ()
    declared: Declared = Declared()  # noqa: RUF009
    check_width: bool = False  # whether a wider row may mean a delimiter inside a value
    marked_rows_are_edges: bool = False  # `#a,b` is an edge, not a comment
    two_sided: bool = False  # each of the ends names its own kind of vertex
    thousands: str = ""  # the mark that separates thousands in weights, once that is known
    numbered_labels: bool | None = None  # in the first rows: all, none, or (None) some


def below_tops(source: TextSource, layout: Layout) -> TextSource:
    """The source with each further part begun below its copy of the titles and the header. Collective."""
    comm, origins = source.comm, list(source.origins)
    if len(origins) == 1 or not layout.start:
        return source
    readers = comm.size if source.input.shared else 1
    # In blocks, so that the lowest rank's error is the first in the input.
    own = [index for index in range(1, len(origins)) if index * readers // len(origins) == comm.rank]
    with comm.agreeing():
        found = [_below_top(source.part(index), source.head[: layout.start], layout) for index in own]
    return replace(
        source, origins=origins[:1] + [origin for block in comm.allgather(found) for origin in block]
    )


def _below_top(part: TextSource, top: bytes, layout: Layout) -> Position:
    if part.head.startswith(top):
        return part.position(len(top))
    rows = part.sample(layout.dialect)
    rows = rows.without(rows.marked())
    if layout.header and len(rows):
        header = Rows(layout.header + b"\n", layout.dialect)
        names, expected = (list(map(simplified, own.texts(0) if len(own) else [])) for own in (rows, header))
        if names == expected:
            return part.position(end_of_row(part, rows, int(rows.places[0])))
        if sum(name in names for name in expected if name) >= 2:
            raise part.error(rows.places[0], "the columns differ from those of the first part")
    return part.position(0)


def end_of_row(source: TextSource, rows: Rows, place: int) -> int:
    row = int(np.searchsorted(rows.places, place))
    return source.after(int(rows.stops[rows.firsts[row] + rows.widths[row] - 1]))

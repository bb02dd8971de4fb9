"""The layout of an edge list or table, worked out from its first lines."""

import re
import sys
from dataclasses import dataclass, field, replace

import numpy as np

from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.columns import choose_columns, requested
from gdmpi.io.read.describe.comments import Declared, commented_names, declared_by
from gdmpi.io.read.describe.delimiters import choose_dialect
from gdmpi.io.read.describe.ends import BY_POSITION
from gdmpi.io.read.describe.headers import Top, find_top, has_row_names, is_numbering
from gdmpi.io.read.describe.names import simplified
from gdmpi.io.read.describe.sample import MANY_ROWS, SAMPLED_COLUMNS, SAMPLED_ROWS, Sample
from gdmpi.io.read.describe.shapes import has_links_between, refuse_matrix, refuse_other_shapes
from gdmpi.io.read.edges import UNUSED_WEIGHTS
from gdmpi.io.read.formats.declared import sizes
from gdmpi.io.read.text.attributes import has_attributes
from gdmpi.io.read.text.numbers import NOT_INTEGER_LABEL, NOT_NUMBER
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import SAMPLE_ROWS, Position, TextSource
from gdmpi.io.read.text.tokens import COMMENT_MARKS, Dialect
from gdmpi.io.spelling import BANNER, TEXT_LABELS
from gdmpi.reading import Reading
from gdmpi.wording import counted

_OWN_HEADER = re.compile(rb"source([,\t])target(\1weight)?")


@dataclass
class Layout:
    dialect: Dialect
    start: int  # the place in the head where the edges begin
    ends: tuple[int, ...] = (0, 1)
    weight: int | None = None
    width: int = 2  # of most rows
    narrowest: int = 2
    header: bytes = b""  # the line of column names
    names: list[str] = field(default_factory=list)
    check_width: bool = False  # whether a wider row may mean a delimiter inside a value
    marked_rows_are_edges: bool = False  # `#a,b` is an edge, not a comment
    own: bool = False  # gdmpi wrote it, so its labels are exactly as they stand
    text_labels: bool = False  # even if all look like integers
    guarded_formulas: bool = False
    attribute: str = ""  # the weight's name, if the third column is like NetworkX's `{'weight': 3}`
    declared: Declared = field(default_factory=Declared)
    two_sided: bool = False  # each of the ends names its own kind of vertex
    thousands: str = ""  # the mark that separates thousands in weights, once that is known
    numbered_labels: bool | None = None  # in the first rows: all, none, or (None) some
    reading: Reading = field(default_factory=Reading)
    doubtful_labels: list[str | int] = field(default_factory=list)  # of a first row that may be a header
    size_line: list[int] = field(default_factory=list)  # a first row that may give the size
    size_line_differs: bool = False  # in width, from all other rows
    notes: list[str] = field(default_factory=list)


def find_layout(source: TextSource, plain: bool) -> Layout:
    """A `plain` file is known to have no size line."""
    options = source.options
    dialect, start = choose_dialect(source)
    everything = source.sample(dialect)
    everything = everything[everything.places >= start]
    unmarked = everything.without(everything.marked())
    rows = unmarked[:SAMPLE_ROWS]
    comments = source.lines_before(int(rows.places[0]) if len(rows) else len(source.head))
    banner = comments[0] if comments and comments[0].startswith(BANNER) else ""
    top = Top() if banner and not dialect.delimiter else find_top(rows, options, bool(dialect.delimiter))
    layout, data = Layout(dialect, start, declared=declared_by(comments)), rows[top.data :]
    layout.own, layout.text_labels = bool(banner), banner.endswith(TEXT_LABELS)
    layout.notes = _top_notes(source, rows, top)
    guessing = options.columns is None and not (plain or banner)
    if guessing and options.format is None and (top.header is None or top.guessed):
        refuse_matrix(source, rows[top.data if top.header is None else top.header :])
    if top.data:
        layout.start = _end_of_row(source, everything, int(rows.places[top.data - 1]))
    widest = int(data.widths.max(initial=2))
    if len(data):
        layout.width, layout.narrowest = (
            int(np.bincount(data.widths).argmax()),
            max(int(data.widths.min()), 2),
        )
    if top.header is not None:
        _use_header(source, layout, rows, top.header, data)
    elif guessing and has_links_between(source, data):
        options = replace(options, columns=(1, 3))
        layout.notes.append("the edges were read from columns 1 and 3; --columns chooses others")
    elif len(data) and not banner:
        layout.names = commented_names(source, comments, dialect, data, layout.width)
        layout.start = int(data.places[0]) if layout.names else layout.start
    if not len(data):
        least_width = 3 if top.header is None else 2
        widest = max(int(everything.widths.max(initial=2)), len(layout.names), least_width)
    unsure = guessing and options.columns is None and options.header is None and top.header is None
    unsure = unsure and len(data) > 0 and not layout.declared.edges
    if unsure and options.format is None and not layout.names:
        refuse_other_shapes(source, data)
    if options.columns is None and top.header is None and (plain or banner or layout.declared.konect):
        options = replace(options, columns=(1, 2))
    _use_columns(source, options, layout, unmarked[top.data :], widest)
    layout.marked_rows_are_edges = _marked_rows_are_edges(layout, data)
    if top.doubtful and not layout.names:
        layout.doubtful_labels = [data.text(end) for end in data.columns(*layout.ends)[0]]
    if unsure and layout.ends == (0, 1):
        if dialect.delimiter == "," and len(data) >= MANY_ROWS and is_numbering(data.texts(0)):
            layout.doubtful_labels = [0, 1]
        if len(data) > 1 and len(size := sizes(data.texts(0, 4))) in (2, 3):
            layout.start, layout.size_line = int(data.places[0]), size
            layout.size_line_differs = bool((data.widths[1:] != len(size)).all())
    return layout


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
            return part.position(_end_of_row(part, rows, int(rows.places[0])))
        if sum(name in names for name in expected if name) >= 2:
            raise part.error(rows.places[0], "the columns differ from those of the first part")
    return part.position(0)


def _end_of_row(source: TextSource, rows: Rows, place: int) -> int:
    row = int(np.searchsorted(rows.places, place))
    return source.after(int(rows.stops[rows.firsts[row] + rows.widths[row] - 1]))


def _use_header(source: TextSource, layout: Layout, rows: Rows, header: int, data: Rows) -> None:
    layout.header, layout.names = rows.line(header), rows.texts(header)
    layout.guarded_formulas = _OWN_HEADER.fullmatch(layout.header) is not None
    ends, row_names = requested(source.options)[:2], has_row_names(rows, header, data)
    if row_names is None and not all(isinstance(end, int) for end in ends):
        raise source.error(
            rows.places[header],
            "the header has one name too few; if the rows begin with their numbers, use --columns 2,3, "
            "and if they begin with a vertex, --columns 1,2",
        )
    if row_names is not False and 1 not in ends:
        layout.names.insert(0, "")
        layout.notes.append("the unnamed first column was read as a row index; --columns chooses others")
    if layout.dialect.delimiter and (len(layout.names) > 2 or layout.width < 2):
        layout.width = len(layout.names)


def _use_columns(source: TextSource, options: ReadOptions, layout: Layout, data: Rows, widest: int) -> None:
    weight, given = requested(options)[2], source.options.columns is not None
    if not given and len(layout.names) <= 2 and not isinstance(weight, int) and has_attributes(data):
        layout.attribute, layout.weight = str(weight or "weight"), 2 if options.weighted else None
        layout.reading = Reading(ends=(1, 2), weight=layout.attribute if options.weighted else None)
        if not options.weighted and b"'weight': " in source.head:
            layout.notes.append(UNUSED_WEIGHTS)
        return
    chosen = choose_columns(source.name, _sample(source, layout, data, widest), options)
    layout.ends, layout.weight, layout.reading = chosen.ends, chosen.weight, chosen.reading
    if not given and options.columns is not None:
        layout.reading = replace(layout.reading, evidence=BY_POSITION)
    layout.check_width = not given
    layout.notes += chosen.notes
    # The last row may be a total.
    numbers = (data.integers(data[: max(len(data) - 1, 1)].columns(*layout.ends))[1] & NOT_NUMBER) == 0
    if len(data) > 2 and not layout.own and numbers.all() == numbers.any():
        layout.numbered_labels = bool(numbers.all())


def _sample(source: TextSource, layout: Layout, data: Rows, widest: int) -> Sample:
    width = max(widest, len(layout.names))
    if layout.header and len(data):
        data = data.without(data.matching(layout.header))
    # Two columns leave nothing to choose.
    first = data[: SAMPLED_ROWS if width > 2 else 1]
    columns = [
        map(first.name, first.column(column).tolist()) for column in range(min(width, SAMPLED_COLUMNS))
    ]
    sample = Sample.of(layout.names, columns, len(data) if source.complete else sys.maxsize)
    return replace(sample, width=width, commented=bool(layout.names) and not layout.header)


def _top_notes(source: TextSource, rows: Rows, top: Top) -> list[str]:
    notes = []
    if titles := [row for row in range(top.data) if row != top.header]:
        first = f"line {source.line(rows.places[titles[0]])}, {rows.quote(titles[0])}"
        notes.append(f"skipped {counted(len(titles), 'line')} above the edges, starting with {first}")
    if top.guessed and top.header is not None:
        line = source.line(rows.places[top.header])
        notes.append(
            f"line {line}, {rows.quote(top.header)}, was read as a header; --no-header reads it as an edge"
        )
    return notes


def _marked_rows_are_edges(layout: Layout, data: Rows) -> bool:
    fields = data.columns(*layout.ends)
    if np.isin(data.data[data.starts[fields[:, 1]]], list(COMMENT_MARKS))[fields[:, 1] >= 0].any():
        return True
    text = not len(data) or bool((data.integers(fields)[1] & NOT_INTEGER_LABEL).any())
    return bool(layout.header and layout.dialect.delimiter) and (text or 0 not in layout.ends)

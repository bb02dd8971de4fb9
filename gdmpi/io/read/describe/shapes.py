"""Files that would pass for edge lists with extra columns: matrices, adjacency lists and triples."""

import re

import numpy as np

from gdmpi.errors import InputError
from gdmpi.io.read.text.numbers import NOT_INTEGER, NOT_NUMBER
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import SAMPLE_ROWS, TextSource

_CURE = "to read the first two columns as edges, use --columns 1,2"
_ARROW = re.compile(r"<?[-=]+>|--|<-+|→|↔")


def has_links_between(source: TextSource, data: Rows) -> bool:
    """Whether the rows are like `a -> b`, or like `a binds b` in a Cytoscape SIF file."""
    if not len(data) or data.widths.min() < 3:
        return False
    if source.input.suffix == ".sif":
        return bool(data.widths.max() == 3)
    return all(_ARROW.fullmatch(data.text(field)) for field in data.column(1))


def refuse_matrix(source: TextSource, rows: Rows) -> None:
    """With or without names above the columns and before the rows."""
    is_whole = source.complete and len(rows) < SAMPLE_ROWS
    for top, left in ((0, 0), (1, 0), (1, 1)):
        body = rows[top:]
        size = int(body.widths.max(initial=0)) - left
        square = len(body) == size or (not is_whole and size > max(len(body), SAMPLE_ROWS - 2))
        if size < 3 or not square or (body.widths != size + left).any():
            continue
        values, flags = body.integers(body.firsts[:, None] + left + np.arange(len(body)))
        if (flags & NOT_NUMBER).any() or (
            top and not (rows.integers(rows[:1].fields())[1] & NOT_NUMBER).any()
        ):
            continue
        matrix = np.where(flags & NOT_INTEGER, 1, values)
        signs = [not matrix.diagonal().any(), np.array_equal(matrix, matrix.T), np.isin(matrix, (0, 1)).all()]
        if sum(map(bool, signs)) >= 2:
            raise InputError(
                f"{source.name}: this looks like a dense adjacency matrix, not a list of edges; "
                f"read it with --format matrix, or {_CURE}"
            )


def refuse_other_shapes(source: TextSource, data: Rows) -> None:
    """For rows without column names."""
    first = data.texts(0, 1)[0]
    if re.match(rb"[(\[]+[^)\]]*,", data.line(0)) and first.count("(") != first.count(")"):
        raise source.error(data.places[0], "the line holds tuples; remove the brackets, or quote each label")
    if data.widths.max() < 3:
        return
    flags = data.integers(data.fields())[1]
    is_ragged = not (flags & NOT_INTEGER).any() and len(set(data.widths.tolist())) > 3
    if source.input.suffix == ".sif":
        raise InputError(
            f"{source.name}: some lines of this SIF file list several edges; give each its own line"
        )
    if is_ragged or source.input.suffix == ".adjlist" or _all_end_in_colons(data):
        raise InputError(
            f"{source.name}: the lines look like an adjacency list, not a list of edges; "
            f"read it with --format adjlist or --format metis, or {_CURE}"
        )
    if source.complete and len(data) == 2 and data.widths[0] > 8 and not flags.any():
        raise InputError(f"{source.name}: the file has two long rows, where each edge needs its own; {_CURE}")


def _all_end_in_colons(data: Rows) -> bool:
    return bool((data.data[data.stops[data.firsts] - 1] == ord(":")).all())

"""Files that would pass for edge lists with extra columns: matrices, adjacency lists and triples."""

import re

import numpy as np

from gdmpi.errors import InputError
from gdmpi.io.read.text.numbers import NOT_INTEGER, NOT_NUMBER
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import SAMPLE_ROWS, TextSource

WEIGHTED_NEIGHBOR = re.compile(r"\(?([^\s,:()]+)[,:]([\d.]+(?:[eE][-+]?\d+)?)\)?;?")

_CURE = "to read the first two columns as edges, use --columns 1,2"
_ARROW = re.compile(r"<?[-=]+>|--|<-+|→|↔")


def has_arrows(source: TextSource, data: Rows) -> bool:
    """Whether the rows are like `a -> b`, or like `a binds b` in a Cytoscape SIF file."""
    if not len(data) or data.widths[:SAMPLE_ROWS].min() < 3:
        return False
    if source.input.suffix == ".sif":
        return bool(data.widths.max() == 3)
    return all(_ARROW.fullmatch(data.text(field)) for field in data[:SAMPLE_ROWS].column(1))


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
    is_ragged = (
        len(set(data.widths.tolist())) > 3 and not (data.integers(data.fields())[1] & NOT_INTEGER).any()
    )
    has_colons = data.widths.max() > 2 and (data.data[data.stops[data.firsts] - 1] == ord(":")).all()
    if (
        is_ragged
        or has_colons
        or has_weighted_neighbors(
            [data.line(row).decode(errors="replace") for row in range(min(len(data), 50))]
        )
    ):
        raise InputError(
            f"{source.name}: the lines look like an adjacency list, not a list of edges; "
            f"read it with --format adjlist or --format metis, or {_CURE}"
        )


def has_weighted_neighbors(lines: list[str]) -> bool:
    """Whether they are like `a b,3 c,4`. With one pair on every line, the comma may mark decimals."""
    rows = [line.split()[1:] for line in lines]
    return any(len(row) > 1 for row in rows) and all(
        WEIGHTED_NEIGHBOR.fullmatch(pair) for row in rows for pair in row
    )

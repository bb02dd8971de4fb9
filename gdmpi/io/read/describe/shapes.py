"""Files that would pass for edge lists with extra columns: matrices, adjacency lists and triples."""

import re
from typing import NamedTuple

import numpy as np

from gdmpi.errors import InputError
from gdmpi.io.read.describe.delimiters import choose_dialect
from gdmpi.io.read.describe.evidence import weigh
from gdmpi.io.read.describe.headers import is_numbering
from gdmpi.io.read.describe.names import named_ends
from gdmpi.io.read.describe.sample import INTEGER, SAMPLED_ROWS, Column
from gdmpi.io.read.text.numbers import NOT_INTEGER, NOT_NUMBER
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import SAMPLE_ROWS, TextSource
from gdmpi.io.read.text.tokens import Dialect

WEIGHTED_NEIGHBOR = re.compile(r"\(?([^\s,:()]+)[,:]([\d.]+(?:[eE][-+]?\d+)?)\)?;?")

_CURE = "to read the first two columns as edges, use --columns 1,2"
_TUPLE = re.compile(rb'"?[(\[]+[^)\]]*,')
_ARROW = re.compile(r"<?[-=]+>|--|<-+|→|↔")


class Sideways(NamedTuple):
    dialect: Dialect
    top: int  # rows to leave out
    left: int  # and columns
    is_named: bool  # whether each row begins with its name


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
    if _TUPLE.match(data.line(len(data) - 1)) and (
        data.widths[-1] == 1 or not re.search(rb"[)\]]", data.raw(data.firsts[-1]))
    ):
        raise source.error(data.places[0], "the lines hold tuples; remove the brackets, or quote each label")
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


def sideways_shape(source: TextSource) -> Sideways | None:
    """Two or three long rows of labels, perhaps with the header and the index that pandas adds."""
    options = source.options
    if options.columns is not None or len(source.input.parts) > 1 or len(source.sample(Dialect())) > 4:
        return None
    dialect = choose_dialect(source)[0]
    rows = source.sample(dialect)
    rows = rows.without(rows.marked())
    lines = [[_plain(text) for text in rows.texts(row, SAMPLED_ROWS)] for row in range(len(rows))]
    if len(lines) < 2 or len(lines[-1]) < 4:
        return None
    top = len(lines) > 2 and options.header is not False and is_numbering(lines[0][not lines[0][0] :])
    left, lines = top and not lines[0][0], lines[top:]
    is_named = bool(named_ends([line[0] for line in lines], certain=True))
    one, other = (Column(line[left or is_named :]) for line in lines[:2])
    if len(lines) > 3 or len(set(map(len, lines))) > 1 or len(one.counts | other.counts) <= 2:
        return None
    is_long = len(one.cells) > 2 * len(lines) + 2
    are_labels = one.kind == other.kind == INTEGER or weigh(one, other, True).likeness > 1 / 4
    if not (is_named or (is_long and are_labels)):
        if len(lines) == 2 and one.counts == other.counts:
            raise InputError(
                f"{source.name}: each row may hold one end of all the edges; transpose it, or {_CURE}"
            )
        return None
    if top and not left and options.header is None and one.numbers_rows and one.rises and one.span[0] == 1:
        raise source.error(rows.places[0], "this may be the sources or a header; use --header or --no-header")
    return Sideways(dialect, top, left and not is_named, is_named)


def _plain(text: str) -> str:
    """`numpy.savetxt` writes 1 as 1.000000000000000000e+00."""
    return (
        str(int(float(text))) if re.fullmatch(r"\d\.\d*(e\+[01]\d)?", text) and float(text) % 1 == 0 else text
    )

"""Files that would pass for edge lists with extra columns: matrices, adjacency lists and triples."""

import re
from itertools import chain
from typing import NamedTuple

from gdmpi.errors import InputError
from gdmpi.io.read.describe.delimiters import TOP_ROWS, choose_dialect
from gdmpi.io.read.describe.evidence import weigh
from gdmpi.io.read.describe.names import is_numbering, named_ends
from gdmpi.io.read.describe.sample import INTEGER, SAMPLED_ROWS, Column, spelled
from gdmpi.io.read.text.numbers import NOT_INTEGER
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import SAMPLE_ROWS, TextSource
from gdmpi.io.read.text.tokens import Dialect

WEIGHTED_NEIGHBOR = re.compile(r"\(?([^\s,:()]+)[,:]([\d.]+(?:[eE][-+]?\d+)?)\)?;?")

_CURE = "to read the first two columns as edges, use --columns 1,2"
_TUPLE = re.compile(r'"?[(\[]+[^)\]]*,')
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


def refuse_other_shapes(source: TextSource, data: Rows) -> None:
    """For rows without column names."""
    lines = [data.line(row).decode(errors="replace") for row in range(min(len(data), TOP_ROWS))]
    first = data.text(data.firsts[len(lines) - 1])
    if _TUPLE.match(lines[-1]) and (data.widths.max() == 1 or not {")", "]"} & {*first}):
        raise source.error(data.places[0], "the lines hold tuples; remove the brackets, or quote each label")
    is_ragged = len({*data.widths.tolist()}) > 3 and not (data.integers(data.fields())[1] & NOT_INTEGER).any()
    has_colons = data.widths.max() > 2 and (data.data[data.stops[data.firsts] - 1] == ord(":")).all()
    if is_ragged or has_colons or has_weighted_neighbors(lines):
        raise InputError(
            f"{source.name}: the lines look like an adjacency list, not a list of edges; "
            f"read it with --format adjlist or --format metis, or {_CURE}"
        )


def has_weighted_neighbors(lines: list[str]) -> bool:
    """Whether they are like `a b,3 c,4`. With one pair on every line, the comma may mark decimals."""
    rows = [line.split()[1:] for line in lines]
    return any(len(row) > 1 for row in rows) and all(map(WEIGHTED_NEIGHBOR.fullmatch, chain(*rows)))


def sideways_shape(source: TextSource) -> Sideways | None:
    """Two or three long rows of labels, perhaps with the header and the index that pandas adds."""
    options = source.options
    if options.columns is not None or len(source.input.parts) > 1 or len(source.sample(Dialect())) > 4:
        return None
    dialect = choose_dialect(source)[0]
    rows = source.sample(dialect)
    rows = rows.without(rows.marked())
    lines = [list(map(spelled, rows.texts(row, SAMPLED_ROWS))) for row in range(len(rows))]
    if len(lines) < 2 or len(lines[-1]) < 4:
        return None
    top = len(lines) > 2 and options.header is not False and is_numbering(lines[0][not lines[0][0] :])
    left, lines = top and not lines[0][0], lines[top:]
    is_named = bool(named_ends([line[0] for line in lines], certain=True))
    one, other = (Column(line[left or is_named :]) for line in lines[:2])
    if (
        len(lines) > 3
        or (left and options.bipartite)
        or len(set(map(len, lines))) > 1
        or len(one.counts | other.counts) <= 2
    ):
        return None
    # Rows of a matrix agree in most places.
    loops = sum(map(str.__eq__, one.cells, other.cells))
    is_long = len(one.cells) > max(2 * len(lines) + 2, 3 * loops)
    are_labels = one.kind == other.kind == INTEGER or weigh(one, other, True).likeness > 1 / 4
    if not (is_named or (is_long and are_labels)):
        if len(lines) == 2 and not loops and 2 * len(one.counts & other.counts) > len(one.counts):
            raise InputError(
                f"{source.name}: each row may hold one end of all the edges; transpose it, or {_CURE}"
            )
        return None
    if top and not left and options.header is None and one.numbers_rows and one.rises and one.span[0] == 1:
        raise source.error(rows.places[0], "this may be the sources or a header; use --header or --no-header")
    return Sideways(dialect, top, left and not is_named, is_named)

"""A table of edges in a user's arrays, of which each rank reads a slice."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import require_room
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.array_edges import ArrayEdges
from gdmpi.io.read.describe.columns import choose_columns
from gdmpi.io.read.describe.sample import SAMPLED_ROWS, Sample
from gdmpi.io.read.edges import UNUSED_WEIGHTS
from gdmpi.io.read.stores import FillRuns, Store, fill_value

# An array of at most so few rows, and at least so many times as wide, is a table on its side.
_FEW_ROWS, _MUCH_WIDER = 8, 16

# The tails, heads and weights, which rows hold only the fill value, and how the rows run.
_Piece = tuple[Array, Array, Array | None, Array, Array | None]


class Table(NamedTuple):
    names: Sequence[str]  # of the columns, or none
    length: int
    width: int
    columns: Callable[[slice], list[Array]]  # of these rows
    fill: Any = 0  # what rows that were never written hold


class Beside(NamedTuple):
    """An array that may hold the weights of a table with two columns."""

    name: str
    array: Any


def is_edge_table(array: Any) -> bool:
    if array.dtype.names:
        return len(array.shape) == 1 and len(array.dtype.names) >= 2
    return len(array.shape) == 2 and (array.shape[1] in (2, 3) or array.shape[0] == 2)


def read_edge_array(
    store: Store, array: Any, options: ReadOptions, beside: Beside | None = None
) -> BlockGraph:
    """An (m, 2) or (m, 3) array, its (2, m) transpose, or records. Collective."""
    names, shape, chosen = array.dtype.names or (), array.shape, options.columns is not None
    if not is_edge_table(array) and (not chosen or len(shape) != 2):
        raise InputError(
            f"{store.name}: an array of shape {shape} is not a list of edges, (m, 2) or (m, 3); "
            "save a matrix with scipy.sparse.save_npz, or choose columns with --columns"
        )
    on_its_side, notes = (False, []) if names else _orientation(shape[0], shape[1], chosen)

    def columns(rows: slice) -> list[Array]:
        block = array[:, rows].T if on_its_side else array[rows]
        found = [block[name] for name in names] if names else list(block.T)
        if any(column.ndim != 1 for column in found):
            raise InputError(f"{store.name}: each field of the records must hold one value")
        return found

    count, width = shape[::-1] if on_its_side else (shape[0], len(names) or shape[1])
    graph = read_table(store, Table(names, count, width, columns, fill_value(array)), options, beside)
    graph.notes[:0] = notes
    return graph


def _orientation(rows: int, columns: int, chosen: bool) -> tuple[bool, list[str]]:
    """Whether the edges are an array's columns, and notes where that is in doubt."""
    if chosen and rows <= _FEW_ROWS and columns >= _MUCH_WIDER * rows > 0:
        return True, [f"the array is {rows} x {columns:,}, so --columns chose among its rows"]
    if not chosen and rows == 2 and columns > 3:
        return True, []
    if (2 <= rows <= _FEW_ROWS < columns) if chosen else rows == 2:
        return False, ["each of the array's rows was read as an edge; if its columns are, save it transposed"]
    return False, []


def read_table(store: Store, table: Table, options: ReadOptions, beside: Beside | None = None) -> BlockGraph:
    """Collective."""
    if beside and (beside.array.shape != (table.length,) or table.width != 2):
        beside = None
    first = slice(0, min(table.length, SAMPLED_ROWS if table.width > 2 else 1))
    top = store.ask(lambda: table.columns(first)) if table.length else [np.empty(0)] * table.width
    wanted = ReadOptions(columns=options.columns) if beside else options
    choice = choose_columns(store.name, Sample.of(table.names, top, table.length), wanted)
    require_room(store.comm, store.name, 0, table.length)
    edges = ArrayEdges(store.name, options.weighted, directed=options.directed, bipartite=options.bipartite)
    unwritten = FillRuns()

    def fetch(rows: slice) -> _Piece:
        columns = table.columns(rows)
        weights = None if choice.weight is None else columns[choice.weight]
        if beside and options.weighted:
            weights = beside.array[rows]
        ways = columns[choice.ways.column] if choice.ways else None
        return (
            columns[choice.ends[0]],
            columns[choice.ends[1]],
            weights,
            _only_fill(columns, table.fill),
            ways,
        )

    def take(rows: slice, piece: _Piece) -> None:
        edges.add(*piece[:3], rows.start)
        unwritten.add(rows.start, piece[3])
        if choice.ways and piece[4] is not None:
            edges.add_ways(choice.ways, piece[4], rows.start)

    store.share_out(table.length, fetch, take)
    choice.notes.extend(unwritten.judge(store, table.length, table.fill))
    if beside and not options.weighted:
        choice.notes.append(UNUSED_WEIGHTS)
    graph = choice.describe(edges.graph(store.comm))
    if beside and options.weighted:
        graph.reading = replace(graph.reading, weight=beside.name)
    return graph


def _only_fill(columns: list[Array], fill: Any) -> Array:
    found = np.ones(len(columns[0]), np.bool_)
    for column in columns:
        if column.dtype.kind not in "biuf" or not found.any():
            return found[:0]
        found &= column == fill
    return found

"""Graphs in a user's arrays, of which each rank reads a slice: an edge table or a sparse matrix."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import require_room
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.array_edges import ArrayEdges, checked_weights
from gdmpi.io.read.edges import UNUSED_WEIGHTS, EdgePieces, no_weights, numbered_graph, reject_options
from gdmpi.io.read.tables.columns import choose_columns
from gdmpi.io.read.tables.sample import SAMPLED_ROWS, Sample
from gdmpi.parallel.comm import Comm


class Store(NamedTuple):
    """Named arrays that can be sliced, with a collective context for doing so."""

    comm: Comm
    name: str
    arrays: Mapping[str, Any]
    reading: Callable[[], contextlib.AbstractContextManager[None]]


def is_edge_table(array: Any) -> bool:
    if array.dtype.names:
        return len(array.shape) == 1 and len(array.dtype.names) >= 2
    return len(array.shape) == 2 and (array.shape[1] in (2, 3) or array.shape[0] == 2)


def own_slices(comm: Comm, total: int) -> Iterator[slice]:
    share = Blocks.even(comm, total)
    return (
        slice(at, min(at + PIECE_EDGES, share.stop)) for at in range(share.first, share.stop, PIECE_EDGES)
    )


def read_edge_table(store: Store, table: Any, options: ReadOptions, weights: Any = None) -> BlockGraph:
    """An (m, 2) or (m, 3) array, its (2, m) transpose, or records. `weights` is an array beside it."""
    comm, names, shape = store.comm, table.dtype.names or (), table.shape
    if not is_edge_table(table) and (options.columns is None or len(shape) != 2):
        raise InputError(
            f"{store.name}: an array of shape {shape} is not a list of edges, (m, 2) or (m, 3); "
            "save a matrix with scipy.sparse.save_npz, or choose columns with --columns"
        )
    transposed = not names and shape[0] == 2 and shape[1] > 3 and options.columns is None
    count, width = shape[::-1] if transposed else (shape[0], len(names) or shape[1])
    if shape == (3, 3) and options.columns is None:
        _refuse_small_matrix(store, table)
    beside = weights is not None and weights.shape == (count,) and width == 2
    chosen = ReadOptions(columns=options.columns) if beside else options
    with store.reading():
        first = slice(0, min(count, SAMPLED_ROWS if width > 2 else 1))
        sample = Sample.of(names, _columns(store, table, first, transposed) if count else [[]] * width, count)
    choice = choose_columns(store.name, sample, chosen)
    ends, weight, notes, _ = choice
    if not names and shape in ((2, 2), (2, 3)) and options.columns is None:
        notes.append(
            "each of the array's two rows was read as an edge; if its columns are, save it transposed"
        )
    require_room(comm, store.name, 0, count)
    edges = ArrayEdges(store.name, options.weighted, directed=options.directed)
    with store.reading():
        for rows in own_slices(comm, count):
            columns = _columns(store, table, rows, transposed)
            values = (
                weights[rows] if beside and options.weighted else None if weight is None else columns[weight]
            )
            edges.add(columns[ends[0]], columns[ends[1]], values, rows.start)
    if beside and not options.weighted:
        notes.append(UNUSED_WEIGHTS)
    return choice.describe(edges.graph(comm))


def _columns(store: Store, table: Any, rows: slice, transposed: bool) -> list[Array]:
    block = table[:, rows].T if transposed else table[rows]
    columns = [block[name] for name in table.dtype.names] if table.dtype.names else list(block.T)
    if any(column.ndim != 1 for column in columns):
        raise InputError(f"{store.name}: each field of the records must hold one value")
    return columns


def is_sparse_matrix(names: Any) -> bool:
    forms = (("indptr", "indices"), ("row", "col"), ("coords", "data"))
    return any(one in names and other in names for one, other in forms)


def read_sparse_matrix(store: Store, shape: Any, options: ReadOptions) -> BlockGraph:
    """SciPy's arrays for CSR, CSC or COO. Every stored entry is an edge. `shape` may be None."""
    comm, arrays = store.comm, store.arrays
    reject_options(store.name, "a sparse matrix", options, "columns", "weight_column")
    compressed = "indptr" in arrays
    structure = ("indptr", "indices") if compressed else ("row", "col") if "row" in arrays else ("coords",)
    if missing := [name for name in structure if name not in arrays]:
        raise _invalid(store, f"it has no {missing[0]}")
    for name in structure:
        if arrays[name].dtype.kind not in "iu" or arrays[name].shape[:-1] != (
            (2,) if name == "coords" else ()
        ):
            raise _invalid(store, f"{name} is not a list of integers")
    count = arrays[structure[-1]].shape[-1]
    if structure[0] == "row" and arrays["row"].shape != (count,):
        raise _invalid(store, "row and col differ in length")
    vertices = _order(store, shape, arrays["indptr"].shape[0] - 1 if compressed else None)
    require_room(comm, store.name, vertices, count)
    values = arrays.get("data", arrays.get("weights"))
    if options.weighted and values is None:
        raise no_weights(store.name)
    if options.weighted and values.shape != (count,):
        raise _invalid(store, "data and indices differ in length")
    pieces, varied = EdgePieces(), False
    starts = _own_row_starts(store, vertices, count) if compressed else (0, np.empty(0, np.int64))
    with store.reading():
        for entries in own_slices(comm, count):
            if compressed:
                counts: Array = np.diff(np.clip(starts[1], entries.start, entries.stop))
                pair = (np.repeat(np.arange(len(counts)) + starts[0], counts), arrays["indices"][entries])
            elif "row" in arrays:
                pair = (arrays["row"][entries], arrays["col"][entries])
            else:
                pair = tuple(arrays["coords"][:, entries])
            pieces.add(*_entries(store, pair, vertices, values[entries] if options.weighted else None))
        if comm.rank == 0 and values is not None and values.dtype.kind in "iuf" and not options.weighted:
            varied = bool((values[:PIECE_EDGES] != 1).any())
    graph = numbered_graph(
        comm, store.name, pieces, Numbering(vertices, 0), options.weighted, options.directed
    )
    graph.notes[:0] = [UNUSED_WEIGHTS] * comm.any(varied)
    return graph


def _invalid(store: Store, cause: str) -> InputError:
    return InputError(f"{store.name}: this is not a valid sparse matrix: {cause}")


def _refuse_small_matrix(store: Store, table: Any) -> None:
    with store.reading():
        matrix = table[:3]
        if matrix.dtype.kind in "biuf" and np.array_equal(matrix, matrix.T) and not matrix.diagonal().any():
            raise InputError(
                f"{store.name}: this 3 x 3 array looks like a dense adjacency matrix; "
                "to read it as three edges, use --columns 1,2"
            )


def _order(store: Store, shape: Any, rows: int | None) -> int:
    if shape is None and rows is not None and rows >= 0:
        return rows
    shape = np.asarray(shape)
    if shape.shape != (2,) or shape.dtype.kind not in "iu" or shape.min() < 0:
        raise _invalid(store, "its shape is not given as two counts")
    if shape[0] != shape[1]:
        raise InputError(
            f"{store.name}: the matrix is {shape[0]} x {shape[1]}, not square, so it is no adjacency matrix"
        )
    if rows not in (None, shape[0]):
        raise _invalid(store, "indptr does not match its shape")
    return int(shape[0])


def _own_row_starts(store: Store, vertices: int, count: int) -> tuple[int, Array]:
    """The first row that has entries in this rank's share, and the offsets from there to the last."""
    comm, rows, share = store.comm, Blocks.even(store.comm, vertices), Blocks.even(store.comm, count)
    with store.reading():
        offsets = store.arrays["indptr"][rows.first : rows.stop + 1].astype(np.int64)
        first, last = offsets[0] if rows.first == 0 else 0, offsets[-1] if rows.stop == vertices else count
        if first != 0 or last != count or (np.diff(offsets) < 0).any():
            raise _invalid(store, "indptr does not rise from 0 to the number of entries")
    below = comm.sum(np.searchsorted(offsets[1:], share.starts, side="right"))
    first_row, last_row = int(below[comm.rank]), min(int(below[comm.rank + 1]) + 1, vertices)
    with store.reading():
        offsets = store.arrays["indptr"][first_row : last_row + 1].astype(np.int64)
    return first_row, offsets


def _entries(store: Store, pair: tuple[Array, ...], vertices: int, values: Array | None) -> tuple[Array, Any]:
    for side in pair:
        if side.min() < 0 or side.max() >= vertices:
            index = side.min() if side.min() < 0 else side.max()
            raise _invalid(store, f"the index {index} is outside its range, 0 to {vertices - 1}")
    ends = np.stack(pair, axis=1, dtype=np.uint32, casting="unsafe")
    if values is not None:
        loops = ends[:, 0] == ends[:, 1]
        values = checked_weights(values, loops, lambda at: f"{store.name}, entry {tuple(ends[at].tolist())}")
    return ends, values

"""A sparse matrix in a user's arrays, of which each rank reads a slice."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import require_room
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.array_edges import checked_weights
from gdmpi.io.read.edges import UNUSED_WEIGHTS, EdgePieces, no_weights, numbered_graph, reject_options
from gdmpi.io.read.stores import FillRuns, Store, fill_value
from gdmpi.parallel.routing import Route

MATRIX_ARRAYS = ("indptr", "indices", "row", "col", "coords", "data", "weights")


def is_sparse_matrix(names: Any) -> bool:
    forms = (("indptr", "indices"), ("row", "col"), ("coords", "data"))
    return any(one in names and other in names for one, other in forms)


def read_sparse_matrix(
    store: Store, shape: Any, options: ReadOptions, by_columns: bool = False, first_label: int = 0
) -> BlockGraph:
    """SciPy's arrays for CSR, COO, or CSC if `by_columns`. Every stored entry is an edge. Collective.

    `shape` may be None.
    """
    comm, arrays = store.comm, store.arrays
    reject_options(store.name, "a sparse matrix", options, "columns", "weight_column", "bipartite")
    compressed, indices = "indptr" in arrays, _indices(store)
    count = arrays[indices[-1]].shape[-1]
    vertices = _order(store, shape, arrays["indptr"].shape[0] - 1 if compressed else None)
    require_room(comm, store.name, vertices, count)
    values = arrays.get("data", arrays.get("weights"))
    if options.weighted and values is None:
        raise no_weights(store.name)
    if options.weighted and values.shape != (count,):
        raise _invalid(store, "data and indices differ in length")
    rows_of = _row_finder(store, vertices, count) if compressed else None
    pieces, unwritten, fill, repeats = EdgePieces(), FillRuns(), fill_value(arrays[indices[-1]]), False

    def fetch(entries: slice) -> tuple[list[Array], Array | None]:
        found = (
            arrays["coords"][:, entries]
            if indices == ["coords"]
            else [arrays[name][entries] for name in indices]
        )
        return list(found), values[entries] if options.weighted else None

    def take(entries: slice, piece: tuple[list[Array], Array | None]) -> None:
        nonlocal repeats
        stored, weights = piece
        pair = [rows_of(entries), *stored] if rows_of else stored
        is_fill = np.logical_and.reduce([side == fill for side in stored])
        unwritten.add(entries.start, is_fill)
        # The rows of a star have nothing but its hub, but have it once each.
        repeats |= bool((np.diff(pair[0][is_fill]) == 0).any())
        pieces.add(_ends(store, pair[::-1] if by_columns else pair, vertices), weights)

    store.share_out(count, fetch, take)
    notes = unwritten.judge(store, count, fill) if comm.any(repeats) else []
    if options.weighted:
        _weigh(store, pieces, vertices, by_columns)
    has_values = values is not None and values.dtype.kind in "iuf"
    if has_values and not options.weighted and store.ask(lambda: (values[:PIECE_EDGES] != 1).any()):
        notes.append(UNUSED_WEIGHTS)
    numbering = Numbering(vertices, first_label)
    graph = numbered_graph(comm, store.name, pieces, numbering, options.weighted, options.directed)
    graph.notes[:0] = notes
    return graph


def _invalid(store: Store, cause: str) -> InputError:
    return InputError(f"{store.name}: this is not a valid sparse matrix: {cause}")


def _indices(store: Store) -> list[str]:
    """The arrays with an index for each entry. Checks them, and `indptr`."""
    arrays = store.arrays
    needed = (
        ["indptr", "indices"] if "indptr" in arrays else ["row", "col"] if "row" in arrays else ["coords"]
    )
    for name in needed:
        if name not in arrays:
            raise _invalid(store, f"it has no {name}")
        shape = arrays[name].shape
        if (
            arrays[name].dtype.kind not in "iu"
            or not shape
            or shape[:-1] != ((2,) if name == "coords" else ())
        ):
            raise _invalid(store, f"{name} is not a list of integers")
    if "row" in needed and arrays["row"].shape != arrays["col"].shape:
        raise _invalid(store, "row and col differ in length")
    return [name for name in needed if name != "indptr"]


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


def _row_finder(store: Store, vertices: int, count: int) -> Callable[[slice], Array]:
    """A function that gives the row of each entry in a piece of this rank's share. Collective."""
    comm, pieces = store.comm, [np.empty(0, np.int64)]
    store.share_out(
        vertices + 1,
        store.arrays["indptr"].__getitem__,
        lambda _, piece: pieces.append(piece.astype(np.int64)),
    )
    offsets = np.concatenate(pieces)
    outer = comm.concatenate(np.append(offsets[:1], offsets[-1:]))
    if (
        comm.any((np.diff(offsets) < 0).any())
        or (np.diff(outer) < 0).any()
        or (outer[0], outer[-1]) != (0, count)
    ):
        raise _invalid(store, "indptr does not rise from 0 to the number of entries")
    # Each rank gets the offsets that lie in its share of the entries.
    below = Blocks(comm, comm.sum(np.searchsorted(offsets, Blocks.even(comm, count).starts)))
    own = below.adopt(offsets[offsets < count])

    def rows_of(entries: slice) -> Array:
        low, high = np.searchsorted(own, (entries.start, entries.stop))
        lengths = np.diff(own[low:high], prepend=entries.start, append=entries.stop)
        return np.repeat(np.arange(low - 1, high) + below.first, lengths)

    return rows_of


def _ends(store: Store, pair: list[Array], vertices: int) -> Array:
    for side in pair:
        if side.min() < 0 or side.max() >= vertices:
            index = side.min() if side.min() < 0 else side.max()
            raise _invalid(store, f"the index {index} is outside its range, 0 to {vertices - 1}")
    return np.stack(pair, axis=1, dtype=np.uint32, casting="unsafe")


def _weigh(store: Store, pieces: EdgePieces, vertices: int, by_columns: bool) -> None:
    """Turn the stored values into weights. As in SciPy, repeated entries add up. Collective."""
    comm, rises, outer = store.comm, True, []
    for ends in pieces.ends:
        keys = ends[:, int(by_columns)].astype(np.int64) * vertices + ends[:, int(not by_columns)]
        rises &= bool((np.diff(keys) > 0).all())
        outer += keys[[0, -1][: len(keys)]].tolist()
    is_real = all(values.dtype.kind in "iuf" for values in pieces.weights)
    rises &= bool((np.diff(comm.concatenate(np.array(outer, np.int64))) > 0).all())
    if comm.any(not rises) and not comm.any(not is_real):
        kind = np.float64 if comm.any(any(v.dtype.kind == "f" for v in pieces.weights)) else np.int64
        ends = np.concatenate([np.empty((0, 2), np.int64), *pieces.ends])
        route = Route(comm, Blocks.even(comm, vertices).owners(ends[:, 0]))
        keys, places = np.unique(route.send(ends[:, 0] * vertices + ends[:, 1]), return_inverse=True)
        sums = np.zeros(len(keys), kind)
        np.add.at(sums, places, route.send(np.concatenate([np.empty(0, kind), *pieces.weights], dtype=kind)))
        pieces.ends, pieces.weights = [np.stack(np.divmod(keys, vertices), axis=1).astype(np.uint32)], [sums]
    with comm.agreeing():
        for index, ends in enumerate(pieces.ends):
            pieces.weights[index] = entry_weights(store.name, ends, pieces.weights[index])


def entry_weights(source: str, ends: Array, values: Array) -> Array:
    return checked_weights(
        values, ends[:, 0] == ends[:, 1], lambda at: f"{source}, entry {tuple(ends[at].tolist())}"
    )

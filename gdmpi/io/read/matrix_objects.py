"""Graphs from adjacency matrices in memory, which mean what they mean to SciPy's graph routines."""

import copy
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import require_room
from gdmpi.io.read.edges import EdgePieces, as_from_memory, numbered_graph
from gdmpi.io.read.stored_matrices import entry_weights
from gdmpi.parallel.comm import Comm
from gdmpi.reading import Reading

_ZEROS = (
    "zeros were read as no edges, like inf, NaN and masked cells; a sparse matrix can hold a weight of zero"
)


class Entries(NamedTuple):
    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array
    may_have_zero_edges: bool = False  # it is dense, and has another mark than zero for no edge


def graph_from_scipy(
    comm: Comm, matrix: Any, *, weighted: bool = False, directed: bool = False
) -> BlockGraph:
    """Rank 0's adjacency matrix, with labels from 0. Every stored entry is an edge. Collective."""
    with comm.agreeing():
        entries = entries_of(matrix, "matrix", weighted) if comm.rank == 0 else None
        if entries is not None and entries.shape[0] != entries.shape[1]:
            raise InputError(
                f"matrix: its shape is {entries.shape}, not square, so it is no adjacency matrix; "
                "if these are one rank's rows, use gdmpi.from_rows"
            )
    rows = Blocks.of(comm, 0 if entries is None else entries.shape[0])
    return _graph_of_entries(rows, entries, weighted, directed)


def graph_from_rows(comm: Comm, rows: Any, *, weighted: bool, directed: bool) -> tuple[BlockGraph, Blocks]:
    """`graph_from_scipy` where each rank has the next rows, or None; and who has which. Collective."""
    with comm.agreeing():
        entries = None if rows is None else entries_of(rows, "rows", weighted)
    height, width = (0, 0) if entries is None else entries.shape
    layout = Blocks.of(comm, height)
    with comm.agreeing():
        if height and width != layout.total:
            raise InputError(
                f"rows: those of rank {comm.rank} have {width:,} columns, but all ranks together have "
                f"{layout.total:,} rows; each rank must pass only its own rows, at the matrix's full width"
            )
    return _graph_of_entries(layout, entries, weighted, directed), layout


def entries_of(matrix: Any, name: str, summed: bool) -> Entries:
    """Those that are stored in a sparse matrix, of which repeated ones add up if `summed`."""
    if not hasattr(matrix, "tocoo"):
        return _dense_entries(matrix, name)
    _require_two_axes(matrix.shape, name)
    if not matrix.dtype.isnative or matrix.dtype == np.float16:
        matrix = copy.copy(matrix)
        matrix.data = _computable(matrix.data)
    summed = summed and not getattr(matrix, "has_canonical_format", False)
    entries = matrix.tocoo(copy=summed)
    if summed:
        entries.sum_duplicates()
    return Entries(entries.shape, entries.row, entries.col, entries.data)


def _dense_entries(matrix: Any, name: str) -> Entries:
    try:
        cells = np.asarray(matrix)
        cells = cells.astype(np.float64) if cells.dtype.hasobject else _computable(cells)
        is_absent = ~np.isfinite(cells) | np.ma.getmask(matrix)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected a SciPy sparse matrix, not {type(matrix).__name__}") from None
    _require_two_axes(cells.shape, name)
    is_zero = (cells == 0) & ~is_absent
    rows, columns = np.nonzero(~(is_absent | is_zero))
    has_both = bool(is_absent.any()) and int(is_zero.sum()) > len(cells) * bool(is_zero.diagonal().any())
    return Entries((cells.shape[0], cells.shape[1]), rows, columns, cells[rows, columns], has_both)


def _computable(values: Array) -> Array:
    """SciPy takes neither half precision nor the other byte order."""
    native = values.dtype.newbyteorder("=")
    return values.astype(np.float64 if native == np.float16 else native, copy=False)


def _require_two_axes(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2:
        raise InputError(f"{name}: its shape is {shape}, not square, so it is no adjacency matrix")


def _graph_of_entries(layout: Blocks, entries: Entries | None, weighted: bool, directed: bool) -> BlockGraph:
    """`entries` are those of this rank's rows. Collective."""
    comm, pieces = layout.comm, EdgePieces()
    entries = entries or Entries((0, 0), np.empty(0), np.empty(0), np.empty(0))
    require_room(comm, "matrix", layout.total, comm.sum(len(entries.rows)))
    seen = np.array([entries.may_have_zero_edges, 0, 0, 0], np.int64)
    with comm.agreeing():
        for start in range(0, len(entries.rows), PIECE_EDGES):
            rows, columns, values = (array[start : start + PIECE_EDGES] for array in entries[1:4])
            ends = np.stack((rows, columns), axis=1).astype(np.uint32)
            ends[:, 0] += np.uint32(layout.first)
            seen[1:] += [(values != 1).any(), (ends[:, 0] < columns).any(), (ends[:, 0] > columns).any()]
            pieces.add(ends, entry_weights("matrix", ends, values) if weighted else None)
    has_zeros, has_weights, has_upper, has_lower = (comm.sum(seen) > 0).tolist()
    # One triangle is a common way to give an undirected graph.
    pieces.arcs = has_upper and has_lower
    graph = numbered_graph(comm, "matrix", pieces, Numbering(layout.total, 0), weighted, directed)
    graph.notes[:0] = [_ZEROS] * has_zeros
    return as_from_memory(graph, Reading("matrix", "adjacency matrix"), has_weights)

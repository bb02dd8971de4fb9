"""Reading a gdmpi-graph file straight into each rank's rows, and checking it before anything relies on it."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from gdmpi.arrays import Array, Scalar
from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks, load_shares
from gdmpi.graph.build import Edges, build_graph, gathered_if_small, graph_from_rows
from gdmpi.graph.csr import ROW_PADDING, BlockGraph, Rows
from gdmpi.graph.limits import require_room
from gdmpi.graph.subgraph import row_pieces
from gdmpi.hashing import draw
from gdmpi.io.hdf5.reader import Hdf5File
from gdmpi.io.read.edges import UNUSED_WEIGHTS, no_weights
from gdmpi.jit import kernel

_PIECE_ENTRIES = 1 << 18
_NO_WEIGHTS = np.empty(0, np.int64)


def read_own_graph(file: Hdf5File, weighted: bool, directed: bool = False) -> BlockGraph:
    """Collective."""
    comm, has_arcs = file.comm, file.attributes.get("directed") is True
    with file.reading():
        vertices, entries, has_weights = _sizes(file)
    if weighted and not has_weights:
        raise no_weights(file.path)
    require_room(comm, file.path, vertices, entries // 2)
    blocks = _balanced_blocks(file, vertices, entries, weighted)
    with file.reading():
        offsets = file.rows("offsets", blocks.first, blocks.stop + 1).astype(np.int64, copy=False)
        start, stop = int(offsets[0]), int(offsets[-1])
        if start < 0 or stop > entries or (offsets[1:] < offsets[:-1]).any():
            raise file.damaged("its offsets do not rise")
    with file.reading():
        offsets -= start
        neighbors = np.zeros(stop - start + ROW_PADDING, np.uint32)
        _fill(file, "neighbors", start, neighbors[: stop - start], vertices)
        weights = None
        if weighted:
            weights = np.empty(
                stop - start, np.float64 if file.dataset("weights").dtype.kind == "f" else np.int64
            )
            _fill(file, "weights", start, weights, np.inf if weights.dtype.kind == "f" else 2**63)
            weights += 0  # -0.0 becomes 0.0
        bits = _NO_WEIGHTS if weights is None else weights.view(np.int64)
        faulty, balance = _check_rows(offsets, neighbors, bits, blocks.first)
        if faulty >= 0:
            raise file.damaged(
                f"the neighbors of vertex {faulty} are out of order, repeated or include itself"
            )
        labels = _labels(file, blocks)
    if not has_arcs and sum(comm.allgather(int(balance))) % 2**64:
        raise file.damaged("it is not symmetric: an edge or a weight differs between its two directions")
    extremes = [ends for ends in comm.allgather(labels[:1].tolist() + labels[-1:].tolist()) if ends]
    if any(left[-1] >= right[0] for left, right in pairwise(extremes)):
        raise file.damaged("its labels do not ascend")
    if has_arcs:
        graph = _from_arcs(file.path, blocks, Rows(offsets, neighbors, weights), labels, directed)
    else:
        graph = gathered_if_small(graph_from_rows(file.path, blocks, offsets, neighbors, weights, labels))
    if weighted != has_weights:
        graph.notes.append(UNUSED_WEIGHTS)
    return graph.both_ways() if directed else graph


def _from_arcs(source: str, blocks: Blocks, rows: Rows, labels: Array, directed: bool) -> BlockGraph:
    """The file lists arcs by tail only, so the rows are built anew."""
    pieces = [
        Edges(np.column_stack((tails + np.uint32(blocks.first), heads)), weights)
        for tails, heads, weights in row_pieces(rows)
    ]
    weight_type = None if rows.weights is None else rows.weights.dtype.type
    graph = build_graph(blocks.comm, source, blocks.total, pieces, labels, weight_type, directed)
    if not directed:
        graph.notes.append("the file's edges have directions, which were not used; --directed uses them")
    return graph


def _sizes(file: Hdf5File) -> tuple[int, int, bool]:
    has_weights = "weights" in file
    kinds = {"labels": "iuOS", "offsets": "iu", "neighbors": "iu"} | (
        {"weights": "iuf"} if has_weights else {}
    )
    for name, allowed in kinds.items():
        if len(file.shape(name)) != 1 or file.dataset(name).dtype.kind not in allowed:
            raise file.damaged(f"{name!r} has the wrong type or shape")
    (vertices,), (entries,) = file.shape("labels"), file.shape("neighbors")
    if vertices == 0:
        raise InputError(f"{file.path}: the graph has no vertices")
    if file.shape("offsets") != (vertices + 1,) or (has_weights and file.shape("weights") != (entries,)):
        raise file.damaged("the lengths of its datasets do not match")
    if (file.dataset("offsets")[0], file.dataset("offsets")[vertices]) != (0, entries):
        raise file.damaged("its offsets do not run from 0 to the number of neighbors")
    return vertices, entries, has_weights


def _balanced_blocks(file: Hdf5File, vertices: int, entries: int, weighted: bool) -> Blocks:
    """Each rank finds where its share of vertices plus entries starts, by bisection in the file."""
    comm, share = file.comm, load_shares(file.comm, vertices, entries, weighted)
    with file.reading():
        offsets = file.dataset("offsets")
        first = comm.rank and bisect_left(
            range(vertices), share.first, key=lambda row: row + int(offsets[row])
        )
    return Blocks(comm, np.maximum.accumulate(np.array([*comm.allgather(first), vertices], np.int64)))


def _fill(file: Hdf5File, name: str, start: int, values: Array, limit: float) -> None:
    """Read in pieces, which are checked before a narrower type could hide a bad value."""
    dataset = file.dataset(name)
    for at in range(0, len(values), _PIECE_ENTRIES):
        piece = dataset[start + at : start + min(at + _PIECE_ENTRIES, len(values))]
        if not 0 <= piece.min().item() <= piece.max().item() < limit:
            raise file.damaged(f"one of its {name} is negative or out of range")
        values[at : at + len(piece)] = piece


def _labels(file: Hdf5File, blocks: Blocks) -> Array:
    labels = file.rows("labels", blocks.first, blocks.stop)
    if labels.dtype.kind == "u" and labels.max(initial=0) >= 2**63:
        raise file.damaged("a label does not fit in a signed 64-bit integer")
    if (labels[1:] <= labels[:-1]).any():
        raise file.damaged("its labels do not ascend")
    return labels if labels.dtype.hasobject else labels.astype(np.int64, copy=False)


@kernel
def _check_rows(offsets: Array, neighbors: Array, weights: Array, first: int) -> tuple[int, Scalar]:
    """The first vertex whose row is not simple and sorted, or -1; and a sum that symmetry cancels."""
    balance = np.uint64(0)
    for row in range(len(offsets) - 1):
        vertex, last = first + row, -1
        for entry in range(offsets[row], offsets[row + 1]):
            neighbor: Scalar = np.int64(neighbors[np.uint64(entry)])
            if neighbor <= last or neighbor == vertex:
                return vertex, balance
            bits = draw(0, min(vertex, neighbor) << 32 | max(vertex, neighbor))
            if len(weights):
                bits = draw(bits, weights[entry])
            balance += bits if vertex < neighbor else -bits
            last = neighbor
    return -1, balance

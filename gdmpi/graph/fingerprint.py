"""A short name for a graph's content: sums of hashes, which do not depend on the ranks."""

import hashlib

import numpy as np

from gdmpi.arrays import Array, Scalar
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import draw
from gdmpi.jit import kernel

_NO_WEIGHTS = np.empty(0, np.int64)
_LABELS_AT_ONCE = 1 << 18


def fingerprint(graph: BlockGraph) -> str:
    """Covers labels, edges, directions and weights. A weight of 2.0 counts as 2. Collective."""
    weights = _NO_WEIGHTS if graph.weights is None else graph.weights.view(np.int64)
    floats = weights.view(np.float64) if graph.distance_type.kind == "f" else np.empty(0)
    edge_sum = _hash_edges(graph.offsets, graph.neighbors, weights, floats, graph.ghosts, graph.blocks.first)
    label_sum = sum(
        _hash_labels(graph.labels[start : start + _LABELS_AT_ONCE], graph.blocks.first + start)
        for start in range(0, graph.owned, _LABELS_AT_ONCE)
    )
    sums = [sum(parts) % 2**64 for parts in zip(*graph.comm.allgather((edge_sum, label_sum)), strict=True)]
    summary = " ".join(str(int(part)) for part in (graph.vertices, graph.edges, graph.weighted, *sums))
    if graph.directed:
        summary += " directed"
    return hashlib.blake2b(summary.encode(), digest_size=8).hexdigest()


def _hash_labels(labels: Array, first: int) -> int:
    if labels.dtype.hasobject:
        text = bytearray("\0".join(labels).encode() + b"\0")
        return _hash_texts(np.frombuffer(text, np.uint8), first)
    return _hash_integers(labels, first)


@kernel
def _hash_edges(
    offsets: Array, neighbors: Array, weights: Array, floats: Array, ghosts: Array, first: int
) -> Scalar:
    owned, total = len(offsets) - 1, np.uint64(0)
    for row in range(owned):
        key = draw(1, first + row)
        for entry in range(offsets[row], offsets[row + 1]):
            slot = np.int64(neighbors[entry])
            bits = draw(key, first + slot if slot < owned else np.int64(ghosts[slot - owned]))
            if len(floats) and floats[entry] < 2.0**63 and floats[entry] == np.int64(floats[entry]):
                bits = draw(bits, np.int64(floats[entry]))
            elif len(weights):
                bits = draw(bits, weights[entry])
            total += bits
    return total


@kernel
def _hash_integers(labels: Array, first: int) -> Scalar:
    total = np.uint64(0)
    for i in range(len(labels)):
        total += draw(draw(2, first + i), labels[i])
    return total


@kernel
def _hash_texts(text: Array, vertex: int) -> Scalar:
    """`text` holds the labels from `vertex` on, each followed by a zero byte."""
    total, bits = np.uint64(0), draw(3, vertex)
    for byte in text:
        bits = draw(bits, byte)
        if byte == 0:
            total += bits
            vertex += 1
            bits = draw(3, vertex)
    return total

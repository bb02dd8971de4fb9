"""Finding the quotient's edges, each with the least depth(u) + w + depth(v) between its two clusters."""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.quotient.crossings import crossings
from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph


class QuotientEdges(NamedTuple):
    """Pairs of clusters, the lower first, in ascending order. A pair lies on its lower cluster's rank."""

    pairs: Array  # (count, 2) int64
    weights: Array  # int64 or float64


def quotient_edges(
    graph: BlockGraph, group: Array, depth: Array, numbers: Array, clusters: Blocks
) -> QuotientEdges:
    """`group` and `depth` are by slot, and `numbers` gives each group's cluster. Collective."""
    keys, weights = crossings(graph, group, depth, len(numbers))
    return merge_edges(clusters, numbers[keys >> 32], numbers[keys & 0xFFFFFFFF], weights)


def merge_edges(clusters: Blocks, one_end: Array, other_end: Array, weights: Array) -> QuotientEdges:
    """The lightest edge for each pair of clusters, out of all ranks' edges. Collective."""
    keys, weights = _lightest(np.minimum(one_end, other_end) << 32 | np.maximum(one_end, other_end), weights)
    counts = np.diff(np.searchsorted(keys, clusters.starts << 32))
    if clusters.comm.size > 1:
        (keys, incoming), (weights, _) = (
            clusters.comm.exchange(column, counts) for column in (keys, weights)
        )
        if np.count_nonzero(incoming) > 1:
            keys, weights = _lightest(keys, weights)
    return QuotientEdges(np.column_stack((keys >> 32, keys & 0xFFFFFFFF)), weights)


def _lightest(keys: Array, weights: Array) -> tuple[Array, Array]:
    order = np.argsort(keys)
    keys = keys[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[firsts], np.minimum.reduceat(weights[order], firsts)

"""The quotient as one small graph on rank 0, or on a few ranks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gdmpi.algorithms.quotient.edges import QuotientEdges
from gdmpi.arrays import Array, starts_of
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.grouping import Grouping
from gdmpi.jit import kernel


@dataclass
class GatheredQuotient:
    """Its nodes are the clusters that have an edge; a cluster that is a whole component stays at home.

    On the other ranks it has no nodes.
    """

    clusters: Array  # each node's cluster, ascending
    offsets: Array
    neighbors: Array
    weights: Array

    @cached_property
    def leaders(self) -> Array:
        """For each node, the lowest node of its component."""
        return _component_leaders(self.offsets, self.neighbors)


def gather_quotient(clusters: Blocks, edges: QuotientEdges, copies: int = 1) -> GatheredQuotient:
    """The quotient on each of the first `copies` ranks. Collective."""
    comm = clusters.comm
    counts = [len(edges.weights) if rank < copies else 0 for rank in range(comm.size)]
    pairs, weights = (comm.exchange(np.concatenate([column] * copies), counts)[0] for column in edges)
    distinct = Grouping(Blocks.even(comm.alone(), clusters.total), pairs.astype(np.uint32).reshape(-1))
    nodes, ends = distinct.leaders.astype(np.int64), distinct.index.view(np.int32).reshape(-1, 2)
    offsets = starts_of(np.bincount(ends.reshape(-1), minlength=len(nodes)))
    return GatheredQuotient(nodes, offsets, *_fill_rows(ends, weights, offsets[:-1].copy()))


def scatter_by_cluster(clusters: Blocks, nodes: Array, values: Array, others: Array) -> Array:
    """By owned cluster: rank 0's `values` for the ascending `nodes`, else `others`. Collective."""
    counts = np.diff(np.searchsorted(nodes, clusters.starts))
    places, arrived = (clusters.comm.exchange(column, counts)[0] for column in (nodes, values))
    merged = others.astype(values.dtype)
    merged[places - clusters.first] = arrived
    return merged


@kernel
def _fill_rows(ends: Array, edge_weights: Array, cursors: Array) -> tuple[Array, Array]:
    neighbors, weights = np.empty(2 * len(ends), np.uint32), np.empty(2 * len(ends), edge_weights.dtype)
    for edge in range(len(ends)):
        for side in range(2):
            entry = cursors[ends[edge, side]]
            cursors[ends[edge, side]] += 1
            neighbors[entry], weights[entry] = ends[edge, 1 - side], edge_weights[edge]
    return neighbors, weights


@kernel
def _component_leaders(offsets: Array, neighbors: Array) -> Array:
    nodes = len(offsets) - 1
    leaders, stack = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for node in range(nodes):
        leaders[node] = -1
    for leader in range(nodes):
        if leaders[leader] < 0:
            leaders[leader], stack[0], size = leader, leader, 1
            while size:
                size -= 1
                node = stack[size]
                for entry in range(offsets[node], offsets[node + 1]):
                    if leaders[neighbors[entry]] < 0:
                        leaders[neighbors[entry]], stack[size] = leader, neighbors[entry]
                        size += 1
    return leaders

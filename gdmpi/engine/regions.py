"""Letting the clusters lay a graph out: in what order vertices lie in a copy, and on which rank.

A search needs a round each time a shortest path changes rank, and keeps only those ranks busy that its
frontier touches. So a rank gets many regions, each a connected group of clusters.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.grouping import Grouping
from gdmpi.jit import kernel

_REGIONS_PER_RANK = 64
# Every rank holds the quotient for a moment, so it must be far smaller than a block.
_MOST_QUOTIENT_EDGES = 1 << 20
_LEAST_VERTICES = 1 << 12
_SAMPLED_EDGES = 2000
# About so many vertices share the lines of the cache that a search loads for one.
_NEARBY = 4


class Clusters(NamedTuple):
    """A decomposition, as this rank knows it."""

    groups: Grouping  # of all the slots
    numbers: Array  # each group's cluster
    pairs: Array  # this rank's share of the quotient's edges


class Layout(NamedTuple):
    """Owned vertex v has `key[group[v]]`, below `keys`. Rank r gets the keys from `rank_starts[r]` on."""

    group: Array
    key: Array
    keys: int
    rank_starts: Array


class Cuts(NamedTuple):
    """Shares, by a sample. Clusters that cannot lay the graph out count as cutting every edge."""

    memory: float  # of the vertices, those that lie beside one from another cluster
    edges: float  # of the edges, those between two clusters


def sample_cuts(graph: BlockGraph, clusters: Clusters) -> Cuts:
    """Collective."""
    entries, index = np.arange(0, graph.offsets[-1], graph.edges // _SAMPLED_EDGES + 1), clusters.groups.index
    rows = np.searchsorted(graph.offsets, entries, side="right") - 1
    own = (
        len(entries),
        np.count_nonzero(index[rows] != index[np.maximum(rows - _NEARBY, 0)]),
        np.count_nonzero(index[rows] != index[graph.neighbors[entries]]),
        len(clusters.pairs),
    )
    sampled, scattered, cut, quotient_edges = graph.comm.sum(np.array(own)).tolist()
    if graph.vertices < _LEAST_VERTICES or quotient_edges > _MOST_QUOTIENT_EDGES or not sampled:
        return Cuts(0, 1)
    return Cuts(scattered / sampled, cut / sampled)


def lay_out(graph: BlockGraph, clusters: Clusters, ranks: int) -> Layout:
    """Keys that keep each cluster together, for a copy over this many ranks. Collective."""
    comm, numbers = graph.comm, clusters.numbers
    group = clusters.groups.index[: graph.owned]
    joined, ends = np.unique(comm.concatenate(clusters.pairs), return_inverse=True)
    # Clusters that are whole components may be as many as the vertices, so they share a few nodes.
    spare = _REGIONS_PER_RANK * ranks
    node = np.searchsorted(joined, numbers)
    node = np.where(np.append(joined, -1)[node] == numbers, node, len(joined) + numbers % spare)
    nodes = len(joined) + spare
    if ranks == 1:
        return Layout(group, node.astype(np.uint32), nodes, np.array([0, nodes]))
    sizes = comm.sum(np.bincount(node, np.bincount(group, minlength=len(node)), nodes).astype(np.int64))
    ends = ends.reshape(-1, 2)
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    rows = starts_of(np.bincount(tails, minlength=nodes)), heads[np.argsort(tails)]
    homes = _deal_regions(*rows, sizes, graph.vertices // spare, ranks)
    key = np.empty(nodes, np.uint32)
    key[np.argsort(homes, kind="stable")] = np.arange(nodes)
    # NumPy's quick sort may differ between processors, so all take rank 0's answer.
    key, rank_starts = comm.broadcast((key, starts_of(np.bincount(homes, minlength=ranks))))
    return Layout(group, key[node], nodes, rank_starts)


@kernel
def _deal_regions(offsets: Array, neighbors: Array, sizes: Array, region_size: int, ranks: int) -> Array:
    """Grow regions one beside the other, and give each to the rank that has least so far."""
    nodes = len(sizes)
    homes, loads = np.empty(nodes, np.int64), np.zeros(ranks, np.int64)
    for node in range(nodes):
        homes[node] = -1
    # Nodes at the edge of the regions so far wait in `border`; one may enter it once for each of its edges.
    border, region = np.empty(len(neighbors) + 1, np.int64), np.empty(len(neighbors) + 1, np.int64)
    for start in range(nodes):
        border[0], taken, waiting = start, 0, 1
        while taken < waiting:
            region[0], done, count, size, rank = border[taken], 0, 1, 0, 0
            taken += 1
            if homes[region[0]] >= 0:
                continue
            for other in range(ranks):
                rank = other if loads[other] < loads[rank] else rank
            while done < count and (size == 0 or size < region_size):
                node = region[done]
                done += 1
                if homes[node] < 0:
                    homes[node], size = rank, size + max(sizes[node], 1)
                    for entry in range(offsets[node], offsets[node + 1]):
                        region[count] = neighbors[entry]
                        count += homes[neighbors[entry]] < 0
            loads[rank] += size
            for i in range(done, count):
                border[waiting] = region[i]
                waiting += 1
    return homes

"""Rings and runs: chains of vertices with one arc in and one out. A pivot bounds their pairs badly.

A longest path that starts within a run can start earlier, and one that ends there can go on, unless it
already runs from the head of one of the run's arcs round to its tail. The run's arcs all lie on the same
shortest cycle, so of those paths the longest leaves out the lightest arc.
"""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import Sweep
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel


def hub_of(graph: BlockGraph, slots: Array) -> int:
    """The vertex among all ranks' slots that the most paths of two arcs pass through. Collective."""
    degrees = graph.degrees() * graph.facing(True).degrees() if graph.directed else graph.degrees()
    return highest(graph, slots, degrees if len(slots) == graph.owned else degrees[slots], 1)[0]


def is_ring(graph: BlockGraph, inside: Array) -> bool:
    """Whether this strongly connected component is only a one-way ring, or a single vertex. Collective."""
    return not graph.comm.any(_has_fork(graph.offsets, graph.neighbors, graph.halo.extend(inside)))


def around_ring(graph: BlockGraph, inside: Array, ahead: Sweep, behind: Sweep) -> Array:
    """Each owned member's distance to the one before it, by way of a pivot. Collective."""
    ring, slots = graph.within(inside).facing(True), np.flatnonzero(inside)
    before = graph.halo.extend(ahead.distance)[ring.neighbors[ring.offsets[slots]]]
    return behind.distance[slots].astype(np.result_type(graph.distance_type, np.int64)) + before


def needless_ends(graph: BlockGraph, inside: Array) -> tuple[Array, Array]:
    """Owned slots that the diameter does not need as sources, and those it does not as targets. Collective.

    They are the heads and the tails of the arcs within a run that are no lighter than an earlier one.
    `inside` marks a strongly connected component that is no ring, so that each run has a start.
    """
    reverse = graph.facing(True)
    in_run = graph.halo.extend(inside & (graph.degrees() == 1) & (reverse.degrees() == 1))
    slots = np.flatnonzero(in_run[: graph.owned])
    before, after = reverse.neighbors[reverse.offsets[slots]], graph.neighbors[graph.offsets[slots]]
    heads, before = slots[in_run[before]], before[in_run[before]]
    if reverse.weights is not None:
        weight = np.zeros(graph.owned, reverse.weights.dtype)
        weight[slots] = reverse.weights[reverse.offsets[slots]]
        heads = heads[weight[heads] >= _lightest_earlier(graph, weight, heads, before)]
    is_head = np.zeros(graph.owned, np.bool_)
    is_head[heads] = True
    return heads, slots[graph.halo.extend(is_head)[after]]


def _lightest_earlier(graph: BlockGraph, weight: Array, heads: Array, before: Array) -> Array:
    """For each head, the least weight into an earlier vertex of its run. Each step looks twice as far."""
    blocks, earlier = graph.blocks, graph.slot_vertices()[before].astype(np.int64)
    lightest, link = weight.copy(), np.full(graph.owned, -1)
    link[heads] = earlier
    while graph.comm.any(len(heads)):
        lightest[heads] = np.minimum(lightest[heads], blocks.fetch(lightest, link[heads]))
        link[heads] = blocks.fetch(link, link[heads])
        heads = heads[link[heads] >= 0]
    return blocks.fetch(lightest, earlier)


@kernel
def _has_fork(offsets: Array, neighbors: Array, inside: Array) -> bool:
    for vertex in range(len(offsets) - 1):
        if inside[vertex]:
            ways = 0
            for entry in range(offsets[vertex], offsets[vertex + 1]):
                ways += inside[neighbors[entry]]
            if ways > 1:
                return True
    return False

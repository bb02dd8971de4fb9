"""Runs: chains of vertices with one arc in and one out. A pivot bounds their pairs badly.

A longest path that starts within a run can start earlier, and one that ends there can go on, unless it
already runs from the head of one of the run's arcs round to its tail. The run's arcs all lie on the same
shortest cycle, so of those paths the longest leaves out the lightest arc.
"""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph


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

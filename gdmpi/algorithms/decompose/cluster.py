"""CLUSTER and CLUSTER2, of Ceccarello, Pietracaprina, Pucci and Upfal."""

import itertools
import math

import numpy as np

from gdmpi.arrays import Array, Distance, Scalar, scratch, signed
from gdmpi.bits import lowest_one
from gdmpi.engine.search import Growth, start_growth
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import draw, stream
from gdmpi.jit import kernel

_STALL_BOOST = 3


def log2(vertices: int) -> float:
    return max(math.log2(vertices), 1.0)


def tau_for(clusters: float, vertices: int) -> float:
    """The τ that gives about this many clusters if each phase covers just half of what is left."""
    clusters = min(clusters, vertices)
    batch = clusters / 2
    for _ in range(20):
        # A batch in each phase, and about two more for the half phase and the singletons at the end.
        batch = clusters / (max(math.log2(vertices / (2 * batch)), 0) + 1.9)
    return batch / (4 * log2(vertices))


def cluster(graph: BlockGraph, tau: float, seed: int) -> Growth:
    """Cover the graph with O(τ log² n) clusters, adding centers each time the uncovered part halves."""
    growth = start_growth(graph)
    _plant_isolated(growth)
    batch = 4 * tau * log2(graph.vertices)
    singletons_below, fragmented, isolated = max(2 * batch, 1), False, growth.covered
    for phase in itertools.count():
        left = graph.vertices - growth.covered
        if left < singletons_below:
            break
        key = stream(seed, "cluster", phase)
        # A batch below one could take many phases to give a first center.
        expected = batch if growth.covered > isolated else max(batch, 1)
        # Below one half, so that the centers alone never end a phase.
        centers = sample(growth, key, min(expected / left, 0.45 if fragmented else 1))
        growth.plant(_apart(graph, centers, key) if fragmented else centers)
        goal = growth.covered + (left + 1) // 2
        growth.grow_until(goal)
        if isolated < growth.covered < goal:
            # What is left lies in components that no center has hit, so they are probably small.
            batch, fragmented = min(max(batch, 0.1) * _STALL_BOOST, left), True
    growth.plant(sample(growth, stream(seed, "singletons"), 1))
    return growth


def cluster2(graph: BlockGraph, radius: Distance, seed: int) -> Growth:
    """Cover the graph with clusters of radius at most 2 `radius` ⌈log n⌉, given the radius of CLUSTER."""
    growth = start_growth(graph)
    _plant_isolated(growth)
    for phase in range(1, math.ceil(log2(graph.vertices)) + 1):
        growth.plant(sample(growth, stream(seed, "cluster2", phase), 2**phase / graph.vertices))
        growth.grow_for(2 * radius)
        if growth.covered == graph.vertices:
            break
    return growth


def _plant_isolated(growth: Growth) -> None:
    """Make each vertex without edges a cluster."""
    offsets = growth.graph.offsets
    growth.plant(np.flatnonzero(offsets[1:] == offsets[:-1]).astype(np.uint32))
    growth.grow_until(0)


def sample(growth: Growth, key: np.uint64, probability: float) -> Array:
    """Choose each uncovered owned slot with this probability."""
    graph, highest = growth.graph, np.uint64(min(int(min(probability, 1) * 2**64), 2**64 - 1))
    chosen = scratch(graph.owned, np.uint32)
    return chosen[: _sample(growth.covered_bits(), graph.blocks.first, key, highest, chosen)]


def _apart(graph: BlockGraph, vertices: Array, key: np.uint64) -> Array:
    """Those that drew less than all their neighbors, so that a tiny component gets one center."""
    return vertices[
        _draws_least(graph.offsets, graph.neighbors, graph.ghosts, graph.blocks.first, vertices, key)
    ]


@kernel
def _sample(covered: Array, first: int, key: Scalar, highest: Scalar, chosen: Array) -> int:
    owned, count = len(chosen), 0
    for word in range((owned + 63) // 64):
        bits = ~covered[word]
        while bits:
            vertex = 64 * word + lowest_one(bits)
            bits &= bits - np.uint64(1)
            if draw(key, first + vertex) <= highest and vertex < owned:
                chosen[count] = vertex
                count += 1
    return count


@kernel
def _draws_least(
    offsets: Array, neighbors: Array, ghosts: Array, first: int, vertices: Array, key: Scalar
) -> Array:
    owned = len(offsets) - 1
    least = np.empty(len(vertices), np.bool_)
    for i in range(len(vertices)):
        own = draw(key, first + vertices[i])
        least[i] = True
        for entry in range(offsets[vertices[i]], offsets[vertices[i] + 1]):
            slot = neighbors[entry]
            if draw(key, first + slot if slot < owned else signed(ghosts[slot - owned])) < own:
                least[i] = False
                break
    return least

"""Giving each vertex to its nearest center.

Growth does that level by level, a round each. Where the levels turn out many and thin, the same cells
come from one sweep, which can run ahead, and from following each vertex's parents to its center.
"""

import numpy as np

from gdmpi.arrays import Array, signed, unreached
from gdmpi.engine.frontier import ONE
from gdmpi.engine.growth import NO_CENTER, Cells, HopGrowth
from gdmpi.engine.sweeper import sweeper
from gdmpi.engine.weighted_growth import WeightedGrowth
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

_STEPS_BETWEEN_CHECKS = 48
# What a growing step costs by itself, in vertices that a sweep and its parents would settle meanwhile.
_STEP_COST = 500


def nearest_centers(graph: BlockGraph, centers: Array) -> Cells:
    """Each slot's nearest center and true distance to it. `centers` are distinct owned slots. Collective."""
    growth = WeightedGrowth(graph) if graph.weighted else HopGrowth(graph)
    growth.plant(centers.astype(np.uint32))
    if isinstance(growth, WeightedGrowth):
        growth.grow_until(graph.vertices)
        return growth.finish()
    checked = 0
    while growth.step(graph.vertices):
        if growth.steps % _STEPS_BETWEEN_CHECKS == 0:
            steps_left = (
                (graph.vertices - growth.covered) * _STEPS_BETWEEN_CHECKS / (growth.covered - checked)
            )
            if steps_left * _STEP_COST > graph.vertices / graph.comm.size:
                del growth
                return cells_by_sweep(graph, centers)
            checked = growth.covered
    return growth.finish()


def cells_by_sweep(graph: BlockGraph, centers: Array) -> Cells:
    """In hops. A vertex's parent is its lowest neighbour one hop nearer, whose claim would win in growth."""
    found = sweeper(graph).nearest(centers)
    depth = found.astype(np.int32)
    depth[found == unreached(found.dtype)] = unreached(np.int32)
    depth = graph.halo.extend(depth)
    ancestor, path = np.full(graph.slots, NO_CENTER, np.uint32), np.empty(graph.owned, np.uint32)
    ancestor[centers], ancestor[graph.owned :] = centers + graph.blocks.first, graph.ghosts
    _climb(graph.offsets, graph.neighbors, depth, unreached(np.int32), ancestor, path)
    # Each round doubles the changes of rank that a vertex has climbed past. A center is its own ancestor.
    own = ancestor[: graph.owned]
    climbing = np.flatnonzero(~graph.blocks.holds(own) & (own != NO_CENTER))
    while graph.comm.any(len(climbing)):
        below = own[climbing]
        own[climbing] = graph.blocks.fetch(own, below.astype(np.int64))
        climbing = climbing[own[climbing] != below]
    graph.halo.refresh(ancestor)
    return Cells(ancestor, depth)


@kernel
def _climb(
    offsets: Array, neighbors: Array, depth: Array, infinite: int, ancestor: Array, path: Array
) -> None:
    """Follow each reached vertex's parents to the first that has an ancestor: a center or a ghost."""
    for start in range(len(path)):
        vertex, length = np.uint64(start), 0
        while ancestor[vertex] == NO_CENTER and depth[vertex] != infinite:
            path[length] = vertex
            length += 1
            entry = np.uint64(offsets[vertex])
            while signed(depth[neighbors[entry]]) >= signed(depth[vertex]):
                entry += ONE
            vertex = np.uint64(neighbors[entry])
        for i in range(length):
            ancestor[path[i]] = ancestor[vertex]

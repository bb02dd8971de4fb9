"""The cores of a directed graph: its large strongly connected components."""

import numpy as np

from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.arrays import Array
from gdmpi.engine.search import highest
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

# A core holds at least one in this many of the arcs' ends, so a byte has a bit for each core.
_MOST_CORES = 8


def find_cores(components: StrongComponents) -> list[tuple[int, Array]]:
    """For each core its hub, and whether each owned vertex is in it. Collective.

    A ring is no core: its distances are known without the pair rule, which would need half its vertices.
    """
    graph, groups = components.graph, components.groups
    ends = groups.sum(graph.degrees() + graph.facing(True).degrees())[: groups.owned]
    large = groups.leaders[: groups.owned][ends * _MOST_CORES >= max(2 * graph.edges, 1)]
    insides = (components.name == name for name in graph.comm.concatenate(large).tolist())
    return [(hubs(graph, np.flatnonzero(inside), 1)[0], inside) for inside in insides if forks(graph, inside)]


def hubs(graph: BlockGraph, slots: Array, count: int) -> list[int]:
    """The vertices among all ranks' slots that the most paths of two arcs pass through."""
    return highest(graph, slots, graph.degrees()[slots] * graph.facing(True).degrees()[slots], count)


def forks(graph: BlockGraph, inside: Array) -> bool:
    """Whether this component is more than a ring or a single vertex. Collective."""
    return graph.comm.any(_has_fork(graph.offsets, graph.neighbors, graph.halo.extend(inside)))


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

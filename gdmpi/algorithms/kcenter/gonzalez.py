"""Gonzalez's farthest-first rule on the graph itself, in hops. Its radius is at most twice the best."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.engine.search import farthest
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph


def gonzalez(graph: BlockGraph, first: Array, k: int) -> Array:
    """Add to the `first` centers, one in each component, until there are k. A search each; collective."""
    if graph.comm.size > 1 and not graph.blocks.is_shared:
        return graph.comm.broadcast(gonzalez(graph.alone(), first, k) if graph.owned else None)
    distance = None
    added, latest = [], first
    for _ in range(k - len(first)):
        distance = sweeper(graph).lower(distance, graph.blocks.local(latest))
        ((_, vertex),) = farthest(graph, [distance[: graph.owned]])
        added.append(vertex)
        latest = np.array([vertex])
    return np.union1d(first, np.array(added, first.dtype))

"""The one object that answers "distances from these sources" for a graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance
from gdmpi.engine import search
from gdmpi.graph.csr import BlockGraph


class Sweep(NamedTuple):
    """A whole search from one source. Vertices are global numbers."""

    source: int
    distance: Array  # its type may be narrow, so widen it before adding; `unreached` stands for no path
    eccentricity: Distance  # the greatest finite distance
    farthest: int  # the lowest vertex at that distance


class Sweeper:
    """Methods are collective. No result depends on the ranks, the threads or the copies."""

    def __init__(self, graph: BlockGraph) -> None:
        self._graph = graph
        self.threads: int | None = None
        self.work = 0.0  # so far, in plain sweeps
        self.batch = 8  # the sources of a full pass

    def sweep(
        self, sources: Sequence[int], only: Array | None = None, backward: bool | Sequence[bool] = False
    ) -> list[Sweep]:
        """A search from each source, side by side. Distances are by owned vertex, or by the slots `only`."""
        turned = [backward] * len(sources) if isinstance(backward, bool) else backward
        found = [search.sweep(self._side(back), [int(s)])[0] for s, back in zip(sources, turned, strict=True)]
        self.work += len(sources)
        return [Sweep(s, distance if only is None else distance[only], *end) for s, distance, *end in found]

    def nearest(self, slots: Array, backward: bool = False) -> Array:
        """The owned vertices' distances from the nearest of all ranks' sources, which are owned slots."""
        self.work += 1
        return search.distances(self._side(backward), [np.asarray(slots)])[0]

    def _side(self, backward: bool) -> BlockGraph:
        return (backward and getattr(self._graph, "reverse", None)) or self._graph


def sweeper(graph: BlockGraph) -> Sweeper:
    """The graph's engine, which lives as long as the graph does."""
    if "_sweeper" not in vars(graph):
        vars(graph)["_sweeper"] = Sweeper(graph)
    engine: Sweeper = vars(graph)["_sweeper"]
    return engine

"""The radius of the largest component, and a center.

A sweep from s shows that ecc(v) >= max(d(s, v), ecc(s) - d(s, v)). Sweeps go to the vertices whose bounds
are least, and to those farthest from them, until no bound is below the best eccentricity found.
"""

import os
from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint, State
from gdmpi.algorithms.components import find_components
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.rounding import rounded_down, with_slack
from gdmpi.algorithms.watch import Watch
from gdmpi.arrays import Array, Distance, Scalar, unreached
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import Sweep, sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import kernel
from gdmpi.options import Effort
from gdmpi.results import Bounds, RadiusResult

_SAVED_NAMES = (("lower",), ("best", "center", "sources"))
# A pass has two sources, or as many as this share of the sweeps so far.
_BATCH_SHARE = 1 / 4


def radius(
    graph: BlockGraph, watch: Watch | None = None, saving_to: str | os.PathLike[str] | None = None
) -> RadiusResult:
    checkpoint = None if saving_to is None else Checkpoint(graph, saving_to, 0, "gdmpi-radius-checkpoint")
    if graph.directed:
        from gdmpi.algorithms.directed.radius import directed_radius

        return directed_radius(graph, watch, checkpoint)
    saved = checkpoint.load(*_SAVED_NAMES) if checkpoint else None
    components = find_components(graph)
    search = _RadiusSearch(graph, components.largest_members(), saved)
    stopped = drive(graph, search, Effort(exact=True), watch, checkpoint)
    bounds, (center,) = search.bounds, graph.labels_of([search.center]).tolist()
    exact = bounds.lower == bounds.upper
    return RadiusResult(bounds.lower, bounds.upper, exact, center, bounds.sweeps, components.count, stopped)


class _RadiusSearch:
    """The candidates are the owned vertices that may still beat the best center so far."""

    def __init__(self, graph: BlockGraph, members: Array, saved: State | None) -> None:
        self._graph, self._engine, self._slots = graph, sweeper(graph), members
        self._lower = np.zeros(len(members), graph.distance_type)
        self._best: Distance = unreached(graph.distance_type).item()
        self._swept: set[int] = set()
        self.center = -1
        if saved:
            self._lower = saved.by_vertex["lower"][members]
            self._best, self.center = saved.tables["best"].item(), saved.tables["center"].item()
            self._swept = set(saved.tables["sources"].tolist())
        self._prune()

    def passes(self, most_sweeps: int) -> Iterator[None]:
        graph = self._graph
        sources = (
            self._most_central(1)
            if self._swept
            else highest(graph, self._slots, graph.degrees()[self._slots], 1)
        )
        while True:
            sweeps = self._engine.sweep(sources[: most_sweeps - len(self._swept)], self._slots)
            for found in sweeps:
                self._absorb(found)
            self._prune()
            yield
            width = max(min(int(_BATCH_SHARE * len(self._swept)) // 2 * 2, self._engine.batch), 2)
            if self._engine.cost(self._engine.batch) <= width:
                width = self._engine.batch
            by_promise = sorted(sweeps, key=lambda found: found.eccentricity)
            far = [
                vertex
                for vertex in dict.fromkeys(found.farthest for found in by_promise)
                if vertex not in self._swept
            ]
            far = far[: width // 2]
            sources = list(dict.fromkeys([*far, *self._most_central(width - len(far))]))

    def state(self) -> State:
        lower = np.full(self._graph.owned, unreached(self._lower.dtype))
        lower[self._slots] = self._lower
        tables = (np.array([self._best]), np.array([self.center]), np.array(sorted(self._swept), np.int64))
        return State({"lower": lower}, dict(zip(_SAVED_NAMES[1], tables, strict=True)))

    def _most_central(self, count: int) -> list[int]:
        scores = -self._lower
        if count > 1 and scores.dtype.kind == "i":
            # Equal ones are drawn at random, since neighbors would show the same.
            scores = scores + uniforms(stream("radius"), self._slots + self._graph.blocks.first)
        return highest(self._graph, self._slots, scores, count)

    def _absorb(self, found: Sweep) -> None:
        self._swept.add(found.source)
        if found.eccentricity < self._best:
            self._best, self.center = found.eccentricity, found.source
        _raise_bounds(found.distance, self._lower.dtype.type(found.eccentricity), self._lower)

    def _prune(self) -> None:
        comm, vertices, best = self._graph.comm, self._graph.vertices, self._best
        if self._swept:
            kept = self._lower < best - (with_slack(best, vertices) - best)
            self._slots, self._lower = self._slots[kept], self._lower[kept]
        self.left: int = comm.sum(len(self._slots))
        least = comm.min(self._lower.min(initial=best))
        self.bounds = Bounds(len(self._swept), rounded_down(least, vertices) if self.left else best, best)


@kernel
def _raise_bounds(distance: Array, eccentricity: Scalar, lower: Array) -> None:
    for i in range(len(lower)):
        lower[i] = max(lower[i], distance[i], eccentricity - distance[i])

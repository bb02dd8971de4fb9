"""The radius of a directed graph: the least eccentricity in its largest strongly connected component.

A sweep towards t shows that ecc(v) >= d(v, t). Sweeps go from the vertices whose bound is least, and then
towards the vertices farthest from them, until no bound is below the best eccentricity found.
"""

from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint, State
from gdmpi.algorithms.directed.cores import forks, hubs
from gdmpi.algorithms.directed.findings import distance_kind, longest_possible
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.eccentricity.known import tie_factor
from gdmpi.algorithms.rounding import rounded_down, rounded_up
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.algorithms.watch import Watch
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import Effort
from gdmpi.results import Bounds, RadiusResult

_TABLES = ("best", "center", "sweeps")
# Passes grow with the sweeps so far, by two sources for this many.
_SWEEPS_PER_TWO_SOURCES = 16


def directed_radius(graph: BlockGraph, watch: Watch | None, checkpoint: Checkpoint | None) -> RadiusResult:
    saved = checkpoint.load(["lower"], _TABLES) if checkpoint else None
    components = StrongComponents(graph)
    search = _RadiusSearch(graph, components.largest_members(), saved)
    stopped = drive(graph, search, Effort(exact=True), watch, checkpoint)
    bounds = search.bounds
    (center,) = graph.labels_of([search.center]).tolist()
    return RadiusResult(
        bounds.lower, bounds.upper, not stopped, center, bounds.sweeps, components.count, stopped
    )


class _RadiusSearch:
    """A `Search`. The owned `_slots` may still beat the center, and `_lower` has their bounds."""

    def __init__(self, graph: BlockGraph, members: Array, saved: State | None) -> None:
        self._graph, self._engine, self._slots = graph, sweeper(graph), members
        self._lower = np.zeros(len(members), distance_kind(graph))
        self._tie = tie_factor(self._lower.dtype, graph.vertices)
        self._best: Distance = rounded_up(longest_possible(graph), graph.vertices)
        self._sweeps, self.center = 0, -1
        self.left: int = graph.comm.sum(len(members))
        self.bounds = Bounds(0, type(self._best)(0), self._best)
        if saved:
            self._lower = saved.by_vertex["lower"][members]
            self._best, self.center, sweeps = (table.item() for table in saved.tables.values())
            self._prune(sweeps)

    def passes(self, most_sweeps: int) -> Iterator[None]:
        graph, was_target = self._graph, set[int]()
        while self.left:
            count = min(2 + 2 * (self._sweeps // _SWEEPS_PER_TWO_SOURCES), self._engine.batch)
            if self._sweeps:
                sources = highest(graph, self._slots, -self._lower, count)
            else:
                sources = hubs(graph, self._slots, count)
                self._bound_ring(sources[0])
            targets = sorted(self._sweep_from(sources) - was_target)
            yield
            if targets:
                was_target.update(targets)
                self._sweep_towards(targets)
                yield

    def state(self) -> State:
        lower = np.full(self._graph.owned, self._best, self._lower.dtype)
        lower[self._slots] = self._lower
        tables = (np.array([value]) for value in (self._best, self.center, self._sweeps))
        return State({"lower": lower}, dict(zip(_TABLES, tables, strict=True)))

    def _bound_ring(self, pivot: int) -> None:
        """On a ring each vertex has a farthest one of its own: the one before it, by way of any pivot."""
        graph, slots = self._graph, self._slots
        inside = np.zeros(graph.owned, np.bool_)
        inside[slots] = True
        if self.left == 1 or forks(graph, inside):
            return
        ahead, behind = self._engine.sweep([pivot, pivot], backward=[False, True])
        self._sweeps += 2
        ring = graph.within(inside).facing(True)
        before = graph.halo.extend(ahead.distance)[ring.neighbors[ring.offsets[slots]]]
        self._lower = behind.distance[slots].astype(self._lower.dtype) + before

    def _sweep_from(self, sources: list[int]) -> set[int]:
        """Return the farthest vertices."""
        found = self._engine.sweep(sources, only=self._slots[:0])
        for sweep in found:
            if sweep.eccentricity < self._best or self.center < 0:
                self._best, self.center = sweep.eccentricity, sweep.source
        self._lower[np.isin(self._slots + self._graph.blocks.first, sources)] = self._best
        self._prune(len(found))
        return {sweep.farthest for sweep in found}

    def _sweep_towards(self, targets: list[int]) -> None:
        # One vertex of the component reaches each target, so all do.
        for sweep in self._engine.sweep(targets, only=self._slots, backward=True):
            np.maximum(self._lower, sweep.distance, out=self._lower)
        self._prune(len(targets))

    def _prune(self, sweeps: int) -> None:
        comm, kept = self._graph.comm, self._lower * self._tie < self._best
        self._slots, self._lower, self._sweeps = self._slots[kept], self._lower[kept], self._sweeps + sweeps
        self.left = comm.sum(len(self._slots))
        least = comm.min(self._lower.min(initial=unreached(self._lower.dtype)))
        lower = rounded_down(least, self._graph.vertices) if self.left else self._best
        self.bounds = Bounds(self._sweeps, lower, self._best)

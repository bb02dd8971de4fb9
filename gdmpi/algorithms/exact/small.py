"""Sweeping all the small components together, a source in each, with the rules of `pruning.py` in each.

Sources go in turn to the vertex that seems most central (after Takes and Kosters), to the live vertex
farthest from it, and to the live vertex with the greatest bound. The last few components to hold out
then get sweeps of their own.
"""

from collections.abc import Callable, Iterator
from itertools import chain, cycle

import numpy as np

from gdmpi.algorithms.components import Components
from gdmpi.algorithms.exact.large import LargeComponent
from gdmpi.algorithms.exact.pairs import BOUND, table_of_members
from gdmpi.algorithms.exact.record import Record
from gdmpi.arrays import Array, Distance, starts_of, unreached
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.grouping import Grouping
from gdmpi.hashing import stream, uniforms
from gdmpi.parallel.routing import Route

_STORED_SWEEPS = 6
# Pairs of vertices are examined in components of up to this many live ones, times the square of the passes.
_PAIRED_VERTICES, _MOST_PAIRED = 128, 1 << 15
# A component gets sweeps of its own once there have been this many passes for each one that is left.
_PASSES_PER_RELEASE = 4


class SmallComponents:
    def __init__(self, components: Components, uppers: Array, candidates: Array | None) -> None:
        """`uppers` bounds the component of each owned cluster, and is -1 for those to leave alone."""
        self._components, self._uppers, self._candidates = components, uppers, candidates
        self._graph = components.decomposition.graph
        self.upper: Distance = self._graph.comm.max(uppers.max(initial=-1))
        self.count: int = self._graph.comm.sum(
            int(components.size[components.is_leader & (uppers > 0)].sum())
        )
        self._crowd: _Crowd | None = None

    def live_slots(self) -> Array:
        if self._crowd is not None:
            return self._crowd.slots[self._crowd.bound >= 0]
        members = self._components.members(self._uppers >= 0)
        return members if self._candidates is None else members[self._candidates[members]]

    def passes(self, record: Record, most_sweeps: int) -> Iterator[None]:
        """Each is one sweep, in every component that may still beat the record."""
        crowd = self._crowd = _Crowd(self._components, self._uppers, self._candidates, record.threshold)
        start = (crowd.farthest, crowd.farthest, crowd.farthest)
        for scores in chain(start, cycle((crowd.central, crowd.farthest, crowd.worst))):
            crowd.sweep(record, scores)
            self.upper = self._graph.comm.max(crowd.bound.max(initial=-1))
            self.count = self._graph.comm.sum(int(np.count_nonzero(crowd.bound >= 0)))
            yield

    def release_the_hardest(self) -> list[LargeComponent]:
        """Hand over the components that are left, if they are few enough by now."""
        crowd, comm = self._crowd, self._graph.comm
        if crowd is None or crowd.passes < _STORED_SWEEPS or self.count == 0:
            return []
        groups = crowd.groups
        uppers, counts = groups.max(crowd.bound)[: groups.owned], groups.sum(crowd.bound >= 0)[: groups.owned]
        left = counts > 0
        if _PASSES_PER_RELEASE * comm.sum(int(np.count_nonzero(left))) > crowd.passes:
            return []
        candidates = np.zeros(self._graph.owned, np.bool_)
        candidates[self.live_slots()] = True
        leaders = self._components.decomposition.by_vertex(self._components.leader)
        leaders = leaders[groups.leaders[: groups.owned][left] - self._graph.blocks.first]
        own = list(zip(leaders.tolist(), uppers[left].tolist(), counts[left].tolist(), strict=True))
        crowd.bound[:], self.upper, self.count = -1, -1, 0
        released = [component for part in comm.allgather(own) for component in part]
        return [LargeComponent(self._components, *component, (), candidates) for component in released]


class _Crowd:
    """Arrays are by member of `slots`. A vertex is live while its `bound` is not -1."""

    def __init__(
        self, components: Components, uppers: Array, candidates: Array | None, threshold: Distance
    ) -> None:
        decomposition = components.decomposition
        graph = self._graph = decomposition.graph
        self.slots = components.members(uppers > threshold)
        self.bound = decomposition.by_vertex(uppers)[self.slots]
        if candidates is not None:
            self.bound[~candidates[self.slots]] = -1
        lowest = decomposition.by_vertex(components.lowest_vertex)[self.slots]
        self.groups = Grouping(graph.blocks, lowest.astype(np.uint32))
        self.passes = 0
        self._vertices = self.slots + graph.blocks.first
        # The greatest distance from a source so far, or infinite for a source: least at the middle.
        self._remoteness = np.zeros_like(self.bound)
        self._sweeps: list[Array] = []

    def central(self) -> Array:
        return -self._remoteness

    def farthest(self) -> Array:
        return np.where(self.bound >= 0, self._sweeps[-1] if self._sweeps else 0, -1).astype(self.bound.dtype)

    def worst(self) -> Array:
        return self.bound

    def sweep(self, record: Record, scores: Callable[[], Array]) -> None:
        """Sweep from the vertex with the highest score in each component, and prune."""
        graph, groups, index = self._graph, self.groups, self.groups.index
        self.bound[self.bound <= record.threshold] = -1
        active = groups.max(self.bound)[index] >= 0
        if not graph.comm.any(active.any()):
            return
        is_source = groups.best(scores(), self._vertices) & active
        found = sweeper(graph).nearest(self.slots[is_source])
        distance = np.where(active, found[self.slots], -1).astype(self.bound.dtype)
        source = groups.max(np.where(is_source, self._vertices, -1))[index]

        (far,) = highest(graph, self.slots, distance, 1)
        at_far = self._vertices == far
        length, start = graph.comm.concatenate(distance[at_far]), graph.comm.concatenate(source[at_far])
        record.offer(length.item(), start.item(), far)
        record.sweeps += 1
        self.passes += 1
        self._sweeps = [*self._sweeps[1 - _STORED_SWEEPS :], distance]
        self._remoteness = np.where(
            is_source, unreached(distance.dtype), np.maximum(self._remoteness, distance)
        )
        self.bound[is_source] = -1
        self._prune(record.threshold)

    def _prune(self, threshold: Distance) -> None:
        self._lower(self._through(self._sweeps[-1]), threshold)
        if self.passes > 1:
            twice = self._through(self._sweeps[-2] + self._sweeps[-1])
            self._lower(twice / 2 if twice.dtype.kind == "f" else twice // 2, threshold)
        live_around = self.groups.sum(self.bound >= 0)[self.groups.index]
        self.bound[live_around < 2] = -1
        # After 5 sweeps, and then each time that their number has doubled.
        if self.passes % 5 == 0 and (self.passes // 5).bit_count() == 1:
            most = min(_PAIRED_VERTICES * self.passes**2, _MOST_PAIRED)
            self._prune_pairs(np.flatnonzero((self.bound >= 0) & (live_around <= most)), threshold)

    def _through(self, lengths: Array) -> Array:
        """Each length, plus the greatest among its component's live vertices."""
        return lengths + self.groups.max(np.where(self.bound >= 0, lengths, -1))[self.groups.index]

    def _lower(self, bound: Array, threshold: Distance) -> None:
        np.minimum(self.bound, bound, out=self.bound)
        self.bound[self.bound <= threshold] = -1

    def _prune_pairs(self, members: Array, threshold: Distance) -> None:
        """Bring each component's live vertices to one rank, and bound all their pairs there."""
        comm = self._graph.comm
        component = self.groups.leaders[self.groups.index[members]]
        route = Route(
            comm, (uniforms(stream("pairs"), component.astype(np.int64)) * comm.size).astype(np.int64)
        )
        component = route.send(component)
        order = np.argsort(component, kind="stable")
        distances = np.array([route.send(distance[members])[order] for distance in self._sweeps])
        starts = starts_of(np.unique(component, return_counts=True)[1])
        itself = np.arange(len(starts)), np.arange(len(starts) - 1)
        bound = np.empty(len(order), distances.dtype)
        bound[order] = table_of_members(comm.alone(), distances, starts, itself, threshold)[BOUND]
        self.bound[members] = np.minimum(self.bound[members], route.reply(bound))

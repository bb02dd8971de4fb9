"""Choosing the sweeps in one large component.

Sweeps go to the two ends of the worst live pair, which raise the record, and then part way between
them, which bounds every pair like them. Where that settles little, many live vertices are swept at
once. No choice depends on the number of ranks.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gdmpi.algorithms.components import Components
from gdmpi.algorithms.exact.groups import MOST_GROUPS
from gdmpi.algorithms.exact.pruning import LiveVertices
from gdmpi.algorithms.exact.record import Record
from gdmpi.arrays import Array, Distance
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import Sweep, sweeper
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import kernel

# A batch is at most half the sweeps so far, so ends and middles get twice this many before they are judged.
_LEAST_BATCH = 16
_STALLED_DROPS_PER_SWEEP = 8
_VERTICES_PER_FEW_LIVE = 8
# Places on a path, as the multiples of the distances to its ends that are equal there.
_HALF_WAY, _THIRDS = (1, 1), ((2, 1), (1, 2))
_EITHER_MIDDLE = ((1000, 1001), (1001, 1000))  # a path of odd length has two
# A turn is two ends and two middles.
_SWEEPS_A_TURN, _MOST_LIVE_FOR_A_TURN = 4, 1000
# Batches give way to another turn once the work has grown by this factor: one middle may settle it all.
_WORK_BETWEEN_TURNS = 3


class LargeComponent:
    def __init__(
        self,
        components: Components,
        leader: int,
        upper: Distance,
        size: int,
        ends: tuple[int, ...],
        candidates: Array | None,
    ) -> None:
        """`ends` are clusters to start from, if any. Only `candidates` (by owned vertex) can be live."""
        self._components, self._leader, self._end_clusters = components, leader, ends
        self._candidates, self._first_upper, self._size = candidates, upper, size
        self._graph = components.decomposition.graph
        self._live: LiveVertices | None = None

    @property
    def upper(self) -> Distance:
        return self._first_upper if self._live is None else self._live.upper

    @property
    def count(self) -> int:
        """The live vertices, or more."""
        return self._size if self._live is None else self._live.count

    def live_slots(self) -> Array:
        if self._live is not None:
            return self._live.slots
        members = self._members()
        return members if self._candidates is None else members[self._candidates[members]]

    def passes(self, record: Record, most_sweeps: int) -> Iterator[None]:
        """Go on only while `upper` exceeds the record."""
        live = self._live = self._start()
        if live.count == 0:
            live.upper = -1
            yield
        yield from _Course(live, record, most_sweeps, self._members).passes(self._first_sources(live, record))

    def _members(self) -> Array:
        if self._components.count == 1:
            return np.arange(self._graph.owned, dtype=np.int32)
        return self._components.members(self._components.leader == self._leader)

    def _start(self) -> LiveVertices:
        decomposition, comm = self._components.decomposition, self._graph.comm
        inside = self._components.leader == self._leader
        starts = comm.starts(int(np.count_nonzero(inside)))
        clusters = int(starts[-1])
        groups = min(clusters, MOST_GROUPS)
        group = (starts[comm.rank] + np.cumsum(inside) - 1) * groups // clusters
        known = decomposition.groups
        return LiveVertices(
            self._graph,
            self.live_slots(),
            known.index[: self._graph.owned],
            known.spread(group),
            groups,
            self._first_upper,
        )

    def _first_sources(self, live: LiveVertices, record: Record) -> list[int]:
        """The deepest vertices of the quotient's two ends."""
        decomposition, sources = self._components.decomposition, []
        for cluster in self._end_clusters:
            members = decomposition.members(cluster)
            sources += highest(self._graph, members, decomposition.depth[members], 1)
        sources = [source for source in dict.fromkeys(sources) if source not in record.sources]
        return sources or highest(self._graph, live.slots, live.restrict(decomposition.depth), 1)


class _Course:
    """Which vertices to sweep from, pass by pass."""

    def __init__(
        self, live: LiveVertices, record: Record, most_sweeps: int, members: Callable[[], Array]
    ) -> None:
        self._live, self._record, self._most_sweeps, self._members = live, record, most_sweeps, members
        self._graph, self._engine = live.graph, sweeper(live.graph)
        self._sweeps, self._work = 0, 0
        self._hubs_swept = False
        self._last_pruning = (0, 0)  # the sweeps and the live vertices then
        self._stalled = False

    def passes(self, sources: list[int]) -> Iterator[None]:
        live, record = self._live, self._record
        while True:
            ends = self._sweep(sources)
            if len(ends) == 1 and (opposite := self._opposite(ends[0])):
                yield from self._end_pass(pruning=self._has_few_live)
                ends += self._sweep(opposite)
            if len(ends) == 2:
                live.prune_between(ends[0].distance, ends[1].distance, record.threshold)
            middles = self._middles(ends)
            yield from self._end_pass(pruning=not middles or self._has_few_live)
            while middles:
                ends = self._sweep_middles(middles, ends)
                yield from self._end_pass()
                middles = self._middles(ends) if self._is_shallow else []
            del ends
            next_turn = _WORK_BETWEEN_TURNS * self._work
            while self._work < next_turn and (batch := self._next_batch()):
                yield from self._sweep_batch(batch)
            # In a shallow graph most pairs tie for the worst, and its two ends may be neighbors.
            sources = list(dict.fromkeys(live.worst_pair[:1] if self._hubs_swept else live.worst_pair))

    @property
    def _allowed(self) -> int:
        return self._most_sweeps - self._record.sweeps

    @property
    def _is_shallow(self) -> bool:
        """Then a single hop matters, and many sweeps cost little more than a few."""
        return self._engine.cost(self._engine.batch) < self._engine.batch

    @property
    def _has_few_live(self) -> bool:
        """Ends alone mostly prune little, so many live vertices wait for the middles."""
        return _VERTICES_PER_FEW_LIVE * self._live.count < self._graph.vertices

    def _sweep(self, sources: list[int], only: Array | None = None) -> list[Sweep]:
        live, record, sources = self._live, self._record, sources[: self._allowed]
        self._work += self._engine.cost(len(sources))
        sweeps = self._engine.sweep(sources, only)
        for found in sweeps:
            record.offer(found.eccentricity, found.source, found.farthest)
            live.add(live.restrict(found.distance), found.eccentricity)
        record.sources.update(sources)
        record.sweeps += len(sources)
        self._sweeps += len(sources)
        return sweeps

    def _end_pass(self, pruning: bool = True) -> Iterator[None]:
        if pruning or self._allowed == 0:
            sweeps_before, live_before = self._last_pruning
            self._live.prune(self._record.threshold, self._work)
            self._last_pruning = (self._sweeps, self._live.count)
            drops = live_before - self._live.count
            self._stalled = drops < _STALLED_DROPS_PER_SWEEP * (self._sweeps - sweeps_before)
        yield

    def _opposite(self, end: Sweep) -> list[int]:
        """An unswept vertex as far as possible from a lone end, or none."""
        live, swept = self._live, self._record.sources
        if end.farthest not in swept:
            return [end.farthest]
        farthest_live = highest(self._graph, live.slots, live.restrict(end.distance), 1)
        return [vertex for vertex in farthest_live if vertex not in swept]

    def _middles(self, ends: list[Sweep]) -> list[int]:
        """Up to two unswept vertices on the way between the ends, or beyond them."""
        record = self._record
        if len(ends) < 2 or self._live.count == 0:
            return []
        # The far end of a new record may be the end of a longer path still.
        far = [end.farthest for end in ends if end.farthest in (record.endpoints or ())]
        beyond = [vertex for vertex in far if vertex not in record.sources][:1]
        # Two sources take no longer than one on two cores, and at a third from each end they settle more.
        if self._is_shallow and self._sweeps > 2:
            shares = list(_EITHER_MIDDLE)
        elif beyond:
            shares = [_HALF_WAY]
        else:
            shares = [_HALF_WAY, _THIRDS[1]] if self._sweeps == 2 else list(_THIRDS)
        graph, rows = self._graph, (ends[0].distance, ends[1].distance)
        own = [_part_way(graph.offsets, *rows, *share) for share in shares]
        offers = graph.comm.allgather(
            [(reach, -degree, graph.blocks.first + slot) for reach, degree, slot in own]
        )
        middles = [min(lane)[2] for lane in zip(*offers, strict=True)]
        return [vertex for vertex in dict.fromkeys(middles + beyond) if vertex not in record.sources][:2]

    def _sweep_middles(self, middles: list[int], ends: list[Sweep]) -> list[Sweep]:
        """Return the ends of a longer path, if one of the sources lay beyond the ends."""
        longer = []
        for found in self._sweep(middles):
            for end in ends:
                if end.farthest == found.source:
                    self._live.prune_between(end.distance, found.distance, self._record.threshold)
                    longer = [end, found]
        return longer

    def _next_batch(self) -> list[int]:
        """Many sources at once, where that is cheap or little else helps; or none."""
        live, engine = self._live, self._engine
        width = min(engine.batch, self._allowed)
        cost = engine.cost(width)
        # A shared pass waits until the turns have cost as much, counting the next if that is unlikely to do.
        turns = self._work + _SWEEPS_A_TURN if live.count > _MOST_LIVE_FOR_A_TURN else self._work
        shared = cost < min(width, live.count // 2) and cost <= turns
        if shared and not self._hubs_swept and live.count > 2 * width:
            # Most shortest paths of a small-world graph pass through its hubs.
            members, self._hubs_swept = self._members(), True
            hubs = highest(self._graph, members, self._graph.degrees()[members], width)
            if unswept := [hub for hub in hubs if hub not in self._record.sources]:
                return unswept
        count = min(self._sweeps // 2, live.count // 4) if self._stalled else 0
        count -= count % (width if shared else 2)
        if count < _LEAST_BATCH:
            count = width if shared else 0
        if count == 0:
            return []
        # Equal ones are drawn at random, since neighbours would settle the same pairs.
        spread = uniforms(stream("urgency"), live.slots + self._graph.blocks.first)
        return highest(self._graph, live.slots, live.urgency + spread, count)

    def _sweep_batch(self, batch: list[int]) -> Iterator[None]:
        """A pruning can cost more than many sweeps, so a whole batch shares one."""
        live, width = self._live, self._engine.batch
        for start in range(0, len(batch), width):
            self._sweep(batch[start : start + width], only=live.slots)
            is_last = start + width >= len(batch)
            if live.is_overfull and not is_last:
                live.prune_singly(self._record.threshold)
            yield from self._end_pass(pruning=is_last)


@kernel
def _part_way(
    offsets: Array, one: Array, other: Array, times_one: int, times_other: int
) -> tuple[float, int, int]:
    """The least of the greater multiple of two distances, with the highest degree there and its slot."""
    least, degree, slot = np.inf, -1, 0
    for i in range(len(one)):
        reach = max(float(one[i]) * times_one, float(other[i]) * times_other)
        if reach <= least and (reach < least or offsets[i + 1] - offsets[i] > degree):
            least, degree, slot = reach, offsets[i + 1] - offsets[i], i
    return least, degree, slot

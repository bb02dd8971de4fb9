"""The diameter: a pair is open while it may be farther apart than the longest path seen.

A round takes the open pair of greatest bound, and pivots part way between its ends.
"""

import numpy as np

from gdmpi.algorithms.extremes.parts import Core, Part
from gdmpi.algorithms.extremes.record import Found, Record, Step
from gdmpi.algorithms.extremes.rounds import HALF_WAY, Goal, Place
from gdmpi.algorithms.extremes.rules.live_ends import LiveEnds
from gdmpi.algorithms.extremes.rules.runs import needless_ends
from gdmpi.arrays import Array, Distance
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import Sweep

_THIRDS = ((2, 1), (1, 2))
_EITHER_MIDDLE = ((1000, 1001), (1001, 1000))  # a path of odd length has two
_SWEEPS_A_ROUND = 4
# With directions most graphs are done after this many rounds, in which the ends are swept one way only.
_ONE_WAY_ROUNDS = 2
# A batch is at most half the sweeps so far, so rounds get twice this many before they are judged.
_LEAST_BATCH = 16
# Rounds have stalled if a sweep drops fewer live ends than this.
_LEAST_DROPS_PER_SWEEP = 8
# With more live ends than this, one more round is unlikely to finish.
_MOST_LIVE_FOR_A_ROUND = 1000
# Once fewer than one vertex in this many is live, a pruning costs less than a sweep.
_VERTICES_PER_FEW_LIVE = 8
# Batches give way to another round once the work has grown by this factor: one pivot may settle it all.
_WORK_BETWEEN_ROUNDS = 3


class Diameter(Goal):
    def __init__(self, record: Record, core: Core) -> None:
        super().__init__(record, core)
        sources, targets = self._open_ends()
        self._live = LiveEnds(record, core, sources, targets)
        self._pair: tuple[int, ...] = ()  # the source and the target of this round
        self._ends: list[Sweep] = []  # from that source and towards that target, as far as they are swept
        self._opposite: list[int] = []  # the target for a lone source, to be swept next
        self._rounds = self._work_at_round = 0
        self._has_pivoted = self._hubs_swept = self._stalled = False
        self._last_pruning = (0, 0)  # the sweeps and the live ends then
        if core.hub:
            self._store(core.hub)
            self._pair = next(iter(core.outermost(self.graph, sources, targets)), ())
        else:
            self._pair = tuple(vertex for vertex in core.far_apart if vertex not in record.sources)

    def _open_ends(self) -> tuple[Array, Array]:
        record, core = self.record, self.core
        if not record.directed:
            members = core.sources if record.is_target.all() else core.sources[record.is_target[core.sources]]
            return members, members
        is_source, is_target = record.is_open(record.upper), record.is_target.copy()
        sources, targets = needless_ends(self.graph, core.inside)
        is_source[sources], is_target[targets] = False, False
        return core.sources[is_source[core.sources]], core.targets[is_target[core.targets]]

    @property
    def upper(self) -> Distance:
        return self._live.upper

    @property
    def left(self) -> int:
        return min(self._live.count, self.graph.vertices)

    def ends(self) -> Step:
        graph, live = self.graph, self._live
        if self._opposite:
            opposite, self._opposite = self._opposite, []
            self._pair = (*self._pair, *opposite)
            return Step(opposite)
        pair = live.worst_pair if self._rounds else self._pair
        pair = pair or tuple(highest(graph, live.ends, graph.degrees()[live.ends], 1))
        self._rounds, self._pair, self._ends, self._has_pivoted = self._rounds + 1, pair, [], False
        if self.record.directed:
            are_pivots = self._rounds > _ONE_WAY_ROUNDS and not self.engine.is_shallow
            return Step(pair, pair) if are_pivots else Step(pair[:1], pair[1:])
        # In a shallow graph most pairs tie for the worst, and its two ends may be neighbors.
        self._pair = tuple(dict.fromkeys(pair[:1] if self._hubs_swept else pair))
        return Step(self._pair)

    def learn_from_ends(self, found: Found) -> None:
        self._store(found)
        self._ends += [sweeps[end] for sweeps, end in zip(found, self._pair, strict=False) if end in sweeps]
        if len(self._pair) == 1:
            self._opposite = self._farthest_from(self._ends[0])
        elif len(self._ends) == 2:
            self._live.prune_between(*self._pair)
            if self.record.directed:  # The hub may be pivot enough.
                self._live.prune_singly()
            self._choose_pivots()
        self._work_at_round = self.work

    def learn_from_pivots(self, found: Found) -> None:
        self._store(found)
        ends, self._ends, self._work_at_round, self._has_pivoted = self._ends, [], self.work, True
        for end in () if self.record.directed else ends:
            if end.farthest in found.ahead:  # A pivot lay beyond the ends, so this path is longer.
                self._live.prune_between(end.source, end.farthest)
                self._ends = [end, found.ahead[end.farthest]]
        if self._ends and self.engine.is_shallow:
            self._choose_pivots()

    def _farthest_from(self, end: Sweep) -> list[int]:
        """An unswept vertex as far as possible from a lone end, or none."""
        live, swept = self._live, self.record.sources
        if end.farthest not in swept:
            return [end.farthest]
        return [
            far for far in highest(self.graph, live.ends, live.restrict(end.distance), 1) if far not in swept
        ]

    def _choose_pivots(self) -> None:
        """Up to two vertices on the way between the ends, or beyond them."""
        record, (ahead, behind) = self.record, self._ends
        if not self.left or self._is_side_cheaper():
            return
        # The far end of a new longest path may be the end of a longer one still.
        far = [end.farthest for end in self._ends if end.farthest in (record.endpoints or ())]
        beyond = [] if record.directed else [vertex for vertex in far if vertex not in record.sources][:1]
        # A pass has two sweeps, which take no longer than one on two cores.
        places: tuple[Place, ...]
        if self.engine.is_shallow and self.sweeps > 2 and not record.directed:
            places = _EITHER_MIDDLE
        elif beyond or record.directed:
            places = (HALF_WAY,)
        else:
            places = (HALF_WAY, _THIRDS[1]) if self.sweeps == 2 else _THIRDS
        # The best middle of a path of odd length may be a hub beside it.
        middles = self.between(
            [(ahead, behind, place) for place in places], detour=not (self.graph.weighted or record.directed)
        )
        self.pivots = [vertex for vertex in dict.fromkeys(middles + beyond) if not self._is_pivot(vertex)][:2]

    def _is_side_cheaper(self) -> bool:
        """Whether sweeping all that is left of one side, one way, takes no more than a pivot does."""
        return self.record.directed and self._live.fewest <= 2

    def _is_pivot(self, vertex: int) -> bool:
        return vertex in self.record.sources and vertex in self.record.targets

    def batch(self) -> Step | None:
        """Many sweeps at once, where that is cheap or little else helps."""
        live, engine = self._live, self.engine
        if self._is_side_cheaper():
            return live.most_urgent(live.fewest)
        if self._opposite or self.work >= _WORK_BETWEEN_ROUNDS * self._work_at_round:
            return None
        width = min(engine.batch, self.record.allowed)
        # Sweeps that share their levels wait until the rounds have cost as much.
        spent = self.work + (_SWEEPS_A_ROUND if live.fewest > _MOST_LIVE_FOR_A_ROUND else 0)
        is_cheap = engine.cost(width) < min(width, live.fewest // 2) and engine.cost(width) <= spent
        if is_cheap and not self._hubs_swept and live.fewest > 2 * width and (hubs := self._hubs(width)):
            return Step(hubs, hubs, None if self.record.directed else live.ends)
        count = min(self.sweeps // 2, live.fewest // 4) if self._stalled else 0
        count -= count % (width if is_cheap else 2)
        if count < _LEAST_BATCH:
            return live.most_urgent(width) if is_cheap else None
        if not self.record.directed:
            return live.most_urgent(count)
        return self._directed_batch(count)

    def _directed_batch(self, count: int) -> Step:
        """Pivots take twice the sweeps, so they get one chance: until as many are swept as can be stored."""
        live, stored = self._live, self.record.limits.stored
        is_early, unswept = self.sweeps <= stored // 2, live.room - self.sweeps // 2
        if self.engine.is_shallow or not (is_early or unswept > 0):
            return live.most_urgent(self.sweeps)
        if is_early:
            pivots = live.drawn(count // 2)
        else:  # All the rest at once, which saves prunings.
            pivots = live.drawn(min(unswept, live.fewest // 8))
            live.regroup()
        return Step(pivots, pivots)

    def _hubs(self, sweeps: int) -> list[int]:
        """Most shortest paths of a small-world graph pass through its hubs."""
        members = np.flatnonzero(self.core.inside) if self.record.directed else self.core.sources
        hubs = highest(self.graph, members, self.graph.degrees()[members], sweeps // self._live.sides)
        self._hubs_swept = True
        return [hub for hub in hubs if not self._is_pivot(hub)]

    def watched(self, step: Step) -> Array | None:
        """Live ends may go between the passes of a batch."""
        return step.only if step.only is None or self.record.directed else self._live.ends

    def learn_from_batch(self, found: Found) -> None:
        self._store(found)
        if self._live.is_overfull:
            self._live.prune_singly()

    def _store(self, found: Found) -> None:
        self._live.close(found)
        for pivot in found.pivots:
            rows = self.core.rows(found, pivot, self.record.kind)
            self._live.store(pivot, *rows, found.ahead[pivot].eccentricity)

    @property
    def coming(self) -> int:
        return min(self.sweeps, self._live.fewest) if self._stalled else 0

    def can_wait(self) -> bool:
        has_many = _VERTICES_PER_FEW_LIVE * self._live.count >= self.graph.vertices
        return has_many and not self._has_pivoted and bool(self.pivots or self._opposite)

    def prune(self) -> None:
        sweeps_before, live_before = self._last_pruning
        # With directions a round sweeps little and prunes much, so it must repay the pruning too.
        price = self._live.pruning_sweeps if self.record.directed else 0
        self._live.prune(self.work)
        self._last_pruning = (self.sweeps, self._live.fewest)
        least_drops = _LEAST_DROPS_PER_SWEEP * (self.sweeps - sweeps_before) + price
        self._stalled = live_before - self._live.fewest < least_drops

    def report(self, upper: Array, is_target: Array) -> None:
        record = self.record
        upper[self.core.sources] = np.maximum(upper[self.core.sources], record.longest)
        if self.left and self.upper > record.threshold:
            sources, targets = self._live.slots()
            upper[sources], is_target[targets] = np.maximum(upper[sources], self.upper), True

    @staticmethod
    def take_stock(record: Record, parts: list[Part] | None) -> int:
        if parts is None:
            record.note(record.longest, record.ceiling)
        elif record.sweeps or not record.history:
            record.note(record.longest, max((part.upper for part in parts), default=record.longest))
        if record.bounds.lower == record.bounds.upper:
            return 0
        return record.graph.vertices if parts is None else sum(part.left for part in parts)

    @staticmethod
    def saved_names(record: Record) -> tuple[str, ...]:
        ends = ("upper", "is_target", "targets") if record.directed else ("candidates",)
        return (*ends, "endpoints", "sources", "history/sweeps", "history/bounds")

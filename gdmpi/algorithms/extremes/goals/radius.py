"""The radius: a member of the core is open while its lower bound is below the least eccentricity seen.

A round sweeps from the open members of least bound, and towards the vertices that were farthest from those
of the round before. It needs no pivots.
"""

import math

import numpy as np

from gdmpi.algorithms.extremes.parts import Core, Part
from gdmpi.algorithms.extremes.record import Found, Record, Step
from gdmpi.algorithms.extremes.rounds import Goal
from gdmpi.algorithms.extremes.rules.runs import around_ring, hub_of, is_ring
from gdmpi.algorithms.rounding import rounded_down, with_slack
from gdmpi.arrays import Array, Scalar, unreached
from gdmpi.engine.search import highest
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import kernel

# A pass has two sweeps, or as many as this share of those so far.
_BATCH_SHARE = 1 / 4


class Radius(Goal):
    """`_slots` are the open owned members, and `_lower` has their bounds."""

    upper = math.inf

    def __init__(self, record: Record, core: Core) -> None:
        super().__init__(record, core)
        self._slots, self._lower = core.sources, record.lower[core.sources]
        self._far: list[int] = []  # from the sources of the last pass, the most central first
        self._is_ring = False
        self.prune()

    @property
    def left(self) -> int:
        return self._left

    def ends(self) -> Step:
        record, engine = self.record, self.engine
        if not record.sweeps:
            hub = [hub_of(self.graph, self._slots)]
            self._is_ring = record.directed and self.left > 1 and is_ring(self.graph, self.core.inside)
            return Step(hub, hub) if self._is_ring else Step(hub, (), self._slots)
        width = max(min(int(_BATCH_SHARE * record.sweeps) // 2 * 2, engine.batch), 2) if self.sweeps else 1
        if engine.cost(engine.batch) <= width:
            width = engine.batch
        far = [vertex for vertex in dict.fromkeys(self._far) if vertex not in record.targets][: width // 2]
        # What is farthest from the hub says more than another guess at the center would.
        if far and self.sweeps == 1 and not record.directed:
            return Step((), far, self._slots)
        return Step(self._most_central(width - len(far)), far, self._slots)

    def _most_central(self, count: int) -> list[int]:
        scores = -self._lower
        if count > 1 and scores.dtype.kind == "i":
            # Equal ones are drawn at random, since neighbors would show the same.
            scores = scores + uniforms(stream("radius"), self._slots + self.graph.blocks.first)
        return highest(self.graph, self._slots, scores, count)

    def learn_from_ends(self, found: Found) -> None:
        record, number = self.record, self.record.kind.type
        by_promise = sorted(found.ahead.values(), key=lambda sweep: sweep.eccentricity)
        self._far = [sweep.farthest for sweep in by_promise]
        if by_promise and by_promise[0].eccentricity < record.least:
            record.least, record.center = by_promise[0].eccentricity, by_promise[0].source
        if self._is_ring:
            (ahead,), (behind,), self._is_ring = found.ahead.values(), found.behind.values(), False
            self._lower = around_ring(self.graph, self.core.inside, ahead, behind).astype(record.kind)
        elif not record.directed:
            for sweep in by_promise:
                _raise_bounds(self._lower, sweep.distance, number(sweep.eccentricity), True, True)
        else:
            # A member reaches each target, so all do.
            for sweep in found.behind.values():
                _raise_bounds(self._lower, sweep.distance, number(0), True, False)
            # Here ecc(s) may be far above the radius, and its rounding far above the radius's own.
            for sweep in by_promise:
                eccentricity = number(rounded_down(sweep.eccentricity, self.graph.vertices))
                _raise_bounds(self._lower, sweep.distance, eccentricity, False, True)
        if record.directed:
            self._lower[np.isin(self._slots + self.graph.blocks.first, list(found.ahead))] = record.least

    @property
    def coming(self) -> int:
        return min(self.sweeps, self.left)

    def prune(self) -> None:
        least = self.record.least
        if self.record.sweeps:
            kept = self._lower < least - (with_slack(least, self.graph.vertices) - least)
            self._slots, self._lower = self._slots[kept], self._lower[kept]
        own = (len(self._slots), self._lower.min(initial=least).item())
        counts, lowest = zip(*self.graph.comm.allgather(own), strict=True)
        self._left, self.lowest = sum(counts), min(lowest)

    def report(self, upper: Array, is_target: Array) -> None:
        self.record.lower.fill(unreached(self.record.kind))
        self.record.lower[self._slots] = self._lower

    @staticmethod
    def take_stock(record: Record, parts: list[Part] | None) -> int:
        if not parts:
            record.note(record.least, record.least)
            return 0
        (goal,) = parts
        assert isinstance(goal, Radius)
        if record.sweeps:
            record.note(rounded_down(goal.lowest, record.graph.vertices), record.least)
        else:
            record.note(goal.lowest, record.ceiling)
        return goal.left

    @staticmethod
    def saved_names(record: Record) -> tuple[str, ...]:
        return ("lower", "best", "center", "sources", *(("targets", "sweeps") if record.directed else ()))


@kernel
def _raise_bounds(
    lower: Array, distance: Array, eccentricity: Scalar, is_towards: bool, is_from: bool
) -> None:
    number = lower.dtype.type
    for i in range(len(lower)):
        towards = number(distance[i]) if is_towards else number(0)
        away = number(eccentricity - distance[i]) if is_from else number(0)
        lower[i] = max(lower[i], max(towards, away))

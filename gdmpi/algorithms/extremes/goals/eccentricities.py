"""Every eccentricity: a pair is open while it may be farther apart than its source's lower bound.

A round draws open sources at random, each with its worst target, and pivots on the most central vertex of a
shortest path between the two. Where rounds close little, as on a ring, the smaller side is swept in batches.
"""

import math
from collections.abc import Sequence

import numpy as np

from gdmpi.algorithms.extremes.parts import Core, Part
from gdmpi.algorithms.extremes.record import Found, Record, Step
from gdmpi.algorithms.extremes.rounds import HALF_WAY, MOST_CENTRAL, Goal
from gdmpi.algorithms.extremes.rules.open_pairs import OpenPairs
from gdmpi.algorithms.extremes.rules.runs import hub_of
from gdmpi.arrays import Array, Distance
from gdmpi.hashing import stream
from gdmpi.jit import kernel

# Rounds grow to this share of the sweeps so far, so that pruning stays a small part of the work.
_ROUND_SHARE = 1 / 4
# Sweeping one side vertex by vertex closes its pairs at a known rate. Rounds must beat it by this factor.
_LEAST_GAIN = 5


class Eccentricities(Goal):
    def __init__(self, record: Record, core: Core) -> None:
        super().__init__(record, core)
        pairs = self._pairs = OpenPairs(record, core)
        self._per_pair = 4 if record.directed else 3  # sweeps: two ends and a pivot
        self._drawn: list[tuple[int, int]] = []  # the pairs of this round
        self._far: list[int] = []  # the vertices farthest from the first ones, to be swept next
        self._stores_ends, self._is_batch_due, self._batch = True, False, 0
        self._before: tuple[int, int, int] | None = None  # the sweeps, sources and targets before this round
        if core.hub:
            self._store(core.hub)
            pairs.bound_sources()
        if not pairs.targets.count:
            pairs.prune(0)

    @property
    def upper(self) -> Distance:
        return self.core.upper

    @property
    def left(self) -> int:
        return self._pairs.sources.count

    def ends(self) -> Step:
        pairs, self._drawn = self._pairs, []
        if not self.sweeps or self._far:
            return self._opening()
        sources, targets = pairs.sources.count, pairs.targets.count
        self._before = (self.sweeps, sources, targets)
        count = min(int(_ROUND_SHARE * self.sweeps) // self._per_pair, pairs.room // 3)
        count = max(count, 1) if self.record.directed else max(count // 2 * 2, 2)
        if min(sources, targets) <= self._per_pair * count + self._batch:
            self._stores_ends = False
            return self._smaller_side(None)
        self._drawn = pairs.worst_targets(*pairs.sources.draw(self._key(), count))
        # Pivots close far more than ends, so a large round keeps its room for them.
        self._stores_ends, self._is_batch_due = 6 * count <= pairs.room, self._batch > 0
        starts, stops = (list(side) for side in zip(*self._drawn, strict=True))
        return Step(starts + self._spare(starts + stops), stops)

    def _opening(self) -> Step:
        """From a hub, and then from what is farthest from it. A directed core comes with its hub swept."""
        pairs = self._pairs
        if self.record.directed:
            self._drawn = self.core.outermost(self.graph, np.sort(pairs.sources.slots), pairs.targets.slots)
            ((source, target),) = self._drawn
            return Step([source], [target])
        members = self.core.sources
        first = self._far or [hub_of(self.graph, members[self.record.is_open(self.record.upper)[members]])]
        return Step(first + self._spare(first))

    def learn_from_ends(self, found: Found) -> None:
        is_first = not self._pairs.stored and not self.record.directed
        self._far = list(dict.fromkeys(sweep.farthest for sweep in found.ahead.values())) if is_first else []
        if self._stores_ends:
            self._store(found)
        # With directions, the lower bounds of a deep graph are long in showing its center.
        (ahead, behind), place = (
            found,
            HALF_WAY if self.record.directed and not self.engine.is_shallow else MOST_CENTRAL,
        )
        paths = [(ahead[u], behind[t], place) for u, t in self._drawn if u in ahead and t in behind]
        self._drawn = [(u, t) for u, t in self._drawn if u not in ahead or t not in behind]
        if paths:
            self.pivots += [middle for middle in self.between(paths) if middle not in self._pairs.stored]
            if not self._drawn:
                self.pivots = list(dict.fromkeys(self.pivots + self._spare(self.pivots)))

    def learn_from_pivots(self, found: Found) -> None:
        self._store(found)

    def _store(self, found: Found) -> None:
        for pivot in found.pivots:
            longest = self.core.upper if self.record.directed else 2 * found.ahead[pivot].eccentricity
            self._pairs.store(pivot, *self.core.rows(found, pivot, self.record.kind), longest)

    def _spare(self, vertices: Sequence[int]) -> list[int]:
        """Sweeps run side by side, so an odd one out is joined by an open target at no cost."""
        if self.record.directed or len(set(vertices)) % 2 == 0:
            return []
        spares = self._pairs.targets.draw(self._key(), 4)[0]
        return [spare for spare in spares if spare not in vertices and spare not in self._pairs.stored][:1]

    def batch(self) -> Step | None:
        is_due, self._is_batch_due = self._is_batch_due, False
        return self._smaller_side(self._batch) if is_due else None

    def _smaller_side(self, count: int | None) -> Step:
        """Some of its vertices, or all."""
        sources, targets = self._pairs.sources, self._pairs.targets
        side = sources if sources.count < targets.count else targets
        vertices = side.everyone() if count is None else side.draw(self._key(), count)[0]
        return Step(vertices) if side is sources else Step((), vertices)

    def _key(self) -> np.uint64:
        return stream(self.record.seed, "eccentricity", self.sweeps)

    @property
    def coming(self) -> int:
        """Unknown before a pruning. A search that outlasts one tends to take several times as long."""
        fewest = min(self._pairs.sources.count, self._pairs.targets.count)
        return 0 if self._before is None else fewest if self._batch else min(fewest, 4 * self.sweeps)

    def can_wait(self) -> bool:
        """The opening has no pivot amid the graph, so a pruning after it costs most and closes little."""
        is_opening = self._before is None and not self.record.directed
        return bool(self.pivots or is_opening or self._is_batch_due)

    def prune(self) -> None:
        pairs = self._pairs
        pairs.prune(self.sweeps)
        if self._before is not None:
            sweeps, sources, targets = self._before
            closed = math.log(sources * targets / max(pairs.sources.count * pairs.targets.count, 1))
            stalled = closed * min(sources, targets) < _LEAST_GAIN * (self.sweeps - sweeps)
            self._batch = min(max(2 * self._batch, self.engine.batch), self.sweeps // 4 * 2) if stalled else 0

    def report(self, upper: Array, is_target: Array) -> None:
        np.maximum(upper, self._pairs.upper, out=upper)
        is_target |= self._pairs.is_target

    @staticmethod
    def take_stock(record: Record, parts: list[Part] | None) -> int:
        """The bounds are those of the diameter."""
        lowers, uppers, counts = zip(
            *record.graph.comm.allgather(_totals(record.lower, record.upper)), strict=True
        )
        record.note(max(lowers), max(*lowers, *uppers))
        return sum(counts)

    @staticmethod
    def saved_names(record: Record) -> tuple[str, ...]:
        return ("lower", "upper", "is_target", "sweeps")


@kernel
def _totals(lower: Array, upper: Array) -> tuple[Distance, Distance, int]:
    """The greatest lower bound, the greatest upper bound, and the number of unsettled vertices."""
    zero = lower.dtype.type(0)
    low, high, left = zero, zero, 0
    for vertex in range(len(lower)):
        low, high = max(low, lower[vertex]), max(high, upper[vertex])
        left += lower[vertex] < upper[vertex]
    return low, high, left

"""The loop that every question runs in a core.

A round sweeps from the sources of a few open pairs and towards their targets, which raises the lower bounds.
It then makes pivots of vertices between them, which close every pair like them. Where that closes little,
a batch of open vertices is swept one by one. A goal says which vertices, and prunes by its rule.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gdmpi.algorithms.extremes.parts import Core, Part
from gdmpi.algorithms.extremes.record import Found, Record, Step
from gdmpi.arrays import Array, Distance, Scalar, signed, unreached
from gdmpi.engine.sweeper import Sweep
from gdmpi.jit import kernel

# A place on a path, as the multiples of the distances to its ends that are equal there.
Place = tuple[int, int]
HALF_WAY = (1, 1)
MOST_CENTRAL = (0, 0)  # stands for the vertex of least lower bound
_CHUNK = 256


class Goal(ABC):
    """One question in one core, as a `Part`. Methods are collective, and no choice depends on the ranks."""

    def __init__(self, record: Record, core: Core) -> None:
        self.record, self.core, self.graph, self.engine = record, core, record.graph, record.engine
        self.pivots: list[int] = []  # chosen, and not yet swept
        self.sweeps = self.work = 0  # in this core; work counts plain sweeps

    def passes(self) -> Iterator[None]:
        while True:
            yield from self._take(self.ends(), self.learn_from_ends)
            while self.pivots:
                pivots, self.pivots = self.pivots, []
                yield from self._take(Step(pivots, pivots), self.learn_from_pivots)
            while batch := self.batch():
                yield from self._take(batch, self.learn_from_batch)

    def _take(self, step: Step, learn: Callable[[Found], None]) -> Iterator[None]:
        """A pruning can cost more than many sweeps, so all the passes of a step share one."""
        record, (sources, targets, _) = self.record, step
        is_twofold = sources and targets and (record.directed or sources != targets)
        width, count = self.engine.batch // (2 if is_twofold else 1), max(len(sources), len(targets), 1)
        for start in range(0, count, width):
            some, sweeps, work = slice(start, start + width), record.sweeps, self.engine.work
            found = record.sweep(Step(sources[some], targets[some], self.watched(step)), self.coming)
            self.sweeps += record.sweeps - sweeps
            self.work += round(self.engine.work - work)
            learn(found)
            del found
            if record.allowed == 0 or (start + width >= count and not self.can_wait()):
                self.prune()
            yield

    @abstractmethod
    def ends(self) -> Step:
        """The sweeps that begin a round. After a pruning, at least one closes an open vertex."""

    @abstractmethod
    def learn_from_ends(self, found: Found) -> None:
        """Take in a pass of them, and choose `pivots`."""

    def learn_from_pivots(self, found: Found) -> None:  # noqa: B027
        """Store their distances."""

    def batch(self) -> Step | None:
        """More sweeps to end the round with, if any."""
        return None

    def learn_from_batch(self, found: Found) -> None:  # noqa: B027
        """The record has closed the swept vertices, which may be all that there is to learn."""

    def watched(self, step: Step) -> Array | None:
        """The owned slots whose distances the next pass of this step must find, if not all."""
        return step.only

    @property
    def coming(self) -> int:
        """How many more sweeps are likely."""
        return 0

    def can_wait(self) -> bool:
        """Whether to put off the pruning. Ends close little, and pivots much."""
        return bool(self.pivots)

    @abstractmethod
    def prune(self) -> None:
        """Close what the stored sweeps allow."""

    @property
    @abstractmethod
    def upper(self) -> Distance: ...

    @property
    @abstractmethod
    def left(self) -> int: ...

    @abstractmethod
    def report(self, upper: Array, is_target: Array) -> None: ...

    @staticmethod
    @abstractmethod
    def take_stock(record: Record, parts: list[Part] | None) -> int:
        """Note the question's bounds, given the open parts if they are known. Return the vertices left."""

    @staticmethod
    @abstractmethod
    def saved_names(record: Record) -> tuple[str, ...]:
        """What a checkpoint keeps of the record."""

    def between(self, paths: Sequence[tuple[Sweep, Sweep, Place]], detour: int = 0) -> list[int]:
        """For each sweep from a source and one towards a target, a vertex at that place between them.

        It lies on a path at most `detour` longer than the shortest, and inside the core if any does.
        """
        record, graph, first = self.record, self.graph, self.graph.blocks.first
        apart, offers = np.zeros(len(paths), record.kind), []
        for i, (ahead, behind, _) in enumerate(paths):
            if first <= behind.source < graph.blocks.stop:
                apart[i] = ahead.distance[behind.source - first]
        for (ahead, behind, place), length in zip(
            paths, graph.comm.max(apart) * record.tie + detour, strict=True
        ):
            lower = record.lower if place == MOST_CENTRAL else np.empty(0, record.kind)
            rows = (ahead.distance, behind.distance, unreached(ahead.distance.dtype))
            *rank, slot = _best_between(graph.offsets, self.core.inside, lower, *rows, length, *place)
            offers.append((*rank, first + slot))
        return [min(by_rank)[-1] for by_rank in zip(*graph.comm.allgather(offers), strict=True)]


@kernel
def _best_between(
    offsets: Array,
    inside: Array,
    lower: Array,
    one: Array,
    other: Array,
    infinite: Scalar,
    length: Scalar,
    times_one: int,
    times_other: int,
) -> tuple[int, float, int, int]:
    """The least (is outside, score, -degree, slot) on the paths of this length; a 2 first if none."""
    number, best = lower.dtype.type, (2, 0.0, 0, 0)
    for start in range(0, len(one), _CHUNK):
        # Few vertices lie on the paths, and a whole chunk is ruled out at the speed of vectors.
        chunk, hits = range(np.uint64(start), np.uint64(min(start + _CHUNK, len(one)))), False
        for i in chunk:
            hits |= (one[i] != infinite) & (number(one[i]) <= number(length - number(other[i])))
        if not hits:
            continue
        for i in chunk:
            if one[i] != infinite and number(one[i]) <= number(length - number(other[i])):
                slot, score = signed(i), max(float(one[i]) * times_one, float(other[i]) * times_other)
                if len(lower):
                    score = float(lower[i])
                is_outside = 1 if len(inside) and not inside[i] else 0
                own = (is_outside, score, signed(offsets[slot] - offsets[slot + 1]), slot)
                if own < best:
                    best = own
    return best

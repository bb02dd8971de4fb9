"""Timing searches that take rounds, so that they give way once another method would have done better.

The ranks' time in kernels, added up, is about what one core would have needed. A rival takes a known share
of that, and the rest of the time has been lost. Once the loss still to come would pay for what the rival must
make, and for starting again, the pass is abandoned. That costs at most about twice the better choice.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from gdmpi.jit import kernel_seconds
from gdmpi.parallel.comm import Comm

Outcome = TypeVar("Outcome")

# Comparing clocks takes a round itself, so it happens after this many, and then ever more seldom.
_FIRST_CHECK, _CHECK_GROWTH = 8, 1.5
# A search may end at any moment, so the rounds to come are put at no more than this many times those so far.
# Waiting may also end, once the frontier spreads. A steady loss is trusted further.
_MOST_FORESIGHT, _STEADY_FORESIGHT = 4, 16


class Rival(NamedTuple):
    """Another way to run the pass."""

    making: float  # the seconds that this pass must save to repay it
    share: float  # its time, as a share of one core's


class Overtaken(Exception):
    """Raised on all ranks alike."""


def _clock() -> float:
    return time.perf_counter() - kernel_seconds()


class Times(NamedTuple):
    elapsed: float
    busy: float  # the seconds of all ranks' work, without repeats or the cost of calling it
    reached: int


class Stopwatch:
    def __init__(
        self, comm: Comm, rivals: Sequence[Rival] = (), expected: int = 0, is_steady: bool = False
    ) -> None:
        """`expected` is how many vertices the pass's searches will probably reach; 0 if unknown.

        The loss `is_steady` if every level will take a round.
        """
        self._most_foresight = _STEADY_FORESIGHT if is_steady else _MOST_FORESIGHT
        self.rivals, self._comm, self._expected = rivals, comm, expected
        self._reached = self._extra = 0
        self._began, self._busy, self._idle_call = _clock(), 0.0, math.inf
        self._paused: float | None = None
        self._rounds, self._next_check, self._last_check = 0, _FIRST_CHECK, (Times(0, 0, 0), 0)

    def round(self, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
        """Do this rank's work for a round, unless a rival has overtaken the pass. Collective."""
        if self._paused is not None:
            self._began, self._paused = self._began + _clock() - self._paused, None
        if self.rivals and self._rounds >= self._next_check:
            self._next_check = math.ceil(self._rounds * _CHECK_GROWTH)
            self._compare()
        began = _clock()
        outcome = work(*arguments)
        seconds = _clock() - began
        self._busy, self._idle_call = self._busy + seconds, min(self._idle_call, seconds)
        self._rounds += 1
        return outcome

    def pause(self) -> None:
        """Leave out the time until the next round."""
        self._paused = _clock()

    def count(self, reached: int, repeated: int, claims: int) -> None:
        """Add a round's first and further visits. A claim, which one core is spared, costs a visit."""
        self._reached += reached
        self._extra += repeated + claims

    def read(self) -> Times:
        """Collective."""
        own = self._busy - self._rounds * self._idle_call if self._rounds else 0
        own *= (self._reached + 1) / (self._reached + self._extra + 1)
        elapsed, busy, reached = zip(
            *self._comm.allgather((_clock() - self._began, own, self._reached)), strict=True
        )
        return Times(min(elapsed), max(sum(busy), 0), sum(reached))

    def _compare(self) -> None:
        now, rounds = self.read(), self._rounds
        (then, earlier), self._last_check = self._last_check, (now, rounds)
        if not earlier:
            return
        # The vertices reached are taken to go on growing as the same power of the rounds.
        power = max(math.log((now.reached + 1) / (then.reached + 1), rounds / earlier), 1)
        foresight = (self._expected / (now.reached + 1)) ** (1 / power) - 1
        # Even with few vertices left, they may take as many rounds again.
        rounds_left = rounds * min(max(foresight, 1), self._most_foresight)

        def gain(rival: Rival) -> float:
            lost, lost_then = (times.elapsed - times.busy * rival.share for times in (now, then))
            # The better of two stretches counts, so that one pause of a busy machine buys no copy.
            each_round = min(lost_then / earlier, (lost - lost_then) / (rounds - earlier))
            return each_round * rounds_left - now.busy * rival.share - rival.making

        if max(map(gain, self.rivals)) > 0:
            raise Overtaken

"""Timing searches that take rounds, so that they give way once another method would have done better.

The ranks' time in kernels, added up, is about what one core would have needed. A rival takes a known share
of that, and the rest of the time has been lost. Once the loss would pay for what the rival must make, and
for starting again, the pass is abandoned. That costs at most about twice the better choice.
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
# A search may end at any moment, so its loss so far is trusted to grow only this many times.
_MOST_FORESIGHT = 4


class Rival(NamedTuple):
    """Another way to run the pass."""

    name: str
    making: float  # the seconds that this pass must save to repay it
    share: float  # its time, as a share of one core's


class Overtaken(Exception):
    """Raised on all ranks alike. Its argument is the name of the rival."""


def _clock() -> float:
    return time.perf_counter() - kernel_seconds()


class Stopwatch:
    def __init__(self, comm: Comm, rivals: Sequence[Rival] = (), expected: float = 0) -> None:
        """`expected` is the seconds that one core would take for the pass, if that is known."""
        self.rivals, self._comm, self._expected = rivals, comm, expected
        self._began, self._busy, self._idle_call = _clock(), 0.0, math.inf
        self._rounds, self._next_check = 0, _FIRST_CHECK

    def round(self, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
        """Do this rank's work for a round, unless a rival has overtaken the pass. Collective."""
        if self.rivals and self._rounds >= self._next_check:
            self._next_check = math.ceil(self._rounds * _CHECK_GROWTH)
            self._compare()
        began = _clock()
        outcome = work(*arguments)
        seconds = _clock() - began
        self._busy, self._idle_call = self._busy + seconds, min(self._idle_call, seconds)
        self._rounds += 1
        return outcome

    def read(self) -> tuple[float, float]:
        """The seconds so far, and those of all ranks' work without the cost of calling it. Collective."""
        busy = self._busy - self._rounds * self._idle_call if self._rounds else 0
        elapsed, busy_by_rank = zip(*self._comm.allgather((_clock() - self._began, busy)), strict=True)
        return min(elapsed), max(sum(busy_by_rank), 0)

    def _compare(self) -> None:
        elapsed, busy = self.read()
        foresight = min(max(self._expected / busy, 1), _MOST_FORESIGHT) if busy else 1

        def gain(rival: Rival) -> float:
            again = busy * rival.share
            return (elapsed - again) * foresight - again - rival.making

        if gain(best := max(self.rivals, key=gain)) > 0:
            raise Overtaken(best.name)

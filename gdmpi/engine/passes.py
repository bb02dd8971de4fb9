"""A pass: some searches, and what the caller wants back from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from gdmpi.arrays import Array, Distance, starts_of
from gdmpi.engine.stopwatch import Rival
from gdmpi.parallel.threads import shares

End = tuple[Distance, int]  # an eccentricity, and the lowest vertex at that distance


@dataclass
class Lanes:
    """The sources of some searches. Search i starts from `slots[starts[i] : starts[i + 1]]`."""

    slots: Array
    starts: Array

    @classmethod
    def of(cls, lanes: list[Array]) -> "Lanes":
        return cls(np.concatenate([np.empty(0, np.int64), *lanes]), starts_of(list(map(len, lanes))))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, lane: int) -> Array:
        return self.slots[self.starts[lane] : self.starts[lane + 1]]

    def each(self) -> list[Array]:
        return [self[lane] for lane in range(len(self))]

    def part(self, lanes: slice) -> "Lanes":
        starts = self.starts[lanes.start : lanes.stop + 1]
        return Lanes(self.slots[starts[0] : starts[-1]], starts - starts[0])

    def numbers(self) -> Array:
        """The lane of each of the `slots`."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))


class Sums(Protocol):
    """Takes distances where they are found, so that none need travel."""

    def add(self, lanes: slice, table: Array) -> None:
        """Take a row for each of these lanes, over some vertices in any order. It must not communicate.

        Each pair of a lane and a vertex comes once, on one rank. Threads may call it for different lanes.
        """


@dataclass
class Pass:
    lanes: Lanes  # of owned slots
    backward: Array  # by lane; the forward ones come first
    kind: np.dtype[Any]  # of the distances
    only: Array | None = None  # the owned slots whose distances are wanted, if not all
    within: Distance | None = None  # farther vertices count as unreached
    sums: Sums | None = None  # if given, it gets the distances, and nothing comes back
    wants_ends: bool = True
    coming: int = 0  # how many more such searches the caller expects
    single: bool = False  # whether every lane has just one source
    rivals: Sequence[Rival] = ()  # the methods that may overtake one that takes rounds

    def runs(self, lanes: slice, longest: int) -> list[tuple[slice, bool]]:
        """Those lanes, in runs of one direction."""
        turn = lanes.stop - int(np.count_nonzero(self.backward[lanes]))
        return [
            (slice(start + share.start, start + share.stop), backward)
            for start, stop, backward in ((lanes.start, turn, False), (turn, lanes.stop, True))
            if stop > start
            for share in shares(stop - start, -(-(stop - start) // longest))
        ]


class Found(NamedTuple):
    """What the pass does not want may be empty."""

    distances: Array | list[Array]  # a row for each lane
    ends: list[End]

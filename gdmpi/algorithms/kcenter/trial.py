"""Trying one radius on the witnesses: can so many sites cover them all? Everything here is collective."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from gdmpi.algorithms.kcenter.covers.branching import Solving, solve
from gdmpi.algorithms.kcenter.covers.family import Family, Sieve
from gdmpi.algorithms.kcenter.witnesses import Witnesses
from gdmpi.arrays import Array, Distance
from gdmpi.parallel.comm import Comm

# Rank 0 solves for about a tenth of a second at a time, in entries read, so that a search can be stopped.
_STEP_WORK = 50_000_000
_SETS_A_ROUND = 2048


class Trial:
    """Once `steps` has ended, there are `sites`, or it `is_impossible`, or the limits left it open."""

    def __init__(self, witnesses: Witnesses, radius: Distance) -> None:
        self._witnesses, self._radius = witnesses, radius
        self.sites: Array | None = None
        self.is_impossible = False
        self.work = 0

    def steps(self, start: Array, seed: int, most_work: float, most_sets: float = math.inf) -> Iterator[None]:
        """Look for no more sites than `start` has, beginning with those."""
        witnesses, radius, comm = self._witnesses, self._radius, self._witnesses.comm
        needy = witnesses.needy(radius)
        own, own_start = witnesses.covered(radius, start)
        family = yield from _maximal(comm, own, most_sets)
        if family is None:
            self.work = int(most_work)
            return
        solving = solve(family, Family.joined(comm.allgather(own_start), own.items), seed)
        while True:
            with comm.agreeing():
                step = _advance(solving, min(_STEP_WORK, most_work - self.work)) if comm.rank == 0 else None
            work, is_over, cover = comm.broadcast(step)
            self.work += work
            if is_over or self.work >= most_work:
                break
            yield
        self.is_impossible = is_over and cover is None
        if cover is not None:
            sets = [needy[family.members_of(chosen)] for chosen in cover]
            self.sites = np.unique(witnesses.nearest_sites(sets, radius))


def _advance(solving: Solving, most_work: float) -> tuple[int, bool, list[int] | None]:
    work = 0
    try:
        while work < most_work:
            work += next(solving)
    except StopIteration as end:
        return work, True, end.value
    return work, False, None


def _maximal(comm: Comm, own: Family, most_sets: float) -> Generator[None, None, Family | None]:
    """Of all ranks' sets, those that no other contains; None if there are too many.

    A round shares the largest that are left, and each rank drops what those contain.
    """
    left, found = own.largest_first(), []
    while (offered := Family.joined(comm.allgather(own.taking(left[:_SETS_A_ROUND])), own.items)).sets:
        sieve = Sieve(own.items, _SETS_A_ROUND)
        # Beyond so many, a set that was not offered might be larger.
        found.append(offered.taking(sieve.sift(offered, offered.largest_first()[:_SETS_A_ROUND], keep=True)))
        if sum(family.sets for family in found) > most_sets:
            return None
        left = sieve.sift(own, left, keep=False)
        if len(found) % 8 == 0:
            yield
    return Family.joined(found, own.items)

"""The complete search for a cover: reduce, rule sets out by weights, split into parts, and branch.

A branch takes two items. Either one set of the cover holds both, and they become one item; or none does,
and the sets that hold both go. This is the rule of Ryan and Foster, and it leaves a problem of the same kind.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.kcenter.covers.family import Family
from gdmpi.algorithms.kcenter.covers.swaps import Swaps
from gdmpi.algorithms.kcenter.covers.weights import Fractional, fewest, improve, usable
from gdmpi.arrays import Array, signed
from gdmpi.jit import kernel

Cover = list[int] | None  # None if there is none
# Yields the work of each step, in entries read.
Solving = Generator[int, None, Cover]

# Measured: what a step costs in Python, and how often it reads each entry outside `improve`.
_STEP_WORK, _READINGS = 200_000, 20
# The turns of swaps double, up to this much work: about 20 ms.
_SWAPS_WORK = 10_000_000
# Swaps find most covers at once, so after that the complete search gets the larger share.
_BRANCHING_PER_SWAPS = 4


class _Problem(NamedTuple):
    family: Family
    names: Array  # each set's number in the family that was asked about
    guess: Fractional

    def taking(self, chosen: Array) -> "_Problem":
        shares, weights = self.guess
        return _Problem(
            self.family.taking(chosen), self.names[chosen], Fractional(shares[chosen], weights.copy())
        )

    def over(self, is_kept: Array) -> "_Problem":
        family, (shares, weights) = self.family.over(is_kept), self.guess
        return _Problem(family, self.names, Fractional(shares, weights[is_kept])).taking(family.maximal())


# Yields work done, or a problem and a count, for which it is sent the answer.
_Node = Generator[int | tuple[_Problem, int], Cover, Cover]


def solve(family: Family, start: Family, seed: int) -> Solving:
    """A cover by no more sets than `start` has, and if possible like those. No set may contain another."""
    count = start.sets
    if not family.items:
        return []
    if not count or not np.bincount(family.members, minlength=family.items).all():
        return None
    swaps, branching, credit = Swaps(family, start, seed), branch(family, count), 0
    steps = 2 * count
    while True:
        if credit <= 0:
            work = _STEP_WORK + swaps.run(steps, _SWAPS_WORK)
            steps = min(2 * steps, _SWAPS_WORK)
            if swaps.is_cover:
                return swaps.chosen.tolist()
            credit += _BRANCHING_PER_SWAPS * work
            yield work
        try:
            work = next(branching)
        except StopIteration as end:
            return end.value
        credit -= work
        yield work


def branch(family: Family, count: int) -> Solving:
    """A cover by at most `count` sets. The stack stands in for recursion, which could go too deep."""
    guess = Fractional(np.zeros(family.sets), np.zeros(family.items))
    stack, answer = [_node(_Problem(family, np.arange(family.sets), guess), count)], None
    while stack:
        try:
            step, answer = stack[-1].send(answer), None
        except StopIteration as end:
            stack.pop()
            answer = end.value
            continue
        if isinstance(step, tuple):
            stack.append(_node(*step))
        else:
            yield step
    return answer


def _node(problem: _Problem, count: int) -> _Node:
    taken: list[int] = []
    while True:
        family, left = problem.family, count - len(taken)
        holders = family.transposed()
        if left < 0 or not holders.sizes.all() or (family.items and not left):
            return None
        if not family.items:
            return taken
        yield _STEP_WORK + _READINGS * len(family.members)
        forced = np.unique(holders.members[holders.starts[:-1][holders.sizes == 1]]).astype(np.int64)
        is_done = family.implied(holders)
        is_done[family.taking(forced).members] = True
        if is_done.any():
            taken += problem.names[forced].tolist()
            problem = problem.over(~is_done)
            continue
        yield improve(family, problem.guess, left)
        kept = np.flatnonzero(usable(family, problem.guess.whole_weights, left))
        if len(kept) < 0.8 * family.sets:
            problem = problem.taking(kept)
            continue
        if (parts := family.parts()).any():
            found = yield from _by_parts(problem, parts, left)
            return None if found is None else taken + found
        one, other = _pair(family.starts, family.members, holders.starts, holders.members, *problem.guess)
        has_both = np.zeros(family.sets, np.bool_)
        has_both[np.intersect1d(holders.members_of(one), holders.members_of(other))] = True
        joined = family.keeping((family.members != one) | np.repeat(has_both, family.sizes))
        together = problem._replace(family=joined).over(np.arange(family.items) != other)
        if (found := (yield together, left)) is not None:
            return taken + found
        problem = problem.taking(kept[~has_both[kept]])


def _by_parts(problem: _Problem, parts: Array, count: int) -> _Node:
    """Each part but the largest is covered by as few sets as possible."""
    leaders, sizes = np.unique(parts, return_counts=True)
    pieces = [problem.over(parts == leader) for leader in leaders[np.argsort(sizes, kind="stable")]]
    needs = [fewest(piece.family, piece.guess.whole_weights) for piece in pieces]
    spare = count - sum(needs)
    taken: list[int] = []
    for piece, least in zip(pieces, needs, strict=True):
        for extra in range(max(spare, 0) if piece is pieces[-1] else 0, spare + 1):
            if (found := (yield piece, least + extra)) is not None:
                spare, taken = spare - extra, taken + found
                break
        else:
            return None
    return taken


@kernel
def _pair(
    starts: Array, members: Array, holder_starts: Array, holders: Array, shares: Array, weights: Array
) -> tuple[int, int]:
    """Two heavy items of one set, about which the fractional cover is undecided."""
    best, pair = -1.0, (0, 0)
    together = np.zeros(len(weights))
    for one in range(len(weights)):
        own = holders[holder_starts[one] : holder_starts[one + 1]]
        for holder in own:
            if shares[holder] > 0:
                for item in members[starts[holder] : starts[holder + 1]]:
                    together[item] += shares[holder]
        for holder in own:
            if shares[holder] > 0 or holder == own[0]:
                for item in members[starts[holder] : starts[holder + 1]]:
                    # Branching must go on even where all weights or shares are 0.
                    doubt = max(min(together[item], 1 - together[item]), 0.0) + 1e-3
                    score = doubt * (min(weights[one], weights[item]) + 1e-3)
                    if item != one and score > best:
                        best, pair = score, (one, signed(item))
                    together[item] = 0
    return pair

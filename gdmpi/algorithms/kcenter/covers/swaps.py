"""Looking for a cover by swaps, which can find one but never rule one out.

A step takes an uncovered item, and makes the best swap that covers it. Items gain weight while they stay
uncovered, which drives the search out of any choice that no single swap improves.
"""

import numpy as np

from gdmpi.algorithms.kcenter.covers.family import Family
from gdmpi.arrays import Array, Scalar, signed
from gdmpi.hashing import draw, stream
from gdmpi.jit import borrowing, kernel


class Swaps:
    """`chosen` has a place for each set of the cover, and may repeat one."""

    def __init__(self, family: Family, start: Family, seed: int) -> None:
        """It begins with the sets that are most like those of `start`. Every item must be in some set."""
        holders = family.transposed()
        self._rows = (family.starts, family.members, holders.starts, holders.members)
        self.chosen = _most_alike(start.starts, start.members, holders.starts, holders.members, family.sets)
        self._weights, self._seed, self._calls = np.ones(family.items, np.int64), seed, 0
        self.is_cover = False

    def run(self, steps: int, most_work: int) -> int:
        """Return the work done, in entries read."""
        self._calls += 1
        key = stream(self._seed, "swaps", self._calls)
        self.is_cover, work = _swap(*self._rows, self.chosen, self._weights, key, steps, most_work)
        return work


@kernel
def _most_alike(starts: Array, members: Array, holder_starts: Array, holders: Array, sets: int) -> Array:
    chosen, shared = np.zeros(len(starts) - 1, np.int64), np.zeros(sets, np.int64)
    for place in range(len(chosen)):
        for change in (1, -1):
            for item in members[starts[place] : starts[place + 1]]:
                for holder in holders[holder_starts[item] : holder_starts[item + 1]]:
                    shared[holder] += change
                    if change > 0 and shared[holder] > shared[chosen[place]]:
                        chosen[place] = holder
    return chosen


@borrowing
def _count(own: Array, place: int, change: int, covers: Array, owner: Array) -> None:
    """Where an item has one cover, `owner` is left with the place of that set."""
    for item in own:
        covers[item] += change
        owner[item] ^= place


@kernel
def _swap(
    starts: Array,
    members: Array,
    holder_starts: Array,
    holders: Array,
    chosen: Array,
    weights: Array,
    key: Scalar,
    steps: int,
    most_work: int,
) -> tuple[bool, int]:
    items, places = len(weights), len(chosen)
    covers, owner, bare = np.zeros(items, np.int64), np.zeros(items, np.int64), np.empty(items, np.int64)
    loss = np.zeros(places + 1, np.int64)
    for place in range(places):
        _count(members[starts[chosen[place]] : starts[chosen[place] + 1]], place, 1, covers, owner)
    # The last swap may not be undone at once. The spare place stands for no swap.
    work, step, last_place, last_set = 0, 0, places, -1
    while True:
        count, cheapest = 0, places
        for place in range(places):
            loss[place] = 0
        for other in range(items):
            if covers[other] == 0:
                bare[count], count = other, count + 1
                weights[other] += 1
            elif covers[other] == 1:
                loss[owner[other]] += weights[other]
        if count == 0 or step == steps or work > most_work:
            return count == 0, work
        for place in range(places):
            if place != last_place and (cheapest == places or loss[place] < loss[cheapest]):
                cheapest = place
        step, work = step + 1, work + items + places
        wanted = bare[signed(draw(key, step) >> np.uint64(1)) % count]
        best_gain, best_luck, best_place, best_set = -(2**62), np.uint64(0), places, -1
        for holder in holders[holder_starts[wanted] : holder_starts[wanted + 1]]:
            own, gain, leaving = members[starts[holder] : starts[holder + 1]], 0, cheapest
            for item in own:
                if covers[item] == 0:
                    gain += weights[item]
                elif covers[item] == 1 and owner[item] != last_place:
                    loss[owner[item]] -= weights[item]
                    if loss[owner[item]] < loss[leaving]:
                        leaving = owner[item]
            gain, work = gain - loss[leaving], work + 2 * len(own)
            for item in own:
                if covers[item] == 1 and owner[item] != last_place:
                    loss[owner[item]] += weights[item]
            if gain >= best_gain and holder != last_set:
                luck = draw(draw(key, -step), holder)
                if gain > best_gain or luck > best_luck:
                    best_gain, best_luck, best_place, best_set = gain, luck, leaving, signed(holder)
        last_place, last_set = best_place, -1
        if best_place < places:
            last_set, chosen[best_place] = chosen[best_place], best_set
            _count(members[starts[last_set] : starts[last_set + 1]], best_place, -1, covers, owner)
            _count(members[starts[best_set] : starts[best_set + 1]], best_place, 1, covers, owner)

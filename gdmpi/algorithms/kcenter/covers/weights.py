"""Ruling sets out by weights.

Give the items any weights. A cover by k sets weighs at least as much as all items, so a set is in no cover
if it falls short of that even with the k − 1 heaviest. The best weights are the duals of the linear program
for a fractional cover. They are only approached, by the method of multipliers, and then rounded to whole
numbers: poor weights rule out less, but never wrongly.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.kcenter.covers.family import Family
from gdmpi.arrays import Array
from gdmpi.jit import kernel

# The whole weight of 1. No useful weight is greater, so no sum overflows.
_UNIT = 2**24
# Found by trial on roads and meshes: the penalty on an uncovered item, times the mean size of a set; the
# turns between looks at all sets; and the most looks.
_PENALTY, _TURNS, _LOOKS = 2.0, 4, 40


class Fractional(NamedTuple):
    """Roughly, a least cover by fractions of sets."""

    shares: Array  # by set
    weights: Array  # by item

    @property
    def whole_weights(self) -> Array:
        return (np.minimum(self.weights, 1) * _UNIT).astype(np.int64)


def usable(family: Family, weights: Array, count: int) -> Array:
    """Which sets the whole weights allow in a cover by `count` sets, or fewer."""
    loads = family.loads(weights)
    return loads + np.sort(loads)[::-1][: count - 1].sum() >= weights.sum() if len(loads) else loads > 0


def fewest(family: Family, weights: Array) -> int:
    """No cover has fewer sets."""
    heaviest = np.cumsum(np.sort(family.loads(weights))[::-1])
    return int(np.searchsorted(heaviest, weights.sum())) + 1


def improve(family: Family, guess: Fractional, count: int) -> int:
    """Bring the guess nearer, until it is clear whether `count` sets can be ruled out. Return the work."""
    penalty = _PENALTY * family.sets / len(family.members)
    return _descend(family.starts, family.members, *guess, penalty, count)


@kernel
def _descend(starts: Array, members: Array, shares: Array, weights: Array, penalty: float, count: int) -> int:
    """Minimise Σ shares + Σ max(0, pull)² / 2 penalty, set by set, and then take the pulls as weights."""
    pull, bare = np.empty(len(weights)), np.ones(len(weights))
    active, work = np.empty(len(shares), np.int64), 0
    for holder in range(len(shares)):
        for item in members[starts[holder] : starts[holder + 1]]:
            bare[item] -= shares[holder]
    for look in range(_LOOKS):
        # Sets with no share and little weight are left alone until the next look.
        size, heaviest, total, spent = 0, 0.0, 0.0, 0.0
        for holder in range(len(shares)):
            load = 0.0
            for item in members[starts[holder] : starts[holder + 1]]:
                load += weights[item]
            if shares[holder] > 0 or load > 0.97 or heaviest < 0.5:
                active[size], size = holder, size + 1
            heaviest, spent = max(heaviest, load), spent + shares[holder]
        for other in range(len(weights)):
            total, spent = total + weights[other], spent + max(bare[other], 0.0) / 2
        work += len(members)
        if total > count * heaviest * 1.0001 or (
            look > 2 and spent < count and spent * heaviest < 1.02 * total
        ):
            break
        for _ in range(_TURNS):
            for other in range(len(weights)):
                pull[other] = weights[other] + penalty * bare[other]
            for turn in range(2 * size):
                holder = active[turn if turn < size else 2 * size - 1 - turn]
                own, load, pulling = members[starts[holder] : starts[holder + 1]], 0.0, 1
                for item in own:
                    load += max(pull[item], 0.0)
                    pulling += pull[item] > 0
                change = max((load - 1) / (penalty * pulling), -shares[holder])
                work += len(own)
                if change != 0:
                    shares[holder] += change
                    for item in own:
                        bare[item] -= change
                        pull[item] -= penalty * change
            for other in range(len(weights)):
                weights[other] = max(pull[other], 0.0)
    return work

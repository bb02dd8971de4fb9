"""Reducing values over groups (clusters, components) whose members lie on any ranks."""

import numpy as np

from gdmpi.arrays import Array, signed, unreached
from gdmpi.bits import count_ones, lowest_one
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.halo import Halo
from gdmpi.jit import kernel


class Grouping:
    """Groups named by a leader: one of their members, whose owner also owns the group.

    A rank knows the groups of its own items only, so their number may be as large as the graph.
    Arrays by group list the `owned` groups first, then the foreign ones, each in ascending order.
    `index[i]` is the place of item i's group, and `leaders` names each place.
    """

    def __init__(self, blocks: Blocks, leader: Array) -> None:
        """`leader` (uint32, overwritten) gives each item's leader as a number in `blocks`. Collective.

        The items are any of this rank's, or ghosts, provided that every leader is an item on its owner.
        """
        comm = self.comm = blocks.comm
        self.leaders, self.owned = _index_groups(leader, blocks.first, blocks.stop, blocks.total)
        self.index = leader
        foreign = self.leaders[self.owned :]
        self._halo = Halo(comm, self.owned, np.searchsorted(foreign, blocks.starts), foreign)
        self._halo.exports = np.searchsorted(self.leaders[: self.owned], self._halo.exports).astype(np.uint32)

    def spread(self, values: Array) -> Array:
        """Extend values of the owned groups to all the groups known here."""
        return self._halo.extend(values)

    def max(self, values: Array) -> Array:
        """For each known group, the greatest of the values (of the first items; signed) on all ranks."""
        greatest = np.full(len(self.leaders), -unreached(values.dtype), values.dtype)
        raise_to(self.index, values, greatest)
        return self._combined(greatest, np.maximum)

    def min(self, values: Array) -> Array:
        return -self.max(-values)

    def sum(self, values: Array) -> Array:
        """As `max`, for sums of integers or booleans."""
        totals = np.zeros(len(self.leaders), np.int64)
        _add_to(self.index, values, totals)
        return self._combined(totals, np.add)

    def best(self, scores: Array, names: Array) -> Array:
        """Whether each item has its group's highest score, and among those the lowest name (int64)."""
        index = self.index[: len(scores)]
        contenders = np.where(scores == self.max(scores)[index], names, unreached(np.int64))
        return names == self.min(contenders)[index]

    def _combined(self, values: Array, operation: np.ufunc) -> Array:
        self._halo.combine(values, operation)
        self._halo.refresh(values)
        return values


@kernel
def raise_to(index: Array, values: Array, greatest: Array) -> None:
    """Raise `greatest[index[i]]` to `values[i]`."""
    for i in range(len(values)):
        # A store in every turn would make the next one, often to the same place, wait for it.
        if values[i] > greatest[index[i]]:
            greatest[index[i]] = values[i]


@kernel
def _add_to(index: Array, values: Array, totals: Array) -> None:
    for i in range(len(values)):
        totals[index[i]] += values[i]


@kernel
def _index_groups(leader: Array, first: int, stop: int, total: int) -> tuple[Array, int]:
    """Replace leaders with places; return the distinct leaders, owned first, and how many are owned."""
    one, shift, mask = np.uint64(1), np.uint64(6), np.uint64(63)
    present = np.zeros(total // 64 + 1, np.uint64)
    for name in leader:
        if not present[name >> shift] >> (name & mask) & one:
            present[name >> shift] |= one << (name & mask)
    before = np.zeros(len(present) + 1, np.uint32)
    for word in range(len(present)):
        before[word + 1] = before[word] + count_ones(present[word])
    low = before[first >> 6] + count_ones(present[first >> 6] & ((one << np.uint64(first & 63)) - one))
    high = before[stop >> 6] + count_ones(present[stop >> 6] & ((one << np.uint64(stop & 63)) - one))
    leaders = np.empty(before[-1], np.uint32)
    for word in range(len(present)):
        bits = present[word]
        for place in range(signed(before[word]), signed(before[word + 1])):
            leaders[place + (high - low) * (place < low) - low * (low <= place < high)] = (
                word * 64 + lowest_one(bits)
            )
            bits &= bits - one
    for i in range(len(leader)):
        name = leader[i]
        place = before[name >> shift] + count_ones(present[name >> shift] & ((one << (name & mask)) - one))
        leader[i] = place + (high - low) * (place < low) - low * ((low <= place) & (place < high))
    return leaders, high - low

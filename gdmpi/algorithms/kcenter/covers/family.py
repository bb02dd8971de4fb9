"""A family of sets, and the reductions that change no answer."""

import hashlib
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.bits import lowest_one
from gdmpi.jit import kernel


class Family(NamedTuple):
    """Set j holds `members[starts[j] : starts[j + 1]]`, which ascend from 0 to below `items`."""

    starts: Array  # int64
    members: Array  # uint32
    items: int

    @classmethod
    def of(cls, sets: list[Array], items: int) -> "Family":
        members = np.concatenate([np.empty(0, np.uint32), *sets], dtype=np.uint32, casting="unsafe")
        return cls(starts_of(list(map(len, sets))), members, items)

    @classmethod
    def joined(cls, families: "list[Family]", items: int) -> "Family":
        sizes = np.concatenate([np.empty(0, np.int64), *(family.sizes for family in families)])
        return cls(starts_of(sizes), cls.of([family.members for family in families], items).members, items)

    @property
    def sets(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Array:
        return self.starts[1:] - self.starts[:-1]

    def members_of(self, chosen: int) -> Array:
        return self.members[self.starts[chosen] : self.starts[chosen + 1]]

    def transposed(self) -> "Family":
        """For each item, the sets that hold it."""
        starts = starts_of(np.bincount(self.members, minlength=self.items))
        holders = np.repeat(np.arange(self.sets, dtype=np.uint32), self.sizes)
        # NumPy's stable sort is a radix sort for 16-bit keys, and merges the sets' runs for wider ones.
        keys = self.members.astype(np.uint16) if self.items <= 2**16 else self.members
        return Family(starts, holders[np.argsort(keys, kind="stable")], self.sets)

    def taking(self, chosen: Array) -> "Family":
        sizes = self.sizes[chosen]
        starts = starts_of(sizes)
        entries = np.repeat(self.starts[chosen] - starts[:-1], sizes) + np.arange(starts[-1])
        return Family(starts, self.members[entries], self.items)

    def keeping(self, is_kept: Array) -> "Family":
        """Only some entries of `members`."""
        return Family(starts_of(is_kept)[self.starts], self.members[is_kept], self.items)

    def over(self, is_kept: Array) -> "Family":
        """Only some items, which are numbered anew."""
        numbers, kept = starts_of(is_kept), self.keeping(is_kept[self.members])
        return Family(kept.starts, numbers.astype(np.uint32)[kept.members], int(numbers[-1]))

    def loads(self, weights: Array) -> Array:
        """Each set's weight, given whole weights of the items."""
        return np.diff(starts_of(weights[self.members])[self.starts])

    def largest_first(self) -> Array:
        """The sets that are not empty, in an order that depends on their contents alone."""
        marks = np.append(np.uint64(0), np.bitwise_xor.accumulate(_marks(self.items)[self.members]))
        order = np.lexsort((marks[self.starts[1:]] ^ marks[self.starts[:-1]], -self.sizes))
        return order[: np.count_nonzero(self.sizes)]

    def maximal(self) -> Array:
        """The sets that no other contains, one of each."""
        return Sieve(self.items, self.sets).sift(self, self.largest_first(), keep=True)

    def implied(self, holders: "Family") -> Array:
        """Which items can be left out, since whatever covers some other item covers them too."""
        return _implied(self.starts, self.members, holders.starts, holders.members)

    def parts(self) -> Array:
        """For each item, the lowest one that a chain of sets joins it to."""
        return _parts(self.starts, self.members, np.arange(self.items))


class Sieve:
    """Keeps some sets, and lets through only those that none of them contains."""

    def __init__(self, items: int, most_sets: int) -> None:
        # Bit b of `holders[w, item]` says whether kept set 64w + b holds the item.
        self._holders, self._kept = np.zeros((most_sets // 64 + 1, items), np.uint64), 0

    def sift(self, family: Family, order: Array, keep: bool) -> Array:
        """Those of the sets in `order` that get through. With `keep`, each then stops later ones."""
        passed = order[_sift(family.starts, family.members, order, self._holders, self._kept, keep)]
        self._kept += keep * len(passed)
        return passed


def _marks(items: int) -> Array:
    """Random bits for each item, the same in every run."""
    return np.frombuffer(hashlib.shake_128(b"items").digest(8 * items), "<u8")


@kernel
def _sift(starts: Array, members: Array, order: Array, holders: Array, kept: int, keep: bool) -> Array:
    passes = np.zeros(len(order), np.bool_)
    for place in range(len(order)):
        own, common = members[starts[order[place]] : starts[order[place] + 1]], np.uint64(0)
        # A set that holds this one is most likely only a little larger.
        for word in range(kept // 64, -1, -1):
            common = holders[word, own[-1]]
            for item in own:
                common &= holders[word, item]
                if not common:
                    break
            if common:
                break
        passes[place] = not common
        if keep and not common:
            for item in own:
                holders[kept // 64, item] |= np.uint64(1) << np.uint64(kept % 64)
            kept += 1
    return passes


@kernel
def _implied(starts: Array, members: Array, holder_starts: Array, holders: Array) -> Array:
    items, one = len(holder_starts) - 1, np.uint64(1)
    is_implied, bits = np.zeros(items, np.bool_), np.zeros((len(starts) - 1, items // 64 + 1), np.uint64)
    for holder in range(len(starts) - 1):
        for item in members[starts[holder] : starts[holder + 1]]:
            bits[holder, item // 64] |= one << np.uint64(item % 64)
    for other in range(items):
        own = holders[holder_starts[other] : holder_starts[other + 1]]
        for word in range(0 if is_implied[other] else bits.shape[1]):
            mates = bits[own[-1], word]
            for holder in own:
                mates &= bits[holder, word]
                if not mates:
                    break
            while mates:
                is_implied[64 * word + lowest_one(mates)] = 64 * word + lowest_one(mates) != other
                mates &= mates - one
    return is_implied


@kernel
def _parts(starts: Array, members: Array, leader: Array) -> Array:
    for holder in range(len(starts) - 1):
        lowest = -1
        for item in members[starts[holder] : starts[holder + 1]]:
            root = leader[item]
            while leader[root] != root:
                leader[root] = root = leader[leader[root]]
            if lowest >= 0:
                leader[max(root, lowest)] = root = min(root, lowest)
            lowest = root
    for other in range(len(leader)):
        leader[other] = leader[leader[other]]
    return leader

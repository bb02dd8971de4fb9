"""Which rank holds which items of a sequence that is cut into contiguous blocks."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.jit import inline
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.routing import Route


class Blocks:
    """Rank r holds the items from `starts[r]` up to `starts[r + 1]`, which may be none."""

    def __init__(self, comm: Comm, starts: Array) -> None:
        self.comm = comm
        self.starts = starts
        self.total = int(starts[-1])
        self.first = int(starts[comm.rank])
        self.stop = int(starts[comm.rank + 1])
        self.count = self.stop - self.first

    @classmethod
    def even(cls, comm: Comm, total: int) -> "Blocks":
        return cls(comm, np.array([total * rank // comm.size for rank in range(comm.size + 1)], np.int64))

    @classmethod
    def of(cls, comm: Comm, count: int) -> "Blocks":
        """The blocks in which each rank holds its `count`. Collective."""
        return cls(comm, comm.starts(count))

    def owners(self, items: Array) -> Array:
        return np.searchsorted(self.starts[1:], items, side="right")

    def holds(self, items: Array) -> Array:
        return (items >= self.first) & (items < self.stop)

    def local(self, items: Array) -> Array:
        """The positions in this rank's block of those items that it holds."""
        return items[self.holds(items)].astype(np.int64) - self.first

    def adopt(self, values: Array, held: "Blocks | None" = None) -> Array:
        """Re-cut a sequence that the ranks hold in other blocks into these. Collective."""
        held = held or Blocks.of(self.comm, len(values))
        outgoing = np.diff(np.clip(self.starts, held.first, held.stop)).tolist()
        incoming = np.diff(np.clip(held.starts, self.first, self.stop)).tolist()
        self.comm.traffic.rounds += 1
        return self.comm.deliver(values, outgoing, incoming, held.total)

    def fetch(self, values: Array, items: Array) -> Array:
        """The values of any items, from their owners. Collective; each rank asks for its own list."""
        route = Route(self.comm, self.owners(items))
        return route.reply(values[route.send(items) - self.first])

    def share(self, values: Array, items: Array) -> Array:
        """The values of a few items. Collective; every rank passes the same list."""
        by_owner = self.comm.concatenate(values[self.local(items)])
        ordered = np.empty_like(by_owner)
        ordered[np.argsort(self.owners(items), kind="stable")] = by_owner
        return ordered


@inline
def block_of(starts: Array, item: int) -> int:
    """The last block that starts at or before the item, found without branches."""
    block, span = 0, len(starts) - 1
    while span > 1:
        half = span >> 1
        block += half * (starts[np.uint64(block + half)] <= item)
        span -= half
    return block

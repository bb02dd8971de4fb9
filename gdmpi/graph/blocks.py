"""Which rank holds which items of a sequence that is cut into contiguous blocks."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import OptionError
from gdmpi.jit import inline
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.routing import Route

# A search of a graph that takes fewer bytes lasts a few milliseconds, which rounds and ghosts would double.
_LEAST_SHARED_BYTES = 20 << 20
# Measured on roads: a search by weight takes about this many times as long as one by hops. In interleaved
# blocks the claims are as much dearer, so there weights are no reason to share.
_BY_WEIGHT = 4


class Blocks:
    """Rank r holds the items from `starts[r]` up to `starts[r + 1]`, which may be none."""

    def __init__(self, comm: Comm, starts: Array) -> None:
        self.comm = comm
        self.starts = starts
        self.total = int(starts[-1])
        self.first = int(starts[comm.rank])
        self.stop = int(starts[comm.rank + 1])
        self.count = self.stop - self.first
        self.is_shared = bool(starts[1] < self.total)  # or else rank 0 holds everything

    @classmethod
    def even(cls, comm: Comm, total: int) -> "Blocks":
        return cls(comm, np.array([total * rank // comm.size for rank in range(comm.size + 1)], np.int64))

    @classmethod
    def on_first(cls, comm: Comm, total: int) -> "Blocks":
        return cls(comm, np.array([0] + [total] * comm.size, np.int64))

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


def copy_bytes_setting(comm: Comm) -> int | None:
    """What GDMPI_COPY_BYTES allows a rank to hold beyond its share of a graph, if it is set."""
    text = comm.settings.get("GDMPI_COPY_BYTES")
    if text is not None and not text.isdecimal():
        raise OptionError(f"GDMPI_COPY_BYTES must be a whole number of bytes, not {text!r}")
    return None if text is None else int(text)


def is_worth_sharing(
    comm: Comm, vertices: int, entries: int, weighted: bool, interleaved: bool = False
) -> bool:
    """If not, rank 0 holds all of the graph."""
    spread, budget = comm.settings.get("GDMPI_SPREAD", "auto"), copy_bytes_setting(comm)
    if spread not in ("auto", "always"):
        raise OptionError(f"GDMPI_SPREAD must be auto or always, not {spread!r}")
    size = 16 * vertices + 4 * entries
    fits = budget is None or size + 8 * entries * weighted <= budget
    work = size * _BY_WEIGHT if weighted and not interleaved else size
    return spread == "always" or work >= _LEAST_SHARED_BYTES or not fits


def load_shares(comm: Comm, vertices: int, entries: int, weighted: bool) -> Blocks:
    """Each rank's share of a graph's vertices plus row entries."""
    if is_worth_sharing(comm, vertices, entries, weighted):
        return Blocks.even(comm, vertices + entries)
    return Blocks.on_first(comm, vertices + entries)


@inline
def block_of(starts: Array, item: int) -> int:
    """The last block that starts at or before the item, found without branches."""
    block, span = 0, len(starts) - 1
    while span > 1:
        half = span >> 1
        block += half * (starts[np.uint64(block + half)] <= item)
        span -= half
    return block

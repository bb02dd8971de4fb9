"""One side of the open pairs: some vertices, with their distances from the stored sweeps."""

import numpy as np

from gdmpi.arrays import Array, Scalar, signed
from gdmpi.graph.blocks import Blocks
from gdmpi.hashing import draw
from gdmpi.jit import kernel

_SPARE_ROWS = 24


class Side:
    """`slots` are owned vertices. `group` and the columns of `table` are in their order.

    The table has a row for each stored sweep. It shrinks in place, since it is most of the memory.
    """

    def __init__(self, blocks: Blocks, slots: Array, group: Array, kind: np.dtype) -> None:
        """Collective."""
        self._blocks, self.slots, self.group = blocks, slots.astype(np.uint32), group
        self.count: int = blocks.comm.sum(len(slots))
        self._entries, self._rows = np.empty(0, kind), 0

    @property
    def table(self) -> Array:
        return self._entries[: self._rows * len(self.slots)].reshape(self._rows, len(self.slots))

    def narrow(self, kind: np.dtype) -> None:
        """Choose another type for the table, while it is empty."""
        self._entries = np.empty(0, kind)

    def store(self, distance: Array) -> None:
        """Add a row, from a sweep's distances to all owned vertices."""
        width = len(self.slots)
        used = self._rows * width
        if used + width > len(self._entries):
            entries = np.empty(used + _SPARE_ROWS * width, self._entries.dtype)
            entries[:used] = self._entries[:used]
            self._entries = entries
        _gather(distance, self.slots, self._entries[used : used + width])
        self._rows += 1

    def keep(self, kept: Array, rows: Array) -> None:
        """Drop the vertices that are not `kept`, and all but these ascending rows. Collective."""
        places = np.flatnonzero(kept)
        if len(places) < len(self.slots) or len(rows) < self._rows:
            _compact(self._entries, len(self.slots), rows, places.astype(np.uint32))
            self.slots, self.group, self._rows = self.slots.take(places), self.group.take(places), len(rows)
        self.count = self._blocks.comm.sum(len(self.slots))

    def vertices(self, places: Array) -> Array:
        return self.slots[places].astype(np.int64) + self._blocks.first

    def everyone(self) -> list[int]:
        """All ranks' vertices, ascending. Collective."""
        return self._blocks.comm.concatenate(self.vertices(np.argsort(self.slots))).tolist()

    def draw(self, key: np.uint64, count: int) -> tuple[list[int], Array]:
        """Up to `count` random vertices, and the places of those that this rank holds. Collective."""
        tickets, places = np.full(count, -1), np.zeros(count, np.int64)
        _draw_by_lot(key, self.slots, self._blocks.first, tickets, places)
        winners = self._blocks.comm.max(tickets)
        drawn = winners >= 0
        return (winners[drawn] & (2**31 - 1)).tolist(), np.where(winners == tickets, places, -1)[drawn]


@kernel
def in_order_of_group(slots: Array, group: Array, groups: int) -> Array:
    """A counting sort of the slots. `group` is by owned vertex."""
    starts, ordered = np.zeros(groups + 1, np.uint32), np.empty(len(slots), np.uint32)
    for slot in slots:
        starts[group[slot] + 1] += 1
    for index in range(groups):
        starts[index + 1] += starts[index]
    for slot in slots:
        ordered[starts[group[slot]]] = slot
        starts[group[slot]] += 1
    return ordered


@kernel
def _gather(distance: Array, slots: Array, row: Array) -> None:
    for i in range(len(slots)):
        row[i] = distance[slots[i]]


@kernel
def _compact(entries: Array, width: int, rows: Array, places: Array) -> None:
    for new in range(len(rows)):
        source, target = entries[rows[new] * width :], entries[new * len(places) :]
        for i in range(len(places)):
            target[i] = source[places[i]]


@kernel
def _draw_by_lot(key: Scalar, slots: Array, first: int, tickets: Array, places: Array) -> None:
    """Each vertex enters one random lot with a random ticket that ends in its number. The highest wins."""
    half, lots = np.uint64(32), np.uint64(len(tickets))
    for i in range(len(slots)):
        vertex = first + signed(slots[i])
        bits = draw(key, vertex)
        lot, ticket = (bits >> half) * lots >> half, signed(bits & np.uint64(2**31 - 1)) << 31 | vertex
        if ticket > tickets[lot]:
            tickets[lot], places[lot] = ticket, i

"""Rows of a fixed width, for searches by hops in graphs whose degrees are nearly all small.

One load finds a vertex's neighbors, where compressed rows take two, and no loop depends on its degree.

A vertex has WIDTH entries in `heads`, and its own number fills those that it does not need. In a longer
row the last entry is LINK plus a place in `tails`. That holds LINK plus a count, and then so many more
neighbors. No vertex has a number as high as LINK.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Scalar, scratch, starts_of
from gdmpi.engine.frontier import AHEAD, FOUR, ONE, THREE, TWO, ZERO, prefetch
from gdmpi.graph.csr import BlockGraph, Rows
from gdmpi.jit import borrowing, hot_loop, kernel

WIDTH = 4
LINK = np.uint32(1 << 31)
# Rows are packed if their tails add at most this many entries a vertex.
_MOST_TAILS = 1 / 4
# They tell the tails to about a thirtieth of an entry a vertex.
_SAMPLED_ROWS = 1024


class PackedRows(NamedTuple):
    heads: Array  # uint32
    tails: Array  # uint32


class Tails(NamedTuple):
    """Those of one rank's long rows."""

    entries: Array
    places: Array  # of the heads
    starts: Array  # in `entries`, followed by its length

    def link(self, heads: Array, shift: int) -> None:
        """Point each long row to where its tail will lie: `shift` entries further on than here."""
        heads[WIDTH * self.places + WIDTH - 1] = int(LINK) + self.starts[:-1] + shift


def packed_bytes(graph: BlockGraph) -> int | None:
    """About what the whole graph would take in packed rows; None if they do not suit it. Collective."""
    sides = [graph] if graph.reverse is None else [graph, graph.reverse]
    # However far off the sample is, no place in the tails may reach LINK.
    most_entries = min(len(sides) * (WIDTH + _MOST_TAILS) * graph.vertices, int(LINK) - 1)
    if graph.weighted or 2 * graph.edges > most_entries:
        return None
    tails = graph.comm.sum(sum(_tail_entries(side.offsets) for side in sides))
    return (
        4 * (len(sides) * WIDTH * graph.vertices + tails) if tails <= _MOST_TAILS * graph.vertices else None
    )


def pack(rows: Rows, number: Array, place: Array, heads: Array) -> Tails:
    """Fill `heads`, with each slot turned into its `number`, and each row at its `place` if there are any."""
    long = scratch(len(rows.offsets), np.uint32)
    long = long[: _pack_heads(rows.offsets, rows.neighbors, number, place, heads, long)].astype(np.int64)
    places = place[long].astype(np.int64) if len(place) else long
    # A tail's count stands where the last entry that stayed in the head would be.
    firsts = rows.offsets[long] + WIDTH - 2
    lengths = rows.offsets[long + 1] - firsts
    starts = starts_of(lengths)
    entries = number[rows.neighbors[np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], lengths)]]
    entries[starts[:-1]] = int(LINK) + lengths - 1
    return Tails(entries, places, starts)


def _tail_entries(offsets: Array) -> int:
    """About so many. The sample counts those that stay in the heads, since it would miss the hubs."""
    stride = len(offsets) // _SAMPLED_ROWS | 1
    degrees = offsets[1::stride] - offsets[:-1:stride]
    in_heads = int(np.where(degrees > WIDTH, WIDTH - 2, degrees).sum()) * (len(offsets) - 1)
    return max(int(offsets[-1]) - in_heads // max(len(degrees), 1), 0)


@kernel
def _pack_heads(
    offsets: Array, neighbors: Array, number: Array, place: Array, heads: Array, long: Array
) -> int:
    """List the vertices of the `long` rows, and return their count."""
    count, entries = 0, np.uint64(offsets[-1])
    for vertex in range(np.uint64(len(offsets) - 1)):
        start, stop = np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])
        for later in (ZERO, ONE, TWO):
            prefetch(number, neighbors[min(start + FOUR * AHEAD, entries) + later])
        at = FOUR * (np.uint64(place[vertex]) if len(place) else vertex)
        for step in range(FOUR):
            # Arithmetic, because a branch on the degree would often mispredict.
            is_entry = np.uint64(start + step < stop)
            heads[at + step] = number[is_entry * neighbors[start + step] + (ONE - is_entry) * vertex]
        if stop - start > FOUR:
            long[count] = vertex
            count += 1
    return count


@borrowing
def _offer(distance: Array, slot: Scalar, level: int, following: Array, count: Scalar) -> Scalar:
    """Give a slot the level and write it at `count`, where it stays if it came nearer. Return what it had."""
    old = distance[slot]
    distance[slot], following[count] = min(old, level), slot
    return old


@hot_loop
def push_packed(
    heads: Array,
    tails: Array,
    distance: Array,
    infinite: int,
    level: int,
    queue: Array,
    size: Scalar,
    following: Array,
) -> tuple[Scalar, Scalar]:
    """As `levels.push`."""
    count = fresh = ZERO
    for i in range(size):
        ahead = FOUR * np.uint64(queue[min(np.uint64(i) + FOUR + FOUR, size - ONE)])
        for step in (ZERO, ONE, TWO):
            prefetch(distance, heads[ahead + step])
        at = FOUR * np.uint64(queue[i])
        first, second, third, last = heads[at], heads[at + ONE], heads[at + TWO], heads[at + THREE]
        if last >= LINK:
            start = np.uint64(last) - np.uint64(LINK)
            for entry in range(start + ONE, start + ONE + np.uint64(tails[start]) - np.uint64(LINK)):
                old = _offer(distance, tails[entry], level, following, count)
                count += np.uint64(old > level)
                fresh += np.uint64(old == infinite)
            last = first
        for slot in (first, second, third, last):
            old = _offer(distance, slot, level, following, count)
            count += np.uint64(old > level)
            fresh += np.uint64(old == infinite)
            prefetch(heads, FOUR * np.uint64(slot))
    return count, fresh

"""One level of a search by hops, in its two forms: the frontier pushes, or the unreached vertices pull.

Pulling is after Beamer, Asanović and Patterson. Both forms only ever lower a distance.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, Scalar, signed, unreached
from gdmpi.bits import lowest_one
from gdmpi.engine.frontier import BATCH, ONE, SHORT_ROW, ZERO, copy_row, list_open_rows, prefetch
from gdmpi.engine.packed_rows import push_packed
from gdmpi.jit import borrowing, hot_loop, kernel

NARROW_UNREACHED, WIDE_UNREACHED = 2**15 - 1, 2**31 - 1
# How the direction of steps is chosen.
AUTO, ALWAYS, NEVER = range(3)
# The distances of so many slots stay in the cache, where prefetching them costs a tenth of a search.
_CACHED_SLOTS = 1 << 21


class Adjacency(NamedTuple):
    """What a search reads of a graph: compressed rows, or a whole copy's packed ones, which only push."""

    owned: int
    heads: Array  # of packed rows, whose tails are in `neighbors`; empty if the rows are compressed
    offsets: Array
    neighbors: Array
    back_offsets: Array  # the rows that a pull reads: the same, unless the graph is directed
    back_neighbors: Array
    few: int  # so small a frontier never has enough edges for a pull
    pulling: int


@borrowing
def no_path(distance: Array) -> int:
    # Not np.iinfo, whose use in a kernel makes every run import SciPy.
    return NARROW_UNREACHED if distance.itemsize == 2 else WIDE_UNREACHED


def last_level(distance: Array, within: Distance | None) -> int:
    """Where a search ends: at its limit, or at the greatest distance that the type can hold."""
    most = int(unreached(distance.dtype)) - 1
    return most if within is None else min(int(within), most)


@borrowing
def edges_of(rows: Adjacency, queue: Array, size: Scalar) -> int:
    """The edges of a frontier, or just its size where they cannot matter."""
    if signed(size) <= rows.few:
        return signed(size)
    offsets, edges = rows.offsets, 0
    for i in range(size):
        edges += offsets[np.uint64(queue[i]) + ONE] - offsets[queue[i]]
    return edges


@borrowing
def should_pull(pulling: int, size: int, edges: int, open_edges: int, vertices: int) -> bool:
    """A pull may read all the edges of unreached vertices, but reads far fewer if the frontier holds hubs."""
    if pulling != AUTO or size == 0:
        return pulling == ALWAYS and size > 0
    early_exit = min(max(edges // (4 * size), 1), 15)
    return edges > max(open_edges, 0) // early_exit + vertices // 4


@borrowing
def push(
    rows: Adjacency, batch: Array, distance: Array, level: int, queue: Array, size: Scalar, following: Array
) -> tuple[Scalar, Scalar]:
    """List in `following` the neighbours that `level` improves; return their number, and the new ones'."""
    if len(rows.heads):
        return push_packed(
            rows.heads, rows.neighbors, distance, no_path(distance), level, queue, size, following
        )
    return _push_compressed(rows, batch, distance, level, queue, size, following)


@hot_loop
def _push_compressed(
    rows: Adjacency, batch: Array, distance: Array, level: int, queue: Array, size: Scalar, following: Array
) -> tuple[Scalar, Scalar]:
    offsets, neighbors, infinite = rows.offsets, rows.neighbors, no_path(distance)
    count = fresh = ZERO
    for begin in range(ZERO, size, BATCH):
        end, filled = min(begin + BATCH, size), ZERO
        for i in range(begin, end):
            prefetch(neighbors, offsets[queue[i]])
        for i in range(begin, end):
            vertex = np.uint64(queue[i])
            start, stop = np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])
            if stop - start <= SHORT_ROW:
                copy_row(neighbors, start, stop - start, batch, filled)
                filled += stop - start
                continue
            for entry in range(start, stop):
                slot = neighbors[entry]
                old = distance[slot]
                distance[slot], following[count] = min(old, level), slot
                count += np.uint64(old > level)
                fresh += np.uint64(old == infinite)
        for i in range(filled if len(distance) > _CACHED_SLOTS else ZERO):
            prefetch(distance, batch[i])
        for i in range(filled):
            slot = batch[i]
            old = distance[slot]
            distance[slot], following[count] = min(old, level), slot
            count += np.uint64(old > level)
            fresh += np.uint64(old == infinite)
            prefetch(offsets, slot)
    return count, fresh


@borrowing
def is_near(near: Array, slot: Scalar) -> Scalar:
    return np.uint64(near[slot >> np.uint64(3)]) >> (slot & np.uint64(7)) & ONE


@hot_loop
def pull(rows: Adjacency, batch: Array, distance: Array, level: int, near: Array, following: Array) -> Scalar:
    """Give `level` to the farther vertices that have a neighbour in the bitmap `near`, and list them."""
    offsets, neighbors = rows.back_offsets, rows.back_neighbors
    count, owned, is_open = ZERO, np.uint64(rows.owned), batch[BATCH:]
    for begin in range(ZERO, owned, BATCH):
        end = min(begin + BATCH, owned)
        for i in range(end - begin):
            is_open[i] = distance[begin + i] > level
        for i in range(list_open_rows(offsets, neighbors, is_open, begin, end, batch)):
            vertex = np.uint64(batch[i])
            for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])):
                if is_near(near, np.uint64(neighbors[entry])):
                    distance[vertex], following[count] = level, vertex
                    count += ONE
                    break
    return count


@hot_loop
def take_offers(offers: Array, owned: int, distance: Array, level: int, following: Array) -> Scalar:
    """Give `level` to the farther owned vertices in a bitmap (uint64), and list them."""
    count = ZERO
    for word in range((owned + 63) // 64):
        bits = offers[word]
        while bits:
            vertex = 64 * word + lowest_one(bits)
            bits &= bits - ONE
            if vertex < owned and distance[vertex] > level:
                distance[vertex], following[count] = level, vertex
                count += ONE
    return count


@kernel
def longest_row(offsets: Array) -> int:
    longest = 0
    for vertex in range(len(offsets) - 1):
        longest = max(longest, offsets[vertex + 1] - offsets[vertex])
    return longest

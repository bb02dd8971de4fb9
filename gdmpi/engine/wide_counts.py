"""Counting the vertices at each level of 512 searches by hops, with a bit for each (after Then and others).

No distance is written down: a level's new bits are added up where they are found.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Scalar, signed
from gdmpi.engine.frontier import ONE
from gdmpi.engine.vectors import (
    WORDS,
    aligned_rows,
    both,
    differ,
    either,
    load,
    minus,
    plus,
    shifted_right,
    store,
)
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import borrowing, hot_loop, kernel

WIDEST = 64 * WORDS
_LEVELS_A_CALL = 16
# A byte counts one lane, so it is emptied after this many vertices.
_BYTE_COUNTS = 255
_LOW_BITS = np.uint64(0x0101010101010101)
# Pushing along an edge takes about as long as so many pulls, which only read, and may stop early.
_PUSH_COST = 6
_WAITING, _OPEN_EDGES = range(2)


class Bits(NamedTuple):
    """Where one thread searches."""

    seen: Array  # by vertex, a bit for each search that has reached it
    fresh: Array  # those that reach it at the coming level; all zeros between searches
    frontier: Array
    waiting: Array  # the vertices with fresh bits

    @classmethod
    def make(cls, vertices: int) -> "Bits":
        rows = (aligned_rows(vertices, np.uint64) for _ in range(2))
        return cls(*rows, *(np.empty(vertices + 1, np.uint32) for _ in range(2)))  # type: ignore[call-arg]


def count_levels(graph: BlockGraph, sources: Array, bits: Bits) -> Iterator[tuple[int, Array]]:
    """Yield a level, with the counts by lane from that level on. The graph is whole."""
    lanes, everyone = np.arange(len(sources)), np.zeros((1, WORDS), np.uint64)
    words, ones = lanes // 64, np.uint64(1) << (lanes % 64).astype(np.uint64)
    np.bitwise_or.at(everyone[0], words, ones)
    np.bitwise_or.at(bits.fresh, (sources, words), ones)
    distinct = np.unique(sources)
    bits.seen[:], bits.waiting[: len(distinct)] = 0, distinct
    state, level = np.array([len(distinct), graph.offsets[-1]]), 0
    while state[_WAITING]:
        counts = np.zeros((_LEVELS_A_CALL, WIDEST), np.int64)
        done = _advance(*graph.rows[:2], *graph.facing(backward=True).rows[:2], bits, everyone, state, counts)
        yield level, counts[:done, : len(sources)].T
        level += done


@kernel
def _advance(
    offsets: Array,
    neighbors: Array,
    back_offsets: Array,
    back_neighbors: Array,
    bits: Bits,
    everyone: Array,
    state: Array,
    counts: Array,
) -> int:
    """Fill a row of counts for each level, until they or the searches end; return how many."""
    tallies, level = np.zeros((8, WORDS), np.uint64), 0
    while level < len(counts) and state[_WAITING]:
        size, edges = state[_WAITING], 0
        for begin in range(0, size, _BYTE_COUNTS):
            _tally(bits.fresh, bits.waiting[begin : min(begin + _BYTE_COUNTS, size)], tallies, counts[level])
            for i in range(begin, min(begin + _BYTE_COUNTS, size)):
                vertex = bits.frontier[i] = bits.waiting[i]
                seen = either(load(bits.seen, vertex), load(bits.fresh, vertex))
                store(bits.seen, vertex, seen)
                store(bits.fresh, vertex, 0)
                edges += offsets[np.uint64(vertex) + ONE] - offsets[vertex]
                if not differ(seen, load(everyone, 0)):
                    state[_OPEN_EDGES] -= back_offsets[np.uint64(vertex) + ONE] - back_offsets[vertex]
        if _PUSH_COST * edges > state[_OPEN_EDGES] + len(bits.seen):
            state[_WAITING] = _pull(back_offsets, back_neighbors, bits, everyone)
        else:
            state[_WAITING] = _push(offsets, neighbors, bits, size)
        level += 1
    return level


@hot_loop
def _tally(fresh: Array, vertices: Array, tallies: Array, counts: Array) -> None:
    """Byte b of word w in row r of the tallies counts lane 64 w + 8 b + r."""
    for row in range(8):
        total = both(load(tallies, 0), 0)
        for vertex in vertices:
            total = plus(total, both(shifted_right(load(fresh, vertex), row), _LOW_BITS))
        store(tallies, row, total)
    for word in range(WORDS):
        for row in range(8):
            if tallies[row, word]:
                for byte in range(8):
                    counts[64 * word + 8 * byte + row] += (
                        signed(tallies[row, word] >> np.uint64(8 * byte)) & 255
                    )


@borrowing
def _beyond(offered: Scalar, seen: Scalar) -> Scalar:
    """The offered bits that are not yet seen."""
    return minus(either(offered, seen), seen)


@hot_loop
def _push(offsets: Array, neighbors: Array, bits: Bits, size: int) -> int:
    count = np.uint64(0)
    for vertex in bits.frontier[:size]:
        offered = load(bits.seen, vertex)
        for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[np.uint64(vertex) + ONE])):
            head = neighbors[entry]
            news, old = _beyond(offered, load(bits.seen, head)), load(bits.fresh, head)
            store(bits.fresh, head, either(old, news))
            bits.waiting[count] = head
            count += np.uint64(differ(news, 0) & (not differ(old, 0)))
    return signed(count)


@hot_loop
def _pull(offsets: Array, neighbors: Array, bits: Bits, everyone: Array) -> int:
    count, full = np.uint64(0), load(everyone, 0)
    for vertex in range(np.uint64(len(bits.seen))):
        offered = seen = load(bits.seen, vertex)
        entry, stop = np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])
        while entry < stop and differ(offered, full):
            offered = either(offered, load(bits.seen, neighbors[entry]))
            entry += ONE
        if differ(offered, seen):
            store(bits.fresh, vertex, minus(offered, seen))
            bits.waiting[count] = vertex
            count += ONE
    return signed(count)

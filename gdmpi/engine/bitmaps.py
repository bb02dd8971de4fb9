"""Large frontiers between the ranks, as a bit for each vertex of the graph: for a pull, and after a push.

In a small world nearly every vertex is a ghost on many ranks, so this is far less than the ghosts' values.
"""

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.bits import lowest_one
from gdmpi.engine.frontier import ONE, ZERO
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

_WORD_SHIFT, _BIT_MASK = np.uint64(6), np.uint64(63)


def mark_ghosts(graph: BlockGraph, bitmap: Array) -> None:
    """In a bitmap by slot (uint64), set the bit of each ghost whose owner has set its own. Collective."""
    comm, blocks = graph.comm, graph.blocks
    if not blocks.is_shared:
        return
    starts, shifts = _layout(blocks)
    everyone, (first, stop) = np.empty(starts[-1], np.uint64), starts[comm.rank : comm.rank + 2]
    everyone[first:stop] = bitmap[: stop - first]
    comm.fill_in(everyone, starts)
    _look_up(everyone, shifts, graph.ghosts, graph.halo.ghost_starts, graph.owned, bitmap)


def offered(graph: BlockGraph, offsets: Array, neighbors: Array, frontier: Array) -> Array:
    """A bitmap (uint64) of the owned vertices that any rank's frontier has an edge to. Collective."""
    comm, (starts, shifts) = graph.comm, _layout(graph.blocks)
    by_slot, everyone = np.zeros(graph.slots // 64 + 1, np.uint64), np.zeros(starts[-1], np.uint64)
    _mark_rows(offsets, neighbors, frontier, by_slot)
    _place_ghosts(by_slot, shifts, graph.ghosts, graph.halo.ghost_starts, graph.owned, everyone)
    outgoing = np.diff(starts).tolist()
    words = outgoing[comm.rank]
    everyone[starts[comm.rank] : starts[comm.rank + 1]] = by_slot[:words]
    comm.traffic.rounds += 1
    arrivals = comm.deliver(everyone, outgoing, [words] * comm.size, comm.size * max(outgoing))
    return np.bitwise_or.reduce(arrivals.reshape(comm.size, words))


def _layout(blocks: Blocks) -> tuple[Array, Array]:
    """The word at which each block starts, and what to add to its vertices' numbers to find their bits."""
    starts = starts_of((np.diff(blocks.starts) + 63) // 64)
    return starts, 64 * starts - blocks.starts


@kernel
def _mark_rows(offsets: Array, neighbors: Array, frontier: Array, bitmap: Array) -> None:
    for vertex in frontier:
        for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + 1])):
            slot = np.uint64(neighbors[entry])
            bitmap[slot >> _WORD_SHIFT] |= ONE << (slot & _BIT_MASK)


@kernel
def _place_ghosts(
    bitmap: Array, shifts: Array, ghosts: Array, ghost_starts: Array, owned: int, everyone: Array
) -> None:
    rank = 0
    for word in range(owned >> 6, len(bitmap)):
        bits = bitmap[word]
        while bits:
            ghost = 64 * word + lowest_one(bits) - owned
            bits &= bits - ONE
            if ghost >= 0:
                while ghost >= ghost_starts[rank + 1]:
                    rank += 1
                place = np.uint64(ghosts[ghost] + shifts[rank])
                everyone[place >> _WORD_SHIFT] |= ONE << (place & _BIT_MASK)


@kernel
def _look_up(
    everyone: Array, shifts: Array, ghosts: Array, ghost_starts: Array, owned: int, bitmap: Array
) -> None:
    for rank in range(len(ghost_starts) - 1):
        shift, slot, stop = (
            np.uint64(shifts[rank]),
            owned + ghost_starts[rank],
            owned + ghost_starts[rank + 1],
        )
        while slot < stop:
            word, end = ZERO, min((slot | 63) + 1, stop)
            run = ghosts[slot - owned : end - owned]
            for i in range(np.uint64(end - slot)):
                place = np.uint64(run[i]) + shift
                word |= (everyone[place >> _WORD_SHIFT] >> (place & _BIT_MASK) & ONE) << i
            bitmap[slot >> 6] |= word << np.uint64(slot & 63)
            slot = end

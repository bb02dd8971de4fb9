"""Telling every rank which vertices a search has reached, with a bit for each vertex of the graph.

In a small world nearly every vertex is a ghost on many ranks, so this is far less than the ghosts' values.
"""

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.engine.frontier import ONE, ZERO
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

_WORD_SHIFT, _BIT_MASK = np.uint64(6), np.uint64(63)


def mark_ghosts(graph: BlockGraph, bitmap: Array) -> None:
    """In a bitmap by slot (uint64), set the bit of each ghost whose owner has set its own. Collective."""
    comm, blocks = graph.comm, graph.blocks
    if not blocks.is_shared:
        return
    # Each block starts a new word.
    starts = starts_of((np.diff(blocks.starts) + 63) // 64)
    everyone, (first, stop) = np.empty(starts[-1], np.uint64), starts[comm.rank : comm.rank + 2]
    everyone[first:stop] = bitmap[: stop - first]
    comm.fill_in(everyone, starts)
    shifts = 64 * starts - blocks.starts
    _look_up(everyone, shifts, graph.ghosts, graph.halo.ghost_starts, graph.owned, bitmap)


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

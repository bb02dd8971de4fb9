"""The kernels that move edges for `stages`. Vertex v is in the bin `v >> shift`.

Weights travel as int64 bit patterns, and an empty `weights` means none.
"""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.jit import kernel

TAIL, HEAD = 0, 1


@kernel
def copy_and_count(
    ends: Array, weights: Array, directed: bool, kept: Array, kept_weights: Array, shift: int, load: Array
) -> int:
    """Leaves out an edge that only repeats the one before, as half of a list with both directions may."""
    size = 0
    for edge in range(len(ends)):
        tail, head = ends[edge, TAIL], ends[edge, HEAD]
        if edge and tail != head:
            last_tail, last_head = ends[edge - 1, TAIL], ends[edge - 1, HEAD]
            same = (tail == last_tail) & (head == last_head)
            same |= (tail == last_head) & (head == last_tail) & (not directed)
            if same and (len(weights) == 0 or weights[edge] >= weights[edge - 1]):
                continue
        place = np.uint64(size)
        kept[place, TAIL], kept[place, HEAD] = tail, head
        if len(weights):
            kept_weights[place] = weights[edge]
        load[TAIL, np.uint64(tail >> shift)] += 1
        load[HEAD, np.uint64(head >> shift)] += 1
        size += 1
    return size


@kernel
def sort_by_cell(
    ends: Array,
    weights: Array,
    shift: int,
    bin_stages: Array,
    cells: Array,
    sorted_ends: Array,
    sorted_weights: Array,
    starts: Array,
) -> None:
    """`cells` has a number for each stage of a tail and of a head. `starts` comes as zeros."""
    cell_of = np.empty(len(ends), np.uint16)
    for edge in range(len(ends)):
        tail_stage = bin_stages[np.uint64(ends[edge, TAIL] >> shift)]
        cell = cells[tail_stage, bin_stages[np.uint64(ends[edge, HEAD] >> shift)]]
        cell_of[edge] = cell
        starts[cell] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    # Filled from the back, which keeps the edges' order and leaves each cursor at its cell's start.
    for step in range(len(ends)):
        at = np.uint64(len(ends) - 1 - step)
        start = starts[cell_of[at]] - 1
        starts[cell_of[at]], place = start, np.uint64(start)
        sorted_ends[place, TAIL], sorted_ends[place, HEAD] = ends[at, TAIL], ends[at, HEAD]
        if len(weights):
            sorted_weights[place] = weights[at]


@kernel
def group_by_bin(
    ends: Array,
    weights: Array,
    starts: Array,
    cells: Array,
    side: int,
    shift: int,
    cursors: Array,
    entries: Array,
    entry_weights: Array,
) -> None:
    """Append the pair (end on this side, other end) of each edge in these cells to the end's bin."""
    own_side, other_side = np.uint64(side), np.uint64(1 - side)
    for cell in cells:
        for at in range(starts[cell], starts[cell + 1]):
            edge = np.uint64(at)
            end, other = ends[edge, own_side], ends[edge, other_side]
            cursor = cursors[np.uint64(end >> shift)]
            cursors[np.uint64(end >> shift)], place = cursor + 1, np.uint64(cursor)
            entries[place, 0], entries[place, 1] = end, other
            if len(weights):
                entry_weights[place] = weights[edge]

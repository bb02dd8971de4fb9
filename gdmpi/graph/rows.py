"""Kernels that turn a rank's edges into sorted rows without repeats.

Weights travel as int64 bit patterns, which order non-negative floats too. An empty `weights` means none.
"""

import numpy as np

from gdmpi.arrays import Array, signed
from gdmpi.jit import inline, kernel

# The `sides` of an edge whose rows list it.
TAILS, HEADS, BOTH_ENDS = 1, 2, 3

_SHORT_ROW = 48
_DIGIT_BITS = 8
_DIGITS = 1 << _DIGIT_BITS


@kernel
def count_ends(ends: Array, sides: int, first: int, degrees: Array) -> int:
    """Add the edges to the degrees of the vertices from `first` on; return the loops among them."""
    loops = 0
    for edge in range(len(ends)):
        tail, head = np.uint64(ends[edge, 0] - first), np.uint64(ends[edge, 1] - first)
        if tail == head:
            loops += 1
            continue
        if sides & TAILS and tail < np.uint64(len(degrees)):
            degrees[tail] += 1
        if sides & HEADS and head < np.uint64(len(degrees)):
            degrees[head] += 1
    return loops


@kernel
def scatter_ends(
    ends: Array, edge_weights: Array, sides: int, first: int, cursors: Array, neighbors: Array, weights: Array
) -> None:
    """Append each edge to the rows of its owned ends."""
    for edge in range(len(ends)):
        if ends[edge, 0] == ends[edge, 1]:
            continue
        for side in range(2):
            row = np.uint64(ends[edge, side] - first)
            if sides & (1 << side) and row < np.uint64(len(cursors)):
                entry = np.uint64(cursors[row])
                cursors[row] += 1
                neighbors[entry] = ends[edge, 1 - side]
                if len(weights):
                    weights[entry] = edge_weights[edge]


@inline
def _insertion_sort(neighbors: Array, weights: Array, start: int, stop: int) -> None:
    for entry in range(start + 1, stop):
        while entry > start and neighbors[entry - 1] > neighbors[entry]:
            neighbors[entry - 1], neighbors[entry] = neighbors[entry], neighbors[entry - 1]
            if len(weights):
                weights[entry - 1], weights[entry] = weights[entry], weights[entry - 1]
            entry -= 1


@inline
def _radix_sort(neighbors: Array, weights: Array, start: int, stop: int, bits: int) -> None:
    size = stop - start
    spare = np.empty(size, np.uint32)
    spare_weights = np.empty(size if len(weights) else 0, np.int64)
    cursors = np.empty(_DIGITS + 1, np.int64)
    for shift in range(0, bits, _DIGIT_BITS):
        for digit in range(_DIGITS + 1):
            cursors[digit] = 0
        for i in range(size):
            spare[i] = neighbors[np.uint64(start + i)]
            cursors[np.uint64(((spare[i] >> shift) & (_DIGITS - 1)) + 1)] += 1
        for i in range(len(spare_weights)):
            spare_weights[i] = weights[start + i]
        cursors[0] = start
        for digit in range(_DIGITS):
            cursors[digit + 1] += cursors[digit]
        for i in range(size):
            bucket = np.uint64((spare[i] >> shift) & (_DIGITS - 1))
            entry = np.uint64(cursors[bucket])
            cursors[bucket] += 1
            neighbors[entry] = spare[i]
            if len(weights):
                weights[entry] = spare_weights[i]


@kernel
def tidy_rows(offsets: Array, neighbors: Array, weights: Array, vertex_bits: int) -> None:
    """Sort each row and close it up, in place. Of repeated edges the lightest stays."""
    size, start = 0, 0
    for row in range(len(offsets) - 1):
        stop = offsets[row + 1]
        descents = 0
        for entry in range(start + 1, stop):
            descents += neighbors[np.uint64(entry - 1)] > neighbors[np.uint64(entry)]
        if descents and stop - start <= _SHORT_ROW:
            _insertion_sort(neighbors, weights, start, stop)
        elif descents:
            _radix_sort(neighbors, weights, start, stop, vertex_bits)
        last = -1
        for entry in range(start, stop):
            neighbor = signed(neighbors[np.uint64(entry)])
            if neighbor != last:
                neighbors[np.uint64(size)] = neighbor
                if len(weights):
                    weights[size] = weights[entry]
                size += 1
            elif len(weights):
                weights[size - 1] = min(weights[size - 1], weights[entry])
            last = neighbor
        offsets[row + 1] = size
        start = stop

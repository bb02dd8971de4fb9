"""Turning a rank's entries into sorted rows without repeats, a slice of its vertices at a time.

Weights travel as int64 bit patterns, which order non-negative floats too. An empty `weights` means none.
"""

import mmap

import numpy as np

from gdmpi.arrays import Array, signed
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import ROW_PADDING, Rows
from gdmpi.jit import borrowing, inline, kernel

_SHORT_ROW = 32
# A nearly sorted file has few rows out of order, so runs of this many are first checked as a whole.
_CHECKED_ROWS = 512
_NARROW_DIGIT, _WIDE_DIGIT = 7, 9


class GrowingRows:
    """The arrays have room for all the `entries`, repeats included. Only what is filled takes memory."""

    def __init__(self, blocks: Blocks, entries: int, weight_type: type | None) -> None:
        self._blocks, self._weight_type = blocks, weight_type
        self._offsets = np.zeros(blocks.count + 1, np.int64)
        self._neighbors = np.empty(entries + ROW_PADDING, np.uint32)
        self._weights = np.empty(entries if weight_type else 0, np.int64)
        self.loop_entries = 0

    def prepare(self, start: int, share: float) -> None:
        """Touch the memory for this share of the rows, from `start` on, so that it is supplied now."""
        filled = self._offsets[start]
        for array, first in ((self._offsets, start + 1), (self._neighbors, filled), (self._weights, filled)):
            array[first : first + int(share * len(array)) : mmap.PAGESIZE // array.itemsize] = 0

    def add(self, start: int, stop: int, entries: Array, weights: Array) -> None:
        """Make the next rows, `start` to `stop`, from all their pairs (vertex, neighbor)."""
        rows = (self._offsets[start : stop + 1], self._neighbors, self._weights)
        self.loop_entries += _fill_rows(entries, weights, self._blocks.first + start, *rows)
        _tidy_rows(*rows, (self._blocks.total - 1).bit_length())

    def finished(self) -> Rows:
        size = self._offsets[-1]
        self._neighbors.resize(size + ROW_PADDING, refcheck=False)
        if self._weight_type is None:
            return Rows(self._offsets, self._neighbors, None)
        self._weights.resize(size, refcheck=False)
        return Rows(self._offsets, self._neighbors, self._weights.view(self._weight_type))


@kernel
def _fill_rows(
    entries: Array, entry_weights: Array, first: int, offsets: Array, neighbors: Array, weights: Array
) -> int:
    """The rows begin at `offsets[0]`, and the other offsets are zero. Returns the loops left out."""
    cursors, loops = offsets[1:], 0
    for i in range(len(entries)):
        cursors[np.uint64(entries[i, 0] - first)] += entries[i, 0] != entries[i, 1]
    size = offsets[0]
    for row in range(len(cursors)):
        cursors[row], size = size, size + cursors[row]
    for i in range(len(entries)):
        vertex, neighbor = entries[i, 0], entries[i, 1]
        if vertex == neighbor:
            loops += 1
            continue
        place = cursors[np.uint64(vertex - first)]
        cursors[np.uint64(vertex - first)] = place + 1
        neighbors[np.uint64(place)] = neighbor
        if len(weights):
            weights[np.uint64(place)] = entry_weights[i]
    return loops


@borrowing
def _all_ascend(offsets: Array, neighbors: Array) -> bool:
    """Whether every descent is at the start of a row. Two flat loops are quicker than one for each row."""
    first, stop = offsets[0], offsets[-1]
    entries, following = neighbors[first:stop], neighbors[first + 1 : stop]
    descents = 0
    for entry in range(len(following)):
        descents += entries[entry] >= following[entry]
    if descents >= len(offsets):
        return False
    start = first
    for end in offsets:
        if first < start < end:
            descents -= neighbors[np.uint64(start - 1)] >= neighbors[np.uint64(start)]
        start = end
    return descents == 0


@borrowing
def _insertion_sort(neighbors: Array, weights: Array, start: int, stop: int) -> None:
    for entry in range(start + 1, stop):
        neighbor, weight = neighbors[np.uint64(entry)], weights[entry] if len(weights) else 0
        while entry > start and neighbors[np.uint64(entry - 1)] > neighbor:
            neighbors[np.uint64(entry)] = neighbors[np.uint64(entry - 1)]
            if len(weights):
                weights[entry] = weights[entry - 1]
            entry -= 1
        neighbors[np.uint64(entry)] = neighbor
        if len(weights):
            weights[entry] = weight


@inline
def _radix_sort(neighbors: Array, weights: Array, bits: int, cursors: Array) -> None:
    """Of one row. A short one takes narrower digits, whose tables cost less than the further passes."""
    size, widest = len(neighbors), _NARROW_DIGIT if len(neighbors) < 2 << _NARROW_DIGIT else _WIDE_DIGIT
    passes = (bits + widest - 1) // widest
    width = (bits + passes - 1) // passes
    mask = (1 << width) - 1
    source, target = neighbors, np.empty(size, np.uint32)
    source_weights, target_weights = weights, np.empty(len(weights), np.int64)
    for shift in range(0, passes * width, width):
        for digit in range(mask + 1):
            cursors[digit] = 0
        for i in range(size):
            cursors[np.uint64((source[i] >> shift) & mask)] += 1
        before = 0
        for digit in range(mask + 1):
            cursors[digit], before = before, before + cursors[digit]
        for i in range(size):
            neighbor = source[i]
            place = cursors[np.uint64((neighbor >> shift) & mask)]
            cursors[np.uint64((neighbor >> shift) & mask)] = place + 1
            target[np.uint64(place)] = neighbor
            if len(weights):
                target_weights[np.uint64(place)] = source_weights[i]
        source, target, source_weights, target_weights = target, source, target_weights, source_weights
    if passes % 2:
        for i in range(size):
            neighbors[i] = source[i]
        for i in range(len(weights)):
            weights[i] = source_weights[i]


@kernel
def _tidy_rows(offsets: Array, neighbors: Array, weights: Array, vertex_bits: int) -> None:
    """Sort each row and close it up, in place. Of repeated edges the lightest stays."""
    cursors, size = np.empty(1 << _WIDE_DIGIT, np.int64), offsets[0]
    for first in range(0, len(offsets) - 1, _CHECKED_ROWS):
        run = offsets[first : first + _CHECKED_ROWS + 1]
        if size == run[0] and _all_ascend(run, neighbors):
            size = run[-1]
        else:
            size = _tidy_run(run, neighbors, weights, size, vertex_bits, cursors)
    offsets[-1] = size


@inline
def _tidy_run(
    offsets: Array, neighbors: Array, weights: Array, size: int, vertex_bits: int, cursors: Array
) -> int:
    """Move the rows down to `size`, and return where they end. The last offset stays for the next run."""
    for row in range(len(offsets) - 1):
        start, stop, offsets[row] = offsets[row], offsets[row + 1], size
        descents = 0
        for entry in range(start + 1, stop):
            descents += neighbors[np.uint64(entry - 1)] > neighbors[np.uint64(entry)]
        if descents and stop - start <= _SHORT_ROW:
            _insertion_sort(neighbors, weights, start, stop)
        elif descents:
            _radix_sort(neighbors[start:stop], weights[start:stop], vertex_bits, cursors)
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
    return size

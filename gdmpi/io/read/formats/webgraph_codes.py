"""Decoding the successor lists of a BV graph (Boldi and Vigna, "The WebGraph Framework I", 2004).

A list is its length; how far back the list is that it copies from, and which blocks of that it copies;
intervals of consecutive successors; and the remaining successors, the residuals, as gaps.
The bits come as 32-bit words held in int64, the first bit highest, followed by PADDING_WORDS of ones.
"""

from typing import NamedTuple

from gdmpi.arrays import Array
from gdmpi.jit import borrowing, kernel

# A code is one of these, or else the k of a zeta code. Gamma is zeta with k = 1.
UNARY, DELTA, GAMMA = -1, 0, 1
PADDING_WORDS = 8
FULL, NEEDS_ROOM, NEEDS_BITS, DAMAGED = range(4)

# No sound value has more bits, and sums of such values cannot overflow.
_MOST_BITS = 40
_TOO_LARGE = 1 << _MOST_BITS


class Coding(NamedTuple):
    vertices: int
    window: int
    shortest_interval: int
    outdegrees: int
    references: int
    block_count: int
    blocks: int
    intervals: int
    residuals: int


@borrowing
def _bits(words: Array, bit: int, count: int) -> int:
    value = 0
    while count > 0:
        left = 32 - (bit & 31)
        taken = min(count, left)
        value = (value << taken) | ((words[bit >> 5] >> (left - taken)) & ((1 << taken) - 1))
        bit += taken
        count -= taken
    return value


@borrowing
def _decode_one(words: Array, bit: int, code: int) -> tuple[int, int]:
    """The value at this bit, and the bit after it. In the padding, the value is 0."""
    if bit >> 5 >= len(words) - PADDING_WORDS:
        return 0, 32 * len(words)
    zeros = 0
    while not (words[bit >> 5] >> (31 - (bit & 31))) & 1:
        zeros += 1
        bit += 1
    bit += 1
    if code == UNARY:
        return zeros, bit
    if (zeros + 1) * max(code, 1) > _MOST_BITS:
        return _TOO_LARGE, bit
    if code == DELTA:
        size = (1 << zeros) + _bits(words, bit, zeros) - 1
        if size > _MOST_BITS:
            return _TOO_LARGE, bit + zeros
        return (1 << size) + _bits(words, bit + zeros, size) - 1, bit + zeros + size
    least, size = 1 << (zeros * code), (zeros + 1) * code - 1
    value = _bits(words, bit, size)
    if value < least:
        return least + value - 1, bit + size
    return 2 * value + _bits(words, bit + size, 1) - 1, bit + size + 1


@borrowing
def _signed(value: int) -> int:
    return -(value + 1) // 2 if value & 1 else value // 2


@borrowing
def _copy_blocks(
    words: Array, bit: int, coding: Coding, heads: Array, at: int, stop: int, runs: Array, degree: int
) -> tuple[int, int]:
    """Copy from `heads[at:stop]`. Blocks are copied and skipped in turn. Returns the count, or -1."""
    blocks, bit = _decode_one(words, bit, coding.block_count)
    size = 0
    for block in range(blocks + 1):
        length = stop - at
        if block < blocks:
            length, bit = _decode_one(words, bit, coding.blocks)
            length += min(block, 1)
        if length > stop - at or (block % 2 == 0 and size + length > degree):
            return -1, bit
        if block % 2 == 0:
            for offset in range(length):
                runs[size + offset] = heads[at + offset]
            size += length
        at += length
    return size, bit


@borrowing
def _add_intervals(
    words: Array, bit: int, coding: Coding, vertex: int, runs: Array, size: int, degree: int
) -> tuple[int, int]:
    intervals, bit = _decode_one(words, bit, coding.intervals)
    head = vertex
    for interval in range(intervals):
        gap, bit = _decode_one(words, bit, coding.intervals)
        head += gap + 1 if interval else _signed(gap)
        length, bit = _decode_one(words, bit, coding.intervals)
        length += coding.shortest_interval
        if size + length > degree or head > coding.vertices:
            return -1, bit
        for offset in range(length):
            runs[size + offset] = head + offset
        size += length
        head += length
    return size, bit


@borrowing
def _merge(runs: Array, second: int, third: int, degree: int, vertices: int, heads: Array, at: int) -> bool:
    """Merge the three ascending runs. Returns whether they hold distinct vertices."""
    a, b, c, last = 0, second, third, -1
    for place in range(at, at + degree):
        from_a = runs[a] if a < second else vertices
        from_b = runs[b] if b < third else vertices
        from_c = runs[c] if c < degree else vertices
        head = min(from_a, min(from_b, from_c))
        if head <= last or head >= vertices:
            return False
        a += head == from_a
        b += head == from_b
        c += head == from_c
        heads[place] = last = head
    return True


@kernel
def decode_lists(
    words: Array,
    bit: int,
    end: int,
    coding: Coding,
    first: int,
    done: int,
    offsets: Array,
    heads: Array,
    runs: Array,
) -> tuple[int, int, int, int]:
    """Append lists to the `done` that `offsets` and `heads` hold, which start at vertex `first`.

    Returns the lists now held, the bit after them, why it stopped, and the length of the next list.
    The file's bits stop at `end`, and `runs` is scratch as long as `heads`.
    """
    while done + 1 < len(offsets) and first + done < coding.vertices:
        vertex, start = first + done, bit
        degree, bit = _decode_one(words, bit, coding.outdegrees)
        sound = degree <= coding.vertices
        if sound and bit <= end and offsets[done] + degree > len(heads):
            return done, start, NEEDS_ROOM, degree
        copied = size = 0
        if sound and bit <= end and degree > 0:
            back = 0
            if coding.window > 0:
                back, bit = _decode_one(words, bit, coding.references)
            if back > min(coding.window, done):
                copied = -1
            elif back > 0:
                at, stop = offsets[done - back], offsets[done - back + 1]
                copied, bit = _copy_blocks(words, bit, coding, heads, at, stop, runs, degree)
            size = copied
            if 0 <= size < degree and coding.shortest_interval > 0:
                size, bit = _add_intervals(words, bit, coding, vertex, runs, size, degree)
            if size >= 0:
                head = vertex
                for place in range(size, degree):
                    gap, bit = _decode_one(words, bit, coding.residuals)
                    head = min(head + (gap + 1 if place > size else _signed(gap)), _TOO_LARGE)
                    runs[place] = head
            sound = size >= 0 and _merge(runs, copied, size, degree, coding.vertices, heads, offsets[done])
        if bit > end:
            return done, start, NEEDS_BITS, 0
        if not sound:
            return done, start, DAMAGED, 0
        offsets[done + 1] = offsets[done] + degree
        done += 1
    return done, bit, FULL, 0

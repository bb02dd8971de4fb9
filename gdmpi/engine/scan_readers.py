"""What becomes of a scan's distances, chunk by chunk: sums, or a table with each lane's farthest vertex."""

import numpy as np

from gdmpi.arrays import Array, Scalar, signed
from gdmpi.engine.scans import CHUNK, Scan, Seeds, descend
from gdmpi.engine.sums import BIN_BITS, DIGIT, Sums
from gdmpi.engine.vectors import (
    LANES,
    as_floats,
    bit_patterns,
    both,
    floor,
    if_below,
    load,
    minus,
    over,
    plus,
    shifted_right,
    store,
    widened,
)
from gdmpi.jit import hot_loop, kernel

# A reciprocal is cut into three parts of so many bits that a chunk's add up exactly in a float.
_PART = 2.0 ** (53 - (CHUNK - 1).bit_length())
# Cut once more, into an upper and a lower half, the sums of all chunks are exact too.
_HALF = 2.0**26
_PART_UNITS = np.repeat(_PART ** -np.arange(1.0, 4), 2)
_REACHED, _GREATEST, _LOW, _HIGH = range(4)


class ScanSums:
    """The sums of some blocks of lanes, which go into a `Sums` together."""

    def __init__(self, sums: Sums, count: int) -> None:
        self._sums = sums
        self._integers, self._floats = np.zeros((count, 4, LANES), np.int64), np.zeros((count, 6, LANES))
        self._shares = np.zeros(count * LANES, np.int64)
        if sums.shares is not None:
            self._shares[: len(sums.shares)] = sums.shares

    def read(self, block: int, scan: Scan, seeds: Seeds, rows: Array) -> None:
        sums, shares = self._sums, self._shares[block * LANES : (block + 1) * LANES]
        found = self._integers[block], self._floats[block]
        first_bin = sums.first_bin if sums.weighted else -1
        _add_up(scan, seeds, rows, *found, shares, first_bin, sums.counts())

    def hand_over(self, blocks: Array) -> None:
        sums, lanes = self._sums, (blocks[:, None] * LANES + np.arange(LANES)).ravel()
        lanes = lanes[lanes < len(sums.reached)]
        integers, floats = (
            found[blocks].transpose(0, 2, 1).reshape(-1, found.shape[1])[: len(lanes)]
            for found in (self._integers, self._floats)
        )
        sums.reached[lanes], sums.greatest[lanes] = integers[:, _REACHED], integers[:, _GREATEST]
        sums.lengths.words[lanes, :2] = integers[:, _LOW:]
        sums.inverses.add(lanes, floats * _PART_UNITS)


@kernel
def _add_up(
    scan: Scan,
    seeds: Seeds,
    rows: Array,
    integers: Array,
    floats: Array,
    shares: Array,
    first_bin: int,
    counts: Array,
) -> None:
    bins = np.empty((CHUNK, LANES), np.int64)
    for begin in range(0, len(scan.rows), CHUNK):
        end = min(begin + CHUNK, len(scan.rows))
        descend(scan, seeds, rows, begin, end)
        _add_chunk(rows, scan.rows[begin:end], scan.infinite, integers, floats)
        if len(counts):
            _count_chunk(rows, scan.rows[begin:end], scan.infinite, shares, first_bin, bins, counts)


@hot_loop
def _add_chunk(rows: Array, chunk: Array, infinite: int, integers: Array, floats: Array) -> None:
    reached = greatest = both(load(rows, 0), 0)
    low, high = load(integers, _LOW), load(integers, _HIGH)
    zeros = firsts = seconds = thirds = as_floats(reached)
    for row in chunk:
        found = load(rows, row)
        distance = if_below(found, infinite, found, 0)
        reached = plus(reached, if_below(found, infinite, 1, 0))
        greatest = if_below(greatest, distance, distance, greatest)
        low = plus(low, both(widened(distance), 2**DIGIT - 1))
        high = plus(high, shifted_right(widened(distance), DIGIT))
        length = as_floats(distance)
        inverse = if_below(zeros, length, over(plus(zeros, _PART), length), zeros)
        rest = over(minus(inverse, floor(inverse)), 1 / _PART)
        firsts, seconds = plus(firsts, floor(inverse)), plus(seconds, floor(rest))
        thirds = plus(thirds, minus(rest, floor(rest)))
    store(integers, _REACHED, plus(load(integers, _REACHED), widened(reached)))
    earlier = load(integers, _GREATEST)
    store(integers, _GREATEST, if_below(earlier, widened(greatest), widened(greatest), earlier))
    store(integers, _LOW, low)
    store(integers, _HIGH, high)
    for at, total in ((0, firsts), (2, seconds), (4, over(thirds, 1 / _PART))):
        upper = over(floor(over(total, _HALF)), 1 / _HALF)
        store(floats, at, plus(load(floats, at), upper))
        store(floats, at + 1, plus(load(floats, at + 1), minus(total, upper)))


@hot_loop
def _count_chunk(
    rows: Array, chunk: Array, infinite: int, shares: Array, first_bin: int, bins: Array, counts: Array
) -> None:
    """A `first_bin` of -1 means hops."""
    for i in range(len(chunk)):
        found = load(rows, chunk[i])
        distance = widened(if_below(found, infinite, found, 0))
        if first_bin >= 0:
            top = shifted_right(plus(bit_patterns(as_floats(distance)), 2**BIN_BITS - 1), BIN_BITS)
            distance = if_below(top, first_bin, 0, minus(top, first_bin))
        store(bins, i, distance)
    for i in range(len(chunk)):
        for lane in range(LANES):
            counts[np.uint64(bins[i, lane])] += shares[lane]


@kernel
def fill_table(
    scan: Scan,
    seeds: Seeds,
    rows: Array,
    limit: int,
    columns: Array,
    table: Array,
    unreached: Scalar,
    names: Array,
    ends: Array,
) -> None:
    """Write each step's distances up to `limit` into its column, unless that is -1.

    If there are `names` by step, `ends` gets each lane's greatest distance, and the lowest name there.
    """
    greatest, listed = np.empty((1, LANES), rows.dtype), np.empty((CHUNK, 2), np.uint32)
    for begin in range(0, len(scan.rows), CHUNK):
        end, size = min(begin + CHUNK, len(scan.rows)), 0
        descend(scan, seeds, rows, begin, end)
        for step in range(begin, end):
            listed[size, 0], listed[size, 1] = scan.rows[step], max(columns[step], 0)
            size += columns[step] >= 0
        for lane in range(len(table)):
            for i in range(size):
                distance = rows[listed[i, 0], lane]
                table[lane, listed[i, 1]] = distance if distance <= limit else unreached
        if len(names):
            _greatest(rows, scan.rows[begin:end], limit, greatest)
            for lane in range(len(ends)):
                if greatest[0, lane] > ends[lane, 0]:
                    ends[lane, 0], ends[lane, 1] = greatest[0, lane], len(names)
                for step in range(begin, end if greatest[0, lane] == ends[lane, 0] else begin):
                    if rows[scan.rows[step], lane] == ends[lane, 0]:
                        ends[lane, 1] = min(ends[lane, 1], signed(names[step]))


@hot_loop
def _greatest(rows: Array, chunk: Array, limit: int, greatest: Array) -> None:
    best = both(load(rows, 0), 0)
    for row in chunk:
        found = load(rows, row)
        distance = if_below(found, limit + 1, found, 0)
        best = if_below(best, distance, distance, best)
    store(greatest, 0, best)

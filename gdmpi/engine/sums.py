"""Adding up the distances of many searches, and their reciprocals, with no rounding in the sums.

So a total is the same whichever ranks, threads or methods added its terms, and in whatever order.
"""

import math
import threading
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, signed, unreached
from gdmpi.jit import kernel
from gdmpi.parallel.comm import Comm

# A digit has this many bits, so that 64 hold the sum of one from every vertex.
DIGIT = 32
# By weight, a bin holds the floats that agree in all but these last bits: 1,024 bins to an octave.
BIN_BITS = 42
_LEAST_EXPONENT, _MANTISSA = -1074, 53
LEAST_BIN = math.ldexp(1, _LEAST_EXPONENT + BIN_BITS)
# NumPy is quickest on pieces that stay in the cache.
_PIECE = 1 << 15
_LONG_ROW = 1 << 12

Lanes = slice | Array


class Span(NamedTuple):
    """Every positive distance lies between these two."""

    shortest: Distance
    longest: Distance


class Digits:
    """For each lane, a sum of floats that are 0 or within a span, as digits from 2**lowest upwards."""

    def __init__(self, lanes: int, span: Span, whole: bool = False) -> None:
        self.lowest = 0 if whole else max(math.frexp(span.shortest)[1] - _MANTISSA, _LEAST_EXPONENT)
        count = 2 if whole else (math.frexp(span.longest)[1] - self.lowest - 1) // DIGIT + 1
        self.words = np.zeros((lanes, count + 1), np.int64)  # the last takes the carry

    def add(self, lanes: Lanes, terms: Array) -> None:
        """A row for each lane. A term may be a sum already, as long as it is exact."""
        for place, digits in self._split(terms):
            self.words[lanes, place] += digits.sum(axis=1).astype(np.int64)

    def add_counted(self, lanes: Lanes, counts: Array, terms: Array) -> None:
        """Each lane takes each term as often as its row of counts says."""
        for place, digits in self._split(terms):
            self.words[lanes, place] += counts @ digits.astype(np.int64)

    def floats(self, shift: int = 0) -> Array:
        """The sums times 2**shift. The carries give each its one form first, so the rounding is alike too."""
        total, carry = np.zeros(len(self.words)), np.zeros(len(self.words), np.int64)
        with np.errstate(over="ignore"):
            for place, digits in enumerate(self.words.T):
                carry, digits = (digits + carry) >> DIGIT, (digits + carry) & 2**DIGIT - 1
                total += np.ldexp(digits.astype(float), self.lowest + DIGIT * place + shift)
        return total

    def total(self) -> Fraction:
        """Of all lanes."""
        low, high = (half.sum(axis=0).tolist() for half in (self.words & 2**DIGIT - 1, self.words >> DIGIT))
        whole = sum((low[place] + (high[place] << DIGIT)) << DIGIT * place for place in range(len(low)))
        return whole * Fraction(2) ** self.lowest

    def _split(self, terms: Array) -> Iterator[tuple[int, Array]]:
        if terms.dtype.kind == "i":
            yield from enumerate((terms & 2**DIGIT - 1, terms >> DIGIT))
            return
        rest = terms.copy()
        top = (math.frexp(rest.max(initial=0))[1] - self.lowest - 1) // DIGIT
        for place in range(min(top, self.words.shape[1] - 1), -1, -1):
            unit = math.ldexp(1, self.lowest + DIGIT * place)
            digits = np.floor(rest / unit)
            yield place, digits
            rest -= digits * unit


class Sums:
    """By lane: the vertices `reached`, the `greatest` distance, and the sums `lengths` and `inverses`.

    `inverses` adds `numerator / distance` over the positive distances. With `shares`, these are counted too,
    each as often as its lane's share says: by hops in bin d, and by weight in narrow bins.
    Threads may add to different lanes at once.
    """

    def __init__(
        self,
        lanes: int,
        kind: np.dtype,
        weighted: bool,
        span: Span,
        shares: Array | None = None,  # type: ignore[type-arg]
    ) -> None:
        self.span, self.weighted, self.shares = span, weighted, shares
        # It is 1 unless the least floats are among the distances, whose reciprocals would overflow.
        self.numerator = min(math.ldexp(1, min(math.frexp(span.shortest)[1] + 1020, 0)), 1.0)
        self.reached, self.greatest = np.zeros(lanes, np.int64), np.zeros(lanes, kind)
        self.lengths = Digits(lanes, span, whole=kind.kind == "i")
        least = max(self.numerator / span.longest, math.ldexp(1, _LEAST_EXPONENT))
        self.inverses = Digits(lanes, Span(least, self.numerator / span.shortest))
        self.first_bin = int(_bins(np.array([span.shortest]))[0]) - 1 if weighted else 0
        self._bins = (
            int(_bins(np.array([span.longest]))[0] if weighted else span.longest) - self.first_bin + 1
        )
        self._counts: dict[int, Array] = {}

    def counts(self) -> Array:
        """This thread's bins, or none without shares. What lands in the first is ignored."""
        if (thread := threading.get_ident()) not in self._counts:
            self._counts[thread] = np.zeros(0 if self.shares is None else self._bins, np.int64)
        return self._counts[thread]

    def add(self, lanes: slice, table: Array) -> None:
        """Take a row of distances for each of these lanes, over any vertices."""
        if not self.weighted and table.shape[1] >= _LONG_ROW:
            for lane, row in enumerate(table, lanes.start):
                self.add_levels(slice(lane, lane + 1), _count_levels(row, unreached(row.dtype))[None])
            return
        height = max(_PIECE // max(table.shape[1], 1), 1)
        for top in range(0, len(table), height):
            for left in range(0, table.shape[1], _PIECE):
                piece = table[top : top + height, left : left + _PIECE]
                self._add_piece(slice(lanes.start + top, lanes.start + top + len(piece)), piece)

    def add_levels(self, lanes: Lanes, counts: Array, first: int = 0) -> None:
        """By hops: how many vertices each lane reaches at each level, from the `first` on."""
        levels = np.arange(first, first + counts.shape[1])
        self.reached[lanes] += counts.sum(axis=1)
        self.greatest[lanes] = np.maximum(
            self.greatest[lanes], ((counts > 0) * levels).max(axis=1, initial=0)
        )
        self.lengths.words[lanes, 0] += counts @ levels
        self.inverses.add_counted(lanes, counts, self._inverses(levels))
        if self.shares is not None:
            self.counts()[first : first + len(levels)] += self.shares[lanes] @ counts

    def join(self, comm: Comm) -> None:
        """Add up what the ranks found for each lane. Collective."""
        for digits in (self.lengths, self.inverses):
            digits.words = comm.sum(digits.words)
        self.reached = comm.sum(self.reached)

    def histogram(self) -> tuple[Array, Array]:
        """This rank's bins that are in use: the greatest distance that each takes, and its count."""
        top = self.greatest.max(keepdims=True, initial=0)
        size = max(int((_bins(top) if self.weighted else top)[0]) - self.first_bin + 1, 1)
        self.counts()
        counts = np.sum([own[:size] for own in self._counts.values()], axis=0)
        bins = np.flatnonzero(counts[1:]) + 1
        return ((bins + self.first_bin) << BIN_BITS).view(np.float64) if self.weighted else bins, counts[bins]

    def _add_piece(self, lanes: slice, piece: Array) -> None:
        is_reached = piece != unreached(piece.dtype)
        distances = np.where(is_reached, piece, 0).astype(
            np.float64 if self.greatest.dtype.kind == "f" else np.int64
        )
        self.reached[lanes] += np.count_nonzero(is_reached, axis=1)
        self.greatest[lanes] = np.maximum(self.greatest[lanes], distances.max(axis=1))
        self.lengths.add(lanes, distances)
        self.inverses.add(lanes, self._inverses(distances))
        if self.shares is not None:
            bins: Array = np.maximum(_bins(distances) - self.first_bin, 0) if self.weighted else distances
            np.add.at(self.counts(), bins.ravel(), np.repeat(self.shares[lanes], piece.shape[1]))

    def _inverses(self, distances: Array) -> Array:
        return self.numerator / np.where(distances > 0, distances, np.inf)


def _bins(distances: Array) -> Array:
    return (distances.astype(np.float64).view(np.int64) + (2**BIN_BITS - 1)) >> BIN_BITS


@kernel
def _count_levels(row: Array, infinite: int) -> Array:
    deepest = 0
    for i in range(len(row)):
        deepest = max(deepest, signed(row[i]) * (row[i] != infinite))
    counts = np.zeros(deepest + 2, np.int64)
    for i in range(len(row)):
        counts[np.uint64(min(signed(row[i]), deepest + 1))] += 1
    return counts[:-1]

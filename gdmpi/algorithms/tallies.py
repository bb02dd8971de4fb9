"""Totals over all ranks' distances that do not depend on how the ranks share them. All are collective."""

import math
import sys
from fractions import Fraction

import numpy as np

from gdmpi.arrays import Array, Distance
from gdmpi.parallel.comm import Comm

_MOST_BINS = 256


def total(comm: Comm, values: Array) -> Fraction:
    """The sum of values that are not negative. Floats are first cut to 62 bits below the greatest."""
    shift = 0
    if values.dtype.kind == "f":
        shift = 62 - math.frexp(comm.max(values.max(initial=0)))[1]
        values = np.ldexp(values, shift).astype(np.int64)
    if values.itemsize < 8:
        own = int(values.sum(dtype=np.int64))
    else:
        own = (int((values >> 31).sum()) << 31) + int((values & (2**31 - 1)).sum())
    return sum(comm.allgather(own)) / Fraction(2) ** shift


def as_float(value: Fraction) -> float:
    """At most the greatest float, which the reciprocal of the least ones exceeds."""
    return float(min(value, Fraction(sys.float_info.max)))


def hop_counts(comm: Comm, values: Array, greatest: int) -> list[tuple[Distance, int]]:
    """Each value that occurs, with how often."""
    counts = comm.sum(np.bincount(values, minlength=greatest + 1))
    return list(zip(np.flatnonzero(counts).tolist(), counts[counts > 0].tolist(), strict=True))


def binned_counts(comm: Comm, values: Array) -> tuple[list[tuple[Distance, int]], Distance]:
    """As `hop_counts`, with a width of 0. Many distinct values go into bins, named by their start."""
    distinct, counts = np.unique(values, return_counts=True)
    starts, width = np.unique(comm.concatenate(distinct[: _MOST_BINS + 1])), 0
    if len(starts) > _MOST_BINS:
        span = comm.max(distinct.max(initial=0)) - starts[0].item()
        width = span / _MOST_BINS if values.dtype.kind == "f" else span // _MOST_BINS + 1
        starts = starts[0] + width * np.arange(_MOST_BINS)
    binned = np.zeros(len(starts), np.int64)
    np.add.at(binned, np.searchsorted(starts, distinct, side="right") - 1, counts)
    binned = comm.sum(binned)
    return list(zip(starts[binned > 0].tolist(), binned[binned > 0].tolist(), strict=True)), width

"""Counting the distances of many passes, in steps that suit the greatest."""

import math
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance
from gdmpi.engine.lengths import Lengths
from gdmpi.engine.sums import LEAST_BIN, Sums

# By weight, distances are counted in at most this many steps, whose length is a power of two.
_MOST_STEPS = 1024


class Histogram(NamedTuple):
    pairs: Array  # entry i counts the distances above i - 1 and up to i times `step`
    step: Distance
    greatest: Distance


class Tally:
    """Each rank keeps the bins that it filled, until `histogram` joins them."""

    def __init__(self, lengths: Lengths) -> None:
        self._lengths = lengths
        self._edges, self._counts = np.empty(0), np.empty(0, np.int64)
        self._greatest = lengths.graph.distance_type.type(0)

    def add(self, sums: Sums) -> None:
        edges, counts = sums.histogram()
        self._edges, bins = np.unique(np.concatenate((self._edges, edges)), return_inverse=True)
        self._counts = _added(bins, np.concatenate((self._counts, counts)), len(self._edges))
        self._greatest = max(self._greatest, sums.greatest.max(initial=0))

    def histogram(self, pairs: int, fineness: float = 1) -> Histogram:
        """`pairs` counts those at distance 0 too, and a pair counts `fineness` times. Collective."""
        graph, unit = self._lengths.graph, self._lengths.unit
        greatest = graph.comm.max(self._greatest)
        step = LEAST_BIN if isinstance(greatest, float) else 1
        if graph.weighted and greatest > _MOST_STEPS * step:
            step = type(step)(2 ** (math.frexp(greatest)[1] - 1) / _MOST_STEPS)
            step *= 1 if greatest <= _MOST_STEPS * step else 2
        last = int(-(-greatest // step))
        steps = np.clip(np.ceil(self._edges / step), 1, last).astype(np.int64)
        counts = graph.comm.sum(_added(steps, self._counts, last + 1))
        counts[0] = pairs - counts.sum()
        return Histogram(counts if fineness == 1 else counts / fineness, step * unit, greatest * unit)


def _added(bins: Array, counts: Array, size: int) -> Array:
    totals = np.zeros(size, np.int64)
    np.add.at(totals, bins, counts)
    return totals

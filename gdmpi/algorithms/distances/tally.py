"""Counting the distances of many passes, in steps that suit the greatest."""

import math
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance
from gdmpi.engine.lengths import Lengths
from gdmpi.engine.sums import LEAST_BIN, Sums
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph

# By weight, distances are counted in at most this many steps, whose length is a power of two.
_MOST_STEPS = 1024


class Histogram(NamedTuple):
    pairs: Array  # entry i counts the distances above i - 1 and up to i times `step`
    step: Distance
    greatest: Distance


class Tally:
    """Each rank keeps the bins that it filled, until `histogram` joins them."""

    def __init__(self, graph: BlockGraph, lengths: Lengths) -> None:
        """`graph` is the user's, whose weights the lengths may have rounded."""
        self._graph, self._lengths = graph, lengths
        self._edges, self._counts = np.empty(0), np.empty(0, np.int64)
        # The greatest distance, and minus the lowest source that has it.
        self._farthest = lengths.graph.distance_type.type(0).item(), -graph.vertices

    def add(self, sums: Sums, sources: Array) -> None:
        edges, counts = sums.histogram()
        self._edges, bins = np.unique(np.concatenate((self._edges, edges)), return_inverse=True)
        self._counts = _added(bins, np.concatenate((self._counts, counts)), len(self._edges))
        if len(sources):
            greatest = sums.greatest.max().item()
            self._farthest = max(self._farthest, (greatest, -int(sources[sums.greatest == greatest].min())))

    def histogram(self, pairs: int, fineness: float = 1) -> Histogram:
        """`pairs` counts those at distance 0 too, and a pair counts `fineness` times. Collective."""
        graph, unit = self._lengths.graph, self._lengths.unit
        greatest, source = max(graph.comm.allgather(self._farthest))
        step = LEAST_BIN if isinstance(greatest, float) else 1
        if graph.weighted and greatest > _MOST_STEPS * step:
            step = type(step)(2 ** (math.frexp(greatest)[1] - 1) / _MOST_STEPS)
            step *= 1 if greatest <= _MOST_STEPS * step else 2
        last = int(-(-greatest // step))
        steps = np.clip(np.ceil(self._edges / step), 1, last).astype(np.int64)
        counts = graph.comm.sum(_added(steps, self._counts, last + 1))
        counts[0] = pairs - counts.sum()
        if graph is not self._graph:  # It is a bound on the diameter, so it must not be rounded.
            greatest = sweeper(self._graph).sweep([-source])[0].eccentricity
        return Histogram(counts if fineness == 1 else counts / fineness, step * unit, greatest)


def _added(bins: Array, counts: Array, size: int) -> Array:
    totals = np.zeros(size, np.int64)
    np.add.at(totals, bins, counts)
    return totals

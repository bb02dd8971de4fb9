"""Adding up the distances of many sweeps. Ranks add whole numbers only, so their number changes nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, Scalar, signed, unreached
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

# By weight, distances are counted in at most this many steps, whose length is a power of two.
_MOST_STEPS = 1024
_HALF = 31


class Sums(NamedTuple):
    """For each search, over the vertices that it reaches."""

    reached: Array  # the sources are included
    length: Array  # in units of the tally's `unit`
    closeness: Array  # of 1 / distance, where that is positive


class Tally:
    """`pairs[i]` counts the distances above i - 1 and up to i times `step`. Collective."""

    def __init__(self, graph: BlockGraph) -> None:
        self._graph = graph
        self.pairs: Array = np.zeros(1)
        self.greatest: Distance = graph.distance_type.type(0).item()
        self.step: Distance = math.ldexp(1, -1000) if graph.distance_type.kind == "f" else 1
        # Sums of very heavy weights, and their squares, would overflow.
        heaviest = 1 if graph.weights is None else graph.comm.max(graph.weights.max(initial=0))
        self.unit = math.ldexp(1, math.frexp(heaviest)[1] - 1)

    def add(self, distances: Sequence[Array], greatest: Distance, shares: Array) -> Sums:
        """Each search, by owned vertex, stands for its share of searches. No distance exceeds `greatest`."""
        self._extend(greatest)
        counts, sums = (
            self._by_weight(distances, greatest)
            if self._graph.weighted
            else self._by_hops(distances, int(greatest))
        )
        self.pairs[: counts.shape[1]] += (counts * shares[:, None]).sum(axis=0)
        return sums

    def _extend(self, greatest: Distance) -> None:
        self.greatest = max(self.greatest, greatest)
        step = self.step
        while self._graph.weighted and self.greatest > _MOST_STEPS * step:
            step *= 2
        merged = -(-np.arange(len(self.pairs)) // min(step // self.step, _MOST_STEPS))
        self.pairs = np.bincount(
            merged.astype(np.int64), self.pairs, minlength=int(-(-self.greatest // step)) + 1
        )
        self.step = step

    def _by_hops(self, distances: Sequence[Array], greatest: int) -> tuple[Array, Sums]:
        counts = np.zeros((len(distances), greatest + 2), np.int64)
        for distance, row in zip(distances, counts, strict=True):
            _count_hops(distance, row)
        counts, hops = self._graph.comm.sum(counts)[:, :-1], np.arange(greatest + 1.0)
        closeness = (counts[:, 1:] / hops[1:]).sum(axis=1)
        return counts, Sums(counts.sum(axis=1), (counts * hops).sum(axis=1), closeness)

    def _by_weight(self, distances: Sequence[Array], greatest: Distance) -> tuple[Array, Sums]:
        comm, kind = self._graph.comm, self._graph.distance_type
        own = [_least_positive(distance, unreached(distance.dtype)) for distance in distances]
        nearest, top = comm.min(np.array(own)), math.ldexp(1, math.frexp(greatest)[1])
        table = np.zeros((len(distances), len(self.pairs) + 4), np.int64)
        for distance, least, row in zip(distances, nearest, table, strict=True):
            _count_weights(
                distance, unreached(distance.dtype), kind.type(self.step), top, least, row[4:], row[:4]
            )
        table = comm.sum(table)
        counts, (length, closeness) = (
            table[:, 4:],
            np.ldexp(table[:, 0:4:2] + np.ldexp(table[:, 1:4:2], -_HALF), -_HALF).T,
        )
        return counts, Sums(counts.sum(axis=1), length * (top / self.unit), closeness / nearest)


@kernel
def _count_hops(distance: Array, counts: Array) -> None:
    """The last count is for the unreached."""
    last = len(counts) - 1
    for i in range(len(distance)):
        counts[np.uint64(min(signed(distance[i]), last))] += 1


@kernel
def _least_positive(distance: Array, infinite: Scalar) -> float:
    least = infinite
    for i in range(len(distance)):
        least = min(least, distance[i] if distance[i] > 0 else infinite)
    return float(least)


@kernel
def _count_weights(
    distance: Array, infinite: Scalar, step: Scalar, top: float, least: float, counts: Array, sums: Array
) -> None:
    """`sums` gets those of distance / top and least / distance, each in fixed point, in two halves."""
    scale, low_bits, last = 2.0 ** (2 * _HALF), 2**_HALF - 1, len(counts) - 1
    for i in range(len(distance)):
        if distance[i] == 0:
            counts[0] += 1
        elif distance[i] != infinite:
            length = float(distance[i])
            counts[min(max(signed(np.ceil(length / step)), 1), last)] += 1
            far, near = signed(length / top * scale), signed(least / length * scale)
            sums[0] += far >> _HALF
            sums[1] += far & low_bits
            sums[2] += near >> _HALF
            sums[3] += near & low_bits

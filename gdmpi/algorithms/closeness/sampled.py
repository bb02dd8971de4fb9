"""Estimating closeness from the distances to a random sample of vertices, after Eppstein and Wang.

Each piece of the graph has a sample of its own, and one sweep starts from a vertex of every piece at once.
So the figures of a piece with no more vertices than samples are exact.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from gdmpi.algorithms import tallies
from gdmpi.algorithms.all_pairs.pieces import Pieces
from gdmpi.algorithms.closeness.record import Findings, Record, closeness_of
from gdmpi.arrays import Array, Scalar, starts_of, unreached
from gdmpi.engine.lengths import Lengths
from gdmpi.engine.sweeper import sweeper
from gdmpi.engine.vectors import LANES
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import kernel
from gdmpi.options import Centrality
from gdmpi.parallel.routing import Route

# A thread holds at most about this many distances of a pass.
_PASS_DISTANCES = 2**24
# Terms are scaled to below this power of two, so that their sums cannot overflow.
_TOP_EXPONENT = 950
_CACHED_VERTICES = 1024
# By vertex: the samples reached; the sum of the distances, and of their reciprocals; and for each of those
# two, the sum of the squares over the sum, which unlike the squares themselves cannot overflow.
_COUNT, _FAR, _NEAR, _FAR_SQUARES, _NEAR_SQUARES = range(5)


class SampledCloseness(Record):
    def __init__(self, lengths: Lengths, pieces: Pieces, options: Centrality) -> None:
        assert options.samples is not None
        self._lengths, self._pieces, self._backward = lengths, pieces, options.reverse
        graph, span = lengths.graph, lengths.span
        self._slots, self._turns = _draw(graph, pieces, options.samples, options.seed)
        self._sums = np.zeros((5, graph.owned))
        self._far_scale = math.ldexp(1, min(_TOP_EXPONENT - math.frexp(span.longest)[1], 0))
        self._near_scale = math.ldexp(1, min(_TOP_EXPONENT + math.frexp(span.shortest)[1], 0))
        turns = graph.comm.max(int(self._turns.max(initial=-1))) + 1
        super().__init__(lengths, options, self._sums.view(np.int64).T, turns)

    def passes(self, most_sweeps: int) -> Iterator[None]:
        graph, comm, engine = self._lengths.graph, self._lengths.graph.comm, sweeper(self._lengths.graph)
        width = comm.sum(comm.threads) * min(max(_PASS_DISTANCES // graph.vertices, 1), LANES)
        while self.left:
            count = min(max(width, engine.batch), self.left)
            cuts = np.searchsorted(self._turns, np.arange(self.sweeps, self.sweeps + count + 1))
            own = slice(cuts[0], cuts[-1])
            if comm.sum(int(cuts[-1] - cuts[0])) == count:
                sources = comm.concatenate(self._slots[own] + graph.blocks.first)
                sources = sources[np.argsort(comm.concatenate(self._turns[own]))]
                found = engine.sweep(sources, backward=not self._backward, coming=self.left - count)
                rows = [sweep.distance for sweep in found]
            else:
                rows = engine.nearest_each(np.split(self._slots, cuts)[1:-1], not self._backward)
            table = np.array(rows)
            _add_rows(table, unreached(table.dtype), self._far_scale, self._near_scale, self._sums)
            self.sweeps, self.left = self.sweeps + count, self.left - count
            yield

    def findings(self) -> Findings:
        """Each vertex's sample is of the others in its piece. Collective."""
        graph, unit, sums, size = self._lengths.graph, self._lengths.unit, self._sums, self._pieces.size
        is_drawn = np.zeros(graph.owned, np.int64)
        is_drawn[self._slots[self._turns < self.sweeps]] = 1
        drawn = np.minimum(size, self.sweeps) - is_drawn
        share = (size - 1) / np.maximum(drawn, 1)
        others, far, near = (
            np.maximum(sums[_COUNT] - is_drawn, 0) * share,
            sums[_FAR] * share,
            sums[_NEAR] * share,
        )
        far_unit, near_unit = unit / self._far_scale, 1 / (unit * self._near_scale)
        with np.errstate(all="ignore"):
            closeness, harmonic = closeness_of(others, far * far_unit, graph.vertices), near * near_unit
            # The share of the others that are reached enters closeness too, but drops out of its variance.
            far_error, near_error = (
                np.sqrt(
                    np.maximum(np.where(total > 0, drawn * squares / total - 1, 0), 0)
                    * (1 - drawn / np.maximum(size - 1, 1))
                    / np.maximum(drawn - 1, 1)
                )
                for total, squares in (sums[[_FAR, _FAR_SQUARES]], sums[[_NEAR, _NEAR_SQUARES]])
            )
            # Fewer than two distances show no spread, unless there are no more to be had.
            is_whole = (drawn == size - 1) | (graph.facing(self._backward).degrees() == 0)
            known = np.where(is_whole | (sums[_COUNT] - is_drawn >= 2), 1, np.nan)
            columns = {
                "closeness": closeness,
                "harmonic": harmonic,
                "farness": far * far_unit,
                "reached": np.rint(others).astype(np.int64) + 1,
                "closeness_error": closeness * far_error * known,
                "harmonic_error": harmonic * near_error * known,
            }
        pairs, lengths, inverses = (tallies.total(graph.comm, values) for values in (others, far, near))
        return Findings(columns, pairs, lengths * Fraction(far_unit), inverses * Fraction(near_unit))


def _draw(graph: BlockGraph, pieces: Pieces, samples: int, seed: int) -> tuple[Array, Array]:
    """The owned slots in their piece's sample, and the sweep that each starts, in the order of those."""
    keys = uniforms(stream(seed, "closeness"), np.arange(graph.blocks.first, graph.blocks.stop))
    # The least keys win. With ten standard deviations to spare, enough of them pass this first test.
    slots = np.flatnonzero((keys * pieces.size < samples + 10 * math.sqrt(samples) + 50) & (pieces.size > 1))
    route = Route(graph.comm, pieces.name[slots] % graph.comm.size)
    names = route.send(pieces.name[slots])
    order, sizes = np.lexsort((route.send(keys[slots]), names)), np.unique(names, return_counts=True)[1]
    turns = np.empty(len(order), np.int64)
    turns[order] = np.arange(len(order)) - np.repeat(starts_of(sizes)[:-1], sizes)
    turns = route.reply(turns)
    chosen = np.argsort(turns, kind="stable")[: np.count_nonzero(turns < samples)]
    return slots[chosen], turns[chosen]


@kernel
def _add_rows(table: Array, infinite: Scalar, far_scale: float, near_scale: float, sums: Array) -> None:
    """Every vertex takes the samples in their order, so its sums are rounded alike on any ranks."""
    count, far, near = sums[_COUNT], sums[_FAR], sums[_NEAR]
    far_squares, near_squares = sums[_FAR_SQUARES], sums[_NEAR_SQUARES]
    for begin in range(0, len(count), _CACHED_VERTICES):
        for lane in range(len(table)):
            for vertex in range(np.uint64(begin), np.uint64(min(begin + _CACHED_VERTICES, len(count)))):
                distance = table[lane, vertex]
                count[vertex] += distance != infinite
                if 0 < distance < infinite:
                    length, inverse = distance * far_scale, near_scale / distance
                    far[vertex] += length
                    near[vertex] += inverse
                    far_squares[vertex] += (length - far_squares[vertex]) * (length / far[vertex])
                    near_squares[vertex] += (inverse - near_squares[vertex]) * (inverse / near[vertex])

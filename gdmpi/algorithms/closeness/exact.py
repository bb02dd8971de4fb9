"""Exact closeness: one sweep from every vertex, of which only the sums are kept."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from gdmpi.algorithms.all_pairs.pieces import Pieces
from gdmpi.algorithms.all_pairs.sweeping import sweep_all
from gdmpi.algorithms.closeness.record import Findings, Record, closeness_of
from gdmpi.engine.lengths import Lengths
from gdmpi.engine.sums import DIGIT
from gdmpi.options import Centrality


class ExactCloseness(Record):
    def __init__(
        self, lengths: Lengths, pieces: Pieces, options: Centrality, forecast: Callable[[float], object]
    ) -> None:
        """`forecast` is told the seconds left, on every rank, whenever they are known."""
        self._lengths, self._pieces, self._backward, self._forecast = (
            lengths,
            pieces,
            options.reverse,
            forecast,
        )
        graph, sums = lengths.graph, lengths.sums(0)
        cut = 1 + sums.lengths.words.shape[1]
        words = np.zeros((graph.owned, cut + sums.inverses.words.shape[1]), np.int64, order="F")
        sums.reached, sums.lengths.words, sums.inverses.words = words[:, 0], words[:, 1:cut], words[:, cut:]
        # Until its sweep, a vertex reaches none. One with no way out needs no sweep.
        self._sums, sums.reached[:] = sums, graph.facing(options.reverse).degrees() == 0
        super().__init__(lengths, options, words, graph.comm.sum(int(np.count_nonzero(sums.reached == 0))))

    def passes(self, most_sweeps: int) -> Iterator[None]:
        sums = self._sums
        for swept in sweep_all(self._lengths, self._pieces, sums.reached == 0, self._backward):
            sums.reached[swept.slots] = swept.reached
            sums.lengths.words[swept.slots], sums.inverses.words[swept.slots] = swept.lengths, swept.inverses
            self.sweeps, self.left = self.sweeps + swept.sources, self.left - swept.sources
            if swept.seconds_each is not None:
                self._forecast(swept.seconds_each * self.left)
            yield

    def findings(self) -> Findings:
        """A vertex that is still to be swept has empty cells. Collective."""
        graph, sums, unit = self._lengths.graph, self._sums, self._lengths.unit
        shift, inverse_shift = (math.frexp(scale)[1] - 1 for scale in (unit, sums.numerator))
        farness, is_done = sums.lengths.floats(shift), sums.reached > 0
        closeness = closeness_of(sums.reached - 1, farness, graph.vertices)
        if not self._lengths.are_floats and graph.comm.max(farness.max(initial=0)) < 2.0**63:
            farness = sums.lengths.words[:, 0] + (sums.lengths.words[:, 1] << DIGIT)
        columns = {
            "closeness": np.where(is_done, closeness, np.nan),
            "harmonic": np.where(is_done, sums.inverses.floats(-shift - inverse_shift), np.nan),
            "farness": np.where(is_done, farness, -1 if farness.dtype.kind == "i" else np.nan),
            "reached": np.where(is_done, sums.reached, -1),
        }
        if self.left:
            return Findings(columns)
        own = int((sums.reached - 1).sum()), sums.lengths.total(), sums.inverses.total()
        pairs, lengths, inverses = map(sum, zip(*graph.comm.allgather(own), strict=True))
        scale = Fraction(unit)
        return Findings(columns, pairs, lengths * scale, inverses / scale / Fraction(sums.numerator))

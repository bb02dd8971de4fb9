"""The distribution of distances from the sweeps of a sample of sources, or of all.

A source is drawn in proportion to the vertices that it reaches, by priority sampling (Duffield, Lund and
Thorup). So a few large components are not missed among a great many small ones.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.all_pairs.pieces import Pieces, find_pieces
from gdmpi.algorithms.all_pairs.sweeping import Pace, sweep_all
from gdmpi.algorithms.distances.tally import Histogram, Tally
from gdmpi.arrays import Array
from gdmpi.engine.lengths import Lengths, lengths_of
from gdmpi.engine.search import highest
from gdmpi.engine.sums import Digits
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms
from gdmpi.options import Surveying

_LEAST_SAMPLES, _MOST_SAMPLES = 64, 1024
# Between those, the default takes as many samples as visit about this many vertices and edges.
_VISITS = 2**28

# Called on every rank after each pass, with the sources done and their final number.
Report = Callable[[int, int], object]


class Totals(NamedTuple):
    """Over the ordered pairs of distinct, connected vertices."""

    histogram: Histogram
    mean: float
    mean_error: float
    inverses: Fraction  # the sum of 1 / distance
    sources: int
    exact: bool


def sample_distances(graph: BlockGraph, options: Surveying, report: Report | None = None) -> Totals:
    """With no method and no number of samples, it takes every source if that costs no more than a sample."""
    comm, lengths, size = graph.comm, lengths_of(graph), graph.vertices + graph.edges
    report, samples = report or (lambda done, wanted: None), options.samples
    is_source, tally = graph.degrees() > 0, Tally(graph, lengths)
    sources = comm.sum(int(np.count_nonzero(is_source)))
    if samples is None:
        samples = min(max(_VISITS // size, _LEAST_SAMPLES), _MOST_SAMPLES)
        samples -= samples % _LEAST_SAMPLES
    is_free = options.method is None and options.samples is None
    if options.exact or samples >= sources or (is_free and sources * size <= _VISITS):
        return _from_all(tally, lengths, find_pieces(lengths), sources, report)
    if graph.directed:  # How many a vertex reaches is not known in advance.
        return _from_sample(tally, lengths, is_source.astype(np.int64), int(samples), options.seed, report)
    pieces = find_pieces(lengths)
    if is_free and comm.sum(int(pieces.size[is_source].sum())) * size <= _VISITS * graph.vertices:
        return _from_all(tally, lengths, pieces, sources, report)
    return _from_sample(tally, lengths, pieces.size - 1, int(samples), options.seed, report)


def _from_all(tally: Tally, lengths: Lengths, pieces: Pieces, sources: int, report: Report) -> Totals:
    graph, own = lengths.graph, lengths.sums(0)
    done, pairs, length, inverses = 0, 0, Fraction(), Fraction()
    for swept in sweep_all(lengths, pieces, graph.degrees() > 0, counted=True):
        own.lengths.words, own.inverses.words = swept.lengths, swept.inverses
        length, inverses = length + own.lengths.total(), inverses + own.inverses.total()
        done, pairs = done + swept.sources, pairs + int((swept.reached - 1).sum())
        tally.add(swept.sums, swept.origins)
        report(done, sources)
    pairs, length, inverses = map(sum, zip(*graph.comm.allgather((pairs, length, inverses)), strict=True))  # type: ignore[assignment]
    unit = Fraction(lengths.unit)
    mean = float(length * unit / max(pairs, 1))
    return Totals(tally.histogram(pairs), mean, 0.0, inverses / unit / Fraction(own.numerator), sources, True)


def _from_sample(
    tally: Tally, lengths: Lengths, reach: Array, samples: int, seed: int, report: Report
) -> Totals:
    graph, blocks = lengths.graph, lengths.graph.blocks
    priority = reach / (1 - uniforms(stream(seed, "sources"), np.arange(blocks.first, blocks.stop)))
    drawn = np.array(highest(graph, np.arange(graph.owned), priority, samples + 1))
    sources, threshold = np.sort(drawn[:-1]), blocks.share(priority, drawn[-1:]).item()
    drawn_reach = blocks.share(reach, sources)
    chance = np.minimum(drawn_reach / threshold, 1)
    # Scaled so that the sample stands for the known total of `reach`.
    shares = graph.comm.sum(int(reach.sum())) / (drawn_reach / chance).sum() / chance
    # The bins count in whole numbers, as finely as 62 bits allow.
    fineness = 2.0 ** (62 - math.frexp(shares.sum() * graph.vertices)[1])
    whole_shares = np.rint(shares * fineness).astype(np.int64)

    every = lengths.sums(samples)
    for part in Pace(graph).passes(samples):
        sums = lengths.sums(part.stop - part.start, whole_shares[part])
        sweeper(graph).add_up(sources[part], sums, coming=samples - part.stop)
        tally.add(sums, sources[part])
        sums.join(graph.comm)
        every.reached[part] = sums.reached
        every.lengths.words[part], every.inverses.words[part] = sums.lengths.words, sums.inverses.words
        report(part.stop, samples)

    others, (length, scale), unit = every.reached - 1, _scaled(every.lengths), Fraction(lengths.unit)
    pairs = (shares * others).sum()
    mean = (shares * length).sum() / pairs
    misses = shares * (length - mean * others) / pairs
    error = math.hypot(*np.sqrt(1 - chance) * misses) * math.sqrt(samples / (samples - 1))
    mean, error = (float(Fraction(value) * scale * unit) for value in (mean, error))
    inverse, scale = _scaled(every.inverses)
    inverses = Fraction((shares * inverse).sum()) * scale / unit / Fraction(every.numerator)
    return Totals(
        tally.histogram(int(whole_shares @ others), fineness), mean, error, inverses, samples, False
    )


def _scaled(digits: Digits) -> tuple[Array, Fraction]:
    """The sums in a unit near their total, and that unit: the sums themselves might overflow."""
    total = digits.total()
    exponent = total.numerator.bit_length() - total.denominator.bit_length()
    return digits.floats(-exponent), Fraction(2) ** exponent

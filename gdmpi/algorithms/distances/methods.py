"""Choosing between sketches and sweeps, and giving their findings one form."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gdmpi.activity import Listener
from gdmpi.algorithms.distances.sampling import Totals, sample_distances
from gdmpi.algorithms.hadi import distance_distribution, effective_diameter
from gdmpi.algorithms.tallies import as_float
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import Sketching, Surveying
from gdmpi.results import DistancesResult

# HADI visits the graph once for each hop of its diameter, in each pass. A sample's sweep visits it once.
_DEEP = 100
_SLOW_VISITS = 2**22
_TRY_SAMPLING = (
    f"some distances exceed {_DEEP} hops, and HADI takes a round for each hop; "
    "sampling is much faster here (--method sample, or method='sample')"
)

Say = Callable[[str], object]


def distances(
    graph: BlockGraph, options: Surveying, progress: Listener | None = None, note: Say | None = None
) -> DistancesResult:
    """`progress` and `note` are called on every rank, with a line for the user."""
    progress = progress or (lambda text, share: None)
    if options.method_for(graph.weighted) == "hadi":
        return _by_sketches(graph, Sketching(options.registers, options.seed), progress, note)

    def report(done: int, sources: int) -> None:
        progress(f"{done:,} of {sources:,} sources", done / sources)

    return _result(graph, sample_distances(graph, options, report))


def _by_sketches(
    graph: BlockGraph, options: Sketching, progress: Listener, note: Say | None
) -> DistancesResult:
    notes: list[str] = []

    def report(part: int, parts: int, distance: int) -> None:
        if distance > _DEEP and not notes and parts * distance * graph.edges > _SLOW_VISITS:
            notes.append(_TRY_SAMPLING)
            if note is not None:
                note(_TRY_SAMPLING)
        progress(f"pass {part} of {parts}, at distance {distance}", None)

    result = distance_distribution(graph, options, report)
    pairs = np.diff(np.array(result.pairs_within, float))
    inverses = Fraction((pairs / np.arange(1, len(pairs) + 1)).sum())
    return replace(
        result,
        harmonic_diameter=_harmonic_diameter(graph, inverses),
        efficiency=_efficiency(graph, inverses),
        connected_pairs=result.pairs_within[-1] - graph.vertices,
        notes=tuple(notes),
    )


def _result(graph: BlockGraph, totals: Totals) -> DistancesResult:
    pairs, step, greatest = totals.histogram
    within = np.cumsum(pairs).tolist()
    return DistancesResult(
        pairs_within=tuple(graph.vertices + round(count) for count in within),
        effective_diameter=float(min(effective_diameter(within) * step, greatest)),
        mean_distance=totals.mean,
        diameter_estimate=greatest,
        registers=None,
        relative_error=None,
        method="sample",
        exact=totals.exact,
        harmonic_diameter=_harmonic_diameter(graph, totals.inverses),
        efficiency=_efficiency(graph, totals.inverses),
        connected_pairs=round(within[-1]),
        samples=totals.sources,
        mean_distance_error=totals.mean_error,
        step=step if greatest else 1,
    )


def _harmonic_diameter(graph: BlockGraph, inverses: Fraction) -> float | None:
    return as_float(graph.vertices * (graph.vertices - 1) / inverses) if inverses else None


def _efficiency(graph: BlockGraph, inverses: Fraction) -> float:
    return as_float(inverses / max(graph.vertices * (graph.vertices - 1), 1))

"""The distribution of distances from the sweeps of a sample of sources, or of all.

A source is drawn in proportion to the vertices that it reaches, by priority sampling (Duffield, Lund and
Thorup). So a few large components are not missed among a great many small ones.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.components import find_components
from gdmpi.algorithms.distances.tally import Sums, Tally
from gdmpi.arrays import Array, starts_of
from gdmpi.engine.search import farthest, highest
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms
from gdmpi.parallel.routing import Route

_LEAST_SAMPLES, _MOST_SAMPLES = 64, 1024
# Between those, the default takes as many samples as visit about this many vertices and edges.
_VISITS = 2**28
# Smaller components than this share of the vertices are swept together, with a source in each.
_LARGE_SHARE = 1 / 8

# Called on every rank after each pass, with the sources done and their final number.
Report = Callable[[int, int], object]


class Totals(NamedTuple):
    """Over the ordered pairs of distinct, connected vertices."""

    tally: Tally
    pairs: Array  # by the tally's step
    mean: float
    mean_error: float
    closeness: float  # the sum of 1 / distance
    sources: int
    exact: bool


def sample_distances(
    graph: BlockGraph, samples: int | None, exact: bool, seed: int, report: Report | None = None
) -> Totals:
    sweeper(graph).begin()
    reach, component = _reach(graph)
    sources = graph.comm.sum(int(np.count_nonzero(reach)))
    if samples is None:
        samples = min(max(_VISITS // (graph.vertices + graph.edges), _LEAST_SAMPLES), _MOST_SAMPLES)
        samples -= samples % _LEAST_SAMPLES
    report = report or (lambda done, wanted: None)
    if exact or samples >= sources:
        return _from_all(graph, reach, component, sources, report)
    return _from_sample(graph, reach, int(samples), seed, report)


def _reach(graph: BlockGraph) -> tuple[Array, Array | None]:
    """How many others each owned vertex reaches, and its component. With directions, only whether any."""
    if graph.directed:
        return np.minimum(graph.degrees(), 1), None
    components = find_components(graph)
    by_vertex = components.decomposition.by_vertex
    return by_vertex(components.size) - 1, by_vertex(components.leader)


def _from_sample(graph: BlockGraph, reach: Array, samples: int, seed: int, report: Report) -> Totals:
    priority = reach / (
        1 - uniforms(stream(seed, "sources"), np.arange(graph.blocks.first, graph.blocks.stop))
    )
    drawn = np.array(highest(graph, np.arange(graph.owned), priority, samples + 1))
    sources, threshold = np.sort(drawn[:-1]), graph.blocks.share(priority, drawn[-1:]).item()
    drawn_reach = graph.blocks.share(reach, sources)
    chance = np.minimum(drawn_reach / threshold, 1)
    # Scaled so that the sample stands for the known total of `reach`.
    shares = graph.comm.sum(int(reach.sum())) / (drawn_reach / chance).sum() / chance

    tally, parts, done = Tally(graph), [], 0
    for sums in _sweep(graph, tally, sources, shares):
        parts.append(sums)
        done += len(sums.reached)
        report(done, samples)
    count, length, closeness = map(np.concatenate, zip(*parts, strict=True))
    pairs = (shares * (count - 1)).sum()
    mean = (shares * length).sum() / pairs
    misses = shares * (length - mean * (count - 1)) / pairs
    error = math.hypot(*np.sqrt(1 - chance) * misses) * math.sqrt(samples / (samples - 1))
    distinct = tally.pairs.copy()
    distinct[0] = max(distinct[0] - shares.sum(), 0) if graph.weighted else 0
    reciprocals = float((shares * closeness).sum())
    return Totals(tally, distinct, float(mean) * tally.unit, error * tally.unit, reciprocals, samples, False)


def _from_all(
    graph: BlockGraph, reach: Array, component: Array | None, sources: int, report: Report
) -> Totals:
    tally, done, pairs, length, closeness = Tally(graph), 0, 0, 0.0, 0.0
    for sums, started in _sweep_all(graph, tally, reach, component):
        done, pairs = done + started, pairs + int(sums.reached.sum()) - started
        length, closeness = length + math.fsum(sums.length), closeness + math.fsum(sums.closeness)
        report(done, sources)
    distinct = tally.pairs.copy()
    distinct[0] -= sources
    return Totals(tally, distinct, length / max(pairs, 1) * tally.unit, 0.0, closeness, sources, True)


def _sweep_all(
    graph: BlockGraph, tally: Tally, reach: Array, component: Array | None
) -> Iterator[tuple[Sums, int]]:
    """Yield each pass's sums, with its number of sources."""
    comm, engine = graph.comm, sweeper(graph)
    is_alone = reach > 0 if component is None else (reach > 0) & (reach >= _LARGE_SHARE * graph.vertices)
    alone = np.flatnonzero(is_alone) + graph.blocks.first
    starts = comm.starts(len(alone))
    for start in range(0, starts[-1], _MOST_SAMPLES):
        own = np.clip([start, start + _MOST_SAMPLES] - starts[comm.rank], 0, len(alone))
        sources = comm.concatenate(alone[own[0] : own[1]])
        for sums in _sweep(graph, tally, sources, np.ones(len(sources))):
            yield sums, len(sums.reached)
    if component is not None:
        slots = np.flatnonzero((reach > 0) & ~is_alone)
        turn = _turns(graph, component[slots])
        for now in range(comm.max(int(turn.max(initial=-1))) + 1):
            distance = engine.nearest(slots[turn == now])
            ((greatest, _),) = farthest(graph, [distance])
            yield tally.add([distance], greatest, np.ones(1)), comm.sum(int(np.count_nonzero(turn == now)))


def _sweep(graph: BlockGraph, tally: Tally, sources: Array, shares: Array) -> Iterator[Sums]:
    engine, start = sweeper(graph), 0
    while start < len(sources):
        found = engine.sweep(sources[start : start + engine.batch].tolist())
        greatest = max(sweep.eccentricity for sweep in found)
        yield tally.add([sweep.distance for sweep in found], greatest, shares[start : start + len(found)])
        start += len(found)


def _turns(graph: BlockGraph, component: Array) -> Array:
    """For some ascending owned vertices: how many lower ones, on any rank, are in the same component."""
    route = Route(graph.comm, component % graph.comm.size)
    arrivals = route.send(component)
    order = np.argsort(arrivals, kind="stable")
    sizes = np.unique(arrivals, return_counts=True)[1]
    turn = np.empty(len(order), np.int64)
    turn[order] = np.arange(len(order)) - np.repeat(starts_of(sizes)[:-1], sizes)
    return route.reply(turn)

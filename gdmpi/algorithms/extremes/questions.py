"""The three questions. Each makes a record, splits the graph, drives the search, and reads off the answer."""

import os
from dataclasses import replace
from functools import partial

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint
from gdmpi.algorithms.components import Components, find_components
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.extremes.components.cores import largest_core
from gdmpi.algorithms.extremes.components.split import split_directed, split_undirected
from gdmpi.algorithms.extremes.goals.diameter import Diameter
from gdmpi.algorithms.extremes.goals.eccentricities import Eccentricities
from gdmpi.algorithms.extremes.goals.radius import Radius
from gdmpi.algorithms.extremes.record import Limits, Record, Step
from gdmpi.algorithms.extremes.saving import resume
from gdmpi.algorithms.extremes.search import Search
from gdmpi.algorithms.extremes.summary import Solution
from gdmpi.algorithms.quotient.bounds import solve_quotient
from gdmpi.algorithms.rounding import rounded_up
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.algorithms.watch import Watch
from gdmpi.arrays import unreached
from gdmpi.engine.search import farthest
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream
from gdmpi.options import QUOTIENT_WAYS, Clustering, Effort, require_choice, require_undirected
from gdmpi.results import Bounds, DiameterResult, RadiusResult

_USUAL = Limits()


def diameter(
    graph: BlockGraph,
    clustering: Clustering,
    effort: Effort,
    way: str = "auto",
    watch: Watch | None = None,
    limits: Limits = _USUAL,
) -> DiameterResult:
    """Bounds from the quotient, if there are no directions, and then sweeps until they meet."""
    require_choice("quotient", way, QUOTIENT_WAYS)
    effort.require_possible_with(clustering)
    seed, notes = clustering.seed, []
    if clustering.method == "bfs":
        require_undirected("the method bfs", graph.directed, "say directed=False")
        if (effort.sweeps, clustering.clusters, clustering.tau) != (None,) * 3 or way != "auto":
            notes.append(
                "the method bfs is one search and has no clusters, so the options for more had no effect"
            )
        return _one_search(Record(graph, False, seed, limits), notes)
    if graph.directed and (clustering != Clustering(seed=seed) or way != "auto"):
        notes.append("a directed graph is searched without clusters, so the options for them had no effect")
        clustering, way = Clustering(seed=seed), "auto"
    record, checkpoint = _begin(graph, "gdmpi-checkpoint", effort, False, seed, limits)
    components: Components | StrongComponents
    if record.directed:
        components = StrongComponents(graph)
        search = Search(record, Diameter, partial(split_directed, record, Diameter, components))
    else:
        decomposition = decompose(record.graph, clustering)
        quotient = solve_quotient(decomposition, way)
        notes += [*decomposition.notes, *quotient.notes]
        components, uppers = Components(decomposition, quotient.leader), quotient.component_upper
        paper = quotient.paper_bounds(decomposition.radius)
        paper = replace(paper, weighted_upper=rounded_up(paper.weighted_upper, graph.vertices))
        if not record.history:
            upper = min(
                rounded_up(graph.comm.max(uppers.max(initial=0)), graph.vertices), paper.weighted_upper
            )
            record.history.append(Bounds(0, type(upper)(paper.lower or 0), upper))
        if not graph.weighted:
            uppers = np.minimum(uppers, components.size - 1)
        search = Search(
            record, Diameter, split_undirected(record, Diameter, components, uppers, quotient.ends or ())
        )
    notes += _resumption(record)
    stopped = drive(record.graph, search, effort, watch, checkpoint)
    result = _diameter_result(record, components.count, stopped, notes)
    return result if graph.directed else replace(result, decomposition=decomposition.summary(), paper=paper)


def radius(
    graph: BlockGraph, watch: Watch | None = None, saving_to: str | os.PathLike[str] | None = None
) -> RadiusResult:
    """That of the largest component, which is the only part."""
    effort = Effort(exact=True, checkpoint=saving_to)
    record, checkpoint = _begin(graph, "gdmpi-radius-checkpoint", effort, False, 0, _USUAL)
    components = StrongComponents(graph) if record.directed else find_components(record.graph)
    search = Search(record, Radius, [Radius(record, largest_core(record, components.largest_members()))])
    notes = tuple(_resumption(record))
    stopped = drive(record.graph, search, effort, watch, checkpoint)
    bounds, (center,) = record.bounds, graph.labels_of([record.center]).tolist()
    exact = bounds.lower == bounds.upper
    return RadiusResult(
        bounds.lower, bounds.upper, exact, center, bounds.sweeps, components.count, stopped, notes
    )


def eccentricity(
    graph: BlockGraph, effort: Effort, seed: int = 0, watch: Watch | None = None, limits: Limits = _USUAL
) -> Solution:
    record, checkpoint = _begin(graph, "gdmpi-eccentricity-checkpoint", effort, True, seed, limits)
    components: Components | StrongComponents
    if record.directed:
        components = StrongComponents(graph)
        search = Search(record, Eccentricities, partial(split_directed, record, Eccentricities, components))
    else:
        components = find_components(record.graph)
        uppers = record.longest_path(components.size - 1)
        if not record.sweeps:
            record.upper = components.decomposition.by_vertex(uppers)
        search = Search(record, Eccentricities, split_undirected(record, Eccentricities, components, uppers))
    notes = _resumption(record)
    stopped = drive(record.graph, search, effort, watch, checkpoint)
    largest = np.arange(graph.owned) if components.count == 1 else components.largest_members()
    return Solution(graph, record, largest, components.count, stopped, notes)


def _begin(
    graph: BlockGraph, format: str, effort: Effort, every: bool, seed: int, limits: Limits
) -> tuple[Record, Checkpoint | None]:
    checkpoint = None if effort.checkpoint is None else Checkpoint(graph, effort.checkpoint, seed, format)
    record = Record(_undirected_if_it_is(graph), every, seed, limits)
    resume(record, checkpoint)
    return record, checkpoint


def _undirected_if_it_is(graph: BlockGraph) -> BlockGraph:
    """If every arc has its like the other way, a sweep serves both ways."""
    if reverse := graph.reverse:
        entries = slice(graph.offsets[-1])
        is_same = np.array_equal(graph.offsets, reverse.offsets) and all(
            own is None or turned is None or np.array_equal(own[entries], turned[entries])
            for own, turned in zip(graph.rows[1:], reverse.rows[1:], strict=True)
        )
        if not graph.comm.any(not is_same):
            return replace(graph, edges=graph.edges // 2, incoming=None)
    return graph


def _resumption(record: Record) -> list[str]:
    return [f"resumed after {record.sweeps:,} sweeps"] if record.sweeps else []


def _one_search(record: Record, notes: list[str]) -> DiameterResult:
    """The paper's baseline: one search from a source in each component gives [ecc, 2 ecc]."""
    graph, record.most_sweeps = record.graph, 1
    (first,) = record.sweep(Step([int(stream(record.seed, "bfs")) % graph.vertices])).ahead.values()
    missed = first.distance == unreached(first.distance.dtype)
    if graph.comm.any(graph.degrees()[missed].any()):
        components = find_components(graph)
        count, source = components.count, components.decomposition.by_vertex(components.lowest_vertex)
        is_source = missed & (source == np.arange(graph.blocks.first, graph.blocks.stop))
        ((eccentricity, far),) = farthest(graph, [record.engine.nearest(np.flatnonzero(is_source))])
        record.offer(eccentricity, graph.blocks.share(source, np.array([far])).item(), far)
    else:
        count = 1 + graph.comm.sum(int(np.count_nonzero(missed)))
    record.note(record.longest, 2 * record.longest)
    return _diameter_result(record, count, False, notes)


def _diameter_result(record: Record, components: int, stopped: bool, notes: list[str]) -> DiameterResult:
    bounds, ends = record.bounds, record.endpoints
    return DiameterResult(
        lower=bounds.lower,
        upper=bounds.upper,
        exact=bounds.lower == bounds.upper,
        endpoints=None if ends is None else tuple(record.graph.labels_of(ends).tolist()),
        sweeps=record.sweeps,
        history=tuple(record.history),
        decomposition=None,
        paper=None,
        components=components,
        stopped_early=stopped,
        notes=tuple(notes),
    )

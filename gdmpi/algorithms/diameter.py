"""The diameter: bounds from the quotient, then sweeps until they meet. The bounds hold at every moment."""

from dataclasses import replace

from gdmpi.algorithms.bfs import one_search
from gdmpi.algorithms.checkpoint import Checkpoint
from gdmpi.algorithms.components import Components
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.exact.record import Record
from gdmpi.algorithms.exact.solver import SAVED_NAMES, DiameterSearch
from gdmpi.algorithms.quotient.bounds import solve_quotient
from gdmpi.algorithms.rounding import rounded_up
from gdmpi.algorithms.watch import Watch
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import QUOTIENT_WAYS, Clustering, Effort, require_choice
from gdmpi.results import Bounds, DiameterResult


def diameter(
    graph: BlockGraph, clustering: Clustering, effort: Effort, way: str = "auto", watch: Watch | None = None
) -> DiameterResult:
    require_choice("quotient", way, QUOTIENT_WAYS)
    effort.require_possible_with(clustering)
    if graph.directed:
        from gdmpi.algorithms.directed.diameter import directed_diameter

        return directed_diameter(graph, clustering, effort, way, watch)
    if clustering.method == "bfs":
        given = (effort.sweeps, clustering.clusters, clustering.tau) != (None,) * 3 or way != "auto"
        idle = "the method bfs is one search and has no clusters, so the options for more had no effect"
        return replace(_by_one_search(graph, clustering.seed), notes=(idle,) if given else ())
    checkpoint = None if effort.checkpoint is None else Checkpoint(graph, effort.checkpoint, clustering.seed)
    saved = checkpoint.load(*SAVED_NAMES) if checkpoint else None

    decomposition = decompose(graph, clustering)
    quotient = solve_quotient(decomposition, way)
    components = Components(decomposition, quotient.leader)
    paper = quotient.paper_bounds(decomposition.radius)
    paper = replace(paper, weighted_upper=rounded_up(paper.weighted_upper, graph.vertices))
    upper = min(
        rounded_up(graph.comm.max(quotient.component_upper.max(initial=0)), graph.vertices),
        paper.weighted_upper,
    )
    search = DiameterSearch(components, quotient, Bounds(0, type(upper)(paper.lower or 0), upper), saved)
    notes = [*decomposition.notes, *quotient.notes]
    if saved:
        notes.append(f"resumed after {search.record.sweeps:,} sweeps")
    stopped = drive(graph, search, effort, watch, checkpoint)
    result = _result(graph, search.record, search.history, components.count)
    return replace(
        result, decomposition=decomposition.summary(), paper=paper, stopped_early=stopped, notes=tuple(notes)
    )


def _by_one_search(graph: BlockGraph, seed: int) -> DiameterResult:
    record, components = one_search(graph, seed)
    return _result(
        graph, record, [Bounds(1, record.lower, rounded_up(2 * record.lower, graph.vertices))], components
    )


def _result(graph: BlockGraph, record: Record, history: list[Bounds], components: int) -> DiameterResult:
    last = history[-1]
    endpoints = None if record.endpoints is None else tuple(graph.labels_of(record.endpoints).tolist())
    return DiameterResult(
        lower=last.lower,
        upper=last.upper,
        exact=last.lower == last.upper,
        endpoints=endpoints,
        sweeps=record.sweeps,
        history=tuple(history),
        decomposition=None,
        paper=None,
        components=components,
        stopped_early=False,
        notes=(),
    )

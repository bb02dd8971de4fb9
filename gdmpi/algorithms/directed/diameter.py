"""The diameter of a directed graph: the greatest finite distance over ordered pairs."""

from gdmpi.algorithms.checkpoint import Checkpoint
from gdmpi.algorithms.directed.search import DirectedSearch
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.algorithms.watch import Watch
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import Clustering, Effort, require_undirected
from gdmpi.results import DiameterResult


def directed_diameter(
    graph: BlockGraph, clustering: Clustering, effort: Effort, way: str = "auto", watch: Watch | None = None
) -> DiameterResult:
    require_undirected("the method bfs", clustering.method == "bfs", "say directed=False")
    seed, notes = clustering.seed, []
    if clustering != Clustering(seed=seed) or way != "auto":
        notes.append("a directed graph is searched without clusters, so the options for them had no effect")
    checkpoint = None if effort.checkpoint is None else Checkpoint(graph, effort.checkpoint, seed)
    components = StrongComponents(graph)
    search = DirectedSearch(components, False, seed, checkpoint)
    if search.resumed_after:
        notes.append(f"resumed after {search.resumed_after:,} sweeps")
    stopped = drive(graph, search, effort, watch, checkpoint)
    bounds, ends = search.bounds, search.findings.endpoints
    return DiameterResult(
        lower=bounds.lower,
        upper=bounds.upper,
        exact=bounds.lower == bounds.upper,
        endpoints=None if ends is None else tuple(graph.labels_of(ends).tolist()),
        sweeps=bounds.sweeps,
        history=tuple(search.history),
        decomposition=None,
        paper=None,
        components=components.count,
        stopped_early=stopped,
        notes=tuple(notes),
    )

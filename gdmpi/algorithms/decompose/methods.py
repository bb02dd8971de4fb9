"""Choosing a method's parameter, and running it."""

import math
from collections.abc import Callable

from gdmpi.algorithms.decompose.cluster import cluster, cluster2, tau_for
from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.decompose.mpx import mpx
from gdmpi.engine.search import Growth
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import LEAST_BETA, Clustering
from gdmpi.wording import counted

# Times √n. Phases overshoot, so a first try lands at about 0.8 of its aim, or less on small-world graphs.
_DEFAULT_CLUSTERS = 2
_CLOSE_ENOUGH = 1.07
_MOST_TRIES = 12
_WORTH_A_NOTE = 0.15


def decompose(graph: BlockGraph, options: Clustering) -> Decomposition:
    """By default about √n clusters, in one try. A number of `clusters` is tuned to, in a few."""
    options.require_possible(graph.weighted)
    found = (_decompose_by_mpx if options.method == "mpx" else _decompose_by_phases)(graph, options)
    found.guide(graph)
    note_count(found, options)
    return found


def note_count(found: Decomposition, options: Clustering) -> None:
    """Say why, if the clusters are not about as many as were asked for."""
    wanted, count = options.clusters, found.clusters.total
    if wanted is not None and abs(count - wanted) > _WORTH_A_NOTE * wanted:
        cause = "no try came nearer"
        if options.method == "cluster2":
            cause = "that number sizes only the first of cluster2's two runs"
        elif wanted > found.graph.vertices:
            cause = "each needs a vertex of its own"
        elif found.edge_count == 0 and count > wanted:
            cause = "each component needs one"
        found.notes.append(f"made {counted(count, 'cluster')}, not {wanted:,}: {cause}")


def _decompose_by_phases(graph: BlockGraph, options: Clustering) -> Decomposition:
    if options.clusters is None:
        tau = options.tau or tau_for(_DEFAULT_CLUSTERS * math.sqrt(graph.vertices), graph.vertices)
        first = _finish(cluster(graph, tau, options.seed), "cluster")
    else:
        first = _tune(
            lambda tau: _finish(cluster(graph, tau, options.seed), "cluster"),
            tau_for(options.clusters, graph.vertices),
            min(options.clusters, graph.vertices),
            exponent=1.0,
        )
    if options.method == "cluster":
        return first
    return _finish(cluster2(graph, first.radius, options.seed), "cluster2", first.steps)


def _decompose_by_mpx(graph: BlockGraph, options: Clustering) -> Decomposition:
    def run(beta: float) -> Decomposition:
        return _finish(mpx(graph, max(beta, LEAST_BETA), options.seed), "mpx")

    if options.beta is not None:
        return run(options.beta)
    wanted = min(options.clusters or math.isqrt(graph.vertices), graph.vertices)
    # In the plane, a cluster of MPX holds about 4 / β² vertices.
    return _tune(run, 2 * math.sqrt(wanted / graph.vertices), wanted, exponent=2.0)


def _finish(growth: Growth, method: str, earlier_steps: int = 0) -> Decomposition:
    return Decomposition(growth.graph, growth.finish(), method, earlier_steps + growth.steps)


def _tune(
    run: Callable[[float], Decomposition], parameter: float, wanted: int, exponent: float
) -> Decomposition:
    """The try nearest to `wanted` clusters, whose number grows about as `parameter ** exponent`."""
    best: Decomposition | None = None
    best_miss = math.inf
    # The logarithms of (parameter, clusters / wanted) on the nearest try with too few, and too many.
    sides: dict[bool, tuple[float, float]] = {}
    for _ in range(_MOST_TRIES):
        tried = run(parameter)
        miss = math.log(tried.clusters.total / wanted)
        if abs(miss) < best_miss:
            best, best_miss = tried, abs(miss)
        # With no edges between them, the clusters are the components: there cannot be fewer.
        if best_miss <= math.log(_CLOSE_ENOUGH) or (miss > 0 and tried.edge_count == 0):
            break
        sides[miss > 0] = (math.log(parameter), miss)
        if len(sides) == 2 and abs(sides[True][0] - sides[False][0]) < 0.02:
            # The count jumps here, so look nearby instead of closing in on the jump.
            sides.clear()
        if len(sides) == 2:
            (low, too_few), (high, too_many) = sides[False], sides[True]
            share = min(max(too_few / (too_few - too_many), 0.2), 0.8)
            parameter = math.exp(low + share * (high - low))
        else:
            parameter *= math.exp(-max(min(miss / exponent, 2), -2))
    assert best is not None
    return best

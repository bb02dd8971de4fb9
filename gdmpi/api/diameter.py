"""The diameter."""

import time
from dataclasses import replace
from typing import Any

from gdmpi.algorithms.extremes.questions import diameter as find_diameter
from gdmpi.api.arguments import Path
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.tied import tied
from gdmpi.api.watching import Progress, watching
from gdmpi.options import Clustering, Effort
from gdmpi.results import DiameterResult


@documented
def diameter(
    graph: GraphLike,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    sweeps: int | None = None,
    exact: bool = False,
    tolerance: float | None = None,
    path: bool = False,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    largest_component: bool = False,
    method: str = "cluster",
    clusters: int | None = None,
    tau: float | None = None,
    beta: float | None = None,
    quotient: str = "auto",
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> DiameterResult:
    """Certified bounds on the greatest finite distance, which usually meet.

    Args:
        sweeps: At most this many sweeps, which are searches from one vertex. Default: a budget of work.
        exact: Sweep until the bounds meet.
        tolerance: Sweep until upper <= (1 + tolerance) * lower.
        path: Also find a shortest path between the endpoints. `result.path` is then the list of its vertices.
        method: How the clusters are made: 'cluster', 'cluster2' or 'mpx'. 'bfs' is one sweep and no more.
        quotient: How the graph of the clusters is solved: 'auto', 'gather', 'spanner' or 'squaring'.

    >>> import gdmpi
    >>> result = gdmpi.diameter([("a", "b"), ("b", "c")])
    >>> result.value, result.endpoints
    (2, ('a', 'c'))
    """
    began = time.monotonic()
    clustering: dict[str, Any] = dict(method=method, clusters=clusters, tau=tau, beta=beta, seed=seed)
    effort: dict[str, Any] = dict(
        sweeps=sweeps, exact=bool(exact), tolerance=tolerance, checkpoint=checkpoint
    )
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    blocks = unwrap(
        graph,
        "diameter",
        largest_component,
        threads,
        quotient=quotient,
        path=bool(path),
        **clustering,
        **effort,
    )
    meter = Meter(blocks, began, seed)
    with watching(blocks, "diameter", began, time_limit, progress) as watch:
        result = find_diameter(blocks, Clustering(**clustering), Effort(**effort), quotient, watch)
    if result.endpoints is not None:
        one, other = map(graph._nodes.node, result.endpoints)
        result = replace(result, endpoints=(one, other))
    result = tied(replace(result, notes=graph._news + result.notes), graph)
    if path and (vertices := result.path()) is not None:
        vars(result)["path"] = _Path(vertices)
    return meter.stamped(result)


class _Path(list[Any]):
    """It hides the method `path`, so it can be called too."""

    def __call__(self) -> list[Any]:
        return list(self)

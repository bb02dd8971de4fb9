"""The radius."""

import time
from dataclasses import replace
from typing import Any

from gdmpi.algorithms.extremes.questions import radius as find_radius
from gdmpi.api.arguments import Path
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.tied import tied
from gdmpi.api.watching import Progress, watching
from gdmpi.results import RadiusResult


@documented
def radius(
    graph: GraphLike,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    largest_component: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> RadiusResult:
    """The exact radius of the largest component, and a center.

    Args:
        seed: Has no effect, since no random choice decides the result.

    >>> import gdmpi
    >>> result = gdmpi.radius("path:11")
    >>> result.value, result.center
    (5, 5)
    """
    began = time.monotonic()
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    blocks = unwrap(graph, "radius", largest_component, threads, checkpoint=checkpoint, seed=seed)
    meter = Meter(blocks, began, seed)
    with watching(blocks, "radius", began, time_limit, progress) as watch:
        result = find_radius(blocks, watch, checkpoint)
    result = replace(result, center=graph._nodes.node(result.center), notes=graph._news + result.notes)
    return meter.stamped(tied(result, graph))

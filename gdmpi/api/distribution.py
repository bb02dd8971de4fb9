"""The distribution of distances."""

import time
from dataclasses import replace
from typing import Any

from gdmpi.algorithms.distances import methods
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.tied import tied
from gdmpi.api.watching import reporting
from gdmpi.options import Surveying
from gdmpi.results import DistancesResult


@documented
def distances(
    graph: GraphLike,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    method: str | None = None,
    samples: int | None = None,
    exact: bool = False,
    registers: int | None = None,
    largest_component: bool = False,
    seed: int = 0,
    progress: bool = False,
    **reading: Any,
) -> DistancesResult:
    """The mean distance, the efficiency, the effective diameter, and the distribution of distances.

    Args:
        method: 'sample' searches from some sources; 'hadi' estimates hops from sketches, as in the paper.
            Default: search from every vertex if that is as quick as a sample, or else from a sample.
        samples: Search from this many sources. Four times as many halve the error.
        exact: Search from every vertex.
        registers: For 'hadi'. Four times as many halve the error, and take up to four times as long.
        progress: Show a progress bar.

    >>> import gdmpi
    >>> result = gdmpi.distances("cycle:101", exact=True)
    >>> result.diameter_estimate, result.mean_distance
    (50, 25.5)
    """
    given: dict[str, Any] = dict(
        method=method, registers=registers, samples=samples, exact=bool(exact), seed=seed
    )
    began = time.monotonic()
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    blocks = unwrap(graph, "distances", largest_component, threads, **given)
    meter = Meter(blocks, began, seed)
    with reporting(blocks, progress) as report:
        result = methods.distances(blocks, Surveying(**given), report)
    return meter.stamped(tied(replace(result, notes=graph._news + result.notes), graph))

"""The distribution of distances."""

from typing import Any

from gdmpi.algorithms.hadi import distance_distribution
from gdmpi.api.graph import tied, unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.options import Sketching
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
    registers: int | None = None,
    largest_component: bool = False,
    seed: int = 0,
) -> DistancesResult:
    """Estimate how many pairs of vertices lie within each number of hops. There is no weighted form.

    Args:
        registers: Four times as many halve the error, and take up to four times as long.

    >>> import gdmpi
    >>> result = gdmpi.distances(gdmpi.read("cycle:101"))
    >>> result.diameter_estimate, abs(result.mean_distance - 25.5) < 0.5
    (50, True)
    """
    graph = as_graph(graph, weight, weighted, directed, comm)
    blocks = unwrap(graph, "distances", largest_component, threads, registers=registers, seed=seed)
    return tied(distance_distribution(blocks, Sketching(registers, seed)), graph)

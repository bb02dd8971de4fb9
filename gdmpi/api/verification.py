"""Checking saved results."""

from typing import Any

from gdmpi.algorithms.verify import result
from gdmpi.algorithms.verify.centers import Asked
from gdmpi.api.arguments import Path, same_path
from gdmpi.api.constraints import given_sets
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented


@documented
def verify(
    graph: GraphLike,
    path: Path,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    fixed: Any = None,
    sites: Any = None,
    demand: Any = None,
    reverse: bool = False,
    largest_component: bool = False,
    seed: int = 0,
    **reading: Any,
) -> None:
    """Check a saved decomposition or k-center result against its graph, with code of its own.

    Raises VerificationError for the first fault, and InputError if the file is no such result.

    Args:
        path: The HDF5 file that the result was saved in.
        fixed: As for `kcenter`. The file holds its own constraints, and they are always checked; any
            that are given here must be the same.
        sites: Likewise.
        demand: Likewise.
        reverse: Likewise.
        seed: Has no effect, since no random choice decides the result.
    """
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    path = same_path(graph._blocks.comm, "verify", "path", path)
    blocks = unwrap(graph, "verify", largest_component, threads, reverse=bool(reverse))
    result.verify(blocks, path, Asked(given_sets(blocks, graph._nodes, fixed, sites, demand), bool(reverse)))

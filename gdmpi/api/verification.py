"""Checking saved results."""

from typing import Any

from gdmpi.algorithms.verify import result
from gdmpi.api.arguments import Path, same_path
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_undirected_graph
from gdmpi.api.parameters import documented


@documented
def verify(
    graph: GraphLike,
    path: Path,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    comm: Any = None,
    largest_component: bool = False,
) -> None:
    """Check a saved decomposition or k-center result against its graph, with code of its own.

    Raises VerificationError for the first fault, and InputError if the file is no such result.

    Args:
        path: The HDF5 file that the result was saved in.
    """
    graph = as_undirected_graph("verify", graph, weight, weighted, directed, comm)
    path = same_path(graph._blocks.comm, "verify", "path", path)
    result.verify(unwrap(graph, "verify", largest_component), path)

"""Choosing how to solve the quotient. `solution.py` says which bounds that gives."""

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.quotient.budget import can_gather
from gdmpi.algorithms.quotient.small import solve_gathered
from gdmpi.algorithms.quotient.solution import QuotientSolution


def solve_quotient(decomposition: Decomposition, way: str) -> QuotientSolution:
    """`auto` gathers the quotient if it fits the budget. Collective."""
    comm, clusters = decomposition.graph.comm, decomposition.clusters.total
    if way == "gather" or (way == "auto" and can_gather(comm, clusters, decomposition.edge_count)):
        return solve_gathered(decomposition, decomposition.edges)
    # Imported late, so that the usual run does not load its kernels.
    from gdmpi.algorithms.quotient.large import solve_large

    return solve_large(decomposition, way)

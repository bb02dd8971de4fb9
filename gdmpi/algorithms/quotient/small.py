"""Solving a quotient that fits on one rank.

It is solved three times: with the radii, by weight alone, and in hops. Where the budget has room for more
copies, the next ranks take the last two.
"""

import numpy as np

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.quotient.budget import gathered_bytes, quotient_budget
from gdmpi.algorithms.quotient.edges import QuotientEdges
from gdmpi.algorithms.quotient.gathered import GatheredQuotient, gather_quotient, scatter_by_cluster
from gdmpi.algorithms.quotient.solution import QuotientSolution
from gdmpi.algorithms.quotient.widest import widest_pairs
from gdmpi.arrays import Array, Distance

_LOOSE = "the quotient's diameters were bounded, not found exactly; fewer clusters would help"


def solve_gathered(decomposition: Decomposition, edges: QuotientEdges) -> QuotientSolution:
    """Solve the quotient with these edges. Collective."""
    clusters, comm, weighted = decomposition.clusters, decomposition.graph.comm, decomposition.graph.weighted
    affordable = quotient_budget(comm) // max(gathered_bytes(clusters.total, decomposition.edge_count), 1)
    # A rank with a copy can find one of the diameters: with radii, by weight, or by hops.
    measures = 2 if weighted else 3
    copies = max(min(measures, comm.size, affordable), 1)
    quotient = gather_quotient(clusters, edges, copies)
    nodes = quotient.clusters if comm.rank == 0 else quotient.clusters[:0]
    radii = clusters.fetch(decomposition.radii, nodes)

    diameters: dict[str, tuple[Distance, Distance]] = {}
    ends, leaders, uppers = None, nodes, np.empty(0, edges.weights.dtype)
    if comm.rank == 0:
        widest = widest_pairs(quotient, quotient.weights, radii)
        diameters["radii"] = (widest.lower.max(initial=0).item(), widest.upper.max(initial=0).item())
        leaders, uppers = nodes[quotient.leaders], widest.upper[quotient.leaders]
        if len(nodes):
            ends = tuple(nodes[widest.ends[widest.upper.argmax()]].tolist())
    # Hops prune least, so of two ranks one takes them alone.
    if comm.rank == (1 if copies == 3 or weighted else 0) % copies:
        diameters["weight"] = _diameter(quotient, quotient.weights)
    if comm.rank == copies - 1 and not weighted:
        diameters["hops"] = _diameter(quotient, quotient.weights[:0])
    reports = comm.allgather((diameters, ends))
    diameters = {name: bounds for found, _ in reports for name, bounds in found.items()}

    return QuotientSolution(
        hops=None if weighted else (int(diameters["hops"][0]), int(diameters["hops"][1])),
        weighted_diameter=diameters["weight"][1],
        leader=scatter_by_cluster(clusters, nodes, leaders, np.arange(clusters.first, clusters.stop)),
        component_upper=scatter_by_cluster(
            clusters, nodes, uppers, 2 * decomposition.radii.astype(uppers.dtype)
        ),
        ends=reports[0][1],
        notes=[_LOOSE] if any(lower < upper for lower, upper in diameters.values()) else [],
    )


def _diameter(quotient: GatheredQuotient, weights: Array) -> tuple[Distance, Distance]:
    """No weights mean hops."""
    widest = widest_pairs(quotient, weights, np.zeros(len(quotient.clusters), weights.dtype))
    return widest.lower.max(initial=0).item(), widest.upper.max(initial=0).item()

"""The ways of solving a quotient that need not fit on rank 0. Everything here is collective."""

from dataclasses import replace

import numpy as np

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.quotient.budget import can_gather, gathered_bytes, quotient_budget
from gdmpi.algorithms.quotient.hooking import hooked_leaders
from gdmpi.algorithms.quotient.small import solve_gathered
from gdmpi.algorithms.quotient.solution import QuotientSolution
from gdmpi.algorithms.quotient.spanner import Spanner, fitting_spanner
from gdmpi.algorithms.quotient.squaring import all_distances, squaring_bytes
from gdmpi.arrays import Array
from gdmpi.engine.sweeper import sweeper
from gdmpi.errors import ResourceError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import Edges, build_graph
from gdmpi.graph.grouping import Grouping
from gdmpi.graph.limits import job_memory
from gdmpi.parallel.routing import Route


def solve_large(decomposition: Decomposition, way: str) -> QuotientSolution:
    if way == "squaring":
        return _by_squaring(decomposition)
    if way == "spanner":
        return _by_spanner(decomposition, fitting_spanner(decomposition.clusters, decomposition.edges))
    solution, how = _within_budget(decomposition)
    needed = gathered_bytes(decomposition.clusters.total, decomposition.edge_count)
    note = (
        f"the quotient would take {needed:,} bytes on rank 0, past the budget of "
        f"{quotient_budget(decomposition.graph.comm):,} (GDMPI_QUOTIENT_BYTES), so it was solved {how}"
    )
    return replace(solution, notes=[note, *solution.notes])


def _within_budget(decomposition: Decomposition) -> tuple[QuotientSolution, str]:
    """The tightest way that would fit even if rank 0 were the only rank."""
    clusters, comm = decomposition.clusters, decomposition.graph.comm
    nodes = comm.sum(int(np.count_nonzero(_has_edge(decomposition))))
    if squaring_bytes(nodes) <= quotient_budget(comm):
        return _by_squaring(decomposition), "by squaring"
    # No spanner has fewer edges than half its nodes.
    if can_gather(comm, nodes, nodes // 2):
        sparse = fitting_spanner(clusters, decomposition.edges)
        if can_gather(comm, clusters.total, sparse.edge_count):
            return _by_spanner(decomposition, sparse), "through a spanner"
    return _by_search(decomposition), "by one search across the ranks, within a factor of 2"


def _has_edge(decomposition: Decomposition) -> Array:
    clusters = decomposition.clusters
    ends = np.unique(decomposition.edges.pairs)
    has_edge = np.zeros(clusters.count, np.bool_)
    has_edge[Route(clusters.comm, clusters.owners(ends)).send(ends) - clusters.first] = True
    return has_edge


def _by_spanner(decomposition: Decomposition, sparse: Spanner) -> QuotientSolution:
    """Distances only grow in a spanner, so upper bounds hold as they are."""
    solution = solve_gathered(decomposition, sparse.edges)
    if sparse.edge_count == decomposition.edge_count:
        return solution
    hops = solution.hops and (-(-solution.hops[0] // sparse.stretch), solution.hops[1])
    note = (
        f"a spanner of stretch {sparse.stretch} kept {sparse.edge_count:,} of the quotient's "
        f"{decomposition.edge_count:,} edges; the bounds allow for that"
    )
    return replace(solution, hops=hops, notes=[note, *solution.notes])


def _by_squaring(decomposition: Decomposition) -> QuotientSolution:
    clusters, comm, (pairs, weights) = decomposition.clusters, decomposition.graph.comm, decomposition.edges
    has_edge = _has_edge(decomposition)
    homes = Blocks.of(comm, int(np.count_nonzero(has_edge)))
    if (needed := squaring_bytes(homes.total)) > (available := job_memory(comm)):
        raise ResourceError(
            f"squaring a quotient of {homes.total:,} clusters needs {needed / 2**30:,.1f} GiB of memory, and "
            f"this job has {available / 2**30:,.1f} GiB; use fewer clusters, or the spanner"
        )
    nodes = Blocks.even(comm, homes.total)
    names = comm.concatenate(np.flatnonzero(has_edge) + clusters.first)
    radii = comm.concatenate(decomposition.radii[has_edge]).astype(weights.dtype)
    pairs = np.searchsorted(names, pairs)
    hops = None
    if not decomposition.graph.weighted:
        most = comm.max(_survey(nodes, pairs, np.ones_like(weights), radii)[0].max(initial=0))
        hops = (most, most)
    longest, widest, partner, lowest = map(comm.concatenate, _survey(nodes, pairs, weights, radii))
    widest += radii
    by_component = np.zeros_like(widest)
    np.maximum.at(by_component, lowest, widest)
    own = lowest[homes.first : homes.stop]
    leader, upper = np.arange(clusters.first, clusters.stop), 2 * decomposition.radii.astype(weights.dtype)
    leader[has_edge], upper[has_edge] = names[own], by_component[own]
    ends = (int(names[widest.argmax()]), int(names[partner[widest.argmax()]])) if nodes.total else None
    return QuotientSolution(hops, longest.max(initial=0).item(), leader, upper, ends)


def _survey(nodes: Blocks, pairs: Array, weights: Array, radii: Array) -> tuple[Array, Array, Array, Array]:
    """By owned node A: the greatest d(A, B), the greatest d(A, B) + r(B), that B, and the lowest B."""
    matrix, infinite = all_distances(nodes, pairs, weights)
    longest, widest = np.empty((2, nodes.count), weights.dtype)
    partner, lowest = np.empty((2, nodes.count), np.int64)
    for node, row in enumerate(matrix):
        reached = np.flatnonzero(row < infinite)
        lengths = row[reached].astype(weights.dtype)
        widths = lengths + radii[reached]
        longest[node], widest[node] = lengths.max(), widths.max()
        partner[node], lowest[node] = reached[widths.argmax()], reached[0]
    return longest, widest, partner, lowest


def _by_search(decomposition: Decomposition) -> QuotientSolution:
    """Search the quotient from each component's leader. No two clusters are farther apart than through it."""
    clusters, comm, (pairs, weights) = decomposition.clusters, decomposition.graph.comm, decomposition.edges
    leader = hooked_leaders(clusters, pairs)
    edges = Edges(pairs.astype(np.uint32), weights)
    quotient = build_graph(comm, "the quotient", clusters.total, [edges], 0, weights.dtype.type)
    sources = np.flatnonzero(quotient.blocks.adopt(leader == np.arange(clusters.first, clusters.stop)))
    distance = clusters.adopt(sweeper(quotient).nearest(sources))
    hops = None
    if not decomposition.graph.weighted:
        most = comm.max(sweeper(replace(quotient, weights=None)).nearest(sources).max(initial=0))
        hops = (most, 2 * most)
    components = Grouping(clusters, leader.astype(np.uint32))
    upper = 2 * components.max(distance + decomposition.radii)[components.index]
    return QuotientSolution(hops, 2 * comm.max(distance.max(initial=0)), leader, upper, None)

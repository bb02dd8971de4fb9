"""Quick centers with fixed ones, sites, demand or directions. Everything here is collective."""

import math

import numpy as np

from gdmpi.algorithms.kcenter.cells import NO_VERTEX, best_in_cells, deepest, grown, middles
from gdmpi.algorithms.kcenter.reaching import needed_centers
from gdmpi.algorithms.kcenter.refined import MOVES, SPREAD_PER_CENTER
from gdmpi.algorithms.kcenter.request import Assignment, Request
from gdmpi.algorithms.rounding import rounded_down
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.catchments import nearest_sources
from gdmpi.jit import kernel


def constrained(request: Request, k: int) -> tuple[Assignment, Distance, int]:
    """k centers that reach all demand, a radius that no k get below, and the graph's components."""
    graph, nearest, lower = request.graph, None, request.graph.distance_type.type(0).item()
    if request.sites is not None:
        nearest = nearest_sources(graph, request.places, request.reverse)
        lower = request.greatest(nearest.distance)
    needed, components = needed_centers(request, k, nearest)
    best = cells = request.assign(grown(request, needed, k, nearest)[0])
    if k == len(request.fixed):
        return best, best.radius, components
    for _ in range(MOVES):
        if best.radius <= lower or np.array_equal(moved := middles(request, cells), cells.centers):
            break
        cells = request.assign(moved)
        best = cells if cells.radius < best.radius else best
    if lower < best.radius:
        lower = max(lower, _packing_bound(request, best))
    return best, lower, components


def _packing_bound(request: Request, cells: Assignment) -> Distance:
    """Some of the demand is so far apart that each vertex needs a center of its own, and they are too many.

    Give every vertex to the nearest of them. While the radius is too small to reach one from outside its
    own cell, or from a fixed center, it needs a free center within that cell.
    """
    graph, free = request.graph, len(cells.centers) - len(request.fixed)
    inner = best_in_cells(graph, cells, request.is_demand, -cells.depth, -cells.depth)[0]
    outer, depths = deepest(graph, cells, request.is_demand)
    spare = np.argsort(-depths, kind="stable")[: math.ceil((SPREAD_PER_CENTER - 1) * free)]
    spread = np.setdiff1d(np.append(inner, outer[spare]), [NO_VERTEX])
    if len(spread) <= free:
        return 0
    around = Request.of(graph, not request.reverse).assign(spread)
    rows, alone = graph.facing(not request.reverse), np.full(len(spread), unreached(around.depth.dtype))
    weights = around.depth[:0] if rows.weights is None else rows.weights
    _least_exits(
        rows.offsets, rows.neighbors, weights, graph.halo.extend(around.cluster), around.depth, alone
    )
    alone = np.minimum(graph.comm.min(alone), graph.blocks.share(request.from_fixed, spread))
    return rounded_down(np.sort(alone)[-free - 1].item(), graph.vertices)


@kernel
def _least_exits(
    offsets: Array, neighbors: Array, weights: Array, cluster: Array, depth: Array, least: Array
) -> None:
    for vertex in range(len(offsets) - 1):
        cell = cluster[vertex]
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            if cell >= 0 and cluster[neighbors[entry]] != cell:
                length = depth[vertex] + weights[entry] if len(weights) else depth[vertex] + 1
                least[cell] = min(least[cell], length)

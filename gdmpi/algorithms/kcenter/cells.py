"""Improving centers on the graph itself, in all their cells at once. Everything here is collective."""

import itertools

import numpy as np

from gdmpi.algorithms.kcenter.request import Assignment, Request
from gdmpi.arrays import Array, unreached, widened, with_gaps
from gdmpi.engine.catchments import Catchments
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

NO_VERTEX = unreached(np.int64)


def deepest(graph: BlockGraph, cells: Assignment, among: Array) -> tuple[Array, Array]:
    """Each cell's deepest vertex among those marked, and its depth; NO_VERTEX if it has none."""
    return best_in_cells(graph, cells, among, cells.depth, cells.depth)


def middles(request: Request, cells: Assignment, corrections: int = 0) -> Array:
    """New centers: in each cell, the site half way between two of its demand that are far apart.

    A correction takes in one more end, the farthest from that site. The corners of a mesh need two.
    """
    graph, is_demand, infinite = request.graph, request.is_demand, unreached(request.graph.distance_type)
    engine = sweeper(graph.within(cells.cluster))

    def sweep(sources: Array, backward: bool = not request.reverse) -> Array:
        return widened(engine.nearest(graph.blocks.local(sources), backward), graph.distance_type)

    def farthest(distances: Array) -> tuple[Array, Array]:
        return best_in_cells(graph, cells, is_demand, distances, cells.depth)

    to_ends = sweep(farthest(cells.depth)[0])
    ends = farthest(with_gaps(to_ends) if graph.directed else to_ends)[0]
    for left in range(corrections, -1, -1):
        to_ends = np.maximum(to_ends, sweep(ends))
        # Of the sites half way, that nearest to the old center is least likely to be far from a third end.
        moved, score = best_in_cells(graph, cells, request.is_site, -to_ends, -cells.depth)
        stays = np.isin(cells.centers, request.fixed) | (score == -infinite)
        if left or graph.directed:
            ends, reach = farthest(sweep(moved, request.reverse))
            stays |= reach == infinite
    return np.sort(np.where(stays, cells.centers, moved))


def grown(request: Request, centers: Array, k: int, nearest: Catchments | None = None) -> tuple[Array, int]:
    """Move centers and add some for the widest cells until there are k; also count the moves.

    Where not every vertex is a site, `nearest` has each one's nearest, by its position among the places.
    """
    graph = request.graph
    for attempt in itertools.count():
        if not (missing := k - len(centers)):
            break
        cells = request.assign(centers, by_growth=request.is_plain)
        can_gain = request.is_demand & (cells.depth > (0 if nearest is None else nearest.distance))
        vertices, depths = deepest(graph, cells, can_gain)
        if depths.max() <= 0 or attempt > 2 * k.bit_length():
            return padded(request, centers, k, with_gaps(cells.depth)), attempt
        # Half are held back at first, for the cells that are still wide after moving.
        widest = np.argsort(-depths, kind="stable")[: missing if attempt else (missing + 1) // 2]
        added = vertices[widest[2 * np.maximum(depths[widest], 0) > depths.max()]]
        if nearest is not None:
            added = request.places[graph.blocks.share(nearest.source, added)]
        centers = np.union1d(middles(request, cells), added)
    return centers, attempt


def padded(request: Request, centers: Array, k: int, scores: Array) -> Array:
    """Make up k centers from the other sites with the highest scores; lower vertices win ties."""
    graph, missing = request.graph, k - len(centers)
    if missing == 0:
        return centers
    is_free = request.is_site.copy()
    is_free[graph.blocks.local(centers)] = False
    slots = np.flatnonzero(is_free)
    slots = slots[np.argsort(-scores[slots], kind="stable")[:missing]]
    vertices, scores = map(graph.comm.concatenate, (slots + graph.blocks.first, scores[slots]))
    return np.union1d(centers, vertices[np.argsort(-scores, kind="stable")[:missing]])


def best_in_cells(
    graph: BlockGraph, cells: Assignment, among: Array, scores: Array, ties: Array
) -> tuple[Array, Array]:
    """For each cell, the lowest marked vertex with the greatest (score, tie), and its score."""
    count, worst = len(cells.centers), -unreached(scores.dtype)
    score, tie, vertex = np.full(count, worst), np.full(count, worst), np.full(count, NO_VERTEX)
    _keep_best(cells.cluster, among, scores, ties, graph.blocks.first, score, tie, vertex)
    best_score = graph.comm.max(score)
    tie[score < best_score] = worst
    vertex[tie < graph.comm.max(tie)] = NO_VERTEX
    return graph.comm.min(vertex), best_score


@kernel
def _keep_best(
    cell_of: Array,
    among: Array,
    scores: Array,
    ties: Array,
    first: int,
    score: Array,
    tie: Array,
    vertex: Array,
) -> None:
    for slot in range(len(cell_of)):
        if among[slot] and cell_of[slot] >= 0:
            cell = np.uint32(cell_of[slot])
            if scores[slot] >= score[cell] and (scores[slot] > score[cell] or ties[slot] > tie[cell]):
                score[cell], tie[cell], vertex[cell] = scores[slot], ties[slot], first + slot

"""Improving centers on the graph itself, in all their cells at once. Everything here is collective.

Centers are ascending global numbers, known to every rank. Their cells are a decomposition in which
each depth is the true distance to the nearest center.
"""

import numpy as np

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.rounding import rounded_down
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.cells import nearest_centers
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

_NO_VERTEX = unreached(np.int64)


def assign(graph: BlockGraph, centers: Array, steps: int = 0) -> Decomposition:
    """`steps` are those of the growth that chose the centers, if any did."""
    return Decomposition(graph, nearest_centers(graph, graph.blocks.local(centers)), "kcenter", steps)


def lower_bound(cells: Decomposition, k: int) -> Distance:
    """No k centers have a smaller radius. The cells may have any number of centers.

    Of k + 1 vertices at least D apart, one of any k centers serves two, so it is D / 2 from one of
    them. A center's lightest quotient edge is its distance to the next. The k + 1 are the loneliest
    centers, or all but one of those and the deepest vertex.
    """
    comm, (pairs, weights) = cells.graph.comm, cells.edges
    alone = np.full(cells.clusters.total, unreached(weights.dtype))
    for ends in pairs.T:
        np.minimum.at(alone, ends, weights)
    descending = np.append(np.sort(comm.min(alone))[::-1], np.zeros(k + 1, alone.dtype))
    apart = max(descending[k].item(), min(descending[k - 1].item(), cells.radius))
    return rounded_down(apart / 2, cells.graph.vertices) if weights.dtype.kind == "f" else (apart + 1) // 2


def deepest(cells: Decomposition) -> tuple[Array, Array]:
    """The deepest vertex of each cell, and its depth."""
    return _best(cells, cells.depth, cells.depth)


def middles(cells: Decomposition) -> Array:
    """New centers: in each cell, the vertex half way between two that are far apart within it."""
    graph = cells.graph
    inside = graph.within(cells.cluster)

    def sweep(sources: Array) -> Array:
        return sweeper(inside).nearest(graph.blocks.local(sources)).astype(graph.distance_type, copy=False)

    from_one = sweep(deepest(cells)[0])
    from_other = sweep(_best(cells, from_one, cells.depth)[0])
    # Of the vertices half way, that nearest to the old center is least likely to be far from a third end.
    return np.sort(_best(cells, -np.maximum(from_one, from_other), -cells.depth)[0])


def _best(cells: Decomposition, scores: Array, ties: Array) -> tuple[Array, Array]:
    """For each cell, the lowest vertex with the greatest (score, tie), and its score."""
    graph, count = cells.graph, cells.clusters.total
    worst = -unreached(scores.dtype)
    score, tie, vertex = np.full(count, worst), np.full(count, worst), np.full(count, _NO_VERTEX)
    _keep_best(cells.cluster, scores, ties, graph.blocks.first, score, tie, vertex)
    best_score = graph.comm.max(score)
    tie[score < best_score] = worst
    vertex[tie < graph.comm.max(tie)] = _NO_VERTEX
    return graph.comm.min(vertex), best_score


@kernel
def _keep_best(
    cell_of: Array, scores: Array, ties: Array, first: int, score: Array, tie: Array, vertex: Array
) -> None:
    for slot in range(len(cell_of)):
        cell = np.uint32(cell_of[slot])
        if scores[slot] >= score[cell] and (scores[slot] > score[cell] or ties[slot] > tie[cell]):
            score[cell], tie[cell], vertex[cell] = scores[slot], ties[slot], first + slot

"""Quick centers for an undirected graph with no constraints: farthest-first on a quotient, then moves."""

import math

import numpy as np

from gdmpi.algorithms.decompose.cluster import cluster, tau_for
from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.kcenter.cells import grown, middles
from gdmpi.algorithms.kcenter.gonzalez import gonzalez
from gdmpi.algorithms.kcenter.request import Assignment, Request
from gdmpi.algorithms.kcenter.thinning import Thinning
from gdmpi.algorithms.rounding import rounded_down
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.cells import nearest_centers
from gdmpi.graph.csr import BlockGraph

_CLUSTERS_PER_CENTER = 12
# The lower bound needs k + 1 vertices far apart; spare ones replace those that turn out to be close.
SPREAD_PER_CENTER = 1.2
# This share of the centers is chosen on the quotient, and the rest on the graph.
_FIRST_SHARE = 0.9
# Moves made while centers are still being added count towards the first figure, but not the second.
MOVES, _LEAST_FINAL_MOVES = 4, 2
# The quotient is too coarse for a radius of few hops, so there Gonzalez's own centers compete,
# unless their searches would take too many rounds.
_FEW_HOPS, _GONZALEZ_ROUNDS = 24, 1 << 15


class Refining:
    """Everything is collective. The cells of some centers are a decomposition whose depths are distances."""

    def __init__(self, graph: BlockGraph, k: int, seed: int, corrections: int = 0) -> None:
        """`corrections` make the last moves slower and better; see `middles`."""
        self._corrections = corrections
        self._graph, self._request = graph, Request.of(graph)
        self.clusters = _fine_cells(graph, k, seed)
        self.clusters.guide(graph)
        self.thinning = Thinning(self.clusters)
        self._k = max(k, self.thinning.components)

    def best(self) -> tuple[Decomposition, Distance]:
        """The cells of k centers, or of one in each component if that is more; and a lower bound."""
        graph, k, thinning, radii = self._graph, self._k, self.thinning, self.clusters.radii

        def scaled(share: float) -> int:
            """A share of k, leaving aside the center that each further component must have."""
            bound = thinning.components - 1
            return bound + math.ceil(share * (k - bound))

        spread = thinning.farthest_first(scaled(SPREAD_PER_CENTER), np.zeros_like(radii))
        lower = lower_bound(cells_of(graph, spread), k)
        centers, moves = grown(self._request, thinning.farthest_first(scaled(_FIRST_SHARE), radii), k)
        cells, lower = self._improved(centers, lower, max(MOVES - moves, _LEAST_FINAL_MOVES))
        rounds = (k - thinning.components) * cells.radius
        if not graph.weighted and lower < cells.radius <= _FEW_HOPS and 0 < rounds <= _GONZALEZ_ROUNDS:
            roots = thinning.farthest_first(thinning.components, radii)
            rival, lower = self._improved(gonzalez(graph, roots, k), lower, MOVES)
            cells = rival if rival.radius < cells.radius else cells
        return cells, lower

    def _improved(self, centers: Array, lower: Distance, moves: int) -> tuple[Decomposition, Distance]:
        """Move the centers to the middles of their cells a few times; keep the best radius and bound."""
        best = cells = cells_of(self._graph, centers)
        lower = max(lower, lower_bound(cells, self._k))
        for _ in range(moves):
            if best.radius <= lower:
                break
            moved = middles(self._request, assignment_of(cells), self._corrections)
            if np.array_equal(moved, centers):
                break
            centers, cells = moved, cells_of(self._graph, moved)
            lower = max(lower, lower_bound(cells, self._k))
            best = cells if cells.radius < best.radius else best
        return best, lower


def cells_of(graph: BlockGraph, centers: Array, steps: int = 0) -> Decomposition:
    """`steps` are those of the growth that chose the centers, if any did."""
    return Decomposition(graph, nearest_centers(graph, graph.blocks.local(centers)), "kcenter", steps)


def assignment_of(cells: Decomposition) -> Assignment:
    return Assignment(cells.graph.comm.concatenate(cells.centres), cells.cluster, cells.depth, cells.radius)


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


def isolated(graph: BlockGraph) -> int:
    return graph.comm.sum(int(np.count_nonzero(graph.degrees() == 0)))


def _fine_cells(graph: BlockGraph, k: int, seed: int) -> Decomposition:
    """Old clusters wind between young ones, so only the true cells give a quotient with good distances."""
    wanted = max(_CLUSTERS_PER_CENTER * (k - isolated(graph)), math.sqrt(graph.vertices))
    growth = cluster(graph, tau_for(wanted, graph.vertices), seed)
    found, steps = growth.finish().centre[: graph.owned], growth.steps
    del growth
    is_center = found == np.arange(graph.blocks.first, graph.blocks.stop, dtype=found.dtype)
    return cells_of(graph, np.flatnonzero(is_center) + graph.blocks.first, steps)

"""The paper's k-center algorithm, and a refinement of it that gives much smaller radii."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from gdmpi.algorithms.decompose.cluster import cluster, log2, tau_for
from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.decompose.saving import save_clusters
from gdmpi.algorithms.kcenter.cells import assign, deepest, lower_bound, middles
from gdmpi.algorithms.kcenter.gonzalez import gonzalez
from gdmpi.algorithms.kcenter.thinning import Thinning
from gdmpi.arrays import Array, Distance
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms
from gdmpi.options import Clustering, Placement

_CLUSTERS_PER_CENTER = 12
# The lower bound needs k + 1 vertices far apart; spare ones replace those that turn out to be close.
_WITNESSES_PER_CENTER = 1.2
# This share of the centers is chosen on the quotient, and the rest on the graph.
_FIRST_SHARE = 0.9
# Moves made while centers are still being added count towards the first figure, but not the second.
_MOVES, _LEAST_FINAL_MOVES = 4, 2
# The quotient is too coarse for a radius of few hops, so there Gonzalez's own centers compete,
# unless their searches would take too many rounds.
_FEW_HOPS, _GONZALEZ_ROUNDS = 24, 1 << 15


@dataclass
class Placed:
    """Exactly k centers. No k centers have a radius below `lower`."""

    options: Placement
    cells: Decomposition
    lower: Distance
    components: int
    notes: list[str]

    def centre_labels(self) -> Array:
        """On every rank. Collective."""
        graph = self.cells.graph
        return graph.comm.concatenate(graph.labels[self.cells.centres - graph.blocks.first])

    def save(self, path: str) -> None:
        figures = {"lower": self.lower, "components": self.components}
        save_clusters(self.cells, path, "gdmpi-kcenter", vars(self.options), {}, figures)


def kcenter(graph: BlockGraph, options: Placement) -> Placed:
    k, vertices = int(options.k), graph.vertices
    if not 1 <= k <= vertices:
        raise InputError(f"k is {k:,}, but must be from 1 to the number of vertices, {vertices:,}")
    return (_paper if options.method == "paper" else _refined)(graph, k, options)


def _paper(graph: BlockGraph, k: int, options: Placement) -> Placed:
    """CLUSTER's centers, merged down to k or padded with random vertices."""
    tau = k / log2(graph.vertices) ** 2
    clusters = decompose(graph, Clustering(tau=tau, seed=options.seed))
    thinning = _thinning(clusters, k)
    # The guarantee needs a τ of at least the number of components, which the first run has now counted.
    if (components := thinning.components - _isolated(graph)) > max(tau, 1):
        clusters = decompose(graph, Clustering(tau=components, seed=options.seed))
        thinning = _thinning(clusters, k)
    draws = uniforms(stream(options.seed, "padding"), np.arange(graph.blocks.first, graph.blocks.stop))
    cells = assign(graph, _padded(graph, _centers(clusters, thinning.merged(k)), k, draws))
    return Placed(options, cells, lower_bound(cells, k), thinning.components, thinning.notes)


def _refined(graph: BlockGraph, k: int, options: Placement) -> Placed:
    """Farthest-first among many more centers than k, and then improvement on the graph."""
    clusters = _fine_cells(graph, k, options.seed)
    clusters.guide(graph)
    thinning = _thinning(clusters, k)

    def scaled(share: float) -> int:
        """A share of k, leaving aside the center that each further component must have."""
        bound = thinning.components - 1
        return bound + math.ceil(share * (k - bound))

    witnesses = thinning.farthest_first(scaled(_WITNESSES_PER_CENTER), np.zeros_like(clusters.radii))
    lower = lower_bound(assign(graph, _centers(clusters, witnesses)), k)
    first = thinning.farthest_first(scaled(_FIRST_SHARE), clusters.radii)
    cells, moves = _grown(graph, _centers(clusters, first), k)
    cells, lower = _improved(cells, lower, max(_MOVES - moves, _LEAST_FINAL_MOVES))
    rounds = (k - thinning.components) * cells.radius
    if not graph.weighted and lower < cells.radius <= _FEW_HOPS and 0 < rounds <= _GONZALEZ_ROUNDS:
        roots = _centers(clusters, thinning.farthest_first(thinning.components, clusters.radii))
        rival = assign(graph, gonzalez(graph, roots, k))
        rival, lower = _improved(rival, lower, _MOVES)
        cells = rival if rival.radius < cells.radius else cells
    return Placed(options, cells, lower, thinning.components, thinning.notes)


def _isolated(graph: BlockGraph) -> int:
    return graph.comm.sum(int(np.count_nonzero(graph.degrees() == 0)))


def _fine_cells(graph: BlockGraph, k: int, seed: int) -> Decomposition:
    """Old clusters wind between young ones, so only the true cells give a quotient with good distances."""
    wanted = max(_CLUSTERS_PER_CENTER * (k - _isolated(graph)), math.sqrt(graph.vertices))
    growth = cluster(graph, tau_for(wanted, graph.vertices), seed)
    found, steps = growth.finish().centre[: graph.owned], growth.steps
    del growth
    is_center = found == np.arange(graph.blocks.first, graph.blocks.stop, dtype=found.dtype)
    return assign(graph, np.flatnonzero(is_center) + graph.blocks.first, steps)


def _thinning(clusters: Decomposition, k: int) -> Thinning:
    thinning = Thinning(clusters)
    if k < thinning.components:
        raise InputError(
            f"k is {k:,}, but the graph has {thinning.components:,} components and each needs a center; "
            "raise k, or keep only the largest component"
        )
    return thinning


def _centers(clusters: Decomposition, chosen: Array) -> Array:
    return clusters.graph.comm.concatenate(clusters.centres[chosen])


def _grown(graph: BlockGraph, centers: Array, k: int) -> tuple[Decomposition, int]:
    """Move centers and add the widest cells' deepest vertices until there are k; also count the moves."""
    for attempt in itertools.count():
        cells, missing = assign(graph, centers), k - len(centers)
        if missing == 0:
            break
        if cells.radius == 0 or attempt > 2 * k.bit_length():
            return assign(graph, _padded(graph, centers, k, cells.depth)), attempt
        vertices, depths = deepest(cells)
        # Half are held back at first, for the cells that are still wide after moving.
        widest = np.argsort(-depths, kind="stable")[: missing if attempt else (missing + 1) // 2]
        centers = np.union1d(middles(cells), vertices[widest[2 * depths[widest] > cells.radius]])
    return cells, attempt


def _improved(cells: Decomposition, lower: Distance, moves: int) -> tuple[Decomposition, Distance]:
    """Move the centers to the middles of their cells a few times; keep the best radius and the best bound."""
    best, graph, k = cells, cells.graph, cells.clusters.total
    lower = max(lower, lower_bound(cells, k))
    for _ in range(moves):
        if best.radius <= lower:
            break
        moved = middles(cells)
        if np.array_equal(moved, graph.comm.concatenate(cells.centres)):
            break
        cells = assign(graph, moved)
        lower = max(lower, lower_bound(cells, k))
        best = cells if cells.radius < best.radius else best
    return best, lower


def _padded(graph: BlockGraph, centers: Array, k: int, scores: Array) -> Array:
    """Make up k centers from the other vertices with the highest scores; lower vertices win ties."""
    missing = k - len(centers)
    if missing == 0:
        return centers
    slots = np.delete(np.arange(graph.owned), graph.blocks.local(centers))
    slots = slots[np.argsort(-scores[slots], kind="stable")[:missing]]
    vertices, scores = map(graph.comm.concatenate, (slots + graph.blocks.first, scores[slots]))
    return np.union1d(centers, vertices[np.argsort(-scores, kind="stable")[:missing]])

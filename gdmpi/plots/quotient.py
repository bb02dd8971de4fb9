"""Drawing the quotient graph, at the centers' own places or in a layout that follows its distances."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from gdmpi.arrays import Array
from gdmpi.io.saved import SavedClusters
from gdmpi.plots.canvas import lines
from gdmpi.plots.cluster_map import ClusterMap, cluster_colours
from gdmpi.plots.coordinates import Places
from gdmpi.plots.style import amount, short

_MOST_NODES, _MOST_EDGES, _MOST_AS_VECTORS, _MOST_NAMED = 30_000, 40_000, 3000, 24
# Of the discs, in square points.
_TOTAL_AREA, _LEAST_TOTAL_AREA, _LARGEST_AREA, _VISIBLE_AREA = 14_000, 3000, 700, 7
_PIVOTS = 16
_MOST_RELAXED, _RELAXING_STEPS = 1500, 40


def draw_quotient(axes: Any, saved: SavedClusters, cluster_map: ClusterMap | None) -> None:
    assert saved.quotient is not None
    edges, weights = saved.quotient
    count = len(saved.centres)
    if cluster_map is None:
        points, colours = layout(saved.sizes, edges, weights), cluster_colours(count, edges)
    else:
        points, colours = cluster_map.centres, cluster_map.colours
    placed = ~np.isnan(points[:, 0])
    nodes = np.flatnonzero(placed)
    nodes = nodes[np.argsort(-saved.sizes[nodes], kind="stable")[:_MOST_NODES]]
    drawn = edges[placed[edges].all(axis=1)]
    if len(drawn) > _MOST_EDGES:
        drawn = np.random.default_rng(0).choice(drawn, _MOST_EDGES, replace=False)
    as_pixels = len(nodes) + len(drawn) > _MOST_AS_VECTORS
    if len(drawn):
        axes.add_collection(lines(points[drawn], as_pixels))
    sizes = saved.sizes[nodes]
    areas = sizes * min(_TOTAL_AREA / max(sizes.sum(), 1), _LARGEST_AREA / sizes.max(initial=1))
    areas = np.maximum(areas, min(_LEAST_TOTAL_AREA / max(len(nodes), 1), _VISIBLE_AREA))
    rim = {"edgecolors": "white", "linewidths": 0.4 if len(nodes) <= _MOST_AS_VECTORS else 0}
    axes.scatter(
        *points[nodes].T, areas, colours[nodes], zorder=3, clip_on=False, rasterized=as_pixels, **rim
    )
    if cluster_map is not None:
        cluster_map.frame(axes)
    else:
        axes.set_aspect("equal", "datalim")
        if len(nodes) <= _MOST_NAMED:
            for label, point in zip(saved.names[saved.centres[nodes]], points[nodes], strict=True):
                axes.text(*point, short(label, 20), size=8.5, ha="center", va="center", in_layout=False)
    caption = "a disc for each cluster, by its number of vertices"
    if len(nodes) < count or len(drawn) < len(edges):
        caption = f"showing {len(nodes):,} of the clusters and {len(drawn):,} of the edges"
        if cluster_map is None and not placed.all():
            caption += ",\nfrom the largest component"
    axes.set_title(f"Quotient graph: {amount(len(edges), 'edge')}")
    axes.set_xlabel(caption)


def laid_out(vertices: int, edges: Array) -> Places:
    """Places for a small graph that came without coordinates."""
    return Places(layout(np.ones(vertices), edges, np.ones(len(edges))))


def layout(sizes: Array, edges: Array, weights: Array) -> Array:
    """Places for the clusters of the component with the most vertices, and NaN for the others."""
    count = len(sizes)
    # Edges of weight 0 would put clusters on top of each other.
    lengths = weights / (weights.max(initial=0) or 1) + 0.05
    graph = sparse.csr_array((lengths, tuple(edges.T.astype(np.int32))), shape=(count, count))
    _, component = csgraph.connected_components(graph, directed=False)
    members = np.flatnonzero(component == np.bincount(component, sizes).argmax())
    graph = (graph + graph.T).tocsr()[members][:, members]
    points = np.full((count, 2), np.nan)
    points[members] = 0 if len(members) == 1 else _by_pivots(graph)
    if 1 < len(members) <= _MOST_RELAXED:
        points[members] = _relaxed(points[members], csgraph.dijkstra(graph))
    return points


def _by_pivots(graph: Any) -> Array:
    """Pivot MDS, of Brandes and Pich: the two main axes of the distances to a few far-apart nodes."""
    rows = [csgraph.dijkstra(graph, indices=0)]
    nearest = rows[0]
    for _ in range(min(_PIVOTS, len(nearest)) - 1):
        rows.append(csgraph.dijkstra(graph, indices=nearest.argmax()))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.array(rows).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, directions = np.linalg.eigh(squares.T @ squares)
    points = squares @ directions[:, :-3:-1] / np.maximum(strengths[:-3:-1], 1e-9 * strengths[-1]) ** 0.25
    # Nodes with the same distances to all pivots are moved apart.
    return points / np.abs(points).max() + np.random.default_rng(0).normal(0, 0.004, points.shape)


def _relaxed(points: Array, distances: Array) -> Array:
    """Stress majorization: each node moves to where the others, and the near ones most, would have it."""
    pull = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    weights = pull**2
    points = points * distances.max() / 2
    for _ in range(_RELAXING_STEPS):
        push = pull / np.maximum(cdist(points, points), 1e-12)
        wanted = (weights - push) @ points + push.sum(axis=1, keepdims=True) * points
        points = 0.1 * points + 0.9 * wanted / weights.sum(axis=1, keepdims=True)
    return points

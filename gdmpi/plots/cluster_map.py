"""A map of the clusters."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from scipy import ndimage, sparse

from gdmpi.arrays import Array
from gdmpi.io.saved import SavedClusters
from gdmpi.plots.canvas import NOWHERE, Canvas
from gdmpi.plots.coordinates import Places
from gdmpi.plots.style import GREY, INK

_PALETTE = to_rgba_array(
    ["#4e8fc7", "#f2a541", "#5bb381", "#e06c66", "#9b84c9", "#52bcc4", "#d8c24a", "#d98cb8", "#a58a6b"]
)[:, :3]
_MOST_COLOURED, _MOST_OUTLINED, _MOST_MARKED, _MOST_NAMED = 30_000, 3000, 1500, 24
_OUT_OF_REACH = 0.9  # a pale grey


class ClusterMap(Canvas):
    """`colours` holds those of the clusters."""

    def __init__(self, saved: SavedClusters, places: Places) -> None:
        super().__init__(places)
        self._saved = saved
        self.centres = self.points[saved.centres]
        self._cluster = np.where(self.vertex == NOWHERE, NOWHERE, saved.cluster[self.vertex])
        pairs = [_touching(self._cluster), *(saved.quotient or ())[:1]]
        self.colours = cluster_colours(len(saved.centres), np.concatenate(pairs).astype(np.int64))

    def draw(self, axes: Any) -> None:
        saved, cluster, count = self._saved, self._cluster, len(self._saved.centres)
        radii = saved.radii[cluster]
        # A few shades are enough, and keep the file small.
        fading = np.round(5 * np.clip(saved.depth[self.vertex] / np.where(radii > 0, radii, 1), 0, 1)) / 5
        image = self.colours[cluster]
        image += (1 - image) * 0.55 * fading[..., None]
        if count <= _MOST_OUTLINED:
            border = ndimage.minimum_filter(cluster, 2) != ndimage.maximum_filter(cluster, 2)
            image[border] *= 0.72
        image[cluster == NOWHERE] = _OUT_OF_REACH
        image[self.vertex == NOWHERE] = 1
        self.draw_image(axes, image)
        if saved.edges is not None and not self.is_grid:
            self.draw_edges(axes, saved.edges)
            axes.scatter(*self.points.T, min(5, 600 / len(self.points)), GREY, linewidths=0, zorder=2.5)
        if saved.sets:
            self._draw_constraints(axes)
        elif count <= _MOST_MARKED:
            areas = np.clip(16 * np.sqrt(saved.sizes / saved.sizes.max()), 1.5, 3000 / count)
            axes.scatter(*self.centres.T, areas, INK, linewidths=0, clip_on=False, zorder=3)
        if count <= _MOST_NAMED and saved.names.dtype.hasobject:
            self.draw_names(axes, saved.names, saved.centres)
        self.frame(axes)

    def _draw_constraints(self, axes: Any) -> None:
        sets, centres = self._saved.sets, self._saved.centres
        fixed = sets.get("fixed", centres[:0])
        layers: list[Any] = [
            ("demand", sets.get("demand", ()), 8, dict(marker="o", color=INK, alpha=0.45, linewidths=0)),
            (
                "site",
                sets.get("sites", ()),
                22,
                dict(marker="D", color="white", edgecolors=INK, linewidths=0.3),
            ),
            ("fixed center", fixed, 55, dict(marker="s", color=INK, edgecolors="white")),
            (
                "new center",
                np.setdiff1d(centres, fixed),
                170,
                dict(marker="*", color=INK, edgecolors="white"),
            ),
        ]
        for name, vertices, area, style in layers:
            if len(vertices):
                size = min(area, 60 * area / len(vertices) ** 0.8)
                points, is_many = self.points[vertices], len(vertices) > _MOST_MARKED
                axes.scatter(*points.T, size, zorder=3, clip_on=False, rasterized=is_many, **style)
                axes.scatter([], [], area, label=name, **style)
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.05),
            ncols=4,
            frameon=False,
            handletextpad=0,
            columnspacing=0.6,
        )


def cluster_colours(count: int, pairs: Array) -> Array:
    """Clusters that make a pair get different colors, as far as the palette allows."""
    if count > _MOST_COLOURED:
        return _PALETTE[np.random.default_rng(0).integers(len(_PALETTE), size=count)]
    near = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    near = (near + near.T).tocsr()
    chosen = np.full(count, len(_PALETTE))
    for turn, cluster in enumerate(np.argsort(-np.diff(near.indptr), kind="stable")):
        row = slice(near.indptr[cluster], near.indptr[cluster + 1])
        clashes = np.bincount(chosen[near.indices[row]], near.data[row], len(_PALETTE) + 1)
        # Equally good colors take turns.
        chosen[cluster] = (np.roll(clashes[:-1], -turn).argmin() + turn) % len(_PALETTE)
    return _PALETTE[chosen]


def _touching(cluster: Array) -> Array:
    one = np.concatenate((cluster[1:].ravel(), cluster[:, 1:].ravel()))
    other = np.concatenate((cluster[:-1].ravel(), cluster[:, :-1].ravel()))
    return np.column_stack((one, other))[(one != other) & (np.minimum(one, other) != NOWHERE)]

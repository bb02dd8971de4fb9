"""What all maps share. A map is drawn as pixels, so its size does not grow with the graph."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from scipy import ndimage
from scipy.spatial import KDTree

from gdmpi.arrays import Array
from gdmpi.plots.coordinates import Places
from gdmpi.plots.style import GREY, short

NOWHERE = -1
_PIXELS = 640
_MOST_STRETCH = 6


class Canvas:
    """`vertex` is the vertex that each pixel shows, and `points` the place of each vertex in pixels."""

    def __init__(self, places: Places) -> None:
        self.vertex, self.points = _grid_pixels(places) if places.grid else _point_pixels(places)
        self.is_grid = places.grid is not None
        self.is_wide = self.vertex.shape[1] > 1.5 * self.vertex.shape[0]

    def frame(self, axes: Any) -> None:
        height, width = self.vertex.shape
        axes.set(xlim=(0, width), ylim=(0, height), aspect="equal")

    def draw_image(self, axes: Any, image: Array) -> None:
        height, width = self.vertex.shape
        axes.imshow(image, origin="lower", extent=(0, width, 0, height), interpolation="hermite")

    def draw_edges(self, axes: Any, edges: Array) -> None:
        segments = self.points[edges]
        segments = segments[~np.isnan(segments).any(axis=(1, 2))]
        if len(segments):
            axes.add_collection(lines(segments, as_pixels=False))

    def draw_names(self, axes: Any, names: Array, vertices: Array) -> None:
        for name, point in zip(names[vertices], self.points[vertices], strict=True):
            axes.annotate(
                short(name, 20),
                point,
                xytext=(0, 8),
                textcoords="offset points",
                ha="center",
                fontsize=8.5,
                in_layout=False,
                zorder=6,
                path_effects=[withStroke(linewidth=2, foreground="white", alpha=0.8)],
            )


def lines(segments: Array, as_pixels: bool) -> LineCollection:
    """Many lines are fainter than few, and so are long ones, such as those that wrap round a torus."""
    lengths = np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1) + 1e-9
    strength = np.clip(18 / np.sqrt(len(segments)), 0.1, 0.6) * np.minimum(
        2 * np.quantile(lengths, 0.9) / lengths, 1
    )
    width = 0.9 if len(segments) < 300 else 0.5
    return LineCollection(list(segments), colors=GREY, alpha=strength, linewidths=width, rasterized=as_pixels)


def _grid_pixels(places: Places) -> tuple[Array, Array]:
    """The vertex at each pixel, and the place of each vertex in pixels. A thin grid is widened."""
    assert places.grid is not None
    rows, columns = places.grid
    height, width = (
        max(_PIXELS * side // max(rows, columns), _PIXELS // _MOST_STRETCH) for side in places.grid
    )
    row, column = (
        (2 * np.arange(height) + 1) * rows // (2 * height),
        (2 * np.arange(width) + 1) * columns // (2 * width),
    )
    return row[:, None] * columns + column, (places.points + 0.5) * np.array([width / columns, height / rows])


def _point_pixels(places: Places) -> tuple[Array, Array]:
    """Each pixel shows the nearest vertex, unless that is far by the measure of the vertices' spacing."""
    known = np.flatnonzero(places.known)
    # Halving first keeps differences of huge coordinates finite.
    points = places.points / 2 - places.points[known].min(axis=0) / 2
    points = points / (points[known].max() or 1) * _PIXELS
    distinct = np.unique(points[known].astype(np.int64) @ (_PIXELS + 1, 1))
    pixels = np.column_stack(np.divmod(distinct, _PIXELS + 1))
    spacing = np.quantile(np.minimum(KDTree(pixels).query(pixels, k=[4])[0], _PIXELS), 0.9)
    reach = min(1.3 * spacing, _PIXELS / 28)
    points += reach
    width, height = (points[known].max(axis=0) + reach + 1).astype(np.int64)
    vertex = np.full((height, width), NOWHERE)
    x, y = points[known].astype(np.int64).T
    vertex[y, x] = known
    gap, nearest = ndimage.distance_transform_edt(vertex == NOWHERE, return_indices=True)
    return np.where(gap <= reach, vertex[tuple(nearest)], NOWHERE), points

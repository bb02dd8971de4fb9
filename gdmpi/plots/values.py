"""The picture of a length at each vertex, such as its eccentricity: a map, and the distribution."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.columns import Labels, cells
from gdmpi.io.saved import SavedClusters, SavedEccentricities, SavedSearch, SavedTable, SavedVertices
from gdmpi.plots.canvas import NOWHERE, Canvas
from gdmpi.plots.cluster_map import ClusterMap
from gdmpi.plots.coordinates import Places
from gdmpi.plots.style import (
    BLUE,
    INK,
    ORANGE,
    amount,
    bare,
    distance,
    number,
    plain_ticks,
    short,
    titled_figure,
    unit,
)
from gdmpi.wording import about, printable

_COLOURS = colormaps["viridis"].with_extremes(bad="#d1d5db", under="#9ca3af")
_OUTLYING = 0.02
_RED = "#d62839"
_LEAST_BINS, _BINS, _MOST_NAMED, _MOST_MARKED = 10, 60, 40, 2000


@dataclass
class _Subject:
    title: str
    quantity: str
    values: Array  # floats, and NaN where there is none
    whole: bool
    marks: list[tuple[str, Array]]  # the first kind gets stars, and the second diamonds
    least: float = 0  # where the colors start
    axis: str | None = None  # the name of the values, unless they are distances
    upper: Array | None = None  # if the values are only lower bounds
    cells: tuple[str, SavedClusters] | None = None  # for a second map, with the name of their centers
    path: Array = field(default_factory=lambda: np.empty(0, np.int64))


def eccentricities_figure(saved: SavedEccentricities, places: Places | None) -> Figure:
    values, whole = saved.lower.astype(np.float64), saved.lower.dtype.kind != "f"
    settled = np.count_nonzero(saved.lower == saved.upper)
    if settled < len(values):
        title = f"Bounds on eccentricities: {settled:,} of {len(values):,} are exact"
        subject = _Subject(
            title, "eccentricity, at least", values, whole, [], values.min(), upper=saved.upper
        )
    else:
        # Small components would otherwise take up most of the colors.
        least = values[saved.center].min() if len(saved.center) else values.min()
        title = f"Eccentricities: radius {number(least)}, diameter {distance(values.max(), saved.weighted)}"
        marks = [("center", saved.center), ("periphery", saved.periphery)]
        subject = _Subject(title, "eccentricity", values, whole, marks, least)
    return _figure(saved, subject, places)


def search_figure(saved: SavedSearch, places: Places | None, title: str | None = None) -> Figure:
    values = np.where(saved.distances >= 0, saved.distances, np.nan)
    last = saved.farthest if saved.target is None else saved.target
    ends = np.searchsorted(saved.labels, np.array([saved.start, last], saved.labels.dtype))
    start, end = (short(name, 30) for name in saved.names[ends])
    way, (tail, head) = ("to", (end, start)) if saved.reverse else ("from", (start, end))
    found = f"Distances {way} {start}: up to {distance(saved.eccentricity, saved.weighted)}"
    if saved.path is not None:
        found = f"From {tail} to {head}: {distance(saved.distance, saved.weighted)}"
    marks = [(start, ends[:1]), (end, ends[1:])]
    subject = _Subject(
        title or found, f"distance {way} {start}", values, saved.distances.dtype.kind != "f", marks
    )
    subject.path = np.searchsorted(saved.labels, np.array(saved.path or [], saved.labels.dtype))
    return _figure(saved, subject, places)


def table_figure(saved: SavedTable, places: Places | None) -> Figure:
    title, name, marked, marked_as = saved.picture
    numbers, empty = cells(saved.columns[name])
    values = np.where(empty | np.isinf(numbers), np.nan, numbers)
    if np.isnan(values).all():
        raise InputError(f"there is nothing to draw: no vertex has a {short(name)}")
    marks = [] if marked is None else [(short(marked_as), np.unique(np.searchsorted(saved.labels, marked)))]
    axis, least = None, np.nanmin(values)
    if name != "distance":
        # A few stranded vertices would otherwise take up most of the colors.
        axis, least = short(name), np.nanquantile(values, _OUTLYING, method="lower")
    subject = _Subject(printable(title), short(name), values, numbers.dtype.kind != "f", marks, least, axis)
    for named, column in saved.columns.items():
        if isinstance(column, Labels) and column.positions is not None:
            subject.cells = short(named), _cells(saved, column.labels, column.positions, values)
    return _figure(saved, subject, places)


def _cells(saved: SavedTable, labels: Array, positions: Array, values: Array) -> SavedClusters:
    """The vertices that name the same vertex in a column make up a cell."""
    common = {name: getattr(saved, name) for name in ("source", "weighted", "labels", "edges", "nodes")}
    depth = np.where(positions < 0, -1, np.nan_to_num(values))
    centres = np.searchsorted(saved.labels, labels)
    return SavedClusters(cluster=positions, depth=depth, centres=centres, quotient=None, **common)


def _figure(saved: SavedVertices, subject: _Subject, places: Places | None) -> Figure:
    subtitle = f"{short(saved.source or 'graph')}: {amount(len(saved.labels), 'vertex', 'vertices')}"
    greatest = np.nanmax(subject.values)
    scale = ScalarMappable(Normalize(subject.least, max(greatest, subject.least) or 1), _COLOURS)
    if places is None:
        figure = titled_figure(8.5, 4.8, subject.title, subtitle)
        counts = figure.subplots()
    else:
        widths = [1.9, 1] if subject.cells is None else [1.6, 1.6, 1]
        figure = titled_figure(11 if subject.cells is None else 14, 5.8, subject.title, subtitle)
        *first, chart, counts = figure.subplots(1, len(widths), width_ratios=widths)
        if subject.cells is not None:
            ClusterMap(subject.cells[1], places).draw(bare(first[0]))
            first[0].set(title=f"A color for each {subject.cells[0]}")
        _draw_map(bare(chart), saved, subject, Canvas(places), scale)
    _draw_distribution(counts, subject, scale)
    counts.set(xlabel=subject.axis or unit(saved.weighted), ylabel="vertices")
    return figure


def _draw_map(axes: Any, saved: SavedVertices, subject: _Subject, canvas: Canvas, scale: Any) -> None:
    count, points = len(saved.labels), canvas.points
    if saved.edges is None or (canvas.is_grid and count > _MOST_NAMED):
        image = scale.to_rgba(subject.values[canvas.vertex].ravel()).reshape(*canvas.vertex.shape, 4)
        image[canvas.vertex == NOWHERE] = 1
        canvas.draw_image(axes, image)
    else:
        canvas.draw_edges(axes, saved.edges)
        area = np.clip(6000 / count, 6, 130)
        colours = scale.to_rgba(subject.values)
        axes.scatter(*points.T, area, colours, edgecolors="white", linewidths=0.4, zorder=3, clip_on=False)
    if len(subject.path):
        axes.plot(*points[subject.path].T, color=_RED, linewidth=2, zorder=2.5, label=" a shortest path")
    for (name, vertices), marker, area in zip(subject.marks, "*D", (170, 40), strict=False):
        if 0 < len(vertices) <= _MOST_MARKED:
            label = name if len(vertices) == 1 else f"{name} ({len(vertices):,} vertices)"
            # matplotlib hides a label that starts with an underscore, as a user's might.
            look = {"marker": marker, "edgecolors": "white", "linewidths": 0.7, "zorder": 5, "clip_on": False}
            axes.scatter(*points[vertices].T, area, _RED, label=f" {label}", **look)
    if count <= _MOST_NAMED:
        canvas.draw_names(axes, saved.names, np.arange(count))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, handletextpad=0.2)
    canvas.frame(axes)
    extend = "min" if np.nanmin(subject.values) < subject.least else "neither"
    bar = axes.figure.colorbar(scale, ax=axes, shrink=0.7, pad=0.06, label=subject.quantity, extend=extend)
    plain_ticks(bar.ax.yaxis, subject.whole)
    bar.outline.set_visible(False)


def _draw_distribution(axes: Any, subject: _Subject, scale: Any) -> None:
    values = subject.values[~np.isnan(subject.values)]
    upper = None if subject.upper is None else subject.upper[np.isfinite(subject.upper)].astype(np.float64)
    greatest = values.max() if upper is None else upper.max(initial=values.max())
    bins = min(max(len(values) // 2, _LEAST_BINS), _BINS)
    bounds = _bins(values.min(), greatest, subject.whole, bins)
    counts, _ = np.histogram(values, bounds)
    if upper is None:
        middles = np.clip((bounds[:-1] + bounds[1:]) / 2, values.min(), values.max())
        middles[(middles < subject.least) & (bounds[1:] > subject.least)] = subject.least
        look = {"color": scale.to_rgba(middles), "edgecolor": "white", "linewidth": 0.4}
        axes.bar(bounds[:-1], counts, np.diff(bounds), align="edge", **look)
        axes.axvline(values.mean(), color=INK, linewidth=1, linestyle="--")
        axes.set_title(f"Distribution: mean {about(values.mean(), 4)} (dashed)")
    else:
        axes.stairs(counts, bounds, color=BLUE, linewidth=2, label="lower bounds")
        axes.stairs(np.histogram(upper, bounds)[0], bounds, color=ORANGE, linewidth=2, label="upper bounds")
        axes.set_title("Distribution of the bounds")
        axes.legend()
    plain_ticks(axes.xaxis, subject.whole, most=5 if greatest < 10_000 else 3)
    plain_ticks(axes.yaxis)


def _bins(least: float, greatest: float, whole: bool, most: int) -> Array:
    """Whole values get bins of equal, whole widths, since others would show teeth that are not there."""
    if whole and greatest < 2**50:
        step = (greatest - least) // most + 1
        return least - 0.5 + step * np.arange((greatest - least) // step + 2)
    margin = 0.0 if greatest - least > 1e-9 * greatest else greatest / 100 or 0.5
    return np.linspace(least - margin, greatest + margin, most + 1)

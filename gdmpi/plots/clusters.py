"""The picture of a decomposition, or of k centers."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator, PercentFormatter

from gdmpi.arrays import Array
from gdmpi.io.saved import SavedClusters
from gdmpi.plots.cluster_map import ClusterMap
from gdmpi.plots.coordinates import Places
from gdmpi.plots.quotient import draw_quotient
from gdmpi.plots.style import (
    BLUE,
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

_BINS = 36
# Past this ratio between the greatest value and a typical one, an axis is logarithmic.
_WIDE = 30
_SETS = {"demand": "in the demand", "sites": "allowed as sites", "fixed": "fixed"}


def clusters_figure(saved: SavedClusters, places: Places | None) -> Figure:
    is_decomposition = saved.quotient is not None
    large = ["quotient" if is_decomposition else "reach"]
    if places is not None:
        large.insert(0, "map")
    count = amount(len(saved.centres), "cluster" if is_decomposition else "center")
    cluster_map = None if places is None else ClusterMap(saved, places)
    mosaic: Any = [[*large, "sizes"], [*large, "radii"]]
    widths, height = [4.3, 4.3, 2.8], 5.3
    if cluster_map is None:
        widths = [5.3, 2.8]
    elif cluster_map.is_wide:
        mosaic, widths, height = [[large[0], "sizes"], [large[1], "radii"]], [5.6, 2.8], 7.6
    facts = [amount(len(saved.labels), "vertex", "vertices")]
    facts += [f"{len(saved.sets[name]):,} {word}" for name, word in _SETS.items() if name in saved.sets]
    figure = titled_figure(
        sum(widths) + 0.6,
        height,
        f"{count} of radius up to {distance(saved.radii.max(), saved.weighted)}",
        f"{short(saved.source or 'graph')}: {', '.join(facts)}",
    )
    panels = figure.subplot_mosaic(mosaic, width_ratios=widths)
    if cluster_map is not None:
        cluster_map.draw(bare(panels["map"]))
        panels["map"].set(title="Clusters", xlabel="paler with distance from the center")
    if is_decomposition:
        draw_quotient(bare(panels["quotient"]), saved, cluster_map)
    else:
        _reach(panels["reach"], saved)
    is_wide = saved.sizes.min() > 0 and saved.sizes.max() > _WIDE * np.median(saved.sizes)
    _histogram(panels["sizes"], saved.sizes, BLUE, logarithmic=is_wide)
    panels["sizes"].set(title=f"Sizes: median {number(np.median(saved.sizes))}", xlabel="vertices")
    _histogram(panels["radii"], saved.radii, ORANGE, logarithmic=False)
    panels["radii"].set(title=f"Radii: median {number(np.median(saved.radii))}", xlabel=unit(saved.weighted))
    return figure


def _reach(axes: Any, saved: SavedClusters) -> None:
    radius, depths = saved.radii.max(), np.sort(saved.depth[saved.served])
    limits = np.unique(np.linspace(0, radius, 1000).astype(saved.depth.dtype))
    shares = np.searchsorted(depths, limits, side="right") / len(depths)
    limits, shares = np.append(limits, 1.05 * radius or 1), np.append(shares, 1)
    axes.fill_between(limits, shares, step="post", color=BLUE, alpha=0.12, linewidth=0)
    axes.step(limits, shares, where="post", color=BLUE, linewidth=2)
    who = "Demand" if "demand" in saved.sets else "Vertices"
    axes.set(title=f"{who} within a distance of their center", xlabel=unit(saved.weighted))
    axes.set(xlim=(0, limits[-1]), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    plain_ticks(axes.xaxis, whole=saved.depth.dtype.kind != "f", most=5)


def _histogram(axes: Any, values: Array, colour: str, logarithmic: bool) -> None:
    whole, greatest = values.dtype.kind != "f", values.max().item()
    if logarithmic:
        bounds = 2.0 ** np.arange(greatest.bit_length() + 1)
    elif whole:
        step = greatest // _BINS + 1
        bounds = np.arange(max(greatest // step, 4) + 2.0) * step - 0.5
    else:
        bounds = np.linspace(0, greatest or 1, _BINS + 1)
    counts, _ = np.histogram(values, bounds)
    axes.bar(
        bounds[:-1], counts, np.diff(bounds), align="edge", color=colour, edgecolor="white", linewidth=0.5
    )
    axes.set_ylabel("clusters")
    plain_ticks(axes.xaxis, whole, most=5 if greatest < 10_000 else 3)
    plain_ticks(axes.yaxis, most=5)
    if logarithmic:
        axes.set_xscale("log")
        _powers_of_ten(axes.xaxis, greatest, 4)
    if counts.max() > _WIDE * np.median(counts[counts > 0]) or counts.max() > 0.9 * counts.sum() > _WIDE:
        axes.set(yscale="log", ylim=(0.6, 1.5 * counts.max()))
        _powers_of_ten(axes.yaxis, int(counts.max()), 6)


def _powers_of_ten(axis: Any, greatest: int, most: int) -> None:
    digits = len(str(greatest))
    axis.set_ticks(10.0 ** np.arange(0, digits, -(-digits // most)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.set_minor_locator(NullLocator())

"""The pictures of reports: the bounds over the sweeps, and the distribution of distances."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator, PercentFormatter

from gdmpi.io.saved import SavedBounds, SavedDistances, SavedReport
from gdmpi.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    amount,
    distance,
    number,
    plain_ticks,
    short,
    titled_figure,
    unit,
)
from gdmpi.wording import about, between

_MOST_BARS = 80
# The bounds move most in the first sweeps, so a longer search gets a logarithmic axis.
_MOST_EVEN_SWEEPS = 64


def bounds_figure(saved: SavedBounds) -> Figure:
    first, (changed, lower, upper) = saved.history[0], saved.history[-1]
    last = max(saved.sweeps, changed)
    found = f"{distance(upper, saved.weighted)} (exact)"
    if lower != upper:
        found = f"{between(lower, upper)} {'by weight' if saved.weighted else 'hops'}"
    figure = titled_figure(8.5, 4.8, f"Diameter {found}", f"{_graph(saved)}; {amount(last, 'sweep')}")
    axes = figure.subplots()
    sweeps, lowers, uppers = np.array([*saved.history, (last, lower, upper)], np.float64).T
    axes.fill_between(sweeps, lowers, uppers, step="post", color=BLUE, alpha=0.09, linewidth=0)
    for name, values, colour, start, side in (
        ("upper", uppers, ORANGE, first[2], 1),
        ("lower", lowers, BLUE, first[1], -1),
    ):
        marker: dict[str, Any] = {"marker": "o", "markersize": 5.5 + side if len(sweeps) < 60 else 0}
        axes.step(sweeps, values, where="post", color=colour, linewidth=2, label=f"{name} bound", **marker)
        _label(axes, number(start), (sweeps[0], values[0]), side, colour, "left")
        if values[-1] != values[0] and (side > 0 or lower != upper):
            _label(axes, number(values[-1]), (last, values[-1]), side, colour, "right")
    axes.margins(0.03, 0.12)
    axes.set(xlabel="sweeps (0 is the bound from the clusters alone)" if first[0] == 0 else "sweeps")
    axes.set(ylabel=unit(saved.weighted))
    plain_ticks(axes.xaxis, most=10)
    plain_ticks(axes.yaxis, whole=isinstance(upper, int))
    if last > _MOST_EVEN_SWEEPS:
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set(xlim=(-0.2, 1.15 * last), xticks=[0, *10.0 ** np.arange(len(str(int(last))))])
        axes.xaxis.set(major_formatter=FuncFormatter(lambda x, _: number(x)), minor_locator=NullLocator())
    elif last == first[0]:
        axes.set(xlim=(last - 0.5, last + 0.5), xticks=[last])
    if upper == 0:
        axes.set(ylim=(-0.2, 1), yticks=[0, 1])
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)
    return figure


def _label(axes: Any, text: str, point: tuple[float, float], side: int, colour: str, align: str) -> None:
    place = {"xytext": (7 if align == "left" else -7, 11 * side), "textcoords": "offset points"}
    axes.annotate(text, point, ha=align, va="center", color=colour, fontweight="bold", **place)


def distances_figure(saved: SavedDistances) -> Figure:
    counts, reach, step = saved.pairs_within, saved.effective_diameter, saved.step
    apart = np.maximum(counts - (counts[-1] - saved.connected_pairs), 0)
    roughly, mean = "" if saved.exact else "about ", about(saved.mean, 4)
    measure = "by weight" if saved.weighted else "hops"
    title = f"Mean distance {roughly}{mean} {measure}, effective diameter {roughly}{about(reach, 4)}"
    figure = titled_figure(
        11, 4.4, title if apart[-1] else "No two vertices are connected", f"{_graph(saved)}; {saved.accuracy}"
    )
    within, lengths = apart / (apart[-1] or 1), np.arange(len(apart)) * float(step)
    each, total = figure.subplots(1, 2)
    if len(lengths) <= _MOST_BARS:
        each.bar(lengths[1:], np.diff(within), 0.85 * step, color=BLUE)
    else:
        # Means over runs of distances, since a long path has more distances than the picture has pixels.
        ends = np.unique(np.linspace(0, len(lengths) - 1, 200).astype(np.int64))
        each.stairs(np.diff(within[ends]) / np.diff(ends), (ends + 0.5) * step, fill=True, color=BLUE)
    total.plot(
        lengths,
        within,
        "o-" if len(lengths) <= _MOST_BARS // 2 else "-",
        color=BLUE,
        linewidth=2,
        markersize=4,
    )
    each.set(title="Connected pairs at each distance", ylim=(0, 1.1 * each.get_ylim()[1] if apart[-1] else 1))
    total.set(title="Connected pairs within each distance", ylim=(0, 1.03))
    if apart[-1]:
        each.axvline(saved.mean, color=ORANGE, linewidth=1.5)
        where = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points", "va": "top"}
        each.annotate(f"mean {mean}", (saved.mean, 1), (5, -2), color=ORANGE, **where)
        total.plot([0, reach, reach], [0.9, 0.9, 0], "--", color=GREY, linewidth=1)
        total.plot(reach, 0.9, "o", color=ORANGE)
        leftwards = reach > 0.6 * lengths[-1]
        where = {"textcoords": "offset points", "ha": "right" if leftwards else "left", "color": INK}
        total.annotate(
            f"90% within {about(reach, 4)}", (reach, 0.9), (-8, 6) if leftwards else (8, -14), **where
        )
    for axes in (each, total):
        axes.set(xlabel=unit(saved.weighted), xlim=(0, max(lengths[-1], step) + 0.6 * step))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        plain_ticks(axes.xaxis, whole=isinstance(step, int))
    return figure


def _graph(saved: SavedReport) -> str:
    vertices = amount(saved.vertices, "vertex", "vertices")
    return f"{short(saved.source or 'graph', 40)}: {vertices}, {amount(saved.edges, 'edge')}"

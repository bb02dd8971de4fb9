"""The picture of a scaling run: a row for each series."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bench.series import Point, Series
from gdmpi.cli.terminal import printable

_BLUE, _ORANGE, _GREY = "#0072b2", "#e69f00", "#808080"
_LAYERS = {
    "start": "#d9d9d9",
    "read": "#a6a6a6",
    "compute: working": _BLUE,
    "compute: communicating or waiting": _ORANGE,
    "write": "#009e73",
}


def draw(all_series: Sequence[Series], command: str, cores: int, path: Path) -> None:
    figure = Figure(figsize=(12, 0.9 + 2.9 * len(all_series)), layout="constrained")
    figure.suptitle(printable(command), fontsize=14, parse_math=False)
    for row, series in zip(figure.subplots(len(all_series), 3, squeeze=False), all_series, strict=True):
        _speedup(row[0], series.points, cores)
        _phases(row[1], series.points)
        _memory(row[2], series.points)
        title = series.title if len(series.title) < 60 else f"{series.title[:16]}...{series.title[-40:]}"
        row[0].set_title(title, loc="left", fontweight="bold", fontsize=11, parse_math=False)
        for axes in row:
            axes.set_xlabel("ranks")
            axes.spines[["top", "right"]].set_visible(False)
    handles, names = figure.axes[1].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    figure.savefig(path, dpi=120)


def _speedup(axes: Any, points: Sequence[Point], cores: int) -> None:
    ranks = [point.ranks for point in points]
    ideal = [count / ranks[0] for count in ranks]
    axes.loglog(ranks, ideal, "--", color=_GREY, label="ideal", base=2)
    axes.plot(ranks, [point.speedup for point in points], "o-", color=_BLUE, label="measured (efficiency)")
    axes.plot(ranks, [point.modelled_speedup for point in points], "o:", color=_ORANGE, label="model")
    for point in points[1:]:
        place = {"xytext": (0, -14), "textcoords": "offset points", "ha": "center", "fontsize": 8}
        axes.annotate(f"{point.efficiency:.0%}", (point.ranks, point.speedup), color=_BLUE, **place)
    if ranks[-1] > cores:
        axes.axvspan(
            max(cores, ranks[0]), ranks[-1], color="#f2f2f2", zorder=0, label="more ranks than cores"
        )
    axes.set_xticks(ranks, map(str, ranks))
    axes.yaxis.set_major_formatter("{x:.4g}")
    axes.minorticks_off()
    axes.margins(0.07, 0.15)
    axes.set_ylabel("speed-up of compute")
    axes.legend(frameon=False, fontsize=8, loc="upper left")


def _phases(axes: Any, points: Sequence[Point]) -> None:
    def layers(point: Point) -> list[float]:
        seconds, talking = point.seconds, point.seconds["compute"] * point.communication_share
        return [seconds["start"], seconds["read"], seconds["compute"] - talking, talking, seconds["write"]]

    names, bottom = [str(point.ranks) for point in points], np.zeros(len(points))
    for (layer, colour), heights in zip(_LAYERS.items(), np.array(list(map(layers, points))).T, strict=True):
        bars = axes.bar(names, heights, 0.6, bottom, color=colour, label=layer)
        bottom = bottom + heights
    axes.bar_label(bars, [f"{total:.3g}" for total in bottom], fontsize=8, padding=2)
    axes.set_ylim(0, 1.12 * bottom.max())
    axes.set_ylabel("seconds")


def _memory(axes: Any, points: Sequence[Point]) -> None:
    megabytes = [point.peak_memory_bytes / 1e6 for point in points]
    bars = axes.bar([str(point.ranks) for point in points], megabytes, 0.6, color="#cc79a7")
    axes.bar_label(bars, fmt="{:,.0f}", fontsize=8, padding=2)
    axes.margins(y=0.12)
    axes.set_ylabel("largest rank's memory, MB")

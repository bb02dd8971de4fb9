"""The two charts of the README: gdmpi beside NetworKit, and strong scaling."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bench.series import Series
from gdmpi.cli.terminal import printable

_COLORS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_GREY = "#999999"


def _short_name(source: str) -> str:
    """Without folders and suffixes. A dollar sign would start a formula."""
    return printable(Path(source).name.partition(".")[0] or source).replace("$", r"\$")


def draw_peers(rows: Sequence[Mapping[str, Any]], cores: int, path: Path) -> None:
    rows = sorted(rows, key=lambda row: row["times faster"])
    figure = Figure(figsize=(7, 1.2 + 0.28 * len(rows)), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(rows))
    ours, theirs = ([row[key] for row in rows] for key in ("compute s", "NetworKit s"))
    axes.hlines(places, ours, theirs, color="#dddddd", zorder=0)
    axes.semilogx(ours, places, "o", color=_COLORS[0], label=f"gdmpi, {cores} ranks")
    axes.semilogx(theirs, places, "s", color=_GREY, label=f"NetworKit, {cores} threads")
    for place, row in zip(places, rows, strict=True):
        spot = (max(ours[place], theirs[place]), place)
        axes.annotate(f"{row['times faster']:.1f}×", spot, (7, -3), textcoords="offset points", fontsize=9)
    axes.set_yticks(places, [_short_name(row["graph"]) for row in rows])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(x=0.13)
    axes.set_xlabel("seconds to compute the exact diameter")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)


def draw_strong_scaling(all_series: Sequence[Series], cores: int, path: Path) -> None:
    """Times on more ranks than cores mean nothing, so only the model is drawn there."""
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes, ranks = figure.subplots(), [point.ranks for point in all_series[0].points]
    axes.loglog(ranks, np.divide(ranks, ranks[0]), color="#dddddd", base=2, label="ideal")
    for i, series in enumerate(all_series):
        color, name = _COLORS[i % len(_COLORS)], _short_name(series.graph)
        measured = [point.speedup for point in series.points if point.ranks <= cores]
        axes.plot(ranks[: len(measured)], measured, "o-", color=color, label=f"{name}, measured")
        modelled = [point.modelled_speedup for point in series.points]
        axes.plot(ranks, modelled, "o:", color=color, fillstyle="none", label=f"{name}, model")
    axes.set_xticks(ranks, map(str, ranks))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.set(xlabel="ranks", ylabel="speed-up")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100)

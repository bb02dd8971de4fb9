"""What all the pictures share: colors, titles and the way that numbers are written."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gdmpi.wording import printable

BLUE, ORANGE, GREY, INK = "#2b6ca3", "#d9730d", "#6b7280", "#1f2937"
_TITLE_INCHES = 0.72
_SETTINGS = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9ca3af",
    "axes.labelcolor": GREY,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#eceef1",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "savefig.dpi": 110,
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Starts from matplotlib's defaults, since a user's own settings could hand labels to TeX."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class Picture(Figure):
    """A figure that a notebook shows, although pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with house_style():
            self.savefig(image, format="png")
        return image.getvalue()


def bare(axes: Any) -> Any:
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    return axes


def titled_figure(width: float, height: float, title: str, subtitle: str) -> Figure:
    figure = Picture(figsize=(width, height))
    figure.set_label(title)
    figure.set_layout_engine("constrained", rect=(0.005, 0.005, 0.99, 1 - _TITLE_INCHES / height), w_pad=0.08)
    figure.text(0.14 / width, 1 - 0.32 / height, title, fontsize=13, fontweight="bold")
    figure.text(0.14 / width, 1 - 0.56 / height, subtitle, color=GREY)
    return figure


def short(text: object, most: int = 60) -> str:
    """Users' text in at most `most` characters, with those that cannot be drawn spelled out."""
    plain = printable(text)
    return plain if len(plain) <= most else f"…{plain[1 - most :]}"


def number(value: float) -> str:
    return f"{int(value):,}" if value == int(value) and abs(value) < 1e15 else f"{value:,.7g}"


def amount(count: float, noun: str, plural: str | None = None) -> str:
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def distance(value: float, weighted: bool) -> str:
    return f"{number(value)} by weight" if weighted else amount(value, "hop")


def unit(weighted: bool) -> str:
    return "distance by weight" if weighted else "hops"


def plain_ticks(axis: Any, whole: bool = True, most: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=whole, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))

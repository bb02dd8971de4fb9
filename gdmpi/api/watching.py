"""The time limit and the progress of a search that Python started."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from gdmpi.activity import Listener
from gdmpi.algorithms.watch import Standing, Watch
from gdmpi.api.progress import Display, Forecast, even_step
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import require_number
from gdmpi.results import Bounds

Progress = Callable[[Bounds], object] | bool


@contextlib.contextmanager
def watching(
    graph: BlockGraph, quantity: str | None, began: float, time_limit: float | None, progress: Progress | None
) -> Iterator[Watch]:
    """`time_limit` and `progress` may differ between the ranks. `began` is a time.monotonic()."""
    with graph.comm.agreeing():
        require_number("time_limit", time_limit, 0)
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise OptionError(f"progress must be True, or a function that takes the bounds, not {progress!r}")
    shown = progress is True and graph.comm.rank == 0
    display, forecast = Display(sys.stderr if shown else None), Forecast(quantity)

    def watch(standing: Standing) -> bool:
        if callable(progress):
            progress(standing.bounds)
        elapsed = time.monotonic() - began
        if shown:
            display.show(forecast.step(elapsed, standing), elapsed, elapsed)
        return time_limit is not None and elapsed >= time_limit

    try:
        yield watch
    finally:
        display.clear()


@contextlib.contextmanager
def reporting(graph: BlockGraph, progress: bool) -> Iterator[Listener]:
    """For work that has no bounds to show, but goes at an even pace."""
    display, began = Display(sys.stderr if progress and graph.comm.rank == 0 else None), time.monotonic()

    def report(text: str, share: float | None) -> None:
        spent = time.monotonic() - began
        display.show(even_step(text, share, spent), spent, spent)

    try:
        yield report
    finally:
        display.clear()

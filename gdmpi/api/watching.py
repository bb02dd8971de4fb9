"""The time limit and the progress of a search that Python started."""

import contextlib
import time
from collections.abc import Callable, Iterator

from gdmpi.algorithms.watch import Standing, Watch
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import require_number
from gdmpi.results import Bounds

Progress = Callable[[Bounds], object] | bool


@contextlib.contextmanager
def watching(
    graph: BlockGraph, quantity: str, began: float, time_limit: float | None, progress: Progress | None
) -> Iterator[Watch]:
    """`time_limit` and `progress` may differ between the ranks. `began` is a time.monotonic()."""
    with graph.comm.agreeing():
        require_number("time_limit", time_limit, 0)
        if progress is not None and not callable(progress):
            raise OptionError(f"progress must be a function that takes the bounds, not {progress!r}")

    def watch(standing: Standing) -> bool:
        if callable(progress):
            progress(standing.bounds)
        return time_limit is not None and time.monotonic() - began >= time_limit

    yield watch

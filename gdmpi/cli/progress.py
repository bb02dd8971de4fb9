"""Showing a search's bounds as it runs, and stopping it at a time limit or a signal."""

from typing import TYPE_CHECKING

from gdmpi.cli.terminal import interval
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.algorithms.watch import Standing
    from gdmpi.cli.job import Job

STOPPED_EARLY = 3


class SearchWatch:
    """A `Watch` for the algorithms. From its first call on, a signal asks the search to stop."""

    def __init__(self, job: "Job", quantity: str, time_limit: float | None) -> None:
        self._job, self._quantity, self._time_limit = job, quantity, time_limit

    @property
    def reason(self) -> str:
        return "stopped at the time limit" if self._out_of_time() else "stopped by a signal"

    def _out_of_time(self) -> bool:
        return self._time_limit is not None and self._job.clock.elapsed >= self._time_limit

    def __call__(self, standing: "Standing") -> bool:
        bounds = standing.bounds
        self._job.signals.searching = True
        known = interval(bounds.lower, bounds.upper, self._job.arguments.weighted)
        self._job.progress(f"{self._quantity} {known} after {counted(bounds.sweeps, 'sweep')}")
        return self._job.signals.received is not None or self._out_of_time()

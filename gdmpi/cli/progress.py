"""Showing a search's bounds as it runs, and stopping it at a time limit or a signal."""

from typing import TYPE_CHECKING

from gdmpi.api.progress import Forecast

if TYPE_CHECKING:
    from gdmpi.algorithms.watch import Standing
    from gdmpi.cli.job import Job

STOPPED_EARLY = 3


class SearchWatch:
    """A `Watch` for the algorithms. From its first call on, a signal asks the search to stop."""

    def __init__(self, job: "Job", quantity: str | None, time_limit: float | None) -> None:
        self._job, self._time_limit = job, time_limit
        self._forecast = Forecast(quantity)

    @property
    def reason(self) -> str:
        return "stopped at the time limit" if self._out_of_time() else "stopped by a signal"

    def _out_of_time(self) -> bool:
        return self._time_limit is not None and self._job.clock.elapsed >= self._time_limit

    def __call__(self, standing: "Standing") -> bool:
        self._job.signals.searching = True
        self._job.progress(self._forecast.step(self._job.clock.working, standing))
        return self._job.signals.received is not None or self._out_of_time()

"""Run a gdmpi command, and model its compute time as if every rank had a core and messages were free.

    mpiexec -n 16 python -m bench.critical_path diameter GRAPH --exact --json

A rank's clock is its own processor time outside MPI, moved up to the latest rank's at every collective.
The last clock is the critical path, which the report gets as `seconds.critical_path`; reading has its own,
`seconds.reading_critical_path`. Crowded ranks find their caches cold after each collective, so the model
overstates the cost of a round.
"""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from bench.launch import gdmpi_json
from gdmpi.jit import status

_preparing = status.preparing
_kernel_seconds = 0.0


def modelled_report(*words: object, **how: Any) -> dict[str, Any]:
    """As `gdmpi_json`, with the critical path."""
    return gdmpi_json(*words, module="bench.critical_path", **how)


def _clock() -> float:
    """Loading and compiling kernels is left out, as it is from `seconds.compute`."""
    return time.thread_time() - _kernel_seconds


@contextlib.contextmanager
def _off_the_clock() -> Iterator[None]:
    global _kernel_seconds
    stopped_at = _clock()
    with _preparing():
        yield
    _kernel_seconds = time.thread_time() - stopped_at


class Clocked:
    """Stands for an mpi4py communicator."""

    def __init__(self, mpi: Any) -> None:
        self._mpi, self._since = mpi, _clock()
        self.stretches: list[float] = []  # of work between two collectives

    def __getattr__(self, name: str) -> Any:
        collective = getattr(self._mpi, name)

        def clocked(*arguments: Any) -> Any:
            self.stretches.append(_clock() - self._since)
            try:
                return collective(*arguments)
            finally:
                self._since = _clock()

        setattr(self, name, clocked)
        return clocked

    def critical_path(self) -> float:
        """Collective. All ranks leave a collective at the same time, so it is a sum of maxima."""
        own = np.array([*self.stretches, _clock() - self._since])
        return float(np.max(self._mpi.allgather(own) if self._mpi else [own], axis=0).sum())


def main() -> None:
    from gdmpi.cli import job
    from gdmpi.cli.main import main as run_gdmpi

    class ModelledJob(job.Job):
        _mpi: Any

        def _enter(self, phase: str) -> None:
            if phase == "compute":
                self.comm.mpi, self._reading_path = self._mpi, self.comm.mpi.critical_path()
            super()._enter(phase)
            if phase == "read":
                self._mpi, self.comm.mpi = self.comm.mpi, Clocked(self.comm.mpi)

        def read_graph(self, *arguments: Any, **options: Any) -> Any:
            graph = super().read_graph(*arguments, **options)
            self._mpi, self.comm.mpi = self.comm.mpi, Clocked(self.comm.mpi)
            return graph

        def begin_writing(self) -> None:
            if isinstance(clocked := self.comm.mpi, Clocked):
                self.comm.mpi, self._path = self._mpi, clocked.critical_path()
            super().begin_writing()

        def show(self, keys: dict[str, Any], text: str) -> None:
            keys["seconds"] |= {"critical_path": self._path, "reading_critical_path": self._reading_path}
            super().show(keys, text)

    job.Job = ModelledJob  # type: ignore[misc]
    status.preparing = _off_the_clock
    run_gdmpi()


if __name__ == "__main__":
    main()

"""Run a gdmpi command, and model its compute time as if every rank had a core and messages were free.

    mpiexec -n 16 python -m bench.critical_path diameter GRAPH --exact --json

A rank's clock is its own processor time outside MPI, moved up to the latest rank's at every collective.
The last clock is the critical path, which the report gets as `seconds.critical_path`. Crowded ranks find
their caches cold after each collective, so it overstates the cost of a round.
"""

import time
from typing import Any

import numpy as np


class Clocked:
    """Stands for an mpi4py communicator."""

    def __init__(self, mpi: Any) -> None:
        self._mpi, self._since = mpi, time.thread_time()
        self.stretches: list[float] = []  # of work between two collectives

    def __getattr__(self, name: str) -> Any:
        collective = getattr(self._mpi, name)

        def clocked(*arguments: Any) -> Any:
            self.stretches.append(time.thread_time() - self._since)
            try:
                return collective(*arguments)
            finally:
                self._since = time.thread_time()

        setattr(self, name, clocked)
        return clocked

    def critical_path(self) -> float:
        """Collective. All ranks leave a collective at the same time, so it is a sum of maxima."""
        own = np.array([*self.stretches, time.thread_time() - self._since])
        return float(np.max(self._mpi.allgather(own) if self._mpi else [own], axis=0).sum())


def main() -> None:
    from gdmpi.cli import job
    from gdmpi.cli.main import main as run_gdmpi

    class ModelledJob(job.Job):
        def read_graph(self, *arguments: Any, **options: Any) -> Any:
            graph = super().read_graph(*arguments, **options)
            self._mpi, self.comm.mpi = self.comm.mpi, Clocked(self.comm.mpi)
            return graph

        def begin_writing(self) -> None:
            if isinstance(clocked := self.comm.mpi, Clocked):
                self.comm.mpi, self._path = self._mpi, clocked.critical_path()
            super().begin_writing()

        def show(self, keys: dict[str, Any], text: str) -> None:
            keys["seconds"]["critical_path"] = self._path
            super().show(keys, text)

    job.Job = ModelledJob  # type: ignore[misc]
    run_gdmpi()


if __name__ == "__main__":
    main()

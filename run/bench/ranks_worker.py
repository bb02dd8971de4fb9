"""The MPI program behind run/ranks. It uses only what the release has too, and prints each job's seconds.

python ranks_worker.py '[[QUESTION, FILE, WEIGHTED, SETTINGS], ...]'
"""

import gc
import json
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from mpi4py import MPI

import gdmpi
from gdmpi.cli.allocator import reuse_freed_memory
from gdmpi.jit import kernel_seconds

# Every eccentricity of a mesh takes minutes, and later passes cost what the first ones do.
_ECCENTRICITY_SWEEPS = 32
_QUESTIONS: dict[str, Callable[[Any], object]] = {
    "diameter": lambda graph: gdmpi.diameter(graph, exact=True),
    "eccentricity": lambda graph: gdmpi.eccentricity(graph, sweeps=_ECCENTRICITY_SWEEPS),
    "search": lambda graph: gdmpi.search(graph, 1),
    "kcenter": lambda graph: gdmpi.kcenter(graph, 1000 + graph.vertices // 1000),
    "decompose": gdmpi.decompose,
}
_MOST_REPEATS, _ENOUGH_SECONDS = 4, 0.25


def _once(question: str, path: str, weighted: bool) -> tuple[float, bool]:
    """The seconds, and whether kernels had to be loaded. The graph is read anew, so it has no copies yet."""
    graph, world = gdmpi.read(path, weighted=weighted), MPI.COMM_WORLD
    gc.collect(0)
    world.Barrier()
    began, loading = time.perf_counter(), kernel_seconds()
    _QUESTIONS[question](graph)
    seconds, loading = time.perf_counter() - began, kernel_seconds() - loading
    return world.allreduce(seconds - loading, MPI.MAX), world.allreduce(loading > 0, MPI.LOR)


def _least_seconds(question: str, path: str, weighted: bool, settings: dict[str, str]) -> float:
    os.environ.update(settings)
    times: list[float] = []
    while len(times) < _MOST_REPEATS:
        seconds, was_cold = _once(question, path, weighted)
        times.append(seconds)
        if sum(times) > _ENOUGH_SECONDS and not (was_cold and seconds < 1):
            break
    for name in settings:
        del os.environ[name]
    return min(times)


def main() -> None:
    warnings.simplefilter("ignore")
    os.environ["GDMPI_KERNELS"] = "compiled"
    # Like a command, it keeps freed memory, and does not search the libraries' objects for garbage.
    reuse_freed_memory()
    gc.disable()
    times = [_least_seconds(*job) for job in json.loads(sys.argv[1])]
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(times))


if __name__ == "__main__":
    main()

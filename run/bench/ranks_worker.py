"""The MPI program behind run/ranks. It prints each job's seconds, and runs with the release too.

python ranks_worker.py '[[QUESTION, FILE, WEIGHTED, SETTINGS], ...]' [alone]

With `alone`, rank 0 by itself takes turns with all ranks, so that both meet the machine in the same state.
"""

import gc
import json
import math
import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from mpi4py import MPI

import gdmpi
from gdmpi.cli.allocator import reuse_freed_memory
from gdmpi.jit import kernel_seconds

# Every eccentricity of a mesh takes minutes, and later passes cost what the first ones do.
_OPTIONS: dict[str, dict[str, Any]] = {"diameter": {"exact": True}, "eccentricity": {"sweeps": 32}}
# So many that gdmpi does not search for the best ones, as the release never did.
_CENTERS = 1000
_LEAST_TURNS, _MOST_TURNS, _ENOUGH_SECONDS, _LONG_SECONDS = 2, 6, 0.6, 4
_WORLD = MPI.COMM_WORLD


@cache
def _components(path: str) -> int:
    return int(gdmpi.read(path, comm=MPI.COMM_SELF).info().components or 1)


def _call(comm: Any, question: str, path: str, weighted: bool) -> Callable[[], object]:
    """The graph is read anew, so it has no copies yet."""
    graph = gdmpi.read(path, comm=comm, weighted=weighted)
    if question == "search":
        return partial(gdmpi.search, graph, graph._blocks.labels_of([graph.vertices // 3]).item())
    if question == "kcenter":
        return partial(gdmpi.kcenter, graph, _CENTERS + _components(path) - 1)
    return partial(getattr(gdmpi, question), graph, **_OPTIONS.get(question, {}))


def _seconds(comm: Any, *job: Any) -> float:
    """Without the loading of kernels. Ranks outside `comm` sleep meanwhile."""
    seconds = 0.0
    if comm is _WORLD or _WORLD.rank == 0:
        call = _call(comm, *job)
        gc.collect(0)
        comm.Barrier()
        began = time.perf_counter() - kernel_seconds()
        call()
        seconds = time.perf_counter() - kernel_seconds() - began
    done = _WORLD.Ibarrier()
    while not done.Test():
        time.sleep(0.005)
    return float(_WORLD.allreduce(seconds, MPI.MAX))


def _least_seconds(comms: list[Any], *job: Any) -> list[float]:
    *asked, settings = job
    os.environ.update(settings)
    least, spent = [math.inf] * len(comms), 0.0
    for turn in range(1, _MOST_TURNS + 1):
        times = [_seconds(comm, *asked) for comm in comms]
        least, spent = list(map(min, least, times)), spent + sum(times)
        if spent > (_ENOUGH_SECONDS if turn >= _LEAST_TURNS else _LONG_SECONDS):
            break
    for name in settings:
        del os.environ[name]
    return least


def main() -> None:
    warnings.simplefilter("ignore")
    os.environ["GDMPI_KERNELS"] = "compiled"
    # Like a command, it keeps freed memory, and does not search the libraries' objects for garbage.
    reuse_freed_memory()
    gc.disable()
    comms = [MPI.COMM_SELF, _WORLD] if "alone" in sys.argv[2:] else [_WORLD]
    times = [_least_seconds(comms, *job) for job in json.loads(sys.argv[1])]
    if _WORLD.rank == 0:
        print(json.dumps(times))


if __name__ == "__main__":
    main()

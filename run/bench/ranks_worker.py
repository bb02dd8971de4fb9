"""The MPI program behind run/ranks. It prints each job's seconds, and runs with the release too.

The jobs are its arguments, or else the lines of its input: [QUESTION, FILE, WEIGHTED, SETTINGS] in JSON.
"""

import gc
import json
import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any
from unittest import mock

from mpi4py import MPI

import gdmpi
from gdmpi.cli.allocator import reuse_freed_memory
from gdmpi.jit import kernel_seconds

# Every eccentricity of a mesh takes minutes, and later passes cost what the first ones do.
_OPTIONS: dict[str, dict[str, Any]] = {"diameter": {"exact": True}, "eccentricity": {"sweeps": 32}}
# So many that gdmpi does not search for the best ones, as the release never did.
_CENTERS = 1000
_WORLD = MPI.COMM_WORLD


@cache
def _components(path: str) -> int:
    return int(gdmpi.read(path, comm=_WORLD).info().components or 1)


def _call(question: str, path: str, weighted: bool) -> Callable[[], object]:
    """The graph is read anew, so it has no copies yet."""
    graph = gdmpi.read(path, comm=_WORLD, weighted=weighted)
    if question == "search":
        return partial(gdmpi.search, graph, graph._blocks.labels_of([graph.vertices // 3]).item())
    if question == "kcenter":
        return partial(gdmpi.kcenter, graph, _CENTERS + _components(path) - 1)
    return partial(getattr(gdmpi, question), graph, **_OPTIONS.get(question, {}))


def _seconds(question: str, path: str, weighted: bool, settings: dict[str, str]) -> float:
    """Without the reading, or the loading of kernels."""
    with mock.patch.dict(os.environ, settings):
        call = _call(question, path, weighted)
    gc.collect(0)
    _WORLD.Barrier()
    began = time.perf_counter() - kernel_seconds()
    call()
    return float(_WORLD.allreduce(time.perf_counter() - kernel_seconds() - began, MPI.MAX))


def _next_line() -> str:
    """The other ranks sleep meanwhile, since another worker is being timed."""
    line = sys.stdin.readline() if _WORLD.rank == 0 else ""
    has_come = _WORLD.Ibarrier()
    while not has_come.Test():
        time.sleep(0.01)
    return str(_WORLD.bcast(line))


def main() -> None:
    warnings.simplefilter("ignore")
    os.environ["GDMPI_KERNELS"] = "compiled"
    # Like a command, it keeps freed memory, and does not search the libraries' objects for garbage.
    reuse_freed_memory()
    gc.disable()
    for job in sys.argv[1:] or iter(_next_line, ""):
        seconds = _seconds(*json.loads(job))
        if _WORLD.rank == 0:
            print(seconds, flush=True)


if __name__ == "__main__":
    main()

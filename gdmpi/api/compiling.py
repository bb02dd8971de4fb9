"""Compiling every kernel in advance."""

import sys
import time
from dataclasses import dataclass
from typing import Any

from gdmpi.api.arguments import require_same
from gdmpi.api.progress import Display, Step
from gdmpi.jit import ahead, status, store
from gdmpi.options import require_number
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect


@dataclass(frozen=True)
class CompileResult:
    """What `compile` returns: `folder` now holds this many `kernels`, and `compiled` of them are new."""

    kernels: int
    compiled: int
    folder: str
    notes: tuple[str, ...]


def compile(*, jobs: int | None = None, progress: bool = False, comm: Any = None) -> CompileResult:
    """Compile every kernel for this machine and store it, so that no later run has to. Collective.

    This is optional: a large run compiles what it needs, and a small one needs no compiler.

    Args:
        jobs: How many processes each rank compiles in. The default is one for each core, up to 16, or
            one if there are several ranks.
        progress: Whether to show how far it has got, on standard error.
        comm: An mpi4py communicator whose ranks share the work. The default is all ranks.
    """
    ranks = connect(comm)
    require_same(ranks, "compile")
    display = Display(sys.stderr if progress and ranks.rank == 0 else None)
    earlier = status.show_progress(compiling_progress(display))
    try:
        return compile_on(ranks, jobs)
    finally:
        display.clear()
        status.show_progress(earlier)


def compile_on(comm: Comm, jobs: int | None) -> CompileResult:
    with comm.agreeing():
        require_number("jobs", jobs, 1, whole=True)
        done = ahead.compile_everything(jobs or (1 if comm.size > 1 else None))
    outdated = f"{done.outdated} listed kernels do not fit this source; run/catalogue renews the list"
    notes = (outdated,) if done.outdated else ()
    return comm.broadcast(CompileResult(done.kernels, comm.max(done.new), str(store.folder()), notes))


def compiling_progress(display: Display) -> status.Progress:
    """Shows on `display` how many kernels are done."""
    began = time.perf_counter()

    def show(done: int, total: int) -> None:
        text, elapsed = f"compiled {done} of {total} kernels", time.perf_counter() - began
        display.show(Step(text, text, done / total), elapsed, elapsed)
        if done == total:
            display.clear()

    return show

"""Starting MPI, and checking that it sees what the launcher started."""

import os
import sys
from functools import cached_property
from typing import Any

from gdmpi.errors import LaunchError, OptionError
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.environment import (
    is_alone,
    launch,
    lead_intel_mpi_to_slurm,
    may_have_company,
    yield_if_crowded,
)

_CURES = {
    "Flux": "use `flux run` with the `-o pmi=` that suits this library",
    "PALS": "use the site's own MPI (name its libmpi.so in MPI4PY_LIBMPI)",
    "jsrun": "use Spectrum MPI (name its library in MPI4PY_LIBMPI)",
}


class _Unlaunched(Comm):
    """A process on its own. MPI starts only if its communicator is asked for.

    Starting MPI takes time, shared memory and sockets, and where one is refused it aborts the process.
    """

    def __init__(self) -> None:
        super().__init__()
        del self.mpi

    @cached_property
    def mpi(self) -> Any:  # type: ignore[override]
        return _start_mpi()


def connect(mpi_comm: Any = None) -> Comm:
    """Wrap an mpi4py communicator. The default is all ranks, or one process if there is no launcher."""
    if mpi_comm is None:
        world = all_ranks()
        return _Unlaunched() if world is None and not is_alone() else Comm(world)
    # A null communicator is false.
    if not (hasattr(mpi_comm, "Alltoallv") and mpi_comm) or mpi_comm.Is_inter():
        raise OptionError("comm must be an mpi4py intracommunicator that this process belongs to")
    return Comm(mpi_comm)


def all_ranks() -> Any:
    """mpi4py's communicator, if a launcher started this process or the program has started MPI itself."""
    mpi = sys.modules.get("mpi4py.MPI")
    is_running = mpi is not None and mpi.Is_initialized() and not mpi.Is_finalized()
    return _start_mpi() if not is_alone() and (is_running or may_have_company()) else None


def _start_mpi() -> Any:
    """None if there is no MPI library, and no need of one."""
    yield_if_crowded()
    lead_intel_mpi_to_slurm()
    tasks = launch().tasks
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if tasks == 1:
            return None
        cause = str(error).partition("\n")[0]
        raise _refusal(
            f"no MPI library loads ({cause}); load your cluster's MPI module, name its libmpi.so in "
            "MPI4PY_LIBMPI, or on a single machine run `pip install mpich`"
        ) from None
    if tasks > 1 and MPI.COMM_WORLD.Get_size() == 1:
        library = MPI.get_vendor()[0]
        raise _refusal(f"{library} sees each as a job of its own; {_cure(library)}")
    return MPI.COMM_WORLD


def promise_one_thread() -> None:
    """Say that only the main thread communicates. Call before MPI starts.

    mpi4py asks for more by default, for which a library may give up its fastest network, or take locks.
    """
    if "mpi4py.MPI" not in sys.modules:
        os.environ.setdefault("MPI4PY_RC_THREAD_LEVEL", "funneled")


def _refusal(problem: str) -> LaunchError:
    launcher, tasks, _ = launch()
    count = "several" if launcher == "PALS" else tasks
    return LaunchError(
        f"{launcher} started {count} tasks, but {problem}. If this process is meant to work alone, "
        "as in a notebook, set the environment variable GDMPI_SINGLE_PROCESS=1"
    )


def _cure(library: str) -> str:
    launcher = launch().launcher
    if launcher in _CURES:
        first = _CURES[launcher]
    elif library == "Intel MPI":
        first = "use `srun --mpi=pmi2` with I_MPI_PMI_LIBRARY set to the path of Slurm's libpmi2.so"
    else:
        first = f"use `srun --mpi={'pmix' if library == 'Open MPI' else 'pmi2'}`"
    return f"{first}, or the mpiexec that came with this MPI library"

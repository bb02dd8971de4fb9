"""Starting MPI, and checking that it sees what the launcher started."""

import os
import sys
from typing import Any

from gdmpi.errors import LaunchError, OptionError
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.environment import is_alone, launch, lead_intel_mpi_to_slurm, yield_if_crowded

_CURES = {
    "Flux": "use `flux run` with the `-o pmi=` that suits this library",
    "PALS": "use the site's own MPI (name its libmpi.so in MPI4PY_LIBMPI)",
    "jsrun": "use Spectrum MPI (name its library in MPI4PY_LIBMPI)",
}


def connect(mpi_comm: Any = None) -> Comm:
    """Wrap an mpi4py communicator. The default is all ranks, or one process if there is no MPI."""
    if mpi_comm is not None:
        # A null communicator is false.
        if not (hasattr(mpi_comm, "Alltoallv") and mpi_comm) or mpi_comm.Is_inter():
            raise OptionError("comm must be an mpi4py intracommunicator that this process belongs to")
        return Comm(mpi_comm)
    if is_alone():
        return Comm()
    yield_if_crowded()
    lead_intel_mpi_to_slurm()
    tasks = launch().tasks
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if tasks == 1:
            return Comm()
        cause = str(error).partition("\n")[0]
        raise _refusal(
            f"no MPI library loads ({cause}); load your cluster's MPI module, name its libmpi.so in "
            "MPI4PY_LIBMPI, or on a single machine run `pip install mpich`"
        ) from None
    if tasks > 1 and MPI.COMM_WORLD.Get_size() == 1:
        library = MPI.get_vendor()[0]
        raise _refusal(f"{library} sees each as a job of its own; {_cure(library)}")
    return Comm(MPI.COMM_WORLD)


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

"""What the launcher's environment says, and what to put in it, without starting MPI."""

import contextlib
import math
import os
import re
import shutil
from pathlib import Path
from typing import NamedTuple

from gdmpi import cgroups
from gdmpi.parallel import ancestry

# Each launcher's name, and its variables for the number of tasks and for this task's place among them.
# Innermost first: an mpiexec that starts its daemons with srun passes on Slurm's variables too.
# A batch script's own shell has SLURM_NTASKS but no step, so it counts as one process.
_LAUNCHERS = (
    ("Open MPI's mpiexec", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("the launcher", "PMI_SIZE", "PMI_RANK"),
    ("jsrun", "JSM_NAMESPACE_SIZE", "JSM_NAMESPACE_RANK"),
    ("Flux", "FLUX_JOB_SIZE", "FLUX_TASK_RANK"),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
    ("PALS", "PALS_LOCAL_SIZE", "PALS_RANKID"),
)
# How MPI's tasks find each other under any launcher, also one that is not listed above: the PMI and PMIx
# protocols, then Open MPI's, MVAPICH's, Cray's, IBM's and Fujitsu's own ways.
_TASK_VARIABLES = (
    *("PMI_RANK", "PMI_FD", "PMI_PORT", "PMI_ID", "PMIX_RANK", "PMIX_NAMESPACE", "OMPI_COMM_WORLD_RANK"),
    *("MV2_COMM_WORLD_RANK", "MPIRUN_RANK", "ALPS_APP_PE", "MP_CHILD", "MPI_RANKID", "PLE_RANK_ON_NODE"),
)
_LIBRARY_FOLDERS = ("lib64", "lib", "lib/*-linux-gnu")
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
YIELDING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "64",
}


class Launch(NamedTuple):
    launcher: str = ""
    tasks: int = 1  # or, under PALS, a number that there are at least
    rank: int = 0


def _number(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def is_alone() -> bool:
    """Whether the user says that this process is a job of its own, whatever started it."""
    return os.environ.get("GDMPI_SINGLE_PROCESS", "") not in ("", "0")


def _is_typed() -> bool:
    """What a person types into `srun --pty bash` runs once, however many tasks the step has.

    An srun that is typed there passes SLURM_PTY_PORT on to its own tasks, which have no terminal.
    """
    may_be = "SLURM_PTY_PORT" in os.environ and _number("SLURM_PROCID") == 0
    return may_be and not ancestry.in_step_without_terminal()


def launch() -> Launch:
    """Who started this process, among how many."""
    if is_alone():
        return Launch()
    for launcher, tasks, rank in _LAUNCHERS:
        if launcher == "srun" and _is_typed():
            return Launch()
        if launcher == "PALS" and rank in os.environ:
            # It counts only the tasks of this node.
            return Launch(launcher, max(_number(tasks), _number(rank) + 1), _number(rank))
        if _number(tasks):
            return Launch(launcher, _number(tasks), _number(rank))
    return Launch()


def may_have_company() -> bool:
    """Whether anything suggests that a launcher started this process."""
    return (
        bool(launch().launcher) or any(name in os.environ for name in _TASK_VARIABLES) or ancestry.is_task()
    )


def launcher_rank() -> int:
    """This process's number among those that a launcher started; 0 without one."""
    return launch().rank


def reports_bad_launch() -> bool:
    """One task does: the first, or the second where the first cannot tell that it has company."""
    launcher, _, rank = launch()
    if launcher == "PALS":
        return rank == (0 if _number("PALS_LOCAL_SIZE") > 1 else 1)
    if launcher == "srun" and "SLURM_PTY_PORT" in os.environ:
        return rank == (0 if ancestry.in_step_without_terminal() else 1)
    return rank == 0


def repeats_first_task() -> bool:
    """Whether a launcher runs this same command as task 0 too. One that a task's own script runs does not."""
    return launcher_rank() != 0 and ancestry.is_task()


def lead_intel_mpi_to_slurm() -> None:
    """Under srun, Intel MPI finds the other tasks only through Slurm's library. Call before MPI starts."""
    under_srun = _number("SLURM_STEP_NUM_TASKS") > 1 and "MPI_LOCALNRANKS" not in os.environ
    if under_srun and "PMI_FD" in os.environ and (srun := shutil.which("srun")):
        prefix = Path(srun).resolve().parent.parent
        found = [path for folder in _LIBRARY_FOLDERS for path in sorted(prefix.glob(f"{folder}/libpmi2.so*"))]
        if found:
            os.environ.setdefault("I_MPI_PMI_LIBRARY", str(found[0]))


def ranks_on_this_node() -> int:
    """As the launcher tells it. Slurm writes 4, 4, 4, 2 as "4(x3),2"."""
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    by_node = [int(tasks) for tasks, nodes in runs for _ in range(int(nodes or 1))]
    node = _number("SLURM_NODEID")
    told = _number("MPI_LOCALNRANKS") or _number("JSM_NAMESPACE_LOCAL_SIZE") or _number("PALS_LOCAL_SIZE")
    return told or (by_node[node] if node < len(by_node) else 1)


def cores_on_this_node() -> int:
    """Those that the job may use, even if this rank is bound to one of them."""
    cores = os.cpu_count() or 1
    with contextlib.suppress(AttributeError, OSError):
        bound = os.sched_getaffinity(0)
        os.sched_setaffinity(0, range(cores))  # The kernel keeps only those of the job's cpuset.
        cores = len(os.sched_getaffinity(0))
        os.sched_setaffinity(0, bound)
    return math.ceil(min(cores, cgroups.cpu_quota()))


def yield_if_crowded() -> None:
    """MPICH's waiting ranks spin, starving the others if cores are short. Call before MPI starts."""
    ranks = ranks_on_this_node()
    if ranks > 1 and ranks > cores_on_this_node():
        for name, value in YIELDING.items():
            os.environ.setdefault(name, value)


def use_one_thread() -> None:
    """Keep every rank from starting a pool of BLAS threads. Call before NumPy is imported."""
    for name in _THREAD_VARIABLES:
        os.environ[name] = "1"

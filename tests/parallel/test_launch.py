import json
import os
import sys

import pytest

from gdmpi.parallel import environment
from tests.faults import complaints
from tests.support import gdmpi_command, gdmpi_json, launcher, python, run, uses_open_mpi

NO_LIBRARY = {"MPI4PY_LIBMPI": "/no/such/libmpi.so"}
THROTTLE = "MPIR_CVAR_CH4_PROGRESS_THROTTLE"


@pytest.mark.parametrize(
    ("variables", "tasks", "rank", "on_this_node"),
    [
        ("", 1, 0, 1),
        ("SLURM_NTASKS=8 SLURM_PROCID=0", 1, 0, 1),
        ("SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=0 SLURM_PTY_PORT=1", 1, 0, 1),
        ("SLURM_STEP_NUM_TASKS=9 SLURM_PROCID=5 SLURM_NODEID=1 SLURM_STEP_TASKS_PER_NODE=4(x2),1", 9, 5, 4),
        ("SLURM_STEP_NUM_TASKS=9 SLURM_PROCID=7 SLURM_NODEID=2 SLURM_STEP_TASKS_PER_NODE=3(x2),2,1", 9, 7, 2),
        ("SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 PMI_SIZE=6 PMI_RANK=4 MPI_LOCALNRANKS=3", 6, 4, 3),
        ("SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 OMPI_COMM_WORLD_SIZE=1 OMPI_COMM_WORLD_RANK=0", 1, 0, 1),
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=2 SLURM_PTY_PORT=1", 4, 2, 1),
        ("FLUX_JOB_SIZE=6 FLUX_TASK_RANK=4 SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1", 6, 4, 1),
        ("JSM_NAMESPACE_SIZE=6 JSM_NAMESPACE_RANK=4 JSM_NAMESPACE_LOCAL_SIZE=3", 6, 4, 3),
        ("PALS_RANKID=0 PALS_LOCAL_SIZE=3", 3, 0, 3),
        ("PALS_RANKID=4", 5, 4, 1),
        ("PALS_RANKID=0 PALS_LOCAL_SIZE=1", 1, 0, 1),
        ("PMI_SIZE=6 PMI_RANK=4 GDMPI_SINGLE_PROCESS=1", 1, 0, 1),
        ("PMI_SIZE=many PMI_RANK=-1", 1, 0, 1),
    ],
)
def test_the_innermost_launcher_counts(monkeypatch, variables, tasks, rank, on_this_node):
    monkeypatch.setattr(os, "environ", dict(word.split("=") for word in variables.split()))
    assert environment.launch()[1:] == (tasks, rank)
    assert environment.ranks_on_this_node() == on_this_node


@pytest.mark.each_mpi
@pytest.mark.parametrize("word", ["--help", "--version"])
def test_help_and_version_load_nothing_heavy_and_print_once(word):
    done = python("-X", "importtime", "-m", "gdmpi", word, ranks=2)
    assert done.returncode == 0
    assert done.stdout == gdmpi_command(word).stdout != ""
    assert not any(module in done.stderr for module in ("mpi4py", "numpy", "numba"))


UNLAUNCHED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_FSIZE, (4096 * 512,) * 2)
try:
    {}
finally:
    assert "mpi4py.MPI" not in sys.modules
"""


@pytest.mark.each_mpi
@pytest.mark.parametrize(
    "use",
    ["import gdmpi; print(gdmpi.diameter('mesh:10').value)", "import gdmpi.__main__"],
    ids=["library", "command"],
)
def test_without_a_launcher_mpi_does_not_start(use):
    done = python("-c", UNLAUNCHED.format(use), "diameter", "mesh:10", env={"GDMPI_KERNELS": "interpreted"})
    assert (done.returncode, done.stderr, "18" in done.stdout) == (0, "", True)


def test_asking_for_the_communicator_starts_mpi():
    done = python(
        "-c", "import gdmpi; print(gdmpi.read('path:3').comm.Get_size())", env={"GDMPI_KERNELS": None}
    )
    assert done.stdout == "1\n"


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        *(
            (words, False)
            for words in ("", "SLURM_NTASKS=8 SLURM_PROCID=0", "OMPI_MCA_btl=self PMIX_MCA_gds=hash")
        ),
        *((words, True) for words in ("PMI_SIZE=1", "PMI_PORT=a:1", "PMIX_RANK=0", "ALPS_APP_PE=3")),
    ],
)
def test_any_sign_of_a_launcher_starts_mpi(monkeypatch, variables, expected):
    monkeypatch.setattr(os, "environ", dict(word.split("=") for word in variables.split()))
    assert environment.may_have_company() == expected


def test_without_a_library_or_a_launcher_one_process_runs():
    result = gdmpi_json("diameter", "mesh:10", env=NO_LIBRARY)
    assert (result["lower"], result["upper"], result["ranks"]) == (18, 18, 1)


@pytest.mark.each_mpi
def test_a_launcher_without_a_library_is_refused(tmp_path):
    done = gdmpi_command("convert", "mesh:10", tmp_path / "mesh.h5", ranks=2, env=NO_LIBRARY)
    (complaint,) = complaints(done)
    assert "started 2 tasks, but no MPI library loads" in complaint
    assert (done.returncode, done.stdout, os.listdir(tmp_path)) == (1, "", [])


@pytest.mark.each_mpi
def test_tasks_that_mpi_cannot_join_are_refused(tmp_path):
    # Each task learns its number, as from a foreign launcher, but not how to reach the others.
    script = """
        exec env -i PATH="$PATH" PYTHONPATH="$PYTHONPATH" HOME="$HOME" OMPI_COMM_WORLD_SIZE=2 \
            OMPI_COMM_WORLD_RANK="${PMI_RANK:-$OMPI_COMM_WORLD_RANK}" "$@"
    """
    gdmpi = [sys.executable, "-m", "gdmpi", "convert", "mesh:10", tmp_path / "mesh.h5"]
    done = run([*launcher(2), "sh", "-c", script, "sh", *gdmpi])
    (complaint,) = complaints(done)
    assert f"srun --mpi={'pmix' if uses_open_mpi() else 'pmi2'}" in complaint
    assert (done.returncode, done.stdout, os.listdir(tmp_path)) == (1, "", [])


def test_the_library_raises_the_same_refusal():
    program = "import gdmpi\ntry: gdmpi.read('mesh:3')\nexcept gdmpi.LaunchError as error: print(error)"
    done = python("-c", program, env={**NO_LIBRARY, "SLURM_STEP_NUM_TASKS": "4"})
    assert done.stdout.startswith("srun started 4 tasks")


@pytest.mark.parametrize(("surplus", "own", "expected"), [(0, None, None), (1, None, "1"), (1, "0", "0")])
def test_mpich_yields_only_where_ranks_outnumber_cores(monkeypatch, surplus, own, expected):
    variables = {"MPI_LOCALNRANKS": str(environment.cores_on_this_node() + surplus)}
    monkeypatch.setattr(os, "environ", variables | ({THROTTLE: own} if own else {}))
    environment.yield_if_crowded()
    assert os.environ.get(THROTTLE) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="binding is Linux's")
def test_a_bound_rank_counts_the_nodes_cores_and_stays_bound():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert environment.cores_on_this_node() >= len(allowed)
        assert os.sched_getaffinity(0) == {min(allowed)}
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_a_rank_starts_no_pool_of_threads():
    program = """
import os, sys
from gdmpi.cli import info, main

def count(job, arguments):
    import scipy.linalg
    print(len(os.listdir("/proc/self/task")), flush=True)

info.run, sys.argv[1:] = count, ["info", "mesh:3"]
main.main()
"""
    done = python("-c", program, env={**NO_LIBRARY, "OPENBLAS_NUM_THREADS": "8", "OMP_NUM_THREADS": "8"})
    assert json.loads(done.stdout) == 2  # The second waits for signals.

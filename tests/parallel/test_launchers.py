"""Launchers that are not at hand, by the variables that they set. tests/slurm has the real srun."""

import json
import os

import pytest

from gdmpi.errors import LaunchError
from gdmpi.parallel import environment, launch
from tests.faults import complaints
from tests.support import gdmpi_command, python


def variables(text):
    return dict(word.split("=") for word in text.split())


@pytest.mark.parametrize(
    ("shared", "rank", "words"),
    [
        ("FLUX_JOB_SIZE=3", "FLUX_TASK_RANK", "Flux started 3 tasks.*flux run"),
        ("JSM_NAMESPACE_SIZE=3", "JSM_NAMESPACE_RANK", "jsrun started 3 tasks.*Spectrum MPI"),
        ("PALS_LOCAL_SIZE=3", "PALS_RANKID", "PALS started several tasks.*site's own MPI"),
        ("PALS_LOCAL_SIZE=1", "PALS_RANKID", "PALS started several tasks"),
        ("SLURM_STEP_NUM_TASKS=3 SLURM_PTY_PORT=1", "SLURM_PROCID", "srun started 3 tasks.*srun --mpi="),
    ],
)
def test_copies_are_refused_and_one_of_them_says_so(monkeypatch, shared, rank, words):
    assert launch.connect().size == 1
    messages = 0
    for number in range(3):
        monkeypatch.setattr(os, "environ", variables(f"{shared} {rank}={number}"))
        if number > 0 or environment.launch().tasks > 1:
            with pytest.raises(LaunchError, match=f"{words}.*GDMPI_SINGLE_PROCESS=1"):
                launch.connect()
            messages += environment.reports_bad_launch()
    assert messages == 1


def test_a_notebook_can_say_that_it_is_alone():
    program = """
import os, sys, gdmpi
try:
    gdmpi.read("mesh:3")
except gdmpi.LaunchError:
    os.environ["GDMPI_SINGLE_PROCESS"] = "1"
    print(gdmpi.diameter(gdmpi.read("mesh:3")).upper)
"""
    done = python("-c", program, env={"SLURM_STEP_NUM_TASKS": 4, "SLURM_PROCID": 2, "GDMPI_KERNELS": None})
    assert done.stdout == "4\n", done.stderr


@pytest.mark.each_mpi
def test_each_task_may_be_a_job_of_its_own():
    done = gdmpi_command("info", "mesh:3", "--json", ranks=2, env={"GDMPI_SINGLE_PROCESS": 1})
    assert [json.loads(line)["ranks"] for line in done.stdout.splitlines()] == [1, 1], done.stderr


@pytest.mark.parametrize(("words", "status"), [("missing.h5 1 2", 1), ("--no-such-flag", 2)])
def test_a_query_in_the_script_of_a_later_task_is_its_own(words, status):
    env = {"SLURM_STEP_NUM_TASKS": 2, "SLURM_PROCID": 1}
    done = gdmpi_command("oracle", "query", *words.split(), env=env)
    assert (done.returncode, len(complaints(done))) == (status, 1)


@pytest.mark.each_mpi
@pytest.mark.skipif(not os.path.exists("/proc/self"), reason="the launcher is recognised through /proc")
def test_a_query_that_a_launcher_repeats_is_answered_once():
    done = gdmpi_command("oracle", "query", "missing.h5", 1, 2, ranks=2)
    assert (done.returncode, len(complaints(done))) == (1, 1)


@pytest.mark.parametrize(
    ("given", "expected"),
    [("PMI_FD=5", "found"), ("PMI_FD=5 I_MPI_PMI_LIBRARY=own", "own"), ("PMI_FD=5 MPI_LOCALNRANKS=2", None)],
)
def test_intel_mpi_is_given_slurms_library_under_srun(monkeypatch, tmp_path, given, expected):
    srun, library = tmp_path / "bin" / "srun", tmp_path / "lib64" / "libpmi2.so.0"
    for path in (srun, library):
        path.parent.mkdir()
        path.touch(0o755)
    monkeypatch.setattr(
        os, "environ", variables(f"SLURM_STEP_NUM_TASKS=2 {given}") | {"PATH": str(srun.parent)}
    )
    environment.lead_intel_mpi_to_slurm()
    assert os.environ.get("I_MPI_PMI_LIBRARY") == (str(library) if expected == "found" else expected)


def test_the_refusal_names_intel_mpis_variable(monkeypatch):
    from mpi4py import MPI

    monkeypatch.setattr(MPI, "get_vendor", lambda: ("Intel MPI", (2021, 14, 0)))
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "2")
    with pytest.raises(LaunchError, match=r"I_MPI_PMI_LIBRARY.*libpmi2\.so"):
        launch.connect()


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize(("asked", "calls"), [(None, "none"), ("multiple", "some")])
def test_the_watching_thread_communicates_only_if_mpi_allows_it(tmp_path, asked, calls):
    program = """
import os, signal, sys, time
from gdmpi.cli import info, main
from gdmpi.parallel import failure

class Watched:
    def __init__(self, comm):
        self.comm = comm
    def __getattr__(self, name):
        open("called", "a").close()
        return getattr(self.comm, name)

def begin(self, comm, original=failure.Ending.__init__):
    original(self, comm)
    self._aside = Watched(self._aside)

def stall(job, arguments):
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(200)

failure.Ending.__init__, info.run, sys.argv[1:] = begin, stall, ["info", "mesh:3"]
main.main()
"""
    done = python("-c", program, ranks=2, env={"MPI4PY_RC_THREAD_LEVEL": asked}, cwd=tmp_path, timeout=60)
    assert done.returncode != 0
    assert "stopped by SIGTERM" in complaints(done)[0]
    assert ("some" if (tmp_path / "called").exists() else "none") == calls

"""The real batch scripts, submitted to a private Slurm from a folder with an awkward name."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

import gdmpi
from tests.faults import COMPUTING, ENDLESS, ENDLESS_DIAMETER, SEARCHING, complaints, faulty, struck
from tests.support import ROOT, TIMEOUT_SECONDS, finished, run, started, uses_open_mpi, wait_until

GDMPI = (sys.executable, "-m", "gdmpi")
SRUN = ("srun", "--mpi=pmi2", "-n", "2")

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def slurm():
    """The variables that lead Slurm's commands to the private controller, and to no other."""
    path = f"{os.environ['PATH']}:/usr/sbin"
    if os.geteuid() != 0 or not all(
        shutil.which(name, path=path) for name in ("slurmctld", "slurmd", "munged")
    ):
        pytest.skip("a private Slurm needs root, and the packages slurmctld, slurmd, slurm-client and munge")
    if uses_open_mpi():
        pytest.skip("the Slurm tests start ranks with PMI-2, which needs MPICH or Intel MPI")
    with started([ROOT / "slurm" / "private", "sh", "-c", 'echo "$SLURM_CONF"; cat']) as daemons:
        configuration = daemons.stdout.readline().decode().strip()
        assert configuration, finished(daemons).stderr
        yield {"SLURM_CONF": configuration, "GDMPI_VENV": sys.prefix, "GDMPI_LAUNCHER": None}
        assert finished(daemons).returncode == 0
    assert not Path(configuration).exists()


@pytest.fixture
def submit(slurm, tmp_path):
    checkout = tmp_path / "my $checkout's copy"
    for folder in ("slurm", "run"):
        shutil.copytree(ROOT / folder, checkout / folder)

    def submit(script, *arguments, ranks=2, env=None, meanwhile=lambda: None):
        """Return the job's exit status, standard output and standard error."""
        options = ["--parsable", f"--ntasks={ranks}", "--output=%j.out", "--error=%j.err"]
        command = ["sbatch", *options, checkout / "slurm" / script, *arguments]
        queued = run(command, env=slurm | (env or {}), cwd=tmp_path)
        assert queued.returncode == 0, queued.stderr
        job = queued.stdout.strip()
        try:
            meanwhile()
            wait_until(lambda: not run(["squeue", "--noheader", "--jobs", job], env=slurm).stdout)
        finally:
            run(["scancel", "--quiet", job], env=slurm)
        code = run(["scontrol", "show", "job", job], env=slurm).stdout.partition(" ExitCode=")[2].split()[0]
        return code, (tmp_path / f"{job}.out").read_text(), (tmp_path / f"{job}.err").read_text()

    return submit


@pytest.mark.parametrize("launcher", [None, "mpirun"])
def test_a_diameter_job(submit, tmp_path, launcher):
    (tmp_path / "my $roads; *.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(40)))
    graph = tmp_path / "my $roads; *.txt"
    code, out, err = submit("diameter.sbatch", graph, "--json", env={"GDMPI_LAUNCHER": launcher})
    assert code == "0:0", err
    assert [json.loads(out)[key] for key in ("lower", "upper", "ranks")] == [40, 40, 2]


@pytest.mark.parametrize("launcher", [None, "mpirun"])
def test_the_warning_before_the_time_limit_saves_a_search_for_the_next_job(submit, slurm, tmp_path, launcher):
    def warn():
        wait_until(
            lambda: any(re.search("vertices left|error", log.read_text()) for log in tmp_path.glob("*.err"))
        )
        # What Slurm does for --signal=B:USR1, without the wait for its once-a-minute check.
        run(["scancel", "--batch", "--signal=USR1", "--name=gdmpi-diameter"], env=slurm)

    words, env = (ENDLESS, "--json", "--checkpoint", "my search.h5"), {"GDMPI_LAUNCHER": launcher}
    code, out, err = submit("diameter.sbatch", *words, "--exact", env=env, meanwhile=warn)
    assert code == "3:0", err
    first = json.loads(out)
    assert first["lower"] <= ENDLESS_DIAMETER <= first["upper"]

    code, out, err = submit("diameter.sbatch", *words, "--sweeps", first["sweeps"] + 1, ranks=3, env=env)
    assert code == "0:0", err
    assert f"resumed after {first['sweeps']:,} sweeps" in err
    assert [json.loads(out)[key] for key in ("sweeps", "ranks")] == [first["sweeps"] + 1, 3]


def test_a_scaling_job_with_a_site_file_of_its_own(submit, tmp_path):
    (tmp_path / "our site.sh").write_text("GDMPI_LAUNCHER='srun --mpi=pmi2 --job-name=ours'")
    env = {"GDMPI_SITE": tmp_path / "our site.sh"}
    code, out, err = submit("scaling.sbatch", "--strong", "mesh:30", "--repeats", 1, env=env)
    assert code == "0:0", err
    (saved,) = tmp_path.glob("results/scaling-*/scaling.json")
    assert [point["ranks"] for point in json.loads(saved.read_text())["series"][0]["points"]] == [1, 2]
    assert "Strong scaling, mesh:30" in out


def test_plain_srun_is_refused_before_anything_is_written(slurm, tmp_path):
    done = run(["srun", "-n", "2", *GDMPI, "convert", "mesh:10", tmp_path / "mesh.h5"], env=slurm)
    (complaint,) = complaints(done)
    assert "srun started 2 tasks" in complaint
    assert "srun --mpi=pmi2" in complaint
    # Intel MPI itself says that it found no launcher.
    printed = [line for line in done.stdout.splitlines() if not line.startswith("MPI startup()")]
    assert (done.returncode, printed, os.listdir(tmp_path)) == (1, [], [])


def test_an_srun_that_is_typed_into_an_interactive_step_is_checked_too(slurm):
    done = run(["srun", "-n", "2", *GDMPI, "info", "mesh:10"], env=slurm | {"SLURM_PTY_PORT": 1})
    (complaint,) = complaints(done)
    assert "srun started 2 tasks" in complaint
    assert (done.returncode, done.stdout) == (1, "")


def test_one_process_in_an_interactive_step_is_fine(slurm):
    at_a_terminal = "import pty, sys; pty.spawn(sys.argv[1:])"
    shell = ["srun", "-n", "2", "--pty", "sh", "-c", '"$@"; sleep 1', "sh", *GDMPI, "diameter", "mesh:10"]
    with started([sys.executable, "-c", at_a_terminal, *shell], env=slurm) as process:
        process.wait(TIMEOUT_SECONDS)
        assert finished(process).stdout.count("18 hops (exact)") == 1


def test_one_process_in_the_batch_shell_is_fine(submit, tmp_path):
    (tmp_path / "alone").write_text('#!/bin/sh\n"$@"\n')
    code, out, err = submit(tmp_path / "alone", *GDMPI, "diameter", "mesh:10", "--json")
    assert code == "0:0", err
    assert [json.loads(out)[key] for key in ("upper", "ranks")] == [18, 1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [("raise", "rank 1 failed"), ("kill", "rank 1 was killed"), ("vanish", "rank 1 was")],
)
def test_a_failed_rank_ends_the_step_even_without_kill_on_bad_exit(slurm, tmp_path, fault, message):
    done = run([*SRUN, *faulty(fault, COMPUTING, [1], tmp_path, "diameter", "mesh:30")], env=slurm)
    (complaint,) = complaints(done)
    assert message in complaint
    assert done.returncode != 0


def test_sigterm_to_the_step_gives_the_bounds_so_far(slurm, tmp_path):
    search = faulty("none", SEARCHING, [0], tmp_path, "diameter", ENDLESS, "--exact", "--json")
    with started([*SRUN, "--job-name=endless", *search], env=slurm) as process:
        wait_until(lambda: struck(tmp_path) or process.poll() is not None)
        run(["scancel", "--signal=TERM", "--name=endless"], env=slurm)
        done = finished(process)
    assert done.returncode == 3, done.stderr
    assert json.loads(done.stdout)["upper"] >= ENDLESS_DIAMETER


@pytest.mark.slow
def test_the_recipes_job(submit, tmp_path):
    recipe = (ROOT / "docs" / "recipes" / "batch-job.md").read_text(encoding="utf-8")
    (line,) = [line for line in recipe.splitlines() if line.startswith("sbatch ")]
    assert run([*GDMPI, "convert", "mesh:20", "graph.h5"], cwd=tmp_path).returncode == 0
    code, out, err = submit(*line.partition(" slurm/")[2].split())
    assert (code, "on 2 ranks" in out) == ("0:0", True), err
    assert (tmp_path / "search.h5").exists()
    assert gdmpi.load(tmp_path / "closeness.h5").to_pandas().farness[0] == 400 * 19

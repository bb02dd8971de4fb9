"""What the tests share: launching gdmpi, and finding the optional real data."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests import jobs

ROOT = Path(__file__).resolve().parent.parent
TIMEOUT_SECONDS = 240
# The keys of a report that may differ between equal runs.
COSTS = {"seconds", "rounds", "bytes_sent", "peak_memory_bytes"}


def launcher(ranks):
    """The words that start `ranks` processes; none for one process."""
    if ranks == 1:
        return []
    mpiexec = shutil.which(
        "mpiexec", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    )
    if mpiexec is None:
        pytest.skip("no mpiexec found")
    return [mpiexec, "-n", str(ranks)]


def uses_open_mpi():
    return Path(launcher(2)[0]).with_name("ompi_info").exists()


def environment(extra=None):
    settings = {
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "run")]),
        # More ranks than cores: let waiting ranks sleep (MPICH), and allow it at all (Open MPI).
        "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
        "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "64",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    }
    # A value of None removes a variable.
    merged = {**os.environ, **settings, **(extra or {})}
    return {name: str(value) for name, value in merged.items() if value is not None}


@contextlib.contextmanager
def started(command, env=None, cwd=None, output=subprocess.PIPE):
    """A running command, which does not outlive the block."""
    pipes = {"stdin": subprocess.PIPE, "stdout": output, "stderr": output}
    words = list(map(str, command))
    with subprocess.Popen(words, env=environment(env), cwd=cwd, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            # SIGTERM first, since a launcher cannot pass on SIGKILL.
            for number in (signal.SIGTERM, signal.SIGKILL):
                if process.poll() is None:
                    os.killpg(process.pid, number)
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(5)


def finished(process, stdin=b"", timeout=TIMEOUT_SECONDS):
    """Wait for a started command, and return it with its output as text."""
    try:
        out, err = process.communicate(stdin, timeout)
    except subprocess.TimeoutExpired as late:
        pytest.fail(f"still running after {timeout} s: {process.args}\n{late.stderr}")
    return subprocess.CompletedProcess(
        process.args, process.returncode, out.decode(), err.decode(errors="replace")
    )


def run(command, env=None, stdin=b"", cwd=None, timeout=TIMEOUT_SECONDS):
    with started(command, env, cwd) as process:
        return finished(process, stdin, timeout)


def wait_until(condition, timeout=TIMEOUT_SECONDS):
    give_up = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < give_up, f"still waiting after {timeout} s"
        time.sleep(0.02)


def python(*words, ranks=1, env=None, stdin=b"", cwd=None, timeout=TIMEOUT_SECONDS):
    """Run Python on some ranks and return the finished process, with its output as text."""
    return run([*launcher(ranks), sys.executable, *words], env, stdin, cwd, timeout)


def gdmpi_command(*words, env=None, **options):
    """Run a command as a user would, so that a small input is interpreted, and lies on rank 0."""
    env = {"GDMPI_KERNELS": None, "GDMPI_SPREAD": None, **(env or {})}
    return python("-m", "gdmpi", *words, env=env, **options)


def gdmpi_json(*words, **options):
    done = gdmpi_command(*words, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def on_ranks(ranks, function, *arguments, env=None, timeout=TIMEOUT_SECONDS, own_job=False):
    """Call a test module's function on every rank of a real job, and return rank 0's JSON-able result.

    An assertion that fails on any rank aborts the job. Tests share a job, unless they ask for their own
    or set variables that are read only when a process starts.
    """

    def is_setting(name):
        return name.startswith("GDMPI_") and name not in ("GDMPI_KERNELS", "GDMPI_CACHE_DIR")

    def start(words, output):
        return started([*launcher(ranks), sys.executable, *words], env, output=output)

    settings = {name: value for name, value in environment(env).items() if name.startswith("GDMPI_")}
    request = (function.__code__.co_filename, function.__name__, arguments, settings, os.getcwd())
    return jobs.call(ranks, start, request, timeout, shared=not own_job and all(map(is_setting, env or ())))


def data_folder():
    """The folder of public graphs, with their answers in expected.json."""
    if not os.environ.get("GDMPI_DATA"):
        pytest.skip("set GDMPI_DATA to a folder of public graphs to run this test")
    return Path(os.environ["GDMPI_DATA"])

"""One rank's failure ends the job, with one message. A job that hung would meet the timeout."""

import os
import shutil
import sys

import pytest

from tests.faults import COMPUTING, WRITING, complaints, faulty, struck
from tests.support import gdmpi_command, launcher, python, run

GDMPI = (sys.executable, "-m", "gdmpi")


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "ranks", "victims", "message"),
    [
        ("raise", 1, [0], "rank 0 failed with ZeroDivisionError: injected"),
        ("raise", 2, [0], "rank 0 failed with ZeroDivisionError: injected"),
        ("raise", 2, [0, 1], "rank 0 failed with ZeroDivisionError: injected"),
        ("raise", 4, [1, 2, 3], "failed with ZeroDivisionError: injected"),
        ("allocate", 2, [1], "rank 1 ran out of memory"),
        ("exit", 2, [1], "rank 1 failed with SystemExit"),
        ("refuse", 2, [1], "injected"),
    ],
)
def test_a_rank_that_raises_or_exits_ends_the_job(tmp_path, fault, ranks, victims, message):
    done = run([*launcher(ranks), *faulty(fault, COMPUTING, victims, tmp_path, "diameter", "mesh:30")])
    (complaint,) = complaints(done)
    assert message in complaint
    assert (done.returncode, done.stdout) == (1, "")


@pytest.mark.each_mpi
@pytest.mark.parametrize("fault", ["kill", "vanish"])
def test_a_rank_that_dies_ends_the_job(tmp_path, fault):
    done = run([*launcher(2), *faulty(fault, COMPUTING, [1], tmp_path, "diameter", "mesh:30")])
    assert struck(tmp_path)
    # MPICH's mpiexec may pass on the status 0 of a rank that vanishes.
    assert done.returncode != 0 or fault == "vanish"
    assert "hops" not in done.stdout
    assert len(complaints(done)) <= 1


def test_the_traceback_is_there_on_request(tmp_path):
    done = run(faulty("raise", COMPUTING, [0], tmp_path, "info", "mesh:3"), env={"GDMPI_TRACEBACK": "1"})
    assert "in with_fault" in done.stderr


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "status"),
    [(["no such file"], 1), (["mesh:3", "--sweeps", "-1"], 2), (["mesh:3", "--nonsense"], 2)],
)
def test_an_error_on_every_rank_is_told_once(words, status):
    done = gdmpi_command("diameter", *words, ranks=2)
    assert (done.returncode, len(complaints(done))) == (status, 1)


@pytest.mark.each_mpi
def test_a_kill_while_writing_leaves_the_earlier_output(tmp_path):
    output = tmp_path / "clusters.h5"
    output.write_text("earlier")
    done = run([*launcher(2), *faulty("kill", WRITING, [0], tmp_path, "decompose", "mesh:30", "-o", output)])
    assert struck(tmp_path)
    assert done.returncode != 0
    assert output.read_text() == "earlier"


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "name", "ending"),
    [
        (["decompose", "mesh:300", "-o"], "clusters.h5", "No space left on device"),
        (["convert", "mesh:300"], "edges.txt", "No space left on device"),
        (["diameter", "path:90000", "--checkpoint"], "search.h5", "the bounds so far are 89999 and 89999"),
    ],
)
def test_a_full_disk_leaves_the_earlier_output(tmp_path, words, name, ending):
    if not shutil.which("unshare") or run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("mounting a small disk needs root and unshare")
    # An earlier checkpoint would be read, so there the earlier file has another name.
    earlier = "other" if "--checkpoint" in words else name
    script = """
        mount -t tmpfs -o size=64k tmpfs "$DISK" && cd "$DISK" && echo earlier >"$EARLIER" || exit 99
        "$@"
        echo "$?" $(ls -A) $(cat "$EARLIER")
    """
    command = ["unshare", "--mount", "sh", "-c", script, "sh", *launcher(2), *GDMPI, *words, name]
    done = run(command, env={"DISK": tmp_path, "EARLIER": earlier})
    (complaint,) = complaints(done)
    assert f"cannot write {name}" in complaint
    assert complaint.endswith(ending)
    assert done.stdout.split() == ["1", earlier, "earlier"]


@pytest.mark.parametrize("words", [["--help"], ["info", "mesh:3"]])
def test_a_reader_that_leaves_early_is_no_error(words):
    program = (
        "import os, sys; r, w = os.pipe(); os.close(r); os.dup2(w, 1); os.execv(sys.argv[1], sys.argv[1:])"
    )
    done = run([sys.executable, "-c", program, *GDMPI, *words], env={"PYTHONUNBUFFERED": None})
    assert done.returncode == 0
    assert all("compiling" in line for line in done.stderr.splitlines())


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
def test_a_result_that_cannot_be_printed_is_an_error_and_a_note_is_not():
    done = run([*launcher(2), "sh", "-c", 'exec "$@" >/dev/full', "sh", *GDMPI, "info", "mesh:3"])
    (complaint,) = complaints(done)
    assert "standard output" in complaint
    assert done.returncode == 1
    done = run(["sh", "-c", 'exec "$@" 2>/dev/full', "sh", *GDMPI, "info", "-"], stdin=b"1 2\n2 1\n1 1\n")
    assert done.returncode == 0
    assert "1 edge" in done.stdout


@pytest.mark.each_mpi
@pytest.mark.slow
def test_a_rank_that_is_slow_to_exit_is_not_killed(tmp_path):
    program = (
        "import sys, time, pathlib, gdmpi.cli.main, gdmpi.parallel.leaving as leaving\n"
        "from gdmpi.parallel.environment import launcher_rank\n"
        "disconnect = leaving.disconnect\n"
        "def slowly():\n"
        "    disconnect()\n"
        "    time.sleep(launcher_rank() * 0.7)\n"
        "    pathlib.Path(str(launcher_rank())).touch()\n"
        "leaving.disconnect = slowly\n"
        "gdmpi.cli.main.main()\n"
    )
    done = python("-c", program, "info", "mesh:3", ranks=3, cwd=tmp_path)
    assert (done.returncode, sorted(os.listdir(tmp_path))) == (0, ["0", "1", "2"])

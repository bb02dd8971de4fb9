import json
import os
import time
from signal import SIGINT, SIGTERM, SIGUSR1

import pytest

from tests.faults import COMPUTING, ENDLESS, ENDLESS_DIAMETER, SEARCHING, WRITING, complaints, faulty, struck
from tests.support import finished, launcher, run, started, uses_open_mpi, wait_until

SEARCH = ("diameter", ENDLESS, "--exact", "--json")


def signalled(folder, number, ranks, fault, place, *words):
    """Signal the launcher, or the only process, once rank 0 has reached the place."""
    if ranks > 1 and number != SIGUSR1 and uses_open_mpi():
        pytest.skip("Open MPI's mpiexec passes on only SIGUSR1")
    with started([*launcher(ranks), *faulty(fault, place, [0], folder, *words)]) as process:
        wait_until(lambda: struck(folder) or process.poll() is not None)
        process.send_signal(number)
        return finished(process)


def assert_stopped_with_bounds(done):
    assert (done.returncode, complaints(done)) == (3, [])
    # MPICH's mpiexec announces a Ctrl-C on standard output.
    result = json.loads(done.stdout.splitlines()[-1])
    assert result["lower"] <= ENDLESS_DIAMETER <= result["upper"]
    assert result["stopped_early"]
    assert result["endpoints"]


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("number", [SIGINT, SIGTERM, SIGUSR1], ids=lambda number: number.name)
def test_a_signal_during_the_search_gives_the_bounds_so_far(tmp_path, number, ranks):
    assert_stopped_with_bounds(signalled(tmp_path, number, ranks, "none", SEARCHING, *SEARCH))


@pytest.mark.each_mpi
def test_a_signal_to_one_rank_stops_the_search_on_all(tmp_path):
    assert_stopped_with_bounds(run([*launcher(2), *faulty("terminate", SEARCHING, [1], tmp_path, *SEARCH)]))


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize(("number", "ranks"), [(SIGINT, 1), (SIGTERM, 2), (SIGUSR1, 2)])
def test_a_signal_before_any_bounds_ends_even_a_blocked_job(tmp_path, number, ranks):
    done = signalled(tmp_path, number, ranks, "block", COMPUTING, *SEARCH)
    assert complaints(done) == [f"gdmpi: error: stopped by {number.name} before there was a result"]
    assert (done.returncode, done.stdout) == (128 + number, "")


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize(("number", "ranks"), [(SIGINT, 1), (SIGUSR1, 2)])
def test_a_signal_while_writing_leaves_only_the_earlier_output(tmp_path, number, ranks):
    output = tmp_path / "out" / "clusters.h5"
    output.parent.mkdir()
    output.write_text("earlier")
    done = signalled(tmp_path, number, ranks, "dawdle", WRITING, "decompose", "mesh:30", "-o", output)
    assert (done.returncode, len(complaints(done))) == (128 + number, 1)
    assert (os.listdir(output.parent), output.read_text()) == (["clusters.h5"], "earlier")


def test_a_second_ctrl_c_does_not_wait_for_the_sweep(tmp_path):
    with started(faulty("block", SEARCHING, [0], tmp_path, *SEARCH)) as process:
        wait_until(lambda: struck(tmp_path) or process.poll() is not None)
        process.send_signal(SIGINT)
        time.sleep(1)
        assert process.poll() is None
        process.send_signal(SIGINT)
        done = finished(process)
    assert (done.returncode, done.stdout, complaints(done)) == (128 + SIGINT, "", [])

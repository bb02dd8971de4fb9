"""The catalogue, `gdmpi compile`, and a first run that compiles on all its ranks or cores."""

import json
import os

import numba
import numpy as np
import pytest

import gdmpi
from gdmpi import hashing
from gdmpi.jit import catalogue
from gdmpi.jit.catalogue import Run
from gdmpi.jit.signatures import example_call, signature_of
from tests.faults import complaints
from tests.jit.workloads import left_out, observed_catalogue
from tests.support import gdmpi_command, python

RENEW = "run/catalogue renews the list, and tests/jit/workloads.py takes new runs"


def test_every_kernel_is_listed():
    assert left_out(catalogue.read()) == [], RENEW


@pytest.mark.slow
def test_every_signature_of_the_small_runs_is_listed(tmp_path):
    used = catalogue.everything(observed_catalogue(tmp_path, only="town.", rank_counts=[2]))
    assert len(used) > 60
    assert used - catalogue.everything(catalogue.read()) == set(), RENEW


def test_a_signature_keeps_all_that_numba_tells_apart():
    table = np.zeros((3, 3), np.uint16)
    arrays = (table, table.T, table[:, 0], table[:, :2], np.frombuffer(b"ab", np.uint8), np.zeros(0, bool))
    arguments = (*arrays, 1, 2**63, np.uint32(1), 0.5, True, None, (table, 1), gdmpi.DistanceBounds(1, table))
    kernel, examples = example_call(signature_of(hashing.uniforms, arguments))
    assert kernel is hashing.uniforms
    assert list(map(numba.typeof, examples)) == list(map(numba.typeof, arguments))


def test_a_run_expects_what_those_most_like_it_share():
    runs = {
        Run(frozenset({"diameter"}), "roads"): {"build", "grow", "deep"},
        Run(frozenset({"diameter"}), "social"): {"build", "grow", "shallow", "pull"},
        Run(frozenset({"diameter", "weighted"}), "roads"): {"build", "heap"},
        Run(frozenset({"info"}), "text"): {"build", "tokens", "numbers"},
    }
    assert catalogue.expected(runs, frozenset({"diameter", "json"}), ()) == {"build", "grow"}
    assert catalogue.expected(runs, frozenset({"diameter"}), {"shallow"}) == {
        "build",
        "grow",
        "shallow",
        "pull",
    }
    assert catalogue.expected(runs, frozenset({"diameter"}), {"tokens"}) == {
        "build",
        "grow",
        "tokens",
        "numbers",
    }
    assert catalogue.expected(runs, frozenset(), ()) == {"build"}
    assert {"deep", "shallow"} <= set(catalogue.likely(runs, frozenset({"diameter", "json"})))
    assert catalogue.likely(runs, frozenset()) == []


# Eight stand-ins for gdmpi's kernels. Compiling one leaves the process's id, and waits for a second process.
KERNELS = """
import os, time
from pathlib import Path
from gdmpi import jit

def meet(typing_context):
    from numba import types
    folder = Path(__file__).parent
    (folder / f"{os.getpid()}.pid").touch()
    give_up = time.monotonic() + 60
    while len(list(folder.glob("*.pid"))) < 2 and time.monotonic() < give_up:
        time.sleep(0.02)
    return types.void(), lambda *_: None

@jit.intrinsic(meet)
def compiled_here():
    pass
""" + "".join(
    f"\n@jit.kernel\ndef add{i}(a):\n    compiled_here()\n    return a[0] + {i}\n" for i in range(8)
)
PROGRAM = """
from pathlib import Path
import numpy as np
import eight
from gdmpi import jit
from gdmpi.cli import info, main
from gdmpi.jit import catalogue

def work(job, arguments):
    jit.expect(["info"], job.comm.size, None)
    job.say(sum(getattr(eight, f"add{i}")(np.zeros(10**6, np.int64)) for i in range(8)))
    job.comm.barrier()

catalogue.FILE, info.run = Path(__file__).with_name("catalogue.txt"), work
main.main()
"""


@pytest.fixture
def command(tmp_path, monkeypatch):
    (tmp_path / "eight.py").write_text(KERNELS)
    (tmp_path / "program.py").write_text(PROGRAM)
    monkeypatch.setattr(catalogue, "FILE", tmp_path / "catalogue.txt")
    catalogue.write({Run(frozenset({"info"}), "any"): {f'eight.add{i} ["int64[:]"]' for i in range(9)}})

    def command(*words, ranks=1):
        env = {"GDMPI_CACHE_DIR": tmp_path / "cache", "GDMPI_KERNELS": None}
        done = python(tmp_path / "program.py", *words, ranks=ranks, env=env)
        assert done.returncode == 0, done.stderr
        return done

    return command


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_after_compile_nothing_is_compiled(command, tmp_path, ranks):
    for new in (8, 0):
        result = json.loads(command("compile", "--json", "--jobs", 3 - ranks, ranks=ranks).stdout)
        assert (result["kernels"], result["compiled"]) == (8, new)
        assert result["notes"][0].startswith("1 listed")
    assert command("info", "mesh:3", ranks=ranks).stderr == "gdmpi: 28\n"
    assert len(list(tmp_path.glob("*.pid"))) == 2


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_first_run_compiles_in_two_processes_and_says_so_once(command, tmp_path, ranks):
    if ranks == 1 and len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two cores")
    said = command("info", "mesh:3", ranks=ranks).stderr
    assert (said.count("compiling kernels"), said.splitlines()[-1]) == (1, "gdmpi: 28")
    assert len(list(tmp_path.glob("*.pid"))) == 2
    assert sorted(path.suffix for path in (tmp_path / "cache").iterdir()) == [".kernel"] * 8


@pytest.mark.parametrize(
    ("words", "env", "cause"),
    [("--jobs 0", {}, "jobs must be"), ("", {"NUMBA_DISABLE_JIT": 1}, "turned off")],
)
def test_compile_refuses(words, env, cause):
    done = gdmpi_command("compile", *words.split(), env=env)
    (complaint,) = complaints(done)
    assert (done.returncode, cause in complaint) == (2, True)

"""The catalogue, `gdmpi compile`, and a first run that compiles on all its ranks or cores."""

import json

import numba
import numpy as np
import pytest

import gdmpi
from gdmpi import hashing
from gdmpi.cores import usable_cores
from gdmpi.jit import catalogue
from gdmpi.jit.catalogue import Tags
from gdmpi.jit.signatures import example_call, signature_of
from tests.faults import complaints
from tests.jit.renewal import fits, left_out, merged, observe_all, tagged
from tests.support import gdmpi_command, on_ranks, python

RENEW = "run/catalogue renews the list, and tests/jit/workloads.py takes new runs"


def test_every_kernel_is_listed():
    assert left_out(catalogue.read()) == [], RENEW
    assert [signature for signature in catalogue.read() if not fits(signature)] == [], RENEW


@pytest.mark.exhaustive
@pytest.mark.slow
def test_every_signature_of_the_small_runs_is_listed(tmp_path):
    used = set(tagged(on_ranks(2, observe_all, tmp_path, (), True, own_job=True)))
    assert len(used) > 60
    assert used - set(catalogue.read()) == set(), RENEW


def test_a_signature_keeps_all_that_numba_tells_apart():
    table = np.zeros((3, 3), np.uint16)
    arrays = (table, table.T, table[:, 0], table[:, :2], np.frombuffer(b"ab", np.uint8), np.zeros(0, bool))
    arguments = (
        *arrays,
        1,
        2**63,
        np.uint32(1),
        0.5,
        True,
        None,
        (table, 1),
        (1,),
        gdmpi.DistanceBounds(1, table),
    )
    kernel, examples = example_call(signature_of(hashing.uniforms, arguments))
    assert kernel is hashing.uniforms
    assert list(map(numba.typeof, examples)) == list(map(numba.typeof, arguments))


@pytest.fixture
def own_list(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "FILE", tmp_path / "catalogue.txt")
    catalogue.read.cache_clear()
    yield catalogue.FILE
    catalogue.read.cache_clear()


def test_a_list_that_was_typed_says_what_to_expect(own_list):
    own_list.write_text(
        "# A comment.\n\na.grow(int64[:]) | diameter   radius  # Another.\na.rare(bool)\n"
        "b.heap(float64[:]) | diameter diameter/bfs | real ranks\n"
    )
    for _ in range(2):
        assert len(catalogue.read()) == 3
        assert catalogue.expected("diameter", {"real", "alone"}) == ["a.grow(int64[:])"]
        assert len(catalogue.expected("diameter/usual", {"real", "ranks", "thin"})) == 2
        assert catalogue.expected("diameter/bfs", {"real", "ranks"}) == ["b.heap(float64[:])"]
        catalogue.write(catalogue.read())


def test_tags_come_from_the_usual_runs():
    observed = [
        ("diameter", ["hops", "thin"], ["all", "levels", "once"]),
        ("diameter", ["hops", "dense"], ["all", "levels"]),
        ("diameter", ["real", "thin"], ["all"]),
        ("radius", ["hops", "thin"], ["all", "levels"]),
        (None, ["real", "dense"], ["levels", "rare"]),
    ]
    both = {"diameter", "radius"}
    assert tagged(observed) == {
        "all": (both, set()),
        "levels": (both, {"hops"}),
        "once": ({"diameter"}, {"hops", "thin"}),
        "rare": (set(), set()),
    }


def test_a_task_that_needs_a_kernel_for_one_kind_of_graph_says_which(own_list):
    observed = [("diameter", [kind], ["grow()"] * (kind == "hops")) for kind in ("hops", "real", "whole")]
    catalogue.write(tagged([*observed, ("radius", ["real"], ["grow()"])]))
    assert "grow() | diameter+hops radius\n" in own_list.read_text()
    assert [len(catalogue.expected("diameter", {kind})) for kind in ("hops", "real")] == [1, 0]


def test_the_list_foresees_the_growth_of_a_diameter():
    expected = catalogue.expected("diameter", {"hops", "undirected", "thin", "ranks"})
    assert any("growth_kernels.push(" in signature for signature in expected)


def test_renewing_keeps_what_it_did_not_try():
    wide, narrow = (f"gdmpi.hashing.uniforms(uint64, {kind}[:])" for kind in ("int64", "int32"))
    old = {wide: Tags(frozenset({"radius", "search"})), "gdmpi.hashing.gone(int64)": Tags()}
    assert merged(old, {}, ()) == {wide: old[wide]}
    assert merged(old, {narrow: Tags()}, ()) == {narrow: Tags()}
    assert merged(old, {narrow: Tags()}, ["radius"]) == {narrow: Tags(), wide: Tags(frozenset({"search"}))}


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
    jit.expect_reading(arguments.graph, job.comm.size)
    job.say(sum(getattr(eight, f"add{i}")(np.zeros(10**6, np.int64)) for i in range(8)))
    job.comm.barrier()

catalogue.FILE, info.run = Path(__file__).with_name("catalogue.txt"), work
main.main()
"""


@pytest.fixture
def command(tmp_path, own_list):
    (tmp_path / "eight.py").write_text(KERNELS)
    (tmp_path / "program.py").write_text(PROGRAM)
    catalogue.write({f"eight.add{i}(int64[:])": Tags(frozenset({"read"})) for i in range(9)})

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
    if ranks == 1 and usable_cores() < 2:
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

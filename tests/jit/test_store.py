"""The kernel store, with small kernels of its own so that compiling is quick."""

import os

import pytest

from tests.support import python

HELPERS = """
from gdmpi.jit import inline

STEPS = (1, 2)

@inline
def scaled(x):
    return 10 * x
"""
PROGRAM = """
import os
from numba.core import event
from gdmpi import jit
from helpers import STEPS, scaled

@jit.kernel
def answer(x):
    return scaled(x) + STEPS[1]

with event.install_recorder("numba:run_pass") as passes:
    value = answer(4)
os.write(1, f"{value} {'compiled' if passes.buffer else 'loaded'}\\n".encode())
"""


@pytest.fixture
def attempt(tmp_path):
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "tmp").mkdir()

    def attempt(ranks=1):
        env = {"GDMPI_CACHE_DIR": tmp_path / "cache", "TMPDIR": tmp_path / "tmp"}
        done = python("-B", tmp_path / "program.py", ranks=ranks, env=env)
        assert (done.returncode, done.stderr) == (0, "")
        return sorted(done.stdout.splitlines())

    return attempt


def test_many_ranks_compile_once(attempt, tmp_path):
    assert attempt(ranks=6) == ["42 compiled", *["42 loaded"] * 5]
    assert len(list((tmp_path / "cache").glob("*.kernel"))) == 1


@pytest.mark.slow
def test_a_change_in_another_file_is_noticed(attempt, tmp_path):
    assert attempt() == ["42 compiled"]
    (tmp_path / "helpers.py").write_text(HELPERS.replace("10", "20"))
    assert attempt() == ["82 compiled"]
    (tmp_path / "constants.py").write_text("STEPS = (1, 3)")
    (tmp_path / "helpers.py").write_text(HELPERS.replace("STEPS = (1, 2)", "from constants import STEPS"))
    assert attempt() == ["43 compiled"]
    (tmp_path / "constants.py").write_text("STEPS = (1, 4)")
    assert attempt() == ["44 compiled"]


@pytest.mark.slow
def test_a_damaged_entry_is_replaced(attempt, tmp_path):
    attempt()
    (entry,) = (tmp_path / "cache").iterdir()
    whole = entry.read_bytes()
    for damaged in (whole[:1000] + bytes([whole[1000] ^ 1]) + whole[1001:], bytes(4)):
        entry.write_bytes(damaged)
        assert attempt() == ["42 compiled"]
    assert attempt() == ["42 loaded"]


def test_an_unusable_folder_gives_way_to_a_private_one(attempt, tmp_path):
    (tmp_path / "cache").touch()
    assert attempt() + attempt() == ["42 compiled", "42 loaded"]
    # Others could have put code there.
    (tmp_path / "tmp" / f"gdmpi-{os.getuid()}").chmod(0o777)
    assert attempt() == ["42 compiled"]


@pytest.mark.slow
@pytest.mark.parametrize("call", ["fcntl.flock", "pathlib.Path.write_bytes"])
def test_missing_locks_or_a_full_disk_cost_time_only(attempt, tmp_path, call):
    sabotage = f"import fcntl, pathlib\ndef refuse(*_): raise OSError(38, 'refused')\n{call} = refuse\n"
    (tmp_path / "program.py").write_text(sabotage + PROGRAM)
    assert [line.split()[0] for line in attempt(ranks=3)] == ["42"] * 3


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.compiler.CompileResult._reduce",
        "del numba.core.compiler.CompileResult._rebuild",
        "del numba.core.codegen.CPUCodegen.magic_tuple",
    ],
)
@pytest.mark.slow
def test_a_change_inside_numba_costs_only_the_store(attempt, tmp_path, change):
    if "_rebuild" in change:
        attempt()
    (tmp_path / "program.py").write_text(f"import numba\n{change}\n{PROGRAM}\nprint(answer(0.5))")
    done = python(tmp_path / "program.py", env={"GDMPI_CACHE_DIR": tmp_path / "cache"})
    assert done.stdout == "42 compiled\n7.0\n"
    assert done.stderr.count("compiled kernels cannot be stored") == 1


@pytest.mark.slow
def test_an_edit_beside_a_kernel_compiles_nothing(attempt, tmp_path):
    attempt()
    (tmp_path / "helpers.py").write_text(f"UNUSED = 1\n{HELPERS}")
    assert attempt() == ["42 loaded"]

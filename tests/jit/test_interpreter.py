"""The interpreter against numba itself, and the choice between the two."""

import itertools
import threading
from typing import NamedTuple

import numpy as np
import pytest

from gdmpi import jit
from gdmpi.errors import OptionError
from gdmpi.jit import interpreter
from tests.support import python

ONE = np.uint64(1)


class Pair(NamedTuple):
    values: np.ndarray
    scale: int


@jit.inline
def halved(x):
    return x >> ONE


@jit.kernel
def arithmetic(left, right, out):
    """Halving a result shows whether it is signed."""
    a, b = left[0], right[0]
    out[0], out[1], out[2] = a - b, a * b, a + b
    wide = halved(a - b), halved(a * b), halved(a | b), halved(a ^ b), halved(a << 3), a * 1000 // 7
    return (*wide, ~a, -a, a - 200, (a > 0) - b, ~(a > 5), np.int8(a), np.uint16(b), a / (b & 0))


@jit.kernel
def loops(pair, table, stop):
    total = np.uint64(0)
    for value in pair.values:
        total += value * value
    steps = range(np.uint64(0), np.uint64(stop))
    for i in steps:
        total ^= halved(i - np.uint64(2))
    for i in steps:
        total += i
    for i, value in enumerate(pair.values):
        first, second = table[i]
        table[i, 0] += first * second * value * pair.scale
    return total, max(pair.values[0], 1) - 300, min(pair.scale, 9.5)


@jit.kernel
def count_up(values, times):
    values[1:].fill(7)
    for _ in range(times):
        values[0] += 1
        values[1:] += 1
    return values[0]


def both_ways(kernel, make_arguments):
    outcomes = []
    for mode in ("interpreted", "compiled"):
        arguments = make_arguments()
        with jit.running(mode):
            outcomes.append(repr((kernel(*arguments), arguments)))
    return outcomes


@pytest.mark.parametrize("types", ["u1 u4", "u4 i4", "u8 u8", "u8 i8", "i2 u1"])
def test_arithmetic_follows_numba(types):
    limits = [np.iinfo(kind) for kind in types.split()]
    values = [(1, 100, min(limit.max, 2**62), limit.min // 4 or limit.max) for limit in limits]
    for a, b in itertools.product(*values):
        arrays = np.array([a], limits[0].dtype), np.array([b], limits[1].dtype)
        interpreted, compiled = both_ways(arithmetic, lambda: (*arrays, np.zeros(3, np.uint8)))  # noqa: B023
        assert interpreted == compiled


def test_loops_and_tuples_follow_numba():
    values = np.array([200, 255], np.uint8)
    interpreted, compiled = both_ways(loops, lambda: (Pair(values, 3), np.full((2, 2), 99, np.int16), 4))
    assert interpreted == compiled


def test_a_call_that_runs_out_of_steps_is_undone():
    values = np.arange(3)
    assert not interpreter.attempt(count_up.plain, (values, 100), steps=99).finished
    assert values.tolist() == [0, 1, 2]
    assert interpreter.attempt(count_up.plain, (values, 100), steps=100) == (True, 100, 100)
    assert values.tolist() == [100, 107, 107]


def test_threads_keep_their_own_writes():
    table = np.zeros((8, 2), np.int64)
    threads = [
        threading.Thread(target=interpreter.attempt, args=(count_up.plain, (row, 2000), 1999 + i % 2))
        for i, row in enumerate(table)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert table.tolist() == [[0, 0], [2000, 2007]] * 4


def test_an_unknown_setting_is_refused(monkeypatch):
    monkeypatch.setenv("GDMPI_KERNELS", "fast")
    with pytest.raises(OptionError, match="auto, compiled or interpreted"):
        jit.kernel(count_up.plain)(np.arange(3), 1)


CHOICES = """
import sys
import numpy as np
from gdmpi import jit

@jit.kernel
def add(values, times):
    for i in range(times):
        values[0] += i & 1

for size, times, dtype in eval(sys.argv[1]):
    values = np.zeros(size, dtype)
    add(values, times)
    assert values[0] == times // 2
    print(len(add.dispatcher.signatures) if "numba" in sys.modules and add.dispatcher else "-", end=" ")
"""


@pytest.mark.slow
def test_only_work_that_is_large_is_compiled(tmp_path):
    (tmp_path / "choices.py").write_text(CHOICES)

    def signatures_after_each(*calls, **settings):
        env = {"GDMPI_KERNELS": None, "GDMPI_CACHE_DIR": tmp_path / "cache", **settings}
        done = python(tmp_path / "choices.py", repr(calls), env=env)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    small, long, wide = (1, 10, "i8"), (1, 10**9, "i8"), (10**6, 10, "i4")
    assert signatures_after_each(small, long, wide) == ["-", "1", "2"]
    # Once numba is loaded, a stored kernel is quicker; a kernel that is not stored is still interpreted.
    assert signatures_after_each(small, wide, (1, 10, "i2"), small) == ["-", "1", "1", "2"]
    assert signatures_after_each(*[(1, 1000, "u4")] * 100)[-1] == "1"
    assert signatures_after_each(wide, (1, 10**5, "i8"), NUMBA_DISABLE_JIT=1) == ["-", "-"]

"""The interpreter against numba itself, and the choice between the two."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pytest

from gdmpi import jit
from gdmpi.errors import OptionError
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


@jit.kernel
def assignments(values, table, zero):
    at = 0
    at, values[at] = 1, 300
    values[at], at = -1, 2
    first = table[at, 0] = values[0] + 1
    table[values[0] % 2, 1] //= zero
    table[1] += 70_000
    table[:, 0] *= 3
    row = table[2]
    row *= 2
    row += 1
    first %= zero
    return first, 1.5 // zero, math.isnan(1.5 % zero), math.log(zero), math.exp(1e9 + zero), values[1] // 2


def test_assignments_and_division_by_zero_follow_numba():
    interpreted, compiled = both_ways(
        assignments, lambda: (np.zeros(3, np.uint8), np.ones((3, 2), np.int64), 0)
    )
    assert interpreted == compiled


def test_an_unknown_setting_is_refused(monkeypatch):
    monkeypatch.setenv("GDMPI_KERNELS", "fast")
    with pytest.raises(OptionError, match="auto, compiled or interpreted"):
        jit.kernel(halved.plain)(1)


CHOICES = """
import sys
import numpy as np
from gdmpi import jit
from gdmpi.jit import choice

@jit.kernel
def add(values, times):
    for i in range(times):
        values[0] += i & 1

@jit.kernel
def made(count):
    return np.zeros(count)

def call(size, times, dtype):
    values = np.zeros(size, dtype)
    add(values, times)
    assert values[0] == times // 2

for step in sys.argv[1:]:
    exec(step)
    compiled = [len(one.dispatcher.signatures) for one in (add, made) if one.dispatcher]
    print(sum(compiled) if "numba" in sys.modules else "-")
"""
SMALL, WIDE = "call(1, 10, 'i8')", "call(10**6, 10, 'i4')"


@pytest.fixture
def signatures_after_each(tmp_path):
    (tmp_path / "choices.py").write_text(CHOICES)

    def count(*steps, **settings):
        env = {"GDMPI_KERNELS": None, "GDMPI_CACHE_DIR": tmp_path / "cache", **settings}
        done = python(tmp_path / "choices.py", *steps, env=env)
        assert (done.returncode, done.stderr) == (0, "")
        return "".join(done.stdout.split())

    return count


@pytest.mark.slow
def test_size_and_time_decide_between_calls(signatures_after_each):
    graph, spend = "choice.note_graph({})".format, "choice.note_time(add.name, {})".format
    assert signatures_after_each(graph(1000), SMALL, "made(9)", spend(9), SMALL, "made(10**6)") == "----12"
    # A stored kernel is worth loading sooner. One that is not stored is interpreted even then.
    assert signatures_after_each(SMALL, graph(1000), SMALL, "call(1, 10, 'i2')", WIDE) == "--112"
    assert signatures_after_each(SMALL, spend(1), SMALL) == "--1"
    assert signatures_after_each(graph(10**5), "call(1, 10, 'i2')") == "-1"
    assert signatures_after_each(WIDE, NUMBA_DISABLE_JIT=1) == "-"


@pytest.mark.slow
@pytest.mark.parametrize("change", ["os.remove(__file__)", "open(__file__, 'w').write('x = (')"])
def test_a_kernel_whose_source_is_gone_is_compiled(signatures_after_each, change):
    assert signatures_after_each(f"import os; {change}", SMALL) == "-1"

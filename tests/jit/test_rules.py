"""The rules of docs/kernels.md, which every kernel must keep so that Python and numba agree on it."""

import ast
import json
import re

import numpy as np
import pytest

from gdmpi import jit
from gdmpi.cli.main import build_parser
from gdmpi.errors import GdmpiError
from gdmpi.jit import catalogue, interpreter
from gdmpi.jit.identity import names_in
from gdmpi.jit.rewriting import definition_of
from gdmpi.parallel.launch import connect
from tests.jit import workloads
from tests.jit.renewal import all_helpers, perform
from tests.support import on_ranks

NARROW_FLOATS = re.compile(r"\b(float32|float16|single|half|complex(64|128))\b")
STATEMENTS = (ast.Assign, ast.AugAssign, ast.Expr, ast.For, ast.While, ast.If, ast.Return, ast.FunctionDef)
OTHERS = (ast.AnnAssign, ast.Break, ast.Continue, ast.Pass, ast.Raise, ast.Assert)


def broken_rules(helper):
    """Those that the source alone shows."""
    function = helper.plain
    meaning = {name: function.__globals__.get(name) for name in names_in(function.__code__)}
    nodes = list(ast.walk(definition_of(function.__code__)))
    for name, value in meaning.items():
        kinds = (value, type(value), getattr(value, "dtype", None), getattr(np, name, None))
        if any(kind is np.float32 or kind is np.float16 or str(kind) == "float32" for kind in kinds):
            yield f"uses the narrow float {name}"
        if getattr(value, "__name__", "") == "numba":
            yield "needs numba to be imported"
    for node in nodes:
        if isinstance(node, ast.Constant) and node.value in ("float32", "float16", "f4", "f2"):
            yield f"uses the narrow float {node.value}"
        if isinstance(node, ast.stmt) and not isinstance(node, STATEMENTS + OTHERS):
            yield f"has a statement of the kind {type(node).__name__}"
        if isinstance(node, ast.Return) and isinstance(helper, jit.kernels.Kernel):
            names = [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]
            if any(hasattr(meaning.get(name), "_make") for name in names):
                yield "returns a named tuple"


def test_the_source_of_every_kernel_keeps_the_rules():
    helpers = list(all_helpers())
    assert len(helpers) > 100
    assert [(helper.plain.__name__, rule) for helper in helpers for rule in broken_rules(helper)] == []
    assert [helper.plain.__name__ for helper in helpers if not interpreter.can_run(helper.plain)] == []


def test_no_listed_signature_has_a_narrow_float():
    assert [line for line in catalogue.read() if NARROW_FLOATS.search(line.partition("(")[2])] == []


TENTH, Scaled = np.float32(0.1), catalogue.Tags


@jit.kernel
def casts(x):
    return np.float32(x) * x


@jit.kernel
def scales(x):
    return TENTH * x


@jit.kernel
def allocates(x):
    return np.zeros(x, "f4")


@jit.kernel
def names_its_results(x):
    return Scaled(x, x)


@jit.kernel
def catches(x):
    try:
        return x[9]
    except IndexError:
        return 0


@pytest.mark.parametrize("kernel", [casts, scales, allocates, names_its_results, catches])
def test_a_broken_rule_is_found_in_the_source(kernel):
    assert len(list(broken_rules(kernel))) == 1


@jit.kernel
def next_to_last(values):
    return values[0] * values[3]


@pytest.mark.parametrize(
    ("values", "error"),
    [(np.ones(4, np.float32), TypeError), (np.ones(4, np.float16), TypeError), (np.ones(3), IndexError)],
)
def test_a_broken_rule_stops_the_interpreter(values, error):
    with jit.running("interpreted"), pytest.raises(error):
        next_to_last(values)


def _outcome(parser, run, mode):
    with jit.running(mode):
        printed = perform(parser, run)
    if isinstance(printed, GdmpiError) or not printed:
        return str(printed)
    report = json.loads(printed)
    for cost in ("seconds", "peak_memory_bytes", "rounds", "bytes_sent"):
        report.pop(cost, None)
    return report


def compare_workloads(share):
    """Return the commands that gave a report. Each takes its turn at every kind of graph, by `share`."""
    comm, parser = connect(), build_parser()
    if comm.rank == 0:
        workloads.write_inputs(only_small=True)
    comm.barrier()
    answered = set()
    for number, run in enumerate(workloads.small_runs(comm.size)):
        if run.graph == "town.txt" or number % share == 0:
            interpreted, compiled = (_outcome(parser, run, mode) for mode in ("interpreted", "compiled"))
            assert interpreted == compiled, run
            if isinstance(compiled, dict):
                answered.add(run.command)
    return sorted(answered)


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "share"), [(2, 7), pytest.param(2, 1, marks=pytest.mark.exhaustive)])
def test_every_workload_gives_the_same_report_both_ways(tmp_path, monkeypatch, ranks, share):
    monkeypatch.chdir(tmp_path)
    assert set(on_ranks(ranks, compare_workloads, share, own_job=True)) >= set(workloads.COMMANDS)

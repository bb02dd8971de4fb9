"""Names the tests, and marks those that CI leaves out, and those that it runs again under Open MPI."""

import inspect
import os
import re
from pathlib import Path

import pytest

# The tests' graphs are small enough for the interpreter, but the compiled kernels need testing most.
os.environ.setdefault("GDMPI_KERNELS", "compiled")

# Here the launcher or the library is the subject.
_WHOLE = ("parallel/", "cli/test_signals.py", "cli/test_checkpoint.py")
# Of these, even a slow test is worth a second run.
_CORE = ("engine/", "algorithms/test_diameter.py", "io/test_output.py")
# These are slow, and other tests make the same exchanges.
_NEVER = (
    *("slurm/", "run/", "jit/", "plots/", "test_docs.py", "io/test_fuzzing.py", "io/test_public_files.py"),
    *(f"algorithms/test_{name}.py" for name in ("oracle", "kcenter", "hadi")),
)
# Each of their tests starts Slurm or a benchmark.
_SLOW_FOLDERS = ("slurm/", "run/")
# CI has half an hour. It leaves out whole benchmarks, the largest sizes, and the longest runs of seeds.
_EXHAUSTIVE = re.compile(
    r"run/.*(scaling_saves|peers_compares|with_igraph|every_command_runs|folder_of_graphs|probe_counts)"
    r"|test_huge.*\d{10}|thousands_of_graphs|many_graphs_agree|hundreds_of_graphs|test_fuzzing"
    r"|first_run_compiles.*\[1\]|slurm/.*\[mpirun\]"
)
# Of another slow test it runs the first case and the last, except here, where each case matters.
_EVERY_CASE = (*_WHOLE, "slurm/", "run/", "test_docs.py", "graph/test_huge.py", "algorithms/test_diameter.py")
_LAUNCHES_RANKS = re.compile(r"on_ranks\(|launcher\(|signalled\(|ranks=(?!1\b)")


def pytest_configure(config):
    config.addinivalue_line("markers", "each_mpi: run under each MPI library")
    config.addinivalue_line("markers", "exhaustive: slow, and left out of CI too")


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of names: compressed ones hold the time, and the test processes must agree on names."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    placed = [
        (item, item.path.relative_to(Path(__file__).parent).as_posix())
        for item in items
        if hasattr(item, "function")
    ]
    for item, place in placed:
        if place.startswith(_SLOW_FOLDERS):
            item.add_marker("slow")
    _mark_exhaustive(placed)
    _mark_each_mpi(placed)


def _mark_exhaustive(placed):
    cases = {}
    for item, place in placed:
        if item.get_closest_marker("slow"):
            if _EXHAUSTIVE.search(item.nodeid):
                item.add_marker("exhaustive")
            elif not place.startswith(_EVERY_CASE):
                cases.setdefault(item.function, []).append(item)
    for items in cases.values():
        for item in items[1:-1]:
            item.add_marker("exhaustive")


def _mark_each_mpi(placed):
    """Only tests on several ranks. Elsewhere, one case of each file's first, to keep the second run short."""
    samples = {}
    for item, place in placed:
        if place.startswith(_NEVER):
            continue
        ranks = item.callspec.params.get("ranks") if hasattr(item, "callspec") else None
        if ranks == 1 or not _LAUNCHES_RANKS.search(inspect.getsource(item.function)):
            continue
        if place.startswith(_WHOLE):
            item.add_marker("each_mpi")
        elif place.startswith(_CORE) or not item.get_closest_marker("slow"):
            samples.setdefault(place, item)
    for item in samples.values():
        item.add_marker("each_mpi")

"""Names the tests, and marks those that are run a second time, under Open MPI: pytest -m each_mpi"""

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
_LAUNCHES_RANKS = re.compile(r"on_ranks\(|launcher\(|signalled\(|ranks=(?!1\b)")


def pytest_configure(config):
    config.addinivalue_line("markers", "each_mpi: run under each MPI library")


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of names: compressed ones hold the time, and the test processes must agree on names."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Only tests on several ranks. Elsewhere, one case of each file's first, to keep the second run short."""
    samples = {}
    for item in items:
        place = item.path.relative_to(Path(__file__).parent).as_posix() if hasattr(item, "function") else None
        if place is not None and place.startswith(_SLOW_FOLDERS):
            item.add_marker("slow")
        if place is None or place.startswith(_NEVER):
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

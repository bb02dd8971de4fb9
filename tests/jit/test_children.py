"""No process of gdmpi imports from the working folder."""

import re
import sys

import pytest

from tests.support import ROOT, gdmpi_command, python

STARTER = """
import os, sys
from gdmpi.children import start_script
os.chdir(sys.argv[1])
sys.path[:0] = ["", ".", os.getcwd()]
os.environ["PYTHONPATH"] = "."
sys.exit(start_script(sys.argv[2]).wait())
"""


@pytest.fixture
def downloads(tmp_path):
    (tmp_path / "downloads").mkdir()
    return tmp_path / "downloads"


def plant(folder, names):
    for name in names:
        (folder / f"{name}.py").write_text(f"raise SystemExit('ran the stranger\\'s {name}.py')")


def test_a_child_imports_nothing_from_the_working_folder(downloads, tmp_path):
    plant(downloads, [*sys.stdlib_module_names, "sitecustomize", "gdmpi", "optional"])
    script = tmp_path / "script.py"
    script.write_text("import random, gdmpi, importlib.util\nprint(importlib.util.find_spec('optional'))")
    done = python("-c", STARTER, downloads, script)
    assert (done.returncode, done.stdout, done.stderr) == (0, "None\n", "")


def test_python_m_gdmpi_leaves_the_working_folder_out(downloads):
    plant(downloads, ["random", "argparse", "numpy", "numba", "mpi4py", "tempfile"])
    done = gdmpi_command("search", "mesh:3", 0, cwd=downloads)
    assert done.returncode == 0, done.stderr


def test_there_is_one_way_to_start_python():
    starting = re.compile(r"sys\.executable|import multiprocessing|from multiprocessing|ProcessPool")
    files = [path.name for path in (ROOT / "gdmpi").rglob("*.py") if starting.search(path.read_text())]
    assert files == ["children.py"]

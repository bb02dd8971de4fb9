"""A refused file ends a job of two ranks with one message and its own status, and nothing crashes at exit."""

import json

import h5py
import numpy as np
import pytest

from tests.faults import complaints
from tests.support import data_folder, gdmpi_command, python

# Whatever the reader opened is never freed, as when a traceback or a frozen cycle holds it.
KEEPING = """
import ctypes, sys
import h5py, gdmpi

def keep(value):
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(value))
    return value

look_up = h5py.Group.__getitem__
h5py.Group.__getitem__ = lambda group, name: keep(look_up(group, name))
for path in sys.argv[1:]:
    try:
        print(gdmpi.read(path).edges)
    except gdmpi.InputError as refusal:
        print("virtual" in str(keep(refusal)).partition(": ")[2])
"""


def write_virtual(path, parts, rows=4):
    layout = h5py.VirtualLayout((rows, 2), np.int64)
    for place, part in enumerate(parts):
        layout[2 * place : 2 * place + 2] = h5py.VirtualSource(part, "edges", (2, 2))
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("edges", layout)
    return path


@pytest.fixture
def virtual_files(tmp_path):
    """One that is whole, and one for each way of being refused."""
    for name, edges in {"a.h5": [[0, 1], [1, 2]], "b.h5": [[2, 3], [3, 4]], "short.h5": [[2, 3]]}.items():
        with h5py.File(tmp_path / name, "w") as file:
            file["edges"] = edges
    write_virtual(tmp_path / "inner.h5", ["absent.h5"], rows=2)
    seconds = (["b.h5"], ["absent.h5"], ["short.h5"], ["inner.h5"], [])
    return [write_virtual(tmp_path / f"{i}.h5", ["a.h5", *rest]) for i, rest in enumerate(seconds)]


def test_virtual_datasets_leave_nothing_that_crashes_at_exit(virtual_files):
    done = python("-c", KEEPING, *virtual_files, env={"GDMPI_KERNELS": "interpreted"})
    assert (done.returncode, done.stdout.split()) == (0, ["4", *["True"] * 4]), done.stderr


def ending(*words):
    done = gdmpi_command("diameter", *words, ranks=2)
    return done.returncode, len(complaints(done)), done.stdout


@pytest.mark.each_mpi
def test_a_missing_part_ends_two_ranks_in_good_order(virtual_files):
    assert ending(virtual_files[1]) == (1, 1, "")


@pytest.mark.exhaustive
@pytest.mark.slow
def test_every_public_file_ends_two_ranks_in_good_order():
    folder = data_folder() / "cases"
    cases = [case for case in json.loads((folder / "expected.json").read_text()) if case["expect"] != "read"]
    endings = {case["path"]: ending(folder / case["path"], *case["args"]) for case in cases}
    refusals = {path: end for path, end in endings.items() if end[:2] != (0, 0)}
    assert len(refusals) > 3
    assert {path: end for path, end in refusals.items() if end not in ((1, 1, ""), (2, 1, ""))} == {}

"""Output never harms the input or an earlier output, and its errors reach every rank."""

import csv
import os
import resource
import signal
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest

from gdmpi.errors import OutputError
from gdmpi.io.hdf5 import open_hdf5, write_hdf5, writer
from gdmpi.io.write.graphs import write_table
from gdmpi.io.write.output import check_output
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.graph_files import refusal, save
from tests.support import on_ranks, python


def test_outputs_that_are_refused(tmp_path):
    comm = Comm()
    edges, vertices, part = (save(comm, tmp_path / name, "1 2\n") for name in ("g.e", "g.v", "parts/part-0"))
    os.symlink(edges, tmp_path / "soft")
    os.link(edges, tmp_path / "hard")
    os.link(part, tmp_path / "hard-part")
    os.mkfifo(tmp_path / "pipe")
    before = sorted(tmp_path.rglob("*"))
    for name, words in [
        ("g.e", "is the input"),
        ("parts/../soft", "is the input"),
        ("hard", "is the input"),
        (vertices, "vertex list"),
        ("parts/new.h5", "input folder"),
        ("hard-part", "input folder"),
        (".", "is a folder"),
        ("pipe", "not a regular file"),
        ("absent/out.h5", "does not exist"),
        ("x" * 300, "too long"),
    ]:
        with pytest.raises(OutputError, match=words):
            check_output(comm, tmp_path / name, [edges, str(tmp_path / "parts"), "mesh:3"])
    check_output(comm, tmp_path / "out.h5", [edges, "-"])
    assert sorted(tmp_path.rglob("*")) == before


def write_blocks(folder):
    comm, writer._PIECE_ITEMS = connect(), 4
    whole = {
        "a/pairs": np.arange(40).reshape(20, 2),
        "flags": np.arange(7) % 2 == 0,
        "names": np.array(["é", "", "x" * 100], object),
        "none": np.empty((0, 2), np.float32),
    }
    # Rank 0 holds nothing, unless it is alone.
    blocks = {
        name: np.array_split(values, max(comm.size - 1, 1))[comm.rank - 1] for name, values in whole.items()
    }
    blocks = {name: block[:0] if comm.rank == 0 < comm.size - 1 else block for name, block in blocks.items()}
    write_hdf5(comm, f"{folder}/out.h5", "gdmpi-oracle", blocks, {"seed": 2**70, "beta": None, "k": 3})
    with h5py.File(f"{folder}/out.h5") as plain, open_hdf5(comm, plain.filename, ["gdmpi-oracle"]) as file:
        assert (plain.attrs["format"], plain.attrs["format_version"]) == ("gdmpi-oracle", 1)
        assert (int(file.attributes["seed"]), file.attributes["k"]) == (2**70, 3)
        for name, values in whole.items():
            assert (file.shape(name), file.read(name).dtype) == (values.shape, values.dtype)
            assert file.read(name, comm.rank).tolist() == values[comm.rank :].tolist()
        assert "absent" not in file and "no array" in refusal(comm, partial(file.read, "absent"))

    labels = np.array(["=1+1", "@a", "-b", "+1", "-5", 'c,"d"\n', "\tx"], object)
    write_table(comm, f"{folder}/out.csv", ["vertex", "depth"], [labels, np.full(7, comm.rank + 0.1)])
    guarded = ["'=1+1", "'@a", "'-b", "'+1", "-5", 'c,"d"\n', "'\tx"]
    with open(f"{folder}/out.csv", newline="") as file:
        rows = [[label, str(rank + 0.1)] for rank in range(comm.size) for label in guarded]
        assert list(csv.reader(file)) == [["vertex", "depth"], *rows]
    return True


def write_to_a_full_disk(folder):
    comm = connect()
    numbers = np.random.default_rng(1).integers(0, 2**60, 20_000)
    texts = numbers.astype(str).astype(object)
    writers = {
        "numbers.h5": lambda path: write_hdf5(comm, path, "gdmpi-graph", {"labels": numbers}, {}),
        "texts.h5": lambda path: write_hdf5(comm, path, "gdmpi-graph", {"labels": texts}, {}),
        "plain.csv": lambda path: write_table(comm, path, ["a"], [numbers]),
        "packed.csv.gz": lambda path: write_table(comm, path, ["a"], [texts]),
        "packed.csv.zst": lambda path: write_table(comm, path, ["a"], [texts]),
    }
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for name, write in writers.items():
        write(path := f"{folder}/{name}")
        earlier = Path(path).read_bytes()
        for room in (0, 1000, len(earlier) // 2, len(earlier) - 1):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
            message = refusal(comm, partial(write, path), OutputError)
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
            assert message == f"cannot write {path}: File too large"
            assert Path(path).read_bytes() == earlier
        comm.barrier()
    return sorted(os.listdir(folder)) == sorted(writers)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("check", [write_blocks, write_to_a_full_disk])
def test_writing(tmp_path, check, ranks):
    assert on_ranks(ranks, check, tmp_path)


def test_a_kill_while_writing_leaves_the_earlier_file(tmp_path):
    path = save(Comm(), tmp_path / "out.h5", "earlier")
    program = (
        "import os, sys; from gdmpi.io.write.output import replacing\n"
        "with replacing(sys.argv[1]) as draft: draft.write_text('half'); os.kill(os.getpid(), 9)"
    )
    assert python("-c", program, path).returncode == -signal.SIGKILL
    assert Path(path).read_text() == "earlier"

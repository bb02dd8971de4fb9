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
from gdmpi.io.hdf5 import open_hdf5, relay, slices, write_hdf5, writer
from gdmpi.io.read.in_memory import graph_from_edges
from gdmpi.io.write import output
from gdmpi.io.write.graphs import write_graph
from gdmpi.io.write.output import check_output
from gdmpi.io.write.tables import write_table
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.faults import faulty, struck
from tests.io.graph_files import refusal, save
from tests.support import launcher, on_ranks, python, run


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
    comm, writer._PIECE_ITEMS, output._BATCH_BYTES = connect(), 2, 20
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
    write_table(comm, f"{folder}/out.csv", {"vertex": labels, "depth": np.full(7, comm.rank + 0.1)})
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
        "plain.csv": lambda path: write_table(comm, path, {"a": numbers}),
        "table.parquet": lambda path: write_table(comm, path, {"a": numbers}),
        "packed.csv.gz": lambda path: write_table(comm, path, {"a": texts}),
        "packed.csv.zst": lambda path: write_table(comm, path, {"a": texts}),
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


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("check", [write_blocks, write_to_a_full_disk])
def test_writing(tmp_path, check, ranks):
    assert on_ranks(ranks, check, tmp_path)


def write_on_any_file_system(folder):
    """Returns the bytes that each rank wrote itself, on each kind of file system."""
    comm, rng, written = connect(), np.random.default_rng(2), {}
    whole = {
        "wide": rng.random((9000, 3)),
        "bytes": rng.integers(0, 256, 70_001, np.uint8),
        "few": np.arange(5),
    }
    cuts = {name: np.sort(rng.integers(0, len(values), comm.size - 1)) for name, values in whole.items()}
    blocks = {name: np.split(values, cuts[name])[comm.rank] for name, values in whole.items()}
    slices.PIECE_BYTES, output._BATCH_BYTES, relay._PIECE_ROWS, write = 5000, 12_000, 4000, slices._write
    for kind in ("shared", "local", "forgetful"):
        sizes, path = [], f"{folder}/{kind}.h5"

        def counting(draft, pieces, kind=kind, sizes=sizes):
            pieces = list(pieces)
            sizes.extend(len(piece) for _, piece in pieces)
            if kind != "forgetful" or comm.rank == 0:
                write(draft, pieces)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(slices, "_write", counting)
            if kind == "local" and comm.rank == comm.size - 1:
                patch.setattr(slices, "_is_writable", lambda draft: False)
            write_hdf5(comm, path, "gdmpi-oracle", blocks, {"k": 3})
        with h5py.File(path) as file:
            assert all(np.array_equal(file[name], values) for name, values in whole.items()), kind
        written[kind] = comm.allgather(sum(sizes))
    with open_hdf5(comm, "absent" if comm.rank else path, ["gdmpi-oracle"], shared=False) as file:
        assert file.attributes["k"] == 3 and "wide" in file and file.shape("wide") == (9000, 3)
        for name, values in whole.items():
            assert np.array_equal(file.read(name), values)
            assert np.array_equal(
                file.read(name, *[0, *cuts[name], None][comm.rank : comm.rank + 2]), blocks[name]
            )
        assert "no array" in refusal(comm, partial(file.read, "absent"))
    earlier = Path(path).read_bytes()
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, usual[1]) if comm.rank == 1 else usual)
    message = refusal(comm, partial(write_hdf5, comm, path, "gdmpi-oracle", blocks, {"k": 4}), OutputError)
    resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "File too large" in message and Path(path).read_bytes() == earlier and len(os.listdir(folder)) == 3
    return written


def test_ranks_write_their_own_slices_or_else_rank_0_does(tmp_path):
    written = on_ranks(3, write_on_any_file_system, tmp_path)
    assert min(written["shared"]) > 0 and written["local"] == [sum(written["shared"]), 0, 0]


def collectives_of_saving(folder):
    """On the first two ranks, and on all."""
    from mpi4py import MPI

    class CountingCalls(MPI.Intracomm):
        """Pickled exchanges go round it, but count as rounds."""

        calls = 0

        def __getattribute__(self, name):
            CountingCalls.calls += name != "calls"
            return super().__getattribute__(name)

    world, counts = MPI.COMM_WORLD, []
    for size in (2, world.size):
        mpi = CountingCalls(world.Split(world.rank < size))
        comm, calls = Comm(mpi), []
        for label in (int, "v{}".format) if world.rank < size else ():
            graph = graph_from_edges(comm, [(label(i), label(i // 2)) for i in range(9000)])
            for name, shared in (("g.h5", True), ("g.h5", False), ("g.txt.gz", True)):
                slices._is_writable, before = (
                    lambda draft, shared=shared: shared,
                    mpi.calls + comm.traffic.rounds,
                )
                write_graph(graph, f"{folder}/{name}")
                calls.append(mpi.calls + comm.traffic.rounds - before)
        counts.append(calls)
    return counts


@pytest.mark.slow
def test_saving_takes_no_more_collectives_on_more_ranks(tmp_path):
    on_two, on_eight = on_ranks(8, collectives_of_saving, tmp_path)
    assert len(on_two) == 6 and on_eight == on_two


def test_a_kill_while_writing_leaves_the_earlier_file(tmp_path):
    path = save(Comm(), tmp_path / "out.h5", "earlier")
    program = (
        "import os, sys; from gdmpi.io.write.output import replacing\n"
        "with replacing(sys.argv[1]) as draft: draft.write_text('half'); os.kill(os.getpid(), 9)"
    )
    assert python("-c", program, path).returncode == -signal.SIGKILL
    assert Path(path).read_text() == "earlier"


@pytest.mark.slow
def test_a_kill_of_a_rank_that_writes_its_slice_leaves_the_earlier_file(tmp_path):
    path = save(Comm(), tmp_path / "out.h5", "earlier")
    done = run([*launcher(2), *faulty("kill", "os.fsync", [1], tmp_path, "convert", "mesh:99", path)])
    assert struck(tmp_path) and done.returncode != 0
    assert Path(path).read_text() == "earlier"

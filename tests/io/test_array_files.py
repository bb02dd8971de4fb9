"""NumPy, SciPy, HDF5 and Parquet files."""

import random
import shutil
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse

from gdmpi.errors import FormatVersionError, InputError
from gdmpi.io.hdf5 import open_hdf5
from gdmpi.io.read import stores
from gdmpi.io.read.in_memory import graph_from_edges
from gdmpi.io.write.graphs import write_graph
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io import graph_files as files
from tests.io.graph_files import contents, on_root, read, refusal, save, simple_graph
from tests.support import on_ranks

SAMPLES = Path(__file__).parent / "samples"
INTEGER_SAMPLE = simple_graph([(-5, 0), (0, 7), (7, -5), (7, 2**40)], [9])
TEXT_SAMPLE = simple_graph(
    [("Genève", "Zürich", 2.75), ("Zürich", "東京", 0.0), ("a b", "Genève", 1e-3)], ["=x"]
)


def save_hdf5(path, datasets, userblock_size=None):
    with h5py.File(path, "w", userblock_size=userblock_size) as file:
        file.update(datasets)


def save_half_filled(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("edges", (8, 2), int, chunks=(4, 2))[:4] = 1


def save_npy(path, array):
    with open(path, "wb") as file:
        np.save(file, array)


def array_writers(vertices, edges):
    """Each writes the weighted edges to a path, and says whether it keeps lone vertices."""
    table = np.array(edges, np.int64)
    pairs, weights = table[:, :2], table[:, 2]
    records = np.rec.fromarrays([weights, pairs[:, 1], pairs[:, 0]], names="Weight,dst,src")
    matrix = scipy.sparse.coo_array((weights, pairs.T), shape=(vertices, vertices))
    rows = matrix.tocsr()
    group = {"g/indptr": rows.indptr, "g/indices": rows.indices, "g/data": rows.data}
    return [
        (lambda path: save_npy(path, table.astype(">i4")), False),
        (lambda path: save_npy(path, np.asfortranarray(table, np.float64)), False),
        (lambda path: save_npy(path, records), False),
        (lambda path: np.savez_compressed(path, edges=pairs.T.copy(), weights=weights), False),
        (lambda path: np.savez(path, edges=pairs.T, weights=weights), False),
        (lambda path: scipy.sparse.save_npz(path, rows), True),
        (lambda path: scipy.sparse.save_npz(path, matrix.tocsc(), compressed=False), True),
        (lambda path: scipy.sparse.save_npz(path, matrix), True),
        (lambda path: save_hdf5(path, {"a/edges": pairs, "a/weights": weights, "xy": pairs / 3}, 512), False),
        (lambda path: save_hdf5(path, {"table": records}), False),
        (lambda path: save_hdf5(path, group), True),
    ]


def read_arrays(folder):
    comm, path = connect(), f"{folder}/graph.npz"
    for seed in range(6):
        rng = random.Random(seed)
        stores.PIECE_EDGES = rng.choice([3, 1000])
        vertices = rng.randint(4, 30)
        pairs = rng.sample([(u, v) for u in range(vertices) for v in range(vertices)], rng.randint(4, 16))
        edges = [(*pair, rng.randrange(5)) for pair in pairs]
        for number, (write, keeps_vertices) in enumerate(array_writers(vertices, edges)):
            on_root(comm, partial(write, path))
            lone = range(vertices * keeps_vertices)
            assert contents(read(comm, path, weighted=True)) == simple_graph(edges, lone), (seed, number)
            graph = read(comm, path)
            assert contents(graph) == simple_graph(pairs, lone) and "weights" in graph.notes[0]
    pairs = np.array([[0, 1], [1, 2]])
    on_root(comm, lambda: save_hdf5(path, {"a": pairs, "b": np.array([[b"x", "é".encode()]])}))
    assert contents(read(comm, path, dataset="b")) == simple_graph([("x", "é")])
    on_root(comm, lambda: np.savez(f"{folder}/map.npz", edges=pairs, coords=np.ones((3, 5))))
    assert contents(read(comm, f"{folder}/map.npz")) == simple_graph(pairs.tolist())
    for write, options, words in [
        (lambda: None, {}, "--dataset"),
        (lambda: None, {"dataset": "c"}, "'/a'"),
        (lambda: None, {"dataset": "a", "weighted": True}, "no weights"),
        (lambda: save_hdf5(path, {"x": np.arange(5)}), {}, "no graph"),
        (lambda: save_half_filled(path), {}, "only in part"),
        (lambda: save_hdf5(path, {"indptr": [0, 2, 1, 2], "indices": [0, 1]}), {}, "indptr"),
        (lambda: save_hdf5(path, {"indptr": [0, 1, 2], "indices": [0, 2]}), {}, "index 2"),
        (lambda: scipy.sparse.save_npz(path, scipy.sparse.csr_array(np.ones((2, 3)))), {}, "not square"),
        (lambda: save_npy(path, np.eye(5)), {}, "shape (5, 5)"),
        (lambda: save_npy(path, np.array([[0, 1], [1, 2.5]])), {}, "row 1"),
        (lambda: save_npy(path, np.array([[0, 1, 1], [1, 2, -1]])), {"weighted": True}, "row 1"),
        (lambda: save_npy(path, pairs.astype(object)), {}, "pickled"),
        (lambda: save_npy(path, pairs[:0]), {}, "no vertices"),
    ]:
        on_root(comm, write)
        assert words in refusal(comm, partial(read, comm, path, **options)), words
    for write, _ in array_writers(vertices, edges):
        on_root(comm, partial(write, path))
        save(comm, path, comm.broadcast(Path(path).read_bytes()[:-20]))
        assert "damaged" in refusal(comm, partial(read, comm, path), InputError)
    return True


def read_parquet_parts(folder):
    import pyarrow.parquet

    comm = connect()

    def write(edges):
        for part in range(3):
            rows = [{"weight": w, "dst": v, "src": u} for u, v, w in edges[part::3]]
            pyarrow.parquet.write_table(
                pyarrow.Table.from_pylist(rows), f"{folder}/part-{part}", row_group_size=4
            )

    for seed, kind in enumerate(["dense", "wide", "text"]):
        rng = random.Random(seed)
        edges = files.random_edges(rng, files.random_labels(rng, kind), "float") * 3
        on_root(comm, partial(write, edges))
        assert contents(read(comm, folder, weighted=True)) == simple_graph(edges)
    on_root(comm, partial(write, [(1, 2, 1)] * 7 + [(1, None, 1)]))
    assert refusal(comm, partial(read, comm, folder)) == f"{folder}/part-1, row 2: a label is missing"
    save(comm, f"{folder}/part-1", comm.broadcast(Path(f"{folder}/part-1").read_bytes()[:-5]))
    assert "truncated" in refusal(comm, partial(read, comm, folder))
    return True


def read_own_graphs(folder):
    comm, path = connect(), f"{folder}/graph.h5"
    assert contents(read(comm, SAMPLES / "graph-integer.h5")) == INTEGER_SAMPLE
    assert contents(read(comm, SAMPLES / "graph-text-weighted.h5", weighted=True)) == TEXT_SAMPLE

    def change(name, value):
        shutil.copy(SAMPLES / "graph-integer.h5", path)
        with h5py.File(path, "r+") as file:
            file["weights"] = np.ones(8)
            target = file.attrs if name in file.attrs else file
            del target[name]
            if value is not None:
                target[name] = value

    for name, value, words in [
        ("neighbors", [1, 2, 0, 2, 0, 1, 5, 2], "out of range"),
        ("neighbors", [1, 2, 0, 2, 0, 1, 4, 2 - 2**32], "out of range"),
        ("neighbors", [2, 1, 0, 2, 0, 1, 4, 2], "out of order"),
        ("neighbors", [0, 2, 1, 2, 0, 1, 4, 2], "itself"),
        ("neighbors", [1, 2, 0, 2, 0, 1, 4, 3], "not symmetric"),
        ("neighbors", np.ones(8), "wrong type"),
        ("neighbors", None, "no array"),
        ("offsets", [0, 4, 2, 7, 7, 8], "offsets"),
        ("offsets", [0, 2, 99, 7, 7, 8], "offsets"),
        ("offsets", [0, 2, 4, 7, 7, 7], "offsets"),
        ("offsets", [0, 2, 4, 8], "lengths"),
        *(("labels", [min(i, at) if i <= at + 1 else i for i in range(5)], "ascend") for at in range(4)),
        ("weights", [1, 1, 1, 1, 1, 1, 1, 2], "not symmetric"),
        ("weights", [1, 1, 1, 1, 1, 1, np.nan, np.nan], "out of range"),
        ("weights", [1, 1, 1, 1, 1, 1, -1, -1], "negative"),
        ("format", "gdmpi-oracle", "this is a gdmpi-oracle file"),
        ("format_version", None, "format_version"),
        ("format_version", 2, "newer gdmpi"),
    ]:
        on_root(comm, partial(change, name, value))
        kind = FormatVersionError if "newer" in words else InputError
        assert words in refusal(comm, partial(read, comm, path, weighted=True), kind), (name, value)
    return True


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("check", [read_arrays, read_parquet_parts, read_own_graphs])
def test_array_files(tmp_path, check, ranks):
    if check is read_parquet_parts:
        pytest.importorskip("pyarrow")
    assert on_ranks(ranks, check, tmp_path)


def read_zeroed_text(folder):
    comm, path = connect(), f"{folder}/graph.h5"
    write_graph(graph_from_edges(comm, [(f"label {i}", "hub") for i in range(5000)]), path)
    content = Path(path).read_bytes()
    for text in (b"gdmpi-graph", b"label 4000"):
        at = content.index(text)
        save(comm, path, content[: at - 16] + bytes(64) + content[at + 48 :])
        assert "damaged" in refusal(comm, partial(read, comm, path), InputError)
    text = h5py.string_dtype()
    edges = [(f"label {i}", "hub") for i in range(5000)]
    for table in (np.array(edges, text), np.array(edges, [("src", text), ("dst", text)])):
        on_root(comm, partial(save_hdf5, path, {"edges": table}))
        content = Path(path).read_bytes()
        assert read(comm, path).edges == 5000
        at = content.index(b"label 4000")
        save(comm, path, content[: at - 16] + bytes(64) + content[at + 48 :])
        assert "damaged" in refusal(comm, partial(read, comm, path), InputError)
    return True


@pytest.mark.each_mpi
def test_zeros_in_the_text_of_a_file_do_not_hang_the_reader(tmp_path):
    assert on_ranks(2, read_zeroed_text, tmp_path)


def test_reading_takes_no_file_lock(tmp_path):
    import fcntl

    path = shutil.copy(SAMPLES / "graph-integer.h5", tmp_path)
    with open(path, "rb") as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        with pytest.raises(OSError, match="lock"):
            h5py.File(path, "r", locking=True)
        assert contents(read(Comm(), path)) == INTEGER_SAMPLE


def test_a_file_that_this_process_has_open_is_read():
    path = SAMPLES / "graph-integer.h5"
    with h5py.File(path, "r"), open_hdf5(Comm(), path, ["gdmpi-graph"]) as file:
        assert file.read("labels", 1, 3).tolist() == [0, 7]

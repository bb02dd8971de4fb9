"""HDF5 files as other programs lay them out. Each is read rightly, or refused with the true cause."""

import os
from functools import partial
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import scipy.sparse

from gdmpi.errors import InputError
from gdmpi.io.hdf5 import completeness
from gdmpi.io.read import stores
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.graph_files import contents, on_root, read, refusal, simple_graph
from tests.support import on_ranks, python

RNG = np.random.default_rng(5)
TABLE = np.column_stack((RNG.permutation(np.arange(200) % 60), RNG.permutation(np.arange(200) % 60)))
TABLE = np.column_stack((TABLE, RNG.integers(100, 900, 200)))
PAIRS, WEIGHTS = TABLE[:, :2], TABLE[:, 2]
GRAPH, WEIGHTED = simple_graph(PAIRS.tolist()), simple_graph(TABLE.tolist())


def write(path, **items):
    with h5py.File(path, "w") as file:
        file.update(items)
    return path


def refused(path, words, **options):
    with pytest.raises(InputError, match=words):
        read(Comm(), path, **options)


def write_virtual(path, parts):
    layout = h5py.VirtualLayout(PAIRS.shape, PAIRS.dtype)
    for name, start, stop in parts:
        layout[start:stop] = h5py.VirtualSource(name, "part", (stop - start, 2))
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("edges", layout)
    return path


def test_a_virtual_dataset_needs_all_its_parts(tmp_path):
    write(tmp_path / "a.h5", part=PAIRS[:198])
    second, parts = write(tmp_path / "b.h5", part=PAIRS[198:]), [("a.h5", 0, 198), ("b.h5", 198, 200)]
    path = write_virtual(tmp_path / "whole.h5", parts)
    assert contents(read(Comm(), path)) == GRAPH
    refused(write_virtual(tmp_path / "gap.h5", [parts[0], ("b.h5", 0, 2)]), "mapped to no file")
    write(second, part=PAIRS[199:])
    refused(path, "'b.h5' is too short")
    with h5py.File(second, "w") as file:
        file.create_dataset("part", (2, 2), int)
    refused(path, "'b.h5' was never filled")
    write(second, other=PAIRS[198:])
    refused(path, "'part' in 'b.h5' is missing")
    second.unlink()
    refused(path, "'part' in 'b.h5' is missing")


def test_links_lead_to_their_own_data(tmp_path):
    words = PAIRS.astype(str).astype(h5py.string_dtype())
    other = write(tmp_path / "other.h5", edges=PAIRS, weights=WEIGHTS, words=words)
    big, text, lengths = (h5py.ExternalLink("other.h5", name) for name in ("edges", "words", "weights"))
    path = write(tmp_path / "g.h5", edges=PAIRS + 1, weights=WEIGHTS + 1, big=big, text=text)
    graph = read(Comm(), path, dataset="big", weighted=True)
    assert (contents(graph), graph.reading.dataset, graph.reading.weight) == (WEIGHTED, "/big", "weights")
    assert contents(read(Comm(), path, dataset="text")) == simple_graph(words.tolist())
    refused(path, "several.*'/big'")
    twice = write(tmp_path / "twice.h5", edges=PAIRS, again=h5py.SoftLink("/edges"), up=h5py.SoftLink("/"))
    assert contents(read(Comm(), twice)) == GRAPH
    write(tmp_path / "bare.h5", edges=PAIRS)
    apart = write(tmp_path / "apart.h5", edges=h5py.ExternalLink("bare.h5", "edges"), weight=lengths)
    assert contents(read(Comm(), apart, weighted=True)) == WEIGHTED
    other.unlink()
    refused(path, "link to 'edges' in 'other.h5'", dataset="big")
    assert "other.h5" in read(Comm(), path).notes[-1]
    refused(write(path, big=big), "other.h5")


def test_data_in_a_raw_file_must_all_be_there(tmp_path):
    raw = tmp_path / "edges.bin"
    with h5py.File(path := tmp_path / "g.h5", "w") as file:
        file.create_dataset("edges", data=PAIRS, external=[(raw, 0, h5py.h5f.UNLIMITED)])
    assert contents(read(Comm(), path)) == GRAPH
    os.truncate(raw, PAIRS.nbytes - 8)
    refused(path, "cut short")


def read_unwritten_rows(folder):
    comm, path, stores.PIECE_EDGES = connect(), f"{folder}/g.h5", 7

    def write_except(rows, fill=0):
        with h5py.File(path, "w") as file:
            edges = file.create_dataset("edges", PAIRS.shape, int, fillvalue=fill)
            edges[: rows.start], edges[rows.stop :] = PAIRS[: rows.start], PAIRS[rows.stop :]

    for rows, fill in ((range(100, 200), 0), (range(196, 200), -1), (range(50, 150), 0), (range(20), 0)):
        on_root(comm, partial(write_except, rows, fill))
        assert f"rows {rows[0]} to {rows[-1]} hold only {fill}" in refusal(comm, partial(read, comm, path))
    on_root(comm, partial(write_except, range(198, 200)))
    assert "rows 198 to 199" in read(comm, path).notes[0]
    on_root(comm, partial(write_except, range(9)))
    assert contents(read(comm, path)) == simple_graph([(0, 0), *PAIRS[9:].tolist()])
    star = {"indptr": [0, *range(100)], "indices": np.zeros(99, int)}
    on_root(comm, partial(write, path, **star))
    assert read(comm, path).edges == 99
    on_root(comm, partial(write, path, indptr=np.arange(101) * 2, indices=[*range(100), *[0] * 100]))
    assert "never written" in refusal(comm, partial(read, comm, path))
    return True


@pytest.mark.each_mpi
def test_rows_that_were_never_written_are_found_across_ranks(tmp_path):
    assert on_ranks(3, read_unwritten_rows, tmp_path)


def test_chunks_are_counted_on_old_hdf5(tmp_path):
    with h5py.File(tmp_path / "g.h5", "w") as file:
        edges = file.create_dataset("edges", (8, 2), int, chunks=(2, 2))
        edges[:6] = 1
        old = SimpleNamespace(get_num_chunks=edges.id.get_num_chunks)
        assert completeness._chunks_written(old) == completeness._chunks_written(edges.id) == 3


@pytest.mark.slow
def test_a_filter_is_loaded_or_named(tmp_path):
    plugin = pytest.importorskip("hdf5plugin")
    with h5py.File(path := tmp_path / "g.h5", "w") as file:
        file.create_dataset("edges", data=PAIRS, **plugin.Zstd())
    program = "import sys, gdmpi; {}print(gdmpi.read(sys.argv[1]).vertices)"
    assert python("-c", program.format(""), path).stdout == "60\n"
    without = python("-c", program.format("sys.modules['hdf5plugin'] = None; "), path)
    assert "filter 32015" in without.stderr and "pip install hdf5plugin" in without.stderr


def write_matlab(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            if scipy.sparse.issparse(values):
                parts = {"jc": values.indptr.astype("u8"), "ir": values.indices.astype("u8")}
                file.create_group(name).update(parts, data=values.data)
                file[name].attrs["MATLAB_sparse"] = np.uint64(values.shape[0])
            else:
                file[name] = np.asarray(values, float).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    return path


def test_matlab_arrays_are_read_as_matlab_shows_them(tmp_path):
    path = write_matlab(tmp_path / "g.mat", E=TABLE, xy=RNG.random((60, 2)))
    assert contents(read(Comm(), path, weighted=True)) == WEIGHTED
    assert contents(read(Comm(), path, dataset="E", columns="1,2")) == GRAPH
    write_matlab(path, E=PAIRS, weights=WEIGHTS[:, None])
    assert contents(read(Comm(), path, weighted=True)) == WEIGHTED
    assert contents(read(Comm(), write_matlab(path, E=PAIRS[:3]))) == simple_graph(PAIRS[:3].tolist())
    write_matlab(path, A=scipy.sparse.csc_array(([2.5, 4], ([0, 0], [1, 2])), shape=(4, 4)))
    assert contents(read(Comm(), path, weighted=True)) == simple_graph([(1, 2, 2.5), (1, 3, 4)], [4])
    assert read(Comm(), path, directed=True).degrees().tolist() == [2, 0, 0, 0]


def test_an_unmarked_table_on_its_side_is_not_read_as_three_edges(tmp_path):
    path = write(tmp_path / "g.h5", edges=TABLE.T, wide=TABLE[:20].T)
    assert "transposed" in read(Comm(), path, dataset="wide", columns="1,2").notes[0]
    graph = read(Comm(), path, dataset="edges", columns="1,2,3", weighted=True)
    assert contents(graph) == WEIGHTED and "among its rows" in graph.notes[0]


@pytest.mark.parametrize("layout", ["fixed", "table"])
def test_data_frames_keep_their_names_and_order(tmp_path, layout):
    pandas, _ = pytest.importorskip("pandas"), pytest.importorskip("tables")
    frame = pandas.DataFrame({"weight": WEIGHTS, "année": 0.5, "source": PAIRS[:, 0], "target": PAIRS[:, 1]})

    def saved(frame, **options):
        frame.to_hdf(tmp_path / "g.h5", key="df", mode="w", format=layout, **options)
        return tmp_path / "g.h5"

    dated = frame.assign(when=pandas.date_range("2020", periods=200, tz="UTC"))
    for variant in (frame, frame.set_index("source"), frame.astype({"target": "int32"}), dated):
        graph = read(Comm(), saved(variant, complevel=1), weighted=True)
        assert (contents(graph), graph.reading.ends) == (WEIGHTED, ("source", "target"))
    assert contents(read(Comm(), saved(frame), columns="3,4")) == GRAPH
    assert contents(read(Comm(), saved(pandas.DataFrame(TABLE)), weighted=True)) == WEIGHTED
    refused(saved(frame["source"]), "series")
    words = frame.assign(source=frame["source"].map("é{}".format), target=frame["target"].map("é{}".format))
    if layout == "fixed":
        refused(saved(words), 'pickled.*format="table"')
        refused(saved(frame.set_index(["source", "target"])), "reset_index")
        refused(saved(frame[:0]), "no vertices")
        assert contents(read(Comm(), saved(frame.assign(name="x")), columns="source,target")) == GRAPH
        return
    expected = simple_graph(words[["source", "target"]].to_numpy().tolist())
    coded = words.astype({"source": "category", "target": pandas.CategoricalDtype(words["target"].unique())})
    for variant in (words, coded, words.set_index(["source", "target"])):
        assert contents(read(Comm(), saved(variant, data_columns=["target"]))) == expected
    for variant in (words, coded):
        refused(saved(variant.assign(target=variant["target"].where(frame.index != 7))), "row 7")


def test_edges_in_floats_are_not_passed_over_for_integer_coordinates(tmp_path):
    refused(write(tmp_path / "a.h5", edges=TABLE.astype(float), pos=PAIRS), "several.*'/edges', '/pos'")

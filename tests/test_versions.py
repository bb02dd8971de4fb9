"""A little of everything that gdmpi asks of its libraries, for run/versions to try with other versions."""

import gzip
import lzma

import networkx as nx
import numpy as np
import pytest
import zstandard

import gdmpi
from gdmpi import jit
from tests.graphs import sample
from tests.support import gdmpi_json


@pytest.mark.parametrize("weights", [None, "float"])
@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_diameters_match_scipy(mode, weights):
    for seed in range(8):
        made = sample(seed, 40, weights)
        with jit.running(mode):
            assert gdmpi.diameter(gdmpi.Graph(made.build()), exact=True).upper == pytest.approx(made.diameter)


def test_every_kind_of_file_is_read_and_written(tmp_path):
    parquet, table = pytest.importorskip("pyarrow.parquet"), pytest.importorskip("pyarrow").table
    ends = np.column_stack((np.arange(9), np.arange(1, 10)))
    text = "".join(f"{u} {v}\n" for u, v in ends).encode()
    for suffix, module in {"gz": gzip, "xz": lzma, "zst": zstandard}.items():
        (tmp_path / f"path.txt.{suffix}").write_bytes(module.compress(text))
    np.savez_compressed(tmp_path / "path.npz", edges=ends)
    parquet.write_table(table({"source": ends[:, 0], "target": ends[:, 1]}), tmp_path / "path.parquet")
    nx.write_graphml(nx.path_graph(10), tmp_path / "path.graphml")
    with jit.running("interpreted"):
        gdmpi.read("path:10").save(tmp_path / "path.h5")
        assert [gdmpi.diameter(path).value for path in tmp_path.iterdir()] == [9] * 7


def test_objects_of_other_libraries_go_in_and_pictures_come_out(tmp_path):
    pytest.importorskip("matplotlib")
    ring = nx.cycle_graph(12)
    with jit.running("interpreted"):
        assert gdmpi.radius(nx.to_scipy_sparse_array(ring)).value == 6
        gdmpi.eccentricity(ring).plot(tmp_path / "ring.png")
    assert (tmp_path / "ring.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.each_mpi
def test_two_ranks_save_and_resume_a_search(tmp_path):
    words = ("diameter", "torus:9", "--checkpoint", tmp_path / "search.h5")
    first = gdmpi_json(*words, "--sweeps", 2, ranks=2, env={"GDMPI_KERNELS": "interpreted"})
    last = gdmpi_json(*words, "--exact", env={"GDMPI_KERNELS": "interpreted"})
    assert (first["ranks"], last["lower"], last["upper"]) == (2, 8, 8)
    assert any("resumed" in note for note in last["notes"])

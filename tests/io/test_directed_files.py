import h5py
import numpy as np
import pytest

from gdmpi.graph.fingerprint import fingerprint
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.sources import load_graph
from gdmpi.io.write.graphs import write_graph
from gdmpi.parallel.launch import connect
from tests.digraphs import DirectedSample, directed_sample
from tests.graph.test_arcs import assert_rows
from tests.graphs import Sample
from tests.support import on_ranks


def read(source, **options):
    return load_graph(connect(), str(source), ReadOptions(**options))


def check_round_trips(folder):
    for seed in range(12):
        weighted, suffix = seed % 2 == 1, ("h5", "txt", "csv")[seed % 3]
        case = directed_sample(seed, 40, "float" if weighted else None)
        plain, path = Sample(case.n, case.ends, case.weights), f"{folder}/{seed}.{suffix}"
        write_graph(case.build(), path)
        back = read(path, weighted=weighted, directed=True)
        assert_rows(back, case.adjacency)
        assert_rows(back.reverse, case.adjacency.T)
        assert fingerprint(back) == fingerprint(case.build())
        assert fingerprint(read(path, weighted=weighted)) == fingerprint(plain.build())
        if suffix != "csv":
            write_graph(plain.build(), path)
            assert_rows(read(path, weighted=weighted, directed=True), plain.adjacency)


@pytest.mark.each_mpi
def test_saved_graphs_keep_their_directions_or_their_lack(tmp_path):
    on_ranks(2, check_round_trips, tmp_path)


def test_only_a_directed_graph_takes_the_new_format_version(tmp_path):
    for directed, version in ((False, 1), (True, 2)):
        write_graph(read("path:5", directed=directed), tmp_path / "graph.h5")
        with h5py.File(tmp_path / "graph.h5") as file:
            assert (file.attrs["format_version"], "directed" in file.attrs) == (version, directed)
    assert "--directed uses them" in read(tmp_path / "graph.h5").notes[-1]


def test_the_fingerprint_tells_directions_apart():
    ends = np.array([[0, 1], [1, 2]])
    graphs = [DirectedSample(3, arcs).build() for arcs in (ends, ends[:, ::-1])]
    graphs += [Sample(3, ends).build(), Sample(3, ends).build().both_ways()]
    assert len(set(map(fingerprint, graphs))) == 4


@pytest.mark.parametrize(
    ("name", "arcs"),
    [
        ("path:3", [(0, 1), (1, 2)]),
        ("cycle:2", [(0, 1), (1, 0)]),
        ("cycle:3", [(0, 1), (1, 2), (2, 0)]),
        ("mesh:2", [(0, 1), (0, 2), (1, 3), (2, 3)]),
    ],
)
def test_generators_make_arcs(name, arcs):
    assert_rows(read(name, directed=True), DirectedSample(np.max(arcs) + 1, np.array(arcs)).adjacency)


def test_a_geometric_graph_runs_both_ways():
    assert read("rgg:300", directed=True).edges == 2 * read("rgg:300").edges > 0

"""Graphs from lists, arrays, SciPy and NetworkX."""

import networkx as nx
import numpy as np
import pyarrow
import pytest
import scipy.sparse

import gdmpi
from gdmpi.errors import InputError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.in_memory import graph_from_edges, graph_from_networkx, graph_from_scipy
from gdmpi.parallel.launch import connect
from tests.io.graph_files import contents, refusal, simple_graph
from tests.support import ROOT, on_ranks


def build_from_objects():
    comm = connect()

    def last(value):
        return value if comm.rank == comm.size - 1 else None

    def root(value):
        return value if comm.rank == 0 else None

    def from_edges(edges, weights=None, vertices=None, **options):
        return graph_from_edges(comm, edges, weights, vertices, ReadOptions(**options))

    big = 2**62 + 1
    records = np.rec.fromarrays([[10, 11], [0.5, 1.5], [0, 1], [1, 2]], names="id,weight,source,target")
    for edges, options, expected in [
        (np.array([[1, 2], [2, 3]], np.uint8), {}, [(1, 2), (2, 3)]),
        (np.array([[1, 2, 0.5]]), {"weighted": True}, [(1, 2, 0.5)]),
        (np.array([["b", "a"]]), {}, ["ab"]),
        (np.array([[2**63, 1]], np.uint64), {}, [("1", str(2**63))]),
        (iter([(big, -big, 0.5), (1, 1, None)]), {"weighted": True}, [(big, -big, 0.5), (1, 1, 0)]),
        ({(1, 2)}, {"weights": last([2**60 + 1]), "weighted": True}, [(1, 2, 2**60 + 1)]),
        ([(1, "a"), (np.int32(2), 1.0)], {}, ["1a", "21"]),
        (records, {}, [(0, 1), (1, 2)]),
        (records, {"weighted": True}, [(0, 1, 0.5), (1, 2, 1.5)]),
        (records, {"weighted": True, "columns": "id,target"}, [(1, 10, 0.5), (2, 11, 1.5)]),
        (pyarrow.table({"weight": [4], "to": ["b"], "from": ["a"]}), {"weighted": True}, [("a", "b", 4)]),
        ([], {"vertices": range(3)}, [(0, 0), (1, 1), (2, 2)]),
    ]:
        assert contents(from_edges(last(edges), **options)) == simple_graph(expected), expected
    mixed = from_edges([(comm.rank, 10)], vertices=last(["x"]))
    assert contents(mixed) == simple_graph([(str(rank), "10") for rank in range(comm.size)], "x")
    for edges, options, words in [
        ([], {}, "no vertices"),
        ([1, 2], {}, "pairs"),
        (["ab"], {}, "pairs"),
        (np.zeros((2, 5)), {}, "pairs"),
        ([(1, 2), (2, None)], {}, "edge 1: a label is missing"),
        ([("a", "")], {}, "empty"),
        (np.array([[1, 2.5]]), {}, "not an exact integer"),
        ([(1, 2)], {"weighted": True}, "weights="),
        ([(1, 2)], {"weights": last([1, 2]), "weighted": True}, "2 weights"),
        ([(1, 2, 1), (2, 3, -1)], {"weighted": True}, "edge 1: the weight -1 is negative"),
        ([(1, 2, float("nan"))], {"weighted": True}, "finite"),
        ([(1, 2, "3")], {"weighted": True}, "not a number"),
    ]:
        message = refusal(comm, lambda e=edges, o=options: from_edges(last(e), **o), InputError)
        assert words in message, message

    matrix = scipy.sparse.coo_array(([2.5, 0.0, -1.0], ([0, 2, 1], [1, 1, 1])), shape=(4, 4))
    for form in (matrix, matrix.tocsr(), scipy.sparse.csc_matrix(matrix)):
        graph = graph_from_scipy(comm, root(form), weighted=True)
        assert contents(graph) == simple_graph([(0, 1, 2.5), (1, 2, 0.0)], [3])
    assert "not square" in refusal(comm, lambda: graph_from_scipy(comm, root(matrix.tocsr()[:2])))

    multi = nx.MultiDiGraph([("a", "b", {"km": 3}), ("b", "a", {"km": 2}), ("c", "c", {})])
    graph = graph_from_networkx(comm, root(multi), weighted=True, weight="km")
    assert contents(graph) == simple_graph([("a", "b", 2)], "c")
    assert "'weight'" in refusal(comm, lambda: graph_from_networkx(comm, root(multi), weighted=True))
    grid = nx.grid_2d_graph(3, 3)
    assert contents(graph_from_networkx(comm, root(grid))) == simple_graph(nx.relabel_nodes(grid, str).edges)
    assert "(0, 0)" in graph_from_networkx(comm, root(grid)).notes[-1]
    assert "same text" in refusal(comm, lambda: graph_from_networkx(comm, root(nx.Graph([(1, "1")]))))
    return True


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_in_memory(ranks):
    assert on_ranks(ranks, build_from_objects)


def build_from_frames():
    import pandas as pd

    comm = connect()

    def shared(frame):
        return frame.iloc[len(frame) * comm.rank // comm.size : len(frame) * (comm.rank + 1) // comm.size]

    streets = pd.DataFrame(
        {"u": [7, 8, 9], "v": [8, 9, 5], "key": 0, "osmid": [1, 2, 2], "length": [1.5, 2, 4]}
    )
    expected = simple_graph([(7, 8, 1.5), (8, 9, 2), (9, 5, 4)])
    for frame in [
        streets.set_index(["u", "v", "key"]),
        streets.set_index(["u", "v"], drop=False),
        streets.set_index(["u", "v"]).rename_axis([None, None]),
        streets.set_index("u"),
        streets.rename(columns={"u": "Alku", "v": "Loppu"}),
    ]:
        assert contents(graph_from_edges(comm, shared(frame), options=ReadOptions(True))) == expected, frame
    for graph in (
        nx.path_graph(3),
        nx.path_graph("abcde"),
        nx.DiGraph([(0, 1, {"weight": 5}), (1, 2, {"weight": 3})]),
    ):
        matrix = nx.to_pandas_adjacency(graph)
        for frame in (matrix, matrix.reset_index()):
            assert "adjacency" in refusal(comm, lambda frame=frame: graph_from_edges(comm, frame))
    return True


def test_frames():
    pytest.importorskip("pandas")
    assert build_from_frames()


@pytest.mark.slow
def test_frames_spread_over_ranks():
    pytest.importorskip("pandas")
    assert on_ranks(3, build_from_frames)


def test_what_only_looks_like_edges_is_refused():
    multi = nx.MultiGraph([(1, 2), (1, 2), (2, 3)])
    assert gdmpi.from_edges(multi.edges).notes == ("dropped 1 repeated or reversed edge",)
    for edges, words in [
        (multi.edges, "keys"),
        (list(multi.edges), "keys"),
        (nx.grid_2d_graph(2, 3), "from_networkx"),
        (scipy.sparse.eye_array(3), "from_scipy"),
        (nx.to_numpy_array(nx.path_graph(3)), "from_scipy"),
    ]:
        with pytest.raises(InputError, match=words):
            gdmpi.from_edges(edges, weighted=True)
    with pytest.raises(InputError, match="keys"):
        gdmpi.diameter(nx.MultiGraph([(1, 2)]).edges, weighted=True)
    assert "keys" in gdmpi.from_edges(list(nx.MultiGraph([(1, 2)]).edges), weighted=True).notes[-1]


def test_lengths_may_be_text_and_an_unused_weight_warns():
    roads = nx.Graph([(1, 2, {"length": "2.5"}), (2, 3, {"length": "4"})])
    graph = gdmpi.from_networkx(roads, weight="length", weighted=True)
    assert contents(graph._blocks) == simple_graph([(1, 2, 2.5), (2, 3, 4)])
    for make in [
        lambda: gdmpi.from_networkx(roads, weight="length"),
        lambda: gdmpi.from_networkx(roads, weight="weight"),
        lambda: gdmpi.from_edges([(1, 2)], weights=[3]),
        lambda: gdmpi.read(ROOT / "inputs/towns.csv", weight_column=3),
    ]:
        with pytest.warns(UserWarning, match="weighted=True"):
            assert not make().weighted
    roads[1][2]["length"] = "far"
    with pytest.raises(InputError, match="'far' is not a number"):
        gdmpi.from_networkx(roads, weight="length", weighted=True)


def test_directions_are_kept_or_noted():
    ring = nx.cycle_graph(4, nx.DiGraph)
    assert "directed=True" in gdmpi.from_networkx(ring).notes[-1]
    assert gdmpi.from_networkx(ring, directed=True).edges == 4
    assert gdmpi.from_networkx(nx.cycle_graph(4), directed=True).edges == 8
    assert gdmpi.from_scipy(nx.to_scipy_sparse_array(ring), directed=True).edges == 4
    assert gdmpi.from_edges([(1, 2), (2, 1), (2, 3)], directed=True).edges == 3


def test_igraph():
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph(4, [(0, 1), (2, 1)], directed=True, edge_attrs={"km": [2, 3]})
    found = gdmpi.from_igraph(graph, weighted=True, weight="km")
    assert contents(found._blocks) == simple_graph([(0, 1, 2), (1, 2, 3)], [3])
    graph.vs["name"] = list("dcba")
    assert contents(gdmpi.from_igraph(graph)._blocks) == simple_graph(["dc", "bc"], "a")
    assert gdmpi.from_igraph(graph, directed=True).edges == 2


@pytest.mark.slow
def test_networkit():
    networkit = pytest.importorskip("networkit")
    graph = networkit.Graph(5, weighted=True)
    graph.addEdge(0, 4, 2.5)
    graph.removeNode(2)
    assert contents(gdmpi.from_networkit(graph, weighted=True)._blocks) == simple_graph([(0, 4, 2.5)], [1, 3])

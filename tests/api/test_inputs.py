"""Every algorithm takes the user's own graph, and answers in the user's own nodes."""

import dataclasses
import pickle

import networkx as nx
import numpy as np
import pytest

import gdmpi
from tests.support import ROOT, on_ranks


class Junction:
    pass


def roads():
    graph = nx.grid_2d_graph(4, 5)
    for number, (u, v) in enumerate(graph.edges):
        graph.edges[u, v]["km"] = 1 + number * 7 % 5
    return graph


def check_own_nodes():
    peer = roads()
    result = gdmpi.diameter(peer, weight="km", exact=True)
    assert result.value == nx.diameter(peer, weight="km")
    assert nx.shortest_path_length(peer, *result.endpoints, weight="km") == result.value
    assert gdmpi.radius(peer).center in nx.center(peer)
    from_list = gdmpi.diameter(list(peer.edges(data="km")), weighted=True, exact=True)
    assert (from_list.value, from_list.endpoints) == (result.value, result.endpoints)
    for clusters in (gdmpi.decompose(peer), gdmpi.kcenter(peer, 2)):
        assert {*clusters.centers, *clusters.labels} <= set(peer)
    oracle = gdmpi.DistanceOracle.build(peer)
    assert oracle.query((0, 0), (3, 4)).lower <= 7 <= oracle.query((0, 0), (3, 4)).upper
    assert oracle.query((0, 0), [(0, 0), (0, 1)]).upper.shape == (2,)
    with pytest.raises(gdmpi.InputError, match=r"no vertex \(9, 9\)"):
        oracle.query((9, 9), (0, 0))


def test_results_name_the_users_nodes():
    check_own_nodes()


@pytest.mark.parametrize(
    "nodes",
    [
        [1, "1", 2],
        [0.5, 1.0, 2.5],
        ["", "a", "a\0"],
        ["\u00e9", "x", "e\u0301"],
        [2**70, 0, -1],
        [frozenset("a"), (), b"b"],
        [Junction(), Junction(), Junction()],
    ],
    ids=lambda nodes: type(nodes[0]).__name__,
)
def test_any_hashable_can_be_a_node(nodes):
    for graph in (nx.path_graph(nodes), list(nx.path_graph(nodes).edges)):
        result = gdmpi.diameter(graph)
        assert (result.value, set(result.endpoints)) == (2, {nodes[0], nodes[2]})
        assert gdmpi.radius(graph).center == nodes[1]


def test_every_kind_of_graph_gives_the_same_diameter():
    pandas = pytest.importorskip("pandas")
    peer = nx.convert_node_labels_to_integers(roads())
    triples = list(peer.edges(data="km"))
    matrix = nx.to_scipy_sparse_array(peer, weight="km")
    frame = pandas.DataFrame(triples, columns=["source", "target", "km"]).assign(lanes=2)
    hops, km = nx.diameter(peer), nx.diameter(peer, weight="km")
    for graph in (triples, np.array(triples), matrix, matrix.toarray()):
        assert gdmpi.diameter(graph, exact=True).value == hops
        assert gdmpi.diameter(graph, weighted=True, exact=True).value == km
    assert gdmpi.diameter(frame, weight="km", exact=True).value == km
    assert gdmpi.diameter(iter(triples), exact=True).value == hops
    assert "weights were not used" in gdmpi.diameter(matrix).notes[0]
    towns = ROOT / "inputs" / "towns.csv"
    assert (
        gdmpi.diameter(towns, weighted=True).value == gdmpi.diameter(gdmpi.read(towns, weighted=True)).value
    )


def test_a_directed_graph_is_directed_unless_told_otherwise():
    ring = nx.cycle_graph(6, nx.DiGraph)
    assert (
        gdmpi.search(ring, 1, 0).distance == gdmpi.search(list(ring.edges), 1, 0, directed=True).distance == 5
    )
    assert (
        gdmpi.search(ring, 1, 0, directed=False).distance
        == gdmpi.search(list(ring.edges), 1, 0).distance
        == 1
    )


def test_igraph_and_networkit_graphs():
    igraph, networkit = pytest.importorskip("igraph"), pytest.importorskip("networkit")
    peer = igraph.Graph([(0, 1), (1, 2)], edge_attrs={"km": [2, 5]})
    assert gdmpi.diameter(peer, weight="km").value == 7
    for names, center in [("cab", "a"), ([(0, 0), (5, 5), "x"], (5, 5)), ("aab", 1)]:
        peer.vs["name"] = list(names)
        assert gdmpi.radius(peer).center == center
    other = networkit.Graph(3, weighted=True, directed=True)
    for u, v in ((0, 1), (1, 2), (2, 0)):
        other.addEdge(u, v, 1.5)
    assert gdmpi.search(other, 0, 2, weighted=True).distance == 3


def test_networkxs_views_of_edges():
    peer = nx.MultiGraph(roads())
    assert gdmpi.diameter(peer.edges, exact=True).value == 7
    assert gdmpi.diameter(peer.edges(data=True), weight="km", exact=True).value == nx.diameter(
        peer, weight="km"
    )
    with pytest.raises(gdmpi.InputError, match="key"):
        gdmpi.diameter(peer.edges, weighted=True)


def test_what_is_unclear_is_refused():
    graph = gdmpi.read("path:5")
    for call, words in [
        (lambda: gdmpi.diameter(np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])), "from_edges or"),
        (lambda: gdmpi.diameter([[0, 1, 0], [1, 0, 1], [0, 1, 0]]), "from_edges or"),
        (lambda: gdmpi.diameter(graph, weighted=True), "read it again with weighted=True"),
        (lambda: gdmpi.diameter(graph, weight="km"), "read already"),
        (lambda: gdmpi.diameter(roads(), weight="km", weighted=False), "naming a weight"),
        (lambda: gdmpi.diameter(roads(), weight=True), "weighted=True"),
        (lambda: gdmpi.diameter(roads(), weight="miles"), "miles"),
        (lambda: gdmpi.diameter(graph, threads=0), "threads"),
        (lambda: gdmpi.diameter([(0, None)]), "missing"),
        (lambda: gdmpi.diameter(None), "NetworkX"),
    ]:
        with pytest.raises(gdmpi.GdmpiError, match=words):
            call()


def test_a_value_is_exact_or_an_error():
    bounded = gdmpi.diameter("cycle:101", sweeps=1)
    with pytest.raises(gdmpi.NotExactError, match=f"between 50 and {bounded.upper}.*exact=True"):
        _ = bounded.value
    result = gdmpi.diameter("path:10")
    assert repr(result) == "<gdmpi.DiameterResult: diameter 9 (exact), from 0 to 9>"
    assert pickle.loads(pickle.dumps(result)) == result
    assert "_graph" not in dataclasses.asdict(result)


def pass_graphs_on_ranks():
    from mpi4py import MPI

    rank = MPI.COMM_WORLD.rank
    check_own_nodes()
    assert set(gdmpi.diameter(roads() if rank == 0 else None).endpoints) <= set(roads())
    assert gdmpi.diameter([((rank, 0), (rank + 1, 0))]).endpoints == ((0, 0), (3, 0))
    assert gdmpi.diameter(nx.path_graph(rank + 2), comm=MPI.COMM_SELF).value == rank + 1
    with pytest.raises(gdmpi.OptionError, match="same graph"):
        gdmpi.diameter(nx.path_graph(rank + 2))
    with pytest.raises(gdmpi.InputError, match="relabel"):
        gdmpi.diameter(nx.path_graph([lambda: 0, lambda: 1]))


@pytest.mark.slow
def test_ranks_share_one_graph():
    on_ranks(3, pass_graphs_on_ranks)

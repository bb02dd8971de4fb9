import math

import networkx as nx
import numpy as np
import pytest

from gdmpi.errors import InputError, ResourceError
from gdmpi.graph.fingerprint import fingerprint
from gdmpi.graph.generators import generate
from gdmpi.parallel.launch import connect
from tests.support import on_ranks

NAMES = ("mesh:7x5", "torus:4", "path:1", "cycle:9", "rmat:7", "rmat:7,seed=3", "rgg:400", "expander:101")


def edges_of(name):
    graph = generate(connect(), name)
    tails = np.repeat(graph.labels, graph.degrees())
    heads = graph.slot_vertices()[graph.neighbors[: graph.offsets[-1]]]
    return graph.comm.concatenate(np.column_stack((tails, heads))[tails < heads]).tolist()


def all_edges():
    return [edges_of(name) for name in NAMES]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mesh:7x5", nx.grid_2d_graph(7, 5)),
        ("mesh:1x6", nx.path_graph(6)),
        ("torus:4x6", nx.grid_2d_graph(4, 6, periodic=True)),
        ("torus:2", nx.grid_2d_graph(2, 2)),
        ("path:8", nx.path_graph(8)),
        ("cycle:8", nx.cycle_graph(8)),
        ("cycle:2", nx.path_graph(2)),
    ],
)
def test_regular_graphs_match_networkx(name, expected):
    numbered = nx.convert_node_labels_to_integers(expected, ordering="sorted")
    assert edges_of(name) == sorted(map(sorted, numbered.edges))


def test_random_graphs_have_their_models_statistics():
    n = 20_000
    radius = 0.55 * math.sqrt(math.log(n) / n)
    near = math.pi * radius**2 - 8 / 3 * radius**3
    assert generate(connect(), f"rgg:{n}").edges == pytest.approx(near * n * n / 2, rel=0.02)
    expander = generate(connect(), f"expander:{n}")
    assert expander.degrees().max() == 8
    assert expander.edges == pytest.approx(4 * n, abs=60)
    assert nx.is_connected(nx.Graph(edges_of("expander:500")))
    # Graph500 graphs of this scale keep about 87% of their edges, and leave about 29% of vertices isolated.
    rmat = generate(connect(), "rmat:16")
    assert rmat.vertices == 2**16
    assert rmat.edges == pytest.approx(0.87 * 2**20, rel=0.01)
    assert np.mean(rmat.degrees() == 0) == pytest.approx(0.29, abs=0.01)


@pytest.mark.each_mpi
def test_graphs_depend_on_their_own_seed_and_not_on_the_ranks():
    assert edges_of("rmat:7") != edges_of("rmat:7,seed=3")
    assert on_ranks(3, all_edges) == all_edges()


@pytest.mark.parametrize(
    ("name", "first_release"),
    [
        ("rmat:1", "0662bc3db186ec9e"),
        ("rmat:7,seed=3", "a78f48244ad938e1"),
        ("rmat:17", "0d3067dcdc03b8be"),
        ("expander:101", "be5aef3f952cdf08"),
        ("expander:70000,seed=2", "d1b519310a64c531"),
        ("rgg:400", "54bfc76b8b65e6e8"),
    ],
)
def test_a_name_means_the_same_graph_in_every_version(name, first_release):
    assert fingerprint(generate(connect(), name)) == first_release


@pytest.mark.parametrize(
    "name", ["mesh:", "mesh:0", "mesh:3x0", "path:3x3", "rmat:-1", "rgg:1e3", "cycle:5,sed=1"]
)
def test_a_bad_name_shows_a_good_one(name):
    with pytest.raises(InputError, match=rf"(like|as in) {name.split(':')[0]}:\d"):
        generate(connect(), name)


@pytest.mark.parametrize("name", ["rmat:40", "rmat:999999", "mesh:99999999"])
def test_an_impossible_size_is_refused_at_once(name):
    with pytest.raises(ResourceError, match="limit"):
        generate(connect(), name)

"""What results can do: load again, become tables and pictures, and give the quotient."""

import contextlib
import itertools

import networkx as nx
import numpy as np
import pytest
from matplotlib import colormaps

import gdmpi
from gdmpi.results import RunFacts
from tests.support import ROOT, on_ranks

pandas = pytest.importorskip("pandas")
TOWNS, PLACES = ROOT / "inputs" / "towns.csv", ROOT / "inputs" / "towns-coordinates.csv"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def public_values(result):
    values = {}
    for name in set(dir(result)) - set(RunFacts.__annotations__):
        with contextlib.suppress(gdmpi.NotExactError):
            if name[0] != "_" and name != "notes" and not callable(value := getattr(result, name)):
                values[name] = np.asarray(value).tolist()
    return values


@pytest.mark.parametrize(
    "make",
    [
        lambda: gdmpi.decompose(TOWNS, weighted=True, clusters=4),
        lambda: gdmpi.kcenter("mesh:9", 3),
        lambda: gdmpi.eccentricity(TOWNS, weighted=True),
        lambda: gdmpi.eccentricity([(1, 2), (2, 3), (7, 8)]),
        lambda: gdmpi.eccentricity("rgg:300", sweeps=2),
        lambda: gdmpi.search(TOWNS, "Ashby", "Birchley", weighted=True),
        lambda: gdmpi.search([(1, 2, 0.5), (1, 3, 0.5), (7, 8, 1)], 1, 8, weighted=True),
        lambda: gdmpi.search("mesh:5", 12),
    ],
)
def test_a_saved_result_loads_as_it_was(make, tmp_path):
    result = make()
    result.save("first.h5")
    gdmpi.load("first.h5").save("second.h5")
    loaded = gdmpi.load("second.h5")
    assert (type(loaded), repr(loaded)) == (type(result), repr(result))
    assert public_values(loaded) == public_values(result)
    assert loaded.to_pandas().equals(result.to_pandas())
    assert loaded.plot().get_label() == result.plot().get_label()
    result.save("first.csv")
    loaded.save("second.csv")
    assert (tmp_path / "first.csv").read_text() == (tmp_path / "second.csv").read_text()
    table = pandas.read_csv("first.csv")
    pandas.testing.assert_frame_equal(table, result.to_pandas()[table.columns], check_dtype=False)


def test_the_first_releases_files_load():
    samples = ROOT / "tests" / "io" / "samples"
    for name, kind in [
        ("decomposition", "Decomposition"),
        ("kcenter", "KCenterResult"),
        ("oracle", "DistanceOracle"),
    ]:
        for path in samples.glob(f"{name}*.h5"):
            assert type(gdmpi.load(path)) is getattr(gdmpi, kind)
    for path, words in [
        (samples / "graph-integer.h5", "gdmpi.read"),
        (samples / "checkpoint.h5", "this is a gdmpi-checkpoint"),
        (TOWNS, "read_csv"),
        ("absent.h5", "No such file"),
    ]:
        with pytest.raises(gdmpi.InputError, match=words):
            gdmpi.load(path)


def check_quotient_and_tables():
    peer = nx.grid_2d_graph(9, 7)
    nx.set_edge_attributes(peer, {edge: 1 + number % 4 for number, edge in enumerate(peer.edges)}, "km")
    peer.add_node("alone")
    found = gdmpi.decompose(peer, weight="km", clusters=8)
    table = found.to_pandas()
    cluster, depth = (dict(zip(table.vertex, table[name], strict=True)) for name in ("cluster", "depth"))
    assert cluster.keys() == set(peer)
    expected = {}
    for u, v, km in peer.edges(data="km"):
        if cluster[u] != cluster[v]:
            pair = tuple(sorted((cluster[u], cluster[v])))
            expected[pair] = min(expected.get(pair, np.inf), depth[u] + km + depth[v])
    quotient = found.quotient()
    assert (quotient.vertices, quotient.edges) == (found.clusters, found.quotient_edges)
    assert {(a, b): weight for a, b, weight in quotient.to_pandas().values.tolist()} == expected
    assert not found.quotient(weighted=False).weighted
    return found


def test_the_quotient_joins_the_clusters_that_touch():
    check_quotient_and_tables()


def segments(figure):
    (lines,) = [each for each in figure.axes[0].collections if hasattr(each, "get_segments")]
    return lines.get_segments()


def test_a_small_map_draws_every_edge_between_its_ends():
    ring = nx.cycle_graph([(0, 0), (3, 0), (3, 1), (0, 1)])
    drawn = segments(gdmpi.kcenter(ring, 2).plot(coordinates={node: node for node in ring}))
    lengths = sorted(np.linalg.norm(one - other) for one, other in drawn)
    assert np.array(lengths) / lengths[0] == pytest.approx([1, 1, 3, 3])
    gdmpi.kcenter(TOWNS, 3).save("k.h5")
    assert len(segments(gdmpi.load("k.h5").plot("k.png", coordinates=PLACES))) == 30


def test_the_map_of_eccentricities_shows_each_vertex_its_value_and_the_center():
    peer = nx.path_graph("abcde")
    figure = gdmpi.eccentricity(peer).plot(coordinates={node: (x, x % 2) for x, node in enumerate(peer)})
    assert figure.get_label() == "Eccentricities: radius 2, diameter 4 hops"
    _, vertices, center, periphery = figure.axes[0].collections
    assert np.allclose(vertices.get_facecolors(), colormaps["viridis"]([1.0, 0.5, 0.0, 0.5, 1.0]))
    assert (center.get_offsets() == vertices.get_offsets()[[2]]).all()
    assert (periphery.get_offsets() == vertices.get_offsets()[[0, 4]]).all()
    assert [bar.get_height() for bar in figure.axes[1].patches] == [1, 2, 2]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "edges", [[(1, 1, 0)], [(1, 2, 0), (3, 4, 0)], [(1, 2, 1e-9), (2, 3, 1e200)], [("$", "_\x1b", 2**55)]]
)
def test_every_result_of_an_awkward_graph_is_drawn(edges):
    graph = gdmpi.from_edges(edges, weighted=True)
    for function in (gdmpi.diameter, gdmpi.radius, gdmpi.eccentricity, gdmpi.distances):
        assert function(graph).plot()._repr_png_().startswith(b"\x89PNG")


def test_plots_explain_what_is_wrong():
    result = gdmpi.kcenter(list(itertools.pairwise("abc")), 1)
    for call, words in [
        (lambda: result.plot("k.jpg"), ".png, .svg or .pdf"),
        (lambda: result.plot({"a": (0, 0)}), "coordinates="),
        (lambda: result.plot(coordinates={"z": (0, 0)}), "none of the vertices"),
        (lambda: result.plot(coordinates={"a": "here"}), "pair of numbers"),
    ]:
        with pytest.raises(gdmpi.GdmpiError, match=words):
            call()
    with pytest.warns(match="lacks 1 of the vertices"):
        result.plot(coordinates={"a": (0, 0), "b": (1, 1)})


def use_results_on_ranks(folder):
    from mpi4py import MPI

    by_vertex = (gdmpi.eccentricity(TOWNS), gdmpi.search(TOWNS, "Ashby", "Birchley"))
    for result in by_vertex:
        result.save(f"{folder}/result.h5")
        assert gdmpi.load(f"{folder}/result.h5").to_pandas().equals(result.to_pandas())
    for result in (check_quotient_and_tables(), gdmpi.diameter("mesh:9"), gdmpi.radius("mesh:9"), *by_vertex):
        assert (result.plot(f"{folder}/picture.png") is None) == (MPI.COMM_WORLD.rank > 0)
        with pytest.raises(gdmpi.OutputError):
            result.plot(f"{folder}/absent/picture.png")


@pytest.mark.slow
def test_results_work_on_ranks(tmp_path):
    on_ranks(3, use_results_on_ranks, tmp_path)
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")

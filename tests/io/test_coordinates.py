"""Coordinates: where they come from, and that each stays with its vertex."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import gdmpi
from gdmpi.parallel.launch import connect
from tests.support import gdmpi_command, on_ranks

nx = pytest.importorskip("networkx")
pandas = pytest.importorskip("pandas")

# The order of the names is neither that of the ids nor that of the file.
PLACES = {"mill": [3.25, 50.5], "abbey": [-1.0, 51.0], "quay": [2.0, -49.75], "zoo": [4.0, 1e-3]}
EDGES = [("mill", "abbey"), ("abbey", "quay")]
SPELLINGS = {
    "x and y": lambda x, y: {"x": x, "y": y},
    "as text": lambda x, y: {"y": str(y), "x": str(x)},
    "degrees before a drawing": lambda x, y: {"x": 900.0, "y": 7.0, "Longitude": x, "Latitude": y},
    "pos as text": lambda x, y: {"pos": f"({x}, {y})"},
}
pytestmark = pytest.mark.usefixtures("in_tmp_path")


@pytest.fixture
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def towns(attributes=SPELLINGS["x and y"]):
    graph = nx.Graph()
    graph.add_nodes_from((name, attributes(*point)) for name, point in PLACES.items())
    graph.add_edges_from(EDGES)
    return graph


def points_in(path):
    features = json.loads(Path(path).read_text("utf-8"))["features"]
    return {
        feature["properties"]["vertex"]: feature["geometry"] and feature["geometry"]["coordinates"]
        for feature in features
        if feature["geometry"] is None or feature["geometry"]["type"] == "Point"
    }


def mapped(graph, coordinates=None, **options):
    gdmpi.search(graph, "mill", **options).save("map.geojson", coordinates=coordinates)
    return points_in("map.geojson")


def write_documents():
    drawn = {
        "gexf": lambda x, y: {"viz": {"position": {"x": x, "y": y, "z": 0.0}}},
        "gml": lambda x, y: {"graphics": {"x": x, "y": y, "w": 30.0}},
    }
    names = []
    for suffix in ("graphml", "gexf", "gml"):
        forms = [*SPELLINGS.values(), *([drawn[suffix]] if suffix in drawn else [])]
        for attributes in forms + [lambda x, y: {"pos": [x, y]}] * (suffix == "gml"):
            names.append(f"towns-{len(names)}.{suffix}")
            getattr(nx, f"write_{suffix}")(towns(attributes), names[-1])
    return names


def map_each_source(names):
    for name in names:
        assert mapped(name) == PLACES, name
    for attributes in (*SPELLINGS.values(), lambda x, y: {"pos": np.array([x, y])}):
        assert mapped(towns(attributes)) == PLACES
    gdmpi.read(names[0]).save("towns.h5")
    assert mapped("towns.h5") == PLACES
    assert mapped("towns.h5", largest_component=True) == {name: PLACES[name] for name in list(PLACES)[:3]}
    gdmpi.eccentricity("towns.h5").save("result.h5")
    if connect().rank == 0:
        gdmpi.load("result.h5").save("again.geojson")
        assert points_in("again.geojson") == PLACES
    return True


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_graph_keeps_the_coordinates_that_came_with_it(ranks):
    assert on_ranks(ranks, map_each_source, write_documents())


def map_a_long_file():
    gdmpi.search("long.graphml", 0).save("map.geojson")
    return points_in("map.geojson") == {v: [v / 100, 1.0] if v >= 9000 else None for v in range(12_000)}


def test_vertices_without_coordinates_have_no_geometry():
    """The file is read in several batches, which go to different ranks, and the first has no coordinates."""
    graph = nx.empty_graph(12_000)
    graph.add_nodes_from((v, {"x": v / 100, "y": 1.0}) for v in range(9000, 12_000))
    graph.add_nodes_from((v, {"kind": "unplaced"}) for v in range(9000))
    nx.write_graphml(graph, "long.graphml")
    assert on_ranks(2, map_a_long_file)


def test_igraphs_coordinates_are_kept():
    graph = pytest.importorskip("igraph").Graph.from_networkx(towns(), vertex_attr_hashable="name")
    assert mapped(graph) == PLACES


def test_coordinates_are_given_in_many_forms():
    polars, geopandas = pytest.importorskip("polars"), pytest.importorskip("geopandas")
    frame = pandas.DataFrame(
        [(name, 4, y, x) for name, (x, y) in PLACES.items()], columns=[*"nk", "lat", "lon"]
    )
    frame.to_parquet("places.parquet")
    nx.write_graphml(towns(), "towns.graphml")
    shapes = geopandas.points_from_xy(frame.lon, frame.lat, crs="EPSG:4326")
    geopandas.GeoDataFrame(frame[["k", "n"]].rename(columns={"n": "id"}), geometry=shapes).to_file(
        "places.geojson"
    )
    for given in (
        PLACES,
        frame,
        frame.set_index("n"),
        frame[["k", "lat", "lon", "n"]].rename(columns={"n": "Node"}),
        pandas.DataFrame(PLACES).T,
        polars.from_pandas(frame),
        geopandas.GeoDataFrame(frame[["n"]], geometry=shapes),
        "places.parquet",
        "places.geojson",
        towns(),
        Path("towns.graphml"),
    ):
        assert mapped(towns(lambda x, y: {"x": 0, "y": 0}), given) == PLACES
    grid = nx.grid_2d_graph(2, 2)
    gdmpi.eccentricity(grid).save("grid.geojson", coordinates={node: node for node in grid})
    assert points_in("grid.geojson") == {str(node): list(node) for node in grid}


def test_other_coordinates_than_degrees_get_a_note():
    geopandas = pytest.importorskip("geopandas")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mapped(towns())
    with pytest.warns(match="not longitude and latitude.*tell your map program"):
        mapped(towns(lambda x, y: {"x": x, "y": y + 100}))
    graph = towns()
    graph.graph["crs"] = "EPSG:32721"
    nx.write_graphml(graph, "projected.graphml")
    with pytest.warns(match="not longitude and latitude.*EPSG:32721"):
        assert mapped("projected.graphml") == PLACES
    assert geopandas.read_file("map.geojson").crs.to_epsg() == 32721


def test_a_path_is_a_line():
    nx.write_gexf(towns(), "towns.gexf")
    Path("edges.txt").write_text("".join(f"{u} {v}\n" for u, v in EDGES))
    done = gdmpi_command(
        "search", "edges.txt", "quay", "mill", "--coordinates", "towns.gexf", "-o", "p.geojson"
    )
    assert done.returncode == 0, done.stderr
    *points, line = json.loads(Path("p.geojson").read_text())["features"]
    assert line["geometry"] == {
        "type": "LineString",
        "coordinates": [PLACES[v] for v in ("quay", "abbey", "mill")],
    }
    assert (len(points), line["properties"]["distance"]) == (3, 2)
    gdmpi.diameter(towns()).save("called.geojson")
    # A checkpoint may have any name.
    done = gdmpi_command("diameter", "towns.gexf", "-o", "typed.geojson", "--checkpoint", "search.json")
    assert done.returncode == 0, done.stderr
    for name in ("called.geojson", "typed.geojson"):
        widest = json.loads(Path(name).read_text())["features"][-1]["geometry"]["coordinates"]
        assert line["geometry"]["coordinates"] in (widest, widest[::-1])


def test_convert_adds_coordinates():
    Path("edges.txt").write_text("".join(f"{u} {v}\n" for u, v in EDGES))
    Path("places.csv").write_text("name,y,x\nmill,2,1\nquay,4,3\n")
    assert gdmpi_command("convert", "edges.txt", "graph.h5", "--coordinates", "places.csv").returncode == 0
    with pytest.warns(match="no geometry for 1 vertex"):
        assert mapped("graph.h5") == {"abbey": None, "mill": [1, 2], "quay": [3, 4]}


def test_a_map_needs_coordinates_and_spares_their_file():
    result = gdmpi.eccentricity(EDGES)
    with pytest.raises(gdmpi.OutputError, match="has no coordinates"):
        result.save("map.geojson")
    nx.write_gml(nx.Graph(EDGES), "bare.gml")
    with pytest.raises(gdmpi.InputError, match="its vertices have no x and y"):
        result.save("map.geojson", coordinates="bare.gml")
    Path("places.csv").write_text("mill,1,2\n")
    with pytest.raises(gdmpi.OutputError, match="it is the input"):
        result.save("places.csv", coordinates="places.csv")
    assert sorted(path.name for path in Path().iterdir()) == ["bare.gml", "places.csv"]

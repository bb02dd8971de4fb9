import gzip
import html
import json
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import gdmpi
from gdmpi.errors import InputError, OptionError, OutputError
from gdmpi.io.coordinates import given_coordinates
from gdmpi.io.saved import read_by_vertex, read_report
from gdmpi.parallel.comm import Comm
from gdmpi.plots.cluster_map import ClusterMap
from gdmpi.plots.coordinates import Places, grid_places, projected
from gdmpi.plots.curves import bounds_figure, distances_figure
from gdmpi.plots.picture import draw
from gdmpi.plots.quotient import layout
from tests.support import ROOT, gdmpi_command, gdmpi_json, python

HOSTILE = "$\\frac{$ <b>&\x1b東"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved_report(*words):
    report = gdmpi_json(*words)
    Path("report.json").write_text(json.dumps(report))
    return report


@pytest.mark.slow
def test_the_command_writes_each_format():
    gdmpi.kcenter(gdmpi.read(ROOT / "inputs" / "towns.csv", weighted=True), 3).save("k.h5")
    places = ROOT / "inputs" / "towns-coordinates.csv"
    done = gdmpi_command("plot", "k.h5", "--coordinates", places, "-o", "k.PNG", ranks=2)
    assert (done.returncode, done.stderr, done.stdout.count("3 centers of radius")) == (0, "", 1)
    assert Path("k.PNG").read_bytes().startswith(b"\x89PNG")
    report = json.dumps(gdmpi_json("diameter", "path:9")).encode()
    assert gdmpi_json("plot", "-", "-o", "d.pdf", stdin=report)["title"] == "Diameter 8 hops (exact)"
    assert Path("d.pdf").read_bytes().startswith(b"%PDF")


def test_the_command_refuses_and_loses_nothing():
    Path("in.png").write_text("{}")
    for words, status, cause in [
        (("in.png", "-o", "in.png"), 1, "it is the input"),
        (("x.h5", "--coordinates", "in.png", "-o", "in.png"), 1, "it is the input"),
        (("missing", "-o", "in.png"), 1, "cannot read missing"),
        (("in.png", "-o", "out.jpg"), 2, ".png, .svg or .pdf"),
    ]:
        done = gdmpi_command("plot", *words)
        assert (done.returncode, cause in done.stderr, done.stderr.count("\n")) == (status, True, 1)
    program = "import sys; sys.modules['matplotlib'] = None; from gdmpi.cli.main import main; main()"
    assert "pip install matplotlib" in python("-c", program, "plot", "x", "-o", "in.png").stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"in.png": "{}"}


def test_the_graph_behind_a_result_is_not_replaced():
    Path("graph.svg").write_text("1 2\n")
    gdmpi.decompose(gdmpi.read("graph.svg")).save("d.h5")
    with pytest.raises(OutputError, match="it is the input"):
        draw("d.h5", None, "graph.svg", "svg")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make",
    [
        lambda: gdmpi.kcenter(gdmpi.read("mesh:1"), 1),
        lambda: gdmpi.decompose(gdmpi.read("torus:1x5000")),
        lambda: gdmpi.decompose(gdmpi.read("path:2"), tau=100),
        lambda: gdmpi.decompose(gdmpi.read("rgg:40000"), tau=10_000),
        lambda: gdmpi.decompose(gdmpi.from_edges([(1, 2, 0), (2, 3, 0), (7, 8, 2**50)], weighted=True)),
        lambda: gdmpi.kcenter(gdmpi.from_edges([(1, 2, 1e-9), (2, 3, 1e200)], weighted=True), 1),
        lambda: gdmpi.decompose(gdmpi.from_edges([(HOSTILE, "$b$")]), tau=100),
    ],
)
def test_awkward_clusters_are_drawn(make):
    result = make()
    result.save("r.h5")
    title, notes = draw("r.h5", None, "r.svg", "svg")
    assert (title.split()[0], notes) == (f"{len(result.centers):,}", [])
    assert ElementTree.parse("r.svg").getroot().tag.endswith("svg")


def test_the_map_of_a_mesh_shows_each_cluster_in_its_place():
    found = gdmpi.decompose(gdmpi.read("mesh:40x64"), clusters=30)
    found.save("d.h5")
    saved = read_by_vertex("d.h5")
    assert (saved.radii == found.radii).all()
    drawn = ClusterMap(saved, grid_places(saved))
    assert (drawn.vertex[5::10, 5::10].ravel() == np.arange(40 * 64)).all()
    one, other = drawn.colours[saved.quotient[0].T]
    assert (one != other).any(axis=1).all()
    for points in (grid_places(saved).points, np.zeros((40 * 64, 2))):
        scattered = ClusterMap(saved, Places(points))
        x, y = scattered.centres.astype(int).T
        assert (points[scattered.vertex[y, x]] == points[saved.centres]).all()


def test_the_layout_follows_the_largest_components_distances():
    edges = np.array([(i, i + 1) for i in range(19)] + [(20, 21)])
    points = layout(np.ones(22), edges, np.ones(20))
    assert np.isnan(points[20:]).all()
    assert np.corrcoef(pdist(points[:20]), pdist(np.arange(20)[:, None]))[0, 1] > 0.99


def read_places(path, labels):
    return given_coordinates(Comm(), labels, path)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("# places\n2  5 6\n\n1 3 4\n99 0 0\n", [1, 2, 3]),
        ("\ufeffid,y,x\r\n1,4,3\r\n2,6,5\r\n3,nan,nan\r\n", [1, 2, 3]),
        ('"a, #b",3,4\nc d,5,6\n', ["a, #b", "c d", "e"]),
        ("a b\t3\t4\nc\t5\t6\n", ["a b", "c", "e"]),
        ("c 3 4\np 5 6\n", ["c", "p", "v"]),
        (
            "c a map, of three, places\np aux sp co 3\nc\nv 1 3000000 4000000\nv 2 5000000 6000000\n",
            [1, 2, 3],
        ),
        ("sep=;\nTowns;;\nY (m);X (m);id\n4,0;3;1.0\n;;\n6;5,00;2\n;;3\n", [1, 2, 3]),
        (",town,kind,x,y\r0,Zoë,a,3,4\r1,a,b,5,6\r2,b,c,NA,NA\r", ["Zoë", "a", "b"]),
        ("node east north\n1 3 4\n2 .5e1 6\n", [1, 2, 3]),
    ],
)
def test_coordinates_in_each_form(text, labels):
    for content in (text.encode(), gzip.compress(text.encode("utf-16")), text.encode("utf-32")):
        Path("places").write_bytes(content)
        points = read_places("places", np.array(labels, int if labels[0] == 1 else object)).points
        np.testing.assert_allclose(points, [[3, 4], [5, 6], [np.nan, np.nan]])


def test_longitudes_shrink_away_from_the_equator():
    Path("places").write_text("name,lat,lon\n1,60,10\n2,nan,nan\n")
    np.testing.assert_allclose(projected(read_places("places", np.array([1]))).points, [[5, 60]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"1 2 3\n#\n2 x 4\n3 4 5\n", "line 3"),
        (b"1 2\n", "line 1"),
        (b"id,x,y\n", "no coordinates"),
        (b"", "no coordinates"),
        (b"1 2 x\n2 3 4\n", "line 1"),
        (b"id,x,y\n1,2,5,3,5\n", "line 2"),
        (b'1,2,3\n2,"1,500",3\n', "line 2"),
        (b"7 1 1\n", "none of the vertices"),
        (gzip.compress(b"1 2 3\n" * 99)[:-9], "truncated"),
    ],
)
def test_bad_coordinates_are_explained(content, cause):
    Path("places").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_places("places", np.array([1, 2]))


def test_the_curves_hold_the_reports_figures():
    report = saved_report("diameter", "rgg:2000")
    upper, lower = bounds_figure(read_report("report.json")).axes[0].lines
    for line, key in ((upper, "upper"), (lower, "lower")):
        assert line.get_xydata()[:-1].tolist() == [[each["sweeps"], each[key]] for each in report["history"]]
    saved_report("distances", "cycle:21")
    bars = distances_figure(read_report("report.json")).axes[0].patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0.1] * 10, abs=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("words", ["diameter path:1 --sweeps 0", "distances path:1", "distances path:300"])
def test_awkward_reports_are_drawn(words):
    Path("report.json").write_text(json.dumps(saved_report(*words.split()) | {"source": HOSTILE}))
    draw("report.json", None, "r.svg", "svg")
    assert "$\\frac{$ <b>&\\x1b" in html.unescape(Path("r.svg").read_text("utf-8"))


def test_bad_results_are_explained():
    report = saved_report("diameter", "path:5")
    with pytest.raises(OptionError, match="coordinates"):
        draw("report.json", "places", "r.png", "png")
    for text, cause in [
        ("1 2\n", "neither HDF5"),
        ("[]", "nothing to draw"),
        (json.dumps(report | {"history": []}), "damaged"),
        (json.dumps(report | {"sweeps": None}), "damaged"),
    ]:
        Path("report.json").write_text(text)
        with pytest.raises(InputError, match=cause):
            draw("report.json", None, "r.png", "png")
    gdmpi.decompose(gdmpi.read("path:5")).save("d.h5")
    with h5py.File("d.h5", "r+") as file:
        file["cluster"][0] = 99
    with pytest.raises(InputError, match="out of range"):
        draw("d.h5", None, "r.png", "png")
    assert not Path("r.png").exists()

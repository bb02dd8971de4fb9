import json
import re
import statistics

import numpy as np
import pytest

import gdmpi
from tests.support import data_folder, gdmpi_command, gdmpi_json, on_ranks, python

MAY_DIFFER = ("ranks", "seconds", "rounds", "bytes_sent", "peak_memory_bytes")


def write_edges(path, edges):
    path.write_text("".join(" ".join(map(str, edge)) + "\n" for edge in edges), encoding="utf-8")
    return path


@pytest.mark.each_mpi
def test_the_json_has_the_documented_keys_and_is_the_same_on_two_ranks():
    one, two = (gdmpi_json("diameter", "mesh:40x25", ranks=ranks) for ranks in (1, 2))
    assert one["graph"] == {"vertices": 1000, "edges": 1935, "weighted": False}
    assert (one["lower"], one["upper"], one["exact"]) == (63, 63, True)
    assert one["endpoints"] in ([0, 999], [24, 975])
    assert set(one["history"][0]) == {"sweeps", "lower", "upper"}
    assert set(one["decomposition"]) == {"method", "clusters", "quotient_edges", "radius", "steps"}
    assert set(one["paper"]) == {"lower", "upper", "weighted_upper"}
    assert {"start", "read", "compute", "write"} <= set(one["seconds"])
    assert (two["ranks"], one["bytes_sent"]) == (2, 0)
    assert two["bytes_sent"] > 0
    for key in MAY_DIFFER:
        del one[key], two[key]
    assert one == two


def test_the_text_says_what_was_found_and_what_was_assumed(tmp_path):
    edges = [("a", "b", 2), ("b", "c\x1b[2J", 3), ("b", "a", 9), ("d", "d", 1), ("x", "y", 1)]
    path = write_edges(tmp_path / "graph.txt", edges)
    done = gdmpi_command("diameter", path, ranks=2)
    assert done.stdout.count("2 hops (exact)") == 1
    assert "a and c\\x1b[2J" in done.stdout
    assert "disconnected (3 components)" in done.stdout
    assert done.stderr.count("dropped 1 loop and 1 repeated") == 1
    assert "--weighted" in done.stderr
    done = gdmpi_command("diameter", path, "--weighted", "--largest-component", "--quiet")
    assert "5 by weight (exact)" in done.stdout
    assert "3 vertices, 2 edges, connected" in done.stdout
    assert done.stderr == ""


def test_without_sweeps_there_is_an_interval_and_no_endpoints():
    result = gdmpi_json("diameter", "mesh:1000", "--sweeps", 0, ranks=2)
    assert result["lower"] == result["paper"]["lower"] <= 1998 <= result["upper"] <= 1.08 * 1998
    assert (result["endpoints"], result["sweeps"]) == (None, 0)
    assert result["rounds"] < 1998 / 5


@pytest.mark.slow
@pytest.mark.parametrize(("command", "truth"), [(("diameter", "--exact"), 300), (("radius",), 300)])
def test_a_time_limit_stops_with_valid_bounds_and_status_3(command, truth):
    done = gdmpi_command(*command, "torus:301", "--time-limit", 0, "--json", ranks=2)
    result = json.loads(done.stdout)
    assert (done.returncode, result["exact"], result["stopped_early"]) == (3, False, True)
    assert result["lower"] <= truth <= result["upper"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (("mesh:3", "--sweeps", "-1"), 2, "sweeps must be"),
        (("mesh:3", "--exact", "--sweeps", "3"), 2, "not allowed with"),
        (("mesh:3", "--tolerance", "nan"), 2, "tolerance must be"),
        (("mesh:3", "--beta", "1"), 2, "mpx"),
        (("mesh:3", "--weighted"), 1, "no weights"),
        (("missing.txt",), 1, "missing.txt"),
    ],
)
def test_a_mistake_gets_one_line(words, status, message):
    done = gdmpi_command("diameter", *words, ranks=2)
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.count(message) == 1
    assert "Traceback" not in done.stderr


def extreme_diameters():
    million = np.arange(1_000_000)
    clique = np.column_stack(np.triu_indices(20, 1))
    edge_lists = (
        [(7, 7)],
        [(7, 9)],
        np.column_stack((million * 0, million + 1)),
        np.column_stack((2 * million, 2 * million + 1)),
        np.vstack((clique, np.column_stack((range(20, 29), range(21, 30))))),
    )
    rank = gdmpi.read("path:1").comm.rank
    graphs = [gdmpi.from_edges(edges if rank == 0 else []) for edges in edge_lists]
    return [
        (result.lower, result.upper) for result in map(gdmpi.diameter, [*graphs, gdmpi.read("path:100000")])
    ]


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 4])
def test_extreme_shapes(ranks):
    assert on_ranks(ranks, extreme_diameters) == [[value, value] for value in (0, 1, 2, 1, 9, 99_999)]


def public_diameters(folder):
    entries = json.loads((data_folder() / "expected.json").read_text())
    checked = 0
    for entry in entries:
        if entry["expect"] != "read" or not entry["path"].startswith(folder):
            continue
        path = data_folder() / entry["path"]
        result = gdmpi.diameter(gdmpi.read(path), exact=True)
        assert (result.lower, result.upper) == (entry["diameter"],) * 2, entry["path"]
        assert result.components == entry["components"], entry["path"]
        if truth := entry.get("largest_component_weighted_diameter"):
            result = gdmpi.diameter(gdmpi.read(path, weighted=True), exact=True, largest_component=True)
            assert result.lower == result.upper == pytest.approx(truth, rel=1e-12), entry["path"]
        checked += 1
    return checked


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "ranks"), [("graphs", 2), ("formats", 1), ("formats", 3)])
def test_public_graphs_have_their_known_diameters(folder, ranks):
    data_folder()
    assert on_ranks(ranks, public_diameters, folder) >= 16


@pytest.mark.parametrize(
    ("name", "truth"),
    [("NE.gr.xz", 2098), ("FLA.gr.xz", 2058), ("COL.gr.xz", 1255), ("USA-road-d.NY.gr.gz", 720)],
)
def test_road_networks_are_bounded_closely_without_sweeps_and_exactly_by_default(name, truth):
    graph = gdmpi.read(data_folder() / "graphs" / name)
    results = [gdmpi.diameter(graph, sweeps=0, seed=seed) for seed in range(5)]
    assert all(result.lower <= truth <= result.upper for result in results)
    assert statistics.median(result.upper for result in results) <= 1.7 * truth
    result = gdmpi.diameter(graph)
    assert (result.lower, result.upper) == (truth, truth)


def test_a_warm_run_imports_no_heavy_library_that_it_does_not_need():
    for _ in range(2):
        done = python("-X", "importtime", "-m", "gdmpi", "diameter", "mesh:300")
    assert "numba" in done.stderr
    assert not re.search(r"scipy\.(linalg|sparse)|h5py|matplotlib", done.stderr)


def test_floats_are_printed_for_people_and_kept_whole_in_json(tmp_path):
    (tmp_path / "roads.csv").write_text("source,target,weight\na,b,0.1\nb,c,0.2\n")
    words = ("diameter", tmp_path / "roads.csv", "--weighted")
    assert " 0.3 by weight (exact)" in gdmpi_command(*words).stdout
    assert gdmpi_json(*words)["upper"] == 0.1 + 0.2

"""gdmpi summary, and gdmpi.summary."""

import csv
import json
import os
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import gdmpi
from tests.support import data_folder, gdmpi_command, gdmpi_json, on_ranks

nx = pytest.importorskip("networkx")

GRAPHS = {
    "=cycle.txt": nx.cycle_graph(9),
    "apart.graphml": nx.disjoint_union(nx.path_graph(3), nx.lollipop_graph(4, 3)),
    "random.txt.gz": nx.connected_watts_strogatz_graph(40, 4, 0.2, seed=1),
}
FIGURES = ("vertices", "edges", "components", "diameter", "radius", "mean_distance", "efficiency")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("graphs").mkdir()
    for name, graph in GRAPHS.items():
        if name.endswith(".graphml"):
            nx.write_graphml(graph, f"graphs/{name}")
        else:
            nx.write_edgelist(graph, f"graphs/{name}", data=False)
    Path("graphs/README.md").write_text("Three graphs, and one that was cut short.\n")
    Path("graphs/broken.graphml").write_text(Path("graphs/apart.graphml").read_text()[:500])


def expected(graph):
    distances = [d for _, row in nx.all_pairs_shortest_path_length(graph) for d in row.values() if d]
    largest = graph.subgraph(max(nx.connected_components(graph), key=len))
    shape = [len(graph), graph.number_of_edges(), nx.number_connected_components(graph)]
    return [*shape, max(distances), nx.radius(largest), np.mean(distances), nx.global_efficiency(graph)]


def figures(row):
    return [row[name] for name in FIGURES]


def summarize(*sources):
    return gdmpi.summary(sources).graphs


def test_the_rows_agree_with_networkx_on_any_number_of_ranks():
    sources = ("graphs", "mesh:5x4", "absent.txt")
    rows = summarize(*sources)
    by_name = {os.path.basename(row["graph"]): row for row in rows}
    assert list(by_name) == [*sorted([*GRAPHS, "broken.graphml"]), *sources[1:]]
    for name, graph in {**GRAPHS, "mesh:5x4": nx.grid_2d_graph(5, 4)}.items():
        assert figures(by_name[name]) == pytest.approx(expected(graph))
        assert (by_name[name]["exact"], by_name[name]["error"]) == (True, None)
    for name, cause in (("broken.graphml", "truncated"), ("absent.txt", "No such file")):
        assert cause in by_name[name]["error"] and set(figures(by_name[name])) == {None}
    assert on_ranks(3, summarize, *sources) == rows


def test_the_command_goes_on_after_a_failure():
    os.chdir("graphs")
    done = gdmpi_command("summary", *GRAPHS, "broken.graphml", "-o", "../table.csv", "--json", ranks=2)
    assert done.returncode == 1 and done.stderr.count("1 of 4 graphs failed") == 1
    rows = json.loads(done.stdout)["graphs"]
    with open("../table.csv", newline="") as file:
        spelled = {None: "", "=cycle.txt": "'=cycle.txt"}
        assert list(csv.DictReader(file)) == [
            {name: spelled.get(value, str(value)) for name, value in row.items()} for row in rows
        ]
    assert ",".join(rows[0]) == (
        "graph,vertices,edges,components,diameter,radius,mean_distance,effective_diameter,efficiency,exact,error"
    )


def test_the_table_is_saved_framed_and_loaded():
    parquet = pytest.importorskip("pyarrow.parquet")
    result = gdmpi.summary("graphs")
    assert result.notes[0] == "left out 1 file by name, such as graphs/README.md"
    result.save("table.parquet")
    result.save("table.h5")
    frame = result.to_pandas().astype(object)
    assert parquet.read_table("table.parquet").to_pylist() == gdmpi.load("table.h5").graphs == result.graphs
    assert frame.where(frame.notna(), None).to_dict("records") == result.graphs
    for name, words in (("table.geojson", "writes no .geojson"), ("graphs/=cycle.txt", "it is the input")):
        with pytest.raises(gdmpi.OutputError, match=words):
            result.save(name)


def test_graphs_in_memory_and_their_weights():
    heavy = nx.Graph([(0, 1, {"km": 2.5}), (1, 2, {"km": 4.0})])
    rows = gdmpi.summary({"heavy": heavy, "bare": nx.path_graph(2)}, weight="km").graphs
    assert (rows[0]["graph"], rows[0]["diameter"], rows[0]["radius"]) == ("heavy", 6.5, 4)
    assert "has no 'km'" in rows[1]["error"]


def compare_with_the_single_functions():
    random = np.random.default_rng(7)
    for size, directed, kind in [*product((1, 12, 60), (False, True), (None, int, float)), (300, True, int)]:
        edges, weights = random.integers(size, size=(size, 2)), (9 * random.random(size)).astype(kind)
        given = {"weights": weights, "weighted": True} if kind else {}
        graph = gdmpi.from_edges(edges, vertices=range(size), directed=directed, **given)
        (row,) = gdmpi.summary([graph]).graphs
        widest, spread = gdmpi.diameter(graph, exact=True), gdmpi.distances(graph)
        single = [size, graph.edges, widest.components, widest.value, gdmpi.radius(graph).value]
        assert figures(row) == pytest.approx([*single, spread.mean_distance, spread.efficiency], rel=1e-14)
    return True


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_rows_agree_with_the_single_functions(ranks):
    assert on_ranks(ranks, compare_with_the_single_functions)


def test_notes_that_differ_only_in_counts_are_given_once():
    graphs = {name: [(1, 2)] + [(1, 1)] * loops for name, loops in (("a", 1), ("b", 0), ("c", 2))}
    assert gdmpi.summary(graphs).notes == ("a: dropped 1 loop (likewise in 1 more)",)


def test_what_is_not_exact_says_so():
    result = gdmpi.summary(["torus:150"], time_limit=0)
    (row,) = result.graphs
    assert (row["diameter"], row["exact"], row["error"]) == (None, False, None)
    assert "the diameter is between" in result.notes[0]


def test_a_folder_of_parts_is_one_graph_and_other_commands_name_summary():
    for names in (("part-0", "part-1"), ("monday.txt", "tuesday.txt")):
        Path(folder := names[0] + "-folder").mkdir()
        for name, edge in zip(names, ("1 2\n", "2 3\n"), strict=True):
            Path(folder, name).write_text(edge)
        is_parts = names[0] == "part-0"
        assert [row["diameter"] for row in summarize(folder)] == ([2] if is_parts else [1, 1])
        assert any("gdmpi summary" in note for note in gdmpi.read(folder).notes) != is_parts


@pytest.mark.exhaustive
def test_the_public_graphs_agree_with_the_single_commands():
    for row in gdmpi_json("summary", data_folder() / "graphs", ranks=2, timeout=3600)["graphs"]:
        graph = gdmpi.read(row["graph"])
        widest, spread = gdmpi.diameter(graph, exact=True), gdmpi.distances(graph)
        single = [graph.vertices, graph.edges, widest.components, widest.value, gdmpi.radius(graph).value]
        assert figures(row) == [*single, spread.mean_distance, spread.efficiency]
        assert (row["effective_diameter"], row["exact"]) == (spread.effective_diameter, spread.exact)

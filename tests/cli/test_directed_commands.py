import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gdmpi
from gdmpi.errors import OptionError
from tests.digraphs import directed_sample
from tests.support import ROOT, data_folder, gdmpi_command, gdmpi_json, on_ranks

STREETS = (ROOT / "inputs/one-way.csv", "--directed", "--weighted")


@pytest.mark.slow
def test_commands_follow_the_arcs():
    result = gdmpi_json("diameter", *STREETS, "--path", ranks=2)
    assert (result["lower"], result["upper"], result["endpoints"]) == (1020, 1020, ["Ramp", "Harbour"])
    assert result["path"] == ["Ramp", "Market", "Church", "School", "Harbour"]
    assert result["graph"] == {"vertices": 6, "edges": 7, "weighted": True, "directed": True}
    assert (result["paper"], result["decomposition"], result["components"]) == (None, None, 3)
    result = gdmpi_json("radius", *STREETS)
    assert (result["upper"], result["center"]) == (550, "School")
    result = gdmpi_json("eccentricity", *STREETS)
    assert (result["diameter"], result["radius"], result["center_size"]) == (1020, 550, 1)
    result = gdmpi_json("info", *STREETS, "--largest-component")
    assert (result["graph"]["edges"], result["components"], result["largest_component"]) == (5, 1, 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    ["decompose", "oracle build -o index.h5", "diameter --method bfs"],
)
def test_what_needs_an_undirected_graph_says_so_before_reading(words, tmp_path):
    done = gdmpi_command(*words.split(), "missing.txt", "--directed", cwd=tmp_path)
    assert done.returncode != 0 and "needs an undirected graph; leave out --directed" in done.stderr


def test_functions_refuse_directed_graphs_in_every_form():
    arcs = nx.DiGraph([(0, 1), (1, 2)])
    for call in (gdmpi.decompose, gdmpi.DistanceOracle.build):
        for graph, options in (
            (arcs, {}),
            (gdmpi.read("path:3", directed=True), {}),
            ("missing", {"directed": True}),
        ):
            with pytest.raises(OptionError, match="needs an undirected graph"):
                call(graph, **options)
        assert call(arcs, directed=False) is not None


def test_functions_agree_with_networkx():
    for seed in range(11):
        graph = nx.DiGraph([*directed_sample(seed, 60).ends.tolist(), [0, 1]])
        lengths = dict(nx.all_pairs_shortest_path_length(graph))
        expected = [max(lengths[vertex].values()) for vertex in sorted(graph)]
        result = gdmpi.diameter(graph, exact=True)
        assert result.value == max(expected) == len(result.path()) - 1
        assert nx.is_path(graph, result.path())
        every = gdmpi.eccentricity(graph)
        assert np.asarray(every.values).tolist() == expected
        assert gdmpi.radius(graph).value == every.radius
        assert gdmpi.radius(graph).center in every.center
        pairs = [length for row in lengths.values() for length in row.values() if length]
        assert gdmpi.distances(graph, exact=True).mean_distance == pytest.approx(np.mean(pairs))
        assert gdmpi.distances(graph).connected_pairs == pytest.approx(len(pairs), rel=0.1)


def solve_public_files(folder):
    results, graphs = [], {}
    for entry in json.loads(Path(folder, "expected.json").read_text()):
        flags = entry.get("args", [])
        if "--directed" in flags:
            key = (Path(folder, entry["path"]), "--weighted" in flags)
            graphs = {key: graphs.get(key) or gdmpi.read(key[0], weighted=key[1], directed=True)}
            graph = graphs[key]
            result = gdmpi.diameter(graph, largest_component="--largest-component" in flags)
            assert result.value == pytest.approx(entry["diameter"], rel=1e-12), entry
            assert all(getattr(graph, size) == entry[size] for size in ("vertices", "edges") if size in entry)
            results.append([result.value, result.endpoints, result.sweeps])
    return results


@pytest.mark.slow
def test_public_files_have_their_directed_diameters_on_any_ranks():
    one, two, three = (on_ranks(ranks, solve_public_files, data_folder() / "cases") for ranks in (1, 2, 3))
    assert one == two == three != []

"""Files that earlier releases wrote still open. They are never regenerated."""

import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gdmpi

SAMPLES = Path(__file__).parent / "samples"


def test_clusters_and_centres_still_verify():
    for name in ("decomposition.h5", "kcenter.h5"):
        gdmpi.verify(gdmpi.read("mesh:6x5"), SAMPLES / name)
    weighted = gdmpi.read(SAMPLES / "graph-text-weighted.h5", weighted=True)
    gdmpi.verify(weighted, SAMPLES / "decomposition-text-weighted.h5")


def test_oracles_still_answer():
    oracle = gdmpi.DistanceOracle.load(SAMPLES / "oracle.h5")
    lower, upper = oracle.query(0, range(30))
    assert all(lower[vertex] <= sum(divmod(vertex, 5)) <= upper[vertex] < 15 for vertex in range(30))
    oracle = gdmpi.DistanceOracle.load(SAMPLES / "oracle-text-weighted.h5")
    lower, upper = oracle.query("Genève", "東京")
    assert 2.7499 < lower <= 2.75 <= upper < 2.7501
    assert oracle.query("Genève", "=x").upper == float("inf")


def test_a_checkpoint_still_resumes(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint.h5", tmp_path)
    result = gdmpi.diameter(gdmpi.read("torus:9"), exact=True, checkpoint=path)
    assert (result.lower, result.upper, result.notes) == (8, 8, ("resumed after 3 sweeps",))


def test_eccentricities_and_searches_still_load_and_save(tmp_path):
    rows, columns = divmod(np.arange(30), 5)
    exact = gdmpi.load(SAMPLES / "eccentricity.h5")
    assert exact.values.tolist() == (np.maximum(rows, 5 - rows) + np.maximum(columns, 4 - columns)).tolist()
    assert (exact.center, exact.periphery, exact.diameter) == ([12, 17], [0, 4, 25, 29], 9)
    bounded = gdmpi.load(SAMPLES / "eccentricity-bounds.h5")
    assert (bounded.diameter_bounds, bounded.exact) == ((8, 13), False)
    assert (bounded.lower <= 8).all() and (bounded.upper >= 8).all()
    search = gdmpi.load(SAMPLES / "search.h5")
    assert (search.distances.tolist(), search.path) == ((rows + columns).tolist(), [0, 1, 2, 3, 4])
    search = gdmpi.load(SAMPLES / "search-directed-text-weighted.h5")
    assert (search.distance, search.path) == (5.5, ["東京", "a, b", "Genève"])
    search.save(table := tmp_path / "again.tsv")
    assert table.read_text("utf-8") == 'vertex\tdistance\n\'=x\t1.75\nGenève\t5.5\n"a, b"\t1.5\n東京\t0.0\n'


def test_a_directed_graph_still_reads():
    graph = gdmpi.read(SAMPLES / "graph-directed.h5", weighted=True, directed=True)
    assert (graph.edges, gdmpi.search(graph, "東京", "Genève").distance) == (4, 5.5)


@pytest.mark.parametrize(
    ("kind", "name", "sweeps"),
    [
        ("radius", "expander:40", 1),
        ("eccentricity", "torus:5x7", 5),
        ("directed-diameter", "expander:40", 4),
        ("directed-radius", "expander:40", 2),
        ("directed-eccentricity", "expander:40", 5),
        ("two-way-diameter", "two-way", 4),
        ("two-way-eccentricity", "two-way", 5),
    ],
)
def test_every_kind_of_checkpoint_still_resumes(tmp_path, kind, name, sweeps):
    if name == "two-way":
        network = nx.disjoint_union_all(
            [nx.cycle_graph(41), nx.path_graph(2), nx.cycle_graph(5)]
        ).to_directed()
    else:
        edges = gdmpi.read(name, directed="directed" in kind).to_pandas().to_numpy().tolist()
        network = (nx.DiGraph if "directed" in kind else nx.Graph)(edges)
    truth = {vertex: max(row.values()) for vertex, row in nx.all_pairs_shortest_path_length(network)}
    path, question = shutil.copy(SAMPLES / f"checkpoint-{kind}.h5", tmp_path), kind.split("-")[-1]
    graph = gdmpi.from_edges(list(network.edges), directed=network.is_directed())
    result = getattr(gdmpi, question)(graph, checkpoint=path)
    assert f"resumed after {sweeps} sweeps" in result.notes
    if question == "eccentricity":
        assert result.to_dict() == truth
    elif question == "diameter":
        assert result.value == max(truth.values())
    else:
        largest = max(nx.strongly_connected_components(network.to_directed()), key=len)
        assert result.value == min(truth[vertex] for vertex in largest) == truth[result.center]

"""Public files with their real quirks, against the answers that come with them."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from gdmpi.errors import InputError
from gdmpi.graph.fingerprint import fingerprint
from gdmpi.parallel.launch import connect
from tests.io.graph_files import read, refusal
from tests.support import data_folder, on_ranks


def check_with_scipy(graph, entry):
    weights = graph.weights if graph.weighted else np.ones(graph.offsets[-1])
    matrix = csr_array((weights, graph.neighbors[: len(weights)], graph.offsets), shape=(graph.vertices,) * 2)
    count, component = csgraph.connected_components(matrix)
    assert count == entry["components"], entry
    if graph.vertices < 1000:
        distances = csgraph.dijkstra(matrix)
        if graph.weighted:
            distances = distances[component == np.bincount(component).argmax()]
        expected = entry["largest_component_weighted_diameter" if graph.weighted else "diameter"]
        assert distances[np.isfinite(distances)].max() == pytest.approx(expected), entry


def read_public_files(folder):
    comm, prints = connect(), []
    for entry in json.loads(Path(folder, "expected.json").read_text()):
        path = Path(folder, entry["path"])
        if entry["expect"] in ("refuse", "companion"):
            assert str(path) in refusal(comm, lambda path=path: read(comm, path), InputError)
            continue
        for weighted in {False, "largest_component_weighted_diameter" in entry}:
            graph = read(comm, path, weighted=weighted)
            assert (graph.vertices, graph.edges) == (entry["vertices"], entry["edges"]), entry
            prints.append([fingerprint(graph), graph.notes])
            if comm.size == 1:
                check_with_scipy(graph, entry)
    return prints


@pytest.mark.slow
def test_public_files_read_the_same_on_one_and_three_ranks():
    assert on_ranks(1, read_public_files, data_folder()) == on_ranks(3, read_public_files, data_folder())

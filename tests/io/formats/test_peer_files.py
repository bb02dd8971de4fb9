"""What NetworkX and igraph write reads back as the same graph, and the public files give their answers."""

import json
import os
from functools import partial
from pathlib import Path

import pytest

import gdmpi
from gdmpi.io.read.documents import document, markup
from gdmpi.io.read.formats import gml
from gdmpi.parallel.launch import connect
from tests.io.formats.peers import WRITERS, arcs_of, seeded
from tests.io.graph_files import on_root, read
from tests.support import data_folder, on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))


def read_back(folder, seeds, names=tuple(WRITERS), patch=setattr):
    comm = connect()
    for name in names:
        writer, path = WRITERS[name], f"{folder}/{name}"
        for seed in range(seeds):
            # Small blocks end at every kind of place, and give every rank some.
            for module in (document, markup, gml):
                patch(module, "BLOCK_BYTES", [97 * comm.size, 1 << 18][seed % 2])
            known = seeded(seed, writer.labels)
            on_root(comm, partial(writer.write, known, path))
            weighted = writer.has_weights and seed % 3 != 1
            directed = writer.says_direction or (known.directed and writer.format != "lgl")
            directed &= seed % 5 != 1
            graph = read(comm, path, weighted=weighted, directed=directed)
            assert arcs_of(graph) == known.expected(weighted, directed), (name, seed)
            assert (graph.reading.format, graph.directed) == (writer.format, directed)


@pytest.mark.parametrize("name", WRITERS)
def test_seeded_graphs_read_back(tmp_path, monkeypatch, name):
    read_back(tmp_path, 20 * SCALE, [name], monkeypatch.setattr)


@pytest.mark.slow
def test_seeded_graphs_read_back_on_three_ranks(tmp_path):
    on_ranks(3, read_back, tmp_path, 2 * SCALE)


def check_public_cases(folder, largest):
    checked = 0
    for entry in json.loads(Path(folder, "expected.json").read_text()):
        if not entry["path"].startswith("formats/"):
            continue
        flags = {flag[2:]: True for flag in entry["args"] if flag != "--largest-component"}
        graph = gdmpi.read(Path(folder, entry["path"]), **flags)
        if "vertices" in entry:
            assert (graph.vertices, graph.edges) == (entry["vertices"], entry["edges"]), entry
        if graph.edges <= largest:
            result = gdmpi.diameter(graph, largest_component="--largest-component" in entry["args"])
            assert result.value == pytest.approx(entry["diameter"]), entry
        checked += 1
    return checked


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_public_files_give_their_answers(ranks):
    assert on_ranks(ranks, check_public_cases, data_folder() / "cases", 10**6 * SCALE) >= 27

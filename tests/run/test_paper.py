import json
import re
import shlex

import networkx as nx
import pytest

from bench import paper
from bench.paper_tables import EXPERIMENTS, refreshed, sections
from bench.paper_worker import with_chain
from gdmpi.graph.fingerprint import fingerprint
from gdmpi.graph.generators import generate
from gdmpi.io.read.in_memory import graph_from_networkx
from gdmpi.parallel.launch import connect
from tests.support import ROOT, launcher, on_ranks, python

PRINTED = json.loads((ROOT / "inputs" / "paper.json").read_text())["printed"]

pytestmark = pytest.mark.slow


def compare_chains():
    comm, agreed = connect(), 0
    for length, anchor in [(0, 0), (1, 0), (1, 11), (5, 6), (9, 11)]:
        expected = nx.cycle_graph(12)
        nx.add_path(expected, [anchor, *range(12, 12 + length)])
        chained = with_chain(generate(comm, "cycle:12"), length, anchor)
        agreed += fingerprint(chained) == fingerprint(
            graph_from_networkx(comm, expected, weighted=False, weight="")
        )
    return agreed


def test_a_chain_is_hung_on_any_ranks_vertex():
    assert on_ranks(3, compare_chains) == 5


def test_the_papers_graphs_are_known_by_name():
    sources = ["a/roadNet-CA.txt.gz", "out.roadnet-tx", "com-lj.ungraph.txt", "mesh:1000", "mesh:10000"]
    names = [paper.printed_name(source, PRINTED) for source in sources]
    assert names == ["roads-CA", "roads-TX", "livejournal", "mesh1000", None]


@pytest.mark.exhaustive
def test_a_folder_of_graphs_gives_tables_and_plots(tmp_path):
    folder = tmp_path / "graphs"
    folder.mkdir()
    graphs = {"$\\a$.txt": nx.barabasi_albert_graph(300, 2, seed=1), "roadNet-PA.txt": nx.path_graph(200)}
    for name, graph in graphs.items():
        nx.write_edgelist(graph, folder / name, data=False)
    for name in ("README.md", "empty.txt"):
        (folder / name).touch()
    env = {"GDMPI_LAUNCHER": shlex.quote(launcher(2)[0])}
    done = python("-m", "bench.paper", folder, "--seeds", 1, "--time-limit", 0, cwd=tmp_path, env=env)
    assert (done.returncode, "1 of 3 graphs failed" in done.stderr) == (1, True), done.stderr
    results = tmp_path / "results" / "paper" / "files"
    social, road = records = json.loads((results / "paper.json").read_text())["graphs"]
    for record, graph in zip(records, graphs.values(), strict=True):
        lower, upper = record["diameter"]
        assert lower <= nx.diameter(graph) <= upper
        for run in (*record["estimates"].values(), record["race"]["cluster"], record["race"]["bfs"]):
            assert run["estimate"] >= nx.diameter(graph)
    assert (road["race"]["hadi"]["estimate"], road["chains"]) == (None, [])
    assert social["chains"][-1]["bfs"]["steps"] >= 5 * social["diameter"][0]
    assert (results / "paper.md").read_text("utf-8") == done.stdout
    assert done.stdout.count("roads-PA, as printed") == 3
    assert "timed out" in done.stdout
    assert all((results / name).read_bytes().startswith(b"\x89PNG") for name in ("race.png", "chains.png"))


def test_writing_renews_the_pages_tables_and_nothing_else():
    record = PRINTED["mesh1000"] | {"name": "fresh", "diameter": [1, 1]}
    tables = sections([record], EXPERIMENTS[:2], "generated graphs")
    page = (ROOT / "docs" / "methods" / "paper.md").read_text("utf-8")
    fresh = refreshed(page, tables)
    assert len(tables) == 2
    assert all(f"{heading}\n\n{table}\n\n" in fresh + "\n" for heading, table in tables.items())
    assert re.sub(r"\|.*\n", "", fresh) == re.sub(r"\|.*\n", "", page)

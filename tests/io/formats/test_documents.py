"""The forms that GraphML, GEXF, GML, Pajek, TNTP, matrices and adjacency lists take, and their faults."""

import gzip
from functools import partial

import pytest

from gdmpi.io.read.documents import markup
from gdmpi.io.read.formats import gml
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.formats.peers import arcs_of
from tests.io.formats.samples import GML, MATRIX, READABLE, REFUSED, STREETS, WEIGHT_KEY, graphml
from tests.io.graph_files import read, refusal, save
from tests.support import on_ranks


def read_the_forms(folder, step=1):
    comm = connect()
    for content, labels, arcs, *options in READABLE[::step]:
        settings = {"weighted": True, "directed": True} | dict(*options)
        graph = read(comm, save(comm, f"{folder}/input", content), **settings)
        assert arcs_of(graph) == (list(labels), arcs), content
    for content, message, *options in REFUSED[::step]:
        path = save(comm, f"{folder}/input", content)
        said = refusal(comm, partial(read, comm, path, **dict(*options)))
        assert said.startswith(path) and message in said, (content, said)


def test_the_forms(tmp_path):
    read_the_forms(tmp_path)


@pytest.mark.slow
def test_the_forms_on_three_ranks(tmp_path):
    on_ranks(3, read_the_forms, tmp_path, 4)


def test_the_reading_names_the_weight(tmp_path):
    path = save(Comm(), tmp_path / "streets.gz", gzip.compress(STREETS.encode()))
    assert str(read(Comm(), path, weighted=True).reading) == 'GraphML; weight "length"'
    assert any("--weighted" in note for note in read(Comm(), path).notes)
    assert read(Comm(), save(Comm(), path, GML), weighted=True).reading.weight == "value"


@pytest.mark.parametrize("content", [graphml(f'<node id="{"x" * 5000}"/>'), f'graph [ a "{"x" * 5000}" ]'])
def test_an_item_past_the_limit_is_refused(tmp_path, monkeypatch, content):
    for module in (markup, gml):
        monkeypatch.setattr(module, "BLOCK_BYTES", 100)
        monkeypatch.setattr(module, "MAX_ITEM_BYTES", 1000)
    assert "limit" in refusal(Comm(), partial(read, Comm(), save(Comm(), tmp_path / "input", content)))


@pytest.mark.parametrize(
    "content",
    ["0 1 2\n1 2 5\n2 0 3\n", ",0,1\n0,5,6\n1,6,7\n", "source,target,weight\ntarget,b,1\nweight,c,2\n"],
)
def test_a_list_of_edges_is_no_matrix(tmp_path, content):
    assert read(Comm(), save(Comm(), tmp_path / "input", content)).reading.format != "matrix"
    assert read(Comm(), save(Comm(), tmp_path / "input", MATRIX)).reading.format == "matrix"


@pytest.mark.parametrize("block", [50, 64, 90, 150, 1 << 18])
def test_plain_graphml_is_read_as_the_parser_would(tmp_path, monkeypatch, block):
    monkeypatch.setattr(markup, "BLOCK_BYTES", block)
    edges = [f'<edge source="{at}" target="{at + 1}"><data key="w">{at}</data></edge>\n' for at in range(9)]
    decoys = "".join(edges).replace('source="', 'source="9')
    body = f"<!-- {decoys} --><![CDATA[{decoys}]]><?x {decoys}?><desc>{decoys}</desc>" + "".join(edges)
    path = save(Comm(), tmp_path / "input", graphml(body, WEIGHT_KEY, "directed"))
    arcs = {(at, at + 1): at for at in range(9)}
    assert arcs_of(read(Comm(), path, weighted=True, directed=True)) == (list(range(10)), arcs)
    save(Comm(), path, graphml("".join(edges).replace(">6<", ">-6<"), WEIGHT_KEY))
    assert "line 8: the weight '-6'" in refusal(Comm(), partial(read, Comm(), path, weighted=True))

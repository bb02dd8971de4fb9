"""Archives, their unpacked folders, and workbooks."""

import datetime
import os
from functools import partial

import pytest

from gdmpi.io.read.bundles import stores
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.formats.downloads import CSV, DOWNLOADS, EDGES, MTX, gzipped, tarred, workbook, zipped
from tests.io.formats.peers import arcs_of
from tests.io.graph_files import contents, read, refusal, save, simple_graph
from tests.support import gdmpi_json, on_ranks

PATH = [(1, 2), (2, 3), (3, 4)]
ROWS = [["From", "To", "Length"], ["a", "b", 2], ["b", "c", 3.5]]
WORDS = [("a", "b", 2), ("b", "c", 3.5)]


def read_downloads(folder):
    comm = connect()
    for number, (kind, (files, lone)) in enumerate(DOWNLOADS.items()):
        for name, content in files.items():
            save(comm, f"{folder}/{number}/{name}", content)
        paths = [
            f"{folder}/{number}",
            save(comm, f"{folder}/zip", zipped(files)),
            save(comm, f"{folder}/tar", tarred(files, ["", "gz", "bz2", "xz"][number % 4])),
        ]
        for path in paths if comm.size == 1 else [paths[number % 3]]:
            assert contents(read(comm, path)) == simple_graph(PATH, lone), (kind, path)
    path = save(comm, f"{folder}/zip", zipped(DOWNLOADS["Gephi"][0]))
    assert arcs_of(read(comm, path, directed=True)) == ([1, 2, 3, 4, 9], dict.fromkeys(PATH))
    path = save(
        comm,
        f"{folder}/book",
        workbook(Nodes=[["Label", "Id"], *zip("wxyz", "abcd", strict=True)], Edges=ROWS),
    )
    assert contents(read(comm, path, weighted=True)) == simple_graph(WORDS, "d")
    if comm.size > 1:
        read_vertex_tables(folder)


def read_vertex_tables(folder):
    comm = connect()
    for edges, nodes, expected in [
        (EDGES, "station,x\n9,0\n1,0\n2,0\n3,0\n4,0\n", simple_graph(PATH, [9])),
        (EDGES, "#made\n#today\n1\n2\n3\n4\n9\n", simple_graph(PATH, [9])),
        (EDGES, "5\n1 a\n2 b\n3 c\n4 d\n9 e\n", simple_graph(PATH, [9])),
        ("source,target\na,b\n", "a\nb\nd\n", simple_graph(["ab"], "d")),
        ("source,target\na,b\n", "Towns,\nId,People\nd,1\na,1\nb,1\nTotal,3\n", simple_graph(["ab"], "d")),
    ]:
        path = save(comm, f"{folder}/zip", zipped({"edges.txt": edges, "nodes.txt": nodes}))
        assert contents(read(comm, path)) == expected, nodes


def test_only_the_vertices_of_a_table_are_added(tmp_path):
    read_vertex_tables(tmp_path)


def test_downloads(tmp_path):
    read_downloads(tmp_path)


@pytest.mark.slow
def test_downloads_on_three_ranks(tmp_path):
    on_ranks(3, read_downloads, tmp_path)


def opened(tmp_path, content, **options):
    return read(Comm(), save(Comm(), tmp_path / "input", content), **options)


def refused(tmp_path, content, **options):
    return refusal(Comm(), partial(opened, tmp_path, content, **options))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_several_graphs_are_listed_and_one_is_chosen(tmp_path, pack):
    content = pack({"x/a.mtx": MTX, "x/b.txt": "1 2\n"})
    assert "--member: 'x/a.mtx', 'x/b.txt'" in refused(tmp_path, content)
    assert "no member is named 'c'" in refused(tmp_path, content, member="c")
    graph = opened(tmp_path, content, member="b.txt")
    assert (graph.edges, graph.reading.member) == (1, "x/b.txt")
    assert "input/bad.txt, line 4" in refused(tmp_path, pack({"bad.txt": EDGES + "5\n"}))
    assert opened(tmp_path, pack({"a": "1 2 3\n"}), format="adjlist").edges == 2


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_nothing_is_written_under_a_name_from_the_archive(tmp_path, monkeypatch, pack):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    monkeypatch.setattr("tempfile.tempdir", str(inner))
    assert opened(tmp_path, pack({f"{tmp_path}/escaped.txt": EDGES, "../readme": "x"})).edges == 3
    assert (sorted(os.listdir(tmp_path)), os.listdir(inner)) == (["inner", "input"], [])


def test_cut_nested_and_swollen_archives_are_refused(tmp_path, monkeypatch):
    files = {"a.txt": EDGES, "readme": "x" * 3000}
    for content in (
        zipped(files)[:-30],
        tarred(files)[:1024],
        tarred(files)[:2000],
        tarred(files, "gz")[:-4],
    ):
        assert "truncated" in refused(tmp_path, content)
    content = EDGES
    for _ in range(5):
        content = zipped({"a": content})
    assert "nested" in refused(tmp_path, content)
    monkeypatch.setattr(stores, "LARGE_MEMBER", 1000)
    for content in (zipped({"a": "\n" * 10**6}), tarred({"a": "\n" * 10**6}, "gz")):
        assert "200 times" in refused(tmp_path, content)
    monkeypatch.setattr(stores, "MAX_FILES", 1)
    assert "limit" in refused(tmp_path, zipped(files))


def test_many_small_graphs_are_not_merged(tmp_path):
    files = {"raw/edge.csv.gz": gzipped("0,1\n0,1\n"), "raw/num-node-list.csv.gz": gzipped("2\n2\n")}
    assert "many graphs" in refused(tmp_path, zipped(files))


def test_a_table_of_other_vertices_is_not_used(tmp_path):
    graph = opened(tmp_path, zipped({"edges.csv": CSV, "nodes.csv": "id,x\n7,1\n8,1\n"}))
    assert contents(graph) == simple_graph(PATH) and "not used" in graph.notes[-1]


def test_citations_may_be_the_graph(tmp_path):
    credit = {"CITATION.cff": "title: A\nversion: 1\n", "LICENSE": "Free to use, with no warranty.\n"}
    assert opened(tmp_path, zipped({"citation_network.txt": EDGES} | credit)).edges == 3
    papers = [["paper", "year"], [1, 1990]]
    assert "'Citations', 'Papers'" in refused(tmp_path, workbook(Citations=ROWS, Papers=papers))


def test_tables_with_other_columns_are_not_parts(tmp_path):
    save(Comm(), tmp_path / "roads.csv", "From,To,km\na,b,1\n")
    save(Comm(), tmp_path / "towns.csv", "Town,x,y\na,1,2\nb,3,4\n")
    assert "--member: 'roads.csv', 'towns.csv'" in refusal(Comm(), partial(read, Comm(), tmp_path))


def test_sheets(tmp_path):
    about = [["These roads were measured by the county in spring."]]
    content = workbook(
        About=about, Roads=[[], ["Roads of the county"], *([None, *row] for row in ROWS)], Empty=[]
    )
    graph = opened(tmp_path, content, weighted=True)
    assert (contents(graph), graph.reading.sheet) == (simple_graph(WORDS), "Roads")
    numbers = [["u", "v", "day"], *([*edge, datetime.date(2020, 1, 1)] for edge in PATH)]
    content = workbook(Roads=ROWS, Rails=numbers, Grid=[[None, "a", "b"], ["a", 0, 1], ["b", 1, 0]])
    assert "--sheet: 'Roads', 'Rails', 'Grid'" in refused(tmp_path, content)
    assert contents(opened(tmp_path, content, sheet="2")) == simple_graph(PATH)
    assert contents(opened(tmp_path, zipped({"a.xlsx": content}), sheet="grid")) == simple_graph(["ab"])


def test_a_sheet_of_billions_of_cells_is_refused(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "vast.xlsx")
    assert "limit of 4 GiB" in refusal(Comm(), partial(read, Comm(), tmp_path / "vast.xlsx"))


@pytest.mark.slow
def test_the_flags(tmp_path):
    (tmp_path / "a.zip").write_bytes(
        zipped({"a.mtx": MTX, "b.xlsx": workbook(A=ROWS, B=[["u", "v"], [1, 1], [1, 2]])})
    )
    found = gdmpi_json("diameter", tmp_path / "a.zip", "--member", "b.xlsx", "--sheet", "B", "--bipartite")
    assert (found["graph"]["vertices"], found["upper"]) == (3, 2)
    assert (found["reading"]["member"], found["reading"]["sheet"]) == ("b.xlsx", "B")

"""Understanding tables: which columns are the graph, and the ways in which people save them."""

import json
import os
import random
from collections import Counter

import pyarrow
import pyarrow.parquet
import pytest

import gdmpi
from gdmpi.errors import InputError
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.graph_files import contents, read, refusal, save, simple_graph
from tests.io.hidden_tables import customary_table, hidden_table
from tests.support import gdmpi_command, gdmpi_json, on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))
W = {"weighted": True}
ROADS = [("Aix", "Bonn", 5), ("Bonn", "Cork", 1200), ("Cork", "Derby", 7)]
HALVES = [("Aix", "Bonn", 5.5), ("Bonn", "Cork", 1200.5), ("Cork", "Derby", 7)]
PAIRS = [edge[:2] for edge in ROADS]
PATH = [(1, 2), (2, 3), (3, 4)]


def roads(header, pattern, weights=(5, 1200, 7)):
    """{0} counts the rows, {1} and {2} are the ends, and {3} is the weight."""
    rows = [pattern.format(row + 1, *PAIRS[row], weight) for row, weight in enumerate(weights)]
    return "\n".join([header, *rows, ""])


# The content, the options, the edges, and words of a note or of the reading.
READABLE = [
    (roads("from,to,km\n,,(km)", "{1},{2},{3}"), W, ROADS, "skipped 1 line"),
    (roads("ici,la,prix\n-,-,EUR", "{1},{2},{3}"), W, ROADS, "read from the column 'prix'"),
    (roads("from\tto\tkm", "{1}\t{2}\t{3}", (5, "1,200", 7)), W, ROADS, "thousands"),
    ("from,to\nO'Hare,a\nO’Hare,a\n", {}, [("O'Hare", "a"), ("O’Hare", "a")], "how they are typed"),
    (roads("Nr;Mistä;Mihin;Pituus", "{0};{1};{2};{3}"), W, ROADS, '"Mistä" and "Mihin"; weight "Pituus"'),
    (roads("路,甲,乙", "A{0},{1},{2}"), {}, PAIRS, '"甲" and "乙"'),
    (roads("Jour,Ici,Là", "0{0}/02/2024,{1},{2}"), {}, PAIRS, '"Ici" and "Là"'),
    (roads("source,origin,destination", "atlas,{1},{2}"), {}, PAIRS, '"origin" and'),
    (roads("from,to,who,whom", "2024-01-0{0},2024-02-0{0},{1},{2}"), {}, PAIRS, '"who" and'),
    (roads("% weight\tsrc\tdst", "{3}\t{1}\t{2}"), W, ROADS, 'weight "weight"'),
    (roads("# from, to, lanes, km", "{1} {2} 2 {3}"), W, ROADS, 'weight "km"'),
    (roads("# my own roads", "{1} {2} {3}"), W, ROADS, "weight in column 3"),
    (roads("de;vers;Länge", "{1};{2};{3}").encode("cp1252"), {"weight_column": "Länge", **W}, ROADS, "Länge"),
    (roads("from,to,km", '{1},{2},"{3}"', (5, "1,200", 7)), W, ROADS, "thousands"),
    (roads("from,to,km", '{1},{2},"{3}"', (5.5, "1,200.50", 7)), W, HALVES, "thousands"),
    (roads("from;to;km", "{1};{2};{3}", ("5,5", "1.200,50", 7)), W, HALVES, "thousands"),
    (roads("from;to;km", "{1};{2};{3}", ("5,5", "1\u202f200,5", 7)), W, HALVES, "thousands"),
    (roads("from;to;km", "{1};{2};{3}", (5, "1\xa0200", 7)).encode("cp1252"), W, ROADS, "thousands"),
    (roads("from\tto\tkm", "{1}\t{2}\t{3}", (5.5, "1'200.5", 7)), W, HALVES, "thousands"),
    (roads("from;to;km", "{1};{2};{3}", ("5,0", "1.200", 7)), W, ROADS, "thousands"),
    ("1 2 5.000\n2 3 1.200\n", W, [(1, 2, 5), (2, 3, 1.2)], ""),
    ("1 2 5\n2 3 1.234\n", W, [(1, 2, 5), (2, 3, 1.234)], "decimal points"),
    (roads("from,to,km", "{1},{2},{3}") + ",Total:,1212\n", W, ROADS, "totals"),
    (roads("von;nach;km", "{1};{2};{3}") + "Summe;;1212\n", W, ROADS, "line 5"),
    (roads("from to km", "{1} {2} {3}") + "Total 1212\n", W, ROADS, "totals"),
    ("1,2\n2,3\n3,4\nTotal,9\n", {}, PATH, "totals"),
    (roads("from,to,km", "{1},{2},{3}") + "Total,Aix,2\n", W, [*ROADS, ("Total", "Aix", 2)], "as a vertex"),
    ("from,to\nNew\xa0York,Rome\xa0\nRome,New York\n", {}, [("New York", "Rome")], "no-break"),
    ("from,to\nRome,Oslo\nROME,Bern\n", {}, [("Rome", "Oslo"), ("ROME", "Bern")], "only in case"),
    ("from,to\nKöln,Zürich\n".encode("cp1252"), {}, [("Köln", "Zürich")], "read as cp1252"),
    ("user,film,stars\n1,7,2\n2,7,1\n3,8,3\n", {}, [(1, 7), (2, 7), (3, 8)], '"user" and "film"'),
    ("u v start end\nu b 1 2\nb c 2 3\nc d 3 4\n", {}, [("u", "b"), ("b", "c"), ("c", "d")], '"u" and "v"'),
    ("a,b,weight\na,b,1\nb,c,2\n", {}, [("a", "b"), ("b", "c")], "read as a header"),
    ("Aix Bonn R1 R2\nCork Derby R3 R7\n", {}, [("Aix", "Bonn"), ("Cork", "Derby")], ""),
    ("r Bonn 13.0 14.0\nCork Aix 7.0 9.5\n", {}, [("r", "Bonn"), ("Cork", "Aix")], ""),
    (roads("Towns,,Size\nHere,There,Length", "{1},{2},{3}"), W, ROADS, '"Here" and "There"'),
    ("Source,Target,x\np,edge,1\n", {}, [("p", "edge")], ""),
    ("FROM\tTO\tkm\tx\np\tedge\t1\t2\n", {}, [("p", "edge")], ""),
    ("% sym dynamic\n1 2 +1 5\n2 3 +1 6\n3 4 +1 7\n", {}, PATH, "KONECT"),
    ("% asym unweighted\n1 2\n2 3\n3 4\n", {}, PATH, "--directed keeps"),
    ("1 2\n2 1\n2 3\n3 2\n3 4\n", {}, PATH, "--directed keeps"),
    ("p edge 4 6\ne 1 2\ne 2 3\ne 3 4\n", {}, PATH, "counted twice"),
]

REFUSED = [
    ("a,b,c,d,e\n7,x,y,p,q\n3,y,z,p,r\n5,z,w,q,r\n9,w,x,r,s\n", {}, "--columns"),
    ("Nr,Actor,Film\n1,Ann,Up\n2,Bob,Up\n3,Ann,It\n", {}, "the first row is '1', 'Ann', 'Up'"),
    ("1 1 0 0 0\n0 1 1 0 0\n0 0 1 1 0\n", {}, "matrix"),
    (roads("from,to,lanes,toll", "{1},{2},2,{3}"), W, "--weight-column"),
    (roads("from\tto\tkm", "{1}\t{2}\t{3}", (5, "1.200", 7)), W, "line 3: the point"),
    (roads("from,to,km", "{1},{2},{3}") + "Essen,,3\n", {}, "line 5: expected two vertices"),
    ("from,to\nKöln,a\n".encode() + "Köln,b\n".encode("cp1252"), {}, "line 3: the label"),
    ("% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", {}, "line 3: this line of a dynamic KONECT file removes"),
    ("p edge 4 8\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", {}, "truncated"),
]


def read_the_tables(folder):
    comm = connect()
    for content, options, edges, words in READABLE:
        graph = read(comm, save(comm, f"{folder}/input", content), **options)
        assert contents(graph) == simple_graph(edges), content
        assert words in " ".join([*graph.notes, str(graph.reading)]), (content, graph.notes, graph.reading)
    for content, options, words in REFUSED:
        path = save(comm, f"{folder}/input", content)
        message = refusal(comm, lambda path=path, options=options: read(comm, path, **options))
        assert words in message, (content, message)
    for content in [
        "1 2\n2 3\n",
        "1 2\n2 1\n2 3\n3 2\n",
        "p sp 2 2\na 1 2 1\na 2 1 1\n",
        "% sym\n1 2\n2 1\n3 4\n",
    ]:
        assert "--directed" not in " ".join(read(comm, save(comm, f"{folder}/input", content)).notes), content
    return True


def test_tables_as_people_save_them(tmp_path):
    assert read_the_tables(tmp_path)


@pytest.mark.slow
def test_tables_as_people_save_them_on_three_ranks(tmp_path):
    assert on_ranks(3, read_the_tables, tmp_path)


def outcome(path, names, columns, ends, delimiter):
    rows = [*([names] if names else []), *zip(*columns, strict=True)]
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    edges = list(zip(*(columns[end] for end in ends), strict=True))
    if any(isinstance(label, str) for label in edges[0]):
        edges = [tuple(map(str, edge)) for edge in edges]
    try:
        return "right" if contents(read(Comm(), path)) == simple_graph(edges) else "wrong"
    except InputError as error:
        assert "--columns" in str(error) or "--header" in str(error), error
        return "refused"


@pytest.mark.slow
def test_a_graph_hidden_among_decoys_is_found_or_refused(tmp_path):
    outcomes = {}
    for seed in range(200 * SCALE):
        rng = random.Random(seed)
        outcomes[seed] = outcome(tmp_path / "table", *hidden_table(rng), rng.choice(",;\t"))
    assert [seed for seed, found in outcomes.items() if found == "wrong"] == []
    assert Counter(outcomes.values())["refused"] <= 0.06 * len(outcomes)


@pytest.mark.parametrize("seed", [69, 275, 377, 405, 637, 732, 1372, 1669, 2097, 2768, 2789, 3129, 13925])
def test_trees_and_small_graphs_among_decoys_are_not_misread(tmp_path, seed):
    names, columns, ends = hidden_table(random.Random(seed))
    for header in (names, []):
        assert outcome(tmp_path / "table", header, columns, ends, ",") != "wrong"


@pytest.mark.parametrize(
    "header", ["", "u v start end", "u v from to", "caller callee start end", "node1 node2 start_id end_id"]
)
def test_the_period_of_an_edge_is_not_taken_for_its_ends(tmp_path, header):
    for seed in range(12):
        rng = random.Random(seed)
        size, spelled, step = rng.choice([6, 30, 1000]), rng.choice([int, "p{}".format]), rng.choice([1, 20])
        starts = [step * (rng.randrange(30) if seed % 2 else row) for row in range(8)]
        rows = [(*map(spelled, rng.sample(range(size), 2)), start, start + step) for start in starts]
        assert outcome(tmp_path / "table", header.split(), [*zip(*rows, strict=True)], (0, 1), " ") == "right"


@pytest.mark.slow
def test_lists_that_start_with_their_ends_need_no_question(tmp_path):
    outcomes = Counter(
        outcome(tmp_path / "list", [], customary_table(random.Random(seed)), (0, 1), " ")
        for seed in range(100 * SCALE)
    )
    assert outcomes["wrong"] == 0 and outcomes["refused"] <= 0.01 * outcomes.total()


def test_a_large_sorted_list_keeps_its_ends_though_its_weights_share_their_range(tmp_path):
    rng = random.Random(0)
    rows = [(tail, rng.randrange(10**6), rng.randrange(500)) for tail in range(1500) for _ in range(4)]
    path = save(Comm(), tmp_path / "list", "".join(f"{u} {v} {w}\n" for u, v, w in rows))
    assert read(Comm(), path).reading.ends == (1, 2)


@pytest.mark.parametrize("count", [60, 3000])
def test_ends_that_come_first_are_kept_before_other_pairs_of_columns(tmp_path, count):
    number = random.Random(0).randrange
    for header, row in [
        ("", lambda i: (number(count // 2), number(count // 2), start := 20 * number(count), start + 20)),
        ("", lambda i: (number(count // 2), count + number(count), number(5), number(5))),
        ("", lambda i: (f"drug{i}", f"gene{number(count)}", ["in", "out"][number(2)])),
        ("student,course,grade\n", lambda i: (1000 + i, ["Art", "Law"][number(2)], number(6))),
        ("user,film,rating,seen\n", lambda i: (i // 3, number(count), number(5), 10**9 + number(10**8))),
    ]:
        text = header + "".join(",".join(map(str, row(i))) + "\n" for i in range(count))
        assert read(Comm(), save(Comm(), tmp_path / "table", text)).reading.ends in (
            (1, 2),
            tuple(header.split(",")[:2]),
        ), text[:80]


def test_the_sample_of_a_large_table_shows_its_ends(tmp_path):
    rng = random.Random(0)
    rows = [(row, rng.randrange(9), rng.randrange(10**7), rng.randrange(10**7)) for row in range(6000)]
    path = save(
        Comm(), tmp_path / "table", "w,x,y,z\n" + "".join("{},{},{},{}\n".format(*row) for row in rows)
    )
    assert read(Comm(), path).reading.ends == ("y", "z")


def test_every_kind_of_table_gets_the_same_columns(tmp_path):
    table = pyarrow.table(
        {"nr": [1, 2, 3], "ici": ["a", "b", "c"], "prix": [0.5, 2, 3], "la": ["b", "c", "d"]}
    )
    pyarrow.parquet.write_table(table, tmp_path / "t.parquet")
    (tmp_path / "t.csv").write_text("nr,ici,prix,la\n1,a,0.5,b\n2,b,2,c\n3,c,3,d\n")
    graphs = [gdmpi.read(tmp_path / name, weighted=True) for name in ("t.parquet", "t.csv")]
    for graph in [*graphs, gdmpi.from_edges(table, weighted=True)]:
        assert (graph.reading.ends, graph.reading.weight) == (("ici", "la"), "prix")


def test_labels_with_no_break_spaces_survive_being_saved(tmp_path):
    edges = [("a\xa0b", "a b"), ("a b", "c\xa0")]
    for name in ("g.csv", "g.txt"):
        gdmpi.from_edges(edges).save(tmp_path / name)
        assert contents(read(Comm(), tmp_path / name)) == simple_graph(edges)


def test_a_delta_table_is_its_current_parts(tmp_path):
    def commit(version, *actions):
        save(Comm(), tmp_path / f"_delta_log/{version:020}.json", "\n".join(map(json.dumps, actions)))

    for name, tail in (("part-old", 8), ("part a", 1), ("part-b", 2), ("part-uncommitted", 9)):
        pyarrow.parquet.write_table(pyarrow.table({"src": [tail], "dst": [tail + 1]}), tmp_path / name)
    commit(0, {"add": {"path": "part-old"}})
    commit(1, {"add": {"path": "part%20a"}}, {"add": {"path": "part-b"}}, {"remove": {"path": "part-old"}})
    assert contents(read(Comm(), tmp_path)) == simple_graph(PATH[:2])
    for action, cause in [
        ({"add": {"path": "part-b", "deletionVector": {"cardinality": 1}}}, "deletion vectors"),
        ({"add": {"path": "../elsewhere"}}, "outside"),
        ({"add": 7}, "damaged"),
    ]:
        commit(2, action)
        assert cause in refusal(Comm(), lambda: read(Comm(), tmp_path))
    (tmp_path / f"_delta_log/{0:020}.json").unlink()
    assert "version 0" in refusal(Comm(), lambda: read(Comm(), tmp_path))


@pytest.mark.slow
def test_a_command_says_how_it_read_the_file(tmp_path):
    path = save(
        Comm(), tmp_path / "roads.csv", roads("Road,Start Junction,End Junction,Length (km)", "A,{1},{2},{3}")
    )
    line = 'CSV; ends "Start Junction" and "End Junction"; weight "Length (km)"'
    assert [
        row.split(None, 2)[2]
        for row in gdmpi_command("info", path, "--weighted").stdout.splitlines()
        if row.startswith("read as")
    ] == [line]
    reading = gdmpi_json("info", path, "--largest-component")["reading"]
    expected = {
        "format": "csv",
        "ends": ["Start Junction", "End Junction"],
        "header": True,
        "delimiter": ",",
        "encoding": "utf-8",
    }
    assert expected.items() <= reading.items() and "weight" not in reading

"""Text files as people save them, and the ambiguous or broken ones that must be explained."""

import gzip
import os

import pytest

from gdmpi.errors import InputError, ResourceError
from gdmpi.io.read.text import chunks
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.graph_files import COMPRESSORS, contents, read, refusal, save, simple_graph
from tests.support import on_ranks, python, uses_open_mpi

PATH = [(1, 2), (2, 3), (3, 4)]
WEIGHTED = [(1, 2, 1.5), (2, 3, 2), (3, 4, 0)]
NAMES = [("Zoë", "Bob"), ("Bob", "Cy")]
LONG = "".join(f"{i} {j}\n" for i in range(1, 9) for j in range(1, i))
CLIQUE = [tuple(map(int, line.split())) for line in LONG.splitlines()]
MTX = "%%MatrixMarket matrix coordinate"
W = {"weighted": True}


def numbered(pattern, edges=CLIQUE):
    """A line for each edge: {0} counts from 0, {1} from 1, and {2} and {3} are its ends."""
    return "".join(pattern.format(row, row + 1, *edge) + "\n" for row, edge in enumerate(edges))


# The content, the options, the edges (a loop stands for a lone vertex), and words of a note.
READABLE = [
    ("\ufeff1 2\r\n2 3\r3 4", {}, PATH, ""),
    ("1 2\n2 3\n3 4\n".encode("utf-16-be"), {}, PATH, ""),
    ("\n  1\t 2 \n\n% x\n2   3 # why\n// x\n#3 9\n\t3\t\t4\n\x1a", {}, PATH, ""),
    ("# Zoë\n1 2 é\n2 3 é\n3 4 é\n".encode("cp1252"), {}, PATH, "first two columns"),
    ("1.0 2.0\n2.000000000000000000e+00 3.\n3 4e+00\n", {}, PATH, ""),
    ("1 2 7\n2 3 7\n3 4 7\n", {}, PATH, "--weighted"),
    ("1, 2\n,\n2, 3 # why\n3 ,4,\n,,\n", {}, PATH, ""),
    ('"1";"2"\n"2";"3"\n"3";"4"\n', {}, PATH, ""),
    ("sep=;\nx;y\n1;2\n2;3\n3;4\n", {}, PATH, "--no-header"),
    ("Roads of 2024,,\n,,\nKind,TARGET ,Source\nx,1,2\ny,2,3\nz,3,4\n", {}, PATH, "line 1"),
    ("Roads from here to there\n1 2\n2 3\n3 4\n", {}, PATH, "skipped 1 line"),
    ("FromNodeId\tToNodeId\n1\t2\n2\t3\nFromNodeId\tToNodeId\n3\t4\n", {}, PATH, "line 4"),
    (",0,1\n0,1,2\n1,2,3\n2,3,4\n", {}, PATH, ""),
    (",a,b\n0,1,2\n1,2,3\n2,3,4\n", {}, PATH, "--columns"),
    ('"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 3 4\n', {}, PATH, ""),
    ("#,source,target\n7,1,2\n8,2,3\n9,3,4\n", {}, PATH, ""),
    ("# time src dst\n7 1 2\n8 2 3\n9 3 4\n", {}, PATH, ""),
    ("colour,u,v\n#f00,1,2\n#0f0,2,3\nblue,3,4\n", {}, PATH, ""),
    ("src,dst,km\n-,-,km\n1,2,1.5\n2,3,2\n3,4,0\n", W, WEIGHTED, "skipped"),
    ("a,b\n-,-\n1,2\n2,3\n3,4\n", {}, PATH, "skipped 1 line"),
    ("x 1 2\ny 2 3\nz 3 4\n", {"columns": "2,3"}, PATH, ""),
    ("a,b,c,d\n1.5,9,1,2\n2,9,2,3\n0,9,3,4\n", {"columns": ["C", 4, "a"], **W}, WEIGHTED, ""),
    ("1 2 9 1.5\n2 3 9 2\n3 4 9 0\n", {"weight_column": 4, **W}, WEIGHTED, ""),
    ('5 "5\n6 6\n1:2\n2:3\n3:4\n', {"skip_lines": 2, "delimiter": ":"}, PATH, ""),
    ("0,1\n1,2\n2,3\n3,4\n", {"header": True}, PATH, ""),
    ("from;to;Length (km)\n1;2;1,5\n2;3;2\n3;4;0,0\n", W, WEIGHTED, "decimal commas"),
    ("1 2 1,5\n2 3 2,0\n3 4 0,0\n", W, WEIGHTED, "decimal commas"),
    ('1,2,"1,5"\n2,3,2\n3,4,0\n', W, WEIGHTED, "decimal commas"),
    ("% sym unweighted\n1 2 1.5\n2 3 9\n3 2 2\n3 4 0\n4 4 -1\n1 1\n", W, WEIGHTED, "2 loops"),
    ("# u v effort\n1 2 1.5\n2 3 2\n3 4 0\n", W, WEIGHTED, ""),
    ("1 2 {'weight': 1.5}\n2 3 {'weight': 2, 'a': 1}\n3 4 {'weight': 0}\n", W, WEIGHTED, ""),
    ("a b {'x': 1, 'y': 2}\nb c {'x': 1, 'y': 2}\nc d {}\n", {}, ["ab", "bc", "cd"], ""),
    ("a b 1,5\nb c 2\n", W, [("a", "b", 1.5), ("b", "c", 2)], "decimal commas"),
    ('a "b,c"\n"b,c" d\n', {}, [("a", "b,c"), ("b,c", "d")], ""),
    ("1 2 1152921504606846977\n", W, [(1, 2, 2**60 + 1)], ""),
    ("Zoë Bob\nBob Cy\n", {}, NAMES, ""),
    ("Zoë,Bob\nBob,Cy\n".encode("cp1252"), {"encoding": "cp1252"}, NAMES, ""),
    ("person,friend\nZoë,Bob\nBob,Cy\n", {}, NAMES, "header"),
    ("who,whom,weight\nZoë,Bob,1\nBob,Cy,2\n", {}, NAMES, "header"),
    ("My friends\nsource target\nZoë Bob\nBob Cy\n", {}, NAMES, "skipped"),
    ("Zoë Bob\nZoe\u0308 Bob\nBob Cy\n", {}, NAMES, "merged 1 label"),
    ("node1 node2\nnode3 node4\n", {}, [("node1", "node2"), ("node3", "node4")], ""),
    ("u v\nv w\n", {}, ["uv", "vw"], ""),
    ("source,target\n", {"header": False}, [("source", "target")], ""),
    ("New York\tSmith, J\nSmith, J\tRome\n", {}, [("New York", "Smith, J"), ("Smith, J", "Rome")], ""),
    ('"Big" Al\tBo\nBo\t5" nail\n', {}, [('"Big" Al', "Bo"), ("Bo", '5" nail')], ""),
    ('src,dst\n"a\\"b, c",d\n', {}, [('a"b, c', "d")], ""),
    ("#a #b\nc #a\n# note\n#b d\n", {}, [("#a", "#b"), ("c", "#a"), ("#b", "d")], "as edges"),
    ("source,target\n#a,b\n#c,b\n", {}, [("#a", "b"), ("#c", "b")], "as edges"),
    ("a b\n#c d\nb e\n", {}, ["ab", "be"], "as comments"),
    ("007 7\n7 1e3\n", {}, [("007", "7"), ("7", "1e3")], "'007'"),
    ("1 2\n2 18446744073709551615\n", {}, ["12", ("2", "18446744073709551615")], "line 2"),
    (LONG + "8 x\n", {}, [(str(u), str(v)) for u, v in CLIQUE] + ["8x"], "line 29"),
    ("% bip unweighted\n1 1\n2 1\n2 2\n", {}, [(1, 3), (2, 3), (2, 4)], "bipartite"),
    ("# Nodes: 9 Edges: 8\n1 2\n2 3\n3 4\n", {}, PATH, "truncated"),
    ("9 28\n" + LONG, {}, [*CLIQUE, (9, 9)], "size"),
    ("5 5 3\n1 2\n2 3\n3 4\n", {}, [*PATH, (5, 5)], "size"),
    ("4 3\n1 2 1.5\n2 3 2\n3 4 0\n", W, WEIGHTED, "size"),
    ("4 3\n1 2\n2 3\n1 3\n", {}, [(4, 3), (1, 2), (2, 3), (1, 3)], "--skip-lines 1"),
    ("".join(f"{i} {i - 1}\n" for i in range(50, 0, -1)), {}, [(i, i + 1) for i in range(50)], ""),
    ("4 4\n2 4\n1 3\n2 4\n1 3\n", {}, [*PATH, (1, 4)], "METIS"),
    ("4 4\n2 4\n1 3\n2 4\n1 3\n", {"format": "edgelist"}, [(2, 4), (1, 3)], ""),
    ("5 3\n2\n1 3\n2 4\n3", {}, [*PATH, (5, 5)], ""),
    ("4 3\n\n2\n1 3\n \n2 4\n3\n\n", {}, PATH, ""),
    ("4 4 1\n2 1.5\n1 1.5 2 -1 3 2\n2 2 4 0\n3 0\n", W, WEIGHTED, "1 loop"),
    ("Roads\nc x\np edge 4 3\nn 1 5\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 3 4\ne 4 3\n", {}, PATH, "3 repeated"),
    ("p tw 1 0\n", {}, [(1, 1)], ""),
    (f"{MTX} pattern symmetric\n%4 4 3\n1 2\n2 3\n3 4\n", {}, PATH, "commented out"),
    ("from\tto\n" + numbered("{1}\t{2}\t{3}"), {}, CLIQUE, "row index"),
    ('"V1" "V2"\n"1" 1 2\n"2" 2 3\n"4" 3 4\n', {}, PATH, "row index"),
    (" u v weight\n" + numbered("{0} {2} {3} 5"), W, [(*edge, 5) for edge in CLIQUE], "row index"),
    ("from to weight\n1 1 2 1.5\n2 2 3 2\n4 3 4 0\n", {"columns": "2,3", **W}, WEIGHTED, "row index"),
    ("from to\n1 2 1.5\n2 3 2\n3 4 0\n", {"columns": "1,2", **W}, WEIGHTED, ""),
    (numbered("{0},{2},{3}"), {}, CLIQUE, ""),
    (numbered("{0},a{2},a{3}"), {}, [(f"a{u}", f"a{v}") for u, v in CLIQUE], ""),
    ("a\tknows\tb\nb\tknows\tc\n", {}, ["ab", "bc"], ""),
    (",0,1\n0,Zoë,Bob\n1,Bob,Cy\n", {}, NAMES, "header"),
    ("0,1\nZoë,Bob\nBob,Cy\n", {}, NAMES, "header"),
    ("0,1\n" + "5,6\n" * 10, {}, [(0, 1), (5, 6)], "--header skips it"),
    (",0,1,2\n0,1,2,1.5\n1,2,3,2\n2,3,4,0\n", W, WEIGHTED, ""),
    ("id,start,end,length\n7,1,2,1.5\n8,2,3,2\n9,3,4,0\n", W, WEIGHTED, ""),
    (":START_ID(A),x:int,:END_ID(B),weight:float\n1,9,2,1.5\n2,9,3,2\n3,9,4,0\n", W, WEIGHTED, "ID spaces"),
    ("| source | target |\n|---|---|\n| Zoë | Bob |\n| Bob | Cy |\n", {}, NAMES, "skipped"),
    (
        "1,2,{'a': 7, 'weight': np.float64(1.5)}\n2,3,{'weight': 2}\n3,4,{'weight': 0}\n4,4,{}",
        W,
        WEIGHTED,
        "",
    ),
    ("1 2 {'weight': 9, 'km': 2}\n", {"weight_column": "km", **W}, [(1, 2, 2)], ""),
    ("1 2 1.5 {'a': 1}\n2 3 2 {}\n3 4 0 {}\n", W, WEIGHTED, ""),
    ("My tree\n" + numbered("{1} 0 5"), {}, [(row + 1, 0) for row in range(len(CLIQUE))], "skipped 1 line"),
    ("1 -> 2\n2 -> 3\n3 -> 4\n", {}, PATH, "columns 1 and 3"),
    ("source,target\na,NA\nb,NA\n", {}, [("a", "NA"), ("b", "NA")], "'NA' was read as a vertex"),
    ("source,target\na\xa0,b\nb,a\n", {}, ["ab"], "no-break"),
    ("1 2\n2 3\na b\n", {"columns": "1,2"}, ["12", "23", "ab"], "as text"),
    ("1 2\na b\nb 1\n", {}, ["12", "ab", "b1"], "as text"),
]

# The content, the options, and words of the error.
REFUSED = [
    ("", {}, "no vertices"),
    ("# nothing\n", {}, "no vertices"),
    ("source,target\n", {}, "no vertices"),
    ("p sp 0 0\n", {}, "no vertices"),
    ("1 2\n3\n4 5\n", {}, "line 2: expected two vertices"),
    ("# u v timestamp\n1 2 1.5\n2 3 2\n", W, "--weight-column"),
    ("7\n1 2\n", {}, "--skip-lines"),
    ("a,b\nNaN,2\n2,3\n3,4\n", {}, "line 2: 'NaN'"),
    ("a,b\n1,2\n#N/A,3\n", {}, "line 3: '#N/A,3' has a spreadsheet error"),
    ("1,2\n2,NaN\n", {}, "line 2: 'NaN'"),
    ("1\t2\t5\n3\t\t5\n4\t5\t5\n", {}, "line 2"),
    (
        "a b\nb Zoë\n".encode("cp1252"),
        {"encoding": "utf-8"},
        "line 2: the label 'Zo\ufffd' cannot be decoded",
    ),
    ("a b\nb c\0\n", {}, "line 2: the label 'c\\x00'"),
    ('source,target\na,b\n"c,d\ne,f\n', {}, "line 3: a quote is not closed"),
    ("Rome Paris\nNew York Rome\n", {}, "line 2: the line has 3 fields"),
    ("source,target\nRome,Paris\nParis, Texas,Rome\n", {}, "line 3: the line has 3 fields"),
    ("source,target,weight\n1,2,3\n2,3,4,5\n", W, "line 3"),
    ("owner,pet\nAnn,Rex\nBob,Rex\n", {}, "--header or --no-header"),
    ("id,a,b\n1,2,3\n", {}, "--columns"),
    ("target,weight\n1,2\n", {}, "--columns"),
    ("a,b\n1,2\n", {"columns": "a,c"}, "no column is named 'c'"),
    ("1 2\n", {"columns": "1,3"}, "no column 3"),
    ("1 2\n", {"columns": "0,1"}, "from 1"),
    ("1 2\n", {"encoding": "klingon"}, "--encoding"),
    ("1 2\n", {"dataset": "edges"}, "--dataset"),
    ("1 2\n", {"format": "hdf5"}, "--format"),
    ("1 2\n", W, "no weights"),
    ("p tw 2 1\n1 2\n", W, "no weights"),
    ("2 1\n2\n1\n", W, "no weights"),
    ("src,dst,year\n1,2,1999\n", W, "--weight-column"),
    ("src\tdst\tweight\n1\t2\t7\n2\t3\t1,234\n", W, "line 3: the comma"),
    ("1;2;5\n2;3;1.234\n", W, "line 2: the point"),
    ("1 2 99999999999999999999\n", W, "64 bits"),
    ("0 1 1\n1 0 1\n1 1 0\n", {}, "dense adjacency matrix"),
    ("0 1 2 3 4\n1 2 3 4\n2 3 4\n3 4\n", {}, "adjacency list"),
    ("(1, 2)\n(2, 3)\n", {}, "tuples"),
    ("a,b,c,d\n0,1,0,1\n1,0,1,0\n0,1,0,0\n1,0,0,0\n", {}, "dense adjacency matrix"),
    ("1 1 0 0\n1 1 1 0\n0 1 1 1\n0 0 1 1\n", {}, "dense adjacency matrix"),
    ("0: 1 2\n1: 0 2\n2: 0 1\n", {}, "adjacency list"),
    ("from to\n1 5 6\n2 6 7\n4 7 8\n", {}, "line 1: the header has one name too few"),
    ("a,b,x;y\nb,c,z;w\nc,d,u;v\n", {}, "--delimiter"),
    ("New York Rome {}\nNew York Oslo {}\n", {}, "line 1: expected two vertices and their attributes"),
    ("1 2 {'weight': 3}\n2 3 {'length': 4}\n", W, "line 2: the edge has no 'weight'"),
    ("source,target\n1,2\nSource,Target\n2,3\n", {}, "line 3: this line has words"),
    ("1\t2\n2\t3\n3\t4\n(3 rows)\n", {}, "line 4: this line has words"),
    ("1 2 {'weight': 3} # why\n2 3 {'weight': 4", W, "line 2"),
    ("1,2\n2,3\n3,#VALUE!\n", {}, "line 3: '#VALUE!'"),
    ("9 9 40\n" + LONG, {}, "truncated"),
    ("8 9 28\n" + LONG, {}, "not square"),
    ("p sp 4 3\na 1 2 1\na 2 3 1\n", {}, "truncated"),
    ("p edge 4 1\ne 1 2\ne 2 3\n", {}, "count is wrong"),
    ("p cnf 4 1\n1 2 0\n", {}, "does not declare a graph"),
    ("p tw 3000000000 1\n1 2\n", {}, "limit"),
    ("p tw 5 9000000000000000\n1 2\n", {}, "GiB"),
    ("e 1 2\n" * 20, {}, "--columns 2,3"),
    (f"{MTX} real general\n2 3 1\n1 2 1\n", {}, "line 2: the matrix is 2 x 3"),
    (f"{MTX} real general\n20 20 2\n1 2 1\n1 1", {}, "line 4"),
    (f"{MTX} complex general\n2 2 1\n1 2 1 1\n", W, "complex"),
    ("6 7\n2 3 4\n1 3\n1 2\n1\n", {}, "truncated"),
    ("3 2\n2\n1 4\n2\n", {"format": "metis"}, "line 3: vertex 4 is outside"),
    ("3 2 1\n2 1\n1 1 3\n2 1\n", {"format": "metis"}, "line 3"),
    ('<?xml version="1.0"?>\n<osm a="b">\n', {}, "XML"),
    ('{"nodes": [1, 2], "roads": []}', {}, "JSON"),
    (bytes(range(256)), {}, "neither text nor"),
    *((pack(LONG.encode() * 50)[:-9], {}, "truncated") for pack in COMPRESSORS.values()),
    (gzip.compress(LONG.encode())[:-8] + bytes(8), {}, "damaged"),
]


def read_the_forms(folder):
    comm = connect()
    for content, options, edges, note in READABLE:
        graph = read(comm, save(comm, f"{folder}/input", content), **options)
        assert contents(graph) == simple_graph(edges), content
        assert note in " ".join(graph.notes), (content, graph.notes)
    for content, options, words in REFUSED:
        path = save(comm, f"{folder}/input", content)
        message = refusal(comm, lambda path=path, options=options: read(comm, path, **options))
        assert words in message, (content, message)
    return len(READABLE) + len(REFUSED)


def read_folders_and_companions(folder):
    comm = connect()
    for suffix, pack in [("", bytes), *COMPRESSORS.items()]:
        parts = [b"dst,src\n", b"dst,src\n1,2\n2,3", b"", b"dst,src\n3,4\n", b"dst,src\n4,3\n"]
        for number, part in enumerate(parts):
            save(comm, f"{folder}/spark{suffix}/day={number % 2}/part-{number}.csv{suffix}", pack(part))
        for marker in ("_SUCCESS", ".part-0.csv.crc"):
            save(comm, f"{folder}/spark{suffix}/{marker}", b"\0\1")
        assert contents(read(comm, f"{folder}/spark{suffix}")) == simple_graph(PATH)
        joined = save(comm, f"{folder}/joined", pack(b"1 2\n2 ") + pack(b"3\n3 4\n"))
        assert contents(read(comm, joined)) == simple_graph(PATH)
    last = save(comm, f"{folder}/spark/day=1/part-9.csv", "dst,src\n5,6\n7\n")
    assert refusal(comm, lambda: read(comm, f"{folder}/spark")).startswith(f"{last}, line 3")
    save(comm, last, "dst,weight,src\n5,6,7\n")
    assert "columns differ" in refusal(comm, lambda: read(comm, f"{folder}/spark"))
    # On three ranks, the comments put the header into another rank's range than the start of its part.
    save(comm, last, "# a comment\n" * 20 + "src,dst\n5,6\n")
    assert "line 21: the columns differ" in refusal(comm, lambda: read(comm, f"{folder}/spark"))
    for number, parts in enumerate(
        [
            ["\n", "# nothing\n", "1,2\n2,3\n", "3,4\n"],
            ["x,y\n", "x,y\n", "x,y\n1,2\n2,3\n", "X,Y\n3,4\n"],
            ["src,dst\n", "1,2\n2,3\n", "3,4\n"],
            ["Roads\nsrc dst\n1 2\n", "Roads\nsrc dst\n2 3\n3 4\n"],
        ]
    ):
        for index, part in enumerate(parts):
            save(comm, f"{folder}/parts{number}/part-{index}", part)
        assert contents(read(comm, f"{folder}/parts{number}")) == simple_graph(PATH), parts
    for name, text in [("README.txt", "my graph\n"), ("a.txt", "1 2\n"), ("partners.txt", "2 3\n3 4\n")]:
        save(comm, f"{folder}/own/{name}", text)
    graph = read(comm, f"{folder}/own")
    assert contents(graph) == simple_graph(PATH) and "2 files" in graph.notes[0]
    save(comm, f"{folder}/own/nodes.txt", "1 Rome\n2 Oslo\n")
    assert "--member" in refusal(comm, lambda: read(comm, f"{folder}/own"))
    sif = save(comm, f"{folder}/cytoscape.sif", "Zoë pp Bob\nBob pd Cy\n")
    assert contents(read(comm, sif)) == simple_graph(NAMES)
    edges = save(comm, f"{folder}/pair.e", "1 2 1.5\n2 3 2\n3 4 0\n")
    vertices = save(comm, f"{folder}/pair.v", "1\n2\n3\n4\n9\n")
    assert contents(read(comm, edges, weighted=True)) == simple_graph(WEIGHTED, [9])
    assert ".e file" in refusal(comm, lambda: read(comm, vertices))
    assert "--member" in refusal(comm, lambda: read(comm, folder))
    save(comm, vertices, "1\n2\n")
    assert "not in" in refusal(comm, lambda: read(comm, edges))
    assert "No such file" in refusal(comm, lambda: read(comm, f"{folder}/absent"))
    return True


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("check", [read_the_forms, read_folders_and_companions])
def test_forms(tmp_path, check, ranks):
    assert on_ranks(ranks, check, tmp_path)


@pytest.mark.each_mpi
@pytest.mark.parametrize("ranks", [1, 2])
def test_standard_input_can_be_read_twice(ranks):
    if ranks > 1 and uses_open_mpi():
        pytest.skip("Open MPI's launcher may never pass on the end of standard input")
    program = (
        "from gdmpi.parallel.launch import connect; from tests.io.graph_files import read\n"
        "graph = read(connect(), '-'); assert (graph.vertices, graph.edges) == (9, 29)"
    )
    done = python("-c", program, ranks=ranks, stdin=gzip.compress(f"{LONG}8 x\n".encode()))
    assert done.returncode == 0, done.stderr


def test_a_line_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "MAX_LINE_BYTES", 1 << 19)
    path = save(Comm(), tmp_path / "long", LONG * 1000 + "1 " * (1 << 19))
    with pytest.raises(InputError, match=r"line 28001: .* limit"):
        read(Comm(), path)


def test_a_file_too_large_for_memory_is_refused_by_its_size(tmp_path, monkeypatch):
    path = save(Comm(), tmp_path / "large", LONG * 10_000)
    monkeypatch.setattr(os, "sysconf", lambda name: 1024)
    with pytest.raises(ResourceError, match="estimated from its size"):
        read(Comm(), path)

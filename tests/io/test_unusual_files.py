"""Files that could pass for another graph, and ordinary ones in rarer forms."""

import io
import json
import random
import tarfile

import networkx as nx
import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
import scipy.sparse

import gdmpi
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.formats.downloads import workbook, zipped
from tests.io.formats.peers import arcs_of
from tests.io.graph_files import contents, read, refusal, save, simple_graph
from tests.support import on_ranks

W, D = {"weighted": True}, {"directed": True}
RING = [(u, v, 2 + u * 3 % 5) for u, v in [*((i, i + 1) for i in range(1, 24)), (24, 1), (2, 9), (5, 17)]]
PAIRS = [edge[:2] for edge in RING]
PATH = [(1, 2), (2, 3), (3, 4)]
ABC = [("a", "b", 2), ("b", "c", 5)]
GEXF = '<gexf><graph><nodes><node id="a"/><node id="b"/></nodes><edges>{}</edges></graph></gexf>'


def lines(pattern, top="", edges=RING):
    """{0} and {1} are the ends, {2} is the weight, {3} counts the rows, and {4} is one of a few numbers."""
    return top + "".join(
        pattern.format(*edge, row, 100 + row * row % 7) + "\n" for row, edge in enumerate(edges)
    )


def sideways(*rows, spell=str):
    return "".join(",".join(map(spell, row)) + "\n" for row in rows)


def updated_tar():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, text in [("g/part-0", b"1 2\n2 3\n"), ("g/part-1", b"3 9\n"), ("./g/part-1", b"3 4\n")]:
            (info := tarfile.TarInfo(name)).size = len(text)
            archive.addfile(info, io.BytesIO(text))
    return file.getvalue()


def open_document(*rows):
    """None is a formula that failed, as LibreOffice saves it."""
    spaces = {name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0" for name in ("office", "table")}
    declared = " ".join(f'xmlns:{name}="{space}"' for name, space in (spaces | {"calcext": "c"}).items())
    cell = '<table:table-cell office:value-type="string" office:string-value="{}" calcext:value-type="{}"/>'
    cells = ("".join(cell.format(text or "", "string" if text else "error") for text in row) for row in rows)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    content = f'<office:document-content {declared}><table:table table:name="A">{table}</table:table>'
    files = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<a/>"}
    return zipped(files | {"content.xml": content + "</office:document-content>"})


def saved_matrix(matrix):
    scipy.sparse.save_npz(file := io.BytesIO(), matrix)
    return file.getvalue()


TAILS, HEADS, WEIGHTS = zip(*RING, strict=True)
LAYERS = [(v, layer, v + 1, layer) for layer in (1, 2, 3) for v in range(1, 30)]
COUPLINGS = [
    (v, one, v, other) for v in range(1, 31) for one in (1, 2, 3) for other in (1, 2, 3) if one != other
]
CONTACTS = [(*PAIRS[row * 7 % 9], 20 * (row // 2)) for row in range(60)]
HEAVY = [(u, v, 1_500_000_000 + u * v * 7919 % 1000) for u, v in PAIRS]
NODE_LINK = nx.Graph([("a", "b", {"km": 2}), ("b", "c", {"km": 5})])

# The content, the options, the edges, and words of a note or of the reading.
READABLE = [
    (
        lines("{4},{4}1,{0},{1},{2}", "Long Rating,Short Rating,From Bus,To Bus,Length\n"),
        W,
        RING,
        '"From Bus"',
    ),
    (
        lines("L{3}\t{0}\t{1}\t{2}", "Line\tFrom Bus\tTo Bus\tkm\n") + "Total\t300\t325\t99\n",
        W,
        RING,
        "totals",
    ),
    (lines("{0},{1},{2},{4}", "source,target,cost,reverse_cost\n"), W, RING, 'weight "cost"'),
    (lines("{0},{1},{4},{2}", "source,target,weight_kg,km\n"), W, RING, "column 'km'"),
    (lines("{0},{1},{2},{4}", "from,to,travel_time,fare_cost\n"), W, RING, "column 'travel_time'"),
    (lines("{0} {1} {3}"), W, [(*pair, row) for row, pair in enumerate(PAIRS)], "only rises"),
    (lines("{0} {1} {2}", edges=HEAVY), W, HEAVY, "look like times"),
    (lines("{3},{1},{0}", "line,tbus,fbus\n"), {}, PAIRS, '"fbus" and "tbus"'),
    (lines("{0},{1},db,db", "Gene A,Gene B,Source Database,Target Database\n"), {}, PAIRS, '"Gene A"'),
    (lines("n{0},n{1},c1,{2}", ",,,Voltage\n"), {}, [(f"n{u}", f"n{v}") for u, v in PAIRS], "1 and 2"),
    (sideways(TAILS, HEADS), {}, PAIRS, "edge_index"),
    (sideways(TAILS, HEADS, WEIGHTS, spell="{:.18e}".format), W, RING, "edge_index"),
    (sideways(["", *range(26)], [0, *TAILS], [1, *HEADS]), {}, PAIRS, "edge_index"),
    (sideways(range(26), TAILS, HEADS), {}, PAIRS, "edge_index"),
    (sideways(["target", 2, 3, 4], ["source", 1, 2, 3]), {}, PATH, '"source" and "target"'),
    (
        lines("{0} {1} 1.{3:02}"),
        W,
        [(*pair, float(f"1.{row:02}")) for row, pair in enumerate(PAIRS)],
        "only rises",
    ),
    (lines("{0} {1}", edges=PATH * 400), {}, PATH, "1,200 rows leave only 4 vertices"),
    (lines("{0} {1}", "26\n"), {}, PAIRS, "size"),
    (lines("{0} {1} {2}", "25\n26\n"), W, [*RING, (25, 25, 0)], "size"),
    (lines("{0} {1}", "24\n"), {}, PAIRS, "size"),
    (lines("{0},{1},'a,{3}',{2}", "u,v,shape,km\n"), W, RING, 'weight "km"'),
    ("'a x' 'b' '2'\n'b' 'c''s' '5'\n", W, [("a x", "b", 2), ("b", "c's", 5)], ""),
    ("from,to\n's-Gravenhage,'t Zand\n", {}, [("'s-Gravenhage", "'t Zand")], ""),
    ("a b 2\nb c 5\na c Inf\nc d +infinity\n", W, [*ABC, ("d", "d", 0)], "2 edges of infinite weight"),
    ("p sp 3 2\na 1 2 7\na 2 3 inf\n", W, [(1, 2, 7), (3, 3, 0)], "infinite"),
    (
        "graph [ edge [ source 1 target 2 weight INF ] edge [ source 1 target 3 weight 4 ] ]",
        W,
        [(1, 3, 4), (2, 2, 0)],
        "infinite",
    ),
    ("1\t2,303\n2\t1,303\t3,404\n", {"format": "adjlist", **W}, [(1, 2, 303), (2, 3, 404)], ""),
    (
        'A title\n*Date "1/2"\n*Vertices 4\n* a remark\n*Edges :1 "x"\n1: 1 2\n2:2 3\n*Edgeslist\n3 -4\n',
        {},
        PATH,
        "Pajek",
    ),
    ("graph [ node [ id 03 ] node [ id +2 ] edge [ source 3 target 02 ] ]", {}, [(2, 3)], ""),
    ('graph [ edge [ source "03" target "3" ] ]', {}, [("03", "3")], ""),
    (GEXF.format('<edge source="a" target="b"/>'), W, [("a", "b", 1)], "weight 1"),
    (",a,b,c\na,0,2,0\nb,2,0,5\nc,0,5,0\nTotal,2,7,5\n", W, ABC, "line 5 holds totals"),
    (",a,b,c,All\na,0,2,0,2\nb,2,0,5,7\nc,0,5,0,5\nAll,2,7,5,14\n", W, ABC, "'All' holds totals"),
    ("a,b,c,name\n0,2,0,a\n2,0,5,b\n0,5,0,c\n", W, ABC, "matrix"),
    ("a,b,c\n0,2,0,a\n2,0,5,b\n0,5,0,c\n", W, ABC, "matrix"),
    ("a,0,2,0\nb,2,0,5\nc,0,5,0\n,a,b,c\n", W, ABC, "matrix"),
    ("3\n0 2 0\n2 0 5\n0 5 0\n", {"format": "matrix", **W}, [(0, 1, 2), (1, 2, 5)], ""),
    ("*Vertices 2\n*Color Red\n1 a\n2 b\n*Edges\n1 2\n*End\n", {}, ["ab"], ""),
    (",a,b,c\nA,0,2,0\nB,2,0,5\nC,0,5,0\n", W, ABC, "matrix"),
    (workbook(E=[["u", "v", "weight"], [1, 2, 1.234], [2, 3, "2,5"]]), W, [(1, 2, 1.234), (2, 3, 2.5)], ""),
    (updated_tar(), {}, PATH, ""),
    (
        saved_matrix(scipy.sparse.coo_array(([1, 4, 2], ([0, 1, 0], [1, 2, 1])), (3, 3))),
        W,
        [(0, 1, 3), (1, 2, 4)],
        "",
    ),
    (json.dumps(nx.node_link_data(NODE_LINK, edges="links")), W, ABC, 'JSON; weight "km"'),
    (json.dumps(nx.cytoscape_data(NODE_LINK)), W, ABC, "JSON"),
    (
        zipped({"g.json": json.dumps(nx.node_link_data(NODE_LINK, edges="edges")), "README": "x"}),
        W,
        ABC,
        "JSON",
    ),
    (
        '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0, "value": 2}]}',
        W,
        ABC[:1],
        "",
    ),
    ('[{"data": {"id": "z"}}, {"data": {"id": "e", "source": "a", "target": "b"}}]', {}, ["ab", "zz"], ""),
    ('// x\ngraph { node [shape=box]; edge [weight=2]; "a":n -- b; b -- c [weight="5"] }', W, ABC, "DOT"),
    (
        "strict digraph G { a -> {b c}; subgraph s { c -> d -> e }; z }",
        {},
        ["ab", "ac", "cd", "de", "zz"],
        "DOT",
    ),
    (
        "33D32945 STP\nSECTION Graph\nNodes 3\nEdges 1\nE 1 2 7\nEND\nSECTION Terminals\nT 1\nEND\nEOF\n",
        W,
        [(1, 2, 7), (3, 3, 0)],
        "SteinLib",
    ),
]

REFUSED = [
    (lines("{0} {1} {2} {3} 1", edges=LAYERS + COUPLINGS), {}, "--columns 1,3"),
    (lines("{0} {1} 161000{3:04}"), W, "times and ids"),
    (lines("{0} {1} {2}", edges=CONTACTS), W, "times and ids"),
    (lines("{2} p{0} p{1} AA BB", edges=CONTACTS), W, "times and ids"),
    (lines("{0},{1},{4},{2}", "from,to,Duration,Line Length\n"), W, "several columns"),
    (lines("{0} {1}", "40\n"), {}, "truncated"),
    (sideways([0, 1, 1, 2], [1, 0, 2, 1]), {}, "transpose"),
    (sideways(range(5), range(1, 6)), {}, "transpose"),
    (sideways(range(9), range(1, 10), [5] * 9), {}, "--header or --no-header"),
    ("0,1,2,3\n0,1,0,0\n1,0,2,0\n0,2,0,1\n0,0,1,0\n", {}, "--format matrix"),
    ("1\t2,303\n2\t1,303\t3,404\n", {}, "--format adjlist"),
    ('Edge\n"(1, 2)"\n"(2, 3)"\n', {}, "tuples"),
    ("u,v,bidirectional\n" + "1,2,1\n2,3,0\n" * 1100 + "3,4,maybe\n", D, "line 2202: 'maybe'"),
    (workbook(M=[[None, "a", "b"], ["a", 0, "#REF!"], ["b", 1, 0]]), W, "line 2: '#REF!'"),
    (workbook(M=[[None, "a", "b"], ["a", 0, "=1+1"], ["b", 1, 0]]), W, "line 2: '#VALUE!'"),
    (open_document("xab", ["a", None, "1"], "b10"), W, "line 2: '#VALUE!'"),
    (workbook(E=[["from", "to"], ["a", "b"], ["b", "#N/A"]]), {}, "#N/A"),
    ("*Vertices 2\n*Edges\n1 2\n*Hyperedges\n1 2\n", {}, "'*hyperedges'"),
    ("*Vertices 2\n*Edgeslist\n1 -2\n", W, "negative"),
    ('{"nodes": [{"id": 1}, {"id": "1"}], "links": []}', {}, "of its own"),
    ('{"nodes": [], "links": [{"source": 1', {}, "truncated"),
    ('{"links": [{"source": 1, "target": 2, "weight": -1}]}', W, "edge 1: the weight '-1'"),
    ('// saved today\n{"nodes": [1, 2], "links": []}', {}, "JSON is damaged"),
    ("graph { a -- b; c --", {}, "truncated"),
    ("SECTION Graph\nNodes 3\nEdges 2\nE 1 2 7\n", {}, "truncated"),
    ("dl\nN=3\nformat=edgelist1\ndata:\n1 2\n", {}, "UCINET DL, which gdmpi does not read; in Python"),
    ("nodedef>name VARCHAR\n1\n", {}, "GDF, which gdmpi does not read; open it in Gephi"),
    ('<?xml version="1.0"?>\n<net>\n</net>', {}, "netconvert"),
    ("function mpc = grid\nmpc.branch = [\n1 2 0;\n];\n", {}, "MATPOWER"),
    ("NAME: x\nTYPE: TSP\nEDGE_WEIGHT_TYPE: EUC_2D\n1 2 3\n", {}, "TSPLIB"),
    ("{'elements': {'nodes': []}}", {}, "json.dump"),
]

# The header, the words for both ways and for one, and whether they are followed.
WAYS = [
    ("Source,Target,Type", "Undirected", "Directed", True),
    ("from_stop_id,to_stop_id,is_bidirectional", 1, 0, True),
    ("u,v,oneway", "no", "yes", True),
    ("u,v,direction", "B", "FT", False),
    ("u,v,oneway", "F", "T", False),
    ("u,v,DIR_TRAVEL", "B", "F", False),
    ("u,v,TrafDir", "T", "W", False),
    ("u,v,reversible", True, False, False),
]


def read_unusual_files(folder):
    comm = connect()
    for content, options, edges, words in READABLE:
        graph = read(comm, save(comm, f"{folder}/input", content), **options)
        assert contents(graph) == simple_graph(edges), content
        assert words in " ".join([*graph.notes, str(graph.reading)]), (content, graph.notes, graph.reading)
    for content, options, words in REFUSED:
        path = save(comm, f"{folder}/input", content)
        message = refusal(comm, lambda path=path, options=options: read(comm, path, **options))
        assert words in message, (content, message)
    for header, both, one, is_followed in WAYS:
        text = f"{header},km\n1,2,{both},4\n2,3,{one},5\n"
        graph = read(comm, save(comm, f"{folder}/input", text), **D, **W)
        assert arcs_of(graph)[1] == {(1, 2): 4, (2, 3): 5} | ({(2, 1): 4} if is_followed else {}), header
        assert header.split(",")[2] in " ".join(graph.notes)
    sif = save(comm, f"{folder}/a.sif", "a x\tpp\tb\tc\nc\tpd\td\nz\n")
    assert contents(read(comm, sif)) == simple_graph([("a x", "b"), ("a x", "c"), "cd", "zz"])
    assert "--columns 1,3" in refusal(comm, lambda: read(comm, save(comm, sif, "a pp b 0.5\n")))
    return True


def test_unusual_files(tmp_path):
    assert read_unusual_files(tmp_path)


@pytest.mark.slow
def test_unusual_files_on_three_ranks(tmp_path):
    assert on_ranks(3, read_unusual_files, tmp_path)


@pytest.mark.parametrize(
    ("header", "row", "values"),
    [
        ("PipeID,US_MH,DS_MH,From_Elev,To_Elev", "{4},MH{0},MH{1},{2},{3}", range(100, 200)),
        ("SegID,NodeA_Ref,NodeB_Ref,FromAddr,ToAddr", "{4},{0},{1},{2}00,{3}98", range(1, 40)),
        ("A,B,from_mp,to_mp", "{0},{1},{2},{3}", range(300)),
        ("caller,callee,from_cell,to_cell", "p{0},p{1},{2},{3}", range(25)),
        ("white,black,start_rating,end_rating", "p{0},p{1},{2},{3}", range(1000, 2000)),
        ("employee_id,manager_id,start_grade,end_grade", "{0},{1},{2},{3}", range(15)),
        ("device,from_port,neighbor,to_port", "sw{0},{2},sw{1},{3}", range(48)),
        ("src_device,src_port,dst_device,dst_port", "sw{0},{2},sw{1},{3}", range(48)),
        ("src_port,src_device,dst_port,dst_device", "{2},sw{0},{3},sw{1}", range(500)),
        ("VendorID,riders,PULocationID,DOLocationID", "{2},{3},{0},{1}", [1, 1, 2, 2, 3]),
        ("From Bus,To Bus,Long Rating,Short Rating", "{0},{1},{2},{3}", [175, 208, 400, 510, 577, 612]),
    ],
)
def test_attributes_of_the_ends_are_not_taken_for_the_ends(tmp_path, header, row, values):
    for seed in range(5):
        rng = random.Random(seed)
        edges = [*nx.connected_watts_strogatz_graph(60, 4, 0.3, seed=seed).edges]
        rows = [row.format(*edge, *rng.sample(values, 2), at) for at, edge in enumerate(edges)]
        graph = read(Comm(), save(Comm(), tmp_path / "t", "\n".join([header, *rows, ""])))
        cells = dict(zip(row.split(","), header.split(","), strict=True))
        assert graph.reading.ends == tuple(cells[cell] for cell in cells if cell.endswith(("{0}", "{1}")))


def test_opposed_names_before_likelier_ends_are_a_question(tmp_path):
    path = save(Comm(), tmp_path / "t", lines("{3}1,{3}7,p{0},p{1}", "from_mp,to_mp,caller,callee\n"))
    assert "--columns caller,callee or --columns from_mp,to_mp" in refusal(Comm(), lambda: read(Comm(), path))


def test_every_kind_of_table_follows_a_column_of_ways(tmp_path):
    columns = {"source": ["a", "b"], "target": ["b", "c"], "two_way": [True, False], "length": [4, 5]}
    pyarrow.parquet.write_table(table := pyarrow.table(columns), tmp_path / "t.parquet")
    np.save(tmp_path / "t.npy", np.rec.fromarrays(list(columns.values()), names=list(columns)))
    graphs = [gdmpi.read(tmp_path / name, **D, **W) for name in ("t.parquet", "t.npy")]
    for graph in [*graphs, gdmpi.from_edges(table, **D, **W)]:
        assert arcs_of(graph._blocks)[1] == {("a", "b"): 4, ("b", "a"): 4, ("b", "c"): 5}


def test_a_street_with_a_row_for_each_way_keeps_both_weights(tmp_path):
    path = save(Comm(), tmp_path / "t", "u,v,oneway,minutes\n1,2,False,4\n2,1,False,9\n2,3,True,5\n")
    assert arcs_of(read(Comm(), path, **D, **W))[1] == {(1, 2): 4, (2, 1): 9, (2, 3): 5}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_what_networkx_writes_as_json_and_dot_reads_back(tmp_path, kind):
    rng = random.Random(1)
    names = ["New York", "é", "node", "7", "a-b", *"pqrs"]
    peer = kind((*rng.sample(names, 2), {"weight": rng.randint(1, 9)}) for _ in range(14))
    peer.add_node("lone")
    expected = arcs_of(gdmpi.from_networkx(peer, **D, **W)._blocks)
    texts = [json.dumps(nx.node_link_data(peer, edges="edges")), json.dumps(nx.cytoscape_data(peer))]
    for text in texts:
        assert arcs_of(read(Comm(), save(Comm(), tmp_path / "g", text), **D, **W)) == expected
    # DOT keeps the word `node` for itself.
    nx.nx_pydot.write_dot(peer := nx.relabel_nodes(peer, {"node": "knot"}), tmp_path / "g")
    assert arcs_of(read(Comm(), tmp_path / "g", **D, **W)) == arcs_of(
        gdmpi.from_networkx(peer, **D, **W)._blocks
    )

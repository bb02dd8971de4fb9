"""Small files in the manner of each format's real writers, with the graphs that they hold."""

PATH = {("a", "b"): 2, ("b", "c"): 3}


def graphml(body, keys="", default="undirected", top=""):
    return f'{top}<graphml xmlns="x">{keys}<graph edgedefault="{default}">\n{body}</graph></graphml>\n'


def gexf(edges, attributes="", settings=""):
    nodes = "".join(
        f'<node id="{at}" label="{label}"><viz:size value="1"/></node>' for at, label in enumerate("abc")
    )
    return (
        f'<?xml version="1.0"?>\n<gexf xmlns:viz="v"><graph {settings}>{attributes}\n'
        f"<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>"
    )


def both(edges):
    return edges | {pair[::-1]: weight for pair, weight in edges.items()}


WEIGHT_KEY = '<key id="w" for="edge" attr.name="weight"><default>2</default></key>'
NODES = '<node id="a"/><node id="b"/><node id="c"/>\n'
EDGES = '<edge source="a" target="b"/>\n<edge source="b" target="c"><data key="w"> 3.0 </data></edge>\n'
YED_NODE = (
    '<node id="{}"><data key="g"><y:ShapeNode><y:NodeLabel>{}<y:LabelModel/>\n</y:NodeLabel></y:ShapeNode>'
    "</data>{}</node>"
)
YED = graphml(
    YED_NODE.format("n0", "a", f'<graph edgedefault="directed">{YED_NODE.format("n0::n0", "b", "")}</graph>')
    + YED_NODE.format("n1", "c", "")
    + EDGES.replace('"a"', '"n0"').replace('"b"', '"n0::n0"').replace('"c"', '"n1"'),
    WEIGHT_KEY + '<key for="node" id="g" yfiles.type="nodegraphics"/>',
    "directed",
)
STREETS = graphml(
    '<edge source="a" target="b"><data key="t">9</data><data key="l">2</data></edge>'
    '<edge source="b" target="c"><data key="l">3</data><data key="t">9</data></edge>' + NODES,
    '<key id="t" for="edge" attr.name="travel_time"/><key id="l" for="edge" attr.name="length"/>',
    "directed",
)
LENGTHS = (
    '<attributes class="edge"><attribute id="0" title="length"><default>2</default></attribute></attributes>'
)
GML = """Creator "someone"
# a comment [
graph [ directed 1 comment "] #"
  edge [ source 7 target 5 value 2 graphics [ Line [ point [ x 1 ] ] source 9 ] ]
  node [ id 7 label "a" graphics [ label "z" ] ] node [ label "b" id 5 ] node [id 1 label "c"]
  edge [ source 5 target 1 value 3.0 ]
]
"""
PAJEK = '% a comment\n*Network demo\n*Vertices 3\n 1 "a" 0.1 0.2 ic Red\n 2 b\n 3 "c"\n'
TNTP = """<NUMBER OF ZONES> 1
<NUMBER OF NODES> 4
<NUMBER OF LINKS> 2
<END OF METADATA>

~ \tInit node \tTerm node \tCapacity \tLength (ft) \tFree Flow Time\t;
\t1\t2\t900\t2\t7\t;
~ a comment
\t2\t3\t900\t3\t8;
"""
NUMBERED = {(1, 2): 2, (2, 3): 3}
MATRIX = ",a,b,c\na,0,2,0\nb,0,0,3\nc,0,0,0\n"
LIST = {"format": "adjlist", "weighted": False}
HOPS = dict.fromkeys(PATH)
NETWORKX = "#python\n# GMT Thu Jan  1 00:00:00 1970\n# \n"
GEPHI_WEIGHT = '<attributes class="edge"><attribute id="weight" title="Weight"/></attributes>'
VALUED_EDGE = '<edge source="1" target="2"><attvalues><attvalue for="{}" value="3"/></attvalues></edge>'
LINKS = "<NUMBER OF NODES> 3\n<END OF METADATA>\n~ {} ;\n1 2 2 900 ;\n2 3 3 900 ;\n"
FROM_R = '"","V1","V2","V3","V4"\n"1",0,2,0,0\n"2",0,0,3,0\n"3",0,0,0,0\n"4",0,0,0,0\n'

# The content, its labels, its arcs with their weights, and any options besides weighted and directed.
READABLE = [
    (graphml(NODES + EDGES, WEIGHT_KEY), "abc", both(PATH)),
    (
        graphml(EDGES, WEIGHT_KEY, "directed", "\n<?xml version='1.0'?><!-- " + "x" * 3000 + " -->"),
        "abc",
        PATH,
    ),
    (graphml(EDGES, WEIGHT_KEY, top='<!DOCTYPE graphml SYSTEM "graphml.dtd">'), "abc", both(PATH)),
    (graphml(EDGES.replace('"b"/', '"b" directed="true"/'), WEIGHT_KEY), "abc", PATH | {("c", "b"): 3}),
    (graphml(NODES + EDGES, WEIGHT_KEY).replace("<", "<g:").replace("<g:/", "</g:"), "abc", both(PATH)),
    (graphml(NODES + EDGES, WEIGHT_KEY).encode("utf-16"), "abc", both(PATH)),
    (
        graphml('<node id="東"/>', top='<?xml version="1.0" encoding="Shift_JIS"?>').encode("shift_jis"),
        "東",
        {},
    ),
    (graphml('<node id="a"><data key="x"><graph><node id="z"/></graph></data></node>'), "a", {}),
    (YED, "abc", PATH),
    (STREETS, "abc", PATH),
    (STREETS, "abc", dict.fromkeys(PATH, 9), {"weight_column": "travel_time"}),
    (
        gexf('<edge source="0" target="1"/><edge source="1" target="2" weight="3"/>'),
        "abc",
        both(PATH | {("a", "b"): 1}),
    ),
    (
        gexf(
            '<edge source="0" target="1"/><edge source="1" target="2" type="mutual">'
            '<attvalues><attvalue for="0" value="3"/></attvalues></edge>',
            LENGTHS,
            'defaultedgetype="directed"',
        ),
        "abc",
        PATH | {("c", "b"): 3},
    ),
    (GML, "abc", PATH),
    (GML.replace('"c"', '"a"'), [1, 5, 7], {(7, 5): 2, (5, 1): 3}),
    (
        GML.replace('"c"', '"ç&eacute;&#x41;"').encode("latin-1"),
        ["a", "b", "çéA"],
        {("a", "b"): 2, ("b", "çéA"): 3},
    ),
    (GML.replace("value 3.0", "value 3 directed 0"), "abc", PATH | {("c", "b"): 3}),
    (PAJEK + '*Arcs :1 "likes"\n1 2 2 c Blue\n\n*Edges\r\n2 3 3\r\n', "abc", PATH | {("c", "b"): 3}),
    (PAJEK + "*Matrix\n0 2 0\n0 0\n3 0 0 0\n*Partition x\n*Vertices 3\n1\n2\n1\n", "abc", PATH),
    ("*Vertices 2\n1 'a b' 0.1 0.2\n2 'a c'\n*Arcs\n1 2 2\n", ["a b", "a c"], {("a b", "a c"): 2}),
    (PAJEK + "*Arcslist\n1 2\n3\n*Arcs\n2 3 3\n", "abc", PATH | {("a", "b"): 1}),
    ("*vertices 4\n*arcs\n1 2 2\n2 3 3", [1, 2, 3, 4], NUMBERED),
    ("*Vertices 3 1\n1 b\n2 a\n3 c\n*Matrix\n2 3\n", "abc", both(PATH)),
    ("*Vertices 3\n0 a\n1 b\n2 c\n*Arcs\n0 1 2\n1 2 3\n", "abc", PATH),
    (TNTP, [1, 2, 3, 4], NUMBERED),
    (TNTP, [1, 2, 3, 4], {(1, 2): 7, (2, 3): 8}, {"weight_column": "free_flow_time"}),
    (TNTP.replace("NODES> 4", "NODES> 2"), [1, 2, 3], NUMBERED),
    (MATRIX, "abc", PATH),
    ("Distances\n\nfrom/to;c;b;a\na;;2,0;-\nb;3;;NA\nc;;;\n", "abc", PATH),
    ('"a" "b" "c"\n"a" 0 2 0\n"b" 0 0 3\n"c" 0 0 0\n', "abc", PATH),
    (",1,2,3\n1,0,2,0\n2,0,0,3\n3,0,0,0\n", [1, 2, 3], NUMBERED),
    ("a,b,c\n0,2,0\n0,0,3\n0,0,0\n", "abc", PATH, {"format": "matrix"}),
    ("1,2,3,4,5\n" + MATRIX, "abc", PATH, {"skip_lines": 1}),
    (PAJEK + "*Arcs\n1 2 2\n2 3 3\n", [1, 2, 3], NUMBERED, {"skip_lines": 7}),
    ("0 2 0\n0 0 3\n0 0 0\n", [0, 1, 2], {(0, 1): 2, (1, 2): 3}, {"format": "matrix"}),
    ("# comment\na b # note\nb c\nd\n", "abcd", HOPS, LIST),
    ("a: b\nb: c, b\nd:\n", "abcd", HOPS, LIST),
    ('a,b,\n"b", c\n', "abc", HOPS, LIST | {"delimiter": ","}),
    (graphml(EDGES.replace("3.0", "0x1.8p+1"), WEIGHT_KEY), "abc", both(PATH)),
    (
        gexf('<edge source="0" target="1" weight="2"/>' + VALUED_EDGE.format("weight"), GEPHI_WEIGHT),
        "abc",
        both(PATH),
    ),
    (LINKS.format("tail head distance capacity"), [1, 2, 3], NUMBERED),
    (LINKS.format("tail head cost capacity"), [1, 2, 3], NUMBERED),
    (LINKS.format("Init node Term node Length (km) Capacity"), [1, 2, 3], NUMBERED),
    (FROM_R, [1, 2, 3, 4], NUMBERED),
    (FROM_R.replace('"",', "").replace(",", " "), [1, 2, 3, 4], NUMBERED),
    ("inf 2 inf\ninf inf 3\ninf inf inf\n", [0, 1, 2], {(0, 1): 2, (1, 2): 3}, {"format": "matrix"}),
    ("km a b c\na 0\nb 2 0\nc 0 3 0\n", "abc", {("b", "a"): 2, ("c", "b"): 3}),
    (",a,b\na,,1\nb,2,\n", "ab", {("a", "b"): 1, ("b", "a"): 2}),
    ("\ta\tb\na\t0\t1,5\nb\t0,0\t0\n", "ab", {("a", "b"): 1.5}),
    (";a;b\na;0.0;1.234\nb;0.0;0.0\n", "ab", {("a", "b"): 1.234}),
    ("a: b c\nb c: d\n", ["a", "b c", "d"], {("a", "b c"): None, ("b c", "d"): None}, LIST),
    ("a: b, b\nb: c\n", "abc", HOPS, LIST | {"delimiter": ","}),
    ("a -> b\nb -> c b\n", "abc", HOPS, LIST),
    ("'a': ['b']\n'b': ['c', 'b']\n'c': []\n", "abc", HOPS, LIST),
    ("1:2\n2:3 2\n", [1, 2, 3], dict.fromkeys(NUMBERED), LIST),
    ("1\t2\n2\t3,2\n", [1, 2, 3], dict.fromkeys(NUMBERED), LIST),
    ("GO:1 GO:2\nGO:2\n", ["GO:1", "GO:2"], {("GO:1", "GO:2"): None}, LIST),
    ("a 1\nb 2\nb 1\nc 3.0\n", "abc", PATH, {"format": "multiline-adjlist"}),
    (NETWORKX + "a,1\nb,{}\nb,1\nc,{}\nc,0\n", "abc", HOPS, {"weighted": False, "delimiter": ","}),
]

LAUGHS = '<!DOCTYPE graphml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
# The content, a part of the error, and any options.
REFUSED = [
    (graphml('<node id="&b;"/>', top=LAUGHS), "does not expand"),
    (graphml(NODES + EDGES)[:-12], "truncated"),
    (graphml(NODES + '<edge source="a"/>'), "line 3: the element needs the attribute 'target'"),
    (graphml(NODES + "<x>" * 300), "nested deeper"),
    (graphml(NODES + "<hyperedge/>"), "hyperedge"),
    (graphml(NODES + "</graph><graph>"), "second graph"),
    (graphml(NODES + EDGES), "no weights", {"weighted": True}),
    (
        graphml(EDGES.replace("3.0", "-3"), WEIGHT_KEY),
        "line 3: the weight '-3' is negative",
        {"weighted": True},
    ),
    (graphml(EDGES, '<key id="w" attr.name="cost"/>'), "line 2: the edge has no 'cost'", {"weighted": True}),
    (STREETS, "'travel_time', 'length'", {"weighted": True, "weight_column": "km"}),
    (STREETS, "--columns does not apply", {"columns": "1,2"}),
    (STREETS, "expected the element <gexf>", {"format": "gexf"}),
    (gexf('<edge source="0" target="1"/>'), "no weights", {"weighted": True, "weight_column": "km"}),
    (GML[:-3], "truncated"),
    (GML + "]", "line 8: this ] closes no list"),
    (GML + GML, "second graph"),
    (GML.replace("target 1", ""), "line 6: the list has no `target`"),
    ("graph [ " + "a [ " * 300, "nested deeper"),
    (PAJEK, "truncated"),
    (PAJEK + "*Edges\n1 2\n*Partition x\n*Vertices 3\n1\n2\n1\n*Vertices 3\n*Edges\n2 3\n", "second network"),
    (PAJEK + "*Edges\n1 2\n2 4\n", "line 9: vertex 4 is outside"),
    (PAJEK + "*Edges\n1 2\n2", "line 9: expected two vertices"),
    (PAJEK + "*Matrix\n0 1 0\n", "truncated"),
    ("*Vertices 999999999999\n*Edges\n", "can hold"),
    (TNTP.replace("LINKS> 2", "LINKS> 3"), "truncated"),
    (TNTP[:-9], "line 9: the link has 2 fields", {"weighted": True}),
    ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 5.0;\n", "lists trips"),
    (MATRIX[:-8], "truncated"),
    (MATRIX[:-3], "truncated"),
    (",a,b,Total\na,0,2,7\nb,2,0,2\nTotal,2,2,4\n", "totals"),
    (",a,b,c,d,e\n" + "".join(f"{label},5,6,7,8,9\n" for label in "abcdX"), "line 6: the row 'X' has no"),
    ("é b\n".encode() + "b é\n".encode("cp1252"), "line 2: only some lines", {"format": "adjlist"}),
    ("a,b,c\nb,c\n", "--delimiter", {"format": "adjlist"}),
    (NETWORKX + "a,b\nb\n", "--delimiter"),
    (NETWORKX + "New York Boston\nBoston\n", "labels hold spaces"),
    (
        gexf(
            '<edge source="0" target="1"/>' + VALUED_EDGE.format(0),
            LENGTHS.replace("<default>2</default>", ""),
        ),
        "the edge has no 'length'",
        {"weighted": True},
    ),
    ("km a b c\na 0 1 2\nb   0 4\nc     0\n", "rows of the matrix are short"),
    ("km,a,b,c\na,0,1,2\nb,0,4\nc,0\n", "rows of the matrix are short"),
    (";a;b\na;0;1.200\nb;7,5;0\n", "line 2: the point in the weight '1.200'", {"weighted": True}),
    (',a,b\na,0,"1,200"\nb,75,0\n', "decimals or thousands", {"weighted": True}),
]

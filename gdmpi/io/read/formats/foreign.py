"""Formats that gdmpi knows only to refuse them, since their lines would pass for edges."""

from typing import NoReturn

from gdmpi.errors import InputError
from gdmpi.io.options import FOR_SOME_FORMATS
from gdmpi.io.read.format import Format, Probe

_AS_TABLE = "save its edges as a CSV table with the columns source, target and weight"
_BY_IGRAPH = "in Python, igraph.Graph.{}(FILE).write_graphml('graph.graphml') converts it"
_XML = rb"(?s)(<[?!].*?)?<"
# How each begins, and a way to convert it.
_FOREIGN = {
    "a SUMO network": (
        _XML + rb"net[\s>]",
        "convert it with `netconvert -s FILE --plain-output-prefix net`, then xml2csv.py net.edg.xml",
    ),
    "OpenStreetMap XML": (_XML + rb"osm[\s>]", "osmnx.graph_from_xml and osmnx.save_graphml convert it"),
    "XGMML": (_XML + rb"graph\s", "open it in Cytoscape, and export it as GraphML"),
    "a web page, or XML other than GraphML and GEXF": (rb"<(\?xml|!doctype|!--|html)", _AS_TABLE),
    "JSON as Python prints it, with single quotes": (
        rb"\[?\{\s*'[^']*'\s*:",
        "read it with ast.literal_eval, and save it with json.dump",
    ),
    "JSON without named vertices and edges": (rb"\[\s*[\[{]|\[\s*\d+\s*,\s*\d+\s*\]", _AS_TABLE),
    "a Git LFS pointer, not the data": (rb"version https://git-lfs", "run `git lfs pull`"),
    "a Ligra adjacency file": (rb"(weighted)?adjacencygraph\s", _AS_TABLE),
    "LEDA": (rb"leda\.graph", "networkx.read_leda and networkx.write_graphml convert it"),
    "UCINET DL": (rb"dl[\s,]+(n[rcm]?\s*[=\d]|format)", _BY_IGRAPH.format("Read_DL")),
    "GUESS GDF": (rb"(node|edge)def>", "open it in Gephi, and export it as GraphML"),
    "Tulip TLP": (rb"\(tlp\s", "open it in Gephi, and export it as GraphML"),
    "graph6 or sparse6": (rb">>(graph|sparse)6<<", "networkx.read_graph6 or read_sparse6 reads it"),
    "a MATPOWER case": (
        rb"function\s+\[?(mpc|baseMVA)|mpc\.\w+\s*=",
        "in MATLAB or Octave, csvwrite('edges.csv', loadcase(FILE).branch(:, 1:2)) converts it",
    ),
    "TSPLIB": (
        rb"(?s)(name|type|comment|dimension)\s*:.*?\b(edge_weight_type|edge_data_format)\s*:",
        "networkx.write_weighted_edgelist(tsplib95.load(FILE).get_graph(), 'edges.txt') converts it",
    ),
}


def _kind(probe: Probe) -> str | None:
    return next((name for name, (opening, _) in _FOREIGN.items() if probe.opens_with(opening)), None)


def _refuse_text(probe: Probe) -> NoReturn:
    kind = str(_kind(probe))
    raise InputError(
        f"{probe.name}: the file is {kind}, which gdmpi does not read; {_FOREIGN[kind][1]}. "
        "If it is a list of edges, use --format edgelist"
    )


TEXT = Format(
    ("foreign",),
    "foreign",
    lambda probe: _kind(probe) is not None,
    _refuse_text,
    FOR_SOME_FORMATS,
    parts=True,
)

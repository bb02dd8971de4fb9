"""What the comments above a list of edges declare: its size, and what kind of graph it is."""

import re
from typing import NamedTuple

from gdmpi.io.spelling import BANNER, TEXT_LABELS

_EDGES = re.compile(r"#.*\bEdges: *(\d{1,18})\b|% *(\d{1,18}) +\d+ +\d+$|#.* vertices, (\d{1,18}) edges")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*(\w*)")


class Declared(NamedTuple):
    edges: int = 0
    konect: bool = False
    bipartite: bool = False  # each column numbers its own vertices
    symmetric: bool = False
    arcs: bool = False
    dynamic: bool = False  # -1 in the third column removes an edge
    own: bool = False  # gdmpi wrote it, so its labels are exactly as they stand
    text_labels: bool = False  # even if all look like integers


def declared_by(comments: list[str]) -> Declared:
    first = comments[0] if comments else ""
    counts = (found for found in map(_EDGES.match, comments) if found)
    edges = next((int(found[found.lastindex or 0]) for found in counts), 0)
    if konect := _KONECT.match(first):
        kind = konect[1]
        return Declared(edges, True, kind == "bip", kind != "asym", kind == "asym", konect[2] == "dynamic")
    if first.startswith(BANNER):
        arcs, as_text = ", directed" in first, first.endswith(TEXT_LABELS)
        return Declared(
            edges, symmetric=" edges" in first and not arcs, arcs=arcs, own=True, text_labels=as_text
        )
    symmetric, arcs = (
        bool(re.match(rf"#\s*{word}\b", first, re.IGNORECASE)) for word in ("undirected", "directed")
    )
    return Declared(edges, symmetric=symmetric, arcs=arcs)

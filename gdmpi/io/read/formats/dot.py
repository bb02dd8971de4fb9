"""Graphviz's DOT language, parsed by pydot."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from gdmpi.errors import InputError
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.whole import Edge, Vertices, WholeDocument
from gdmpi.io.read.edges import BOTH_WAYS, ONE_WAY, shown

_START = re.compile(
    rb'(?:\s|(?:#|//)[^\r\n]*[\r\n]|/\*(?:[^*]|\*(?!/))*\*/)*(?:strict\s+)?(?:di)?graph\b\s*(?:"[^"]*"|[^\s{]*)'
    rb"\s*\{(?!'|\}[ \t]*[\r\n]+\S)",
    re.IGNORECASE,
)
# An id, which a port may follow.
_ID = re.compile(r'"((?:[^"\\]|\\.)*)"|(<.*>|[^:]*)', re.DOTALL)


class Dot(WholeDocument):
    def parse(self, text: str) -> tuple[Vertices, Iterable[Edge]]:
        try:
            import pydot
        except ImportError:
            raise InputError(f"{self.part.name}: reading DOT needs pydot: pip install pydot") from None
        # pydot prints what it cannot parse, and returns nothing.
        with contextlib.redirect_stdout(io.StringIO()) as said, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graphs = pydot.graph_from_dot_data(text)
        if not graphs:
            place = re.search(r"line:(\d+)", said.getvalue())
            where = f"{self.part.name}, line {place[1]}" if place else self.part.name
            raise InputError(f"{where}: the DOT is damaged or truncated; correct it")
        if len(graphs) > 1:
            raise InputError(f"{self.part.name}: it holds several graphs; save each in a file of its own")
        self._ways = ONE_WAY if str(graphs[0].get_type()).lower() == "digraph" else BOTH_WAYS
        self._edges_found: list[Edge] = []
        self._attributes: dict[str, dict[str, str]] = {}
        ids = self._walk(graphs[0].obj_dict, {})
        return {id: self._attributes.get(id, {}) for id in ids}, self._edges_found

    def _walk(self, graph: Mapping[str, Any], defaults: dict[str, str]) -> dict[str, None]:
        """The vertices of a graph or subgraph. `edge [...]` holds for the edges after it."""
        vertices: dict[str, None] = {}
        items = [
            (item, kind)
            for kind in ("nodes", "edges", "subgraphs")
            for same in graph[kind].values()
            for item in same
        ]
        for item, kind in sorted(items, key=lambda pair: pair[0]["sequence"]):
            values = {name: _unquoted(str(value)) for name, value in item["attributes"].items()}
            if kind == "subgraphs":
                vertices |= self._walk(item, defaults)
            elif kind == "edges":
                tails, heads = (self._ends(end, defaults) for end in item["points"])
                vertices |= tails | heads
                self._add_edges(tails, heads, defaults | values)
            elif item["name"].lower() == "edge":
                defaults = defaults | values
            elif item["name"].lower() not in ("node", "graph"):
                vertices |= (own := self._ends(item["name"], defaults))
                self._attributes.setdefault(min(own), {}).update(values)
        return vertices

    def _ends(self, end: Any, defaults: dict[str, str]) -> dict[str, None]:
        if isinstance(end, Mapping):
            return self._walk(end, defaults)
        if (found := _ID.match(str(end))) is None:
            raise InputError(f"{self.part.name}: {shown(str(end))} is not the id of a vertex")
        return {_unquoted(found[0]): None}

    def _add_edges(self, tails: Iterable[str], heads: Iterable[str], values: dict[str, str]) -> None:
        """`dir=back` only turns the arrow that is drawn, as it is often used to set the layout."""
        ways = BOTH_WAYS if values.get("dir") in ("both", "none") else self._ways
        if self.options.directed and values.get("dir") in ("both", "none", "back") and self._ways == ONE_WAY:
            self.note("edges with dir=both or dir=none run both ways, and the others as `->` points")
        self._edges_found += [Edge(tail, head, ways, values) for tail, head in product(tails, heads)]


def _unquoted(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if len(text) > 1 and text[0] == text[-1] == '"' else text


DOT = document_format("dot", "DOT", lambda probe: bool(_START.match(probe.opening)), Dot, "weight_column")

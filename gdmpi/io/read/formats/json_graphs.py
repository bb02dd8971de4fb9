"""Graphs in JSON: the node-link form of NetworkX and D3, and Cytoscape's elements."""

import json
import re
from collections.abc import Iterable
from typing import Any

from gdmpi.errors import InputError
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.whole import Edge, Vertices, WholeDocument
from gdmpi.io.read.edges import BOTH_WAYS, ONE_WAY

Record = dict[str, Any]

_START = re.compile(rb'(?:\s|(?://|#|```)[^\r\n]*[\r\n])*(\{\s*["}]|\[\s*\{\s*")')
_ID_KEYS = ("id", "key", "name")
_END_KEYS = (("source", "target"), ("from", "to"))


class JsonGraph(WholeDocument):
    def parse(self, text: str) -> tuple[Vertices, Iterable[Edge]]:
        try:
            top = json.loads(text)
        except json.JSONDecodeError as error:
            problem = f"the JSON is damaged or truncated ({error.msg}); it must be one object with the graph"
            raise InputError(f"{self.part.name}, line {error.lineno}: {problem}") from None
        except ValueError:
            raise self._refusal("a number in the JSON is too long") from None
        if isinstance(top, dict) and isinstance(top.get("graph"), dict) and "nodes" in top["graph"]:
            top = top if "nodes" in top else top["graph"]
        nodes, links = self._lists(top)
        keys = next((pair for pair in _END_KEYS if all(set(pair) <= link.keys() for link in links)), None)
        if keys is None:
            raise self._refusal("an edge in the JSON lacks its `source` or its `target`")
        ends = [link.pop(key) for link in links for key in keys]
        ids, ends = self._resolved(nodes, ends)
        self.found.declares_vertices = bool(nodes)
        said = top.get("directed") if isinstance(top, dict) else None
        self.found.declares_arcs = said is True
        about = top.get("graph") if isinstance(top, dict) else None
        self.found.crs = str(about["crs"]) if isinstance(about, dict) and "crs" in about else None
        ways = (
            BOTH_WAYS if link.pop("directed", said) is False or link.get("undirected") is True else ONE_WAY
            for link in links
        )
        return dict(zip(ids, nodes, strict=True)), map(Edge, ends[::2], ends[1::2], ways, links)

    def _lists(self, top: Any) -> tuple[list[Record], list[Record]]:
        """The vertices and the edges. Cytoscape may give both in one list."""
        found = top.get("elements", top) if isinstance(top, dict) else top
        if isinstance(found, list):
            records = self._records(found)
            is_edge = [any(record.keys() >= set(pair) for pair in _END_KEYS) for record in records]
            if any(is_edge):
                pairs = list(zip(records, is_edge, strict=True))
                return [node for node, edge in pairs if not edge], [link for link, edge in pairs if edge]
        elif isinstance(found, dict) and len(named := {"links", "edges"} & found.keys()) == 1:
            nodes = found.get("nodes", [])
            return self._records(list(nodes) if isinstance(nodes, dict) else nodes), self._records(
                found[min(named)]
            )
        raise self._refusal("this JSON has no list of `links` or `edges`, and no Cytoscape `elements`")

    def _records(self, items: Any) -> list[Record]:
        """With the values that some writers keep one level down."""
        if not isinstance(items, list):
            raise self._refusal("the vertices or the edges in this JSON are not a list")
        records = [dict(item) if isinstance(item, dict) else {"id": item} for item in items]
        for record in records:
            for inner in ("data", "attributes", "metadata"):
                if isinstance(record.get(inner), dict):
                    record.update(record.pop(inner) | record)
        return records

    def _resolved(self, nodes: list[Record], ends: list[Any]) -> tuple[list[str], list[str]]:
        """An end is a vertex's id, or else, as in D3, its place in the list."""
        key = next((key for key in _ID_KEYS if all(key in node for node in nodes)), None)
        ids = [self._text(node[key]) for node in nodes] if key else []
        are_distinct, texts = len(set(ids)) == len(nodes), list(map(self._text, ends))
        are_places = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
        if are_places and (key == "name" or not set(texts) <= set(ids) or not key):
            ids = ids if are_distinct else list(map(str, range(len(nodes))))
            return ids, [ids[end] for end in ends]
        if not are_distinct:
            raise self._refusal("not every vertex in this JSON has an `id` of its own")
        return ids, texts

    def _text(self, id: Any) -> str:
        """NetworkX writes a tuple as a list, and D3 may write a whole vertex for an end."""
        if isinstance(id, dict):
            id = next((id[key] for key in _ID_KEYS if key in id), None)
        if id is None:
            raise self._refusal("an id in this JSON is missing")
        return str(
            tuple(id)
            if isinstance(id, list)
            else int(id)
            if isinstance(id, float) and id.is_integer()
            else id
        )

    def _refusal(self, problem: str) -> InputError:
        return InputError(
            f"{self.part.name}: {problem}; save the graph with networkx.node_link_data, or as a CSV table"
        )


JSON = document_format(
    "json", "JSON", lambda probe: bool(_START.match(probe.opening)), JsonGraph, "weight_column"
)

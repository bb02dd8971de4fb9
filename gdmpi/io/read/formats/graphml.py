"""GraphML, as NetworkX, OSMnx, igraph, Gephi, yEd and graph-tool write it."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from gdmpi.io.read.describe.weights import choose_weight
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import MAX_ATTRIBUTES, Batch
from gdmpi.io.read.documents.markup import ID, NAME, WEIGHT, Attributes, XmlDocument, root_element
from gdmpi.io.read.documents.packed import pack_bytes
from gdmpi.io.read.edges import BOTH_WAYS, ONE_WAY
from gdmpi.io.read.positions import is_position
from gdmpi.io.read.text.rows import count_lines

# The ids that igraph, yEd and graph-tool make up.
_RUNNING_ID = re.compile(r"n\d+(::n\d+)*")
_NAME_ATTRIBUTES = ("name", "label")
_WAYS = {"true": ONE_WAY, "1": ONE_WAY, "false": BOTH_WAYS, "0": BOTH_WAYS}
# Most large files are nothing but these. A pattern's last group takes the rest of a block that has more.
_VALUE = rb'"([^"&<\t\r\n]*)"'
_PLAIN_VERTEX = re.compile(rb"<node id=%b ?(?:/>|>\s*</node>)\s*|(.+)" % _VALUE, re.DOTALL)
_PLAIN_EDGE = (
    rb'<edge(?: id="[^"]*")? source=%(value)b target=%(value)b(?: id="[^"]*")? ?(?:/>|>'
    rb'(?:\s*<data key="(?:(?:%(keys)b)">([^<&]+)|(?!(?:%(keys)b)")[^"&\s]*">[^<]*)</data>)*'
    rb"\s*</edge>)\s*|(.+)"
)
_UNREAD = {
    "hyperedge": "a hyperedge joins any number of vertices, and gdmpi reads only edges",
    "locator": "this part of the graph is in another file, which gdmpi does not fetch",
}


class GraphML(XmlDocument):
    root = "graphml"

    def batches(self) -> Iterator[Batch]:
        self._edge_keys: dict[str, str] = {}  # the attribute's name, by the key's id
        self._vertex_keys: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._key = ""
        self._crs_key: str | None = None
        self._weight_keys: set[str] = set()
        self._name_keys: set[str] = set()
        self._default_weight = ""
        self._ways: list[int] = []  # of the edges in each open graph
        self._has_graph = False
        return super().batches()

    def start(self, tag: str, attributes: Attributes) -> None:
        path = self.path
        parent = path[-1]
        if parent == "graph" and tag == "edge":
            ways = self._ways[-1]
            if "directed" in attributes:
                ways = _WAYS.get(attributes["directed"].lower(), ways)
            line = self.parser.CurrentLineNumber if self._weight_keys else 0
            record = [attributes["source"], attributes["target"], ways, self._default_weight, line]
            self.open_records.append(record)
            path.append("edge")
        elif parent == "edge" and tag == "data":
            if attributes.get("key") in self._weight_keys:
                self.collect_text()
                path.append("weight")
            else:
                path.append("")
        elif parent == "graph" and tag == "node":
            self.open_records.append([attributes["id"], ""])
            path.append("node")
        else:
            self._start_rarer(parent, tag, attributes)

    def end(self, tag: str) -> None:
        role = self.path.pop()
        if role == "edge":
            self.edges += self.open_records.pop()
        elif role == "weight":
            self.open_records[-1][WEIGHT] = self.collected_text()
        elif role == "node":
            self.vertices += self.open_records.pop()
        elif role in ("name", "caption"):
            text, record = self.collected_text(), self.open_records[-1]
            record[NAME] = text if role == "name" else record[NAME] or text.strip()
        elif role == "position":
            self.place_vertex(self._vertex_keys[self._key], self.collected_text())
        elif role == "crs":
            self.found.crs = self.collected_text().strip() or None
        elif role == "default":
            self._defaults[self._key] = self.collected_text()
        elif role == "graph":
            self._ways.pop()

    def plain_batch(self, block: bytes) -> Batch | None:
        if self.path[-1] != "graph" or not block.startswith((b"<node ", b"<edge ")) or b"\0" in block:
            return None
        if block.startswith(b"<node "):
            found = _PLAIN_VERTEX.findall(block)
            return None if found[-1][-1] else Batch(pack_bytes([id for id, _ in found]))
        keys = b"|".join(re.escape(key.encode()) for key in sorted(self._weight_keys)) or b"(?!)"
        pattern = re.compile(_PLAIN_EDGE % {b"value": _VALUE, b"keys": keys}, re.DOTALL)
        fields = list(chain.from_iterable(pattern.findall(block)))
        if fields[-1]:
            return None
        ends, weights = [b""] * (len(fields) // 2), None
        ends[::2], ends[1::2] = fields[::4], fields[1::4]

        def line_of(edge: int) -> int:
            place = next(islice(pattern.finditer(block), edge, None)).start()
            return self.parser.CurrentLineNumber + count_lines(block, place)

        if self.found.weight is not None:
            default = self._default_weight.encode()
            texts = pack_bytes([text or default for text in fields[2::4]] if default else fields[2::4])
            weights = self.weights(texts, lambda edge: ends[2 * edge] == ends[2 * edge + 1], line_of)
        return Batch(ends=pack_bytes(ends), weights=weights, ways=self._ways[-1])

    def _start_rarer(self, parent: str, tag: str, attributes: Attributes) -> None:
        role = ""
        if parent == "node" and tag == "data":
            role = self._role_of_vertex_data(attributes.get("key", ""))
        elif parent == "graph" and tag == "data" and attributes.get("key", "") == self._crs_key:
            role = "crs"
        elif parent == "drawing":
            role = "caption" if tag.endswith(":NodeLabel") else "drawing"
        elif tag == "graph" and parent in ("graphml", "node", "edge"):
            role = self._start_graph(parent, attributes)
        elif tag == "key" and parent == "graphml":
            role = self._start_key(attributes)
        elif tag == "default" and parent == "key":
            role = "default"
        elif tag in _UNREAD and parent in ("graph", "node"):
            raise self.fault(f"{_UNREAD[tag]}; save the graph without it")
        if role in ("name", "caption", "default", "position", "crs"):
            self.collect_text()
        self.path.append(role)
        self.require_depth()

    def _role_of_vertex_data(self, key: str) -> str:
        """An id that a program made up gives way to the vertex's name. So does any of Gephi's."""
        if is_position(self._vertex_keys.get(key, "")):
            self._key = key
            return "position"
        if key in self._name_keys:
            is_gephi = key == "label" and self._vertex_keys.keys() >= {"size", "x", "y"}
            return "name" if is_gephi or _RUNNING_ID.fullmatch(self.open_records[-1][ID]) else ""
        if not self._name_keys and self._vertex_keys.get(key) == "nodegraphics":
            return "drawing" if _RUNNING_ID.fullmatch(self.open_records[-1][ID]) else ""
        return ""

    def _start_key(self, attributes: Attributes) -> str:
        if len(self._edge_keys) + len(self._vertex_keys) >= MAX_ATTRIBUTES:
            raise self.fault(f"the keys pass gdmpi's limit of {MAX_ATTRIBUTES:,}")
        self._key, domain = attributes["id"], attributes.get("for", "all")
        name = attributes.get("attr.name") or attributes.get("yfiles.type") or self._key
        if domain in ("graph", "all") and name == "crs":
            self._crs_key = self._key
        if domain in ("node", "all"):
            self._vertex_keys[self._key] = name
        if domain not in ("edge", "all"):
            return ""
        self._edge_keys[self._key] = name
        self.saw_attribute(name)
        return "key"

    def _start_graph(self, parent: str, attributes: Attributes) -> str:
        if parent != "graphml":
            self.note("graphs nested in vertices were read as part of the whole")
        elif self._has_graph:
            raise self.fault("a second graph starts here; save each graph in a file of its own")
        else:
            self._has_graph = True
            self._choose_keys()
        self._ways.append(ONE_WAY if attributes.get("edgedefault", "").lower() == "directed" else BOTH_WAYS)
        return "graph"

    def _choose_keys(self) -> None:
        """NetworkX declares a key for each type that an attribute takes, so several may share a name."""
        for wanted in _NAME_ATTRIBUTES:
            if keys := {key for key, name in self._vertex_keys.items() if name.lower() == wanted}:
                self._name_keys = keys
                break
        if self.found.weight is None:
            return
        if not self._edge_keys:  # Some writers declare none, and use an attribute's name as its key.
            self._weight_keys = {self.found.weight}
            return
        weight = choose_weight(self.part.name, self.found.attributes, self.options.weight_column)
        self.found.weight = weight
        self._weight_keys = {key for key, name in self._edge_keys.items() if name == weight}
        defaults = [text for key, text in self._defaults.items() if key in self._weight_keys]
        self._default_weight = defaults[0] if defaults else ""


GRAPHML = document_format(
    "graphml", "GraphML", lambda probe: root_element(probe.opening) == GraphML.root, GraphML, "weight_column"
)

"""GEXF 1.0 to 1.3, the format of Gephi."""

from collections.abc import Iterator

from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import MAX_ATTRIBUTES, Batch
from gdmpi.io.read.documents.markup import WEIGHT, Attributes, XmlDocument, root_element
from gdmpi.io.read.edges import BOTH_WAYS, ONE_WAY, shown
from gdmpi.io.read.positions import is_position

_WAYS = {"directed": ONE_WAY, "undirected": BOTH_WAYS, "mutual": BOTH_WAYS}
# Elements that only hold others, with their parents. A vertex may hold vertices and edges of its own.
_LISTS = {
    ("graph", "nodes"),
    ("graph", "edges"),
    ("node", "nodes"),
    ("node", "edges"),
    ("edge", "attvalues"),
}


class Gexf(XmlDocument):
    root = "gexf"
    unit_weights = is_always_weighted = True  # Gephi writes no weight of 1.

    def batches(self) -> Iterator[Batch]:
        self._titles: dict[str, str] = {}  # of the edges' attributes, by id
        self._position_titles: dict[str, str] = {}  # of the vertices' attributes, likewise
        self._title = ""
        self._default_weight = ""
        self._given_weight: str | None = None  # by an attvalue of the open edge
        self._ways: int | None = None
        return super().batches()

    def start(self, tag: str, attributes: Attributes) -> None:
        parent, role = self.path[-1], tag
        if parent == "edges" and tag == "edge":
            self._start_edge(attributes)
        elif parent == "nodes" and tag == "node":
            self.open_records.append([attributes["id"], attributes.get("label", "")])
        elif parent == "attvalues" and tag == "attvalue":
            self._take_value(attributes)
        elif parent == "gexf" and tag == "graph":
            self._start_graph(attributes)
        elif parent == "graph" and tag == "attributes" and attributes.get("class") == "edge":
            pass
        elif parent == "attributes" and tag == "attribute":
            if len(self._titles) >= MAX_ATTRIBUTES:
                raise self.fault(f"the attributes pass gdmpi's limit of {MAX_ATTRIBUTES:,}")
            key = attributes["id"]
            title = attributes.get("title", key)
            # Gephi declares the edges' own weight under the title `Weight`.
            self._title = self._titles[key] = key if key == title.lower() == "weight" else title
            self.saw_attribute(self._title)
        elif parent == "attribute" and tag == "default" and self._title == self.found.weight:
            self.collect_text()
        elif (parent, tag) not in _LISTS:
            role = self._start_position(parent, tag, attributes)
        self.path.append(role)
        self.require_depth()

    def end(self, tag: str) -> None:
        role = self.path.pop()
        if role == "edge":
            self.edges += self.open_records.pop()
        elif role == "node":
            self.vertices += self.open_records.pop()
        elif role == "default":
            self._default_weight = self.collected_text()

    def _start_graph(self, attributes: Attributes) -> None:
        if self._ways is not None:
            raise self.fault("a second graph starts here; save each graph in a file of its own")
        self._ways = _WAYS.get(attributes.get("defaultedgetype", "").lower(), BOTH_WAYS)
        if attributes.get("mode") == "dynamic":
            self.note("the graph changes over time; every vertex and edge that it ever has was read")

    def _start_position(self, parent: str, tag: str, attributes: Attributes) -> str:
        """The role of an element that may say where a vertex lies."""
        if (parent, tag) in (("graph", "attributes"), ("node", "attvalues")):
            return f"vertex {tag}"
        if parent == "node" and tag.endswith(":position"):
            self.place_vertex("pos", f"{attributes.get('x')} {attributes.get('y')}")
        elif parent == "vertex attributes" and is_position(title := attributes.get("title", "")):
            if len(self._position_titles) < MAX_ATTRIBUTES:
                self._position_titles[attributes.get("id", "")] = title
        elif parent == "vertex attvalues":
            key = attributes.get("for") or attributes.get("id", "")
            if key in self._position_titles:
                self.place_vertex(self._position_titles[key], attributes.get("value", ""))
        return ""

    def _start_edge(self, attributes: Attributes) -> None:
        weight, self._given_weight = self._default_weight, None
        if "weight" in attributes:
            self.saw_attribute("weight")
            if self.found.weight == "weight":
                weight = attributes["weight"]
        ways = _WAYS.get(attributes.get("type", "").lower(), self._ways)
        line = self.parser.CurrentLineNumber
        self.open_records.append([attributes["source"], attributes["target"], ways, weight, line])

    def _take_value(self, attributes: Attributes) -> None:
        key = attributes.get("for") or attributes.get("id", "")
        if (title := self._titles.get(key, key)) != self.found.weight:
            return
        if self._given_weight not in (None, attributes["value"]):
            raise self.fault(
                f"the edge's {shown(title)} changes over time; save one moment, or leave out --weighted"
            )
        self._given_weight = self.open_records[-1][WEIGHT] = attributes["value"]


GEXF = document_format(
    "gexf", "GEXF", lambda probe: root_element(probe.opening) == Gexf.root, Gexf, "weight_column"
)

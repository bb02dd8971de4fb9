"""GML, the Graph Modeling Language: nested lists of keys and values."""

import re
from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.interning import LabelTable
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import (
    AS_THE_GRAPH,
    BLOCK_BYTES,
    MAX_DEPTH,
    MAX_ITEM_BYTES,
    Batch,
    Document,
)
from gdmpi.io.read.documents.entities import unescaped
from gdmpi.io.read.documents.packed import pack_bytes, pack_spans, unpack
from gdmpi.io.read.edges import BOTH_WAYS, ONE_WAY
from gdmpi.io.read.formats import gml_pairs
from gdmpi.io.read.formats.gml_pairs import RECORD_DEPTH, Pairs, cut_pairs
from gdmpi.io.read.positions import AXES, PAIRS, points_of
from gdmpi.io.read.text.chunks import open_text
from gdmpi.io.read.text.rows import count_lines

_GAP = rb"(?:\s|#[^\r\n]*[\r\n])"
_START = re.compile(
    rb'%b*(?:[a-z]\w*[ \t]+(?:"[^"]*"|[-+.0-9]+)%b+){0,8}graph%b*\[' % (_GAP, _GAP, _GAP),
    re.IGNORECASE,
)
_PROBLEMS = {
    gml_pairs.STRAY_BRACKET: "this ] closes no list",
    gml_pairs.NO_KEY: "expected a key, such as node or id; a quote in a string is written &quot;",
    gml_pairs.NO_VALUE: "the key has no value",
    gml_pairs.TOO_DEEP: f"lists are nested deeper than gdmpi's limit of {MAX_DEPTH}",
}
_PADDED = re.compile(rb"\0(?:\+[0-9]|-0|0[0-9])[0-9]{,30}\0")
_FALSE = (b"0", b"false")


class _Block:
    """The pairs of some whole records, found by key. A pair is named by its place; -1 is none."""

    def __init__(self, text: bytes, data: Array, pairs: Pairs, line: int) -> None:
        self._text, self._data, self._line, self.pairs = text, data, line, pairs
        table = LabelTable()
        self._keys = table.add_texts(data, pairs.key_starts, pairs.key_stops)
        self._spellings = [
            text[pairs.key_starts[pair] : pairs.key_stops[pair]].decode(errors="replace")
            for pair in np.unique(self._keys, return_index=True)[1]
        ]
        self.parents = self._latest(pairs.depths == RECORD_DEPTH - 1)
        self.tops = self._latest(pairs.depths == 0)

    def having(self, key: str, depth: int, is_list: bool = False, any_case: bool = True) -> Array:
        spelled = [(name.lower() if any_case else name) == key for name in self._spellings]
        pairs = self.pairs
        return np.array(spelled, np.bool_)[self._keys] & (pairs.depths == depth) & (pairs.is_list == is_list)

    def field(self, records: Array, key: str, any_case: bool = True) -> Array:
        """Each record's first pair with this key."""
        found = np.flatnonzero(self.having(key, RECORD_DEPTH, any_case=any_case))
        parents, firsts = np.unique(self.parents[found], return_index=True)
        by_parent = np.full(len(self._keys), -1)
        by_parent[parents] = found[firsts]
        return by_parent[records]

    def points(self, records: Array) -> Array | None:
        """Where these vertices lie: by their own pairs, or by the x and y of their `graphics`."""
        lists = self._latest(self.pairs.depths == RECORD_DEPTH)
        is_drawn = self.having("graphics", RECORD_DEPTH, True)[lists]
        found = [(name, self.having(name, RECORD_DEPTH)) for name in (*AXES, *PAIRS)]
        found += [("pos", self.having(axis, RECORD_DEPTH + 1) & is_drawn) for axis in "xy"]
        if not any(marked.any() for _, marked in found):
            return None
        attributes: dict[int, dict[str, str]] = {record: {} for record in records.tolist()}
        for name, marked in found:
            pairs = np.flatnonzero(marked)
            for record, value in zip(self.parents[pairs].tolist(), unpack(self.values(pairs)), strict=True):
                # NetworkX writes a pair of numbers as the same key twice.
                own = attributes.get(record, {})
                own[name] = f"{own.get(name, '')} {value.decode(errors='replace')}"
        return points_of(attributes.values())

    def keys_in(self, records: Array) -> list[str]:
        inside = (self.pairs.depths == RECORD_DEPTH) & (self.pairs.is_list == 0)
        return [
            self._spellings[key] for key in np.unique(self._keys[inside & np.isin(self.parents, records)])
        ]

    def values(self, pairs: Array) -> bytes:
        starts, stops = (
            np.where(pairs < 0, 0, side[pairs]) for side in (self.pairs.starts, self.pairs.stops)
        )
        return pack_spans(self._data, starts, stops)

    def are_quoted(self, pairs: Array) -> Array:
        return self._data[self.pairs.starts[pairs] - 1] == ord('"')

    def line(self, pair: int) -> int:
        return self._line + count_lines(self._text, int(self.pairs.key_starts[pair]))

    @staticmethod
    def _latest(marked: Array) -> Array:
        return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


class Gml(Document):
    def batches(self) -> Iterator[Batch]:
        self.found.undirected = True
        self._has_graph = self._in_graph = False
        # igraph keeps a vertex's name under `name`, and the text of its drawing under `label`.
        self._name_keys = ("name", "label") if b'"igraph' in self.part.start[:32] else ("label", "name")
        text, line, depth, ended = b"", 1, 0, False
        with open_text(self.part, self.options.encoding) as stream:
            while not ended:
                block = stream.read(max(BLOCK_BYTES, len(text)))
                ended = not block
                text = (text + (block or b"\n")).removeprefix(b"\xef\xbb\xbf")
                if (zero := text.find(b"\0")) >= 0:
                    raise self.error(line + count_lines(text, zero), "a zero byte; the file is damaged")
                data = np.frombuffer(bytearray(text), np.uint8)
                pairs, stop, depth, status = cut_pairs(data, depth, MAX_DEPTH)
                if status != gml_pairs.SOUND:
                    raise self.error(line + count_lines(text, stop), _PROBLEMS[status])
                if len(pairs.depths):
                    yield self._batch(_Block(text, data, pairs, line))
                if text[:stop].endswith(b"\r"):  # It may be the first half of a CRLF.
                    stop -= 1
                text, line = text[stop:], line + count_lines(text, stop)
                if len(text) > MAX_ITEM_BYTES:
                    raise self.error(
                        line, f"a list or a string passes the limit of {MAX_ITEM_BYTES >> 20} MiB"
                    )
        if depth or text.strip():
            raise self.error(
                line, "a list or a string is not closed, so the file is truncated; copy it again"
            )
        if not self._has_graph:
            raise self.error(1, "a GML file has a list that starts with `graph [`, and this has none")

    def _batch(self, block: _Block) -> Batch:
        inside = self._inside_graph(block)
        for value in unpack(block.values(np.flatnonzero(inside & block.having("directed", 1)))):
            self.found.undirected = value.lower() in _FALSE
        nodes, edges = (np.flatnonzero(inside & block.having(key, 1, True)) for key in ("node", "edge"))
        ids, tails, heads = (
            self._required(block, records, key)
            for records, key in ((nodes, "id"), (edges, "source"), (edges, "target"))
        )
        names, other_names = (block.field(nodes, key) for key in self._name_keys)
        ends = self._ids(block, np.stack((tails, heads), axis=1).ravel())
        for key in block.keys_in(edges):
            if key.lower() not in ("source", "target"):
                self.saw_attribute(key)
        weights = None
        if self.found.weight is not None:
            weights = self.weights(
                block.values(block.field(edges, self.found.weight, any_case=False)),
                lambda edge: block.values(tails[edge : edge + 1]) == block.values(heads[edge : edge + 1]),
                lambda edge: block.line(edges[edge]),
            )
        names = np.where(names < 0, other_names, names)
        for crs in unpack(block.values(np.flatnonzero(inside & block.having("crs", 1)))):
            self.found.crs = crs.decode(errors="replace")
        ways, points = _ways(block, edges), block.points(nodes)
        return Batch(self._ids(block, ids), self._texts(block, names), ends, weights, ways, points)

    def _inside_graph(self, block: _Block) -> Array:
        graphs = block.having("graph", 0, True)
        for pair in np.flatnonzero(graphs)[:2]:
            if self._has_graph:
                raise self.error(block.line(pair), "a second graph starts; save each in a file of its own")
            self._has_graph = True
        inside = np.where(block.tops < 0, self._in_graph, graphs[block.tops])
        self._in_graph = bool(inside[-1])
        return inside

    def _required(self, block: _Block, records: Array, key: str) -> Array:
        pairs = block.field(records, key)
        if (pairs < 0).any():
            raise self.error(block.line(records[pairs.argmin()]), f"the list has no `{key}`")
        return pairs

    def _ids(self, block: _Block, pairs: Array) -> bytes:
        """An id without quotes is a number, so `03` and `+3` are 3."""
        packed = self._texts(block, pairs)
        if not _PADDED.search(b"\0" + packed):
            return packed
        return pack_bytes(
            b"%d" % int(id) if not is_quoted and _PADDED.match(b"\0%b\0" % id) else id
            for id, is_quoted in zip(unpack(packed), block.are_quoted(pairs), strict=True)
        )

    def _texts(self, block: _Block, pairs: Array) -> bytes:
        return unescaped(self.decoded(block.values(pairs))).encode()


def _ways(block: _Block, edges: Array) -> Array | int:
    """Gephi marks each edge of a mixed graph."""
    pairs = block.field(edges, "directed")
    if (pairs < 0).all():
        return AS_THE_GRAPH
    marks = [BOTH_WAYS if value.lower() in _FALSE else ONE_WAY for value in unpack(block.values(pairs))]
    return np.where(pairs < 0, AS_THE_GRAPH, marks).astype(np.uint8)


GML = document_format("gml", "GML", lambda probe: bool(_START.match(probe.opening)), Gml, "weight_column")

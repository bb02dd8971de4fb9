"""Streaming an XML document. No entity is expanded and nothing is fetched."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

import numpy as np

from gdmpi.io.read.documents.document import BLOCK_BYTES, MAX_DEPTH, MAX_ITEM_BYTES, Batch, Document
from gdmpi.io.read.documents.packed import pack
from gdmpi.io.read.edges import shown
from gdmpi.io.read.positions import points_of
from gdmpi.io.read.text.chunks import open_text

Attributes = dict[str, str]
# The places in a vertex's record and in an edge's.
ID, NAME = range(2)
TAIL, HEAD, WAYS, WEIGHT, LINE = range(5)

_PROLOG = re.compile(rb"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[[^\]]*\])*>)*", re.DOTALL)
_ROOT = re.compile(rb"<(?:[\w.-]+:)?([\w.-]+)")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf|unicode)([\w.-]+)""", re.IGNORECASE)
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


def root_element(head: bytes) -> str:
    """The name of the first element in this text, without any prefix; "" if it does not start as XML."""
    prolog = _PROLOG.match(head)
    root = _ROOT.match(head, prolog.end() if prolog else 0)
    return root[1].decode() if root else ""


class XmlDocument(Document):
    """A subclass handles the elements. It keeps `path`, in which "" stands for one that it ignores."""

    root: str

    @abstractmethod
    def start(self, tag: str, attributes: Attributes) -> None: ...

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def batches(self) -> Iterator[Batch]:
        self.path = ["", self.root]
        self.open_records: list[list[Any]] = []  # of the vertices and edges that have not ended
        self.vertices: list[Any] = []  # the finished records, end to end
        self.edges: list[Any] = []
        self.positions: dict[str, Attributes] = {}  # by the id of a vertex that is in no batch yet
        self.text: list[str] = []
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start_root
        parser.StartDoctypeDeclHandler = self._start_doctype
        parser.SkippedEntityHandler = self._skip_entity
        parser.StartCdataSectionHandler = lambda: self.path.append("")
        parser.EndCdataSectionHandler = self.path.pop
        fed = 0
        for block in self._blocks():
            is_between_tags = parser.CurrentByteIndex == fed
            if is_between_tags and (plain := self.plain_batch(block)):
                self._check(block)
                yield plain
            else:
                self._parse(block)
            fed += len(block)
            if max(fed - parser.CurrentByteIndex, sum(map(len, self.text))) > MAX_ITEM_BYTES:
                raise self.fault(f"a tag or a value passes gdmpi's limit of {MAX_ITEM_BYTES >> 20} MiB")
            if self.vertices or self.edges:
                yield self._batch()

    def plain_batch(self, block: bytes) -> Batch | None:
        """A short cut for a block that holds only elements of the plainest form, or else None."""
        return None

    def fault(self, message: str) -> Exception:
        return self.error(self.parser.CurrentLineNumber, message)

    def require_depth(self) -> None:
        if len(self.path) > MAX_DEPTH:
            raise self.fault(f"elements are nested deeper than gdmpi's limit of {MAX_DEPTH}")

    def place_vertex(self, name: str, value: str) -> None:
        """Keep an attribute that says where the open vertex lies."""
        self.positions.setdefault(self.open_records[-1][ID], {})[name] = value

    def collect_text(self) -> None:
        self.parser.CharacterDataHandler = self.text.append

    def collected_text(self) -> str:
        self.parser.CharacterDataHandler = None
        text = "".join(self.text)
        self.text.clear()
        return text

    def _blocks(self) -> Iterator[bytes]:
        """They are cut before a vertex or an edge where there is one. Only the last is empty."""
        declared = _ENCODING.match(self.part.start)
        with open_text(self.part, self.options.encoding or (declared and declared[1].decode())) as stream:
            text = stream.read(BLOCK_BYTES).removeprefix(_BYTE_ORDER_MARK).lstrip() or b" "
            while text:
                cut = max(text.rfind(b"<node ", 1), text.rfind(b"<edge ", 1))
                cut = cut if cut > 0 else len(text)
                yield text[:cut]
                text = text[cut:] + stream.read(BLOCK_BYTES)
        yield b""

    def _check(self, block: bytes) -> None:
        """Let the parser see that the block is sound XML, and count its lines."""
        parser = self.parser
        handlers = parser.StartElementHandler, parser.EndElementHandler
        parser.StartElementHandler = parser.EndElementHandler = None
        self._parse(block)
        parser.StartElementHandler, parser.EndElementHandler = handlers

    def _parse(self, block: bytes) -> None:
        try:
            self.parser.Parse(block, not block)
        except KeyError as missing:
            raise self.fault(f"the element needs the attribute {missing}") from None
        except expat.ExpatError as error:
            problem = f"the XML is damaged ({expat.ErrorString(error.code)}); correct it, or see --encoding"
            if not block:
                problem = "the XML stops before its end, so the file is truncated; copy it again"
            raise self.error(error.lineno, problem) from None

    def _start_root(self, tag: str, attributes: Attributes) -> None:
        prefix = tag[: tag.find(":") + 1]
        if tag.removeprefix(prefix) != self.root:
            raise self.fault(f"expected the element <{self.root}>, but found {shown(tag)}; check --format")
        self.parser.EndElementHandler = self.end
        self.parser.StartElementHandler = self.start
        if prefix:
            self.parser.StartElementHandler = lambda tag, given: self.start(tag.removeprefix(prefix), given)

    def _start_doctype(self, name: str, system: str | None, public: str | None, has_subset: bool) -> None:
        if has_subset:
            raise self.fault("the DOCTYPE may declare entities, which gdmpi does not expand; remove it")

    def _skip_entity(self, name: str, is_parameter: bool) -> None:
        raise self.fault(f"gdmpi does not expand the entity {shown(name)}; write out its text")

    def _batch(self) -> Batch:
        vertices, edges, width = self.vertices, self.edges, LINE + 1
        self.vertices, self.edges = [], []
        ends = [""] * (len(edges) // width * 2)
        ends[::2], ends[1::2] = edges[TAIL::width], edges[HEAD::width]
        weights = None
        if self.found.weight is not None:
            weights = self.weights(
                pack(edges[WEIGHT::width]),
                lambda edge: ends[2 * edge] == ends[2 * edge + 1],
                lambda edge: edges[width * edge + LINE],
            )
        ways = np.frombuffer(bytes(edges[WAYS::width]), np.uint8)
        ids = vertices[ID::2]
        points = points_of(self.positions.pop(id, {}) for id in ids) if self.positions else None
        return Batch(pack(ids), pack(vertices[NAME::2]), pack(ends), weights, ways, points)

"""A document that a library parses all at once, on rank 0, as JSON and DOT are."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from gdmpi.errors import InputError
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.packed import pack
from gdmpi.io.read.edges import shown
from gdmpi.io.read.positions import points_of
from gdmpi.io.read.text.chunks import open_text

_AT_ONCE = 1 << 16

Vertices = Mapping[str, Mapping[str, object]]  # the attributes of each id


class Edge(NamedTuple):
    tail: str
    head: str
    ways: int
    values: Mapping[str, object]


class WholeDocument(Document):
    @abstractmethod
    def parse(self, text: str) -> tuple[Vertices, Iterable[Edge]]: ...

    def where(self, line: int) -> str:
        """The libraries keep no lines, so an edge is known by its number."""
        return f"{self.part.name}, edge {line}"

    def batches(self) -> Iterator[Batch]:
        with open_text(self.part, self.options.encoding) as stream:
            text = self.decoded(stream.read()).removeprefix("\ufeff")
        try:
            vertices, edges = self.parse(text)
        except RecursionError:
            raise InputError(f"{self.part.name}: the file is nested too deeply to be read") from None
        ids, remaining, done = iter(vertices), iter(edges), 0
        while some := list(islice(ids, _AT_ONCE)):
            yield Batch(self._packed(some), points=points_of(map(vertices.__getitem__, some)))
        while batch := list(islice(remaining, _AT_ONCE)):
            yield self._edges(batch, done)
            done += len(batch)

    def _edges(self, edges: list[Edge], done: int) -> Batch:
        for name in dict.fromkeys(name for edge in edges for name in edge.values):
            self.saw_attribute(name)
        weights = None
        if (weight := self.found.weight) is not None:
            values = (edge.values.get(weight) for edge in edges)
            weights = self.weights(
                pack(["" if value is None else ascii(str(value))[1:-1] for value in values]),
                lambda at: edges[at].tail == edges[at].head,
                lambda at: done + at + 1,
            )
        ends = self._packed([end for edge in edges for end in edge[:2]])
        return Batch(ends=ends, weights=weights, ways=np.array([edge.ways for edge in edges], np.uint8))

    def _packed(self, ids: list[str]) -> bytes:
        for text in ids:
            if not text or "\0" in text or text.encode(errors="replace").decode() != text:
                raise InputError(
                    f"{self.part.name}: the id {shown(text)} is empty, or is not text; correct it"
                )
        return pack(ids)

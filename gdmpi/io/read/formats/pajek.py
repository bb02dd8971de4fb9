"""Pajek's .net and .paj files: sections that start with lines such as `*Vertices 5` and `*Arcs`."""

import re
from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.entities import unescaped
from gdmpi.io.read.documents.lines import Lines, numbers_from_one
from gdmpi.io.read.documents.packed import pack
from gdmpi.io.read.edges import BOTH_WAYS, ONE_WAY, shown
from gdmpi.io.read.text.numbers import INEXACT, NOT_NUMBER
from gdmpi.io.read.text.rows import ABSENT, count_lines, first_of

# Comments and a few lines of title may come first.
_START = re.compile(
    rb"(?:\s|[%#][^\r\n]*[\r\n])*(?:[^\s%#][^\r\n]*[\r\n]\s*(?:[%#][^\r\n]*[\r\n]\s*)*){0,10}?"
    rb"\*(?:vertices[\s:]+\d|network\s)",
    re.IGNORECASE,
)
# As in `2: 1 5`, an edge of the second relation.
_RELATION = re.compile(rb"(?:^|(?<=[\r\n]))[ \t]*-?\d+[ \t]*:")
_HEADING = re.compile(rb"(?:^|(?<=[\r\n]))[ \t]*\*([A-Za-z]*)([^\r\n]*)")
_SIZE = re.compile(rb"[\s:]*(\d{1,18})(?:\s+(\d{1,18}))?(?!\S)")
_VERTEX = re.compile(r"(-?\d{1,18})(?:\s+(.*))?", re.ASCII | re.DOTALL)
# A plain quoted label, one with quotes inside as NetworkX writes it, or a word.
_LABEL = re.compile(r'"([^"]*)"(?=\s*$|\s[^"]*(?:"[^"]*"[^"]*)*$)|"(.*? .*?)"(?=\s+[-+.\d]|\s*$)|([^ \t]*)')
_SINGLE_QUOTED = re.compile(r"'([^']* [^']*)'(?!\S)")
_WAYS = {"arcs": ONE_WAY, "arcslist": ONE_WAY, "edges": BOTH_WAYS, "edgeslist": BOTH_WAYS, "matrix": ONE_WAY}
# Data about the vertices in a project file. Each has a `*Vertices` line of its own.
_SIDE_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SECTIONS = ("network", "description", "vertices", *_WAYS, *_SIDE_SECTIONS)
_SPELLINGS = {"arc": "arcs", "edge": "edges", "arclist": "arcslist", "edgelist": "edgeslist"}


class Pajek(Document):
    names_weights = False
    unit_weights = True

    def batches(self) -> Iterator[Batch]:
        self._section, self._heading_line, self._has_edges = "network", 1, False
        self._count, self._first_mode = -1, 0  # the vertices, and those of the first kind if there are two
        self._listed = [np.empty(0, np.int64)]
        self._range = (1, 0)
        self._cells = 0
        self._unknown = ""  # the last `*` line, if gdmpi does not know it
        for line, chunk in self.whole_lines():
            start = 0
            for heading in _HEADING.finditer(chunk) if b"*" in chunk else ():
                body = chunk[start : heading.start()]
                yield from self._read_body(line, body)
                line, start = line + count_lines(body, len(body)), heading.end()
                name = _SPELLINGS.get(name := heading[1].decode().lower(), name)
                # Among the vertices, a line such as `*Color Red` is a remark.
                is_remark = self._section == "vertices" and not re.search("edge|arc|event|matri", name)
                self._unknown = "" if name in _SECTIONS or is_remark else name
                if name in _SECTIONS:
                    yield from self._end_section()
                    self._start_section(line, name, heading[2])
            yield from self._read_body(line, chunk[start:])
        yield from self._end_section()
        if not self._has_edges:
            raise self.error(
                self._heading_line, "no *Arcs, *Edges or *Matrix follow; the file may be truncated"
            )

    def _start_section(self, line: int, name: str, rest: bytes) -> None:
        if name == "vertices" and self._section in _SIDE_SECTIONS:
            return
        has_ended = self._has_edges and self._section in ("network", *_SIDE_SECTIONS)
        if (name == "vertices" and self._count >= 0) or (name in _WAYS and has_ended):
            raise self.error(line, "a second network starts; save each in a file of its own")
        self._section, self._heading_line, self._cells = name, line, 0
        if name == "vertices":
            if not (size := _SIZE.match(rest)):
                raise self.error(line, "expected the number of vertices, as in `*Vertices 5`")
            self._count, self._first_mode = int(size[1]), int(size[2] or 0) % max(int(size[1]), 1)
            self.require_room(line, self._count)
        elif name in _WAYS:
            if self._count < 0:
                raise self.error(line, "edges come before the line `*Vertices`")
            self._has_edges = True

    def _end_section(self) -> Iterator[Batch]:
        if self._section == "matrix" and self._cells != (cells := int(np.prod(self._matrix_shape()))):
            raise self.error(
                self._heading_line,
                f"the matrix has {self._cells:,} of its {cells:,} entries; it is truncated",
            )
        if self._section != "vertices":
            return
        listed, self._listed = np.concatenate(self._listed), []
        # A full list may have numbers of its own, as those that start from 0 do.
        if len(listed) == self._count > 0:
            self._range = (int(listed.min()), int(listed.max()))
            return
        self._range = (1, self._count)
        if len(listed) and not 1 <= listed.min() <= listed.max() <= self._count:
            raise self.error(self._heading_line, f"the vertices below are not among 1 to {self._count:,}")
        is_listed = np.zeros(self._count + 1, np.bool_)
        is_listed[listed] = True
        for numbers in numbers_from_one(self._count):
            yield Batch(numbers[~is_listed[numbers]])

    def _read_body(self, line: int, body: bytes) -> Iterator[Batch]:
        if not body.strip():
            return
        if self._unknown:
            if self._count >= 0 and re.search(rb"(?:^|[\r\n])[ \t]*-?\d", body):
                raise self.error(
                    line, f"gdmpi does not know the section {shown('*' + self._unknown)}; remove it"
                )
            return
        if self._section in _WAYS and b":" in body:
            body = _RELATION.sub(b" ", body)
        if self._section == "vertices":
            yield self._vertices(line, body)
        elif self._section in _WAYS and len((lines := Lines(self, line, body)).rows):
            if self._section == "matrix":
                yield self._matrix(lines)
            else:
                yield self._lists(lines) if self._section.endswith("list") else self._edges(lines)

    def _vertices(self, first_line: int, body: bytes) -> Batch:
        numbers, names = [], []
        for line, raw in enumerate(body.splitlines(), first_line):
            text = self.decoded(raw.strip(b" \t\x1a"))
            if not text or text[0] in "%#":
                continue
            if not (vertex := _VERTEX.fullmatch(text)):
                raise self.error(line, f"expected a vertex's number and label, but found {shown(text)}")
            numbers.append(int(vertex[1]))
            names.append(_label(vertex[2] or ""))
        self._listed.append(np.array(numbers, np.int64))
        return Batch(self._listed[-1], pack(names))

    def _edges(self, lines: Lines) -> Batch:
        rows = lines.rows
        ends = self._in_range(lines, lines.ends(), rows.columns(0, 1))
        fields = rows.column(2)
        values, flags = rows.integers(fields)
        # The third field may also start the settings of a drawing, as in `c Red`, or a span of time.
        first = rows.data[rows.starts[fields]]
        is_setting = np.isin(first, list(b"[\"'")) | ((rows.widths > 3) & (first > ord("9")))
        if (((flags & NOT_NUMBER) == 0) & (values != 1)).any():
            self.saw_attribute("weight")
        weights = None
        if self.options.weighted:
            weights = lines.weights(np.where(is_setting, ABSENT, fields), ends[:, 0] == ends[:, 1])
        return Batch(ends=ends.ravel(), weights=weights, ways=_WAYS[self._section])

    def _lists(self, lines: Lines) -> Batch:
        rows, fields = lines.rows, lines.rows.fields()
        numbers = lines.integers(fields)
        # In a list, a minus gives the edge the weight -1.
        if self._range[0] >= 0 and (at := first_of(numbers < 0)) is not None:
            if self.options.weighted:
                raise lines.error(
                    rows.row_of(fields[at]), "a minus marks a negative edge; leave out --weighted"
                )
            numbers = np.abs(numbers)
        numbers = self._in_range(lines, numbers, fields)
        firsts = np.cumsum(rows.widths) - rows.widths
        ends = np.stack((np.repeat(numbers[firsts], rows.widths - 1), np.delete(numbers, firsts)), axis=1)
        weights = np.ones(len(ends), np.int64) if self.options.weighted else None
        return Batch(ends=ends.ravel(), weights=weights, ways=_WAYS[self._section])

    def _matrix(self, lines: Lines) -> Batch:
        """A row may run over several lines."""
        rows, fields, (height, width) = lines.rows, lines.rows.fields(), self._matrix_shape()
        values, flags = rows.integers(fields)
        if (at := first_of((flags & NOT_NUMBER) != 0)) is not None:
            raise lines.error(rows.row_of(fields[at]), f"{shown(rows.text(fields[at]))} is not a number")
        if self._cells + len(fields) > height * width:
            raise lines.error(
                rows.row_of(fields[height * width - self._cells]), "the matrix has too many entries"
            )
        filled = np.flatnonzero((values != 0) | (flags & INEXACT != 0))
        tails, heads = np.divmod(filled + self._cells, width)
        ends = np.stack((tails, heads + self._first_mode), axis=1) + self._range[0]
        self._cells += len(fields)
        if (values[filled] != 1).any():
            self.saw_attribute("weight")
        weights = None
        if self.options.weighted:
            weights = self.weights(
                lines.packed(fields[filled]),
                lambda edge: ends[edge, 0] == ends[edge, 1],
                lambda edge: lines.number(rows.row_of(fields[filled[edge]])),
            )
        return Batch(ends=ends.ravel(), weights=weights, ways=BOTH_WAYS if self._first_mode else ONE_WAY)

    def _matrix_shape(self) -> tuple[int, int]:
        return self._first_mode or self._count, self._count - self._first_mode

    def _in_range(self, lines: Lines, numbers: Array, fields: Array) -> Array:
        low, high = self._range
        if (at := first_of((numbers < low) | (numbers > high))) is not None:
            message = f"vertex {numbers.flat[at]} is outside the declared range, {low} to {high}"
            raise lines.error(lines.rows.row_of(fields.flat[at]), message)
        return numbers


def _label(text: str) -> str:
    if spaced := _SINGLE_QUOTED.match(text):
        return spaced[1]
    found = _LABEL.match(text)
    if found is None or found[3] is not None:
        return found[3] if found else ""
    return unescaped((found[1] or found[2] or "").replace("\\n", "\n"), named=False)


PAJEK = document_format("pajek", "Pajek", lambda probe: bool(_START.match(probe.opening)), Pajek)

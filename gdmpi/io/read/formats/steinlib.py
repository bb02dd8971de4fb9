"""SteinLib's STP files, as PACE 2018 also writes them. Only `SECTION Graph` is read."""

import re
from collections.abc import Iterator

import numpy as np

from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.lines import Lines, numbers_from_one
from gdmpi.io.read.edges import BOTH_WAYS, ONE_WAY
from gdmpi.io.read.text.rows import first_of

_START = re.compile(rb"(?:\s|#[^\r\n]*[\r\n])*(?:33d32945\s|section\s+(?:graph|comments?)\s)", re.IGNORECASE)
_COUNT = re.compile(r"(nodes|edges|arcs) ([0-9]{1,18})")


class SteinLib(Document):
    names_weights = False

    def batches(self) -> Iterator[Batch]:
        self._counts: dict[str, int] = {}
        self._edges, is_inside, has_ended, line = 0, False, False, 1
        for line, chunk in self.whole_lines():
            lines = Lines(self, line, chunk)
            rows, start = lines.rows, 0
            is_edge = np.isin(rows.first_bytes(), list(b"EAea")) & (
                rows.stops[rows.firsts] - rows.places == 1
            )
            for row in [*np.flatnonzero(~is_edge).tolist(), len(rows)]:
                if is_inside and start < row:
                    lines.rows = rows[start:row]
                    yield self._batch(lines)
                lines.rows, start = rows, row + 1
                text = " ".join(rows.texts(row)).lower() if row < len(rows) else ""
                if text == "section graph" and has_ended:
                    raise lines.error(row, "a second graph starts; save each in a file of its own")
                if text == "section graph" or (is_inside and text == "end"):
                    is_inside, has_ended = text != "end", text == "end"
                elif is_inside and (count := _COUNT.fullmatch(text)):
                    self._counts[count[1]] = int(count[2])
                    self.require_room(lines.number(row), self._counts.get("nodes", 0))
                elif is_inside and text:
                    raise lines.error(row, f"expected an edge such as `E 1 2 5`, but found {rows.quote(row)}")
        declared = self._counts.get("edges", 0) + self._counts.get("arcs", 0)
        if not has_ended or declared > self._edges:
            raise self.error(
                line, f"`SECTION Graph` stops after {self._edges:,} edges; the file is truncated"
            )
        yield from map(Batch, numbers_from_one(self._counts.get("nodes", 0)))

    def _batch(self, lines: Lines) -> Batch:
        rows, vertices = lines.rows, self._counts.get("nodes", 0)
        if (row := first_of(rows.widths < 3)) is not None:
            raise lines.error(row, f"expected two vertices, but found {rows.quote(row)}")
        ends = lines.integers(rows.columns(1, 2))
        if (at := first_of((ends < 1) | (ends > vertices))) is not None:
            raise lines.error(at // 2, f"vertex {ends.flat[at]} is outside `Nodes`' range, 1 to {vertices}")
        self._edges += len(rows)
        if rows.widths.max() > 3:
            self.saw_attribute("weight")
        weights = lines.weights(rows.column(3), ends[:, 0] == ends[:, 1]) if self.options.weighted else None
        ways = np.where((rows.first_bytes() | 32) == ord("a"), ONE_WAY, BOTH_WAYS).astype(np.uint8)
        return Batch(ends=ends.ravel(), weights=weights, ways=ways)


STEINLIB = document_format("steinlib", "SteinLib", lambda probe: bool(_START.match(probe.opening)), SteinLib)

"""A chunk of a document's lines, cut into fields, that knows its line numbers."""

from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.io.read.documents.document import Document
from gdmpi.io.read.documents.packed import pack_spans
from gdmpi.io.read.edges import shown
from gdmpi.io.read.text.numbers import NOT_INTEGER
from gdmpi.io.read.text.rows import Rows, count_lines, first_of
from gdmpi.io.read.text.tokens import Dialect


class Lines:
    def __init__(self, document: Document, line: int, chunk: bytes, dialect: Dialect | None = None) -> None:
        self._document, self._line = document, line
        self.rows = Rows(chunk, dialect or Dialect())

    def number(self, row: int) -> int:
        return self._line + count_lines(self.rows.chunk, int(self.rows.places[row]))

    def error(self, row: int, message: str) -> Exception:
        return self._document.error(self.number(row), message)

    def packed(self, fields: Array) -> bytes:
        return pack_spans(self.rows.data, self.rows.starts[fields], self.rows.stops[fields])

    def integers(self, fields: Array) -> Array:
        """Fields that hold the numbers of vertices."""
        values, flags = self.rows.integers(fields)
        if (at := first_of((flags & NOT_INTEGER) != 0)) is not None:
            field = fields.flat[at]
            raise self.error(
                self.rows.row_of(field), f"{shown(self.rows.text(field))} is not a vertex number"
            )
        return values

    def ends(self) -> Array:
        """The two numbers that start each row."""
        if (row := first_of(self.rows.widths < 2)) is not None:
            raise self.error(row, f"expected two vertices, but found {self.rows.quote(row)}")
        return self.integers(self.rows.columns(0, 1))

    def weights(self, fields: Array, loops: Array) -> Array:
        """`fields` holds one for each row."""
        return self._document.weights(self.packed(fields), loops.__getitem__, self.number)


def numbers_from_one(count: int) -> Iterator[Array]:
    """1 to `count`, in pieces."""
    for first in range(1, count + 1, PIECE_EDGES):
        yield np.arange(first, min(first + PIECE_EDGES, count + 1))

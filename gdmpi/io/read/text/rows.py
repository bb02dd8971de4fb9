"""A tokenized chunk, as the readers see it: whole columns at a time."""

import copy
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.read.edges import shown
from gdmpi.io.read.text.numbers import parse_decimals, parse_integers
from gdmpi.io.read.text.tokens import COMMENT_MARKS, Dialect, tokenize, unescape

# Stands for a field that a row does not have. It reads as empty.
ABSENT = -1
# What Excel saves as "CSV" in Western Europe and the Americas.
WESTERN = "cp1252"


class Fault(Exception):
    """Something wrong in the row that begins at `place` in its chunk. The scan adds the file and line."""

    def __init__(self, place: int, message: str) -> None:
        super().__init__(place, message)
        self.place = place
        self.message = message


class Remark(NamedTuple):
    """Something that occurs a number of `times`, first at `line`."""

    line: int
    text: str
    times: int
    file: str = ""

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.line}"


def count_lines(text: bytes | bytearray, stop: int) -> int:
    return text.count(b"\n", 0, stop) + text.count(b"\r", 0, stop) - text.count(b"\r\n", 0, stop)


class Rows:
    """Rows and fields are addressed by arrays of their numbers. Indexing gives a subset of the rows."""

    def __init__(self, chunk: bytes, dialect: Dialect, key: Hashable = None) -> None:
        self.chunk = chunk
        self.key = key  # the same for this chunk in every scan
        self.data = np.frombuffer(bytearray(chunk), np.uint8)
        self.tokens = tokens = tokenize(self.data, dialect)
        self.starts, self.stops, self.places = tokens.starts, tokens.stops, tokens.places
        self.firsts = tokens.firsts[:-1].astype(np.int64)
        self.widths = np.diff(tokens.firsts)
        self.remarks: dict[str, Remark] = {}
        if len(tokens.escaped):
            unescape(self.data, self.starts, self.stops, tokens.escaped, dialect.backslashes)

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, kept: Array | slice) -> "Rows":
        subset = copy.copy(self)
        subset.firsts, subset.widths, subset.places = self.firsts[kept], self.widths[kept], self.places[kept]
        return subset

    def with_fields(self, starts: Array, stops: Array) -> "Rows":
        """The same rows, with field i the given span of row i."""
        other = copy.copy(self)
        other.starts, other.stops = starts, stops
        other.firsts, other.widths = np.arange(len(self)), np.ones_like(self.widths)
        return other

    def without(self, dropped: Array) -> "Rows":
        return self[~dropped] if dropped.any() else self

    def column(self, column: int | Array) -> Array:
        """Each row's field in this column, or ABSENT."""
        present = self.widths > column
        return self.firsts + column if present.all() else np.where(present, self.firsts + column, ABSENT)

    def columns(self, *columns: int | Array) -> Array:
        fields, narrowest = np.empty((len(self), len(columns)), np.int64), self.widths.min(initial=2**30)
        for side, column in enumerate(columns):
            if isinstance(column, int) and column < narrowest:
                np.add(self.firsts, column, out=fields[:, side])
            else:
                fields[:, side] = self.column(column)
        return fields

    def fields(self) -> Array:
        """All the fields, row by row."""
        before = np.cumsum(self.widths) - self.widths
        return np.arange(self.widths.sum()) + np.repeat(self.firsts - before, self.widths)

    def integers(self, fields: Array) -> tuple[Array, Array]:
        """Values and flags (see `numbers`), in the shape of `fields`."""
        values, flags = parse_integers(self.data, self.starts, self.stops, fields.ravel())
        return values.reshape(fields.shape), flags.reshape(fields.shape)

    def decimals(self, fields: Array) -> Array:
        return parse_decimals(self.data, self.starts, self.stops, fields)

    def first_bytes(self) -> Array:
        return self.data.take(self.places)

    def marked(self) -> Array:
        """Which rows begin like a comment, as `#x` does."""
        first = self.first_bytes()
        return (first == COMMENT_MARKS[0]) | (first == COMMENT_MARKS[1])

    def raw(self, field: int) -> bytes:
        return self.data[self.starts[field] : self.stops[field]].tobytes()

    def text(self, field: int) -> str:
        return self.raw(field).decode(errors="replace")

    def name(self, field: int) -> str:
        """Text that is not a label, so that its code page may be guessed."""
        try:
            return self.raw(field).decode()
        except UnicodeDecodeError:
            return self.raw(field).decode(WESTERN, "replace")

    def texts(self, row: int, limit: int = 4096) -> list[str]:
        return [self.name(self.firsts[row] + i) for i in range(min(self.widths[row], limit))]

    def line(self, row: int) -> bytes:
        """The row's first line as it stands in the file."""
        start = int(self.places[row])
        stop = min(at for end in (b"\n", b"\r") if (at := self.chunk.find(end, start)) >= 0)
        return self.chunk[start:stop].rstrip()

    def quote(self, row: int) -> str:
        return shown(self.line(row).decode(errors="replace"))

    def matching(self, line: bytes) -> Array:
        """Which rows are exactly this line."""
        found = np.flatnonzero(self.places + len(line) < len(self.data))
        for offset, byte in enumerate(line[:16]):
            found = found[self.data[self.places[found] + offset] == byte]
        matches = np.zeros(len(self), np.bool_)
        matches[[row for row in found.tolist() if self.line(row) == line]] = True
        return matches

    def row_of(self, field: int) -> int:
        return int(np.searchsorted(self.firsts, field, side="right")) - 1

    def fault(self, row: int, message: str) -> Fault:
        return Fault(int(self.places[row]), message)

    def remark(self, name: str, row: int, text: str, times: int) -> None:
        self.remarks[name] = Remark(count_lines(self.chunk, self.places[row]), text, times)


def first_of(mask: Any) -> int | None:
    """The first true position, counting through all the axes."""
    return int(mask.argmax()) if mask.any() else None

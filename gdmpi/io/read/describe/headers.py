"""Telling a table's titles and column names from its first edge."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.delimiters import TOP_ROWS
from gdmpi.io.read.describe.names import (
    find_name,
    is_numbering,
    is_typical_name,
    named_ends,
    named_weights,
    says_ends,
    twin_names,
)
from gdmpi.io.read.describe.sample import MANY_ROWS, WORD, Column
from gdmpi.io.read.tables.requested import requested
from gdmpi.io.read.text.numbers import EMPTY, NOT_INTEGER, NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Rows, first_of
from gdmpi.io.read.text.source import SAMPLE_ROWS
from gdmpi.io.spelling import MISSING

_TYPED_COLUMNS = 16
_UNLIKELY = 0.005
_UNIT = re.compile(r"-*|\(.*\)|\[.*\]")
_RULE = re.compile(rb"[-=+|:,;\s]*(--|==)[-=+|:,;\s]*")


class Top(NamedTuple):
    """The rows above `data` are titles, except for the one at `header`."""

    data: int = 0
    header: int | None = None
    guessed: bool = False  # the header has no names that gdmpi knows
    doubtful: bool = False  # the first row is read as an edge, but nothing shows that it is one


def find_top(rows: Rows, options: ReadOptions, delimited: bool) -> Top:
    if options.header is False or not len(rows):
        return Top()
    table = _FirstRows(rows[:SAMPLE_ROWS], options, delimited)
    if (header := table.named_header()) is not None:
        return Top(header + 2 if table.is_units(header) else header + 1, header)
    if options.header:
        return Top(1, 0)
    if delimited and table.has_numbers_for_names():
        return Top(1, 0, guessed=True)
    return table.above_integers() or table.above_text()


def has_row_names(rows: Rows, header: int, data: Rows) -> bool | None:
    """R writes a name before each row, and none for that column. None if the rows could be read both ways."""
    if not len(data) or (data.widths != rows.widths[header] + 1).any():
        return False
    if rows.line(header).startswith(b'"') and (data.first_bytes() == ord('"')).all():
        return len({data.raw(first) for first in data.firsts}) == len(data)
    first, second = _columns(data, 2)
    if len(first.integers) < max(len(data), 2) or not (first.rises and len(first.counts) == len(data)):
        return False
    # The edges of a path count up too.
    steps = sum(abs(tail - head) == 1 for tail, head in zip(first.integers, second.integers, strict=False))
    counts = len(data) >= MANY_ROWS and first.span[1] <= len(data) and 2 * steps < len(data)
    return not data.line(0).endswith(b"}") and (counts or None)


class _FirstRows:
    def __init__(self, rows: Rows, options: ReadOptions, delimited: bool) -> None:
        self.rows, self.delimited = rows, delimited
        wanted = requested(options)
        self.wanted_names = [column for column in wanted if isinstance(column, str)]
        self.ends = [
            column - 1 if isinstance(column, int) else side for side, column in enumerate(wanted[:2])
        ]
        self.flags = rows.integers(rows.columns(*self.ends))[1]
        self.integral = ((self.flags & NOT_INTEGER) == 0).all(axis=1)
        self.width = int(np.median(rows.widths[len(rows) // 2 :]))

    def labels(self, row: int) -> list[str]:
        return [self.rows.text(field) for field in self.rows[row : row + 1].columns(*self.ends)[0]]

    def recurs(self, row: int) -> bool:
        """Whether one of the row's two words is a label further down, as a column's name is not."""
        words = {
            label for label, flags in zip(self.labels(row), self.flags[row], strict=True) if flags & TEXT
        }
        below = self.rows[row + 1 :]
        below = below.without(below.matching(self.rows.line(row)) | self.integral[row + 1 :])
        return any(below.text(field) in words for field in below.columns(*self.ends).flat)

    def named_header(self) -> int | None:
        for row in range(min(len(self.rows), TOP_ROWS)):
            if self.integral[row]:
                break
            names = self.rows.texts(row)
            asked = self.wanted_names and all(find_name(names, name) for name in self.wanted_names)
            # Between spaces, a title such as "roads from A to B" is wider than the table.
            aligned = self.delimited or len(names) <= self.rows.widths[row + 1 :].max(initial=0)
            if asked or (says_ends(names) and (aligned or len(self.rows) == 1)):
                return None if row and not asked and any(map(self.recurs, range(row + 1))) else row
        return None

    def has_numbers_for_names(self) -> bool:
        """pandas writes `,0,1` with its index, and without it `0,1`, which shows only above text."""
        names = self.rows.texts(0)
        if not names[0]:
            return is_numbering(names[1:])
        return is_numbering(names) and len(self.rows) > 1 and bool((self.flags[1:] & TEXT).all())

    def is_units(self, header: int) -> bool:
        """Whether the next row is a rule, or holds units."""
        below = self.rows[header + 1 :]
        return bool(len(below) and _RULE.fullmatch(below.line(0))) or _is_bare_units(below)

    def above_integers(self) -> Top | None:
        """Words above rows that are mostly integers are titles, and the last full row of them names."""
        if not self.integral[: TOP_ROWS + 1].any():
            return None
        widths = self.rows.widths
        worded = ((self.flags & TEXT) != 0).any(axis=1)
        numbered = ((self.flags & NOT_NUMBER) == 0).any(axis=1)
        data = first_of(numbered & ((widths == self.width) | ~worded))
        if not data:
            return Top()
        below = (self.integral | self.rows.matching(self.rows.line(data - 1)))[data:]
        if below.mean() < 2 / 3 or any(map(self.recurs, range(data))):
            return None
        named = [row for row in range(data) if not all(map(_UNIT.fullmatch, self.labels(row)))]
        full = [row for row in named if widths[row] == self.width]
        if 1 < len(full) > len(below) / 10:
            return Top()
        names = [row for row in named if widths[row] >= 2] if self.delimited else full
        like_names = self.rows.line(data - 1).startswith(b'"') or named_ends(self.rows.texts(data - 1))
        if like_names and has_row_names(self.rows, data - 1, self.rows[data:]):
            names = [data - 1]
        if not names:
            return Top(data)
        return Top(data, names[-1], guessed=named_ends(self.rows.texts(names[-1])) is None)

    def above_text(self) -> Top:
        first = first_of(self.rows.widths[:TOP_ROWS] >= 2) or 0
        if not self.delimited or self.width < 2 or any(map(self.recurs, range(first))):
            first = 0
        rows = self.rows[first:]
        if ((self.flags[first] & (TEXT | EMPTY)) == 0).any():
            return Top(first)
        names, header = rows.texts(0), Top(first + 1, first, guessed=True)
        columns = _columns(rows[1:], len(names))
        above_values = _above_values(names, columns, self.ends)
        if self.recurs(first):
            # `a b weight` and `u v start end` are names, even if `a` or `u` is also a vertex.
            return header if named_weights(above_values, ()) or twin_names(above_values) else Top(first)
        if self.delimited and "" in names[1:] and len(rows) > 3 and all(lower := rows.texts(1)):
            is_merged = len(lower) == len(names) and _above_values(lower, _columns(rows[2:], len(names)))
            if is_merged:
                return Top(first + 2, first + 1, guessed=True)
        if self.delimited and _is_bare_units(rows[1:]):
            return header._replace(data=first + 2)
        if above_values or (len(names) > 2 and _stands_out(names, columns)):
            return header
        labels = self.labels(first)
        others = [
            label for row in range(first + 1, min(len(self.rows), TOP_ROWS)) for label in self.labels(row)
        ]
        shapes = {_shape(label) for label in others}
        if any(_shape(label) in shapes for label in labels) or not others:
            return Top(first)
        # Two numbers, dates or codes may also differ in one part.
        codes = set(map(_shape, rows.texts(1))) - {"a"}
        twins = twin_names([n for n in names if Column([n]).kind == WORD and _shape(n) not in codes])
        if named_ends(names) or twins or all(map(is_typical_name, labels)) or "" in labels:
            return header
        return Top(first, doubtful=True)


def _columns(rows: Rows, width: int) -> list[Column]:
    return [
        Column(list(map(rows.name, rows.column(at).tolist()))) for at in range(min(width, _TYPED_COLUMNS))
    ]


def _above_values(names: list[str], columns: list[Column], ends: Sequence[int] = ()) -> list[str]:
    """The words that have only numbers or dates below them. A few labels may be numbers by chance."""
    found = []
    for at, (name, column) in enumerate(zip(names, columns, strict=False)):
        cells = column.cells[:TOP_ROWS]
        worded = sum(map(_is_word, cells))
        fits = 2 * worded < len(cells) if named_weights([name], ()) else column.kind != WORD and not worded
        if _is_word(name) and column.is_filled and fits and (len(cells) > 2 or at not in ends):
            found.append(name)
    return found


def _is_word(text: str) -> bool:
    return bool(text) and text.lower() not in MISSING and Column([text]).kind == WORD


def _is_bare_units(rows: Rows) -> bool:
    """Whether the first row is like `,,km`: nothing but gaps and dashes, except above numbers."""
    texts = rows.texts(0, _TYPED_COLUMNS) if len(rows) > 2 else []
    if sum(bool(_UNIT.fullmatch(text)) for text in texts) < 2:
        return False
    units = _above_values(texts, _columns(rows[1:], len(texts)))
    return (bool(units) or {*texts} <= {"", "-"}) and all(
        text in units or _UNIT.fullmatch(text) for text in texts
    )


def _stands_out(names: list[str], columns: list[Column]) -> bool:
    """Whether the words occur in no row below, and one is above codes or a few recurring values."""
    seen, rows = Counter(cell for column in columns for cell in column.cells), len(columns[0].cells)
    if rows < 3 or any(name in seen for name in names if name):
        return False
    # A further row has a new value about as often as a value is seen just once (Good and Turing).
    chances = [(sum(seen[cell] == 1 for cell in column.counts) + 1) / (rows + 1) for column in columns]
    for name, column, chance in zip(names, columns, chances, strict=False):
        is_coded = len(column.forms) == 1 and all(any(map(str.isdigit, cell)) for cell in column.counts)
        is_rare = chance <= 1 / 50 + 1 / rows or math.prod(chances) < _UNLIKELY
        recurs = rows >= MANY_ROWS and 2 * len(column.counts) <= rows and is_rare
        stands_out = recurs or column.kind != WORD or (is_coded and _shape(name) not in column.forms)
        if _is_word(name) and column.is_filled and stands_out:
            return True
    return False


def _shape(label: str) -> str:
    """What labels of one series share: `node7` and `node12`, or `a` and `b`."""
    return re.sub(r"\d+", "0", label) if len(label) > 1 or label in "uv" else "a"

"""Dense adjacency matrices in text: a row and a column for each vertex, usually with their labels."""

import re
from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.read.describe.matrix_shapes import (
    EDGE_WORDS,
    ROWS_COMPARED,
    Shape,
    is_word_of_cells,
    labelled_shape,
    named_shape,
)
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.lines import Lines
from gdmpi.io.read.documents.packed import integers, pack_bytes, unpack
from gdmpi.io.read.edges import shown
from gdmpi.io.read.format import Probe
from gdmpi.io.read.sides import LARGEST_SHIFTED, PREFIXED, shifted_note
from gdmpi.io.read.text.numbers import COMMA, EMPTY, GROUPED, INEXACT, POINT, TEXT
from gdmpi.io.read.text.rows import Rows, first_of
from gdmpi.io.read.text.tokens import COMPLETE, Dialect

_TWO_KINDS = "if rows and columns are two kinds of vertex, use --bipartite"
_TOTALS = {b"total", b"totals", b"grand total", b"sum", b"all"}
_MARKS = {"point": POINT, "comma": COMMA}
# R's names for the columns of a matrix that has none, or has numbers.
_R_HEADER = re.compile(rb'(""[,;\t])?"[VX]1"([,; \t])"[VX]2"')
_LEAST_R_SIZE = 4  # A list of edges has up to three such columns.


class Matrix(Document):
    declares_arcs = names_weights = False

    def batches(self) -> Iterator[Batch]:
        self.found.declares_vertices = False
        shape, self._seen, last = self._shape(), set[bytes](), None
        self._labels: list[bytes] = []
        self._cells: list[Array] = []  # how many each row has, empty ones included
        self._spellings: dict[str, tuple[int, str]] = {}  # the line and text of a weight of each kind
        skipped, self._height, self._is_full = shape.titles, 0, True
        for line, chunk in self.whole_lines(shape.dialect):
            lines = Lines(self, line, chunk, shape.dialect)
            if lines.rows.tokens.status != COMPLETE:
                raise self.error(line + lines.rows.tokens.lines, "a quote is not closed")
            lines.rows, skipped = lines.rows[skipped:], max(skipped - len(lines.rows), 0)
            if len(lines.rows) and not self._labels:
                yield self._read_header(lines, shape)
            if len(lines.rows):
                yield self._read_rows(last := lines, shape)
        size = len(self._labels)
        if last is None or (self._height < size and not self.options.bipartite):
            raise InputError(
                f"{self.part.name}: the matrix has {size:,} columns but {self._height:,} rows; it is "
                f"truncated, or {_TWO_KINDS}"
            )
        if self._is_full and self._height > 2 and self._is_cut(last, shape):
            raise last.error(
                len(last.rows) - 1, "the last row is shorter than the rest; the file is truncated"
            )
        self._require_aligned(shape)
        self._require_clear_marks(shape)

    def _require_aligned(self, shape: Shape) -> None:
        """Cells are counted from the left, which is wrong for a row that leaves out earlier ones."""
        cells, size = np.concatenate(self._cells), len(self._labels)
        above = np.arange(len(cells))
        if (cells >= size).all() or any((cells == above + diagonal).all() for diagonal in (0, 1)):
            return
        if not shape.dialect.delimiter or any((cells == size - above - gap).all() for gap in (0, 1)):
            raise InputError(
                f"{self.part.name}: some rows of the matrix are short, so the columns of their cells are "
                "unknown; write 0 in each empty cell"
            )

    def _note_marks(self, lines: Lines, fields: Array, flags: Array) -> None:
        rows, marks = lines.rows, flags & (POINT | COMMA | GROUPED)
        ends_in_zero = rows.data[rows.stops[fields] - 1] == ord("0")
        kinds = {
            "whole": (marks == 0)
            & (flags & (TEXT | EMPTY) == 0)
            & (rows.data[rows.starts[fields]] != ord("0"))
        }
        for mark, flag in _MARKS.items():
            grouped = marks == flag | GROUPED
            kinds |= {
                mark: marks == flag,
                f"grouped {mark}": grouped,
                f"padded {mark}": grouped & ends_in_zero,
            }
        for kind, found in kinds.items():
            if kind not in self._spellings and (at := first_of(found)) is not None:
                self._spellings[kind] = lines.number(rows.row_of(fields[at])), rows.text(fields[at])

    def _require_clear_marks(self, shape: Shape) -> None:
        """Each point or comma was read as a decimal mark, but `1.200` may also be 1200."""
        seen, usual = self._spellings, "comma" if shape.dialect.delimiter == ";" else "point"
        for mark, other in (("point", "comma"), ("comma", "point")):
            if f"grouped {mark}" not in seen:
                continue
            is_odd = mark != usual or seen.keys() >= {"whole", f"padded {mark}"}
            if other in seen or (is_odd and mark not in seen):
                line, text = seen[f"grouped {mark}"]
                raise self.error(
                    line,
                    f"the {mark} in the weight {shown(text)} could mark decimals or thousands; "
                    "write the weights without thousands separators, or with more decimals",
                )

    def _shape(self) -> Shape:
        head, is_whole = b"", True
        for _, chunk in self.whole_lines():
            if head.count(b"\n") + head.count(b"\r") > 2 * ROWS_COMPARED or len(head) > 1 << 24:
                is_whole = False
                break
            head += chunk
        delimiter = self.options.delimiter
        from_r = _shape_from_r(head, is_whole)
        self._is_from_r = from_r is not None
        shape = from_r or labelled_shape(head, is_whole, delimiter) or named_shape(head, delimiter)
        if shape is None:
            raise self.error(1, "expected a row of a matrix, or its labels; check --delimiter")
        return Shape(shape.dialect, 0, None, 0) if _starts_with_a_cell(head, shape) else shape

    def _read_header(self, lines: Lines, shape: Shape) -> Batch:
        rows = lines.rows
        if shape.corner is None:
            self._labels = [b"%d" % number for number in range(rows.widths[0])]
        else:
            self._labels = unpack(self._text(lines, rows[:1].fields()[shape.corner :]))
            if self._is_from_r:
                self._labels = [label[1:] for label in self._labels]
            if not all(self._labels) or len(set(self._labels)) < len(self._labels):
                raise lines.error(0, "a label is empty, or occurs twice; give each column its own")
            if self._labels[-1].lower() in _TOTALS and self.options.format is None:
                raise lines.error(
                    0,
                    "the last column may hold totals; remove them, or read them with --format matrix",
                )
            lines.rows = rows[1:]
        self._known = set(self._labels)
        self._shift, self._is_prefixed = 0, False
        if self.options.bipartite:
            self._separate_sides(shape)
        self._columns = np.array([self._sided(label, 2) for label in self._labels], object)
        return Batch(pack_bytes(self._columns))

    def _read_rows(self, lines: Lines, shape: Shape) -> Batch:
        rows, left = lines.rows, shape.left
        if (row := first_of(rows.widths > len(self._labels) + left)) is not None:
            raise lines.error(row, f"the row has more than the matrix's {len(self._labels):,} columns")
        labels = np.array([self._sided(label, 1) for label in self._row_labels(lines, left)], object)
        whole = self._reaches_the_end(lines, shape)
        self._is_full &= bool(whole[:-1].all())
        self._cells.append(_written_widths(rows, shape.dialect) - left)
        fields = rows.fields()
        in_row = np.repeat(np.arange(len(rows)), rows.widths)
        in_column = fields - rows.firsts[in_row] - left
        values, flags = rows.integers(fields)
        filled = (in_column >= 0) & (flags & EMPTY == 0) & ((values != 0) | (flags & (INEXACT | TEXT) != 0))
        worded = np.flatnonzero(filled & (flags & TEXT != 0))
        for cell, word in zip(worded, unpack(lines.packed(fields[worded]).lower()), strict=True):
            if not is_word_of_cells(word):
                raise lines.error(in_row[cell], f"{shown(rows.text(fields[cell]))} is not a number")
            filled[cell] = word in EDGE_WORDS
        if (filled & (values != 1) & (flags & TEXT == 0)).any():
            self.saw_attribute("weight")
        in_row = in_row[filled]
        ends = np.stack((labels[in_row], self._columns[in_column[filled]]), axis=1)
        weights = None
        if self.options.weighted:
            self._note_marks(lines, fields[in_column >= 0], flags[in_column >= 0])
            weights = self.weights(
                lines.packed(fields[filled]).replace(b",", b"."),
                lambda edge: ends[edge, 0] == ends[edge, 1],
                lambda edge: lines.number(in_row[edge]),
            )
        return Batch(pack_bytes(labels), b"", pack_bytes(ends.ravel()), weights)

    def _row_labels(self, lines: Lines, labelled: int) -> list[bytes]:
        first, self._height = self._height, self._height + len(lines.rows)
        if labelled:
            labels = unpack(self._text(lines, lines.rows.firsts))
        elif self.options.bipartite:
            labels = [b"%d" % number for number in range(first, self._height)]
        elif len(labels := self._labels[first : self._height]) < len(lines.rows):
            raise lines.error(len(labels), f"the matrix has more rows than columns; {_TWO_KINDS}")
        for row, label in enumerate(labels):
            if label in self._seen or not label:
                raise lines.error(row, "the row's label is empty, or occurs twice; give each row its own")
            if label not in self._known and not self.options.bipartite:
                raise lines.error(
                    row,
                    f"the row {shown(label.decode())} has no column; correct its label, or {_TWO_KINDS}",
                )
            self._seen.add(label)
        return labels

    def _reaches_the_end(self, lines: Lines, shape: Shape) -> Array:
        return lines.rows.widths == len(self._labels) + shape.left

    def _is_cut(self, lines: Lines, shape: Shape) -> bool:
        """Whether the last row lacks cells, even empty ones."""
        delimiter = shape.dialect.delimiter.encode()
        gaps = lines.rows.chunk.count(delimiter, int(lines.rows.places[-1])) if delimiter else 0
        return not self._reaches_the_end(lines, shape)[-1] and gaps + 1 < len(self._labels) + shape.left

    def _text(self, lines: Lines, fields: Array) -> bytes:
        return self.decoded(lines.packed(fields)).encode()

    def _sided(self, label: bytes, side: int) -> bytes:
        if self._is_prefixed:
            return b"%d:%b" % (side, label)
        return b"%d" % (int(label) + self._shift) if self._shift and side == 2 else label

    def _separate_sides(self, shape: Shape) -> None:
        """Choose how to rename, as for a table, if a label names both a row and a column."""
        down: list[bytes] = []
        for line, chunk in self.whole_lines(shape.dialect):
            lines = Lines(self, line, chunk, shape.dialect)
            down += unpack(self._text(lines, lines.rows.firsts))
        above = shape.titles if shape.corner is None else shape.titles + 1
        down = down[above:]
        if not shape.left:
            down = [b"%d" % number for number in range(len(down))]
        if self._known.isdisjoint(down):
            return
        numbers = integers(pack_bytes([*down, *self._labels]))
        if numbers is not None and numbers.min() >= 0 and numbers.max() < LARGEST_SHIFTED:
            last = int(numbers[: len(down)].max())
            self._shift = last + 1 if numbers.min() == 0 else last
        self._is_prefixed = not self._shift
        self.note(PREFIXED if self._is_prefixed else shifted_note(self._shift))


def _written_widths(rows: Rows, dialect: Dialect) -> Array:
    """With the empty fields at the end of each row. A delimiter in quotes makes it too high."""
    if not dialect.delimiter:
        return rows.widths
    gaps = np.flatnonzero(rows.data[: len(rows.chunk)] == ord(dialect.delimiter))
    return np.diff(np.searchsorted(gaps, rows.places), append=len(gaps)) + 1


def _shape_from_r(head: bytes, is_whole: bool) -> Shape | None:
    """Columns V1 to Vn, rows 1 to n, and zeros on the diagonal."""
    if not (found := _R_HEADER.match(head)):
        return None
    shape = Shape(Dialect(found[2].decode().strip(" "), has_text=True), 0, int(bool(found[1])))
    rows = Rows(head, shape.dialect)
    across, body = [rows.raw(field)[1:] for field in rows[:1].fields()[shape.corner :]], rows[1:]
    size = len(across)
    if size < _LEAST_R_SIZE or not len(body) or (is_whole and len(body) < size):
        return None
    if across[: len(body)] != list(map(body.raw, body.firsts)) or (body.widths != size + 1).any():
        return None
    return None if body.integers(body.column(np.arange(len(body)) + 1))[0].any() else shape


def _starts_with_a_cell(head: bytes, shape: Shape) -> bool:
    """Whether what looks like a corner is the `inf` or `-` on the diagonal of a matrix with no labels."""
    rows = Rows(head, shape.dialect)[:1]
    if shape.titles or shape.corner is None or not len(rows):
        return False
    first, *rest = texts = list(map(rows.raw, rows.fields()))
    words = [text for text, flags in zip(texts, rows.integers(rows.fields())[1], strict=True) if flags & TEXT]
    is_counting = any(rest == [b"%d" % (start + at) for at in range(len(rest))] for start in (0, 1))
    return (
        first in words
        and all(map(is_word_of_cells, words))
        and first.lower() not in EDGE_WORDS
        and not is_counting
    )


def _is_matrix(probe: Probe) -> bool:
    options, text = probe.options, probe.text
    if options.columns is not None or options.header is False or len(probe.input.parts) > 1:
        return False
    shape = _shape_from_r(text.head, text.complete)
    return (shape or labelled_shape(text.head, text.complete, options.delimiter)) is not None


MATRIX = document_format(
    "matrix", "adjacency matrix", _is_matrix, Matrix, "delimiter", "skip_lines", "bipartite"
)

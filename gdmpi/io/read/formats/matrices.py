"""Dense adjacency matrices in text: a row and a column for each vertex, usually with their labels."""

from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.read.describe.matrix_shapes import (
    EDGE_WORDS,
    ROWS_COMPARED,
    Shape,
    is_word_of_cells,
    label_key,
    labelled_shape,
    named_shape,
)
from gdmpi.io.read.describe.names import says_total
from gdmpi.io.read.describe.separators import decimal_mark_notes
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.lines import Lines
from gdmpi.io.read.documents.packed import integers, pack_bytes, unpack
from gdmpi.io.read.edges import shown
from gdmpi.io.read.format import Probe
from gdmpi.io.read.sides import LARGEST_SHIFTED, PREFIXED, shifted_note
from gdmpi.io.read.text.fields import read_weights
from gdmpi.io.read.text.numbers import EMPTY, INEXACT, NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Fault, Remark, Rows, count_lines, first_of
from gdmpi.io.read.text.tokens import COMPLETE, Dialect

_TWO_KINDS = "if rows and columns are two kinds of vertex, use --bipartite"


class Matrix(Document):
    declares_arcs = names_weights = False

    def batches(self) -> Iterator[Batch]:
        self.found.declares_vertices = False
        shape, self._seen, last = self._shape(), set[bytes](), None
        self._labels: list[bytes] = []
        self._cells: list[Array] = []  # how many each row has, empty ones included
        self._remarks: dict[str, Remark] = {}  # on how the weights are spelled
        skipped, self._height, self._is_full = shape.titles, 0, True
        for line, chunk in self.whole_lines(shape.dialect):
            lines = Lines(self, line, chunk, shape.dialect)
            if lines.rows.tokens.status != COMPLETE:
                raise self.error(line + lines.rows.tokens.lines, "a quote is not closed")
            lines.rows, skipped = lines.rows[skipped:], max(skipped - len(lines.rows), 0)
            if len(lines.rows) and not self._labels:
                yield self._read_header(lines, shape)
            if len(lines.rows) and shape.left:
                self._skip_totals(lines)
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
        self.found.notes += decimal_mark_notes(self._remarks, shape.dialect.delimiter)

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

    def _shape(self) -> Shape:
        head, is_whole = b"", True
        for _, chunk in self.whole_lines():
            if head.count(b"\n") + head.count(b"\r") > 2 * ROWS_COMPARED or len(head) > 1 << 24:
                is_whole = False
                break
            head += chunk
        delimiter = self.options.delimiter
        shape = labelled_shape(head, is_whole, delimiter) or named_shape(head, delimiter)
        if shape is None:
            raise self.error(1, "expected a row of a matrix, or its labels; check --delimiter")
        return shape

    def _read_header(self, lines: Lines, shape: Shape) -> Batch:
        rows, first_line, self._has_totals = lines.rows, lines.number(0), False
        if shape.corner is None:
            self._labels = [b"%d" % number for number in range(rows.widths[0])]
        else:
            header, body = (rows[-1:], rows[:-1]) if shape.header_last else (rows[:1], rows[1:])
            self._labels = unpack(self._text(lines, header.fields()[shape.corner :]))
            self._labels = [label[shape.from_r :] for label in self._labels]
            lines.rows = body
            if shape.labels_last and len(body):
                del self._labels[body.widths[0] - 1 :]
            if not all(self._labels) or len(set(self._labels)) < len(self._labels):
                raise self.error(first_line, "a label is empty, or occurs twice; give each column its own")
            if self._is_total(self._labels[-1]) and len(body) and not shape.labels_last:
                self._has_totals = _ends_with_sums(body[:ROWS_COMPARED], shape.left, len(self._labels))
                if self._has_totals:
                    self.note(
                        f"the column {shown(self._labels.pop().decode())} holds totals, and was left out"
                    )
                elif self.options.format is None:
                    raise self.error(
                        first_line,
                        "the last column may hold totals; remove them, or read them with --format matrix",
                    )
        self._known = set(self._labels)
        keys = {label_key(label): label for label in self._labels}
        self._by_key = keys if len(keys) == len(self._labels) and not self.options.bipartite else {}
        self._shift, self._is_prefixed = 0, False
        if self.options.bipartite:
            self._separate_sides(shape)
        self._columns = np.array([self._sided(label, 2) for label in self._labels], object)
        return Batch(pack_bytes(self._columns))

    def _is_total(self, label: bytes) -> bool:
        """`All` is pandas' word."""
        return label == b"All" or says_total(label.decode(errors="replace"))

    def _skip_totals(self, lines: Lines) -> None:
        rows = lines.rows
        labels = map(rows.raw, rows.firsts)
        totals = np.array([label not in self._known and self._is_total(label) for label in labels])
        if totals.any():
            self.note(f"line {lines.number(int(totals.argmax()))} holds totals, and was left out")
            lines.rows = rows[~totals]

    def _read_rows(self, lines: Lines, shape: Shape) -> Batch:
        rows, left, size = lines.rows, shape.left, len(self._labels)
        if (row := first_of(rows.widths > size + left + (shape.labels_last or self._has_totals))) is not None:
            raise lines.error(row, f"the row has more than the matrix's {size:,} columns")
        labels = np.array([self._sided(label, 1) for label in self._row_labels(lines, shape)], object)
        whole = self._reaches_the_end(lines, shape)
        self._is_full &= bool(whole[:-1].all())
        self._cells.append(_written_widths(rows, shape.dialect) - left)
        fields = rows.fields()
        in_row = np.repeat(np.arange(len(rows)), rows.widths)
        in_column = fields - rows.firsts[in_row] - left
        values, flags = rows.integers(fields)
        is_cell = (in_column >= 0) & (in_column < size)
        filled = is_cell & (flags & EMPTY == 0) & ((values != 0) | (flags & (INEXACT | TEXT) != 0))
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
            weights = self._cell_weights(lines, fields[filled], in_row, ends[:, 0] == ends[:, 1])
        return Batch(pack_bytes(labels), b"", pack_bytes(ends.ravel()), weights)

    def _cell_weights(self, lines: Lines, fields: Array, in_row: Array, loops: Array) -> Array:
        rows = lines.rows
        try:
            weights = read_weights(rows, fields, loops, in_row)
        except Fault as fault:
            raise lines.error(int(np.searchsorted(rows.places, fault.place)), fault.message) from None
        first_line = lines.number(0) - count_lines(rows.chunk, int(rows.places[0]))
        for kind, remark in rows.remarks.items():
            self._remarks.setdefault(
                kind, remark._replace(line=first_line + remark.line, file=self.part.name)
            )
        self.found.weighed = True
        return weights

    def _row_labels(self, lines: Lines, shape: Shape) -> list[bytes]:
        first, self._height = self._height, self._height + len(lines.rows)
        if shape.left or shape.labels_last:
            labels = [
                label if label in self._known else self._by_key.get(label_key(label), label)
                for label in self._written_labels(lines, shape)
            ]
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

    def _written_labels(self, lines: Lines, shape: Shape) -> list[bytes]:
        return unpack(self._text(lines, lines.rows.column(len(self._labels) * shape.labels_last)))

    def _reaches_the_end(self, lines: Lines, shape: Shape) -> Array:
        return lines.rows.widths >= len(self._labels) + shape.left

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
            down += self._written_labels(lines, shape)
        above = shape.titles if shape.corner is None else shape.titles + 1
        down = down[above:]
        if not (shape.left or shape.labels_last):
            down = [b"%d" % number for number in range(len(down))]
        if self._known.isdisjoint(down):
            return
        numbers = integers(pack_bytes([*down, *self._labels]))
        if numbers is not None and numbers.min() >= 0 and numbers.max() < LARGEST_SHIFTED:
            last = int(numbers[: len(down)].max())
            self._shift = last + 1 if numbers.min() == 0 else last
        self._is_prefixed = not self._shift
        self.note(PREFIXED if self._is_prefixed else shifted_note(self._shift))


def _ends_with_sums(rows: Rows, left: int, size: int) -> bool:
    """Whether the last of each row's cells is the sum of the others, as far as rounding allows."""
    fields = rows.columns(*range(left, left + size))
    is_number = (rows.integers(fields)[1] & NOT_NUMBER) == 0
    cells = np.zeros(fields.shape)
    cells[is_number] = rows.decimals(fields[is_number])
    return bool(np.allclose(cells[:, :-1].sum(axis=1), cells[:, -1], rtol=0.01))


def _written_widths(rows: Rows, dialect: Dialect) -> Array:
    """With the empty fields at the end of each row. A delimiter in quotes makes it too high."""
    if not dialect.delimiter:
        return rows.widths
    gaps = np.flatnonzero(rows.data[: len(rows.chunk)] == ord(dialect.delimiter))
    return np.diff(np.searchsorted(gaps, rows.places), append=len(gaps)) + 1


def _is_matrix(probe: Probe) -> bool:
    options, text = probe.options, probe.text
    if options.columns is not None or options.header is False or len(probe.input.parts) > 1:
        return False
    return labelled_shape(text.head, text.complete, options.delimiter) is not None


MATRIX = document_format(
    "matrix", "adjacency matrix", _is_matrix, Matrix, "delimiter", "skip_lines", "bipartite"
)

"""How a dense matrix is laid out in text: its delimiter, any titles or totals, and where its labels are."""

import re
from typing import Any, NamedTuple

import numpy as np

from gdmpi.io.read.describe.delimiters import DELIMITERS, requested_delimiter
from gdmpi.io.read.describe.names import is_numbering, says_total, simplified
from gdmpi.io.read.describe.sample import DECIMAL, INTEGER, SAMPLED_COLUMNS, Sample, spelled
from gdmpi.io.read.text.numbers import NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.tokens import Dialect

EDGE_WORDS = {b"true", b"x"}
ROWS_COMPARED = 50

_NO_EDGE_WORDS = {b"na", b"nan", b"n/a", b"#n/a", b"null", b"none", b"inf", b"infinity", b"-", b".", b"false"}
_MOST_TITLES = 3
# Fewer rows of integers may look like a matrix by chance.
_CONVINCING_SIZE = 4
# R's names for the columns of a matrix that has none, or has numbers.
_R_HEADER = re.compile(rb'(""[,;\t])?"[VX]1"[,; \t]"[VX]2"')


class Shape(NamedTuple):
    dialect: Dialect
    titles: int  # rows above the header
    corner: int | None  # the header's fields before the first label; None if there is no header
    left: int = 1  # a row's fields before its first cell
    labels_last: bool = False  # each row ends with its label
    header_last: bool = False  # the header is the last line
    from_r: bool = False  # the columns' labels have a letter before them


def is_word_of_cells(text: bytes) -> bool:
    return text.lower() in _NO_EDGE_WORDS or text.lower() in EDGE_WORDS


def label_key(label: bytes) -> str:
    """A row's label may be spelled a little otherwise than its column's."""
    return simplified(text := label.decode(errors="replace")) or text


def is_matrix(sample: Sample) -> bool:
    """Whether what passed for a table is a matrix. Its first column and its first row may name the others."""
    columns, rows = sample.columns[: len(sample.cells)], len(sample.cells[0]) if sample.cells else 0
    binary = [column.counts.keys() <= {"0", "1", "-1"} for column in columns]
    if rows >= 3 and all(binary[1:]) and sum(len(c.counts) > 1 for c in columns[1:4]) >= 3 - binary[0]:
        return True
    top = int(rows > 3 and is_numbering([cells[0] for cells in sample.cells]))
    for left in (0, 1) if sample.names else (0,):
        size, known = sample.width - left, min(len(columns) - left, rows - top)
        cells = np.array([column.cells[top:][:known] for column in columns[left:][:known]], object)
        is_square = size >= 3 and (rows - top == size if sample.whole else size > max(rows, SAMPLED_COLUMNS))
        if is_square and all(column.kind in (INTEGER, DECIMAL) for column in columns[left:]):
            signs = [{*cells.diagonal()} <= {"0", ""}, (cells == cells.T).all(), all(binary[left:])]
            if sum(map(bool, signs)) >= 2:
                return True
    return False


def has_names_of_a_matrix(names: list[str], row_names: Any, columns: list[Any]) -> bool:
    """Whether a frame's rows are named as its columns are. So are two or three edges without names."""
    if len(names) < 2 or len(row_names) != len(names) or set(map(str, row_names)) != set(names):
        return False
    if len(names) > 3 or not is_numbering(names):
        return True
    cells = np.array([list(map(spelled, column)) for column in columns])
    is_binary, is_hollow = set(cells.flat) <= {"0", "1"}, set(cells.diagonal()) == {"0"}
    # Either reading of two rows of zeros and ones is the one edge.
    return (is_binary or is_hollow) and not (len(names) == 2 and is_binary)


def labelled_shape(head: bytes, is_whole: bool, delimiter: str | None) -> Shape | None:
    """The rows start or end with the labels that a header above them gives, and hold numbers."""
    for dialect in _dialects(head, delimiter):
        rows = Rows(head, dialect)
        for titles in range(min(_MOST_TITLES + 1, len(rows) - 1)):
            header, body = rows[titles : titles + 1], rows[titles + 1 :]
            width, from_r = int(header.widths[0]), bool(_R_HEADER.match(head))
            for corner, last in ((1, False), (0, False), (1, True), (0, True)):
                size = width - corner
                # One more row may hold totals.
                fits: Any = size > 1 and len(body) <= size + 1 and (rows.widths[:titles] < size).all()
                # Without a corner, only the length of the rows shows that one column is extra.
                fits = fits and body.widths.max() <= size + 1 and (corner > last or body.widths.min() > size)
                shape = Shape(dialect, titles, 0 if last else corner, int(not last), last, from_r=from_r)
                if fits and _has_labels(header, body[:ROWS_COMPARED], shape, size, is_whole):
                    return shape
            if _has_most_labels(header, body[:ROWS_COMPARED]):
                return Shape(dialect, titles, int(np.median(body.widths) <= width))
        if is_whole and len(rows) > 3 and 0 <= len(rows) - rows.widths[-1] <= 1:
            shape = Shape(dialect, 0, int(len(rows) == rows.widths[-1]), header_last=True)
            is_worded = rows.integers(rows[-1:].fields())[1][-1] & TEXT
            if is_worded and _has_labels(rows[-1:], rows[:-1], shape, len(rows) - 1, is_whole):
                return shape
    return None


def named_shape(head: bytes, delimiter: str | None) -> Shape | None:
    """The user has said that this is a matrix. It has a header if its first field is no number or cell."""
    head, titles = re.subn(rb"\A\s*\d+[ \t]*[\r\n]", b"", head)  # a line with its size
    samples = ((Rows(head, dialect), dialect) for dialect in _dialects(head, delimiter))
    rows, dialect = next((pair for pair in samples if len(pair[0]) and pair[0].widths[0] > 1), (None, None))
    if rows is None or dialect is None:
        return None
    first, *rest = texts = list(map(rows.raw, rows[:1].fields()))
    flags = rows.integers(rows[:1].fields())[1]
    # The diagonal may hold `inf` or `-`.
    are_cells = all(is_word_of_cells(text) for text, flag in zip(texts, flags, strict=True) if flag & TEXT)
    is_counting = any(rest == [b"%d" % (start + at) for at in range(len(rest))] for start in (0, 1))
    if not flags[0] & NOT_NUMBER or (first.lower() in _NO_EDGE_WORDS and are_cells and not is_counting):
        return Shape(dialect, titles, None, 0)
    is_even = (rows.widths == rows.widths[0]).all() and len(rows) <= rows.widths[0] + 1
    if first and is_even and not (rows.integers(rows.firsts[1:])[1] & NOT_NUMBER).any():
        return Shape(dialect, titles, 0, 0)
    return Shape(dialect, titles, int(rows.widths.max() <= rows.widths[0]))


def _dialects(head: bytes, delimiter: str | None) -> list[Dialect]:
    choices = DELIMITERS if delimiter is None else [requested_delimiter(delimiter)]
    return [Dialect(choice, has_text=True) for choice in choices if choice.encode() in head]


def _has_most_labels(header: Rows, body: Rows) -> bool:
    """A matrix with a slip in it is still one, so that the slip is reported and no edge list is seen."""
    if header.widths[0] <= _CONVINCING_SIZE:
        return False
    fields = header.fields()
    across = {label_key(header.raw(field)) for field in fields[header.integers(fields)[1] & TEXT != 0]}
    shared = len(across.intersection(label_key(body.raw(field)) for field in body.firsts))
    return shared >= _CONVINCING_SIZE and 4 * shared >= 3 * len(body)


def _has_labels(header: Rows, body: Rows, shape: Shape, size: int, is_whole: bool) -> bool:
    if len(body) > 2 and says_total(body.text(body.firsts[-1])):
        body = body[:-1]
    labels, fields = body.column(size if shape.labels_last else 0), header.fields()[shape.corner :][:size]
    across, down = [header.raw(field)[shape.from_r :] for field in fields], list(map(body.raw, labels))
    if len(set(across) - {b""}) < size or len(set(down)) < len(down) or (is_whole and len(down) < 2):
        return False
    cells = np.setdiff1d(body.fields(), labels)
    if not set(map(label_key, down)) <= set(map(label_key, across)) or not all(
        is_word_of_cells(word) or word.startswith(b"#")
        for word in map(body.raw, cells[body.integers(cells)[1] & TEXT != 0][:1000])
    ):
        return False
    worded = (header.integers(header.fields())[1] & NOT_NUMBER) != 0
    is_large = size >= _CONVINCING_SIZE
    if not shape.from_r and (worded[shape.corner :][:size].any() or (worded[0] and is_large)):
        return True
    # Under labels that are numbers, a small matrix shows itself by its empty diagonal.
    in_order = down == across[: len(down)] and (body.widths == size + 1).all()
    if not in_order or (is_whole and len(down) < min(size, ROWS_COMPARED)):
        return False
    diagonal = body.integers(body.column(np.arange(len(body)) + shape.left))[0]
    return bool(is_large or (worded[0] and not shape.from_r)) and not diagonal.any()

"""How a dense matrix is laid out in text: its delimiter, any titles, and where its labels are."""

from typing import NamedTuple

import numpy as np

from gdmpi.io.read.describe.delimiters import DELIMITERS
from gdmpi.io.read.text.numbers import NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.tokens import Dialect

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": "", " ": ""}
_NO_EDGE_WORDS = {b"na", b"nan", b"n/a", b"#n/a", b"null", b"none", b"inf", b"infinity", b"-", b".", b"false"}
EDGE_WORDS = {b"true", b"x"}
_MOST_TITLES = 3
ROWS_COMPARED = 50
# Fewer rows of integers may look like a matrix by chance.
_CONVINCING_SIZE = 4


class Shape(NamedTuple):
    dialect: Dialect
    titles: int  # rows above the header
    corner: int | None  # the header's fields before the first label; None if there is no header
    left: int = 1  # a row's fields before its first cell


def _dialects(delimiter: str | None) -> list[Dialect]:
    choices = DELIMITERS if delimiter is None else [_DELIMITER_NAMES.get(delimiter, delimiter)]
    return [Dialect(choice, has_text=True) for choice in choices if len(choice.encode()) <= 1]


def labelled_shape(head: bytes, is_whole: bool, delimiter: str | None) -> Shape | None:
    """The rows start with the labels that a header above them gives, and go on with numbers."""
    for dialect in _dialects(delimiter):
        if dialect.delimiter.encode() not in head:
            continue
        rows = Rows(head, dialect)
        for titles in range(min(_MOST_TITLES + 1, len(rows) - 1)):
            header, body = rows[titles : titles + 1], rows[titles + 1 :]
            for corner in (1, 0):
                size = int(header.widths[0]) - corner
                fits = bool(len(body) <= size and (body.widths <= size + 1).all())
                # Without a corner, only the length of the rows shows that the first column is extra.
                fits &= bool(corner or body.widths.min() == size + 1)
                fits &= bool((rows.widths[:titles] < size).all())
                if size > 1 and fits and _has_labels(header, body[:ROWS_COMPARED], corner, size, is_whole):
                    return Shape(dialect, titles, corner)
            if _has_most_labels(header, body[:ROWS_COMPARED]):
                return Shape(dialect, titles, int(np.median(body.widths) <= header.widths[0]))
    return None


def _has_most_labels(header: Rows, body: Rows) -> bool:
    """A matrix with a slip in it is still one, so that the slip is reported and no edge list is seen."""
    if header.widths[0] <= _CONVINCING_SIZE:
        return False
    fields = header.fields()
    across = {header.raw(field) for field in fields[header.integers(fields)[1] & TEXT != 0]}
    shared = len(across.intersection(map(body.raw, body.firsts)))
    return shared >= _CONVINCING_SIZE and 4 * shared >= 3 * len(body)


def _has_labels(header: Rows, body: Rows, corner: int, size: int, is_whole: bool) -> bool:
    across = [header.raw(field) for field in header.fields()[corner:]]
    down = [body.raw(field) for field in body.firsts]
    if len(set(across) - {b""}) < size or len(set(down)) < len(down) or not set(down) <= set(across):
        return False
    if len(down) < min(size, 2) and is_whole:
        return False
    cells = np.setdiff1d(body.fields(), body.firsts)
    if not all(map(is_word_of_cells, map(body.raw, cells[body.integers(cells)[1] & TEXT != 0][:1000]))):
        return False
    worded = (header.integers(header.fields())[1] & NOT_NUMBER) != 0
    if worded[corner:].any() or (worded[0] and size >= _CONVINCING_SIZE):
        return True
    # Under labels that are numbers, a small matrix shows itself by its empty diagonal.
    in_order = down == across[: len(down)] and (body.widths == size + 1).all()
    if not in_order or (is_whole and len(down) < min(size, ROWS_COMPARED)):
        return False
    return (
        bool(worded[0] or size >= _CONVINCING_SIZE)
        and not body.integers(body.column(np.arange(len(body)) + 1))[0].any()
    )


def is_word_of_cells(text: bytes) -> bool:
    return text.lower() in _NO_EDGE_WORDS or text.lower() in EDGE_WORDS


def named_shape(head: bytes, delimiter: str | None) -> Shape | None:
    """The user has said that this is a matrix. It has a header if its first field is no number."""
    samples = [(Rows(head, dialect), dialect) for dialect in _dialects(delimiter)]
    fitting = [(rows, dialect) for rows, dialect in samples if len(rows) and rows.widths[0] > 1]
    if not fitting:
        return None
    rows, dialect = fitting[0]
    if not rows.integers(rows.firsts[:1])[1][0] & NOT_NUMBER:
        return Shape(dialect, 0, None, 0)
    if (
        rows.text(rows.firsts[0])
        and (rows.widths == rows.widths[0]).all()
        and len(rows) <= rows.widths[0] + 1
    ):
        labels_down = (rows.integers(rows.firsts[1:])[1] & NOT_NUMBER).any()
        if not labels_down:
            return Shape(dialect, 0, 0, 0)
    return Shape(dialect, 0, int(rows.widths.max() <= rows.widths[0]))

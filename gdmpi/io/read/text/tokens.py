"""Cutting a chunk of text into rows and fields, for every text format."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.jit import inline, kernel

COMMENT_MARKS = b"#%"

# Byte classes, in an order that lets one comparison find the end of a field.
_MARK, _QUOTE, _BLANK, _DELIMITER, _LINE_END = 1, 2, 3, 4, 5
_LF, _CR, _SLASH, _BACKSLASH = b"\n\r/\\"

COMPLETE, OPEN_QUOTE, BROKEN_QUOTE = 0, 1, 2


@dataclass(frozen=True)
class Dialect:
    delimiter: str = ""  # "" for runs of spaces and tabs
    # Fields may be text: quotes count, and `#x` is left to the reader, since it may be a label.
    has_text: bool = False
    backslashes: bool = False  # `\"` stands for a quote inside quotes, as Spark writes it
    keep_blank: bool = False
    quote: str = '"'

    @cached_property
    def classes(self) -> Array:
        classes = np.zeros(256, np.uint8)
        classes[list(COMMENT_MARKS)] = _MARK
        classes[list(b" \t\v\f\x1a")] = _BLANK
        classes[[_LF, _CR]] = _LINE_END
        if self.has_text:
            classes[ord(self.quote)] = _QUOTE
        classes[list(self.delimiter.encode())] = _DELIMITER
        return classes


class Tokens(NamedTuple):
    """Field f is `data[starts[f]:stops[f]]`. Row r has the fields from `firsts[r]` to `firsts[r + 1]`.

    Comments, and empty fields at the end of a row, are left out. After the last field comes an empty one.
    """

    starts: Array
    stops: Array
    firsts: Array
    places: Array  # where each row begins
    escaped: Array  # the fields that still hold escaped quotes
    lines: int
    end: int  # where the rows end: before the row with the faulty quote, if there is one
    status: int


def tokenize(data: Array, dialect: Dialect) -> Tokens:
    """`data` ends with a line end."""
    starts, stops, firsts, places, escaped = (np.empty(len(data) + 1, np.int32) for _ in range(5))
    settings = (bool(dialect.delimiter), dialect.has_text, dialect.backslashes, dialect.keep_blank)
    rows, escapes, lines, end, status = _tokenize(
        data, dialect.classes, *settings, starts, stops, firsts, places, escaped
    )
    fields = firsts[rows] + 1
    starts[fields - 1] = stops[fields - 1] = 0
    escaped = escaped[:escapes]
    arrays = (
        starts[:fields],
        stops[:fields],
        firsts[: rows + 1],
        places[:rows],
        escaped[escaped < fields - 1],
    )
    return Tokens(*arrays, lines, end, status)


@inline
def _class_at(data: Array, classes: Array, at: int) -> int:
    return classes[data[np.uint64(at)]]


@inline
def _escapes(data: Array, at: int, quote: int, backslashes: bool) -> bool:
    """Whether the byte at `at`, inside quotes, only escapes the next."""
    if backslashes and data[at] == _BACKSLASH:
        return data[at + 1] == quote or data[at + 1] == _BACKSLASH
    return data[at] == quote and data[at + 1] == quote


@inline
def _closing_quote(data: Array, at: int, backslashes: bool, one_line: bool) -> tuple[int, int, bool]:
    """Returns its place (or the end of the data), the line ends passed, and whether anything is escaped."""
    lines, escaped, quote = 0, False, data[at - 1]
    while at < len(data):
        if _escapes(data, at, quote, backslashes):
            escaped = True
            at += 1
        elif data[at] == quote:
            break
        elif data[at] == _CR or (data[at] == _LF and data[at - 1] != _CR):
            if one_line:
                return len(data), 0, False
            lines += 1
        at += 1
    return at, lines, escaped


@kernel
def _tokenize(
    data: Array,
    classes: Array,
    delimited: bool,
    has_text: bool,
    backslashes: bool,
    keep_blank: bool,
    starts: Array,
    stops: Array,
    firsts: Array,
    places: Array,
    escaped: Array,
) -> tuple[int, int, int, int, int]:
    field_end = _DELIMITER if delimited else _BLANK
    at = rows = escapes = lines = 0
    firsts[0] = 0
    while at < len(data):
        line_start, inner_lines, comment = at, 0, False
        first = field = filled = np.int64(firsts[rows])
        if data[at] == 0xEF and data[at + 1] == 0xBB and data[at + 2] == 0xBF:
            at += 3  # A byte-order mark, which joined files have in the middle too.
        while _class_at(data, classes, at) == _BLANK:
            at += 1
        places[rows] = at
        marked = _class_at(data, classes, at) == _MARK
        if data[at] == _SLASH and data[at + 1] == _SLASH:
            comment = _class_at(data, classes, at + 2) >= _BLANK
        while not comment:
            kind = _class_at(data, classes, at)
            if kind == _LINE_END:
                break
            if kind == _BLANK:
                at += 1
                continue
            if kind == _MARK and (field == first or not delimited):
                after = _class_at(data, classes, at + 1)
                alone = after >= _BLANK and after != _DELIMITER
                if alone or not has_text or (after == _MARK and field == first):
                    comment = True
                    break
            start, stop = at, -1
            if kind == _QUOTE:
                close, passed, has_escapes = _closing_quote(data, at + 1, backslashes, marked)
                if close == len(data) and not marked:
                    return rows, escapes, lines, line_start, OPEN_QUOTE
                if close < len(data):
                    past = close + 1
                    while delimited and _class_at(data, classes, past) == _BLANK:
                        past += 1
                    # With more text after the closing quote, the quotes are part of a plain field.
                    if _class_at(data, classes, past) >= field_end:
                        start, stop, at = at + 1, close, past
                        inner_lines += passed
                        escaped[escapes] = field
                        escapes += has_escapes
                    elif passed:
                        return rows, escapes, lines, line_start, BROKEN_QUOTE
            if stop < 0:
                while _class_at(data, classes, at) < field_end:
                    at += 1
                stop = at
                while delimited and stop > start and _class_at(data, classes, stop - 1) == _BLANK:
                    stop -= 1
            starts[np.uint64(field)], stops[np.uint64(field)] = start, stop
            field += 1
            if stop > start:
                filled = field
            at += _class_at(data, classes, at) != _LINE_END
        while _class_at(data, classes, at) != _LINE_END:
            at += 1
        at += 1 + (data[at] == _CR and at + 1 < len(data) and data[at + 1] == _LF)
        lines += 1 + inner_lines
        if filled > first or (keep_blank and not comment):
            rows += 1
            firsts[rows] = filled
    return rows, escapes, lines, at, COMPLETE


@kernel
def unescape(data: Array, starts: Array, stops: Array, fields: Array, backslashes: bool) -> None:
    """Close up the escapes in these quoted fields, in place. Spaces fill what is left over."""
    for field in fields:
        at = size = starts[field]
        while at < stops[field]:
            at += _escapes(data, at, data[starts[field] - 1], backslashes)
            data[size] = data[at]
            size += 1
            at += 1
        for rest in range(size, stops[field]):
            data[rest] = 32
        stops[field] = size

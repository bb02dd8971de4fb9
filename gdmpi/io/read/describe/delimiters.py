"""Working out what separates the fields of a table."""

import re

import numpy as np

from gdmpi.errors import InputError, OptionError
from gdmpi.io.read.describe.names import says_ends
from gdmpi.io.read.text.numbers import EMPTY, NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import SAMPLE_ROWS, TextSource
from gdmpi.io.read.text.tokens import Dialect
from gdmpi.io.spelling import BANNER

TOP_ROWS = 20
OWN_HEADER = re.compile(rb"source([,\t])target(\1weight)?")

# In order of preference: a file with tabs often has commas in its text, and seldom the other way round.
DELIMITERS = ("\t", ";", ",", "|", "")
_NAMES = {"tab": "\t", "\\t": "\t", "space": "", "whitespace": "", " ": "", "comma": ",", "semicolon": ";"}
# Lines such as `a "b,c"`, `a b {'x': 1, 'y': 2}` and `a b 1,5`.
_INSIDE_A_VALUE = rb'"([^"]|"")*"\s+[^\s,]|[^",]*\s["{]|[^\s,]+\s+[^\s,]+\s+\d+,\d+$'
_EXCEL_HINT = re.compile(rb'(?:\xef\xbb\xbf)?"?sep=([\t;,|])', re.IGNORECASE)


def choose_dialect(source: TextSource) -> tuple[Dialect, int]:
    """The dialect, and the place in the head after Excel's `sep=;` line if there is one."""
    hint = _EXCEL_HINT.match(source.head)
    if source.options.delimiter is not None:
        delimiter = requested_delimiter(source.options.delimiter)
    elif hint:
        delimiter = hint[1].decode()
    elif re.match(rf"{BANNER}: \d".encode(), source.head):
        delimiter = ""
    else:
        present = [candidate for candidate in DELIMITERS if candidate.encode() in source.head]
        scores = {candidate: _score(source, candidate) for candidate in present}
        delimiter = max(present, key=scores.__getitem__)
        if not any(scores[delimiter]):
            delimiter = ""
        elif not any(scores[delimiter][:2]):
            _refuse_rivals(source, delimiter, present)
    return _dialect(source, delimiter), source.after(0) if hint else 0


def requested_delimiter(text: str) -> str:
    delimiter = _NAMES.get(text.lower(), text)
    if len(delimiter.encode(errors="replace")) > 1 or delimiter.isalnum() or delimiter in ('"', "\n", "\r"):
        raise OptionError(f"--delimiter takes one punctuation character, `tab` or `space`, not {text!r}")
    return delimiter


def _dialect(source: TextSource, delimiter: str) -> Dialect:
    # Where quotes are doubled, a quote after a backslash ends its field or is followed by another.
    escape = rb'\\"[^"\s' + re.escape(delimiter.encode()) + rb"]"
    from_spark = source.input.parts[0].name != source.name and b'\\"' in source.head
    backslashes = bool(delimiter) and (from_spark or re.search(escape, source.head) is not None)
    return Dialect(delimiter, has_text=True, backslashes=backslashes, quote=_quote(source.head, delimiter))


def _quote(head: bytes, delimiter: str) -> str:
    """Single quotes count if each that opens a field closes one, and some hold a delimiter or a number."""
    gap = re.escape(delimiter.encode()) or rb" \t"
    opening = rb"(?:^|(?<=[%b\r\n])) ?" % gap
    if b"'" not in head or head.startswith(BANNER.encode()) or re.search(opening + b'"', head):
        return '"'
    fields = re.findall(opening + rb"'(?:((?:[^'\r\n]|'')*)'(?= ?[%b\r\n])|(.?))" % gap, head)
    # In a table that gdmpi wrote, `'7'` is a label.
    needed = rb"[%b]" % gap if OWN_HEADER.match(head) else rb"[%b]|^[\d.]+$" % gap
    is_needed = any(re.search(needed, inside) for inside, _ in fields)
    return "'" if is_needed and not any(stray for _, stray in fields) else '"'


def _sample(source: TextSource, delimiter: str) -> Rows:
    rows = source.sample(_dialect(source, delimiter))
    plain = rows.without(rows.marked())
    return (plain if len(plain) else rows)[:SAMPLE_ROWS]


def _score(source: TextSource, delimiter: str) -> tuple[bool, float, bool]:
    """Whether it gives known column names; how many rows start with two numbers; whether it splits most."""
    rows = _sample(source, delimiter)
    if not len(rows) or (delimiter and _only_spaces_separate(source, delimiter, rows)):
        return (False, 0.0, False)
    flags = rows.integers(rows.columns(0, 1))[1]
    splits = bool(np.mean(rows.widths >= 2) >= 0.5)
    tops = (rows.texts(row) for row in range(min(len(rows), TOP_ROWS)) if flags[row, 0] & NOT_NUMBER)
    # Between spaces, `From Bus` and `To Bus` would pass for four names.
    fitting = (texts for texts in tops if delimiter or len(rows) == 1 or len(texts) in rows.widths[-2:])
    named = splits and any(says_ends(texts) for texts in fitting)
    numeric = float(np.mean(((flags & TEXT) == 0).all(axis=1) & (rows.widths >= 2)))
    return (named, numeric if numeric >= 0.3 else 0.0, splits)


def _refuse_rivals(source: TextSource, chosen: str, candidates: list[str]) -> None:
    """Between text labels, the wrong delimiter gives edges that never meet, as `;` does in `a,b,x;y`."""
    if len(candidates) < 2 or _share_met(_sample(source, chosen)):
        return
    for rival in candidates:
        rows = _sample(source, rival)
        if len(set(rows.widths.tolist())) == 1 and _share_met(rows) >= 0.5:
            one, other = ({"": "space", "\t": "tab"}.get(mark, repr(mark)) for mark in (chosen, rival))
            raise InputError(
                f"{source.name}: {one} or {other} could separate the fields; choose with --delimiter"
            )


def _share_met(rows: Rows) -> float:
    """The share of rows whose second field is the first of some row."""
    firsts = set(map(rows.raw, rows.column(0).tolist()))
    return sum(rows.raw(field) in firsts for field in rows.column(1).tolist()) / max(len(rows), 1)


def _only_spaces_separate(source: TextSource, delimiter: str, rows: Rows) -> bool:
    """Whether the delimiter, though present, is part of values or of the white space."""
    if delimiter == "\t":
        indented = ((rows.integers(rows.columns(0, 1))[1] & EMPTY) != 0).any(axis=1).all()
        uneven = len(set(rows.widths.tolist())) > 1
        return bool(indented) or (uneven and len(set(_sample(source, "").widths.tolist())) == 1)
    inside = re.compile(_INSIDE_A_VALUE.replace(b",", re.escape(delimiter.encode())))
    return all(inside.match(rows.line(row)) for row in np.flatnonzero(rows.widths >= 2)[:TOP_ROWS].tolist())

"""How values are spelled in the text files that gdmpi writes."""

import re
from collections.abc import Sequence

import numpy as np

from gdmpi.arrays import Array
from gdmpi.jit import kernel

# The first line of gdmpi's own edge lists, which spares the reader all guessing.
BANNER = "# gdmpi edge list"
TEXT_LABELS = "text labels"
SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")
# What programs write where a number is missing, or in a row of totals, in lower case.
MISSING = frozenset(
    {"na", "n/a", "nan", "null", "none", "<na>", r"\n", "inf", "infinity", "-", "?"}
    | {"total", "totals", "grand total", "sum"}
    | {error.lower() for error in SPREADSHEET_ERRORS}
)
# So many words among integer labels are taken for a stray header or footer.
STRAY_WORDS = 2
# No-break and invisible spaces, which the reader keeps only under the banner.
ODD_SPACE = re.compile("[\xa0\u2007\u202f\u200b\u2060\ufeff]")

# Leading apostrophes count too, so that adding one can be undone.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_AWKWARD_IN_CSV = re.compile(r'[,;"\x00-\x1f]|^([\s#%\ufeff]|//)|\s$')
_AWKWARD_IN_LIST = re.compile(r'["\s\x00-\x1f]|^([#%\ufeff]|//)')


def csv_field(value: object) -> str:
    """Quoted where needed. Text that a spreadsheet would run as a formula gets an apostrophe."""
    text = str(value)
    if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = f"'{text}"
    # The quotes keep an edge between `source` and `target` from passing for a repeated header.
    return _quoted(text) if text == "source" or _AWKWARD_IN_CSV.search(text) else text


def without_formula_guard(text: str) -> str:
    """Undo the apostrophe that `csv_field` adds."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def list_field(text: str) -> str:
    """A label in a file whose fields are separated by spaces."""
    return _quoted(text) if _AWKWARD_IN_LIST.search(text) else text


def spelled(column: Array, separator: str) -> Array:
    """Text as fields between such separators. Numbers stay as they are."""
    if column.dtype.kind not in "OU":
        return column
    fields = map(list_field, map(str, column)) if separator == " " else map(csv_field, column)
    return np.fromiter(fields, object, len(column))


def format_rows(columns: Sequence[Array], separator: str) -> Array:
    """The rows as UTF-8 lines. Text is written as it is, and floats so that they read back exactly."""
    if all(column.dtype.kind != "b" and np.can_cast(column.dtype, np.int64) for column in columns):
        return _format_integers(np.stack(columns, axis=1, dtype=np.int64), ord(separator))
    fields = [map(str, column.tolist()) for column in columns]
    text = "\n".join(map(separator.join, zip(*fields, strict=True))) + "\n"
    return np.frombuffer(text.encode(), np.uint8)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


@kernel
def _format_integers(table: Array, separator: int) -> Array:
    """Fills the text from its end, the order in which digits come."""
    text = np.empty(table.size * 21, np.uint8)
    at, ten = len(text), np.uint64(10)
    for row in range(len(table) - 1, -1, -1):
        for column in range(table.shape[1] - 1, -1, -1):
            at -= 1
            text[at] = 10 if column == table.shape[1] - 1 else separator
            rest = np.uint64(abs(table[row, column]))
            while True:
                at -= 1
                text[at] = np.uint64(48) + rest % ten
                rest //= ten
                if rest == 0:
                    break
            if table[row, column] < 0:
                at -= 1
                text[at] = 45
    return text[at:]

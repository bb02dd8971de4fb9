"""Parsing weights with points, commas or spaces in them, and recording how they are spelled."""

import re

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.read.edges import shown
from gdmpi.io.read.text.numbers import COMMA, GROUPED, POINT
from gdmpi.io.read.text.rows import Rows, first_of

MARK_FLAGS = {"point": POINT, "comma": COMMA}

_MARKS = {".": "point", ",": "comma"}
_SEPARATED = re.compile(r"(\d{1,3}([,.'’\s])\d{3}(?:\2\d{3}){0,4}|\d{1,15})(?:(?!\2)([.,])(\d+))?")


def remark_on_marks(rows: Rows, fields: Array, row_of: Array, flags: Array) -> None:
    """Record the spellings of weights that have one point or comma."""
    for mark, flag in MARK_FLAGS.items():
        plain, doubtful = ((flags & (POINT | COMMA | GROUPED)) == flag | more for more in (0, GROUPED))
        padded = doubtful & (rows.data[rows.stops[fields] - 1] == ord("0"))
        for name, found in ((mark, plain), (f"grouped {mark}", doubtful), (f"padded {mark}", padded)):
            if (at := first_of(found)) is not None:
                rows.remark(name, int(row_of[at]), shown(rows.text(fields[at])), int(found.sum()))


def remark_on_wholes(rows: Rows, weights: Array, whole: Array) -> None:
    """Only their number matters."""
    if count := int(np.count_nonzero(whole)):
        rows.remark("whole", 0, "", count)
        if weights.max(where=whole, initial=0) >= 1000:
            rows.remark("unseparated", 0, "", 1)


def separated_number(rows: Rows, field: int, row: int) -> float | None:
    """The value of `1,200.50`, `1.200,50`, `1 200` or `1'200`; None for other text."""
    text = rows.name(field).strip()
    if (found := _SEPARATED.fullmatch(text)) is None or not found[1][0].isascii():
        return None
    whole, separator, mark, fraction = found.groups()
    kinds = ["separated"] if separator else []
    if separator in _MARKS:
        kinds.append(f"thousands {_MARKS[separator]}")
    elif mark:
        kinds.append(f"separated {_MARKS[mark]}")
    for kind in kinds:
        if kind not in rows.remarks:
            rows.remark(kind, row, shown(text), 1)
    digits = re.sub(r"\D", "", whole)
    return float(f"{digits}.{fraction}") if fraction and int(fraction) else int(digits)

"""Points and commas in weights. `1,234` has two readings, so they are judged over the whole input."""

import re

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.read.edges import shown
from gdmpi.io.read.text.numbers import COMMA, GROUPED, POINT
from gdmpi.io.read.text.rows import Remark, Rows, first_of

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


def thousands_mark(remarks: dict[str, Remark], delimiter: str) -> str:
    """ "point" or "comma", if the input shows that this mark separates thousands in weights like 1,234."""
    for mark, other in (("comma", "point"), ("point", "comma")):
        if f"grouped {mark}" in remarks and not _marks_decimals(remarks, mark, other):
            if _marks_decimals(remarks, other, mark):
                return mark
            foreign = mark != _usual_decimal_mark(delimiter) and f"grouped {other}" not in remarks
            telling = delimiter == "," or f"padded {mark}" in remarks or remarks[f"grouped {mark}"].times >= 3
            if foreign and telling and _among_wholes(remarks):
                return mark
    return ""


def decimal_mark_notes(remarks: dict[str, Remark], delimiter: str = "") -> list[str]:
    """Refuse weights that still have two readings."""
    notes = []
    for mark, other in (("comma", "point"), ("point", "comma")):
        if (doubtful := remarks.get(f"grouped {mark}")) is None:
            continue
        mixed = _marks_decimals(remarks, other, mark) or f"grouped {other}" in remarks
        proven = _marks_decimals(remarks, mark, other)
        usual = mark == _usual_decimal_mark(delimiter)
        # Whoever writes 5 without decimals does not write 1.2 as 1.200.
        odd = _among_wholes(remarks) and (f"padded {mark}" in remarks or not usual)
        if mixed or (not proven and (odd or (mark == "comma" and not usual))):
            raise InputError(
                f"{doubtful.where}: the {mark} in the weight {doubtful.text} could mark decimals or "
                "thousands; write the weights with a decimal point and without thousands separators"
            )
        if mark == "point" and not proven and (_among_wholes(remarks) or not usual):
            notes.append(f"points in weights, as in {doubtful.text}, were read as decimal points")
    if comma := remarks.get("comma") or remarks.get("grouped comma"):
        notes.append(f"commas in weights, as in {comma.text}, were read as decimal commas")
    if separated := remarks.get("separated"):
        notes.append(f"weights such as {separated.text} were read as having thousands separators")
    return notes


def _usual_decimal_mark(delimiter: str) -> str:
    """Where the comma marks decimals, spreadsheets put semicolons between the fields."""
    return "comma" if delimiter == ";" else "point"


def _marks_decimals(remarks: dict[str, Remark], mark: str, other: str) -> bool:
    return not remarks.keys().isdisjoint((mark, f"separated {mark}", f"thousands {other}"))


def _among_wholes(remarks: dict[str, Remark]) -> bool:
    """Whether the weights without a mark are as if all were whole, with their thousands separated."""
    return "whole" in remarks and "unseparated" not in remarks

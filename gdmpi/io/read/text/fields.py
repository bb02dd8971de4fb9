"""Fields that hold vertex numbers or weights, in any text format."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.read.edges import shown
from gdmpi.io.read.text.numbers import COMMA, EMPTY, GROUPED, HUGE, INEXACT, NOT_INTEGER, NOT_NUMBER, POINT
from gdmpi.io.read.text.rows import Remark, Rows, first_of

# A whole weight written as 12.0 counts as an integer, while sums of such weights are far from overflow.
_LARGEST_WHOLE_DECIMAL = 2**31
_SPELLINGS = {
    "point": POINT,
    "comma": COMMA,
    "grouped point": POINT | GROUPED,
    "grouped comma": COMMA | GROUPED,
}


def read_vertices(rows: Rows, fields: Array, vertices: int) -> Array:
    """Fields that count from 1 to `vertices`, as uint32 numbers from 0."""
    values, flags = rows.integers(fields)
    values -= 1
    if (at := first_of(((flags & NOT_INTEGER) != 0) | (values.view(np.uint64) >= vertices))) is not None:
        field = fields.flat[at]
        if flags.flat[at] & NOT_INTEGER and not flags.flat[at] & HUGE:
            raise rows.fault(rows.row_of(field), f"{shown(rows.text(field))} is not a vertex number")
        message = f"vertex {rows.text(field)[:40]} is outside the declared range, 1 to {vertices}"
        raise rows.fault(rows.row_of(field), message)
    return values.astype(np.uint32)


def read_weights(rows: Rows, fields: Array, loops: Array, row_numbers: Array | None = None) -> Array:
    """int64 if all are integers, else float64. Field i is in row `row_numbers[i]`, or in row i."""

    def row(at: int) -> int:
        return at if row_numbers is None else int(row_numbers[at])

    weights, flags = rows.integers(fields)
    weights[loops] = flags[loops] = 0
    if (at := first_of((flags & (NOT_NUMBER | HUGE)) != 0)) is not None:
        if flags[at] & EMPTY:
            raise rows.fault(row(at), "the weight is missing; fill it in, or leave out --weighted")
        problem = "does not fit in 64 bits" if flags[at] & HUGE else "is not a finite number"
        raise rows.fault(row(at), f"the weight {shown(rows.text(fields[at]))} {problem}")
    if flags.any():
        for name, spelling in _SPELLINGS.items():
            spelled = (flags & (POINT | COMMA | GROUPED)) == spelling
            if (at := first_of(spelled)) is not None:
                rows.remark(name, row(at), shown(rows.text(fields[at])), int(spelled.sum()))
        inexact = (flags & INEXACT) != 0
        if inexact.any() or weights[flags != 0].max() > _LARGEST_WHOLE_DECIMAL:
            weights = weights.astype(np.float64)
            weights[inexact] = rows.decimals(fields[inexact])
    if (at := first_of((weights < 0) | (weights == np.inf))) is not None:
        problem = "is negative; weights must be zero or more" if weights[at] < 0 else "is not a finite number"
        raise rows.fault(row(at), f"the weight {shown(rows.text(fields[at]))} {problem}")
    return weights


def decimal_mark_notes(remarks: dict[str, Remark], delimiter: str = "") -> list[str]:
    """Judge the weights' points and commas over the whole input, since 1,234 has two readings."""
    for mark, other in (("comma", "point"), ("point", "comma")):
        doubtful = remarks.get(f"grouped {mark}")
        mixed = other in remarks or f"grouped {other}" in remarks
        unproven = mark == "comma" and mark not in remarks and delimiter != ";"
        if doubtful and (mixed or unproven):
            raise InputError(
                f"{doubtful.where}: the {mark} in the weight {doubtful.text} could mark decimals or "
                "thousands; write the weights with a decimal point and without thousands separators"
            )
    if comma := remarks.get("comma") or remarks.get("grouped comma"):
        return [f"commas in weights, as in {comma.text}, were read as decimal commas"]
    if delimiter == ";" and "point" not in remarks and (point := remarks.get("grouped point")):
        return [f"points in weights, as in {point.text}, were read as decimal points"]
    return []

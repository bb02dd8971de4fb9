"""Fields that hold vertex numbers or weights, in any text format."""

from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.read.edges import CLOSED, shown
from gdmpi.io.read.text.marks import MARK_FLAGS, remark_on_marks, remark_on_wholes, separated_number
from gdmpi.io.read.text.numbers import EMPTY, GROUPED, HUGE, INEXACT, NOT_INTEGER, NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Rows, first_of

# A whole weight written as 12.0 counts as an integer, while sums of such weights are far from overflow.
_LARGEST_WHOLE_DECIMAL = 2**31
_INFINITY = ("inf", "infinity", "infinite", "∞")


def read_vertices(rows: Rows, fields: Array, vertices: int) -> Array:
    """Fields that count from 1 to `vertices`, as uint32 numbers from 0."""
    values, flags = rows.integers(fields)
    values -= 1
    unsigned = values.view(np.uint64)
    sound = not flags.any() and int(unsigned.max(initial=0)) < vertices
    if not sound and (at := first_of(((flags & NOT_INTEGER) != 0) | (unsigned >= vertices))) is not None:
        field = fields.flat[at]
        if flags.flat[at] & NOT_INTEGER and not flags.flat[at] & HUGE:
            raise rows.fault(rows.row_of(field), f"{shown(rows.text(field))} is not a vertex number")
        message = f"vertex {rows.text(field)[:40]} is outside the declared range, 1 to {vertices}"
        raise rows.fault(rows.row_of(field), message)
    return values.astype(np.uint32)


def read_weights(
    rows: Rows, fields: Array, loops: Array, row_numbers: Array | None = None, thousands: str = ""
) -> Array:
    """int64 if all are integers, else float64; CLOSED for an infinite one.

    Field i is in row `row_numbers[i]`, or in row i. `thousands` is the mark known to separate them, if any.
    """
    row_of = np.arange(len(fields)) if row_numbers is None else row_numbers
    weights, flags = rows.integers(fields)
    weights[loops] = flags[loops] = 0
    remark_on_wholes(rows, weights, (flags == 0) & ~loops)
    closed = []
    if flags.any():
        closed = list(_infinite(rows, fields, flags))
        weights[closed] = flags[closed] = 0
        separated = _take_separated(rows, fields, row_of, flags, thousands)
        if (at := first_of((flags & (NOT_NUMBER | HUGE)) != 0)) is not None:
            if flags[at] & EMPTY:
                raise rows.fault(
                    int(row_of[at]), "the weight is missing; fill it in, or leave out --weighted"
                )
            problem = "does not fit in 64 bits" if flags[at] & HUGE else "is not a finite number"
            raise rows.fault(int(row_of[at]), f"the weight {shown(rows.text(fields[at]))} {problem}")
        remark_on_marks(rows, fields, row_of, flags)
        inexact = (flags & INEXACT) != 0
        fractions = inexact.any() or any(isinstance(value, float) for value in separated.values())
        if fractions or weights[flags != 0].max(initial=0) > _LARGEST_WHOLE_DECIMAL:
            weights = weights.astype(np.float64)
            weights[inexact] = rows.decimals(fields[inexact])
        weights[list(separated)] = list(separated.values())
    if (at := first_of((weights < 0) | (weights == np.inf))) is not None:
        problem = "is negative; weights must be zero or more" if weights[at] < 0 else "is not a finite number"
        raise rows.fault(int(row_of[at]), f"the weight {shown(rows.text(fields[at]))} {problem}")
    weights[closed] = CLOSED
    return weights


def _infinite(rows: Rows, fields: Array, flags: Array) -> Iterator[int]:
    worded = np.flatnonzero(flags & TEXT)
    suspects = worded[np.isin(rows.data[rows.starts[fields[worded]]], list(b"iI+\xe2"))]
    return (at for at in suspects.tolist() if rows.text(fields[at]).lower().lstrip("+") in _INFINITY)


def _take_separated(
    rows: Rows, fields: Array, row_of: Array, flags: Array, thousands: str
) -> dict[int, float]:
    """The weights with thousands separators, by position. Clears their flags."""
    suspects = (flags & TEXT) != 0
    if thousands:
        grouped = GROUPED | MARK_FLAGS[thousands]
        suspects |= (flags & grouped) == grouped
    values = {}
    for at in np.flatnonzero(suspects).tolist():
        if (value := separated_number(rows, fields[at], int(row_of[at]))) is None:
            break
        values[at], flags[at] = value, 0
    return values

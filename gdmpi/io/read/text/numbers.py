"""Reading fields as numbers. Each field gets a set of flags; none means a plain integer."""

import numpy as np

from gdmpi.arrays import Array, Scalar
from gdmpi.jit import inline, kernel

INEXACT = 1  # a number, but not a 64-bit integer
POINT = 2
COMMA = 4
GROUPED = 8  # the point or comma could separate thousands, as in 1,234
UNUSUAL = 16  # a spelling that a label would lose, such as 007, +1 or 1e3
HUGE = 32  # plain digits beyond 64 bits
TEXT = 64
EMPTY = 128

NOT_NUMBER = TEXT | EMPTY
NOT_INTEGER = NOT_NUMBER | INEXACT
NOT_INTEGER_LABEL = NOT_INTEGER | UNUSUAL

_TAB, _SPACE, _HASH, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE, _LETTER_E = b"\t #+,-.09e"
_SAFE_DIGITS = 18
# Spreadsheets show integers of 12 digits or more as 1.23457E+11, and save them so.
_ROUNDED_FROM = 10**11


def parse_decimals(data: Array, starts: Array, stops: Array, fields: Array) -> Array:
    """The nearest double to each field, all of which are numbers."""
    if not len(fields):
        return np.empty(0)
    text = np.empty(int((stops[fields] - starts[fields]).sum()) + len(fields), np.uint8)
    return np.fromstring(text[: _join(data, starts, stops, fields, text)].tobytes(), sep=" ")


@kernel
def _join(data: Array, starts: Array, stops: Array, fields: Array, text: Array) -> int:
    size = 0
    for field in fields:
        for at in range(starts[field], stops[field]):
            if data[at] <= _SPACE:
                break
            text[size] = _POINT if data[at] == _COMMA else data[at]
            size += 1
        text[size] = _SPACE
        size += 1
    return size


@kernel
def parse_integers(data: Array, starts: Array, stops: Array, fields: Array) -> tuple[Array, Array]:
    """The fields' values, which mean something unless the flags include NOT_INTEGER, and their flags."""
    values, flags = np.empty(len(fields), np.int64), np.zeros(len(fields), np.uint8)
    for i in range(len(fields)):
        start, stop = np.int64(starts[fields[i]]), np.int64(stops[fields[i]])
        value, plain = 0, 0 < stop - start <= _SAFE_DIGITS
        if plain:
            for at in range(start, stop):
                digit = np.int64(data[np.uint64(at)]) - _ZERO
                plain &= np.uint64(digit) <= np.uint64(9)
                value = value * 10 + int(digit)
        if plain and (data[start] != _ZERO or stop - start == 1):
            values[i] = value
        else:
            values[i], flags[i] = _parse_any(data, start, stop)
    return values, flags


@inline
def _parse_any(data: Array, at: Scalar, stop: Scalar) -> tuple[int, int]:
    if at == stop:
        return 0, EMPTY
    negative = data[at] == _MINUS
    flags = UNUSUAL if data[at] == _PLUS else 0
    at += negative or data[at] == _PLUS
    begin, mark = at, -1
    while at < stop:
        if mark < 0 and (data[at] == _POINT or data[at] == _COMMA):
            mark = at
        elif not _ZERO <= data[at] <= _NINE:
            break
        at += 1
    end, whole_digits = at, (at if mark < 0 else mark) - begin
    digits = end - begin - (mark >= 0)
    exponent, has_exponent = 0, at + 1 < stop and data[at] | 32 == _LETTER_E
    if has_exponent:
        sign = data[at + 1]
        at += 1 + (sign == _PLUS) + (sign == _MINUS)
        exponent_begin = at
        while at < stop and _ZERO <= data[at] <= _NINE:
            exponent = min(exponent * 10 + data[at] - _ZERO, 10**9)
            at += 1
        if at == exponent_begin:
            return 0, TEXT
        exponent = -exponent if sign == _MINUS else exponent
        flags |= UNUSUAL * (mark < 0 and sign != _PLUS)
    # Between delimiters, a comment after the last number is still part of its field.
    past = at
    while past < stop and (data[past] == _SPACE or data[past] == _TAB):
        past += 1
    if digits == 0 or (past < stop and (past == at or data[past] != _HASH)):
        return 0, TEXT
    flags |= UNUSUAL * (whole_digits > 1 and data[begin] == _ZERO)
    if mark >= 0:
        flags |= POINT if data[mark] == _POINT else COMMA
        if end - mark == 4 and 1 <= whole_digits <= 3 and data[begin] != _ZERO and not has_exponent:
            flags |= GROUPED | UNUSUAL * (data[mark] == _COMMA)
    # The value is built below zero, where 64 bits reach one further.
    value, places = 0, whole_digits + exponent
    for at in range(begin, end + 20):
        digit = data[at] - _ZERO if at < end else 0
        if at == mark:
            continue
        if places > 0:
            if value < -922337203685477580 or (value == -922337203685477580 and digit > 7 + negative):
                return 0, flags | INEXACT | HUGE * (mark < 0 and not has_exponent)
            value = value * 10 - digit
        elif digit:
            return 0, flags | INEXACT
        elif at >= end:
            break
        places -= 1
    rounded = mark >= 0 and digits < whole_digits + exponent and value <= -_ROUNDED_FROM
    flags |= UNUSUAL * (rounded or (negative and value == 0))
    return (value if negative else -value), flags

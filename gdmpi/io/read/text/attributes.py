"""The attributes that NetworkX's `write_edgelist` puts after each edge, such as `{'weight': 3}`."""

import re

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.read.text.fields import read_weights
from gdmpi.io.read.text.numbers import TEXT
from gdmpi.io.read.text.rows import Rows, first_of
from gdmpi.jit import kernel

_ATTRIBUTES = re.compile(rb"""[\s,;|"]\{('.*)?\}"?$""")
_TELLING_ROWS = 8
_OPEN_BRACE, _CLOSE_BRACE, _OPEN, _CLOSE, _COMMA = b"{}(),"


def has_attributes(data: Rows) -> bool:
    """Whether they are in the third column, or would be but for spaces in the labels."""
    thirds = data[:_TELLING_ROWS].column(2)
    if any(data.raw(third).startswith((b"{'", b"{}")) for third in thirds):
        return True
    return bool(len(data) and data.integers(thirds)[1][0] & TEXT and _ATTRIBUTES.search(data.line(0)))


def require_attributes(rows: Rows) -> None:
    """NetworkX does not quote a label with spaces, which then pushes the braces out of the third column."""
    misplaced = (rows.widths > 2) & (rows.data[rows.starts[rows.column(2)]] != _OPEN_BRACE)
    if (row := first_of(misplaced)) is not None:
        raise rows.fault(
            row,
            f"expected two vertices and their attributes in braces, but found {rows.quote(row)}; "
            "write the file with a delimiter that no label holds, or use --columns",
        )


def attribute_weights(rows: Rows, name: str, loops: Array) -> Array:
    starts, stops = rows.starts[rows.column(2)], rows.stops[rows.column(np.maximum(rows.widths - 1, 2))]
    _narrow_to_values(rows.data, np.frombuffer(f"{name!r}: ".encode(), np.uint8), starts, stops)
    if (row := first_of((starts == stops) & ~loops)) is not None:
        raise rows.fault(
            row, f"the edge has no {name!r}; name the attribute with --weight-column, or leave out --weighted"
        )
    return read_weights(rows.with_fields(starts, stops), np.arange(len(rows)), loops)


@kernel
def _narrow_to_values(data: Array, key: Array, starts: Array, stops: Array) -> None:
    """Narrow each span to what follows the key, or to nothing. The value of `np.int64(3)` is 3."""
    for row in range(len(starts)):
        at, stop, matched = starts[row], stops[row], 0
        while at < stop and matched < len(key):
            matched = matched + 1 if data[at] == key[matched] else int(data[at] == key[0])
            at += 1
        starts[row] = at
        while at < stop and data[at] != _COMMA and data[at] != _CLOSE_BRACE and data[at] != _CLOSE:
            at += 1
            if data[at - 1] == _OPEN:
                starts[row] = at
        stops[row] = at if at < stop else starts[row]  # a value without an end was cut short

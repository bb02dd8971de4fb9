"""The rows of totals that people put below a table."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.read.describe.names import TOTAL_WORDS, says_total
from gdmpi.io.read.text.layout import Layout
from gdmpi.io.read.text.numbers import NOT_NUMBER
from gdmpi.io.read.text.rows import Rows

TOTALS = "totals"

_FIRST_BYTES = np.zeros(256, np.bool_)
_FIRST_BYTES[[spell(word).encode()[0] for word in TOTAL_WORDS for spell in (str.lower, str.upper)]] = True


def without_totals(rows: Rows, layout: Layout) -> Rows:
    """A total begins with a word that says so, and cannot be an edge: `Total,Paris,3` may well be one."""
    fields = rows.columns(*layout.ends)
    lacking = (rows.starts[fields] == rows.stops[fields]).any(axis=1)
    suspects = np.flatnonzero(lacking | _FIRST_BYTES[rows.data[rows.starts[rows.firsts]]])
    suspects = suspects[lacking[suspects] | _unlike_edges(rows[suspects], fields[suspects], layout)]
    totals = [
        row for row in suspects.tolist() if says_total(next(filter(None, rows.texts(row, layout.width)), ""))
    ]
    if not totals:
        return rows
    rows.remark(TOTALS, totals[0], rows.quote(totals[0]), len(totals))
    return rows.without(np.isin(np.arange(len(rows)), totals))


def _unlike_edges(rows: Rows, fields: Array, layout: Layout) -> Array:
    """Which rows begin with no end, or have a word among numbered vertices, or a number among named ones."""
    numbers = (rows.integers(fields)[1] & NOT_NUMBER) == 0
    if layout.numbered_labels is None or 0 not in layout.ends:
        return np.full(len(rows), 0 not in layout.ends)
    return ~numbers.all(axis=1) if layout.numbered_labels else numbers.any(axis=1)

"""Parsing the rows of an edge list or table, once its layout is known."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.interning import LabelTable
from gdmpi.graph.labels import compact
from gdmpi.io.read.describe.totals import without_totals
from gdmpi.io.read.describe.ways import NO_WAY, UNKNOWN, Ways
from gdmpi.io.read.edges import shown
from gdmpi.io.read.text.attributes import attribute_weights, require_attributes
from gdmpi.io.read.text.fields import read_weights
from gdmpi.io.read.text.layout import Layout
from gdmpi.io.read.text.numbers import EMPTY, NOT_INTEGER_LABEL, NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Fault, Rows, first_of
from gdmpi.io.spelling import SPREADSHEET_ERRORS

MARKED_ROWS = "marked rows"
REPEATED_HEADER = "repeated header"

_SPREADSHEET_ERRORS = tuple(map(str.encode, SPREADSHEET_ERRORS))


class TextLabel(Fault):
    """A label is not an integer, so all must be read again as text. The message is the label."""


class WordRow(TextLabel):
    """Neither end of the edge is a number."""


class Undecodable(Fault):
    """A label is not UTF-8."""


def parse_rows(
    rows: Rows, layout: Layout, table: LabelTable | None
) -> tuple[Array, Array | None, Array | None]:
    """The labels, weights and ways. With a table, labels are text and come as their numbers in it."""
    rows = _without_headers(_without_comments(rows, layout), layout)
    if layout.declared.dynamic and layout.check_width:
        _refuse_removals(rows)
    if len(layout.ends) == 2 and (table is not None or (layout.header and 0 not in layout.ends)):
        rows = without_totals(rows, layout)
    fields = rows.columns(*layout.ends)
    if table is None:
        labels, flags = rows.integers(fields)
        if len(layout.ends) == 2 and flags.any() and (flags & NOT_NUMBER).any():
            rows = without_totals(rows, layout)
            fields = rows.columns(*layout.ends)
            labels, flags = rows.integers(fields)
        if flags.any():
            _require_labels(rows, layout, (flags & EMPTY) != 0)
            if (at := first_of((flags & NOT_INTEGER_LABEL) != 0)) is not None:
                row = at // len(layout.ends)
                kind = WordRow if np.count_nonzero(flags[row] & TEXT) == 2 else TextLabel
                raise kind(int(rows.places[row]), rows.text(fields.flat[at])[:100])
        labels = compact(labels)
    else:
        starts, stops = rows.starts[fields].astype(np.int64), rows.stops[fields].astype(np.int64)
        _require_labels(rows, layout, starts == stops)
        require_utf8(rows, fields.ravel(), "name the file's encoding if not UTF-8, as in --encoding cp1252")
        labels = table.add_texts(rows.data, starts.ravel(), stops.ravel()).reshape(fields.shape)
    if layout.check_width:
        _require_width(rows, layout, table is not None)
    if layout.attribute:
        require_attributes(rows)
    ways = _read_ways(rows, layout.ways) if layout.ways else None
    if layout.weight is None:
        return labels, None, ways
    loops = (labels[:, 0] == labels[:, 1]) & (not layout.two_sided)
    if layout.attribute:
        return labels, attribute_weights(rows, layout.attribute, loops), ways
    return labels, read_weights(rows, rows.column(layout.weight), loops, thousands=layout.thousands), ways


def _read_ways(rows: Rows, ways: Ways) -> Array:
    fields, words = rows.column(ways.column), LabelTable()
    places = words.add_texts(
        rows.data, rows.starts[fields].astype(np.int64), rows.stops[fields].astype(np.int64)
    )
    found = ways.of(map(rows.name, fields[np.unique(places, return_index=True)[1]]))[places]
    if (row := first_of(found == UNKNOWN)) is not None:
        raise rows.fault(row, f"{shown(rows.text(fields[row]))} {NO_WAY}")
    return found


def _without_comments(rows: Rows, layout: Layout) -> Rows:
    marked = rows.marked()
    if not marked.any():
        return rows
    like_edges = (
        marked & (rows.widths > max(layout.ends)) & (rows.widths <= max(layout.width, len(layout.names)))
    )
    if (row := first_of(like_edges)) is not None:
        for suspect in np.flatnonzero(like_edges).tolist():
            if rows.chunk.startswith(_SPREADSHEET_ERRORS, rows.places[suspect]) and 0 in layout.ends:
                raise rows.fault(
                    suspect, f"{rows.quote(suspect)} has a spreadsheet error in place of a vertex"
                )
        rows.remark(MARKED_ROWS, row, rows.quote(row), int(like_edges.sum()))
    return rows.without(marked & ~like_edges if layout.marked_rows_are_edges else marked)


def _without_headers(rows: Rows, layout: Layout) -> Rows:
    """Files that were joined repeat the header."""
    if not layout.header or not len(rows):
        return rows
    repeats = rows.matching(layout.header)
    if (row := first_of(repeats)) is not None:
        rows.remark(REPEATED_HEADER, row, "", int(repeats.sum()))
    return rows.without(repeats)


def _refuse_removals(rows: Rows) -> None:
    if (row := first_of(rows.integers(rows.column(2))[0] < 0)) is not None:
        raise rows.fault(
            row,
            "this line of a dynamic KONECT file removes an edge, so the graph changes with time; save the "
            "edges of one moment, or use --columns 1,2 to read every edge that ever existed",
        )


def _require_labels(rows: Rows, layout: Layout, missing: Array) -> None:
    if (row := first_of(missing.any(axis=1))) is not None:
        columns = " and ".join(str(end + 1) for end in layout.ends)
        raise rows.fault(
            row,
            f"expected two vertices, in columns {columns}, but found {rows.quote(row)}; "
            "complete the line, or see --skip-lines, --delimiter, --columns and --format",
        )


def require_utf8(rows: Rows, fields: Array, cure: str) -> None:
    """Only the labels matter: comments and other columns may be in any code page."""
    if _is_clean(rows.chunk):
        return
    suspects = np.flatnonzero((rows.data == 0) | (rows.data > 127))
    holding = np.searchsorted(suspects, rows.starts[fields]) < np.searchsorted(suspects, rows.stops[fields])
    for field in fields[holding]:
        if not _is_clean(raw := rows.raw(field)):
            place, label = int(rows.places[rows.row_of(field)]), shown(rows.text(field))
            if b"\0" in raw:
                raise Fault(place, f"the label {label} holds a zero byte, so the file may be damaged; {cure}")
            raise Undecodable(place, f"the label {label} cannot be decoded; {cure}")


def _is_clean(text: bytes) -> bool:
    try:
        return "\0" not in text.decode()
    except UnicodeDecodeError:
        return False


def _require_width(rows: Rows, layout: Layout, text_labels: bool) -> None:
    """A delimiter inside a value shifts the columns after it, or cuts the value short."""
    delimiter = layout.dialect.delimiter
    if delimiter:
        at_risk = text_labels or max(layout.ends) > 1 or (layout.weight is not None and delimiter == ",")
        limit = max(layout.width, len(layout.names))
        # Without names, a third column may be a weight that only some rows have.
        wrong = rows.widths > (limit if layout.header else max(limit, 3))
        if at_risk and (row := first_of(wrong)) is not None:
            raise rows.fault(
                row,
                f"the line has {rows.widths[row]} fields, not {limit}; put quotes around a value that holds "
                f"{delimiter!r}, or choose the columns with --columns",
            )
    elif text_labels:
        usual = len(layout.names) or layout.narrowest
        uneven = rows[rows.widths > usual]
        third = uneven.column(2)
        worded = (uneven.integers(third)[1] & TEXT) != 0
        worded &= ~np.isin(uneven.data[uneven.starts[third]], list(b"{#%"))
        if (row := first_of(worded)) is not None:
            raise uneven.fault(
                row,
                f"the line has {uneven.widths[row]} fields, where others have {usual}; put quotes around "
                "a label that holds spaces, or use --delimiter or --columns",
            )

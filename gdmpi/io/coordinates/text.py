"""A text file of coordinates: rows of label, x and y, or a DIMACS .co file."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.coordinates import LONGITUDE_LATITUDE, Points
from gdmpi.graph.interning import LabelTable
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.delimiters import TOP_ROWS
from gdmpi.io.read.describe.names import simplified
from gdmpi.io.read.inputs import Input, Part
from gdmpi.io.read.text.lines import content_lines, first_layout, split_line
from gdmpi.io.read.text.numbers import COMMA, EMPTY, GROUPED, INEXACT, NOT_INTEGER, NOT_NUMBER, TEXT
from gdmpi.io.read.text.rows import Rows, first_of
from gdmpi.io.read.text.scan import scan
from gdmpi.io.read.text.source import open_source
from gdmpi.io.read.text.table_rows import require_utf8
from gdmpi.io.read.text.tokens import Dialect
from gdmpi.io.spelling import MISSING
from gdmpi.parallel.comm import Comm

_X_NAME = re.compile(r"x(coord(inate)?)?|easting|lon|lng|long|longitude")
_Y_NAME = re.compile(r"y(coord(inate)?)?|northing|lat|latitude")
_DIMACS_DEGREE = 1e6


@dataclass
class _Layout:
    start: int  # among the lines that are not comments
    delimiter: str
    columns: tuple[int, int, int] = (0, 1, 2)  # of the label, x and y
    degree: float | None = None  # in the file's unit, if x and y may be longitude and latitude
    width: int | None = None  # of the header
    dimacs: bool = False


def _layout(top: list[str]) -> _Layout:
    """From the first line that is a header or a row. Lines above a header are titles."""
    found = first_layout(top, _header_or_row)
    if found is None:
        return _Layout(0, "")
    start, delimiter, layout = found
    if layout.dimacs or layout.width:
        return replace(layout, start=start + layout.start)
    # One line above the rows may hold names that say nothing; a row that is wrong is an error.
    has_names = start == 1 and not any(map(_is_number, split_line(top[0], delimiter)[1:]))
    return _Layout(int(has_names), delimiter)


def _header_or_row(fields: list[str], delimiter: str) -> _Layout | None:
    """The layout that this line shows, with `start` counted from it."""
    is_vertex = fields[:1] == ["v"] and len(fields) == 4 and _has_point(fields[1:])
    if not delimiter and (is_vertex or fields[:2] == ["p", "aux"]):
        return _Layout(0, "", (1, 2, 3), _DIMACS_DEGREE, dimacs=True)
    return _named_layout(fields, 1, delimiter) or (_Layout(0, delimiter) if _has_point(fields) else None)


def axis_columns(header: list[str]) -> tuple[list[int], list[int]]:
    """The columns that could be x, and y. Longitude and latitude come first."""
    names = list(map(_plain_name, header))
    xs, ys = ([i for i, name in enumerate(names) if axis.fullmatch(name)] for axis in (_X_NAME, _Y_NAME))
    degrees = [[i for i in axis if names[i].startswith("l")] for axis in (xs, ys)]
    return (degrees[0] + xs, degrees[1] + ys) if all(degrees) else (xs, ys)


def _plain_name(field: str) -> str:
    return simplified(re.sub(r"[(\[].*", "", field))


def _named_layout(fields: list[str], start: int, delimiter: str) -> _Layout | None:
    names, (xs, ys) = list(map(_plain_name, fields)), axis_columns(fields)
    others = [i for i in range(len(names)) if i not in xs + ys]
    if not (xs and ys and others):
        return None
    # A column without a name is a row index, and holds the labels only if no other does.
    label = next((i for i in others if names[i]), others[0])
    degree = 1.0 if names[ys[0]].startswith("lat") else None
    return _Layout(start, delimiter, (label, xs[0], ys[0]), degree, len(names))


def read_text_points(part: Part, is_text: bool) -> Points:
    texts, pieces = LabelTable() if is_text else None, []
    top = list(itertools.islice(content_lines(part), TOP_ROWS))
    layout = _layout([line for _, line in top])
    if layout.start < len(top):
        options = ReadOptions(skip_lines=top[layout.start][0] - 1)
        source = open_source(Comm(), Input(part.name, [part], True), options)
        dialect = Dialect(layout.delimiter, has_text=True)
        pieces = scan(source, 0, dialect, lambda rows: _parse(rows, layout, texts)).results
    if not any(len(names) for names, _ in pieces):
        raise InputError(f"{part.name}: it holds no coordinates; give rows of label x y")
    names, points = map(np.concatenate, zip(*pieces, strict=True))
    labels = names if texts is None else texts.texts()[names]
    if layout.degree and not (np.abs(points) > (360 * layout.degree, 90 * layout.degree)).any():
        return Points(labels, points / layout.degree, LONGITUDE_LATITUDE)
    return Points(labels, points, None)


def _parse(rows: Rows, layout: _Layout, texts: LabelTable | None) -> tuple[Array, Array]:
    """The labels, or their numbers in `texts`, and the points, which are NaN where cells are left out."""
    rows = rows.without(rows.marked() | (np.isin(rows.first_bytes(), list(b"cp")) & layout.dimacs))
    names, cells = rows.column(layout.columns[0]), rows.columns(*layout.columns[1:])
    labels, label_flags = rows.integers(names)
    values, flags = rows.integers(cells)
    wrong = (flags & (TEXT if layout.width and layout.delimiter else NOT_NUMBER)) != 0
    wrong[wrong] = [rows.text(cell).lower() not in MISSING for cell in cells[wrong]]
    if layout.delimiter == ",":
        wrong |= (flags & (COMMA | GROUPED)) == COMMA | GROUPED  # "1,500" has two readings
    wrong = wrong.any(axis=1) | ((label_flags & (NOT_INTEGER if texts is None else EMPTY)) != 0)
    if (row := first_of(wrong | (rows.widths > (layout.width or np.inf)))) is not None:
        raise rows.fault(
            row,
            f"expected a label of the graph and two numbers, not {rows.quote(row)}; "
            "put a value with spaces or commas in double quotes, or name the columns x and y in a header",
        )
    if texts is not None:
        require_utf8(rows, names, "save the file as UTF-8")
        labels = texts.add_texts(
            rows.data, rows.starts[names].astype(np.int64), rows.stops[names].astype(np.int64)
        )
    points = np.where(flags & NOT_NUMBER, np.nan, values)
    fractions = (flags & (INEXACT | NOT_NUMBER)) == INEXACT
    points[fractions] = rows.decimals(cells[fractions])
    return labels, points


def _has_point(fields: list[str]) -> bool:
    return len(fields) >= 3 and all(map(_is_number, fields[1:3]))


def _is_number(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return True

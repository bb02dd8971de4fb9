"""The layout of an edge list or table in text, worked out from its first lines."""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.columns import choose_columns
from gdmpi.io.read.describe.comments import commented_names
from gdmpi.io.read.describe.delimiters import choose_dialect
from gdmpi.io.read.describe.ends import BY_POSITION
from gdmpi.io.read.describe.headers import Top, find_top, has_row_names
from gdmpi.io.read.describe.names import is_numbering
from gdmpi.io.read.describe.sample import MANY_ROWS, SAMPLED_COLUMNS, SAMPLED_ROWS, Sample
from gdmpi.io.read.describe.shapes import has_arrows, refuse_other_shapes
from gdmpi.io.read.describe.sizes import SizeLines
from gdmpi.io.read.edges import UNUSED_WEIGHTS
from gdmpi.io.read.formats.declared import sizes
from gdmpi.io.read.tables.requested import requested
from gdmpi.io.read.text.attributes import has_attributes
from gdmpi.io.read.text.declarations import declared_by
from gdmpi.io.read.text.layout import Layout, end_of_row
from gdmpi.io.read.text.numbers import NOT_INTEGER_LABEL, NOT_NUMBER
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import SAMPLE_ROWS, TextSource
from gdmpi.io.read.text.tokens import COMMENT_MARKS
from gdmpi.reading import Reading
from gdmpi.wording import counted


class Description(NamedTuple):
    layout: Layout
    reading: Reading
    notes: list[str]
    # What only the whole graph can settle:
    doubtful_labels: list[str | int]  # of a first row that may be a header
    size: SizeLines | None = None


def describe_table(source: TextSource, plain: bool) -> Description:
    """A `plain` file is known to begin each row with its ends, and to have no size line."""
    options = source.options
    dialect, start = choose_dialect(source)
    everything = source.sample(dialect)
    everything = everything[everything.places >= start]
    rows = everything.without(everything.marked())
    comments = source.lines_before(int(rows.places[0]) if len(rows) else len(source.head))
    declared = declared_by(comments)
    plain |= declared.own
    if size := None if plain else _counts_alone(source, rows):
        rows, start = rows[len(size.numbers) :], size.below
    top = (
        Top() if declared.own and not dialect.delimiter else find_top(rows, options, bool(dialect.delimiter))
    )
    data, notes = rows[top.data :], _top_notes(source, rows, top)
    guessing = options.columns is None and not plain
    widths = data.widths[:SAMPLE_ROWS] if len(data) else np.array([2])
    layout = Layout(
        dialect,
        end_of_row(source, everything, int(rows.places[top.data - 1])) if top.data else start,
        width=int(np.bincount(widths).argmax()),
        narrowest=max(int(widths.min()), 2),
        declared=declared,
        two_sided=declared.bipartite or options.bipartite,
    )
    if top.header is not None:
        layout = _with_header(source, layout, rows, top.header, data[:SAMPLE_ROWS], notes)
    elif guessing and has_arrows(source, data):
        options = replace(options, columns=(1, 3))
        notes.append("the edges were read from columns 1 and 3; --columns chooses others")
    elif (
        len(data)
        and not declared.own
        and (names := commented_names(source, comments, dialect, data, layout.width))
    ):
        layout = replace(layout, names=tuple(names), start=int(data.places[0]))
    unsure = guessing and options.columns is None and options.header is None and top.header is None
    unsure = unsure and len(data) > 0 and not declared.edges
    if unsure and options.format is None and not layout.names:
        refuse_other_shapes(source, data[:SAMPLE_ROWS])
    if options.columns is None and top.header is None and (plain or declared.konect):
        options = replace(options, columns=(1, 2))
    widest = int(widths.max()) if len(data) else int(everything.widths.max(initial=2 + (top.header is None)))
    layout, reading = _with_columns(source, options, layout, data, max(widest, 2), notes)
    doubtful: list[str | int] = []
    if top.doubtful and not layout.names:
        doubtful = [data.text(end) for end in data[:1].columns(*layout.ends)[0]]
    if unsure and layout.ends == (0, 1) and not size:
        if dialect.delimiter == "," and len(data) >= MANY_ROWS and is_numbering(data.texts(0)):
            doubtful = [0, 1]
        if len(data) > 1 and len(numbers := sizes(data.texts(0, 4))) in (2, 3):
            place = int(data.places[0])
            size = SizeLines(numbers, place, source.after(place), bool((widths[1:] != len(numbers)).all()))
            layout = replace(layout, start=place)
    return Description(layout, reading, notes, doubtful, size)


def _counts_alone(source: TextSource, rows: Rows) -> SizeLines | None:
    count = int((rows.widths[:5] > 1).argmax()) if len(rows) else 0
    if not (numbers := sizes([rows.text(field) for field in rows.firsts[:count]])):
        return None
    return SizeLines(numbers, int(rows.places[0]), source.after(int(rows.places[count - 1])), True, True)


def _with_header(
    source: TextSource, layout: Layout, rows: Rows, header: int, data: Rows, notes: list[str]
) -> Layout:
    names, ends, row_names = (
        rows.texts(header),
        requested(source.options)[:2],
        has_row_names(rows, header, data),
    )
    if row_names is None and not all(isinstance(end, int) for end in ends):
        raise source.error(
            rows.places[header],
            "the header has one name too few; if the rows begin with their numbers, use --columns 2,3, "
            "and if they begin with a vertex, --columns 1,2",
        )
    if row_names is not False and 1 not in ends:
        names.insert(0, "")
        notes.append("the unnamed first column was read as a row index; --columns chooses others")
    width = len(names) if layout.dialect.delimiter and (len(names) > 2 or layout.width < 2) else layout.width
    return replace(layout, header=rows.line(header), names=tuple(names), width=width)


def _with_columns(
    source: TextSource, options: ReadOptions, layout: Layout, data: Rows, widest: int, notes: list[str]
) -> tuple[Layout, Reading]:
    weight, given = requested(options)[2], source.options.columns is not None
    if not given and len(layout.names) <= 2 and not isinstance(weight, int) and has_attributes(data):
        layout = replace(layout, attribute=str(weight or "weight"), weight=2 if options.weighted else None)
        reading = Reading(ends=(1, 2), weight=layout.attribute if options.weighted else None)
        notes += [UNUSED_WEIGHTS] * (not options.weighted and b"'weight': " in source.head)
    else:
        chosen = choose_columns(source.name, _sample(source, layout, data, widest), options)
        reading = (
            chosen.reading if given or not options.columns else replace(chosen.reading, evidence=BY_POSITION)
        )
        notes += chosen.notes
        layout = replace(
            layout, ends=chosen.ends, weight=chosen.weight, ways=chosen.ways, check_width=not given
        )
    fields = data[:SAMPLE_ROWS].columns(*layout.ends)
    flags = data.integers(fields)[1]
    numbers = (flags[: max(len(flags) - 1, 1)] & NOT_NUMBER) == 0  # The last row may be a total.
    if len(data) > 2 and not (layout.declared.own or layout.attribute) and numbers.all() == numbers.any():
        layout = replace(layout, numbered_labels=bool(numbers.all()))
    # `#tag` is a label if the second end has such labels, or if a header shows that rows are records.
    has_tags = np.isin(data.data[data.starts[fields[:, 1]]], list(COMMENT_MARKS))[fields[:, 1] >= 0].any()
    may_have = not len(data) or (flags & NOT_INTEGER_LABEL).any() or 0 not in layout.ends
    are_edges = bool(has_tags or (layout.header and layout.dialect.delimiter and may_have))
    return replace(layout, marked_rows_are_edges=are_edges), reading


def _sample(source: TextSource, layout: Layout, data: Rows, widest: int) -> Sample:
    width = max(widest, len(layout.names))
    if layout.header and len(data):
        data = data.without(data.matching(layout.header))
    # Two columns leave nothing to choose.
    first = data[: SAMPLED_ROWS if width > 2 else MANY_ROWS]
    columns = [map(first.name, first.column(at).tolist()) for at in range(min(width, SAMPLED_COLUMNS))]
    sample = Sample.of(layout.names, columns, len(data) if source.complete else sys.maxsize)
    return replace(sample, width=width, commented=bool(layout.names) and not layout.header)


def _top_notes(source: TextSource, rows: Rows, top: Top) -> list[str]:
    notes = []
    if titles := [row for row in range(top.data) if row != top.header]:
        first = f"line {source.line(rows.places[titles[0]])}, {rows.quote(titles[0])}"
        notes.append(f"skipped {counted(len(titles), 'line')} above the edges, starting with {first}")
    if top.guessed and top.header is not None:
        line = f"line {source.line(rows.places[top.header])}, {rows.quote(top.header)}"
        notes.append(f"{line}, was read as a header; --no-header reads it as an edge")
    return notes

"""Edge lists and tables: SNAP, CSV, TSV, KONECT, Graphalytics and Spark's part files."""

import os
import re
from dataclasses import dataclass, replace

import numpy as np

from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.interning import LabelTable
from gdmpi.graph.labels import compact, label_range
from gdmpi.graph.limits import require_room
from gdmpi.io.read.describe.delimiters import OWN_HEADER
from gdmpi.io.read.describe.layout import Description, describe_table
from gdmpi.io.read.describe.odd_labels import (
    has_utf8_labels,
    judge_first_row,
    judge_text_labels,
    plain_spaces,
)
from gdmpi.io.read.describe.sample import MANY_ROWS
from gdmpi.io.read.describe.separators import decimal_mark_notes, thousands_mark
from gdmpi.io.read.describe.sizes import SizeLines
from gdmpi.io.read.describe.totals import TOTALS
from gdmpi.io.read.edges import UNUSED_WEIGHTS, EdgePieces, labelled_graph
from gdmpi.io.read.sides import separate_sides
from gdmpi.io.read.text.chunks import encoding_of, is_seekable
from gdmpi.io.read.text.layout import Layout, below_tops
from gdmpi.io.read.text.rows import WESTERN
from gdmpi.io.read.text.scan import LineError, QuoteFault, scan
from gdmpi.io.read.text.source import TextSource, open_source
from gdmpi.io.read.text.table_rows import MARKED_ROWS, REPEATED_HEADER, TextLabel, Undecodable, parse_rows
from gdmpi.io.read.text.tokens import Dialect
from gdmpi.io.spelling import MISSING, without_formula_guard
from gdmpi.reading import Reading
from gdmpi.wording import counted

_FORMATS = {"": ("edgelist", "edge list"), "\t": ("tsv", "TSV")}
_PROBES, _PROBE_BYTES = 16, 1 << 12


@dataclass
class _Table:
    pieces: EdgePieces
    edges: int
    listed_vertices: int
    notes: list[str]
    first_text: LineError | None = None  # why the labels are not integers


def read_table(source: TextSource, vertex_list: TextSource | None) -> BlockGraph:
    """Collective. Labels that are not UTF-8 are taken to be in the Western code page."""
    try:
        return _read(source, vertex_list)
    except LineError as error:
        if not isinstance(error.fault, Undecodable) or source.options.encoding is not None:
            raise
        undecodable = error.with_traceback(None)
    graph = _read(_as_western(source), vertex_list and _as_western(vertex_list))
    if has_utf8_labels(graph):
        raise undecodable
    graph.notes.insert(
        0, f"{undecodable.where} is not UTF-8, so the file was read as {WESTERN}; --encoding names another"
    )
    return graph


def _as_western(source: TextSource) -> TextSource:
    return open_source(source.comm, source.input, replace(source.options, encoding=WESTERN))


def _read(source: TextSource, vertex_list: TextSource | None) -> BlockGraph:
    comm = source.comm
    found = describe_table(source, plain=vertex_list is not None)
    layout = found.layout
    source = below_tops(source, layout)
    _require_room_by_size(source)
    table = _scan_with_size(source, found, found.size) if found.size else _scan(source, layout, vertex_list)
    table.pieces.symmetric, table.pieces.arcs = layout.declared.symmetric, layout.declared.arcs
    if layout.declared.bipartite and table.pieces.texts is not None:
        raise InputError(f"{source.name}: a bipartite KONECT file numbers the vertices of each side from 1")
    if layout.two_sided:
        if (text := table.first_text) and text.fault.message.lower() in MISSING:
            raise InputError(f"{text.where}: a vertex number is missing; remove or complete the line")
        if table.pieces.lone:
            raise InputError(f"{source.name}: the file has one list of vertices; leave out --bipartite")
        table.notes += separate_sides(comm, table.pieces, layout.declared.bipartite)
    if table.edges < layout.declared.edges:
        table.notes.append(
            f"a comment declares {layout.declared.edges:,} edges, but there are {table.edges:,}: "
            "the file may be truncated"
        )
    graph = labelled_graph(comm, source.name, table.pieces, source.options.weighted, source.options.directed)
    if vertex_list is not None and graph.vertices > table.listed_vertices:
        raise InputError(
            f"{source.name}: the edges name vertices that are not in {vertex_list.name}, which may be "
            "truncated; to read the edges alone, use --format edgelist"
        )
    if table.first_text:
        is_own = layout.declared.own or bool(OWN_HEADER.fullmatch(layout.header))
        table.notes += judge_text_labels(source, graph, table.first_text, is_own)
    if found.doubtful_labels:
        table.notes += judge_first_row(graph, source.name, found.doubtful_labels, layout.dialect.delimiter)
    graph.notes[:0] = found.notes + table.notes
    graph.reading = _reading(source, found, vertex_list is not None)
    return graph


def _reading(source: TextSource, found: Description, with_vertices: bool) -> Reading:
    layout = found.layout
    delimiter = layout.dialect.delimiter
    format, title = _FORMATS.get(delimiter, ("csv", "CSV"))
    if with_vertices or layout.declared.konect:
        format, title = ("graphalytics", "Graphalytics") if with_vertices else ("konect", "KONECT")
    encoding = encoding_of(source.input.parts[0], source.options.encoding)
    return replace(
        found.reading,
        format=format,
        title=title,
        header=bool(layout.names),
        delimiter=delimiter or " ",
        encoding=encoding,
    )


def _scan(source: TextSource, layout: Layout, vertex_list: TextSource | None = None) -> _Table:
    """Try byte ranges and integer labels, and start afresh without whichever fails."""
    first_text, may_stream = None, source.comm.size > 1
    while True:
        labels = LabelTable() if layout.declared.text_labels or first_text else None
        try:
            return replace(_scan_as(source, layout, vertex_list, labels), first_text=first_text)
        except LineError as error:
            if isinstance(error.fault, TextLabel):
                # The traceback would keep the edges of the failed scan in memory.
                first_text = error.with_traceback(None)
            elif isinstance(error.fault, QuoteFault) and may_stream:
                source, vertex_list, may_stream = (
                    source.streamed(),
                    vertex_list and vertex_list.streamed(),
                    False,
                )
            else:
                raise


def _scan_as(
    source: TextSource, layout: Layout, vertex_list: TextSource | None, labels: LabelTable | None
) -> _Table:
    comm, pieces = source.comm, EdgePieces()
    scanned = scan(source, layout.start, layout.dialect, lambda rows: parse_rows(rows, layout, labels))
    if (
        not layout.thousands
        and not layout.attribute
        and (mark := thousands_mark(scanned.remarks, layout.dialect.delimiter))
    ):
        scanned.results.clear()
        return _scan_as(source, replace(layout, thousands=mark), vertex_list, labels)
    for piece in scanned.results:
        pieces.add(*piece)
    notes = decimal_mark_notes(scanned.remarks, layout.dialect.delimiter)
    if vertex_list is not None:
        one_column = Layout(Dialect(layout.dialect.delimiter, has_text=True), 0, ends=(0,))
        listed = scan(
            vertex_list, 0, one_column.dialect, lambda rows: parse_rows(rows, one_column, labels)[0]
        )
        pieces.lone = listed.results
    if labels is not None:
        pieces.texts = labels.texts()
        if OWN_HEADER.fullmatch(layout.header):
            pieces.texts = np.array(list(map(without_formula_guard, pieces.texts)), object)
        if not layout.declared.own:
            notes += plain_spaces(comm, pieces.texts)
    if (marked := scanned.remarks.get(MARKED_ROWS)) and (labels is not None or layout.header):
        reading = "edges; a space after the mark makes a comment"
        reading = (
            reading if layout.marked_rows_are_edges else "comments; quotes around the label make an edge"
        )
        notes.append(f"lines such as {marked.text} ({counted(marked.times, 'line')}) were read as {reading}")
    if repeats := scanned.remarks.get(REPEATED_HEADER):
        notes.append(
            f"skipped {counted(repeats.times, 'repeat')} of the header, the first in {repeats.where}"
        )
    if totals := scanned.remarks.get(TOTALS):
        notes.append(
            f"skipped {counted(totals.times, 'row')} of totals, such as {totals.text} in {totals.where}"
        )
    counts = comm.sum(np.array([sum(map(len, pieces.ends)), sum(map(len, pieces.lone))], np.int64))
    return _Table(pieces, int(counts[0]), int(counts[1]), notes)


def _scan_with_size(source: TextSource, found: Description, size: SizeLines) -> _Table:
    """The first numbers are the size if they count the rest, and an edge if not."""
    layout, line = found.layout, source.line(size.place)
    whole = None if size.stands_out else _scan(source, layout)
    if whole and whole.edges - 1 not in size.numbers:
        return whole
    rest = _scan(source, layout if size.is_alone else replace(layout, start=size.below))
    low, high = label_range(source.comm, rest.pieces.ends) if rest.pieces.texts is None else (-1, -1)
    vertices, is_mtx = size.vertices(rest.edges, low, high), source.input.suffix == ".mtx"
    if vertices is not None and (is_mtx or size.is_evident(vertices, rest.edges, low, high)):
        if vertices and not (size.is_alone and layout.two_sided):
            require_room(source.comm, source.name, vertices, rest.edges)
            share = Blocks.even(source.comm, vertices)
            rest.pieces.lone.append(compact(np.arange(share.first, share.stop) + (low > 0)))
        if layout.width < 3 and UNUSED_WEIGHTS in found.notes:
            found.notes.remove(UNUSED_WEIGHTS)
        other = "" if size.is_alone else "; --no-header reads it as an edge"
        rest.notes.append(f"line {line} was read as the size of the graph{other}")
        return rest
    if size.is_alone and low < 0 and len(size.numbers) == 1 and size.numbers[0] < rest.edges:
        rest.notes.append(f"skipped line {line}, which holds only a number")
        return rest
    if (
        (size.stands_out or is_mtx)
        and size.numbers[2:] == [rest.edges]
        and min(low, max(size.numbers[:2]) - high) >= 0
    ):
        raise source.error(size.place, "this is the size of a matrix that is not square; see --skip-lines")
    if size.is_alone or (size.stands_out and rest.edges >= MANY_ROWS):
        other = "" if size.is_alone else " read it as an edge with --no-header,"
        raise source.error(
            size.place,
            f"the line looks like a size, but {rest.edges:,} edges follow, so the file may be truncated; "
            f"skip it with --skip-lines {source.line(size.below) - 1},{other} or name the --format",
        )
    whole = whole or _scan(source, layout)
    if vertices is not None:
        whole.notes.append(f"line {line} was read as an edge; if it gives the size, use --skip-lines {line}")
    return whole


def _require_room_by_size(source: TextSource) -> None:
    """Refuse a file that is plainly too large before reading it, from the lines in a few places."""
    comm, lines = source.comm, 0
    with comm.agreeing():
        part = max(source.input.parts, key=lambda part: part.size)
        if (
            comm.rank == 0
            and part.size > _PROBES * _PROBE_BYTES
            and is_seekable(part, source.options.encoding)
        ):
            with part.opened() as file:
                places = range(0, part.size - _PROBE_BYTES, part.size // _PROBES)
                probes = [os.pread(file.fileno(), _PROBE_BYTES, place) for place in places]
            rows = sum(len(re.findall(rb"[\r\n][^\s#%]", probe)) for probe in probes)
            lines = rows * sum(part.size for part in source.input.parts) // (len(probes) * _PROBE_BYTES)
    # Understated, so that the estimate refuses nothing that fits.
    require_room(comm, f"{source.name} (estimated from its size)", 0, comm.broadcast(lines) * 3 // 4)

"""METIS files: a size line, then one line for each vertex with its neighbors.

Nothing in the content names the format, and a small one can pass for an edge list. So the first lines
only make it a candidate, and the counts of the whole file decide.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError, ResourceError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import require_room
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.separators import decimal_mark_notes
from gdmpi.io.read.edges import UNUSED_WEIGHTS, EdgePieces, no_weights, numbered_graph, shown
from gdmpi.io.read.format import TABLE_OPTIONS, Format, Probe
from gdmpi.io.read.formats.declared import sizes
from gdmpi.io.read.text.fields import read_vertices, read_weights
from gdmpi.io.read.text.numbers import NOT_INTEGER, NOT_NUMBER
from gdmpi.io.read.text.rows import Rows, first_of
from gdmpi.io.read.text.scan import LineError, Scanned, scan
from gdmpi.io.read.text.source import TextSource
from gdmpi.io.read.text.tokens import Dialect

METIS_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")
_FORMAT_CODES = (0, 1, 10, 11, 100, 101, 110, 111)
# This many entries that name each other do not occur by chance in an edge list.
_CONVINCING_ENTRIES = 16


@dataclass(frozen=True)
class _Layout:
    place: int
    vertices: int
    edges: int
    leading: int  # the vertex's own size and weights, before its neighbors
    has_weights: bool

    @property
    def fields_per_neighbor(self) -> int:
        return 2 if self.has_weights else 1


class _Chunk(NamedTuple):
    ends: Array  # the first of each pair counts from the chunk's first row
    weights: Array | None
    filled: int  # the rows that are not blank
    reach: int  # the rows up to the last of those


def read_metis(source: TextSource, rows: Rows) -> BlockGraph:
    layout = _layout(rows)
    if layout is None:
        place = int(rows.places[0]) if len(rows) else 0
        raise source.error(place, "a METIS file starts with `vertices edges [fmt [ncon]]`")
    return _read(source, layout, source.options.weighted)


def read_if_metis(source: TextSource, rows: Rows) -> BlockGraph | None:
    """The graph if the file is a METIS file, or None if it should be read as an edge list."""
    layout = _layout(rows)
    if layout is None:
        return None
    body = source.sample(Dialect(keep_blank=True))
    body = body[body.places > layout.place]
    widths, weighted = set(rows.widths.tolist()), source.options.weighted
    named = source.input.suffix in METIS_SUFFIXES
    like_table = min(widths) >= 2 and len(widths) <= 2
    fits, entries, mutual = _evidence(body, layout)
    # Edges in descending order can name each other too, so lines of one length must also match the size.
    degree = (max(widths) - layout.leading) // layout.fields_per_neighbor
    plausible = len(widths) > 1 or degree * layout.vertices == 2 * layout.edges
    if (plausible and mutual >= max(_CONVINCING_ENTRIES, 0.9 * entries)) or (named and not like_table):
        return _read(source, layout, weighted)
    if not fits or (like_table and mutual < entries and not named):
        return None
    try:
        graph = _read(
            source,
            layout,
            weighted and layout.has_weights,
            strict=len(widths) == 1 or (like_table and not named),
        )
    except (InputError, ResourceError):
        if len(widths) > 1 and (named or len(widths) > 3 or (mutual == entries > 2 and not like_table)):
            raise
        return None
    if source.options.weighted and not layout.has_weights:
        raise no_weights(source.name)
    if like_table and not named:
        graph.notes.insert(0, "the file was read as METIS; --format edgelist reads each line as an edge")
    return graph


def _layout(rows: Rows) -> _Layout | None:
    size = sizes(rows.texts(0, 5)) if len(rows) else []
    if not 2 <= len(size) <= 4:
        return None
    vertices, edges, code, constraints = [*size, 0, 0][:4]
    if code not in _FORMAT_CODES or constraints > 2**20:
        return None
    leading = code // 100 + (max(constraints, 1) if code // 10 % 10 else 0)
    return _Layout(int(rows.places[0]), vertices, edges, leading, code % 10 == 1)


def _neighbor_fields(rows: Rows, layout: _Layout) -> tuple[Array, Array, Array]:
    """The neighbors' fields, the row of each, and which rows have a number too many or too few."""
    step = layout.fields_per_neighbor
    spare = rows.widths - layout.leading
    degrees = np.maximum(spare, 0) // step
    owners = np.repeat(np.arange(len(rows)), degrees)
    origins = rows.firsts + layout.leading - step * (np.cumsum(degrees) - degrees)
    uneven = (rows.widths > 0) & (spare != step * degrees)
    return origins[owners] + step * np.arange(len(owners)), owners, uneven


def _evidence(body: Rows, layout: _Layout) -> tuple[bool, int, int]:
    """Whether the first lines fit the size; their entries that name each other; those named in return."""
    fields, owners, uneven = _neighbor_fields(body, layout)
    heads, flags = body.integers(fields)
    valid = ((flags & NOT_INTEGER) == 0) & (heads >= 1) & (heads <= min(layout.vertices, 2**62))
    fits = valid.all() and not uneven.any() and np.count_nonzero(body.widths) <= layout.vertices
    inside = valid & (heads <= len(body)) & (heads != owners + 1)
    tails, heads = owners[inside], heads[inside] - 1
    mutual = np.isin(tails * len(body) + heads, heads * len(body) + tails)
    return bool(fits and layout.vertices), len(mutual), int(mutual.sum())


def _parse(rows: Rows, layout: _Layout, weighted: bool, first_vertex: int | None = None) -> _Chunk:
    fields, owners, uneven = _neighbor_fields(rows, layout)
    if (row := first_of(uneven)) is not None:
        raise rows.fault(row, "the line has a number too few for the METIS fmt and ncon on the first line")
    own = (rows.firsts[rows.widths > 0, None] + np.arange(layout.leading)).ravel()
    if (at := first_of((rows.integers(own)[1] & NOT_NUMBER) != 0)) is not None:
        raise rows.fault(
            rows.row_of(own[at]), f"the vertex weight {shown(rows.text(own[at]))} is not a number"
        )
    ends = np.empty((len(fields), 2), np.uint32)
    ends[:, 0], ends[:, 1] = owners, read_vertices(rows, fields, layout.vertices)
    loops = np.zeros(len(fields), np.bool_) if first_vertex is None else owners + first_vertex == ends[:, 1]
    weights = read_weights(rows, fields + 1, loops, owners) if weighted else None
    filled = np.flatnonzero(rows.widths)
    return _Chunk(ends, weights, len(filled), int(filled.max(initial=-1)) + 1)


def _scan(source: TextSource, layout: _Layout, weighted: bool, keep_blank: bool) -> Scanned[_Chunk]:
    run = partial(scan, source, source.after(layout.place), Dialect(keep_blank=keep_blank))
    try:
        return run(lambda rows: _parse(rows, layout, weighted))
    except LineError:
        if not weighted:
            raise
    # A loop may have any weight, but finding the loops takes a scan that counts the lines first.
    counted = run(lambda rows: (rows.key, _parse(rows, layout, False))[0])
    first_vertex = dict(zip(counted.results, counted.rows_before, strict=True))
    return run(lambda rows: _parse(rows, layout, True, first_vertex[rows.key]))


def _read(source: TextSource, layout: _Layout, weighted: bool, strict: bool = False) -> BlockGraph:
    """`strict` allows none of the liberties that real METIS files take, so that an edge list cannot pass."""
    comm, vertices = source.comm, layout.vertices
    if weighted and not layout.has_weights:
        raise no_weights(source.name)
    require_room(comm, f"{source.name}, line {source.line(layout.place)}", vertices, layout.edges)

    def mismatch(problem: str) -> InputError:
        size = f"{vertices:,} vertices and {layout.edges:,} edges"
        cure = "if it is an edge list, use --format edgelist"
        return source.error(layout.place, f"this METIS file declares {size}, but {problem} ({cure})")

    # A blank line is a vertex without neighbors, unless every vertex has a line without it.
    for keep_blank in (True, False):
        scanned = _scan(source, layout, weighted, keep_blank)
        placed = list(zip(scanned.rows_before, scanned.results, strict=True))
        reach = comm.max(max((before + chunk.reach for before, chunk in placed if chunk.reach), default=0))
        if reach <= vertices or comm.sum(sum(chunk.filled for chunk in scanned.results)) != vertices:
            break
    if reach > vertices:
        raise mismatch(f"has lines for {reach:,} vertices")
    pieces, loops = EdgePieces(), 0
    scanned.results.clear()
    while placed:
        before, (ends, weights, _, _) = placed.pop(0)
        ends[:, 0] += np.uint32(min(before, vertices))
        loops += int(np.count_nonzero(ends[:, 0] == ends[:, 1]))
        pieces.add(ends, weights)
    entries, loops = comm.sum(np.array([sum(map(len, pieces.ends)), loops])).tolist()
    both_ways = 2 * layout.edges in (entries, entries + loops)
    # Editors drop the blank lines of the last vertices, which does no harm if all edges are there.
    if scanned.rows < vertices and (strict or not both_ways):
        raise mismatch(f"ends after {scanned.rows:,} vertices, so it is truncated")
    if not both_ways and (strict or entries != layout.edges):
        raise mismatch(
            f"lists {entries:,} neighbors, not {2 * layout.edges:,}, so it is truncated or damaged"
        )
    notes = decimal_mark_notes(scanned.remarks)
    if layout.has_weights and not weighted:
        notes = [*notes, UNUSED_WEIGHTS]
    pieces.symmetric = True
    graph = numbered_graph(
        comm, source.name, pieces, Numbering(vertices, 1), weighted, source.options.directed
    )
    if graph.edges > layout.edges or (strict and 2 * graph.edges != entries):
        raise mismatch(f"its lines do not name each other in return, and give {graph.edges:,} edges")
    # Listing each edge from both ends is the format's rule, and worth no note.
    graph.notes = notes if 2 * graph.edges == entries else notes + graph.notes
    return graph


def _may_be_metis(probe: Probe) -> bool:
    as_table = any(getattr(probe.options, name) != getattr(ReadOptions, name) for name in TABLE_OPTIONS)
    return not as_table and _layout(probe.rows) is not None


def _read_probe(probe: Probe) -> BlockGraph | None:
    read = read_metis if probe.options.format else read_if_metis
    return read(probe.text, probe.rows)


METIS = Format(("metis",), "METIS", _may_be_metis, _read_probe, parts=True)

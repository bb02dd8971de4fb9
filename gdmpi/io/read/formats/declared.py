"""Formats that declare their size and then give one edge on each line: DIMACS, PACE and Matrix Market."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import require_room
from gdmpi.io.read.describe.separators import decimal_mark_notes
from gdmpi.io.read.edges import UNUSED_WEIGHTS, EdgePieces, no_weights, numbered_graph, shown
from gdmpi.io.read.format import TEXT_OPTIONS, Format
from gdmpi.io.read.sides import shifted_note
from gdmpi.io.read.text.fields import read_vertices, read_weights
from gdmpi.io.read.text.rows import Rows, first_of
from gdmpi.io.read.text.scan import scan
from gdmpi.io.read.text.source import TextSource
from gdmpi.io.read.text.tokens import Dialect

_TOP_ROWS = 10
_EDGE_TAGS = b"ae"
# Comments, and the weights or coordinates of vertices.
_IGNORED_TAGS = b"cnv"
_GRAPH_PROBLEMS = ("sp", "edge", "edges", "col", "clq", "tw", "td", "tdp", "ds", "cep", "vc", "tww")
_FLOW_PROBLEMS = ("max", "min", "asn")
_OTHER_PROBLEMS = ("cnf", "wcnf", "hs", "aux", "ocr")
_BANNER = re.compile(r"%+\s*MatrixMarket\b(.*)", re.IGNORECASE)


@dataclass
class _Layout:
    place: int  # of the line that declares the size
    start: int
    vertices: int
    edges: int
    width: int  # the numbers on an edge's line
    has_weights: bool
    tagged: bool = False
    note: str = ""
    symmetric: bool = False
    rows: int | None = None  # of a matrix between two kinds of vertex; its columns are numbered after them


def sizes(texts: list[str]) -> list[int]:
    """The texts as counts, or none unless all are counts."""
    found = [re.fullmatch(r"\+?([0-9]{1,40})(\.0*)?", text) for text in texts]
    return [int(match[1]) for match in found if match] if all(found) else []


def is_dimacs(source: TextSource, rows: Rows) -> bool:
    """A problem line near the top; or, where it was lost, nothing but `e 1 2` or `a 1 2` lines."""
    rows = rows.without(_has_tag(rows, _IGNORED_TAGS))
    for row in range(min(len(rows), _TOP_ROWS)):
        tag, problem, *rest = [text.lower() for text in rows.texts(row, 6)] + [""]
        if tag == "p" and problem in _GRAPH_PROBLEMS + _FLOW_PROBLEMS + _OTHER_PROBLEMS and rest[1:]:
            return True
    body = rows[2:]
    if source.options.columns is not None or len(body) < _TOP_ROWS:
        return False
    return bool(_has_tag(body, _EDGE_TAGS).all()) and not body.integers(body.columns(1, 2))[1].any()


def is_matrix_market(source: TextSource, rows: Rows) -> bool:
    return _banner(source, _numeric(rows)) is not None


def read_dimacs(source: TextSource, rows: Rows) -> BlockGraph:
    rows = rows.without((rows.first_bytes() | 32) == ord("c"))
    top = [rows.texts(row, 6) for row in range(min(len(rows), _TOP_ROWS))]
    at = next((row for row, texts in enumerate(top) if texts[0].lower() == "p"), None)
    problem, note = "edge", ""
    if at is not None:
        problem, size = "".join(top[at][1:2]).lower(), sizes(top[at][2:4])
        if problem in _OTHER_PROBLEMS or len(size) != 2:
            raise source.error(
                rows.places[at], f"{rows.quote(at)} does not declare a graph as `p sp 5 8` does"
            )
    elif (at := next((row for row, texts in enumerate(top) if len(sizes(texts)) == 2), None)) is not None:
        size, note = (
            sizes(top[at]),
            f"there is no `p` line, so line {source.line(rows.places[at])} gave the size",
        )
    else:
        raise InputError(
            f"{source.name}: a DIMACS file needs a line such as `p edge 5 8`; "
            "read lines such as `e 1 2` without it with --format edgelist --columns 2,3"
        )
    above = rows[:at]
    if (
        early := first_of(_has_tag(above, _EDGE_TAGS) | (above.widths == 2) & _is_numeric(above))
    ) is not None:
        raise source.error(above.places[early], "an edge comes before the `p` line")
    place, body = int(rows.places[at]), rows[at + 1 :]
    body = body.without(_has_tag(body, _IGNORED_TAGS))[:1]
    width = int((body.widths - _has_tag(body, _EDGE_TAGS)).max(initial=2))
    has_weights = (width > 2 or (problem == "sp" and not len(body))) and problem not in _FLOW_PROBLEMS
    start = source.after(place)
    has_arcs = problem in ("sp", *_FLOW_PROBLEMS) or bool(_has_tag(body, b"a").any())
    return _read(
        source, _Layout(place, start, size[0], size[1], width, has_weights, True, note, not has_arcs)
    )


def read_matrix_market(source: TextSource, rows: Rows) -> BlockGraph:
    rows = _numeric(rows)
    words = _banner(source, rows)
    if words and ("array" in words or "vector" in words):
        raise InputError(
            f"{source.name}: this Matrix Market file is a dense array or a vector, not a list of edges; "
            "save the adjacency matrix in coordinate form"
        )
    place = int(rows.places[0]) if len(rows) else len(source.head)
    size, start, body, note = sizes(rows.texts(0, 4)) if len(rows) else [], source.after(place), rows[1:], ""
    commented = sizes("".join(source.lines_before(place)[-1:]).lstrip("%").split())
    if len(commented) == 3 and commented[0] == commented[1] and (len(size) != 3 or size[0] != size[1]):
        size, start, body, note = commented, place, rows, "the size line is commented out, but was used"
    if len(size) != 3:
        raise source.error(
            place, "expected the size (rows, columns, entries); read a file without it with --format edgelist"
        )
    if size[0] != size[1] and not source.options.bipartite:
        raise source.error(
            place,
            f"the matrix is {size[0]} x {size[1]}, not square, so it is no adjacency matrix; "
            "if its rows and columns are two kinds of vertex, use --bipartite",
        )
    if words and "complex" in words and source.options.weighted:
        raise InputError(f"{source.name}: complex values cannot be weights; leave out --weighted")
    width = int(body.widths[:1].max(initial=2))
    has_weights = (width == 3 or (not len(body) and "pattern" not in (words or ()))) and "complex" not in (
        words or ()
    )
    symmetric = not {"symmetric", "skew-symmetric", "hermitian"}.isdisjoint(words or ())
    layout = _Layout(place, start, size[0], size[2], width, has_weights, False, note, symmetric)
    if source.options.bipartite:
        if symmetric:
            raise InputError(
                f"{source.name}: a symmetric matrix has one kind of vertex; leave out --bipartite"
            )
        layout = replace(layout, vertices=size[0] + size[1], rows=size[0], note=shifted_note(size[0]))
    return _read(source, layout)


def _is_numeric(rows: Rows) -> Array:
    return np.isin(rows.first_bytes(), list(b"0123456789+-"))


def _numeric(rows: Rows) -> Rows:
    """The rows below any title."""
    first = first_of(_is_numeric(rows[:_TOP_ROWS]))
    return rows[first or 0 :]


def _banner(source: TextSource, rows: Rows) -> list[str] | None:
    lines = source.lines_before(int(rows.places[0]) if len(rows) else len(source.head))
    return next((found[1].lower().split() for found in map(_BANNER.match, lines) if found), None)


def _has_tag(rows: Rows, tags: bytes) -> Array:
    is_tag = np.zeros(256, np.bool_)
    is_tag[list(tags + tags.upper())] = True
    found = is_tag[rows.first_bytes()]
    return found & (rows.stops[rows.firsts] - rows.places == 1) if found.any() else found


def _read(source: TextSource, layout: _Layout) -> BlockGraph:
    comm, weighted = source.comm, source.options.weighted
    if weighted and not layout.has_weights:
        raise no_weights(source.name)
    require_room(comm, f"{source.name}, line {source.line(layout.place)}", layout.vertices, layout.edges)

    def parse(rows: Rows) -> tuple[Array, Array | None]:
        skipped: Array | int = 0
        if layout.tagged and rows.first_bytes().max(initial=0) > ord("9"):
            rows = rows.without(((rows.first_bytes() | 32) == ord("c")) | _has_tag(rows, _IGNORED_TAGS))
            skipped = _has_tag(rows, _EDGE_TAGS).astype(np.int32)
        # A missing third number may be a cut through the second, so it counts even without --weighted.
        if (row := first_of(rows.widths - skipped < min(layout.width, 3))) is not None:
            expected = "two vertices and a weight" if layout.width > 2 else "two vertices"
            raise rows.fault(row, f"expected {expected}, but found {shown(' '.join(rows.texts(row)))}")
        if layout.rows is None:
            ends = read_vertices(rows, rows.columns(skipped, skipped + 1), layout.vertices)
        else:
            heads = read_vertices(rows, rows.column(1), layout.vertices - layout.rows) + layout.rows
            ends = np.stack((read_vertices(rows, rows.column(0), layout.rows), heads), axis=1)
        if not weighted:
            return ends, None
        return ends, read_weights(rows, rows.column(skipped + 2), ends[:, 0] == ends[:, 1])

    scanned, pieces = (
        scan(source, layout.start, Dialect(), parse),
        EdgePieces(symmetric=layout.symmetric, arcs=not layout.symmetric and layout.rows is None),
    )
    while scanned.results:
        pieces.add(*scanned.results.pop(0))
    found = comm.sum(sum(map(len, pieces.ends)))
    # Some DIMACS files count an edge once and list it in both directions.
    doubled = layout.tagged and found == 2 * layout.edges
    # Coloring files may count each edge twice, and list it once.
    halved = layout.tagged and layout.symmetric and 2 * found == layout.edges
    cause = "the file is truncated" if found < layout.edges else "the count is wrong"
    miscounted = source.error(
        layout.place, f"{layout.edges:,} edges are declared, but {found:,} follow; {cause}"
    )
    if found != layout.edges and not (doubled or halved):
        raise miscounted
    notes = decimal_mark_notes(scanned.remarks)
    if layout.has_weights and not weighted:
        notes = [*notes, UNUSED_WEIGHTS]
    graph = numbered_graph(
        comm, source.name, pieces, Numbering(layout.vertices, 1), weighted, source.options.directed
    )
    if halved and found:
        # Cut in the middle, a file that lists both directions would repeat some edges.
        if graph.edges != (2 * found if graph.directed else found):
            raise miscounted
        notes.append(
            f"half of the {layout.edges:,} declared edges follow: they were counted twice, or are truncated"
        )
    if graph.edges > (2 * layout.edges if graph.directed else layout.edges):
        raise miscounted
    graph.notes[:0] = [layout.note, *notes] if layout.note else notes
    return graph


DIMACS = Format(
    ("dimacs", "pace"),
    "DIMACS",
    lambda probe: is_dimacs(probe.text, probe.rows),
    lambda probe: read_dimacs(probe.text, probe.rows),
    parts=True,
)
MATRIX_MARKET = Format(
    ("mtx",),
    "Matrix Market",
    lambda probe: is_matrix_market(probe.text, probe.rows),
    lambda probe: read_matrix_market(probe.text, probe.rows),
    (*TEXT_OPTIONS, "bipartite"),
    parts=True,
)

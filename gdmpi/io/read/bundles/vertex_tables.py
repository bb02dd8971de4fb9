"""Adding the vertices that have no edge, from the table of vertices that comes with a list of edges."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.io.read.describe.vertex_headers import INTEGER_LABEL, find_header, has_id
from gdmpi.io.read.documents.dealing import dealt
from gdmpi.io.read.documents.document import Ids
from gdmpi.io.read.documents.numbering import Declarations, IdLists, joined
from gdmpi.io.read.documents.packed import pack
from gdmpi.io.read.edges import EdgePieces, numbered_graph
from gdmpi.wording import counted

_TOTALS = ("Total", "TOTAL", "Totals", "Grand Total")
_TOP_ROWS = 8
_ROWS_AT_ONCE = 1 << 16


def listed_labels(rows: Iterable[Sequence[str]], graph: BlockGraph) -> Iterator[Ids]:
    """The id column, or else the first, without any titles, header or total. Collective; rank 0 reads."""
    comm = graph.comm
    filled = (row for row in rows if (any(row) and not row[0].startswith(("% ", "# "))) or has_id(row))
    top: list[Sequence[str]] = []
    with comm.agreeing():
        if comm.rank == 0:
            top = list(islice(filled, _TOP_ROWS))
    top = comm.broadcast(top)
    # A row that starts with a vertex of the graph is no title, and nor is any below it.
    known = [comm.any(_has_vertex(graph, row[0].strip())) for row in top]
    is_numbered = not comm.any(graph.labels.dtype.hasobject)
    above, column = find_header(top, [*known, True].index(True), is_numbered, bool(graph.reading.header))
    totals = {label for label in _TOTALS if not comm.any(_has_vertex(graph, label))}
    return _batches(chain(top[above:], filled), column, totals)


def _has_vertex(graph: BlockGraph, label: str) -> bool:
    if graph.labels.dtype.hasobject:
        return bool((graph.labels == label).any())
    return bool(INTEGER_LABEL.fullmatch(label) and (graph.labels == int(label)).any())


def _batches(rows: Iterator[Sequence[str]], column: int, totals: set[str]) -> Iterator[Ids]:
    labels = (row[column].strip() for row in rows if len(row) > column)
    while batch := list(islice(labels, _ROWS_AT_ONCE)):
        yield pack([label for label in batch if label and label not in totals and "\0" not in label])


def with_listed_vertices(graph: BlockGraph, name: str, listed: Iterator[Ids]) -> BlockGraph:
    """A list counts only if it holds every vertex that the edges name. Collective; rank 0 has the list."""
    comm, ids = graph.comm, IdLists()
    ids.add(pack(graph.labels.tolist()) if graph.labels.dtype.hasobject else graph.labels)
    for labels in dealt(comm, listed):
        if labels is not None:
            ids.add(labels)
    numbering = ids.number(comm)
    if Declarations(comm, numbering.vertices, joined(ids.lists[1:])).missing:
        graph.notes.append(f"{name!r} does not list every vertex that the edges name, so it was not used")
        return graph
    if numbering.vertices == graph.vertices:
        return graph
    larger = _renumbered(graph, ids.lists[0], numbering)
    added = counted(numbering.vertices - graph.vertices, "vertex", "vertices")
    larger.notes, larger.reading = [*graph.notes, f"{name!r} added {added} with no edge"], graph.reading
    return larger


def _renumbered(graph: BlockGraph, numbers: np.ndarray, numbering: Numbering) -> BlockGraph:
    """`numbers` are the owned vertices' new ones."""
    pieces, by_slot = EdgePieces(), graph.halo.extend(numbers)
    tails = np.repeat(numbers, graph.degrees())
    heads = by_slot[graph.neighbors[: len(tails)]]
    kept = slice(None) if graph.directed else tails < heads
    pieces.add(
        np.stack((tails[kept], heads[kept]), axis=1), None if graph.weights is None else graph.weights[kept]
    )
    del tails, heads
    return numbered_graph(graph.comm, graph.source or "", pieces, numbering, graph.weighted, graph.directed)

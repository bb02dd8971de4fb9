"""Adding the vertices that have no edge, from the table of vertices that comes with a list of edges."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.io.read.documents.dealing import dealt
from gdmpi.io.read.documents.document import Ids
from gdmpi.io.read.documents.numbering import Declarations, IdLists, joined
from gdmpi.io.read.documents.packed import pack
from gdmpi.io.read.edges import EdgePieces, numbered_graph
from gdmpi.wording import counted

_ID_NAME = re.compile(r"#?\s*(?:(?:node|vertex)[ _]?)?(?:id|index|osmid)|.*:ID(?:\(.*\))?", re.IGNORECASE)
_OTHER_NAME = re.compile(r"name|label|node|vertex", re.IGNORECASE)
_ROWS_AT_ONCE = 1 << 16


def listed_labels(rows: Iterable[Sequence[str]], graph: BlockGraph) -> Iterator[Ids]:
    """The id column, or else the first. The table has a header if it shows one, or if the edges had one."""
    filled = (row for row in rows if (any(row) and not row[0].startswith(("% ", "# "))) or _has_id(row))
    first = next(filled, [""])
    column = next((at for at, name in enumerate(first) if _ID_NAME.fullmatch(name.strip())), 0)
    name = first[column].strip()
    is_header = (
        _has_id(first) or _OTHER_NAME.fullmatch(name) or (graph.reading.header and not name.isdecimal())
    )
    labels = (row[column].strip() for row in chain([] if is_header else [first], filled) if len(row) > column)
    while batch := list(islice(labels, _ROWS_AT_ONCE)):
        yield pack([label for label in batch if label and "\0" not in label])


def _has_id(row: Sequence[str]) -> bool:
    return any(_ID_NAME.fullmatch(name.strip()) for name in row[:3])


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

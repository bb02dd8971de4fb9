"""Reading a document into the distributed graph."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gdmpi.activity import report
from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import most_vertices, require_room
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.weights import choose_weight, likely_weights
from gdmpi.io.read.documents.dealing import dealt
from gdmpi.io.read.documents.document import AS_THE_GRAPH, Batch, Document, Findings
from gdmpi.io.read.documents.numbering import Declarations, IdLists, joined
from gdmpi.io.read.edges import (
    BOTH_WAYS,
    ONE_WAY,
    UNUSED_WEIGHTS,
    EdgePieces,
    no_weights,
    numbered_graph,
    shown,
)
from gdmpi.io.read.format import Format, Probe
from gdmpi.io.read.inputs import Input
from gdmpi.io.read.positions import WIDTH, coordinates_of
from gdmpi.parallel.comm import Comm
from gdmpi.wording import counted

_BATCHES_BETWEEN_CHECKS = 64


@dataclass
class _Share:
    """One rank's batches."""

    ids: IdLists = field(default_factory=IdLists)  # for each batch its vertices, and then its ends
    names: IdLists = field(default_factory=IdLists)
    named: int = 0
    edges: int = 0
    weights: list[Array | None] = field(default_factory=list)
    ways: list[Array | int] = field(default_factory=list)
    points: list[Array | None] = field(default_factory=list)

    def add(self, batch: Batch) -> None:
        self.ids.add(batch.vertices)
        self.edges += len(self.ids.lists[self.ids.add(batch.ends)]) // 2
        self.weights.append(batch.weights)
        self.ways.append(batch.ways)
        self.points.append(batch.points)
        ends_of_names = np.flatnonzero(np.frombuffer(batch.names, np.uint8) == 0)
        if named := np.count_nonzero(np.diff(ends_of_names, prepend=-1) > 1):
            self.named += int(named)
            self.names.add(batch.names)


def document_format(
    name: str, title: str, recognises: Callable[[Probe], bool], kind: type[Document], *takes: str
) -> Format:
    """`takes` are the options that apply, apart from --encoding."""

    def read(probe: Probe) -> BlockGraph:
        return _read_document(probe.comm, probe.input, probe.options, kind)

    def is_meant(probe: Probe) -> bool:
        """Skipping its top is a way to read the rest of a file as a table."""
        return (not probe.options.skip_lines or "skip_lines" in takes) and recognises(probe)

    return Format((name,), title, is_meant, read, ("encoding", *takes))


def _read_document(comm: Comm, input: Input, options: ReadOptions, kind: type[Document]) -> BlockGraph:
    first_guess = str(options.weight_column or "weight") if options.weighted else None
    share, found = _read(comm, input, options, kind, first_guess)
    is_unnamed = options.weight_column == "weight" or not (
        options.weight_column or likely_weights(found.attributes)
    )
    if (
        options.weighted
        and not (found.weighed or (kind.is_always_weighted and is_unnamed))
        and comm.sum(share.edges)
    ):
        # Some formats show the names of their edges' values only as they go.
        weight = choose_weight(input.name, found.attributes, options.weight_column)
        if weight != found.weight:
            del share
            share, found = _read(comm, input, options, kind, weight)
        if not found.weighed:
            raise no_weights(input.name)
    if found.unweighed and not (kind.unit_weights and found.weight == "weight"):
        raise InputError(
            f"{found.unweighed}: the edge has no {shown(str(found.weight))}; "
            "fill it in, or leave out --weighted"
        )
    if found.unweighed:
        found.notes.append(f"edges that give no weight, as in {found.unweighed}, have the weight 1")
    if not options.weighted and likely_weights(found.attributes):
        found.notes.append(UNUSED_WEIGHTS)
    numbering, ends, placed = _numbered(comm, share, found)
    pieces = _directed_pieces(comm, ends, share, found, options)
    pieces.arcs = found.declares_arcs and not pieces.symmetric
    graph = numbered_graph(comm, input.name, pieces, numbering, options.weighted, options.directed)
    graph.notes[:0] = found.notes
    points = np.concatenate([np.empty((0, WIDTH)), *(piece for piece in share.points if piece is not None)])
    graph.coordinates = coordinates_of(graph, placed, points, found.crs)
    if kind.names_weights:
        graph.reading = replace(graph.reading, weight=found.weight)
    return graph


def _read(
    comm: Comm, input: Input, options: ReadOptions, kind: type[Document], weight: str | None
) -> tuple[_Share, Findings]:
    document, share = kind(input.parts[0], options, weight, most_vertices(comm)), _Share()
    for turn, batch in enumerate(dealt(comm, document.batches()), 1):
        with comm.agreeing():
            if batch is not None:
                share.add(batch)
        if turn % _BATCHES_BETWEEN_CHECKS == 0:
            listed, edges = comm.sum(sum(map(len, share.ids.lists[::2]))), comm.sum(share.edges)
            require_room(comm, input.name, listed, edges)
            report(f"read {edges:,} edges")
    return share, comm.broadcast(document.found)


def _numbered(comm: Comm, share: _Share, found: Findings) -> tuple[Numbering, list[Array], Array]:
    """The vertices are labeled by their names if each has one of its own, and otherwise by their ids.

    Also returns the edges' ends, and the vertices of `share.points`.
    """
    numbering = share.ids.number(comm)
    listed, ends = joined(share.ids.lists[::2]), [piece.reshape(-1, 2) for piece in share.ids.lists[1::2]]
    has_points = np.array([piece is not None for piece in share.points], np.bool_)
    is_placed = np.repeat(has_points, np.array(list(map(len, share.ids.lists[::2])), np.int64))
    share.ids.lists.clear()
    if not found.declares_vertices:
        return numbering, ends, listed[is_placed]
    declared = Declarations(comm, numbering.vertices, listed)
    if found.misdeclared and (declared.missing or declared.repeated):
        raise InputError(found.misdeclared)
    if declared.missing:
        found.notes.append(f"added {counted(declared.missing, 'vertex', 'vertices')} that only edges name")
    if declared.repeated:
        found.notes.append(f"merged vertices that have the same id ({counted(declared.repeated, 'id')})")
    if not (named := comm.sum(share.named)):
        return numbering, ends, listed[is_placed]
    if named == numbering.vertices and not declared.missing and not declared.repeated:
        by_name = share.names.number(comm)
        if by_name.vertices == numbering.vertices:
            declared.renumber(renumbered := joined(share.names.lists), ends)
            return by_name, ends, renumbered[is_placed]
    found.notes.append("the vertices are labeled by their ids, since not each has a name of its own")
    return numbering, ends, listed[is_placed]


def _directed_pieces(
    comm: Comm, ends: list[Array], share: _Share, found: Findings, options: ReadOptions
) -> EdgePieces:
    """Empties `ends`."""
    usual = BOTH_WAYS if found.undirected else ONE_WAY
    two_way = [np.where(np.equal(ways, AS_THE_GRAPH), usual, ways) == BOTH_WAYS for ways in share.ways]
    has_arcs = any(len(piece) and not both.all() for piece, both in zip(ends, two_way, strict=True))
    pieces = EdgePieces(symmetric=not comm.any(has_arcs))
    is_mixed = options.directed and not pieces.symmetric and any(both.any() for both in two_way)
    for piece, weights, both in zip(ends, share.weights, two_way, strict=True):
        ways = np.broadcast_to(np.where(both, BOTH_WAYS, ONE_WAY).astype(np.uint8), len(piece))
        if len(piece):
            pieces.add(piece, weights, ways if is_mixed else None)
    ends.clear()
    share.weights.clear()
    return pieces

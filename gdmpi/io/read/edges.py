"""What every reader does with its edges: collect them, number their labels and build the graph."""

from dataclasses import dataclass, field

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError, OptionError
from gdmpi.graph.build import Edges, build_graph
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering, number_integers, number_texts
from gdmpi.graph.limits import require_room
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.directions import DROPPED_DIRECTIONS, looks_directed
from gdmpi.parallel.comm import Comm
from gdmpi.reading import Reading
from gdmpi.wording import counted

UNUSED_WEIGHTS = "the file has weights, which were not used; --weighted uses them"
# Stands for an infinite weight, which closes its edge, so that the other weights may stay integers.
CLOSED = -1
# How an edge of a mixed graph runs.
ONE_WAY, BOTH_WAYS, BACKWARD = 1, 2, 3

_SHOWN_CHARACTERS = 40
# So many rows among so few vertices are more often a wrong choice of columns than a graph.
_MANY_ROWS, _HANDFUL, _ROWS_FOR_EACH_EDGE = 200, 30, 10


@dataclass
class EdgePieces:
    """One rank's edges. `ends` hold integer labels, or else positions in `texts`."""

    ends: list[Array] = field(default_factory=list)  # each (count, 2)
    weights: list[Array] = field(default_factory=list)  # one for each of `ends`, or none
    ways: list[Array] = field(default_factory=list)  # likewise; only for a directed graph
    lone: list[Array] = field(default_factory=list)  # further vertices, given in the same way
    texts: Array | None = None
    symmetric: bool = False  # the file says that every edge runs both ways; the same on all ranks
    arcs: bool = False  # the file says that the graph is directed; likewise

    def add(self, ends: Array, weights: Array | None, ways: Array | None = None) -> None:
        self.ends.append(ends)
        if ways is not None:
            self.ways.append(ways)
        if weights is not None:
            self.weights.append(weights)


def labelled_graph(
    comm: Comm, source: str, pieces: EdgePieces, weighted: bool, directed: bool = False
) -> BlockGraph:
    """The graph whose vertices are the labels that occur. Empties `pieces`. Collective."""
    count, arrays = len(pieces.ends), pieces.ends
    arrays += pieces.lone
    if pieces.texts is None:
        numbering = number_integers(comm, arrays)
    else:
        numbering = number_texts(comm, pieces.texts, arrays)
    del arrays[count:]
    pieces.lone, pieces.texts = [], None
    graph = numbered_graph(comm, source, pieces, numbering, weighted, directed)
    if numbering.merged:
        graph.notes.append(
            f"merged {counted(numbering.merged, 'label')} with the same text in composed Unicode"
        )
    return graph


def numbered_graph(
    comm: Comm, source: str, pieces: EdgePieces, numbering: Numbering, weighted: bool, directed: bool = False
) -> BlockGraph:
    """The graph of pieces whose ends are already vertex numbers. Empties `pieces`. Collective."""
    rows, closed = sum(map(len, pieces.ends)), _open_arcs(pieces)
    rows, closed, total = comm.sum(np.array([rows, closed, sum(map(len, pieces.ends))])).tolist()
    require_room(comm, source, numbering.vertices, total)
    unsaid = not (directed or pieces.symmetric)
    dropping = unsaid and looks_directed(comm, pieces.ends, numbering.vertices, total, pieces.arcs)
    decimal = comm.any(any(len(weights) and weights.dtype.kind == "f" for weights in pieces.weights))
    edges = list(map(Edges, pieces.ends, pieces.weights) if weighted else map(Edges, pieces.ends))
    pieces.ends, pieces.weights = [], []
    weight_type = (np.float64 if decimal else np.int64) if weighted else None
    one_way = directed and not pieces.symmetric
    graph = build_graph(comm, source, numbering.vertices, edges, numbering.labels, weight_type, one_way)
    if dropping or (unsaid and pieces.arcs and total < 2 * graph.edges):
        graph.notes.append(DROPPED_DIRECTIONS)
    if closed:
        graph.notes.append(f"left out {counted(closed, 'edge')} of infinite weight")
    if graph.vertices <= _HANDFUL and rows - closed >= max(_MANY_ROWS, _ROWS_FOR_EACH_EDGE * graph.edges):
        graph.notes.append(
            f"{rows:,} rows leave only {counted(graph.vertices, 'vertex', 'vertices')}; "
            "if the ends are in other columns, choose them with --columns"
        )
    return graph.both_ways() if directed else graph


def _open_arcs(pieces: EdgePieces) -> int:
    """Drop the closed edges, whose number is returned, and give a row an arc for each way that it runs."""
    closed = 0
    for index, ends in enumerate(pieces.ends):
        weights = pieces.weights[index] if pieces.weights else None
        has_closed = weights is not None and weights.min(initial=0) < 0
        if not (has_closed or pieces.ways):
            continue
        is_open = np.ones(len(ends), np.bool_) if weights is None else weights >= 0
        ways = pieces.ways[index] if pieces.ways else ONE_WAY
        forth, back = is_open & (ways != BACKWARD), is_open & (ways != ONE_WAY) & (ends[:, 0] != ends[:, 1])
        closed += len(ends) - int(is_open.sum())
        pieces.ends[index] = np.concatenate((ends[forth], ends[back, ::-1]))
        if weights is not None:
            pieces.weights[index] = np.concatenate((weights[forth], weights[back]))
    pieces.ways = []
    return closed


def as_from_memory(graph: BlockGraph, reading: Reading, has_weights: bool) -> BlockGraph:
    """Describe a graph that came from Python objects, with Python's options in its notes."""
    graph.source, graph.reading = None, reading
    graph.notes[:] = [note.replace("; --directed", "; directed=True") for note in graph.notes]
    if has_weights and not graph.weighted:
        graph.notes.insert(0, "the weights were not used; weighted=True uses them")
    return graph


def no_weights(source: str, cure: str = "") -> InputError:
    return InputError(f"{source}: the file has no weights; leave out --weighted{cure}")


def reject_options(source: str, kind: str, options: ReadOptions, *names: str) -> None:
    """Refuse options that this kind of file would ignore."""
    for name in names:
        if getattr(options, name) != getattr(ReadOptions, name):
            raise OptionError(f"{source}: --{name.replace('_', '-')} does not apply to {kind}")


def shown(text: str) -> str:
    """A user's text for a message: short, quoted, with control characters escaped."""
    return repr(text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}...")

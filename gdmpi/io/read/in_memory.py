"""Graphs from Python objects: lists, arrays or tables of edges, and SciPy matrices."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError, OptionError
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.array_edges import ArrayEdges
from gdmpi.io.read.describe.sample import SAMPLED_ROWS
from gdmpi.io.read.edges import UNUSED_WEIGHTS, as_from_memory
from gdmpi.io.read.libraries import graph_from_igraph, graph_from_networkit, graph_from_networkx
from gdmpi.io.read.matrix_objects import graph_from_rows, graph_from_scipy
from gdmpi.io.read.tables.frames import Frame, choose_in_frames, frame_of, is_lazy, is_table
from gdmpi.io.read.text_columns import Coded, coded_ends
from gdmpi.parallel.comm import Comm
from gdmpi.reading import Reading

__all__ = [
    "graph_from_edges",
    "graph_from_igraph",
    "graph_from_networkit",
    "graph_from_networkx",
    "graph_from_rows",
    "graph_from_scipy",
    "without_keys",
]

_BY_HOPS = ReadOptions()
# Objects that can be iterated, but not as edges, by a method that each has.
_WHOLE_GRAPHS = {
    "is_multigraph": "from_networkx",
    "vcount": "from_igraph",
    "numberOfNodes": "from_networkit",
    "tocoo": "from_scipy",
}
_KEYS_ARE_NO_WEIGHTS = (
    "edges: their third items are a multigraph's keys, not weights; "
    "pass G.edges(data='weight'), or use gdmpi.from_networkx"
)


def graph_from_edges(
    comm: Comm, edges: Any, weights: Any = None, vertices: Any = None, options: ReadOptions = _BY_HOPS
) -> BlockGraph:
    """The union of every rank's edges, with `vertices` as further labels. Collective.

    An edge is a pair of labels, a triple that ends with its weight, or a row of a table with named columns.
    """
    own_weights = options.weighted and weights is None
    with comm.agreeing():
        edges = edges.collect() if is_lazy(edges) else edges
        frame = frame_of(edges, options.columns is None) if is_table(edges) and len(edges) else None
    chosen = choose_in_frames(comm, frame, replace(options, weighted=own_weights))
    collected = ArrayEdges("edges", options.weighted, "edge", options.directed)
    with comm.agreeing():
        if frame and chosen:
            used = [column for column in (*chosen.ends, chosen.weight) if column is not None]
            batches = _frame_batches(frame, used)
        elif edges is None or is_table(edges):
            batches = iter(())
        elif (options.columns, options.weight_column) != (None, None):
            raise OptionError("columns and weight_column need a data frame, or an array of records")
        else:
            batches = _batches(edges, own_weights)
        given = None if weights is None else _sequence(weights, "weights")
        has_weights = _collect(collected, batches, given, options.weighted)
        if frame and chosen and chosen.ways:
            column = _sequence(frame.columns[chosen.ways.column], "edges")
            for start in range(0, len(column), PIECE_EDGES):
                collected.add_ways(chosen.ways, column[start : start + PIECE_EDGES], start)
        if vertices is not None:
            collected.add_vertices(_sequence(vertices, "vertices"))
    graph = collected.graph(comm)
    if graph.weights is not None and graph.edges and not comm.any(weights is not None or graph.weights.any()):
        graph.notes.append(
            "every weight is zero; the third items of a multigraph's edges are keys, not weights"
        )
    choices = [choice for choice in comm.allgather(chosen) if choice]
    notes = list(dict.fromkeys(chain(*(choice.notes for choice in choices))))
    graph.notes[:0] = [note for note in notes if note != UNUSED_WEIGHTS]
    reading = (
        replace(choices[0].reading, format="frame", title="table")
        if choices
        else Reading("edges", "list of edges")
    )
    return as_from_memory(graph, reading, comm.any(has_weights) or UNUSED_WEIGHTS in notes)


def without_keys(edges: Any, weighted: bool) -> Any:
    """The edges of a NetworkX multigraph each end with a key. Any others are returned as they are."""
    if not any(kind.__name__ == "OutMultiEdgeView" for kind in type(edges).__mro__):
        return edges
    if weighted:
        raise InputError(_KEYS_ARE_NO_WEIGHTS)
    return (edge[:2] for edge in edges)


def _collect(
    collected: ArrayEdges, batches: Iterator[list[Array]], given: Array | None, weighted: bool
) -> bool:
    """Returns whether the edges have weights."""
    has_weights, done = False, 0
    for columns in batches:
        coded = columns[0] if isinstance(columns[0], Coded) else None
        size = len(coded.ends if coded else columns[0])
        own = columns[2] if len(columns) == 3 else None
        own = own if given is None else given[done : done + size]
        if weighted and own is None:
            raise InputError("edges: weighted=True needs weights=, or edges that are (u, v, weight)")
        if coded and (own is None or len(own) == size):
            collected.add_coded(coded, own, done)
        elif own is None or len(own) == size:
            collected.add(columns[0], columns[1], own, done)
        has_weights |= own is not None
        done += size
    if given is not None and len(given) != done:
        raise InputError(f"edges: there are {done:,} edges but {len(given):,} weights")
    return has_weights


def _sequence(items: Any, name: str) -> Array:
    """A flat array. Python objects stay as they are, since NumPy would round or reshape them."""
    if isinstance(items, np.ma.MaskedArray) and items.mask.any():
        items = np.array(items.tolist(), object)
    if hasattr(items, "__array__"):
        items = np.asarray(items)
        if items.ndim == 1:
            return items
    elif hasattr(items, "__iter__") and not isinstance(items, str | bytes):
        return np.fromiter(items, object)
    raise InputError(f"{name}: expected a flat sequence")


def _frame_batches(frame: Frame, used: list[int]) -> Iterator[list[Any]]:
    """Ends that are text come as one `Coded`, in the place of both columns."""
    for start in range(0, len(frame.columns[0]), PIECE_EDGES):
        rows = slice(start, start + PIECE_EDGES)
        columns = [getattr(frame.columns[i], "iloc", frame.columns[i])[rows] for i in used]
        coded = coded_ends(*columns[:2])
        yield [
            coded if coded and place < 2 else _sequence(column, f"the column {frame.names[i]!r}")
            for place, (i, column) in enumerate(zip(used, columns, strict=True))
        ]


def _sliced(columns: list[Array]) -> Iterator[list[Array]]:
    for start in range(0, len(columns[0]), PIECE_EDGES):
        yield [column[start : start + PIECE_EDGES] for column in columns]


def _batches(edges: Any, weighted: bool) -> Iterator[list[Array]]:
    """The edges' two or three columns, a bounded number of rows at a time."""
    for method, function in _WHOLE_GRAPHS.items():
        if hasattr(edges, method):
            raise InputError(f"edges: this {type(edges).__name__} is a whole graph; use gdmpi.{function}")
    if type(edges).__name__ == "NodeView":
        raise InputError("edges: these are a graph's nodes; use gdmpi.from_networkx")
    edges = without_keys(edges, weighted)
    if isinstance(edges, dict) and any(isinstance(value, list | set) for value in islice(edges.values(), 1)):
        raise InputError(
            "edges: this dictionary looks like adjacency lists; give a pair (u, v) for each edge"
        )
    wrong = InputError("edges: expected pairs (u, v) or triples (u, v, weight): an (m, 2) array, not (2, m)")
    if hasattr(edges, "__array__") and (array := np.asarray(edges)).ndim != 1:
        if array.size and (array.ndim != 2 or array.shape[1] not in (2, 3)):
            raise wrong
        if (
            array.shape == (3, 3)
            and array.dtype.kind in "biuf"
            and (array == array.T).all()
            and not array.trace()
        ):
            raise InputError("edges: this 3 x 3 array looks like an adjacency matrix; use gdmpi.from_scipy")
        yield from _sliced(list(array.T)) if array.size else ()
        return
    if not hasattr(edges, "__iter__"):
        raise wrong
    remaining = iter(edges)
    while batch := list(islice(remaining, PIECE_EDGES)):
        kinds = set(map(type, batch))
        if any(issubclass(kind, str | bytes) or not hasattr(kind, "__len__") for kind in kinds):
            raise wrong
        if set(map(len, batch)) not in ({2}, {3}):
            raise wrong
        if weighted and len(batch[0]) == 3 and _are_keys(batch[:SAMPLED_ROWS]):
            raise InputError(_KEYS_ARE_NO_WEIGHTS)
        yield [np.fromiter(column, object, len(batch)) for column in zip(*batch, strict=True)]


def _are_keys(triples: list[Any]) -> bool:
    """As in `list(G.edges)`: 0 for the first edge between two vertices, 1 for the second, and so on."""
    seen: Counter[str] = Counter()
    for tail, head, third in triples:
        pair = repr((tail, head))
        if type(third) is not int or third != seen[pair]:
            return False
        seen[pair] += 1
    return len(seen) < len(triples)

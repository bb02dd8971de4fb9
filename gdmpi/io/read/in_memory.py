"""Graphs from Python objects: lists or arrays of edges, SciPy matrices and NetworkX graphs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from numbers import Real
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError, OptionError
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import require_room
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.array_edges import ArrayEdges, checked_weights
from gdmpi.io.read.edges import UNUSED_WEIGHTS, EdgePieces, numbered_graph
from gdmpi.io.read.tables.columns import choose_columns
from gdmpi.parallel.comm import Comm

_UNUSED_WEIGHTS = "the weights were not used; weighted=True uses them"
_BY_HOPS = ReadOptions()


def graph_from_edges(
    comm: Comm, edges: Any, weights: Any = None, vertices: Any = None, options: ReadOptions = _BY_HOPS
) -> BlockGraph:
    """The union of every rank's edges, with `vertices` as further labels. Collective.

    An edge is a pair of labels, a triple that ends with its weight, or a row of a table with named columns.
    """
    weighted = options.weighted
    notes: list[str] = []
    collected, has_weights, done = ArrayEdges("edges", weighted, "edge"), False, 0
    with comm.agreeing():
        given = None if weights is None else _sequence(weights, "weights")
        if hasattr(edges, "columns") or getattr(getattr(edges, "dtype", None), "names", None):
            batches, notes = _named_columns(edges, replace(options, weighted=weighted and given is None))
        elif edges is not None and (options.columns, options.weight_column) != (None, None):
            raise OptionError("columns and weight_column need a data frame, or an array of records")
        else:
            batches = _batches(edges)
        for columns in batches:
            size = len(columns[0])
            own = columns[2] if len(columns) == 3 else None
            own = own if given is None else given[done : done + size]
            if weighted and own is None:
                raise InputError("edges: weighted=True needs weights=, or edges that are (u, v, weight)")
            if own is None or len(own) == size:
                collected.add(columns[0], columns[1], own, done)
            has_weights |= own is not None
            done += size
        if given is not None and len(given) != done:
            raise InputError(f"edges: there are {done:,} edges but {len(given):,} weights")
        if vertices is not None:
            collected.add_vertices(_sequence(vertices, "vertices"))
    graph = collected.graph(comm)
    graph.notes[:0] = dict.fromkeys(
        chain(*comm.allgather([text for text in notes if text != UNUSED_WEIGHTS]))
    )
    return _finished(graph, comm.any(has_weights or UNUSED_WEIGHTS in notes))


def graph_from_scipy(comm: Comm, matrix: Any, *, weighted: bool = False) -> BlockGraph:
    """Rank 0's adjacency matrix, with labels from 0. Every stored entry is an edge. Collective."""
    import scipy.sparse

    pieces, size, has_weights = EdgePieces(), (0, 0), False
    with comm.agreeing():
        if comm.rank == 0:
            try:
                entries = scipy.sparse.coo_array(
                    matrix if scipy.sparse.issparse(matrix) else np.asarray(matrix)
                )
            except (TypeError, ValueError):
                raise InputError(
                    f"matrix: expected a SciPy sparse matrix, not {type(matrix).__name__}"
                ) from None
            if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
                raise InputError(
                    f"matrix: its shape is {entries.shape}, not square, so it is no adjacency matrix"
                )
            size = (entries.shape[0], entries.nnz)
    vertices, count = comm.broadcast(size)
    require_room(comm, "matrix", vertices, count)
    with comm.agreeing():
        for start in range(0, count * (comm.rank == 0), PIECE_EDGES):
            rows, columns, values = (
                a[start : start + PIECE_EDGES] for a in (entries.row, entries.col, entries.data)
            )
            has_weights |= bool((values != 1).any())
            ends = np.stack((rows, columns), axis=1).astype(np.uint32)
            pieces.add(ends, _matrix_weights(ends, values) if weighted else None)
    return _finished(
        numbered_graph(comm, "matrix", pieces, Numbering(vertices, 0), weighted), comm.any(has_weights)
    )


def graph_from_networkx(
    comm: Comm, graph: Any, *, weighted: bool = False, weight: str = "weight"
) -> BlockGraph:
    """Rank 0's graph, of any NetworkX class. Nodes that are not integers are named by `str`. Collective."""
    collected, has_weights, nodes, renamed = ArrayEdges("graph", weighted, "edge"), False, 0, ""
    with comm.agreeing():
        if comm.rank == 0:
            if not hasattr(graph, "is_multigraph"):
                raise InputError(f"graph: expected a NetworkX graph, not {type(graph).__name__}")
            nodes = len(graph)
            renamed = next((repr(node) for node in graph if not isinstance(node, str | bytes | Real)), "")
            collected.add_vertices(_sequence(graph.nodes, "nodes"))
            for batch, (tails, heads, values) in enumerate(_batches(graph.edges(data=weight))):
                absent = np.fromiter((value is None for value in values), np.bool_, len(values))
                has_weights |= not absent.all()
                if weighted and len(missing := np.flatnonzero(absent & (tails != heads))):
                    edge = (tails[missing[0]], heads[missing[0]])
                    raise InputError(
                        f"graph: the edge {edge} has no {weight!r}; name the attribute with weight="
                    )
                collected.add(tails, heads, values, batch * PIECE_EDGES)
    built = collected.graph(comm)
    if odd := comm.broadcast(renamed):
        built.notes.append(f"nodes such as {odd} are neither integers nor text, and are named by their str()")
    if built.vertices != comm.broadcast(nodes):
        raise InputError("graph: some nodes have the same text, as 1 and '1' do; relabel them")
    return _finished(built, comm.any(has_weights))


def _finished(graph: BlockGraph, has_weights: bool) -> BlockGraph:
    graph.source = None
    graph.notes[:0] = [_UNUSED_WEIGHTS] * (has_weights and not graph.weighted)
    return graph


def _matrix_weights(ends: Array, values: Array) -> Array:
    return checked_weights(
        values, ends[:, 0] == ends[:, 1], lambda at: f"matrix, entry {tuple(ends[at].tolist())}"
    )


def _sequence(items: Any, name: str) -> Array:
    """A flat array. Python objects stay as they are, since NumPy would round or reshape them."""
    if hasattr(items, "__array__"):
        items = np.asarray(items)
        if items.ndim == 1:
            return items
    elif hasattr(items, "__iter__") and not isinstance(items, str | bytes):
        return np.fromiter(items, object)
    raise InputError(f"{name}: expected a flat sequence")


def _named_columns(table: Any, options: ReadOptions) -> tuple[Iterator[list[Array]], list[str]]:
    """A data frame's or a record array's columns, chosen as a file's would be; and notes on the choice."""
    keys = list(
        getattr(table, "column_names", table.columns) if hasattr(table, "columns") else table.dtype.names
    )
    if len(table) == 0:
        return iter(()), []
    if len(keys) < 2:
        raise InputError(f"edges: a table of edges needs two columns, and this has {len(keys)}")
    ends, weight, notes = choose_columns("edges", list(map(str, keys)), len(keys), options)
    chosen = [keys[column] for column in (*ends, weight) if column is not None]
    return _sliced([_sequence(table[key], f"the column {key!r}") for key in chosen]), notes


def _sliced(columns: list[Array]) -> Iterator[list[Array]]:
    for start in range(0, len(columns[0]), PIECE_EDGES):
        yield [column[start : start + PIECE_EDGES] for column in columns]


def _batches(edges: Any) -> Iterator[list[Array]]:
    """The edges' two or three columns, a bounded number of rows at a time."""
    if edges is None:
        return
    wrong = InputError("edges: expected pairs (u, v) or triples (u, v, weight): an (m, 2) array, not (2, m)")
    if hasattr(edges, "__array__") and (array := np.asarray(edges)).ndim != 1:
        if array.size and (array.ndim != 2 or array.shape[1] not in (2, 3)):
            raise wrong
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
        yield [np.fromiter(column, object, len(batch)) for column in zip(*batch, strict=True)]

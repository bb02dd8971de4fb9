"""Rank 0's NetworkX, igraph or NetworKit graph. None of these libraries is imported. All is collective."""

import contextlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.finding import find_vertices
from gdmpi.io.read.array_edges import ArrayEdges, checked_labels
from gdmpi.io.read.edges import as_from_memory
from gdmpi.io.read.positions import WIDTH, coordinates_of, is_position, points_of
from gdmpi.parallel.comm import Comm
from gdmpi.reading import Reading


@dataclass
class _Contents:
    nodes: Iterable[Any]
    edges: Iterable[tuple[Any, Any, Any]]  # with the weight, or None
    is_directed: bool
    labels: Mapping[Any, Any] | Sequence[Any] | None = None  # by node, if not the nodes themselves
    attributes: Iterable[Mapping[Any, Any]] = ()  # of each node, if they could hold coordinates
    crs: Any = None


def graph_from_networkx(
    comm: Comm,
    graph: Any,
    *,
    weighted: bool = False,
    directed: bool = False,
    weight: str = "weight",
    labels: Mapping[Hashable, int | str] | None = None,
) -> BlockGraph:
    """Any NetworkX class. Without `labels`, nodes that are not integers are named by `str`."""

    def contents() -> _Contents:
        _require(graph, "is_multigraph", "a NetworkX")
        edges, crs = graph.edges(data=weight), graph.graph.get("crs")
        return _Contents(graph.nodes, edges, graph.is_directed(), labels, graph.nodes.values(), crs)

    return _build(comm, contents, Reading("networkx", "NetworkX graph", weight=weight), weighted, directed)


def graph_from_igraph(
    comm: Comm,
    graph: Any,
    *,
    weighted: bool = False,
    directed: bool = False,
    weight: str = "weight",
    named: bool = False,
) -> BlockGraph:
    """Labeled by vertex index; or if `named`, by the `name` attribute where the graph has one."""

    def contents() -> _Contents:
        _require(graph, "vcount", "an igraph")
        values = graph.es[weight] if weight in graph.es.attributes() else [None] * graph.ecount()
        edges = (
            (tail, head, value) for (tail, head), value in zip(graph.get_edgelist(), values, strict=True)
        )
        names = graph.vs["name"] if named and "name" in graph.vs.attributes() else None
        axes = {name: graph.vs[name] for name in graph.vs.attributes() if is_position(name)}
        attributes = (dict(zip(axes, row, strict=True)) for row in zip(*axes.values(), strict=True))
        return _Contents(range(graph.vcount()), edges, graph.is_directed(), names, attributes)

    return _build(comm, contents, Reading("igraph", "igraph graph", weight=weight), weighted, directed)


def graph_from_networkit(
    comm: Comm, graph: Any, *, weighted: bool = False, directed: bool = False, weight: str = "weight"
) -> BlockGraph:
    """Labeled by node id. The ids of removed nodes are left out."""

    def contents() -> _Contents:
        _require(graph, "numberOfNodes", "a NetworKit")
        edges: Iterable[tuple[Any, Any, Any]] = ((tail, head, None) for tail, head in graph.iterEdges())
        if graph.isWeighted() and (weight == "weight" or not weighted):
            edges = graph.iterEdgesWeights()
        elif weighted:
            values, listed = _edge_attribute(graph, weight), []
            graph.forEdges(lambda tail, head, _, id: listed.append((tail, head, values.get(id))))
            edges = listed
        return _Contents(graph.iterNodes(), edges, graph.isDirected())

    return _build(comm, contents, Reading("networkit", "NetworKit graph", weight=weight), weighted, directed)


def _edge_attribute(graph: Any, name: str) -> dict[int, Any]:
    """By edge id. NetworKit gives an attribute only to who names its type."""
    for kind in (float, int, str) if graph.hasEdgeIds() else ():
        with contextlib.suppress(RuntimeError, AttributeError, TypeError):
            return {
                id: value.decode() if isinstance(value, bytes) else value
                for id, value in graph.getEdgeAttribute(name, kind)
            }
    if name == "weight":
        raise InputError("graph: this NetworKit graph has no weights; leave out weighted=True")
    cure = (
        "for its own weights, say weighted=True" if graph.isWeighted() else "attach it, or leave out weight"
    )
    raise InputError(f"graph: this NetworKit graph has no edge attribute {name!r}; {cure}")


def _require(graph: Any, method: str, kind: str) -> None:
    if not hasattr(graph, method):
        raise InputError(f"graph: expected {kind} graph, not {type(graph).__name__}")


def _build(
    comm: Comm, read: Callable[[], _Contents], reading: Reading, weighted: bool, directed: bool
) -> BlockGraph:
    collected, found = ArrayEdges("graph", weighted, "edge", directed), None
    placed, points, crs = np.empty(0, object), np.empty((0, WIDTH)), None
    with comm.agreeing():
        if comm.rank == 0:
            contents = read()
            nodes = _labelled(contents, contents.nodes)
            odd = next((repr(node) for node in nodes if not isinstance(node, str | bytes | Real)), "")
            collected.add_vertices(nodes)
            has_weights = _add_edges(collected, contents, reading.weight if weighted else None)
            if (own := points_of(contents.attributes)) is not None:
                placed, points, crs = checked_labels(nodes, str), own, contents.crs and str(contents.crs)
            found = (len(nodes), odd, contents.is_directed, has_weights)
    vertices, odd, is_directed, has_weights = comm.broadcast(found)
    graph = collected.graph(comm, symmetric=not is_directed, arcs=is_directed)
    if odd:
        graph.notes.append(f"nodes such as {odd} are neither integers nor text, and are named by their str()")
    if graph.vertices != vertices:
        raise InputError("graph: some nodes have the same text, as 1 and '1' do; relabel them")
    if comm.any(len(placed)):
        listed = find_vertices(graph.blocks, graph.labels, placed)
        graph.coordinates = coordinates_of(graph, listed, points, comm.broadcast(crs))
    return as_from_memory(graph, reading if weighted else replace(reading, weight=None), has_weights)


def _add_edges(collected: ArrayEdges, contents: _Contents, weight: object) -> bool:
    """Returns whether any edge has a weight. If one is named, all but loops must."""
    remaining, done, has_weights = iter(contents.edges), 0, False
    while batch := list(islice(remaining, PIECE_EDGES)):
        tails, heads, values = zip(*batch, strict=True)
        has_weights = has_weights or any(value is not None for value in values)
        weights = None
        if weight is not None:
            for tail, head, value in batch:
                if value is None and tail != head:
                    raise InputError(
                        f"graph: the edge {(tail, head)} has no {weight!r}; name the attribute with weight="
                    )
            weights = np.fromiter(map(_number, values), object, len(batch))
        collected.add(_labelled(contents, tails), _labelled(contents, heads), weights, done)
        done += len(batch)
    return has_weights


def _labelled(contents: _Contents, nodes: Iterable[Any]) -> Array:
    return np.fromiter(nodes if contents.labels is None else map(contents.labels.__getitem__, nodes), object)


def _number(value: Any) -> Any:
    """GraphML files, such as OSMnx's, keep lengths as text. What is no number is left to be refused."""
    for convert in (int, float) if isinstance(value, str) else ():
        try:
            return convert(value)
        except ValueError:
            continue
    return value

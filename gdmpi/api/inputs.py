"""Accepting whatever graph the user has: a path, another library's graph, a matrix or a table of edges."""

import contextlib
import os
import pickle
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gdmpi.api.arguments import require_same, same_path
from gdmpi.api.graph import Graph
from gdmpi.api.nodes import Label, Nodes, choose_labels, pack_nodes, shared_nodes
from gdmpi.api.sameness import PER_RANK, warn_if_different
from gdmpi.errors import InputError, OptionError
from gdmpi.io.options import READING_KEYWORDS, ReadOptions
from gdmpi.io.read import in_memory
from gdmpi.io.read.sources import load_graph
from gdmpi.io.read.tables.frames import is_table
from gdmpi.options import require_undirected
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect

GraphLike = Any
Weight = str | int | None
Keywords = Mapping[str, Any]

_KINDS = (
    "a gdmpi.Graph, a path, a NetworkX, igraph or NetworKit graph, a SciPy matrix, a data frame, "
    "or an array or list of edges"
)


def as_graph(
    graph: GraphLike,
    weight: Weight,
    weighted: bool | None,
    directed: bool | None,
    comm: Any,
    reading: Keywords,
) -> Graph:
    """The first step of every algorithm. Collective."""
    if isinstance(graph, Graph):
        _require_as_read(graph, weight, weighted, directed, comm, reading)
        return graph
    ranks = connect(comm)
    require_same(
        ranks,
        "reading",
        weight=weight,
        by_weight=weighted,
        directed=directed,
        options=sorted(reading.items()),
    )
    return _take_in(ranks, graph, weight, directed, read_options(weight, weighted, directed, reading))


def as_undirected_graph(
    call: str,
    graph: GraphLike,
    weight: Weight,
    weighted: bool | None,
    directed: bool | None,
    comm: Any,
    reading: Keywords,
) -> Graph:
    """`as_graph` for an algorithm that has no directed form. It refuses before reading a file."""
    if isinstance(graph, Graph):
        require_undirected(call, graph._blocks.directed, "read it again with directed=False")
    else:
        ranks = connect(comm)
        require_same(ranks, "reading", directed=directed)
        wanted = _agreed_kind(ranks, graph)[1] if directed is None else directed
        require_undirected(call, wanted, "say directed=False")
    return as_graph(graph, weight, weighted, directed, comm, reading)


def read_options(
    weight: Weight, weighted: bool | None, directed: bool | None, reading: Keywords
) -> ReadOptions:
    _require_known(reading)
    if weight is not None and (isinstance(weight, bool) or not isinstance(weight, str | int)):
        raise OptionError(f"weight must name an attribute or a column, not {weight!r}; or say weighted=True")
    if weight is not None and weighted is not None and not weighted:
        raise OptionError("naming a weight means weighted, so leave out weight or weighted=False")
    if weight is not None and reading.get("weight_column") is not None:
        raise OptionError("weight and weight_column both name the weight, so leave one out")
    chosen = reading if weight is None else {**reading, "weight_column": weight}
    return ReadOptions(bool(weighted) or weight is not None, directed=bool(directed), **chosen)


def _require_known(reading: Keywords) -> None:
    if unknown := reading.keys() - READING_KEYWORDS.keys():
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")


def _given(reading: Keywords) -> list[str]:
    return [name for name, default in READING_KEYWORDS.items() if reading.get(name, default) != default]


def _take_in(comm: Comm, graph: Any, weight: Weight, directed: bool | None, options: ReadOptions) -> Graph:
    kind, is_directed = _agreed_kind(comm, graph)
    weighted, directed = options.weighted, is_directed if directed is None else bool(directed)
    options = replace(options, directed=directed)
    asked = vars(options) if weight is None else {**vars(options), "weight_column": None}
    allowed = ("columns", "weight_column") if kind == "table" else ()
    if kind != "path" and (unused := [name for name in _given(asked) if name not in allowed]):
        raise OptionError(f"{unused[0]} says how to read a file, and means nothing here; leave it out")
    attribute: Any = "weight" if weight is None else weight
    nodes = Nodes()
    if kind == "path":
        source = same_path(comm, "reading", "source", graph)
        blocks = load_graph(comm, source, options)
    elif kind == "networkx":
        label_of = choose_labels(graph) if comm.rank == 0 else None
        nodes = shared_nodes(comm, label_of)
        blocks = in_memory.graph_from_networkx(
            comm, graph, weighted=weighted, weight=attribute, directed=directed, labels=label_of
        )
    elif kind == "igraph":
        label_of, named = _igraph_labels(graph) if comm.rank == 0 else (None, False)
        nodes = shared_nodes(comm, label_of)
        blocks = in_memory.graph_from_igraph(
            comm, graph, weighted=weighted, weight=attribute, directed=directed, named=comm.broadcast(named)
        )
    elif kind == "networkit":
        blocks = in_memory.graph_from_networkit(
            comm, graph, weighted=weighted, weight=attribute, directed=directed
        )
    elif kind == "matrix":
        blocks = in_memory.graph_from_scipy(comm, graph, weighted=weighted, directed=directed)
    elif kind == "table":
        blocks = in_memory.graph_from_edges(comm, graph, options=options)
    else:
        with comm.agreeing():
            edges = _listed(graph, weighted, weight)
        edges, nodes = _labelled_edges(comm, edges)
        blocks = in_memory.graph_from_edges(comm, edges, options=replace(options, weight_column=None))
    if kind in ("networkx", "igraph", "networkit", "matrix"):
        blocks.notes += warn_if_different(comm, graph, attribute, stacklevel=5)
    if kind == "matrix" and attribute != "weight":
        blocks.notes.append(f"a matrix has no {attribute!r}, so its entries are the weights")
    return Graph(blocks, nodes, (*blocks.notes, *nodes.notes))


def _igraph_labels(graph: Any) -> tuple[dict[Hashable, Label] | None, bool]:
    """The index of each name, or whether the names can be labels. Names that repeat are not used."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else [None]
    if not all(isinstance(name, Hashable) for name in names) or len(set(names) - {None}) < len(names):
        return None, False
    if choose_labels(names) is None:
        return None, True
    return {name: index for index, name in enumerate(names)}, False


def _listed(edges: Any, weighted: bool, weight: Weight) -> Any:
    """An array of numbers or texts, or else a list. A weight that is named comes from a dictionary."""
    if hasattr(edges, "__array__") and getattr(edges, "dtype", None) != np.dtype(object):
        return edges
    listed = [] if edges is None else list(in_memory.without_keys(edges, weighted))
    if weighted and listed and all(map(_has_attributes, listed)):
        return [(*edge[:2], edge[-1].get("weight" if weight is None else weight)) for edge in listed]
    return listed


def _has_attributes(edge: Any) -> bool:
    return isinstance(edge, tuple) and len(edge) > 2 and isinstance(edge[-1], dict)


def _require_as_read(
    graph: Graph,
    weight: Weight,
    weighted: bool | None,
    directed: bool | None,
    comm: Any,
    reading: Keywords,
) -> None:
    """A gdmpi.Graph has been read already, so these options can only agree with it."""
    _require_known(reading)
    with graph._blocks.comm.agreeing():
        if given := _given(reading):
            raise OptionError(f"this graph is read already; give {given[0]} to gdmpi.read")
        if weight is not None:
            raise OptionError("this graph is read already; choose its weight in gdmpi.read or from_...")
        for name, wanted in (("weighted", weighted), ("directed", directed)):
            if wanted is not None and bool(wanted) != getattr(graph._blocks, name):
                raise OptionError(f"this graph was read otherwise; read it again with {name}={bool(wanted)}")
        if comm is not None and comm != graph.comm:
            raise OptionError("this graph lives on another communicator; pass comm when you read it")


def _agreed_kind(comm: Comm, graph: Any) -> tuple[str, bool]:
    """Rank 0's kind of graph, and whether it is directed. The other ranks pass the same, or None."""
    with comm.agreeing():
        own = None if graph is None and comm.rank > 0 else _describe(graph)
    first, *others = comm.allgather(own)
    assert first is not None
    for rank, other in enumerate(others, 1):
        if other is not None and other != first:
            raise OptionError(
                f"every rank must pass the same graph, but rank {rank}'s differs from rank 0's; "
                f"{PER_RANK}; "
                "for separate work, give each rank comm=MPI.COMM_SELF"
            )
    return first[0], first[1]


def _describe(graph: Any) -> tuple[str, bool, object]:
    """The kind, whether it is directed, and its size where all ranks must hold the same."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(graph).__mro__}
    if isinstance(graph, str | os.PathLike):
        return "path", False, None
    if hasattr(graph, "is_multigraph"):
        return "networkx", graph.is_directed(), (len(graph), graph.number_of_edges())
    if "igraph" in libraries and hasattr(graph, "vcount"):
        return "igraph", graph.is_directed(), (graph.vcount(), graph.ecount())
    if "networkit" in libraries and hasattr(graph, "numberOfNodes"):
        return "networkit", graph.isDirected(), (graph.numberOfNodes(), graph.numberOfEdges())
    if hasattr(graph, "tocoo") or (isinstance(graph, np.ndarray) and _is_adjacency(graph)):
        return "matrix", False, graph.shape
    if (
        isinstance(graph, list)
        and len(graph) == 3
        and all(isinstance(row, list) and len(row) == 3 for row in graph)
    ):
        with contextlib.suppress(ValueError):
            _is_adjacency(np.array(graph))  # for its error, since a list is never taken as a matrix
    if is_table(graph):
        return "table", False, None
    if isinstance(graph, bytes | dict) or not (hasattr(graph, "__iter__") or hasattr(graph, "__array__")):
        raise OptionError(f"the graph must be {_KINDS}, not {type(graph).__name__}")
    return "edges", False, None


def _is_adjacency(array: Any) -> bool:
    """An array of edges has two or three columns, so only the smallest squares can be either."""
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not len(array):
        return False
    if len(array) not in (2, 3) or array.dtype.kind == "b" or isinstance(array, np.matrix):
        return True
    if array.dtype.kind not in "iuf":
        return False
    # No label is infinite, NaN or masked.
    if np.ma.is_masked(array) or not np.isfinite(array[:, :2]).all():
        return True
    if not array.diagonal().any() or (len(array) == 3 and (array == array.T).all()):
        raise InputError(
            f"this {len(array)} x {len(array)} array could be rows of edges or an adjacency matrix; "
            "pass it through gdmpi.from_edges or gdmpi.from_scipy"
        )
    return False


def _labelled_edges(comm: Comm, edges: Any) -> tuple[Any, Nodes]:
    """Edges between Python objects, with labels in place of those that are none. Collective."""
    own = _ends(edges) if isinstance(edges, list) else []
    kinds = {kind for found in comm.allgather({isinstance(node, str) for node in own}) for kind in found}
    if len(kinds) < 2 and not comm.any(choose_labels(own) is not None):
        return edges, Nodes()
    everyone: list[Hashable] = own
    if comm.size > 1:
        with comm.agreeing():
            packed = pack_nodes(own)
        everyone = list(dict.fromkeys(n for part in comm.allgather(packed) for n in pickle.loads(part)))
    label_of: dict[Hashable, Label] | None = choose_labels(everyone)
    nodes = Nodes(label_of)
    with comm.agreeing():
        if len(edges) and not own:
            raise InputError("edges: expected pairs (u, v) or triples (u, v, weight), alike on every rank")
        labelled = [(nodes.label(u), nodes.label(v), *rest) for u, v, *rest in edges]
    return labelled, nodes


def _ends(edges: list[Any]) -> list[Hashable]:
    """The distinct ends; none if the edges are malformed or lack an end, which the reader explains."""
    try:
        if any(isinstance(edge, str | bytes) for edge in edges):
            return []
        ends = list(dict.fromkeys(end for u, v, *_ in edges for end in (u, v)))
        return [] if any(end is None or end != end for end in ends) else ends
    except (TypeError, ValueError):
        return []

"""The ways to get a gdmpi.Graph."""

import warnings
from collections.abc import Sequence
from typing import Any

from gdmpi.api.arguments import Path, require_same, same_path
from gdmpi.api.graph import Graph
from gdmpi.api.parameters import documented
from gdmpi.api.sameness import warn_if_different
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.directions import DROPPED_DIRECTIONS
from gdmpi.io.read.in_memory import (
    graph_from_edges,
    graph_from_igraph,
    graph_from_networkit,
    graph_from_networkx,
    graph_from_scipy,
)
from gdmpi.io.read.sources import load_graph
from gdmpi.io.read.tables.requested import requested
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect


class _Default(str):
    """A default that can be told from the same text given by the caller."""


class _Unsaid(int):
    """A False that can be told from the caller's."""

    def __repr__(self) -> str:
        return "False"


_WEIGHT = _Default("weight")
_UNDIRECTED: Any = _Unsaid()


@documented
def read(
    source: Path,
    *,
    comm: Any = None,
    weighted: bool = False,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    weight_column: str | int | None = None,
    dataset: str | None = None,
    encoding: str | None = None,
    skip_lines: int = 0,
    header: bool | None = None,
    delimiter: str | None = None,
    directed: bool = False,
    member: str | None = None,
    sheet: str | int | None = None,
    bipartite: bool = False,
) -> Graph:
    """Read a file, a folder of part files or a generator such as "mesh:1000".

    The format is recognized from the content. Most options only settle what is ambiguous.

    Args:
        source: The path or the generator.
        weighted: Keep the weights, so that distances are measured by them.
        directed: Take each row as an arc from its first end to its second.

    >>> read("mesh:40x25").edges
    1935
    """
    options = ReadOptions(
        weighted,
        format,
        columns,
        weight_column,
        dataset,
        encoding,
        skip_lines,
        header,
        delimiter,
        directed,
        member,
        sheet,
        bipartite,
    )
    ranks = _connect(comm, "read", **vars(options))
    source = same_path(ranks, "read", "source", source)
    _warn_if_unused(weighted, weight_column=requested(options)[2])
    return Graph(load_graph(ranks, source, options))


@documented
def from_edges(
    edges: Any,
    weights: Any = None,
    *,
    vertices: Any = None,
    comm: Any = None,
    weighted: bool = False,
    columns: str | Sequence[str | int] | None = None,
    weight_column: str | int | None = None,
    directed: bool = False,
) -> Graph:
    """The union of every rank's edges: pairs of labels, or triples with a weight.

    Args:
        edges: A list, an array with a row for each edge, or a data frame, whose columns are chosen as
            a file's are.
        weights: The weight of each edge, if `edges` does not hold it.
        vertices: Further labels, which have no edge.
        weighted: Keep the weights, so that distances are measured by them.
        directed: Take each edge as an arc from its first end to its second.

    >>> from_edges([("a", "b"), ("b", "c")], vertices=["d"])
    <gdmpi.Graph: 4 vertices, 2 edges>
    """
    options = ReadOptions(weighted, columns=columns, weight_column=weight_column, directed=directed)
    ranks = _connect(comm, "from_edges", **vars(options))
    is_named = len(columns.split(",") if isinstance(columns, str) else columns or ()) > 2
    _warn_if_unused(weighted, weights=weights, weight_column=is_named or weight_column)
    return Graph(graph_from_edges(ranks, edges, weights, vertices, options))


@documented
def from_scipy(
    matrix: Any, *, comm: Any = None, weighted: bool = False, directed: bool = _UNDIRECTED
) -> Graph:
    """The graph of rank 0's square matrix, labeled by row number. `from_rows` takes each rank's rows.

    Args:
        matrix: In a sparse one, each stored entry is an edge, and repeated entries add up. In a dense
            one, so is each cell but zero, inf, NaN and masked ones.
        weighted: Take the entries as weights.
        directed: Take the entry in row i and column j as an arc from i to j.
    """
    ranks = _connect(comm, "from_scipy", weighted=weighted, directed=directed)
    return _checked(
        graph_from_scipy(ranks, matrix, weighted=weighted, directed=bool(directed)), matrix, directed
    )


@documented
def from_networkx(
    graph: Any,
    *,
    comm: Any = None,
    weighted: bool = False,
    weight: str = _WEIGHT,
    directed: bool = _UNDIRECTED,
) -> Graph:
    """Rank 0's NetworkX graph. Nodes that are neither integers nor text are labeled by their str().

    Args:
        graph: A graph of any of NetworkX's classes.
        weighted: Keep the weights, so that distances are measured by them.
        weight: The edge attribute to use if `weighted`. It holds numbers, or numbers as text.
        directed: Keep the directions of a directed graph.
    """
    ranks = _connect(comm, "from_networkx", weighted=weighted, directed=directed)
    _warn_if_unused(weighted, weight=None if weight is _WEIGHT else weight)
    blocks = graph_from_networkx(ranks, graph, weighted=weighted, weight=weight, directed=bool(directed))
    return _checked(blocks, graph, directed, weight)


@documented
def from_igraph(
    graph: Any,
    *,
    comm: Any = None,
    weighted: bool = False,
    weight: str = _WEIGHT,
    directed: bool = _UNDIRECTED,
) -> Graph:
    """Rank 0's igraph graph, labeled by the vertices' `name` if they have one, or else by index.

    Args:
        graph: An igraph.Graph.
        weighted: Keep the weights, so that distances are measured by them.
        weight: The edge attribute to use if `weighted`. It holds numbers, or numbers as text.
        directed: Keep the directions of a directed graph.
    """
    ranks = _connect(comm, "from_igraph", weighted=weighted, directed=directed)
    _warn_if_unused(weighted, weight=None if weight is _WEIGHT else weight)
    blocks = graph_from_igraph(
        ranks, graph, weighted=weighted, weight=weight, directed=bool(directed), named=True
    )
    return _checked(blocks, graph, directed, weight)


@documented
def from_networkit(
    graph: Any,
    *,
    comm: Any = None,
    weighted: bool = False,
    weight: str = _WEIGHT,
    directed: bool = _UNDIRECTED,
) -> Graph:
    """Rank 0's NetworKit graph, labeled by node id.

    Args:
        graph: A networkit.Graph.
        weighted: Keep the weights, so that distances are measured by them.
        weight: The edge attribute to use if `weighted`, in place of the graph's own weights.
        directed: Keep the directions of a directed graph.
    """
    ranks = _connect(comm, "from_networkit", weighted=weighted, directed=directed)
    _warn_if_unused(weighted, weight=None if weight is _WEIGHT else weight)
    blocks = graph_from_networkit(ranks, graph, weighted=weighted, weight=weight, directed=bool(directed))
    return _checked(blocks, graph, directed)


def _checked(blocks: BlockGraph, given: Any, directed: bool, weight: str = "weight") -> Graph:
    """Warn of what was dropped without the caller's saying so."""
    blocks.notes += warn_if_different(blocks.comm, given, weight, stacklevel=4)
    dropped = DROPPED_DIRECTIONS.partition(";")[0]
    if directed is _UNDIRECTED and any(note.startswith(dropped) for note in blocks.notes):
        warnings.warn(
            "the graph is directed, but its directions were dropped; say directed=True to keep them, "
            "or directed=False to drop them without this warning",
            stacklevel=3,
        )
    return Graph(blocks)


def _warn_if_unused(weighted: bool, **given: object) -> None:
    names = [name for name, value in given.items() if value is not None]
    if names and not weighted:
        warnings.warn(
            f"{names[0]} has no effect without weighted=True, so distances count hops", stacklevel=3
        )


def _connect(mpi_comm: Any, call: str, weighted: bool, directed: bool, **arguments: object) -> Comm:
    comm = connect(mpi_comm)
    require_same(comm, call, weighted=bool(weighted), directed=bool(directed), **arguments)
    return comm

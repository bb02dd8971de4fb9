"""The graph as users hold it, and the ways to get one."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

from gdmpi.algorithms import components
from gdmpi.api.arguments import Path, require_same, same_path
from gdmpi.api.frames import vertex_frame
from gdmpi.api.nodes import Nodes
from gdmpi.api.vertex_array import VertexArray, by_vertex
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.listing import edge_rows
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.in_memory import (
    graph_from_edges,
    graph_from_igraph,
    graph_from_networkit,
    graph_from_networkx,
    graph_from_scipy,
)
from gdmpi.io.read.sources import load_graph
from gdmpi.io.read.tables.columns import requested
from gdmpi.io.write.graphs import write_graph
from gdmpi.io.write.output import check_output
from gdmpi.options import require_number
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from gdmpi.reading import Reading
from gdmpi.results import GraphInfo, Result

AnyResult = TypeVar("AnyResult", bound=Result)


class _Default(str):
    """A default that can be told from the same text given by the caller."""


_WEIGHT = _Default("weight")
_HOW_TO_MAKE = "make a gdmpi.Graph with gdmpi.read, from_edges, from_scipy or from_networkx"


class Graph:
    """A simple undirected graph, spread over the ranks of a communicator.

    Get one from `read`, `from_edges`, `from_scipy` or `from_networkx`. Methods are collective.
    """

    def __init__(self, _blocks: BlockGraph, _nodes: Nodes | None = None, _news: tuple[str, ...] = ()) -> None:
        if not isinstance(_blocks, BlockGraph):
            raise OptionError(_HOW_TO_MAKE)
        self._blocks = _blocks
        self._nodes = _nodes or Nodes()
        # The notes from reading, if the user never holds this graph and so must find them in the result.
        self._news = _news

    def __repr__(self) -> str:
        return (
            f"<gdmpi.Graph: {self.vertices:,} vertices, {self.edges:,} edges{', weighted' * self.weighted}>"
        )

    @property
    def vertices(self) -> int:
        return self._blocks.vertices

    @property
    def edges(self) -> int:
        return self._blocks.edges

    @property
    def weighted(self) -> bool:
        return self._blocks.weighted

    @property
    def comm(self) -> Any:
        """The mpi4py communicator, or None where there is no MPI library."""
        return self._blocks.comm.mpi

    @property
    def labels(self) -> VertexArray:
        """The labels of this rank's vertices. They ascend, within and across the ranks."""
        return by_vertex(self._blocks, self._blocks.labels)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was dropped or assumed in reading."""
        return tuple(self._blocks.notes)

    @property
    def reading(self) -> Reading:
        """How the input was read: its format, and the columns of the ends and the weight."""
        return self._blocks.reading

    def info(self) -> GraphInfo:
        return components.describe(unwrap(self, "info"))

    def largest_component(self) -> "Graph":
        """The largest component as a graph; of equal ones, that with the lowest label."""
        return Graph(unwrap(self, "largest_component", largest_component=True))

    def to_pandas(self) -> Any:
        """A data frame of source, target and, if there is one, weight, whole on every rank."""
        graph = unwrap(self, "to_pandas")
        nodes, (pairs, weights) = self._nodes.array(graph.comm.concatenate(graph.labels)), edge_rows(graph)
        columns = {"source": nodes[pairs[:, 0]], "target": nodes[pairs[:, 1]]}
        return vertex_frame(graph.comm, columns if weights is None else {**columns, "weight": weights})

    def save(self, path: Path) -> None:
        """Write HDF5 if the name ends in .h5, or else an edge list."""
        graph = self._blocks
        path = same_path(graph.comm, "save", "path", path)
        check_output(graph.comm, path, [graph.source] if graph.source else [])
        write_graph(graph, path)


def unwrap(
    graph: Graph, call: str, largest_component: bool = False, threads: int | None = None, **arguments: object
) -> BlockGraph:
    """The blocks for a collective call, whose other arguments must be the same on all ranks."""
    require_same(graph._blocks.comm, call, largest_component=bool(largest_component), **arguments)
    with graph._blocks.comm.agreeing():
        require_number("threads", threads, 1, whole=True)
    blocks = components.largest_component(graph._blocks) if largest_component else graph._blocks
    blocks.comm.wanted_threads = threads
    return blocks


def tied(result: AnyResult, graph: Graph) -> AnyResult:
    """The result, knowing its graph."""
    object.__setattr__(result, "_graph", graph)
    return result


def _connect(mpi_comm: Any, call: str, weighted: bool, directed: bool, **arguments: object) -> Comm:
    comm = connect(mpi_comm)
    require_same(comm, call, weighted=bool(weighted), directed=bool(directed), **arguments)
    return comm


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

    The format is recognised from the content. The other options settle what is ambiguous.
    `member` names the graph's file in an archive, and `sheet` its sheet in a workbook. With `bipartite`,
    each of the two columns names its own kind of vertex.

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

    `vertices` adds labels that have no edge. A data frame's columns are chosen as a file's are.

    >>> from_edges([("a", "b"), ("b", "c")], vertices=["d"])
    <gdmpi.Graph: 4 vertices, 2 edges>
    """
    options = ReadOptions(weighted, columns=columns, weight_column=weight_column, directed=directed)
    ranks = _connect(comm, "from_edges", **vars(options))
    _warn_if_unused(weighted, weights=weights, weight_column=requested(options)[2])
    return Graph(graph_from_edges(ranks, edges, weights, vertices, options))


def from_scipy(matrix: Any, *, comm: Any = None, weighted: bool = False, directed: bool = False) -> Graph:
    """The graph of rank 0's square sparse matrix, labelled by row number.

    If `directed`, the entry in row i and column j is an arc from i to j.
    """
    ranks = _connect(comm, "from_scipy", weighted=weighted, directed=directed)
    return Graph(graph_from_scipy(ranks, matrix, weighted=weighted, directed=directed))


def from_networkx(
    graph: Any, *, comm: Any = None, weighted: bool = False, weight: str = _WEIGHT, directed: bool = False
) -> Graph:
    """Rank 0's NetworkX graph. `weight` names the edge attribute to use if `weighted`.

    Its values are numbers, or numbers as text. `directed` keeps the directions of a directed graph.
    """
    ranks = _connect(comm, "from_networkx", weighted=weighted, directed=directed)
    _warn_if_unused(weighted, weight=None if weight is _WEIGHT else weight)
    return Graph(graph_from_networkx(ranks, graph, weighted=weighted, weight=weight, directed=directed))


def from_igraph(
    graph: Any, *, comm: Any = None, weighted: bool = False, weight: str = _WEIGHT, directed: bool = False
) -> Graph:
    """Rank 0's igraph graph, labelled by the vertices' `name` if they have one, or else by index.

    `weight` names the edge attribute to use if `weighted`.
    """
    ranks = _connect(comm, "from_igraph", weighted=weighted, directed=directed)
    _warn_if_unused(weighted, weight=None if weight is _WEIGHT else weight)
    return Graph(
        graph_from_igraph(ranks, graph, weighted=weighted, weight=weight, directed=directed, named=True)
    )


def from_networkit(graph: Any, *, comm: Any = None, weighted: bool = False, directed: bool = False) -> Graph:
    """Rank 0's NetworKit graph, labelled by node id."""
    ranks = _connect(comm, "from_networkit", weighted=weighted, directed=directed)
    return Graph(graph_from_networkit(ranks, graph, weighted=weighted, directed=directed))


def _warn_if_unused(weighted: bool, **given: object) -> None:
    names = [name for name, value in given.items() if value is not None]
    if names and not weighted:
        warnings.warn(
            f"{names[0]} has no effect without weighted=True, so distances count hops", stacklevel=3
        )

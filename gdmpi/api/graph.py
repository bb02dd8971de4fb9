"""The graph as users hold it, and the ways to get one."""

from typing import Any

from gdmpi import jit
from gdmpi.algorithms import components
from gdmpi.api.arguments import Path, require_same, same_path
from gdmpi.api.frames import vertex_frame
from gdmpi.api.nodes import Nodes, own_nodes
from gdmpi.api.vertex_array import Spread, VertexArray, spread_over
from gdmpi.errors import OptionError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.listing import edge_rows
from gdmpi.io.columns import Column, Labels
from gdmpi.io.write.graphs import write_graph
from gdmpi.io.write.output import check_output
from gdmpi.options import require_number
from gdmpi.reading import Reading
from gdmpi.results import GraphInfo
from gdmpi.wording import counted

_HOW_TO_MAKE = "make a gdmpi.Graph with gdmpi.read, from_edges, from_scipy or from_networkx"


class Graph:
    """A graph without loops or repeated edges, spread over the ranks of a communicator.

    Get one from `read` or a `from_` function, to run several algorithms without reading it again.
    Methods are collective.
    """

    def __init__(
        self,
        _blocks: BlockGraph,
        _nodes: Nodes | None = None,
        _news: tuple[str, ...] = (),
        _rows: Blocks | None = None,
    ) -> None:
        if not isinstance(_blocks, BlockGraph):
            raise OptionError(_HOW_TO_MAKE)
        self._blocks = _blocks
        has_table = _nodes is not None and not _nodes.are_labels
        self._nodes = _nodes if _nodes and has_table else own_nodes(_blocks.labels, _blocks.label_type)
        # The notes from reading, if the user never holds this graph and so must find them in the result.
        self._news = _news
        self._rows = _rows  # which rows each rank passed to `from_rows`

    def __repr__(self) -> str:
        traits = [counted(self.vertices, "vertex", "vertices"), counted(self.edges, "edge")]
        traits += [trait for trait in ("weighted", "directed") if getattr(self, trait)]
        return f"<gdmpi.Graph: {', '.join(traits)}>"

    @property
    def vertices(self) -> int:
        """Their number."""
        return self._blocks.vertices

    @property
    def edges(self) -> int:
        """Their number, without loops and repeats. With directions, that of the arcs."""
        return self._blocks.edges

    @property
    def weighted(self) -> bool:
        """Whether distances are by weight."""
        return self._blocks.weighted

    @property
    def directed(self) -> bool:
        """Whether edges run one way only."""
        return self._blocks.directed

    @property
    def comm(self) -> Any:
        """The mpi4py communicator, or None where there is no MPI library."""
        return self._blocks.comm.mpi

    @property
    def labels(self) -> VertexArray:
        """The labels of this rank's vertices. They ascend, within and across the ranks."""
        graph = self._blocks
        labels = own_nodes(graph.labels, graph.label_type).array(graph.labels)
        return spread_over(Spread(graph.comm, graph.labels, self._rows), labels)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was dropped or assumed in reading."""
        return tuple(self._blocks.notes)

    @property
    def reading(self) -> Reading:
        """How the input was read: its format, and the columns of the ends and the weight."""
        return self._blocks.reading

    def info(self) -> GraphInfo:
        """The components and the degrees."""
        return components.describe(unwrap(self, "info"))

    def largest_component(self) -> "Graph":
        """The largest component as a graph; of equal ones, that with the lowest label."""
        return Graph(unwrap(self, "largest_component", largest_component=True), _rows=self._rows)

    def to_pandas(self) -> Any:
        """A data frame of source, target and, if there is one, weight, whole on every rank."""
        graph = unwrap(self, "to_pandas")
        nodes, (pairs, weights) = self._nodes.array(graph.comm.concatenate(graph.labels)), edge_rows(graph)
        columns: dict[str, Column] = {
            "source": Labels(nodes, pairs[:, 0]),
            "target": Labels(nodes, pairs[:, 1]),
        }
        return vertex_frame(graph.comm, columns if weights is None else {**columns, "weight": weights})

    def save(self, path: Path) -> None:
        """Write the graph to a file.

        Args:
            path: Gets HDF5 if it ends in .h5, and otherwise an edge list.
        """
        graph = self._blocks
        path = same_path(graph.comm, "save", "path", path)
        check_output(graph.comm, path, [graph.source] if graph.source else [])
        write_graph(graph, path)


def unwrap(
    graph: Graph, call: str, largest_component: bool = False, threads: int | None = None, **arguments: object
) -> BlockGraph:
    """The blocks for a collective call, whose other arguments must be the same on all ranks."""
    require_same(
        graph._blocks.comm, call, largest_component=bool(largest_component), threads=threads, **arguments
    )
    with graph._blocks.comm.agreeing():
        require_number("threads", threads, 1, whole=True)
    jit.expect(call, graph._blocks, arguments.get("method"))
    blocks = components.largest_component(graph._blocks) if largest_component else graph._blocks
    blocks.comm.wanted_threads = threads
    return blocks

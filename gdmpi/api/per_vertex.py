"""What all results with an entry for each vertex have in common."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from gdmpi.api.arguments import Path, require_same, same_path
from gdmpi.api.drawing import plotted
from gdmpi.api.frames import vertex_frame
from gdmpi.api.nodes import Nodes
from gdmpi.api.parameters import documented
from gdmpi.api.vertex_array import VertexArray, spread_over
from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.saved import SavedVertices
from gdmpi.io.saved.by_vertex import map_edges
from gdmpi.io.saved.rewriting import save_again
from gdmpi.parallel.comm import Comm


class Origin(NamedTuple):
    """Where a result comes from: a graph that is spread over the ranks, or a file that one process loaded."""

    place: BlockGraph | SavedVertices
    comm: Comm
    nodes: Nodes
    save: Callable[[str], None]
    notes: tuple[str, ...]

    @classmethod
    def computed(
        cls, graph: Any, blocks: BlockGraph, save: Callable[[str], None], notes: Any = ()
    ) -> "Origin":
        """`blocks` are those of the gdmpi.Graph, or of its largest component."""
        return cls(blocks, blocks.comm, graph._nodes, save, (*graph._news, *notes))

    @classmethod
    def loaded(cls, saved: SavedVertices) -> "Origin":
        return cls(saved, Comm(), Nodes(), partial(save_again, saved), ())


class PerVertex:
    def __init__(self, origin: Origin) -> None:
        self._origin, self._comm = origin, origin.comm
        self.labels = self._spread(origin.nodes.array(origin.place.labels))
        self.notes = origin.notes

    def save(self, path: Path) -> None:
        """Write the result to a file. Collective.

        Args:
            path: Gets a row for each vertex if it ends in .csv, .tsv or .txt, and otherwise HDF5,
                which `gdmpi.load` and `gdmpi plot` read.
        """
        self._origin.save(same_path(self._comm, "save", "path", path))

    def to_pandas(self) -> Any:
        """A data frame with a row for each vertex, whole on every rank. Collective."""
        require_same(self._comm, "to_pandas")
        return vertex_frame(self._comm, {"vertex": self.labels, **self._columns()})

    @documented
    def plot(self, path: Path | None = None, *, coordinates: Any = None) -> Any:
        """A matplotlib figure on rank 0, and None on the other ranks. Collective.

        Args:
            path: A .png, .svg or .pdf file to save it in.
        """
        require_same(self._comm, "plot", path=path)
        return plotted(self._comm, self._whole(), path, coordinates)

    def _whole(self) -> SavedVertices:
        """Complete on rank 0. Collective."""
        graph, gather = self._origin.place, self._comm.gather
        if isinstance(graph, SavedVertices):
            return graph
        labels, edges = gather(graph.labels), map_edges(graph)
        return self._gathered(
            source=graph.source or "",
            weighted=graph.weighted,
            labels=labels,
            edges=None if edges is None else gather(edges),
            nodes=self._origin.nodes.array(labels),
        )

    def _spread(self, values: Array) -> VertexArray:
        return spread_over(self._comm, values)

    def _columns(self) -> dict[str, Array]:
        """This rank's rows of the data frame, after `vertex`."""
        raise NotImplementedError

    def _gathered(self, **common: Any) -> SavedVertices:
        raise NotImplementedError

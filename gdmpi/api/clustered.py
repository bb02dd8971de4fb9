"""What a decomposition and a choice of k centers have in common."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.api.arguments import require_same
from gdmpi.api.drawing import gathered_vertices, plotted
from gdmpi.api.frames import vertex_frame
from gdmpi.api.graph import Path
from gdmpi.api.nodes import Nodes
from gdmpi.api.parameters import documented
from gdmpi.api.vertex_array import spread_over
from gdmpi.io.hdf5 import write_hdf5
from gdmpi.io.saved import SavedClusters
from gdmpi.io.write.graphs import write_table
from gdmpi.io.write.names import clusters_separator
from gdmpi.io.write.output import check_output
from gdmpi.parallel.comm import Comm


class Clustered:
    """Holds clusters that were just found, spread over the ranks, or that one process loaded."""

    def __init__(
        self, clusters: Decomposition | SavedClusters, nodes: Nodes, save: Callable[[str], None] | None
    ) -> None:
        self._clusters, self._nodes, self._save = clusters, nodes, save or self._save_again
        if isinstance(clusters, SavedClusters):
            comm, labels, first = Comm(), clusters.labels, 0
        else:
            comm, labels, first = clusters.graph.comm, clusters.graph.labels, clusters.graph.blocks.first
        self._comm = comm
        self.labels = spread_over(comm, nodes.array(labels))
        self.cluster = spread_over(comm, clusters.cluster)
        self.depth = spread_over(comm, clusters.depth)
        self.centers = nodes.array(comm.concatenate(labels[clusters.centres - first]))

    def save(self, path: Path) -> None:
        """Write the result to a file. Collective.

        Args:
            path: Gets rows of vertex,center,depth if it ends in .csv, .tsv or .txt, and otherwise HDF5.
        """
        require_same(self._comm, "save", path=path)
        self._save(os.fspath(path))

    def to_pandas(self) -> Any:
        """A data frame of vertex, center, depth and cluster, whole on every rank. Collective."""
        columns = {"vertex": self.labels, "center": self.centers[self.cluster], "depth": self.depth}
        return vertex_frame(self._comm, {**columns, "cluster": self.cluster})

    @documented
    def plot(self, path: Path | None = None, *, coordinates: Any = None) -> Any:
        """A matplotlib figure of the clusters, on rank 0. Collective.

        Args:
            path: A .png, .svg or .pdf file to save it in.
        """
        return plotted(self._comm, self._gathered(), path, coordinates)

    def _gathered(self) -> SavedClusters:
        found, gather = self._clusters, self._comm.gather
        if isinstance(found, SavedClusters):
            return found
        quotient = self._quotient_rows()
        return SavedClusters(
            **gathered_vertices(found.graph, self._nodes),
            cluster=gather(found.cluster),
            depth=gather(found.depth),
            centres=gather(found.centres),
            quotient=None if quotient is None else (gather(quotient[0]), gather(quotient[1])),
        )

    def _quotient_rows(self) -> tuple[Any, Any] | None:
        """This rank's edges between clusters, and their weights."""
        return None

    def _save_again(self, path: str) -> None:
        saved = self._clusters
        assert isinstance(saved, SavedClusters) and saved.contents is not None
        check_output(self._comm, path, [saved.source] if saved.source else [])
        if (separator := clusters_separator(path)) is None:
            write_hdf5(self._comm, path, *saved.contents)
        else:
            columns = (saved.labels, np.asarray(self.centers)[saved.cluster], saved.depth)
            write_table(self._comm, path, ("vertex", "center", "depth"), columns, separator)

"""What a decomposition and a choice of k centers have in common."""

from typing import Any

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.kcenter.placed import Placed
from gdmpi.api.per_vertex import Origin, PerVertex
from gdmpi.arrays import Array
from gdmpi.io.columns import Column, Labels
from gdmpi.io.saved import SavedClusters, SavedVertices


class Clustered(PerVertex):
    def __init__(self, origin: Origin, clusters: Decomposition | Placed | SavedClusters) -> None:
        super().__init__(origin)
        self._clusters = clusters
        first = 0 if isinstance(origin.place, SavedVertices) else origin.place.blocks.first
        self.cluster, self.depth = self._spread(clusters.cluster), self._spread(clusters.depth)
        self._centre_labels = self._comm.concatenate(origin.place.labels[clusters.centres - first])
        self.centers = origin.nodes.array(self._centre_labels)
        self.radius = clusters.radius

    def _columns(self) -> dict[str, Column]:
        return {
            "center": Labels(self._centre_labels, self.cluster),
            "depth": self._clusters.depth,
            "cluster": self.cluster,
        }

    def _gathered(self, **common: Any) -> SavedClusters:
        found, gather, quotient = self._clusters, self._comm.gather, self._quotient_rows()
        return SavedClusters(
            cluster=gather(found.cluster),
            depth=gather(found.depth),
            centres=gather(found.centres),
            quotient=None if quotient is None else (gather(quotient[0]), gather(quotient[1])),
            **common,
        )

    def _quotient_rows(self) -> tuple[Array, Array] | None:
        """This rank's edges between clusters, and their weights."""
        return None

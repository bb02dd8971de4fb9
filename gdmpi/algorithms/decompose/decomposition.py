"""A finished decomposition: its clusters, their radii and the edges between them, spread over the ranks."""

from functools import cached_property

import numpy as np

from gdmpi.algorithms.quotient.edges import quotient_edges
from gdmpi.arrays import Array, Distance
from gdmpi.engine.growth import Cells
from gdmpi.engine.regions import Clusters
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.grouping import Grouping
from gdmpi.results import DecompositionSummary


class Decomposition:
    """Clusters are numbered in ascending order of center, and belong to their center's rank.

    `centres`, `radii` and the quotient's `edges` are this rank's blocks; `depth` is by owned vertex.
    """

    def __init__(self, graph: BlockGraph, cells: Cells, method: str, steps: int) -> None:
        """`cells` must cover every vertex, and is used up. Collective."""
        self.graph, self.method, self.steps = graph, method, steps
        self.notes: list[str] = []
        self.depth = cells.depth[: graph.owned]
        self.groups = groups = Grouping(graph.blocks, cells.centre)
        self.centres = groups.leaders[: groups.owned].astype(np.int64)
        self.radii = groups.max(self.depth)[: groups.owned]
        self.radius: Distance = graph.comm.max(self.radii.max(initial=0))
        self.clusters = Blocks.of(graph.comm, groups.owned)
        self.numbers = groups.spread(np.arange(self.clusters.first, self.clusters.stop))
        self.edges = quotient_edges(graph, groups.index, cells.depth, self.numbers, self.clusters)
        self.edge_count: int = graph.comm.sum(len(self.edges.weights))

    @cached_property
    def cluster(self) -> Array:
        """The cluster of each owned vertex."""
        return self.numbers.astype(np.int32)[self.groups.index[: self.graph.owned]]

    def guide(self, graph: BlockGraph) -> None:
        """Let the clusters guide the sweeps of a graph with the same rows. Collective."""
        sweeper(graph).learn(Clusters(self.groups, self.numbers, self.edges.pairs))

    def by_vertex(self, values: Array) -> Array:
        """Hand each owned vertex the value of its cluster, given those of the owned clusters. Collective."""
        return self.groups.spread(values)[self.groups.index[: self.graph.owned]]

    def members(self, cluster: int) -> Array:
        """The owned slots in a cluster."""
        place = np.flatnonzero(self.numbers == cluster)
        return np.flatnonzero(self.groups.index[: self.graph.owned] == int(place[0])) if len(place) else place

    def summary(self) -> DecompositionSummary:
        return DecompositionSummary(
            self.method, self.clusters.total, self.edge_count, self.radius, self.steps
        )

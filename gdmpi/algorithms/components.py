"""Connected components, from the quotient of a decomposition: far fewer rounds than the diameter."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.quotient.budget import can_gather
from gdmpi.algorithms.quotient.gathered import gather_quotient, scatter_by_cluster
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.grouping import Grouping
from gdmpi.graph.subgraph import whole_components
from gdmpi.options import Clustering
from gdmpi.results import GraphInfo


class Components:
    """A component is named by its lowest cluster. Arrays are by owned cluster; everything is collective."""

    def __init__(self, decomposition: Decomposition, leader: Array) -> None:
        self.decomposition = decomposition
        self.leader = leader
        clusters = decomposition.clusters
        self.is_leader = leader == np.arange(clusters.first, clusters.stop)
        self.count: int = clusters.comm.sum(int(np.count_nonzero(self.is_leader)))

    @cached_property
    def _groups(self) -> Grouping:
        return Grouping(self.decomposition.clusters, self.leader.astype(np.uint32))

    @cached_property
    def size(self) -> Array:
        """The number of vertices in each cluster's component."""
        graph, groups = self.decomposition.graph, self.decomposition.groups
        if self.count == 1:
            return np.full(groups.owned, graph.vertices)
        return self.total(np.ones(graph.owned, np.bool_))

    def total(self, values: Array) -> Array:
        """The sum over each cluster's component of some whole numbers, which are by owned vertex."""
        groups = self.decomposition.groups
        return self._groups.sum(groups.sum(values)[: groups.owned])[self._groups.index]

    def at(self, slots: Array, values: Array) -> Array:
        """Hand these owned vertices the values of their clusters."""
        groups = self.decomposition.groups
        return groups.spread(values)[groups.index[slots]]

    @cached_property
    def lowest_vertex(self) -> Array:
        """The lowest vertex in each cluster's component."""
        blocks, groups = self.decomposition.graph.blocks, self.decomposition.groups
        by_cluster = groups.min(np.arange(blocks.first, blocks.stop, dtype=np.int32))[: groups.owned]
        return self._groups.min(by_cluster)[self._groups.index]

    def members(self, chosen: Array) -> Array:
        """The owned slots in the clusters for which `chosen` is true."""
        return np.flatnonzero(self.decomposition.by_vertex(chosen))

    def largest(self) -> Array:
        """Whether each cluster is in the largest component; of equal ones, that with the lowest label."""
        graph = self.decomposition.graph
        largest = self.size == graph.comm.max(int(self.size.max(initial=0)))
        return self.lowest_vertex == graph.comm.min(
            int(self.lowest_vertex[largest].min(initial=graph.vertices))
        )

    def largest_members(self) -> Array:
        return self.members(self.largest())


def find_components(graph: BlockGraph) -> Components:
    if not graph.weighted:
        return components_of(decompose(graph, Clustering()))
    decomposition = decompose(replace(graph, weights=None), Clustering())
    decomposition.guide(graph)
    return components_of(decomposition)


def components_of(decomposition: Decomposition) -> Components:
    clusters = decomposition.clusters
    if not can_gather(clusters.comm, clusters.total, decomposition.edge_count):
        from gdmpi.algorithms.quotient.hooking import hooked_leaders

        return Components(decomposition, hooked_leaders(clusters, decomposition.edges.pairs))
    quotient = gather_quotient(clusters, decomposition.edges)
    nodes, alone = quotient.clusters, np.arange(clusters.first, clusters.stop)
    return Components(decomposition, scatter_by_cluster(clusters, nodes, nodes[quotient.leaders], alone))


def largest_component(graph: BlockGraph) -> BlockGraph:
    components = StrongComponents(graph) if graph.directed else find_components(graph)
    if components.count == 1:
        return graph
    part = whole_components(graph, components.largest_members())
    kind = "strongly connected components" if graph.directed else "components"
    kept = f"kept the largest of {components.count:,} {kind}"
    part.notes = [*graph.notes, f"{kept}: {part.vertices:,} of {graph.vertices:,} vertices"]
    return part


def describe(graph: BlockGraph) -> GraphInfo:
    components = StrongComponents(graph) if graph.directed else find_components(graph)
    degrees, comm = graph.degrees(), graph.comm
    if reverse := graph.reverse:
        degrees += reverse.degrees()
    return GraphInfo(
        components=components.count,
        largest_component=comm.max(int(components.size.max(initial=0))),
        isolated_vertices=comm.sum(int(np.count_nonzero(degrees == 0))),
        max_degree=comm.max(int(degrees.max(initial=0))),
    )

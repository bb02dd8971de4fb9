"""Clusters of low radius."""

import time
from functools import partial
from typing import Any

import numpy as np

from gdmpi.algorithms.decompose import decomposition
from gdmpi.algorithms.decompose.few import decompose_well
from gdmpi.algorithms.decompose.saving import save_decomposition
from gdmpi.api.arguments import require_same
from gdmpi.api.clustered import Clustered
from gdmpi.api.facts import Meter
from gdmpi.api.graph import Graph, unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_undirected_graph
from gdmpi.api.parameters import documented
from gdmpi.api.per_vertex import Origin
from gdmpi.io.read.array_edges import ArrayEdges
from gdmpi.io.saved import SavedClusters
from gdmpi.options import DECOMPOSITION_METHODS, Clustering, require_choice
from gdmpi.results import DecompositionSummary
from gdmpi.wording import counted, number


class Decomposition(Clustered):
    """What `decompose` returns.

    `labels`, `cluster` and `depth` hold this rank's vertices. `centers` (labels) and `radii` hold
    every cluster. A depth is the length of a path to the center inside the cluster.
    `decomposition` gathers `method`, `clusters`, `quotient_edges`, `radius` and `steps`.
    """

    def __init__(
        self, _origin: Origin, _found: decomposition.Decomposition | SavedClusters, _method: str, _steps: Any
    ) -> None:
        super().__init__(_origin, _found)
        self.method, self.steps = _method, _steps
        self.radii = self._comm.concatenate(_found.radii)
        self.clusters = len(self.radii)
        self.quotient_edges: int = self._comm.sum(len(self._quotient_rows()[0]))
        self.decomposition = DecompositionSummary(
            _method, self.clusters, self.quotient_edges, self.radius, _steps
        )

    def __repr__(self) -> str:
        return f"<gdmpi.Decomposition: {counted(self.clusters, 'cluster')}, radius {number(self.radius)}>"

    def quotient(self, *, weighted: bool = True) -> Graph:
        """The graph of the clusters, labeled by their positions in `centers`. Collective.

        Two clusters are joined if an edge joins them.

        Args:
            weighted: Give each edge the least depth(u) + length + depth(v) over the edges u, v that join
                the two clusters. That is the length of a path between their centers.
        """
        comm, (pairs, weights) = self._comm, self._quotient_rows()
        require_same(comm, "quotient", weighted=bool(weighted))
        edges = ArrayEdges("the quotient", bool(weighted))
        with comm.agreeing():
            edges.add(pairs[:, 0], pairs[:, 1], weights, 0)
            edges.add_vertices(np.arange(comm.rank, self.clusters, comm.size))
        graph = edges.graph(comm)
        graph.source = None
        return Graph(graph)

    def _quotient_rows(self) -> tuple[Any, Any]:
        found: Any = self._clusters
        if isinstance(found, SavedClusters):
            assert found.quotient is not None
            return found.quotient
        return found.edges.pairs, found.edges.weights


@documented
def decompose(
    graph: GraphLike,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    method: str = "cluster",
    clusters: int | None = None,
    tau: float | None = None,
    beta: float | None = None,
    largest_component: bool = False,
    seed: int = 0,
    **reading: Any,
) -> Decomposition:
    """Split the graph into connected clusters of low radius: about √n, or near `clusters`.

    Args:
        method: 'cluster', 'cluster2' or 'mpx'. If `clusters` is at most log2(n)², 'cluster' gives
            the cells of that many well-placed centers.

    >>> import gdmpi
    >>> result = gdmpi.decompose(gdmpi.read("mesh:100"), clusters=200)
    >>> 180 < result.clusters < 220, len(result.cluster.gather())
    (True, 10000)
    """
    given: dict[str, Any] = dict(method=method, clusters=clusters, tau=tau, beta=beta, seed=seed)
    began = time.monotonic()
    graph = as_undirected_graph("decompose", graph, weight, weighted, directed, comm, reading)
    blocks = unwrap(graph, "decompose", largest_component, threads, **given)
    meter = Meter(blocks, began, seed)
    require_choice("method", method, DECOMPOSITION_METHODS)
    options = Clustering(**given)
    found = decompose_well(blocks, options)
    origin = Origin.computed(graph, blocks, partial(save_decomposition, found, options), found.notes)
    return meter.stamped(Decomposition(origin, found, found.method, found.steps))

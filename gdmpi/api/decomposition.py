"""Clusters of low radius."""

import os
from typing import Any

from gdmpi.algorithms.decompose import decomposition, methods
from gdmpi.algorithms.decompose.saving import save_decomposition
from gdmpi.api.arguments import require_same
from gdmpi.api.graph import Graph, Path, unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_undirected_graph
from gdmpi.api.parameters import documented
from gdmpi.api.vertex_array import by_vertex
from gdmpi.options import DECOMPOSITION_METHODS, Clustering, require_choice


class Decomposition:
    """What `decompose` returns.

    `labels`, `cluster` and `depth` hold this rank's vertices. `centers` (labels) and `radii` hold
    every cluster. A depth is the length of a path to the centre inside the cluster.
    """

    def __init__(self, _found: decomposition.Decomposition, _options: Clustering, _graph: Graph) -> None:
        self._found, self._options = _found, _options
        graph, summary = _found.graph, _found.summary()
        self.method = summary.method
        self.clusters = summary.clusters
        self.quotient_edges = summary.quotient_edges
        self.radius = summary.radius
        self.steps = summary.steps
        self.notes = (*_graph._news, *_found.notes)
        self.labels = by_vertex(graph, _graph._nodes.array(graph.labels))
        self.cluster = by_vertex(graph, _found.cluster)
        self.depth = by_vertex(graph, _found.depth)
        self.centers = _graph._nodes.array(
            graph.comm.concatenate(graph.labels[_found.centres - graph.blocks.first])
        )
        self.radii = graph.comm.concatenate(_found.radii)

    def __repr__(self) -> str:
        return f"<gdmpi.Decomposition: {self.clusters:,} clusters, radius {self.radius}>"

    def save(self, path: Path) -> None:
        """Write HDF5, or rows of vertex,center,depth if the name ends in .csv, .tsv or .txt. Collective."""
        require_same(self._found.graph.comm, "save", path=path)
        save_decomposition(self._found, self._options, os.fspath(path))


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
) -> Decomposition:
    """Split the graph into connected clusters of low radius: about √n, or near `clusters`.

    Args:
        method: 'cluster', 'cluster2' or 'mpx'.

    >>> import gdmpi
    >>> result = gdmpi.decompose(gdmpi.read("mesh:100"), clusters=200)
    >>> 180 < result.clusters < 220, len(result.cluster.gather())
    (True, 10000)
    """
    given: dict[str, Any] = dict(method=method, clusters=clusters, tau=tau, beta=beta, seed=seed)
    graph = as_undirected_graph("decompose", graph, weight, weighted, directed, comm)
    blocks = unwrap(graph, "decompose", largest_component, threads, **given)
    require_choice("method", method, DECOMPOSITION_METHODS)
    options = Clustering(**given)
    return Decomposition(methods.decompose(blocks, options), options, graph)

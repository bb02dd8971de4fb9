"""k centres."""

import os
from typing import Any

from gdmpi.algorithms.kcenter import methods
from gdmpi.api.arguments import require_same
from gdmpi.api.graph import Graph, Path, unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_undirected_graph
from gdmpi.api.parameters import documented
from gdmpi.api.vertex_array import by_vertex
from gdmpi.options import Placement


class KCenterResult:
    """What `kcenter` returns.

    `centers` holds the labels of all k centres. Every vertex is within `radius` of one, and no k
    centres have a radius below `lower`. `labels`, `cluster` (a position in `centers`) and `depth`
    (the distance to that centre, which is the nearest) hold this rank's vertices.
    """

    def __init__(self, _placed: methods.Placed, _graph: Graph) -> None:
        self._placed = _placed
        cells, graph = _placed.cells, _placed.cells.graph
        self.centers = _graph._nodes.array(_placed.centre_labels())
        self.radius = cells.radius
        self.lower = _placed.lower
        self.method = _placed.options.method
        self.components = _placed.components
        self.labels = by_vertex(graph, _graph._nodes.array(graph.labels))
        self.cluster = by_vertex(graph, cells.cluster)
        self.depth = by_vertex(graph, cells.depth)
        self.notes = (*_graph._news, *_placed.notes)

    def __repr__(self) -> str:
        return f"<gdmpi.KCenterResult: {len(self.centers):,} centres, radius {self.radius}>"

    def save(self, path: Path) -> None:
        """Write HDF5, or rows of vertex,center,depth if the name ends in .csv, .tsv or .txt. Collective."""
        require_same(self._placed.cells.graph.comm, "save", path=path)
        self._placed.save(os.fspath(path))


@documented
def kcenter(
    graph: GraphLike,
    k: int,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    method: str = "refined",
    largest_component: bool = False,
    seed: int = 0,
) -> KCenterResult:
    """Choose exactly k centres, one at least in each component, so that every vertex is near one.

    Args:
        k: The number of centers.
        method: 'refined', or 'paper' for the paper's algorithm, whose radius is larger.

    >>> import gdmpi
    >>> result = gdmpi.kcenter(gdmpi.read("path:11"), k=1)
    >>> result.centers.tolist(), result.radius
    ([5], 5)
    """
    graph = as_undirected_graph("kcenter", graph, weight, weighted, directed, comm)
    blocks = unwrap(graph, "kcenter", largest_component, threads, k=k, method=method, seed=seed)
    return KCenterResult(methods.kcenter(blocks, Placement(k, method, seed)), graph)

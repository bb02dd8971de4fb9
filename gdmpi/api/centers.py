"""k centers."""

from typing import Any

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.kcenter import methods
from gdmpi.api.clustered import Clustered
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_undirected_graph
from gdmpi.api.parameters import documented
from gdmpi.api.per_vertex import Origin
from gdmpi.io.saved import SavedClusters
from gdmpi.options import Placement
from gdmpi.wording import counted, number


class KCenterResult(Clustered):
    """What `kcenter` returns.

    `centers` holds the labels of all k centers. Every vertex is within `radius` of one, and no k
    centers have a radius below `lower`. `labels`, `cluster` (a position in `centers`) and `depth`
    (the distance to that center, which is the nearest) hold this rank's vertices.
    """

    def __init__(
        self,
        _origin: Origin,
        _cells: Decomposition | SavedClusters,
        _method: str,
        _lower: Any,
        _components: Any,
    ) -> None:
        super().__init__(_origin, _cells)
        self.method, self.lower, self.components = _method, _lower, _components

    def __repr__(self) -> str:
        return f"<gdmpi.KCenterResult: {counted(len(self.centers), 'center')}, radius {number(self.radius)}>"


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
    """Choose exactly k centers, one at least in each component, so that every vertex is near one.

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
    placed = methods.kcenter(blocks, Placement(k, method, seed))
    origin = Origin.computed(graph, blocks, placed.save, placed.notes)
    return KCenterResult(origin, placed.cells, method, placed.lower, placed.components)

"""k centers."""

import time
from typing import Any

import numpy as np

from gdmpi.algorithms.kcenter import methods
from gdmpi.algorithms.kcenter.placed import Placed
from gdmpi.algorithms.kcenter.request import Request
from gdmpi.api.arguments import Path
from gdmpi.api.clustered import Clustered
from gdmpi.api.constraints import given_sets
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.per_vertex import Origin
from gdmpi.api.watching import Progress, watching
from gdmpi.io.saved import SavedClusters
from gdmpi.options import Effort, Placement
from gdmpi.results import exact_value
from gdmpi.wording import counted, number


class KCenterResult(Clustered):
    """What `kcenter` returns.

    `centers` holds the labels of all k centers, and `fixed` those that were given. All demand is within
    `radius` of one. No k centers have a radius below `lower`, and the result is `exact` if the two are equal.
    `sweeps` counts the searches spent on closing that gap, and `stopped_early` says that time ran out.
    `method` and `reverse` are as given, and the graph has `components` components.

    `labels`, `cluster` (a position in `centers`) and `depth` (the distance to that center, which is the
    nearest) hold this rank's vertices. A vertex outside the demand may have no center in reach. Its
    cluster is -1 and its depth inf, so the depths are then floats.
    """

    def __init__(
        self, _origin: Origin, _cells: Placed | SavedClusters, _method: str, _lower: Any, _components: Any
    ) -> None:
        super().__init__(_origin, _cells)
        self._sets, figures = _cells.sets, _cells.figures
        self.method, self.lower, self.components = _method, _lower, _components
        self.exact: bool = bool(self.lower == self.radius)
        self.sweeps: int = figures.get("sweeps", 0)
        self.stopped_early, self.reverse = bool(figures.get("stopped_early")), bool(figures.get("reverse"))
        self.fixed = self.centers[
            np.isin(self._comm.concatenate(_cells.centres), self._sets.get("fixed", ()))
        ]
        if self._comm.any((_cells.cluster < 0).any()):
            self.depth = self._spread(np.where(_cells.cluster < 0, np.inf, _cells.depth))

    @property
    def value(self) -> int | float:
        """The least radius of any k centers. Raises NotExactError while the bounds differ."""
        cure = "call again with exact=True"
        if self.stopped_early:
            cure += " and more time (a checkpoint keeps the work)"
        return exact_value("best radius", self.lower or 0, self.radius, cure)

    @property
    def upper(self) -> int | float:
        """The `radius`, as an upper bound on the best."""
        return self.radius

    def __repr__(self) -> str:
        return f"<gdmpi.KCenterResult: {counted(len(self.centers), 'center')}, radius {number(self.radius)}>"

    def _gathered(self, **common: Any) -> SavedClusters:
        return super()._gathered(sets=self._sets, **common)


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
    fixed: Any = None,
    sites: Any = None,
    demand: Any = None,
    reverse: bool = False,
    sweeps: int | None = None,
    exact: bool = False,
    tolerance: float | None = None,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    method: str = "refined",
    largest_component: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> KCenterResult:
    """Choose exactly k centers so that every vertex is near one, and prove how near the best choice is.

    Args:
        k: The number of centers, the fixed ones included.
        fixed: Vertices that are centers already. Like `sites` and `demand`, any iterable of vertices, or
            the path of a file with labels in its first column.
        sites: Where a new center may stand. Default: at any vertex.
        demand: The vertices that must be near a center. Default: all.
        reverse: In a directed graph, measure the way to a center, not the way from it.
        sweeps: At most this many searches to close the bounds; 0 keeps the first answer. Default: a
            budget of work, of which none is spent where k is too large to gain.
        exact: Search until the centers are proved to be the best.
        tolerance: Search until radius <= (1 + tolerance) * lower.
        method: 'refined', or 'paper' for the paper's algorithm, whose radius is larger. That takes no
            constraints or directions, and does not search.

    >>> import gdmpi
    >>> result = gdmpi.kcenter(gdmpi.read("path:11"), k=1)
    >>> result.centers.tolist(), result.radius
    ([5], 5)
    >>> gdmpi.kcenter("path:11", 2, fixed=[0], sites=[3, 6, 10], exact=True).value
    4
    """
    began = time.monotonic()
    placement: dict[str, Any] = dict(k=k, method=method, seed=seed)
    effort: dict[str, Any] = dict(
        sweeps=sweeps, exact=bool(exact), tolerance=tolerance, checkpoint=checkpoint
    )
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    blocks = unwrap(
        graph, "kcenter", largest_component, threads, reverse=bool(reverse), **placement, **effort
    )
    meter = Meter(blocks, began, seed)
    sets = given_sets(blocks, graph._nodes, fixed=fixed, sites=sites, demand=demand)
    request = Request.of(blocks, bool(reverse), **sets)
    with watching(blocks, "radius", began, time_limit, progress) as watch:
        placed = methods.kcenter(request, Placement(**placement), Effort(**effort), watch)
    origin = Origin.computed(graph, blocks, placed.save, placed.notes)
    return meter.stamped(KCenterResult(origin, placed, method, placed.lower, placed.components))

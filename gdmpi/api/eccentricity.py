"""Every vertex's eccentricity."""

import time
from typing import Any

import numpy as np

from gdmpi.algorithms.extremes import questions
from gdmpi.algorithms.extremes.summary import Summary
from gdmpi.api.arguments import Path, require_same
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.per_vertex import Origin, PerVertex
from gdmpi.api.vertex_array import VertexArray
from gdmpi.api.watching import Progress, watching
from gdmpi.arrays import Array
from gdmpi.errors import NotExactError
from gdmpi.io.saved import SavedEccentricities
from gdmpi.options import unlimited_effort
from gdmpi.results import exact_value
from gdmpi.wording import between, counted

_CURE = "call again with more time or sweeps (a checkpoint keeps the work)"


class EccentricityResult(PerVertex):
    """What `eccentricity` returns.

    `labels`, `lower`, `upper` and `values` hold this rank's vertices; all else is the same on every rank.
    After a search that stopped early, the bounds hold, and what they do not determine raises NotExactError.
    It is `exact` once no vertex is `unsettled`; `stopped_early` says that a limit ended it, after `sweeps`.
    `diameter_bounds`, `radius_bounds` and `mean_bounds` always hold. `center_size` and `periphery_size` count
    those sets, and `components` the graph's. Past 256 distinct values by weight, `distribution` has bins of
    `bin_width`. With float weights, values that differ only by rounding count as equal.
    `to_pandas` gives the columns vertex, eccentricity (NaN while the bounds differ), lower and upper.
    """

    def __init__(
        self,
        _origin: Origin,
        _summary: Summary,
        _bounds: tuple[Array, Array],
        _extremes: list[Array],
    ) -> None:
        """`_extremes` are this rank's slots in the center, and in the periphery."""
        super().__init__(_origin)
        self._summary = summary = _summary
        self.exact, self.sweeps, self.stopped_early = summary.exact, summary.sweeps, summary.stopped_early
        self.unsettled, self.components = summary.unsettled, summary.components
        self.diameter_bounds, self.radius_bounds = summary.diameter_bounds, summary.radius_bounds
        self.mean_bounds, self.bin_width = summary.mean_bounds, summary.bin_width
        self.center_size, self.periphery_size = summary.center_size, summary.periphery_size
        self.lower, self.upper = map(self._spread, _bounds)
        # Gathered now, so that one rank alone may ask for them.
        self._center, self._periphery = (self._comm.concatenate(_origin.place.labels[s]) for s in _extremes)

    def __repr__(self) -> str:
        known = f"diameter {between(*self.diameter_bounds)}, radius {between(*self.radius_bounds)}"
        return f"<gdmpi.EccentricityResult: {known}>"

    @property
    def values(self) -> VertexArray:
        """The eccentricities, in the order of `labels`."""
        return self._if_exact(self.lower)

    @property
    def diameter(self) -> int | float:
        """The greatest eccentricity."""
        return exact_value("diameter", *self.diameter_bounds, _CURE)

    @property
    def radius(self) -> int | float:
        """That of the largest component."""
        return exact_value("radius", *self.radius_bounds, _CURE)

    @property
    def mean(self) -> float:
        """Over all vertices."""
        return self._if_exact(self._summary.mean)

    @property
    def distribution(self) -> list[tuple[int | float, int]]:
        """Each eccentricity with its number of vertices, or each bin's start if `bin_width` is not 0."""
        return self._if_exact(self._summary.distribution)

    @property
    def center(self) -> list[Any]:
        """The vertices of the largest component whose eccentricity is the radius."""
        return self._nodes(self._center)

    @property
    def periphery(self) -> list[Any]:
        """The vertices whose eccentricity is the diameter."""
        return self._nodes(self._periphery)

    def to_dict(self) -> dict[Any, int | float]:
        """Every vertex with its eccentricity, on every rank. Collective."""
        require_same(self._comm, "to_dict")
        nodes = self._nodes(self._comm.concatenate(self._origin.place.labels))
        return dict(zip(nodes, self._comm.concatenate(np.asarray(self.values)).tolist(), strict=True))

    def _columns(self) -> dict[str, Array]:
        values = self.lower if self.exact else np.where(self.lower == self.upper, self.lower, np.nan)
        return {"eccentricity": values, "lower": self.lower, "upper": self.upper}

    def _gathered(self, **common: Any) -> SavedEccentricities:
        lower, upper = (self._comm.gather(np.asarray(bound)) for bound in (self.lower, self.upper))
        center, periphery = (
            np.searchsorted(common["labels"], found) for found in (self._center, self._periphery)
        )
        return SavedEccentricities(lower=lower, upper=upper, center=center, periphery=periphery, **common)

    def _nodes(self, labels: Array) -> list[Any]:
        return self._origin.nodes.array(self._if_exact(labels)).tolist()

    def _if_exact(self, value: Any) -> Any:
        if not self.exact:
            left = counted(self.unsettled, "vertex", "vertices")
            raise NotExactError(f"the bounds still differ for {left}; {_CURE}, or use .lower and .upper")
        return value


@documented
def eccentricity(
    graph: GraphLike,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    sweeps: int | None = None,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    largest_component: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> EccentricityResult:
    """Every vertex's greatest finite distance, with the center and the periphery.

    Args:
        sweeps: Stop with the bounds so far after this many searches. Default: go on until all are exact.

    >>> import gdmpi
    >>> result = gdmpi.eccentricity("path:5")
    >>> result.values.tolist(), result.center, result.periphery
    ([4, 3, 2, 3, 4], [2], [0, 4])
    """
    began = time.monotonic()
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    blocks = unwrap(
        graph, "eccentricity", largest_component, threads, sweeps=sweeps, checkpoint=checkpoint, seed=seed
    )
    effort, meter = unlimited_effort(sweeps, checkpoint, seed), Meter(blocks, began, seed)
    with watching(blocks, "diameter", began, time_limit, progress) as watch:
        found = questions.eccentricity(blocks, effort, seed, watch)
    extremes = [
        np.flatnonzero(chosen & found.summary.exact) for chosen in (found.is_central, found.is_peripheral)
    ]
    origin = Origin.computed(graph, blocks, found.save, found.notes)
    return meter.stamped(EccentricityResult(origin, found.summary, (found.lower, found.upper), extremes))

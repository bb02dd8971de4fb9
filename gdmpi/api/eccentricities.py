"""Every vertex's eccentricity."""

import os
import time
from typing import Any

import numpy as np

from gdmpi.algorithms.eccentricity import solution
from gdmpi.api.arguments import require_same
from gdmpi.api.frames import vertex_frame
from gdmpi.api.graph import Graph, Path, unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.vertex_array import VertexArray, by_vertex
from gdmpi.api.watching import Progress, watching
from gdmpi.arrays import Array
from gdmpi.errors import NotExactError
from gdmpi.options import unlimited_effort
from gdmpi.results import exact_value
from gdmpi.wording import between, counted

_CURE = "call again with more time or sweeps (a checkpoint keeps the work)"


class EccentricityResult:
    """What `eccentricity` returns.

    `labels`, `lower`, `upper` and `values` hold this rank's vertices; all else is the same on every rank.
    After a search that stopped early, the bounds hold, and what they do not determine raises NotExactError.
    """

    def __init__(self, _solution: solution.Solution, _graph: Graph) -> None:
        self._solution, self._graph = _solution, _graph
        blocks, summary = _solution.graph, _solution.summary
        self._summary = summary
        self.exact, self.sweeps, self.stopped_early = summary.exact, summary.sweeps, summary.stopped_early
        self.unsettled, self.components = summary.unsettled, summary.components
        self.diameter_bounds, self.radius_bounds = summary.diameter_bounds, summary.radius_bounds
        self.mean_bounds, self.bin_width = summary.mean_bounds, summary.bin_width
        self.notes = _graph._news + tuple(_solution.notes)
        self.labels = by_vertex(blocks, _graph._nodes.array(blocks.labels))
        self.lower, self.upper = by_vertex(blocks, _solution.lower), by_vertex(blocks, _solution.upper)
        # Gathered now, so that one rank alone may ask for them.
        self._center, self._periphery = (
            _solution.labels_where(chosen, None if self.exact else 0)
            for chosen in (_solution.is_central, _solution.is_peripheral)
        )

    def __repr__(self) -> str:
        known = f"diameter {between(*self.diameter_bounds)}, radius {between(*self.radius_bounds)}"
        return f"<gdmpi.EccentricityResult: {known}>"

    @property
    def values(self) -> VertexArray:
        """The eccentricities, in the order of `labels`."""
        return self._if_exact(self.lower)

    @property
    def diameter(self) -> int | float:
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
        blocks, values = self._solution.graph, np.asarray(self.values)
        require_same(blocks.comm, "to_dict")
        nodes = self._nodes(blocks.comm.concatenate(blocks.labels))
        return dict(zip(nodes, blocks.comm.concatenate(values).tolist(), strict=True))

    def to_pandas(self) -> Any:
        """The columns vertex, eccentricity (NaN while the bounds differ), lower and upper. Collective."""
        lower, upper = self._solution.lower, self._solution.upper
        values = lower if self.exact else np.where(lower == upper, lower, np.nan)
        columns = {"vertex": self.labels, "eccentricity": values, "lower": lower, "upper": upper}
        require_same(self._solution.graph.comm, "to_pandas")
        return vertex_frame(self._solution.graph.comm, columns)

    def save(self, path: Path) -> None:
        """Write HDF5, or the rows of `to_pandas` if the name ends in .csv, .tsv or .txt. Collective."""
        require_same(self._solution.graph.comm, "save", path=path)
        self._solution.save(os.fspath(path))

    def _nodes(self, labels: Array) -> list[Any]:
        return self._graph._nodes.array(self._if_exact(labels)).tolist()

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
    graph = as_graph(graph, weight, weighted, directed, comm)
    blocks = unwrap(
        graph, "eccentricity", largest_component, threads, sweeps=sweeps, checkpoint=checkpoint, seed=seed
    )
    effort = unlimited_effort(sweeps, checkpoint, seed)
    with watching(blocks, "diameter", began, time_limit, progress) as watch:
        return EccentricityResult(solution.eccentricity(blocks, effort, seed, watch), graph)

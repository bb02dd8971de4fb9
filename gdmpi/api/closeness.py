"""Every vertex's closeness."""

import time
import warnings
from typing import Any

import numpy as np

from gdmpi.algorithms.closeness import solution
from gdmpi.api.arguments import Path, require_same
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.per_vertex import Origin, TableResult
from gdmpi.api.watching import Progress, watching
from gdmpi.io.vertex_table import VertexTable
from gdmpi.options import Centrality
from gdmpi.wording import counted


class ClosenessResult(TableResult):
    """What `closeness` returns. The arrays hold this rank's vertices, in the order of `labels`.

    Attributes:
        closeness: (reached - 1)² / (farness * (n - 1)), or 0 where farness is 0.
        harmonic: The sum of 1 / d over the distances above 0.
        farness: The sum of the distances to the vertices reached.
        reached: How many vertices each reaches, itself included.
        closeness_error: The standard error of each estimate, or NaN if under two samples were in reach.
            None without samples.
        harmonic_error: Likewise.
        top: The most central vertices, each as a dictionary of its columns.
        by: The column that ranks them.
        mean_distance: Over the connected pairs of distinct vertices.
        efficiency: The mean of 1 / d over all ordered pairs of distinct vertices, with 0 for no path.
        exact: Whether every vertex has its exact values.
        sweeps: The searches so far, those of a resumed checkpoint included.
        samples: How many of them the estimates come from, or None.
        relative_error: The mean of the estimates' relative standard errors in the column `by`, or None.
        stopped_early: Whether the time limit ended the run. Without samples, `unsettled` vertices then have
            NaN or -1 in their columns, `top` ranks the others, and the two means are None.
    """

    def __init__(self, _origin: Origin, _table: VertexTable) -> None:
        super().__init__(_origin, _table)
        figure, columns = _table.figures.get, {name: np.asarray(c) for name, c in _table.columns.items()}
        self.exact, self.sweeps, self.stopped_early = (
            figure("exact"),
            figure("sweeps"),
            figure("stopped_early"),
        )
        self.mean_distance, self.efficiency = figure("mean_distance"), figure("efficiency")
        self.samples, self.relative_error = figure("samples"), figure("relative_error")
        self.by, self.unsettled = figure("by", "closeness"), figure("unsettled")
        self.closeness, self.harmonic, self.farness, self.reached = (
            self._spread(columns[name]) for name in ("closeness", "harmonic", "farness", "reached")
        )
        self.closeness_error, self.harmonic_error = (
            self._spread(columns[name]) if name in columns else None
            for name in ("closeness_error", "harmonic_error")
        )
        rows = solution.top_rows(self._comm, _origin.place.labels, columns, self.by, figure("top_count", 10))
        self.top = solution.as_records(rows | {"vertex": _origin.nodes.array(rows["vertex"])})

    def __repr__(self) -> str:
        best = f"most central {self.top[0]['vertex']!r}, " if self.top else ""
        how = "exact" if self.exact else "estimates" if self.samples else "stopped early"
        return f"<gdmpi.ClosenessResult: {best}{how}, from {counted(self.sweeps or 0, 'sweep')}>"

    def to_dict(self) -> dict[Any, float]:
        """Every vertex with its value in the column `by`, on every rank. Collective."""
        require_same(self._comm, "to_dict")
        nodes = self._origin.nodes.array(self._comm.concatenate(self._origin.place.labels))
        values = self._comm.concatenate(np.asarray(self._table.columns[self.by]))
        return dict(zip(nodes.tolist(), values.tolist(), strict=True))


@documented
def closeness(
    graph: GraphLike,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    top: int = 10,
    by: str = "closeness",
    samples: int | None = None,
    reverse: bool = False,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    largest_component: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> ClosenessResult:
    """Every vertex's closeness and harmonic centrality, with the mean distance and the efficiency.

    On a graph of over 1,024 vertices, float weights are rounded so that their sums are exact: typically by a
    relative 1e-13, and the shortest of a huge graph by at most 3e-8.

    Args:
        top: How many of the most central vertices to list.
        by: What ranks them, and what `plot` shows: 'closeness' or 'harmonic'.
        samples: Estimate from this many sweeps; four times as many halve the error. Default: exact.
        reverse: With directions, measure the way to each vertex, as NetworkX does, and not from it.
        time_limit: Stop with the values so far after this many seconds.
        progress: True shows a progress bar. A function gets an object with the `sweeps` so far.

    >>> import gdmpi
    >>> result = gdmpi.closeness("path:5")
    >>> result.farness.tolist(), result.top[0]["vertex"], result.mean_distance
    ([10, 7, 6, 7, 10], 2, 2.0)
    """
    began = time.monotonic()
    given: dict[str, Any] = dict(
        top=top, by=by, samples=samples, reverse=bool(reverse), checkpoint=checkpoint, seed=seed
    )
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    blocks = unwrap(graph, "closeness", largest_component, threads, **given)
    meter = Meter(blocks, began, seed)
    options, notes = Centrality(**given), []

    def note(text: str) -> None:
        notes.append(text)
        if solution.SOONER in text and blocks.comm.rank == 0:  # It is of no use once the run is over.
            warnings.warn(text, RuntimeWarning, stacklevel=1)

    with watching(blocks, None, began, time_limit, progress) as watch:
        table = solution.closeness(blocks, options, watch, note)
    return meter.stamped(ClosenessResult(Origin.computed(graph, blocks, table.save, notes), table))

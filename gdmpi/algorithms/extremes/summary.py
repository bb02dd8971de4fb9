"""Every eccentricity: summing up the record, and saving it."""

from dataclasses import dataclass

import numpy as np

from gdmpi.algorithms import tallies
from gdmpi.algorithms.extremes.record import Record
from gdmpi.algorithms.rounding import outwards
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.write.by_vertex import write_by_vertex
from gdmpi.parallel.comm import Comm


@dataclass(frozen=True)
class Summary:
    """The same on every rank. What the bounds do not yet determine is None."""

    exact: bool
    sweeps: int
    stopped_early: bool
    diameter: Distance | None
    radius: Distance | None
    mean: float | None
    distribution: list[tuple[Distance, int]] | None
    bin_width: Distance | None
    center_size: int | None
    periphery_size: int | None
    unsettled: int
    diameter_bounds: tuple[Distance, Distance]
    radius_bounds: tuple[Distance, Distance]
    mean_bounds: tuple[float, float]
    components: int


def distribution_of(
    comm: Comm, values: Array, weighted: bool, diameter: Distance
) -> tuple[list[tuple[Distance, int]], Distance]:
    """The counts, and the width of their bins. Collective."""
    if weighted:
        return tallies.binned_counts(comm, values)
    return tallies.hop_counts(comm, values, int(diameter)), 0


class Solution:
    """Arrays are by owned vertex. `is_central` and `is_peripheral` count only once the summary is exact."""

    def __init__(
        self,
        graph: BlockGraph,
        record: Record,
        largest: Array,
        components: int,
        stopped: bool,
        notes: list[str],
    ) -> None:
        """`largest` are the owned slots in the largest component. Collective."""
        self.graph, self._seed, self.notes, tie = graph, record.seed, notes, record.tie
        self.lower, self.upper = outwards(record.lower, record.upper, graph.vertices)
        unsettled = graph.comm.sum(int(np.count_nonzero(self.lower < self.upper)))
        least = self._extremes(record.lower, largest)
        most = self._extremes(record.upper, largest) if unsettled else least
        diameter, radius, mean = (
            outwards(*bounds, graph.vertices) if record.kind.kind == "f" else bounds
            for bounds in zip(least, most, strict=True)
        )
        self.is_peripheral = self.lower * tie >= diameter[0]
        self.is_central = np.zeros(graph.owned, np.bool_)
        self.is_central[largest] = self.lower[largest] <= radius[0] * tie
        sizes = graph.comm.sum(np.array([*map(np.count_nonzero, (self.is_central, self.is_peripheral))]))
        distribution, bin_width = (
            (None, None)
            if unsettled
            else distribution_of(graph.comm, self.lower, graph.weighted, diameter[0])
        )
        self.summary = Summary(
            exact=not unsettled,
            sweeps=record.sweeps,
            stopped_early=stopped,
            diameter=diameter[0] if diameter[0] == diameter[1] else None,
            radius=radius[0] if radius[0] == radius[1] else None,
            mean=None if unsettled else mean[0],
            distribution=distribution,
            bin_width=bin_width,
            center_size=None if unsettled else int(sizes[0]),
            periphery_size=None if unsettled else int(sizes[1]),
            unsettled=unsettled,
            diameter_bounds=diameter,
            radius_bounds=radius,
            mean_bounds=mean,
            components=components,
        )

    def _extremes(self, bound: Array, largest: Array) -> tuple[Distance, Distance, float]:
        """The diameter, the radius and the mean, if these were the eccentricities."""
        comm = self.graph.comm
        radius = comm.min(bound[largest].min(initial=unreached(bound.dtype)))
        return comm.max(bound.max(initial=0)), radius, float(tallies.total(comm, bound) / self.graph.vertices)

    def labels_where(self, chosen: Array, most: int | None = None) -> Array:
        """The labels of all ranks' chosen vertices, or the first of them. Collective."""
        return self.graph.comm.concatenate(self.graph.labels[np.flatnonzero(chosen)[:most]])[:most]

    def save(self, path: str) -> None:
        """Collective."""
        lower, upper = self.lower, self.upper
        columns = {"eccentricity": np.where(lower == upper, lower, -1), "lower": lower, "upper": upper}
        figures = {name: value for name, value in vars(self.summary).items() if name != "distribution"}
        lists = {"center": self.is_central, "periphery": self.is_peripheral} if self.summary.exact else {}
        lists = {name: np.flatnonzero(chosen) + self.graph.blocks.first for name, chosen in lists.items()}
        write_by_vertex(self.graph, path, columns, "gdmpi-eccentricity", figures, lists, self._seed)

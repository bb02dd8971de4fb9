"""Every eccentricity: running the search, summing up its bounds, and saving them."""

from dataclasses import dataclass

import numpy as np

from gdmpi.algorithms import tallies
from gdmpi.algorithms.checkpoint import Checkpoint
from gdmpi.algorithms.components import find_components
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.eccentricity.known import tie_factor
from gdmpi.algorithms.eccentricity.search import EccentricitySearch
from gdmpi.algorithms.rounding import rounded_down, rounded_up
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.algorithms.watch import Watch
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.write.by_vertex import write_by_vertex
from gdmpi.options import Effort
from gdmpi.parallel.comm import Comm


@dataclass(frozen=True)
class Outcome:
    """What a search leaves. Bounds are by owned vertex, equal where exact, and not yet rounded outwards."""

    lower: Array
    upper: Array
    largest: Array  # the owned slots in the largest component
    components: int
    sweeps: int
    stopped_early: bool
    resumed_after: int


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


def eccentricity(graph: BlockGraph, effort: Effort, seed: int = 0, watch: Watch | None = None) -> "Solution":
    path = effort.checkpoint
    checkpoint = None if path is None else Checkpoint(graph, path, seed, "gdmpi-eccentricity-checkpoint")
    solve = _directed_search if graph.directed else _search
    return Solution(graph, solve(graph, effort, seed, watch, checkpoint), seed)


def _directed_search(
    graph: BlockGraph, effort: Effort, seed: int, watch: Watch | None, checkpoint: Checkpoint | None
) -> Outcome:
    from gdmpi.algorithms.directed.search import DirectedSearch

    components = StrongComponents(graph)
    search = DirectedSearch(components, True, seed, checkpoint)
    stopped = drive(graph, search, effort, watch, checkpoint)
    (lower, upper, _), largest = search.known, components.largest_members()
    return Outcome(
        lower, upper, largest, components.count, search.bounds.sweeps, stopped, search.resumed_after
    )


def _search(
    graph: BlockGraph, effort: Effort, seed: int, watch: Watch | None, checkpoint: Checkpoint | None
) -> Outcome:
    components = find_components(graph)
    search = EccentricitySearch(graph, components, seed, checkpoint)
    earlier = search.bounds.sweeps
    stopped = drive(graph, search, effort, watch, checkpoint)
    largest = np.arange(graph.owned) if components.count == 1 else components.members(components.largest())
    lower, upper, _ = search.known
    return Outcome(lower, upper, largest, components.count, search.bounds.sweeps, stopped, earlier)


def distribution_of(
    comm: Comm, values: Array, weighted: bool, diameter: Distance
) -> tuple[list[tuple[Distance, int]], Distance]:
    """The counts, and the width of their bins. Collective."""
    if weighted:
        return tallies.binned_counts(comm, values)
    return tallies.hop_counts(comm, values, int(diameter)), 0


class Solution:
    """Arrays are by owned vertex. `is_central` and `is_peripheral` count only once the summary is exact."""

    def __init__(self, graph: BlockGraph, outcome: Outcome, seed: int) -> None:
        """Collective."""
        self.graph, self._seed = graph, seed
        self.notes = [f"resumed after {outcome.resumed_after:,} sweeps"] if outcome.resumed_after else []
        self.lower, self.upper = lower, upper = outcome.lower, outcome.upper
        if lower.dtype.kind == "f":
            self.lower = np.where(lower < upper, lower * rounded_down(1.0, graph.vertices), lower)
            self.upper = np.where(lower < upper, upper * rounded_up(1.0, graph.vertices), upper)
        unsettled = graph.comm.sum(int(np.count_nonzero(lower < upper)))
        least = self._extremes(self.lower, outcome.largest)
        most = self._extremes(self.upper, outcome.largest) if unsettled else least
        diameter, radius, mean = zip(least, most, strict=True)
        tie = tie_factor(lower.dtype, graph.vertices)
        self.is_peripheral = self.lower * tie >= diameter[0]
        self.is_central = np.zeros(graph.owned, np.bool_)
        self.is_central[outcome.largest] = self.lower[outcome.largest] <= radius[0] * tie
        sizes = graph.comm.sum(np.array([*map(np.count_nonzero, (self.is_central, self.is_peripheral))]))
        distribution, bin_width = (
            (None, None)
            if unsettled
            else distribution_of(graph.comm, self.lower, graph.weighted, diameter[0])
        )
        self.summary = Summary(
            exact=not unsettled,
            sweeps=outcome.sweeps,
            stopped_early=outcome.stopped_early,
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
            components=outcome.components,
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

"""The plain values that algorithms return. They are the same on every rank, and name vertices by label."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from gdmpi.errors import NotExactError, OptionError
from gdmpi.wording import about, between

Label = Any  # an integer or a text; from the API, the user's own node object


class RunFacts:
    """What every result says about its run. These are not compared, and are None in a loaded result.

    Attributes:
        graph: Its `vertices` and `edges`, `weighted`, and `directed` if that is true.
        source: The file or generator. In the result of `search`, it is the vertex instead.
        reading: How the input was understood: the fields of a `Reading`.
        notes: What was dropped or assumed. Their wording may change.
        seed, ranks: As given.
        seconds: For `start` (imports and kernels; 0 in Python), `read`, `compute` and `write`.
            `communication_by_rank` is the part of `compute` that each rank spent in exchanges, or waiting.
        rounds, bytes_sent: The collective operations during `compute`, and what all ranks sent in them.
        peak_memory_bytes: The largest rank's peak resident size.
    """

    graph: dict[str, Any] | None = None
    source: str | None = None
    reading: dict[str, Any] | None = None
    seed: int | None = None
    ranks: int | None = None
    seconds: dict[str, Any] | None = None
    rounds: int | None = None
    bytes_sent: int | None = None
    peak_memory_bytes: int | None = None


class Result(RunFacts):
    """The API ties a result to its graph. That is no field, so it is not compared or pickled."""

    _graph: Any = None  # a TiedGraph

    def _graph_to_plot(self) -> Any:
        if self._graph is None:
            raise OptionError("this result has lost its graph, as a copy or a pickle does; plot the original")
        return self._graph

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_graph"}


def exact_value(quantity: str, lower: int | float, upper: int | float, cure: str) -> int | float:
    if lower != upper:
        raise NotExactError(f"the {quantity} is {between(lower, upper)}; {cure}, or use .lower and .upper")
    return lower


@dataclass(frozen=True)
class DecompositionSummary:
    """The size of a decomposition. `steps` counts the growing steps that it took."""

    method: str
    clusters: int
    quotient_edges: int
    radius: int | float
    steps: int


@dataclass(frozen=True)
class PaperBounds:
    """The paper's Δ_C, Δ′ and Δ″. The first two count hops, so with weights they are None."""

    lower: int | None
    upper: int | None
    weighted_upper: int | float


@dataclass(frozen=True)
class Bounds:
    """What was known after some number of sweeps."""

    sweeps: int
    lower: int | float
    upper: int | float


@dataclass(frozen=True, repr=False)
class DiameterResult(Result):
    """`lower <= diameter <= upper`, and the result is `exact` if the two are equal.

    The `endpoints` are at distance `lower`; None before any sweep. `history` has the bounds at each change,
    over `sweeps` sweeps, and `stopped_early` says that time ran out. `decomposition` describes the clusters
    and `paper` their bounds; both are None with directions, or with the method 'bfs'. The graph has
    `components` components.
    """

    lower: int | float
    upper: int | float
    exact: bool
    endpoints: tuple[Label, Label] | None
    sweeps: int
    history: tuple[Bounds, ...]
    decomposition: DecompositionSummary | None
    paper: PaperBounds | None
    components: int
    stopped_early: bool
    notes: tuple[str, ...]

    @property
    def value(self) -> int | float:
        """The diameter. Raises NotExactError while the bounds differ."""
        cure = "call again with exact=True"
        if self.stopped_early:
            cure += " and more time (a checkpoint keeps the work)"
        return exact_value("diameter", self.lower, self.upper, cure)

    def plot(self, path: Any = None, *, coordinates: Any = None) -> Any:
        """A matplotlib figure of the bounds over the sweeps, on rank 0. Collective.

        Args:
            path: A .png, .svg or .pdf file to save it in.
            coordinates: Draw a map of the path between the endpoints instead. A dictionary from each
                vertex to its (x, y), or a data frame or a file of rows label,x,y.
        """
        return self._graph_to_plot().plot_diameter(self, path, coordinates)

    def path(self) -> list[Label] | None:
        """The vertices of a shortest path between the endpoints, if there are any. Collective."""
        if self._graph is None:
            raise OptionError("this result was copied without its graph; use gdmpi.search(graph, *endpoints)")
        return None if self.endpoints is None else self._graph.search(*self.endpoints).path

    def save(self, path: Any, *, coordinates: Any = None) -> None:
        """Save the search from one endpoint to the other, with its path. Collective.

        Args:
            path: As for the result of `search`: a table, HDF5, or .geojson, in which the path is a line.
            coordinates: For a map, if the graph has none of its own: as for `plot`.
        """
        if self._graph is None:
            raise OptionError("this result was copied without its graph; use gdmpi.search(graph, *endpoints)")
        if self.endpoints is None:
            raise OptionError("there is no path to save before the first sweep; allow at least one")
        self._graph.search(*self.endpoints).save(path, coordinates=coordinates)

    def __repr__(self) -> str:
        ends = "" if self.endpoints is None else ", from {!r} to {!r}".format(*self.endpoints)
        return f"<gdmpi.DiameterResult: diameter {between(self.lower, self.upper)}{ends}>"


@dataclass(frozen=True, repr=False)
class RadiusResult(Result):
    """`lower <= radius <= upper` in the largest component. `center` proves the upper bound.

    It is `exact` unless it `stopped_early`, after `sweeps` sweeps. The graph has `components` components.
    """

    lower: int | float
    upper: int | float
    exact: bool
    center: Label
    sweeps: int
    components: int
    stopped_early: bool
    notes: tuple[str, ...] = ()

    @property
    def value(self) -> int | float:
        """The radius. Raises NotExactError while the bounds differ."""
        return exact_value("radius", self.lower, self.upper, "call again with more time")

    def plot(self, path: Any = None, *, coordinates: Any = None) -> Any:
        """A matplotlib figure of the distances from the center, on rank 0. Collective.

        Args:
            path: A .png, .svg or .pdf file to save it in.
            coordinates: For a map: a dictionary from each vertex to its (x, y), or a file of rows label,x,y.
        """
        return self._graph_to_plot().plot_radius(self, path, coordinates)

    def __repr__(self) -> str:
        return f"<gdmpi.RadiusResult: radius {between(self.lower, self.upper)}, center {self.center!r}>"


@dataclass(frozen=True)
class GraphInfo:
    """`largest_component` is that component's number of vertices."""

    components: int
    largest_component: int
    isolated_vertices: int
    max_degree: int


@dataclass(frozen=True, repr=False)
class DistancesResult(Result):
    """The distances between vertices: estimates, unless `exact`.

    `pairs_within[i]` counts the ordered pairs at most i * `step` apart, each vertex with itself included.
    `mean_distance` and `effective_diameter` (90%, interpolated) are over the `connected_pairs` of distinct
    vertices. `harmonic_diameter` is the harmonic mean over all pairs, or None if none is connected.
    `efficiency` is the mean of 1 / distance over all ordered pairs of distinct vertices, with 0 for no path.
    `diameter_estimate` never exceeds the diameter.

    With the `method` 'hadi', `relative_error` bounds each count's standard error, given the `registers`.
    With 'sample', `mean_distance_error` is the standard error of the mean, from `samples` sources.
    """

    pairs_within: tuple[int, ...]
    effective_diameter: float
    mean_distance: float
    diameter_estimate: int | float
    registers: int | None
    relative_error: float | None
    method: str = "hadi"
    exact: bool = False
    harmonic_diameter: float | None = None
    connected_pairs: int = 0
    samples: int | None = None
    mean_distance_error: float | None = None
    step: int | float = 1
    notes: tuple[str, ...] = ()
    efficiency: float = 0.0

    @property
    def value(self) -> float:
        """The mean distance. Raises NotExactError if that is an estimate."""
        if not self.exact:
            estimate = f"the mean distance is about {about(self.mean_distance, 4)}"
            raise NotExactError(f"{estimate}; call again with exact=True, or use .mean_distance")
        return self.mean_distance

    def plot(self, path: Any = None) -> Any:
        """A matplotlib figure of the distribution of distances, on rank 0. Collective.

        Args:
            path: A .png, .svg or .pdf file to save it in.
        """
        return self._graph_to_plot().plot_distances(self, path)

    def __repr__(self) -> str:
        figures = (
            f"mean {about(self.mean_distance, 4)}, effective diameter {about(self.effective_diameter, 4)}"
        )
        return f"<gdmpi.DistancesResult: {figures} ({'from all pairs' if self.exact else 'estimates'})>"


class DistanceBounds(NamedTuple):
    """`lower <= distance <= upper`, as numbers or as arrays. Both are infinite where no path exists."""

    lower: Any
    upper: Any

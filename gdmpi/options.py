"""The algorithms' options, checked in one place for the command line and the library."""

import math
import numbers
import os
from collections.abc import Sequence
from dataclasses import dataclass

from gdmpi.errors import OptionError

DECOMPOSITION_METHODS = ("cluster", "cluster2", "mpx")
DIAMETER_METHODS = (*DECOMPOSITION_METHODS, "bfs")
KCENTER_METHODS = ("refined", "paper")
DISTANCES_METHODS = ("hadi", "sample")
CENTRALITIES = ("closeness", "harmonic")
ORACLE_METHODS = ("cluster", "cluster2")
QUOTIENT_WAYS = ("auto", "gather", "spanner", "squaring")
# The default run may do about a second's work, but within these numbers of plain sweeps.
_DEFAULT_VISITS = 2**28
LEAST_DEFAULT_WORK, MOST_DEFAULT_WORK = 64, 256
LEAST_BETA = 1e-9
MOST_REGISTERS = 2**20


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise OptionError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def require_number(name: str, value: object, least: float, whole: bool = False) -> None:
    """None, which asks for the default, passes."""
    if value is None:
        return
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, bool) or not isinstance(value, kind) or not least <= value < math.inf:  # type: ignore[operator]
        floor = f" of at least {least:g}" if least > -math.inf else ""
        raise OptionError(f"{name} must be a {'whole' if whole else 'finite'} number{floor}, not {value!r}")


def checked_limit(within: float | None) -> float | None:
    """The distance at which searches stop, as a Python number; None if they do not."""
    if within is None or (isinstance(within, numbers.Real) and within == math.inf):
        return None
    require_number("within", within, 0)
    return int(within) if isinstance(within, numbers.Integral) else float(within)


def require_undirected(name: str, directed: bool | None, cure: str = "leave out --directed") -> None:
    if directed:
        raise OptionError(f"{name} needs an undirected graph; {cure} to ignore the directions")


def require_path(name: str, value: object) -> None:
    if not isinstance(os.fspath(value) if isinstance(value, os.PathLike) else value, str):
        raise OptionError(f"{name} must be a str or a Path, not {value!r}")


def _require_seed(seed: int) -> None:
    if seed is None:
        raise OptionError("seed must be a whole number, not None")
    require_number("seed", seed, -math.inf, whole=True)
    if not -(2**63) <= seed < 2**63:
        raise OptionError(f"seed must fit in 64 bits, and {seed} does not")


@dataclass(frozen=True)
class Clustering:
    method: str = "cluster"
    clusters: int | None = None
    tau: float | None = None
    beta: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        require_choice("method", self.method, DIAMETER_METHODS)
        require_number("clusters", self.clusters, 1, whole=True)
        require_number("tau", self.tau, 1e-9)
        require_number("beta", self.beta, LEAST_BETA)
        _require_seed(self.seed)
        if sum(size is not None for size in (self.clusters, self.tau, self.beta)) > 1:
            raise OptionError("give only one of clusters, tau and beta")
        if self.beta is not None and self.method != "mpx":
            raise OptionError("beta is the parameter of the method mpx; choose that method, or give clusters")
        if self.tau is not None and self.method == "mpx":
            raise OptionError("the method mpx takes beta or clusters, not tau")

    def require_possible(self, weighted: bool) -> None:
        if weighted and self.method == "mpx":
            raise OptionError(
                "the method mpx has no weighted form; use cluster or cluster2, or leave out the weights"
            )


@dataclass(frozen=True)
class Effort:
    """When the search for the diameter ends."""

    sweeps: int | None = None
    exact: bool = False
    tolerance: float | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        require_number("sweeps", self.sweeps, 0, whole=True)
        require_number("tolerance", self.tolerance, 0)
        if self.checkpoint is not None:
            require_path("checkpoint", self.checkpoint)
        if self.exact and self.sweeps is not None:
            raise OptionError("exact lifts the limit on sweeps, so give only one of the two")

    def require_possible_with(self, clustering: Clustering) -> None:
        if clustering.method == "bfs" and (
            self.exact or self.tolerance is not None or self.checkpoint is not None
        ):
            raise OptionError(
                "the method bfs is one search; exact, tolerance and checkpoint need another method"
            )

    def tolerates(self, lower: float, upper: float) -> bool:
        # Whole numbers are compared as they are first, since the product is rounded.
        return upper <= lower or (self.tolerance is not None and upper <= lower * (1 + self.tolerance))

    @property
    def most_sweeps(self) -> int:
        return 2**62 if self.sweeps is None else int(self.sweeps)

    def most_work(self, size: int) -> float:
        """In plain sweeps of a graph with this many vertices and edges. It limits only the default run."""
        if self.exact or self.sweeps is not None or self.tolerance is not None:
            return math.inf
        return min(max(_DEFAULT_VISITS / size, LEAST_DEFAULT_WORK), MOST_DEFAULT_WORK)


@dataclass(frozen=True)
class Placement:
    """How to choose k centers. The range of k depends on the graph, and is checked there."""

    k: int
    method: str = "refined"
    seed: int = 0

    def __post_init__(self) -> None:
        if self.k is None:
            raise OptionError("k must be a whole number, not None")
        require_number("k", self.k, -math.inf, whole=True)
        require_choice("method", self.method, KCENTER_METHODS)
        _require_seed(self.seed)

    def require_possible(self, is_constrained: bool, effort: Effort) -> None:
        if self.method == "paper" and (is_constrained or effort != Effort()):
            raise OptionError(
                "the method paper takes no fixed centers, sites, demand or directions, and has no search "
                "for exact, tolerance, sweeps or checkpoint; use the method refined"
            )


@dataclass(frozen=True)
class Sketching:
    """How to estimate the distribution of distances."""

    registers: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        require_number("registers", self.registers, 1, whole=True)
        if self.registers is not None and self.registers > MOST_REGISTERS:
            raise OptionError(f"registers must be at most {MOST_REGISTERS}, not {self.registers}")
        _require_seed(self.seed)


@dataclass(frozen=True)
class Surveying:
    """How to find the distribution of distances: from HADI's sketches, or from sweeps."""

    method: str | None = None
    registers: int | None = None
    samples: int | None = None
    exact: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method is not None:
            require_choice("method", self.method, DISTANCES_METHODS)
        Sketching(self.registers, self.seed)
        require_number("samples", self.samples, 2, whole=True)
        if self.exact and self.samples is not None:
            raise OptionError("exact takes every vertex as a source, so give only one of exact and samples")

    def method_for(self, weighted: bool) -> str:
        """The method that the options and the weights call for."""
        sweeps = self.method == "sample" or self.exact or self.samples is not None
        sketches = self.method == "hadi" or self.registers is not None
        if sketches and weighted:
            raise OptionError(
                "the method hadi, with its registers, counts hops and has no weighted form; "
                "use the method sample, or leave out the weights"
            )
        if sketches and sweeps:
            raise OptionError(
                "registers go with the method hadi; samples and exact go with the method sample"
            )
        return "hadi" if sketches else "sample"


@dataclass(frozen=True)
class Centrality:
    """Which closeness to find, and how."""

    top: int = 10
    by: str = "closeness"
    samples: int | None = None
    reverse: bool = False
    checkpoint: str | os.PathLike[str] | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.top is None:
            raise OptionError("top must be a whole number, not None")
        require_number("top", self.top, 0, whole=True)
        require_choice("by", self.by, CENTRALITIES)
        require_number("samples", self.samples, 2, whole=True)
        if self.checkpoint is not None:
            require_path("checkpoint", self.checkpoint)
        _require_seed(self.seed)


def unlimited_effort(sweeps: int | None, checkpoint: str | os.PathLike[str] | None, seed: int) -> Effort:
    """For a search that goes on to the end, unless `sweeps` limits it."""
    _require_seed(seed)
    return Effort(sweeps, sweeps is None, checkpoint=checkpoint)

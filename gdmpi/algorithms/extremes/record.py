"""What the sweeps have shown, whatever the question.

A sweep from s gives ecc(s), and one towards s shows that ecc(v) >= d(v, s). A *pivot* s is swept both ways,
and shows that ecc(s) - d(s, v) <= ecc(v) <= d(v, s) + ecc(s) in its component. Without directions the two
sweeps are one, so every swept vertex is a pivot.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gdmpi.algorithms.rounding import outwards, with_slack
from gdmpi.arrays import Array, Distance, Scalar, unreached
from gdmpi.engine.sweeper import Sweep, sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.jit import kernel
from gdmpi.results import Bounds


class Limits(NamedTuple):
    """The sizes at which the search changes its ways. With small ones, a tiny graph takes every way."""

    stored: int = 192  # pivots whose distances are kept
    groups: int = 4096  # of vertices, in a table that every rank holds
    singles: int = 1 << 15  # live ends whose pairs are examined one by one
    open_share: float = 1 / 32  # where groups leave more of the pairs open, so would their members
    surplus: int = 4096  # live ends that a rank may have beyond its share, before they are moved
    small: int = 1 << 16  # vertices and edge ends of a component for which one rank beats the rounds


class Step(NamedTuple):
    """Sweeps from the sources and towards the targets."""

    sources: Sequence[int]
    targets: Sequence[int] = ()
    only: Array | None = None  # the owned slots whose distances are wanted, if not all


class Found(NamedTuple):
    """A pass's sweeps by their vertex: from it, and towards it. Without directions they are the same."""

    ahead: dict[int, Sweep]
    behind: dict[int, Sweep]

    @property
    def pivots(self) -> list[int]:
        return [vertex for vertex in self.ahead if vertex in self.behind]


class Record:
    """Arrays are by owned vertex, and all else is the same on every rank. Vertices are global numbers.

    A path from v matters only if it is longer than `lower[v]` where `every` eccentricity is wanted, and
    otherwise than the `longest` one seen. Floats are as the sweeps summed them, except in `history`.
    """

    def __init__(self, graph: BlockGraph, every: bool, seed: int, limits: Limits) -> None:
        self.graph, self.every, self.seed, self.limits = graph, every, seed, limits
        self.engine, self.directed = sweeper(graph), graph.directed
        # Bounds add two distances, and with directions up to four.
        is_narrow = graph.weighted or graph.vertices < 2 ** (29 if graph.directed else 30)
        self.kind = graph.distance_type if is_narrow else np.dtype(np.int64)
        # A bound of up to this many times a distance counts as equal to it.
        self.tie = self.kind.type(with_slack(1.0, graph.vertices) if self.kind.kind == "f" else 1)
        self.longest: Distance = self.kind.type(0).item()
        self.endpoints: tuple[int, int] | None = None
        self.least: Distance = unreached(self.kind).item()  # the eccentricity of the best `center` so far
        self.center = -1
        self.is_target = np.ones(graph.owned, np.bool_)  # may a path that matters end here?
        self.sources: set[int] = set()  # swept from
        self.targets: set[int] = set() if self.directed else self.sources  # swept towards
        self.sweeps = self.most_sweeps = 0
        self.history: list[Bounds] = []

    # The diameter of an undirected graph needs neither array, so they are made at first use.
    @cached_property
    def lower(self) -> Array:
        return np.zeros(self.graph.owned, self.kind)

    @cached_property
    def upper(self) -> Array:
        return np.where(self.graph.degrees() > 0, self.ceiling, 0).astype(self.kind)

    @property
    def ceiling(self) -> Distance:
        """A bound on every distance that needs no sweep. Collective at first."""
        return self.longest_path(np.array(min(self.graph.vertices - 1, self.graph.edges))).item()

    def longest_path(self, edges: Array) -> Array:
        """Bounds on the paths of so many edges. Collective at first."""
        # Building the graph checked the limit in floats, so a whole number may pass it by a rounding.
        most = type(self._heaviest)(MAX_PATH_LENGTH[self.kind.kind] * 1.001)
        most_edges = int(min(most // (self._heaviest or 1) + 1, self.graph.vertices))
        return np.minimum(np.minimum(edges, most_edges).astype(np.int64) * self._heaviest, most).astype(
            self.kind
        )

    @cached_property
    def _heaviest(self) -> Distance:
        weights = self.graph.weights
        return 1 if weights is None else self.graph.comm.max(weights.max(initial=0))

    @property
    def allowed(self) -> int:
        return self.most_sweeps - self.sweeps

    @property
    def threshold(self) -> Distance:
        """A pair whose bound is at most this cannot beat the longest path."""
        return with_slack(self.longest, self.graph.vertices)

    def is_open(self, upper: Array, slots: Any = slice(None)) -> Array:
        """Whether these bounds on the paths from some owned vertices leave room for one that matters."""
        return upper > (self.lower[slots] * self.tie if self.every else self.threshold)

    def sweep(self, step: Step, coming: int = 0) -> Found:
        """One pass, as far as the budget allows. Collective."""
        forward = list(dict.fromkeys(step.sources if self.directed else [*step.sources, *step.targets]))
        forward = forward[: self.allowed]
        backward = list(dict.fromkeys(step.targets))[: self.allowed - len(forward)] if self.directed else []
        turned = [False] * len(forward) + [True] * len(backward)
        sweeps = self.engine.sweep(forward + backward, step.only, turned, coming=coming)
        self.sweeps += len(sweeps)
        ahead = dict(zip(forward, sweeps, strict=False))
        behind = dict(zip(backward, sweeps[len(forward) :], strict=True)) if self.directed else ahead
        self._absorb(ahead, behind)
        return Found(ahead, behind)

    def count(self, sweeps: int) -> None:
        """Charge for searches of small parts, which did the work of this many sweeps."""
        self.sweeps += sweeps
        self.engine.work += sweeps
        if sweeps:
            self.offer(self.kind.type(0).item(), 0, 0)

    def offer(self, distance: Distance, source: int, target: int) -> None:
        if distance > self.longest or self.endpoints is None:
            self.longest = distance
            self.endpoints = (source, target) if self.directed or source < target else (target, source)

    def tighten(self, upper: Array, slots: Any = slice(None)) -> None:
        """Lower some upper bounds. A vertex is settled once its two bounds are equal."""
        upper = np.minimum(self.upper[slots], upper)
        self.upper[slots] = (
            np.where(self.is_open(upper, slots), upper, self.lower[slots]) if self.every else upper
        )

    def note(self, lower: Distance, upper: Distance) -> None:
        """Add the question's bounds to the history, if they are news."""
        upper = outwards(lower, upper, self.graph.vertices)[1]
        last = self.history[-1] if self.history else None
        if last is not None:
            upper = max(min(upper, last.upper), lower)
        if last is None or (lower, upper) != (last.lower, last.upper):
            self.history.append(Bounds(self.sweeps, lower, upper))

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.sweeps, self.history[-1].lower, self.history[-1].upper)

    def _absorb(self, ahead: dict[int, Sweep], behind: dict[int, Sweep]) -> None:
        blocks = self.graph.blocks
        for source, sweep in ahead.items():
            self.offer(sweep.eccentricity, source, sweep.farthest)
        for target, sweep in behind.items():
            self.offer(sweep.eccentricity, sweep.farthest, target)
            if self.every:
                back = ahead.get(target, sweep)
                rows = (sweep.distance, back.distance, unreached(sweep.distance.dtype))
                _bound_all(
                    self.lower,
                    self.upper,
                    *rows,
                    target in ahead,
                    self.kind.type(back.eccentricity),
                    self.tie,
                )
        self.sources.update(ahead)
        self.targets.update(behind)
        self.is_target[blocks.local(np.array(list(behind), np.int64))] = False
        if self.directed:
            sources = np.array(list(ahead), np.int64)
            exact = np.array([sweep.eccentricity for sweep in ahead.values()], self.kind)[
                blocks.holds(sources)
            ]
            slots = blocks.local(sources)
            self.lower[slots] = self.upper[slots] = np.maximum(self.lower[slots], exact)


@kernel
def _bound_all(
    lower: Array,
    upper: Array,
    towards: Array,
    away: Array,
    infinite: Scalar,
    is_pivot: bool,
    eccentricity: Scalar,
    tie: Scalar,
) -> None:
    """Apply the distances towards a vertex, and a pivot's away from it. With no branch, it vectorises."""
    number = lower.dtype.type
    for vertex in range(len(lower)):
        low, high, reaches = lower[vertex], upper[vertex], towards[vertex] != infinite
        is_fellow = is_pivot & reaches & (away[vertex] != infinite)
        there = number(towards[vertex]) if reaches else number(0)
        back = number(away[vertex]) if is_fellow else number(0)
        # A difference of floats is not the length of any path, so it must not become a result.
        beyond = number(eccentricity - back) if is_fellow & ((tie == 1) | (back == 0)) else there
        raised = max(low, max(there, beyond)) if low < high else low
        lowered = min(high, number(there + eccentricity)) if is_fellow else high
        lower[vertex], upper[vertex] = raised, lowered if lowered > number(raised * tie) else raised

"""What the search asks of a part of the graph, and what a core is."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from gdmpi.algorithms.extremes.record import Found
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.search import highest
from gdmpi.graph.csr import BlockGraph


class Part(Protocol):
    """Some pairs of vertices. Each pair with a path is in a part. Methods are collective."""

    @property
    def upper(self) -> Distance:
        """No open pair of it is farther apart."""

    @property
    def left(self) -> int:
        """Its vertices that are still in question, or more."""

    def passes(self) -> Iterator[None]:
        """Yield after each pass, for as long as a pair is open."""

    def report(self, upper: Array, is_target: Array) -> None:
        """Raise `upper` to its bounds on the paths from its owned sources, and mark its open targets."""


class Core(NamedTuple):
    """A large component, and the pairs that it joins: each source reaches it, and it reaches each target.

    Without directions, its sources and its targets are just its members. Slots are owned, and ascend.
    """

    sources: Array
    targets: Array
    upper: Distance  # no pair of it is farther apart
    cluster: Array  # by owned vertex; those of a cluster lie near each other
    group: Array  # uint32, by cluster
    groups: int
    inside: Array = np.empty(0, np.bool_)  # with directions: whether each owned vertex is a member
    hub: Found | None = None  # with directions: the sweeps of one member, both ways
    far_apart: tuple[int, ...] = ()  # members that may end a longest path

    def rows(self, found: Found, pivot: int, kind: np.dtype) -> tuple[Array, Array]:
        """The distances towards a pivot and away from it, by owned vertex, such that sums are bounds."""
        towards, away = found.behind[pivot].distance, found.ahead[pivot].distance
        if self.hub is None:
            return towards, away
        # A pivot outside the core has no path from some sources, or to some targets.
        most = min(self.upper, unreached(towards.dtype).item())
        return tuple(np.where(row < most, row, kind.type(self.upper)) for row in (towards, away))  # type: ignore[return-value]

    def outermost(self, graph: BlockGraph, sources: Array, targets: Array) -> list[tuple[int, int]]:
        """Of these, the source and the target that are farthest from the hub, if there are any."""
        assert self.hub is not None
        (ahead,), (behind,) = (sweeps.values() for sweeps in self.hub)
        ends = (
            highest(graph, side, row.distance[side], 1) for side, row in ((sources, behind), (targets, ahead))
        )
        return list(zip(*ends, strict=False))

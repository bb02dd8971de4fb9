"""What is known of each vertex's eccentricity.

A sweep from s shows that max(d(s, v), ecc(s) - d(s, v)) <= ecc(v) <= d(s, v) + ecc(s).
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.rounding import with_slack
from gdmpi.arrays import Array, Distance, Scalar, unreached
from gdmpi.engine.sweeper import Sweep
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.jit import inline, kernel


class Known(NamedTuple):
    """By owned vertex. A vertex is settled once its bounds are equal. Floats are not yet rounded outwards."""

    lower: Array
    upper: Array
    is_target: Array  # may it be farther from some vertex than that vertex's lower bound?

    @classmethod
    def from_sizes(cls, graph: BlockGraph, size: Array) -> "Known":
        """Before any sweep, given the size of each owned vertex's component. Collective."""
        if graph.weights is None:
            upper: Array = (size - 1).astype(np.int32 if graph.vertices < 2**30 else np.int64)
        else:
            heaviest = graph.comm.max(graph.weights.max(initial=0))
            most_edges = min(MAX_PATH_LENGTH[graph.weights.dtype.kind] // (heaviest or 1) + 1, graph.vertices)
            upper = (np.minimum(size - 1, int(most_edges)) * heaviest).astype(graph.weights.dtype)
        return cls(np.zeros_like(upper), upper, upper > 0)

    def absorb(self, found: Sweep, tie: Scalar) -> None:
        distance, eccentricity = found.distance, self.lower.dtype.type(found.eccentricity)
        _absorb(self.lower, self.upper, distance, unreached(distance.dtype), eccentricity, tie)

    def taken(self, slots: Array) -> "Known":
        return Known(*(array[slots] for array in self))

    def put(self, slots: Array, part: "Known") -> None:
        for array, values in zip(self, part, strict=True):
            array[slots] = values

    def totals(self) -> tuple[Distance, Distance, int]:
        """This rank's greatest lower bound, greatest upper bound of an unsettled vertex, and their number."""
        return _totals(self.lower, self.upper)


def tie_factor(kind: np.dtype, vertices: int) -> Scalar:
    """A bound up to this many times a distance counts as equal to it. It is 1 for whole numbers."""
    return kind.type(with_slack(1.0, vertices) if kind.kind == "f" else 1)


@inline
def tightened(
    low: Scalar, high: Scalar, distance: Scalar, eccentricity: Scalar, tie: Scalar, number: Scalar
) -> tuple[Scalar, Scalar]:
    """A vertex's bounds after a sweep whose source has this eccentricity, and is at this distance."""
    # A difference of floats is not the length of any path, so it must not become a result.
    beyond = number(eccentricity - distance) if (tie == 1) | (distance == 0) else distance
    raised = max(low, max(distance, beyond)) if low < high else low
    lowered = min(high, number(distance + eccentricity))
    return raised, lowered if lowered > number(raised * tie) else raised


@kernel
def _absorb(
    lower: Array, upper: Array, distance: Array, infinite: Scalar, eccentricity: Scalar, tie: Scalar
) -> None:
    """It has no branch, so that the compiler can vectorise it."""
    number = lower.dtype.type
    for vertex in range(len(lower)):
        low, high, is_reached = lower[vertex], upper[vertex], distance[vertex] != infinite
        apart = number(distance[vertex]) if is_reached else number(0)
        raised, lowered = tightened(low, high, apart, eccentricity, tie, number)
        lower[vertex], upper[vertex] = raised if is_reached else low, lowered if is_reached else high


@kernel
def _totals(lower: Array, upper: Array) -> tuple[Distance, Distance, int]:
    zero = lower.dtype.type(0)
    low, high, left = zero, zero, 0
    for vertex in range(len(lower)):
        unsettled = lower[vertex] < upper[vertex]
        low, high = max(low, lower[vertex]), max(high, upper[vertex] if unsettled else zero)
        left += unsettled
    return low, high, left

"""What the searches of a directed graph have shown so far."""

from collections.abc import Sequence

import numpy as np

from gdmpi.algorithms.eccentricity.known import Known, tie_factor
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.sweeper import Sweep, sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import MAX_PATH_LENGTH

Sweeps = dict[int, Sweep]  # by source


class Findings:
    """A path from v matters only if it is longer than `known.lower[v]`.

    If `every` eccentricity is wanted, that is a lower bound on v's. For the diameter it is the `record`:
    the longest distance seen, which runs from the first of the `endpoints` to the second.
    """

    def __init__(self, graph: BlockGraph, every: bool) -> None:
        """Collective."""
        self.graph, self.every, self.engine = graph, every, sweeper(graph)
        self.kind = distance_kind(graph)
        self.tie = tie_factor(self.kind, graph.vertices)
        self.longest = longest_possible(graph)
        upper = np.where(graph.degrees() > 0, self.longest, 0).astype(self.kind)
        self.known = Known(np.zeros_like(upper), upper, np.ones(graph.owned, np.bool_))
        self.record: Distance = self.kind.type(0).item()
        self.endpoints: tuple[int, int] | None = None
        self.sweeps = self.most_sweeps = 0

    @property
    def allowed(self) -> int:
        return self.most_sweeps - self.sweeps

    def is_open(self, upper: Array) -> Array:
        """Whether these bounds, by owned vertex, leave room for a path that matters."""
        return upper > self.known.lower * self.tie

    def offer(self, distance: Distance, source: int, target: int) -> None:
        if distance > self.record or self.endpoints is None:
            self.record, self.endpoints = distance, (source, target)
            if not self.every:
                self.known.lower.fill(distance)

    def sweep(self, forward: Sequence[int], backward: Sequence[int]) -> tuple[Sweeps, Sweeps]:
        """Sweep from the first vertices and towards the second, as far as the budget allows. Collective."""
        forward = list(dict.fromkeys(forward))[: self.allowed]
        backward = list(dict.fromkeys(backward))[: self.allowed - len(forward)]
        turned = [False] * len(forward) + [True] * len(backward)
        found = self.engine.sweep(forward + backward, backward=turned)
        self.sweeps += len(found)
        known, blocks = self.known, self.graph.blocks
        for sweep, is_backward in zip(found, turned, strict=True):
            own = blocks.local(np.array([sweep.source]))
            if is_backward:
                self.offer(sweep.eccentricity, sweep.farthest, sweep.source)
                known.is_target[own] = False
                if self.every:
                    np.maximum(known.lower, sweep.distance, out=known.lower, where=reached(sweep))
            else:
                self.offer(sweep.eccentricity, sweep.source, sweep.farthest)
                known.upper[own] = sweep.eccentricity
                known.lower[own] = np.maximum(known.lower[own], sweep.eccentricity)
        return dict(zip(forward, found, strict=False)), dict(
            zip(backward, found[len(forward) :], strict=True)
        )

    def widened(self, distance: Array) -> Array:
        """With no path as a length beyond every real one, but short enough to add to another."""
        beyond = unreached(self.kind) if self.kind.kind == "f" else unreached(self.kind) // 2
        wide = distance.astype(self.kind)
        wide[distance == unreached(distance.dtype)] = beyond
        return wide


def reached(sweep: Sweep) -> Array:
    return sweep.distance != unreached(sweep.distance.dtype)


def distance_kind(graph: BlockGraph) -> np.dtype:
    """A type that holds the sum of four distances."""
    return graph.distance_type if graph.weighted or graph.vertices < 2**29 else np.dtype(np.int64)


def longest_possible(graph: BlockGraph) -> Distance:
    """A bound on every distance that needs no search. Collective."""
    most_arcs = min(graph.vertices - 1, graph.edges)
    if graph.weights is None:
        return most_arcs
    heaviest = graph.comm.max(graph.weights.max(initial=0))
    # Building the graph checked the limit in floats, so a whole number may pass it by a rounding.
    return min(most_arcs * heaviest, type(heaviest)(MAX_PATH_LENGTH[graph.weights.dtype.kind] * 1.001))

"""Bounding the pairs that no core joins where they lie, for graphs of which rank 0 cannot hold that part.

Each component has a pivot, and takes its bound from the components that it leads to. Sweeps of the whole
graph correct the bounds that are too high, and the corrections are carried up in the same way.
"""

from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.directed.findings import Findings
from gdmpi.algorithms.directed.unjoined import Unjoined
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.arrays import Array, signed
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import sweeper
from gdmpi.jit import kernel


class SpreadPairs:
    """`upper` bounds each owned vertex's unjoined distances. Methods are collective."""

    def __init__(self, findings: Findings, components: StrongComponents, unjoined: Unjoined) -> None:
        graph, name = findings.graph, components.name
        self._findings, self._components, self._graph = findings, components, graph
        self._has_arc = np.zeros(graph.owned, np.bool_)
        self._has_arc[unjoined.members] = True
        self._is_alone = (components.size == 1) | ~self._has_arc
        self._to_pivot = self._from_pivot = np.zeros(graph.owned, findings.kind)
        if graph.comm.any(not self._is_alone.all()):
            engine = sweeper(graph.within(np.where(self._is_alone, components.vertices, name)))
            pivots = np.flatnonzero(self._is_alone | (name == components.vertices))
            self._from_pivot, self._to_pivot = (
                engine.nearest(pivots, backward).astype(findings.kind) for backward in (False, True)
            )
        # The arcs that leave a component, by head, and how many leave at each slot.
        reverse = graph.facing(True)
        by_slot = (graph.halo.extend(name), graph.halo.extend(unjoined.reaches))
        self._exits = reverse.keeping(_leaving(*reverse.rows[:2], *by_slot, unjoined.is_reached))
        counts = np.bincount(self._exits.neighbors[: self._exits.offsets[-1]], minlength=graph.slots)
        graph.halo.combine(counts, np.add)
        self._exit_counts = counts[: graph.owned]
        self.upper = np.where(self._has_arc, findings.known.upper, 0).astype(findings.kind)
        self._carry()

    def passes(self, is_fresh: bool) -> Iterator[None]:
        findings, graph, components = self._findings, self._graph, self._components
        was_target: set[int] = set()
        while graph.comm.any(len(slots := np.flatnonzero(findings.is_open(self.upper)))):
            # The greatest bound may set a record. The least ones pass their corrections on to the most.
            sources = highest(graph, slots, self.upper[slots], 1)
            sources += highest(graph, slots, -self.upper[slots], findings.engine.batch // 2 - 1)
            ahead, _ = findings.sweep(sources, [])
            swept = np.array(list(ahead))
            names = graph.blocks.share(np.where(self._is_alone, -1, components.name), swept).tolist()
            pivots = {source: name for source, name in zip(ahead, names, strict=True) if name >= 0}
            targets = sorted({sweep.farthest for sweep in ahead.values()} - was_target)
            was_target.update(targets)
            _, behind = findings.sweep([], [*pivots, *targets])
            for pivot in pivots.keys() & behind.keys():
                fellows = np.flatnonzero(components.name == pivots[pivot])
                bound = behind[pivot].distance[fellows].astype(findings.kind) + ahead[pivot].eccentricity
                self.upper[fellows] = np.minimum(self.upper[fellows], bound)
            np.minimum(self.upper, findings.known.upper, out=self.upper)
            self._carry()
            yield

    def _carry(self) -> None:
        """Finish each component once all that it leads to are. A rank runs ahead through lone vertices."""
        graph, exits, groups = self._graph, self._exits, self._components.groups
        weights = np.empty(0, self.upper.dtype) if exits.weights is None else exits.weights
        beyond, waiting = np.zeros(graph.slots, self.upper.dtype), np.zeros(graph.slots, np.int64)
        waiting[: graph.owned] = self._exit_counts
        is_done = np.zeros(graph.owned, np.bool_)
        has_groups = graph.comm.any(not self._is_alone.all())
        while graph.comm.any(not is_done.all()):
            is_ready, bound = waiting[: graph.owned] == 0, beyond[: graph.owned]
            if has_groups:
                is_ready &= self._is_alone | (groups.sum(~is_ready)[groups.index] == 0)
                through_pivot = self._to_pivot + groups.max(self._from_pivot + bound)[groups.index]
                bound = np.where(self._is_alone, bound, through_pivot)
            ready = np.flatnonzero(is_ready & ~is_done)
            self.upper[ready] = np.minimum(self.upper[ready], bound[ready])
            _release(*exits.rows[:2], weights, ready, self._is_alone, self.upper, beyond, waiting, is_done)
            graph.halo.combine(beyond, np.maximum)
            graph.halo.combine(waiting, np.add)
            waiting[graph.owned :] = 0


@kernel
def _leaving(offsets: Array, tails: Array, name: Array, reaches: Array, is_reached: Array) -> Array:
    """Which incoming arcs are unjoined, and come from another component."""
    kept = np.empty(offsets[-1], np.bool_)
    for head in range(len(offsets) - 1):
        for entry in range(offsets[head], offsets[head + 1]):
            kept[entry] = name[tails[entry]] != name[head] and reaches[tails[entry]] & is_reached[head] == 0
    return kept


@kernel
def _release(
    offsets: Array,
    tails: Array,
    weights: Array,
    ready: Array,
    is_alone: Array,
    upper: Array,
    beyond: Array,
    waiting: Array,
    is_done: Array,
) -> None:
    """Pass the ready vertices' bounds back along their arcs. A ghost's `waiting` counts down from zero."""
    stack, size = np.empty(len(upper), np.int64), len(ready)
    for i in range(size):
        stack[i] = ready[i]
    while size:
        size -= 1
        head = stack[size]
        is_done[head] = True
        for entry in range(offsets[head], offsets[head + 1]):
            tail = signed(tails[entry])
            length = weights[entry] if len(weights) else upper.dtype.type(1)
            beyond[tail] = max(beyond[tail], upper.dtype.type(length + upper[head]))
            waiting[tail] -= 1
            if tail < len(upper) and waiting[tail] == 0 and is_alone[tail]:
                upper[tail], stack[size] = min(upper[tail], beyond[tail]), tail
                size += 1

"""Bounding the pairs that no core joins where they lie, for graphs of which rank 0 cannot hold that part.

Each component has a pivot, and takes its bound from the components that it leads to. Sweeps of the whole
graph correct the bounds that are too high, and the corrections are carried up in the same way.
"""

from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.extremes.components.unjoined import Unjoined
from gdmpi.algorithms.extremes.record import Record, Step
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.arrays import Array, Distance, signed
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import sweeper
from gdmpi.jit import kernel


class SpreadPairs:
    """A `Part`, with `_bounds` on each owned vertex's unjoined distances. Methods are collective."""

    def __init__(self, record: Record, components: StrongComponents, unjoined: Unjoined) -> None:
        graph, name = record.graph, components.name
        self._record, self._components, self._graph = record, components, graph
        self._has_arc = np.zeros(graph.owned, np.bool_)
        self._has_arc[unjoined.members] = True
        self._is_alone = (components.size == 1) | ~self._has_arc
        self._to_pivot = self._from_pivot = np.zeros(graph.owned, record.kind)
        if graph.comm.any(not self._is_alone.all()):
            engine = sweeper(graph.within(np.where(self._is_alone, components.vertices, name)))
            pivots = np.flatnonzero(self._is_alone | (name == components.vertices))
            self._from_pivot, self._to_pivot = (
                engine.nearest(pivots, backward).astype(record.kind) for backward in (False, True)
            )
        # The arcs that leave a component, by head, and how many leave at each slot.
        reverse = graph.facing(True)
        by_slot = (graph.halo.extend(name), graph.halo.extend(unjoined.reaches))
        self._exits = reverse.keeping(_leaving(*reverse.rows[:2], *by_slot, unjoined.is_reached))
        counts = np.bincount(self._exits.neighbors[: self._exits.offsets[-1]], minlength=graph.slots)
        graph.halo.combine(counts, np.add)
        self._exit_counts = counts[: graph.owned]
        self._bounds = np.where(self._has_arc, record.upper, 0).astype(record.kind)
        self._carry()

    def passes(self) -> Iterator[None]:
        record, graph, components = self._record, self._graph, self._components
        while True:
            slots = np.flatnonzero(record.is_open(self._bounds))
            # The greatest bound may start a longest path. The least pass their corrections on to the most.
            sources = highest(graph, slots, self._bounds[slots], 1)
            sources += highest(graph, slots, -self._bounds[slots], record.engine.batch // 2 - 1)
            ahead, _ = record.sweep(Step(sources))
            swept = np.array(list(ahead), np.int64)
            names = graph.blocks.share(np.where(self._is_alone, -1, components.name), swept).tolist()
            pivots = {source: name for source, name in zip(ahead, names, strict=True) if name >= 0}
            targets = sorted({sweep.farthest for sweep in ahead.values()} - record.targets)
            _, behind = record.sweep(Step((), [*pivots, *targets]))
            for pivot in pivots.keys() & behind.keys():
                fellows = np.flatnonzero(components.name == pivots[pivot])
                bound = behind[pivot].distance[fellows].astype(record.kind) + ahead[pivot].eccentricity
                self._bounds[fellows] = np.minimum(self._bounds[fellows], bound)
            np.minimum(self._bounds, record.upper, out=self._bounds)
            self._carry()
            yield

    def report(self, upper: Array, is_target: Array) -> None:
        np.maximum(upper, self._bounds, out=upper)

    def _carry(self) -> None:
        """Finish each component once all that it leads to are. A rank runs ahead through lone vertices."""
        graph, exits, groups = self._graph, self._exits, self._components.groups
        weights = np.empty(0, self._bounds.dtype) if exits.weights is None else exits.weights
        beyond, waiting = np.zeros(graph.slots, self._bounds.dtype), np.zeros(graph.slots, np.int64)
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
            self._bounds[ready] = np.minimum(self._bounds[ready], bound[ready])
            _release(*exits.rows[:2], weights, ready, self._is_alone, self._bounds, beyond, waiting, is_done)
            graph.halo.combine(beyond, np.maximum)
            graph.halo.combine(waiting, np.add)
            waiting[graph.owned :] = 0
        self.left: int = graph.comm.sum(int(np.count_nonzero(self._record.is_open(self._bounds))))
        self.upper: Distance = graph.comm.max(self._bounds.max(initial=0))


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

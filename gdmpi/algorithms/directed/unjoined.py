"""The pairs that no core joins. Their paths have no arc from what reaches a core to what that core reaches.

Most vertices reach little without those arcs. If the rest fits on rank 0, it is searched there at the cost
of what each search reaches. Otherwise `carrying` bounds it where it lies.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.directed.climbing import SEARCHES, SOURCE, TALLIES, TARGET, WORK, Climb, Layout, climb
from gdmpi.algorithms.directed.findings import Findings
from gdmpi.algorithms.directed.short_searches import Room, Way, turned_rows
from gdmpi.algorithms.directed.wide_climbing import LANES, Lanes, by_height, climb_wide
from gdmpi.algorithms.quotient.budget import quotient_budget
from gdmpi.algorithms.strong.tarjan import ordered_components
from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.subgraph import gathered_rows
from gdmpi.jit import kernel

# The rows both ways; and the components, the bounds and the room for searches.
_BYTES_PER_ARC, _BYTES_PER_WEIGHT, _BYTES_PER_VERTEX = 8, 16, 160
# A pass renews every open bound, so it searches for at least this many sweeps' worth, and later for more.
_LEAST_SWEEPS, _MOST_SWEEPS = 4, 32


class Unjoined(NamedTuple):
    """Bits are by owned vertex, one for each core."""

    graph: BlockGraph  # without the joining arcs; only its forward rows
    members: Array  # the owned slots that still have an arc
    reaches: Array
    is_reached: Array

    @classmethod
    def of(cls, graph: BlockGraph, reaches: Array, is_reached: Array) -> "Unjoined":
        """Collective."""
        has_arc = np.zeros(graph.slots, np.uint8)
        kept = _unjoined_arcs(graph.offsets, graph.neighbors, reaches, graph.halo.extend(is_reached), has_arc)
        graph.halo.combine(has_arc, np.maximum)
        return cls(graph.keeping(kept), np.flatnonzero(has_arc[: graph.owned]), reaches, is_reached)

    def can_gather(self) -> bool:
        """Collective. The answer does not depend on the ranks."""
        graph = self.graph
        arc_bytes = _BYTES_PER_ARC + (_BYTES_PER_WEIGHT if graph.weighted else 0)
        own = int(graph.offsets[-1]) * arc_bytes + len(self.members) * _BYTES_PER_VERTEX
        return graph.comm.sum(own) <= quotient_budget(graph.comm)


class GatheredPairs:
    """`upper` bounds each owned vertex's unjoined distances. Methods are collective.

    The other ranks run the same steps as rank 0, on no vertices.
    """

    def __init__(self, findings: Findings, unjoined: Unjoined) -> None:
        graph, kind = findings.graph, findings.kind
        self._findings, self._comm, self._members = findings, graph.comm, unjoined.members
        self._blocks = Blocks.of(graph.comm, len(unjoined.members))
        self._layout = _lay_out(unjoined, kind)
        size = len(self._layout.order)
        self._room = Room.make(size, kind)
        self._state = Climb(
            lower=np.zeros(size, kind),
            upper=np.full(size, findings.longest, kind),
            inner=np.full(size, findings.longest, kind),
            nearest=np.full(size, -1, kind),
            exits=np.empty(size, kind),
            was_target=np.zeros(size, np.bool_),
            record=np.zeros(1, kind),
            tally=np.zeros(TALLIES, np.int64),
            tie=findings.tie,
            every=findings.every,
        )
        self._lanes: Lanes | None = None  # for wide searches, once they pay
        self._numbers = np.arange(size, dtype=np.int32)  # of the layout's vertices, among the members
        self.upper = np.zeros(graph.owned, kind)
        climb(self._layout, self._state, self._room, 0)
        np.minimum(self._state.upper, self._gather(findings.known.upper), out=self._state.upper)
        self._hand_back()

    def passes(self, is_fresh: bool) -> Iterator[None]:
        findings, state, graph = self._findings, self._state, self._findings.graph
        sweep_work, done = graph.vertices + graph.edges, 0
        while self._comm.any(findings.is_open(self.upper).any()):
            wanted = min(max(done // 2, _LEAST_SWEEPS), _MOST_SWEEPS, findings.allowed)
            if findings.every:
                np.maximum(state.lower, self._gather(findings.known.lower), out=state.lower)
            state.record[0], before = findings.record, int(state.tally[WORK])
            self._climb(before + wanted * sweep_work)
            work, record = self._comm.broadcast((int(state.tally[WORK]) - before, state.record.item()))
            if record > findings.record:
                own = self._numbers[state.tally[[SOURCE, TARGET]]] if self._comm.rank == 0 else None
                ends = self._comm.broadcast(own)
                source, target = self._blocks.share(self._members + graph.blocks.first, ends).tolist()
                findings.offer(record, source, target)
            sweeps = min(max(-(-work // sweep_work), 1), wanted)
            findings.sweeps, done = findings.sweeps + sweeps, done + sweeps
            findings.engine.work += sweeps
            self._hand_back()
            yield

    def _climb(self, most_work: int) -> None:
        if self._lanes is None and self._is_worth_widening():
            self._layout, self._numbers = by_height(self._layout)
            for values in (self._state.lower, self._state.upper, self._state.inner, self._state.was_target):
                values[:] = values[self._numbers]
            self._lanes = Lanes.make(self._layout)
        if self._lanes is None:
            climb(self._layout, self._state, self._room, most_work)
        else:
            climb_wide(self._layout, self._state, self._room, self._lanes, most_work)

    def _is_worth_widening(self) -> bool:
        """A wide search looks at every component, so the searches so far must have cost nearly as much."""
        searches, work = self._state.tally[[SEARCHES, WORK]].tolist()
        are_costly = searches >= LANES and work * LANES >= searches * len(self._layout.starts)
        return are_costly and not self._findings.graph.weighted

    def _gather(self, values: Array) -> Array:
        return self._comm.gather(values[self._members])[self._numbers]

    def _scatter(self, values: Array) -> Array:
        by_member = np.empty_like(values)
        by_member[self._numbers] = values
        return self._blocks.adopt(by_member)

    def _hand_back(self) -> None:
        self.upper[self._members] = self._scatter(self._state.upper)
        if self._findings.every:
            lower = self._findings.known.lower
            lower[self._members] = np.maximum(lower[self._members], self._scatter(self._state.lower))


def _lay_out(unjoined: Unjoined, kind: np.dtype) -> Layout:
    comm, members = unjoined.graph.comm, unjoined.members
    offsets, neighbors, weights = gathered_rows(unjoined.graph, members)
    weights = np.empty(0, kind) if weights is None else weights
    forward = Way(offsets, neighbors, weights, comm.gather(unjoined.is_reached[members]))
    backward = Way(*turned_rows(offsets, neighbors, weights), comm.gather(unjoined.reaches[members]))
    return Layout.of(forward, backward, *ordered_components(offsets, neighbors))


@kernel
def _unjoined_arcs(
    offsets: Array, neighbors: Array, reaches: Array, is_reached: Array, has_arc: Array
) -> Array:
    kept = np.zeros(offsets[-1], np.bool_)
    for vertex in range(len(offsets) - 1):
        # All that a core's own vertex leads to is reached from the core.
        if reaches[vertex] & is_reached[vertex]:
            continue
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            if reaches[vertex] & is_reached[neighbors[entry]] == 0:
                kept[entry], has_arc[vertex], has_arc[neighbors[entry]] = True, 1, 1
    return kept

"""Cutting out components too large for one rank's search, and too small for a sweep of everything."""

from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.components import find_components
from gdmpi.algorithms.extremes.components.cores import component_core
from gdmpi.algorithms.extremes.record import Record
from gdmpi.algorithms.extremes.rounds import Goal
from gdmpi.arrays import Array, Distance, starts_of
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import graph_from_rows
from gdmpi.graph.csr import ROW_PADDING, BlockGraph
from gdmpi.graph.subgraph import entries_of


class MediumComponents:
    """A `Part`. Each in turn is the core of a graph of its own. Their work counts in whole sweeps."""

    def __init__(
        self, record: Record, goal: type[Goal], slots: Array, component: Array, bounds: Array
    ) -> None:
        """`slots` ascend, and make up whole components. The other two are by slot. Collective."""
        self._record, self._goal, self._slots = record, goal, slots
        names, places, index = np.unique(component, return_index=True, return_inverse=True)
        own = list(zip((-bounds[places]).tolist(), names.tolist(), strict=True))
        ranked = sorted({pair for part in record.graph.comm.allgather(own) for pair in part})
        turn = {name: i for i, (_, name) in enumerate(ranked)}
        self._turn = np.array([turn[name] for name in names.tolist()], np.int64)[index]  # by slot
        self._uppers = [-bound for bound, _ in ranked]  # by turn, the greatest first
        self.upper: Distance = self._uppers[0]
        self.left: int = record.graph.comm.sum(len(slots))

    def passes(self) -> Iterator[None]:
        """Taking stock reads the whole graph, so passes are reported together once they did as much."""
        record, graph, visits = self._record, self._record.graph, 0
        waiting = self.left
        for turn, (part, members) in enumerate(_each(graph, self._slots, self._turn, len(self._uppers))):
            inner, whole = self._cut_out(part, members), find_components(part)
            uppers = np.full(len(whole.leader), self._uppers[turn])
            goal, waiting = (
                self._goal(inner, component_core(inner, whole, 0, uppers)),
                waiting - part.vertices,
            )
            later = max(self._uppers[turn + 1 : turn + 2], default=0)
            passes = goal.passes()
            while goal.left and (inner.every or goal.upper > inner.threshold):
                before = inner.sweeps
                inner.most_sweeps = before - (visits - record.allowed * graph.vertices) // part.vertices
                next(passes)
                visits += (inner.sweeps - before) * part.vertices
                if visits >= graph.vertices:
                    self._put_back(goal, members)
                    self.upper, self.left = max(goal.upper, later), goal.left + waiting
                    record.count(min(visits // graph.vertices, record.allowed))
                    visits %= graph.vertices
                    yield
                    inner.longest = record.longest
            self._put_back(goal, members)
            if not record.every and later <= record.threshold:
                break
        self.left = 0
        record.count(min(visits, 1))
        yield

    def report(self, upper: Array, is_target: Array) -> None:
        is_target[self._slots] = self._record.is_target[self._slots] & (self.left > 0)

    def _cut_out(self, part: BlockGraph, members: Array) -> Record:
        record = self._record
        inner = Record(part, record.every, record.seed, record.limits)
        inner.longest, inner.endpoints, inner.is_target = record.longest, (0, 0), record.is_target[members]
        if record.every:
            inner.lower, inner.upper = (
                bound[members].astype(inner.kind) for bound in (record.lower, record.upper)
            )
        return inner

    def _put_back(self, goal: Goal, members: Array) -> None:
        record, inner = self._record, goal.record
        if inner.longest > record.longest:
            record.offer(inner.longest, *goal.graph.labels_of(inner.endpoints).tolist())
        is_target = np.zeros(len(members), np.bool_)
        goal.report(np.zeros(len(members), inner.kind), is_target)
        record.is_target[members] = is_target & inner.is_target
        if record.every:
            record.lower[members], record.upper[members] = inner.lower, inner.upper


def _each(graph: BlockGraph, slots: Array, index: Array, count: int) -> Iterator[tuple[BlockGraph, Array]]:
    """Each component as a graph, labeled with its vertices here, and the slots of those that are owned.

    Vertices stay on their ranks, so cutting one out takes time for its own size only.
    """
    comm = graph.comm
    slots, counts = slots[np.argsort(index, kind="stable")], np.bincount(index, minlength=count)
    by_rank, starts = np.array(comm.allgather(counts)), starts_of(counts)
    number = np.zeros(graph.owned, np.uint32)
    number[slots] = np.arange(len(slots)) + np.repeat(by_rank[: comm.rank].sum(axis=0) - starts[:-1], counts)
    number = graph.halo.extend(number)
    for which in range(count):
        members = slots[starts[which] : starts[which + 1]]
        entries = entries_of(graph.offsets, members)
        offsets = starts_of(graph.offsets[members + 1] - graph.offsets[members])
        neighbors = np.concatenate((number[graph.neighbors[entries]], np.zeros(ROW_PADDING, np.uint32)))
        weights = None if graph.weights is None else graph.weights[entries]
        blocks = Blocks(comm, starts_of(by_rank[:, which]))
        yield (
            graph_from_rows("a component", blocks, offsets, neighbors, weights, members + graph.blocks.first),
            members,
        )

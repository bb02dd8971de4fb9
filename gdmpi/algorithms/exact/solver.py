"""The search for the exact diameter, which shares its sweeps among the components."""

from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.checkpoint import State
from gdmpi.algorithms.components import Components
from gdmpi.algorithms.exact.large import LargeComponent
from gdmpi.algorithms.exact.record import Record
from gdmpi.algorithms.exact.small import SmallComponents
from gdmpi.algorithms.quotient.bounds import QuotientSolution
from gdmpi.algorithms.rounding import rounded_up
from gdmpi.arrays import Array
from gdmpi.results import Bounds

SAVED_NAMES = (("candidates",), ("endpoints", "sources", "history/sweeps", "history/bounds"))
# A component gets sweeps of its own if it holds this share of the vertices that have edges.
_LARGE_SHARE = 1 / 12


class DiameterSearch:
    """Each pass goes where the upper bound is greatest, so components below the record are never swept."""

    def __init__(
        self, components: Components, quotient: QuotientSolution, first: Bounds, saved: State | None
    ) -> None:
        self._components, self._quotient = components, quotient
        self._graph = components.decomposition.graph
        self._parts: list[LargeComponent | SmallComponents] = []
        self._candidates: Array | None = None  # by owned vertex: may it end a path longer than the record?
        self.record, self.history = Record(self._graph.vertices), [first]
        if saved:
            self._resume(saved)

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.record.sweeps, self.history[-1].lower, self.history[-1].upper)

    @property
    def left(self) -> int:
        if self.bounds.lower == self.bounds.upper:
            return 0
        if not self._parts:
            return self._graph.vertices
        return max(sum(part.count for part in self._parts if part.upper > self.record.threshold), 1)

    def passes(self, most_sweeps: int) -> Iterator[None]:
        self._parts = self._split()
        running: dict[LargeComponent | SmallComponents, Iterator[None]] = {}
        while True:
            part = max(self._parts, key=lambda part: part.upper)
            next(running.setdefault(part, part.passes(self.record, most_sweeps)))
            if isinstance(part, SmallComponents):
                self._parts += part.release_the_hardest()
            self._extend_history()
            yield

    def state(self) -> State:
        live = np.zeros(self._graph.owned, np.uint8)
        for part in self._parts:
            if part.upper > self.record.threshold:
                live[part.live_slots()] = 1
        sources = np.array(sorted(self.record.sources), np.int64)
        live[self._graph.blocks.local(sources)] = 0
        history = list(dict.fromkeys([*self.history, self.bounds]))
        kind = np.result_type(self._graph.distance_type, np.int64)
        tables = (
            np.array(self.record.endpoints, np.int64),
            sources,
            np.array([bounds.sweeps for bounds in history], np.int64),
            np.array([(bounds.lower, bounds.upper) for bounds in history], kind),
        )
        return State({"candidates": live}, dict(zip(SAVED_NAMES[1], tables, strict=True)))

    def _resume(self, saved: State) -> None:
        (start, end), sources, sweeps, bounds = (table.tolist() for table in saved.tables.values())
        self.history = [Bounds(count, *pair) for count, pair in zip(sweeps, bounds, strict=True)]
        last = self.history[-1]
        self.record = Record(self._graph.vertices, last.lower, (start, end), last.sweeps, set(sources))
        self._candidates = saved.by_vertex["candidates"].astype(np.bool_)
        # No path from a swept vertex beats the record, whether or not pruning had seen that yet.
        self._candidates[self._graph.blocks.local(saved.tables["sources"])] = False

    def _extend_history(self) -> None:
        record, last = self.record, self.history[-1]
        upper = max(part.upper for part in self._parts)
        if upper > record.threshold:
            upper = max(min(rounded_up(upper, self._graph.vertices), last.upper), record.lower)
        else:
            upper = record.lower
        if (record.lower, upper) != (last.lower, last.upper):
            self.history.append(Bounds(record.sweeps, record.lower, upper))

    def _split(self) -> list[LargeComponent | SmallComponents]:
        components, graph = self._components, self._graph
        comm, size, uppers = graph.comm, components.size, self._quotient.component_upper
        if not graph.weighted:
            uppers = np.minimum(uppers, size - 1)
        with_edges = graph.vertices - comm.sum(int(np.count_nonzero(size == 1)))
        large = (size > 1) & (size >= _LARGE_SHARE * with_edges)
        leaders = large & components.is_leader
        ends = self._quotient.ends or ()
        clusters = components.decomposition.clusters
        hinted = clusters.share(components.leader, np.array(ends[:1], np.int64)).tolist()
        own = list(
            zip(*(values[leaders].tolist() for values in (components.leader, uppers, size)), strict=True)
        )
        return [
            *(
                LargeComponent(
                    components, leader, upper, count, ends if leader in hinted else (), self._candidates
                )
                for part in comm.allgather(own)
                for leader, upper, count in part
            ),
            SmallComponents(components, np.where(large, -1, uppers), self._candidates),
        ]

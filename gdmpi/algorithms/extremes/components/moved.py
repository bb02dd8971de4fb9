"""Parts that are moved to one rank, and searched there. Their work is counted in whole sweeps."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.extremes.components.climbing import climb
from gdmpi.algorithms.extremes.components.local import (
    SEARCHES,
    SOURCE,
    TARGET,
    WORK,
    Layout,
    Local,
    Way,
    search_each,
)
from gdmpi.algorithms.extremes.components.unjoined import Unjoined
from gdmpi.algorithms.extremes.components.wide_climbing import LANES, Lanes, by_height, climb_wide
from gdmpi.algorithms.extremes.record import Record
from gdmpi.algorithms.extremes.rules.pair_tables import BOUND, table_of_members
from gdmpi.algorithms.strong.tarjan import ordered_components
from gdmpi.arrays import Array, Distance, starts_of
from gdmpi.engine.serial import Room
from gdmpi.graph.gathering import gathered_rows
from gdmpi.graph.subgraph import entries_of
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import kernel
from gdmpi.parallel.routing import Route

# A pass looks at every open bound, so it searches for at least this many sweeps' worth, and later for more.
_LEAST_SWEEPS, _MOST_SWEEPS = 4, 32
_STORED_SEARCHES = 6
# A small component's pairs are examined once its searches, squared, times this cover its open vertices.
_PAIRED_VERTICES = 128


class _Moved(ABC):
    """A `Part`. `_bounds` are on the paths from the owned `_slots`. Methods are collective."""

    _layout: Layout
    _local: Local
    _route: Route
    _numbers: Array  # of the layout's vertices, among those that arrived

    def __init__(self, record: Record, slots: Array, bounds: Array) -> None:
        self._record, self._comm, self._slots, self._bounds = record, record.graph.comm, slots, bounds
        self._sweeps = 0

    def passes(self) -> Iterator[None]:
        record, graph, local = self._record, self._record.graph, self._local
        names = self._route.send(self._slots + graph.blocks.first)
        sweep_work = graph.vertices + graph.edges * (1 if record.directed else 2)
        while True:
            wanted = min(max(self._sweeps // 2, _LEAST_SWEEPS), _MOST_SWEEPS, record.allowed)
            if record.every:
                np.maximum(local.lower, self._gather(record.lower[self._slots]), out=local.lower)
            local.longest[0], before = record.longest, int(local.tally[WORK])
            self._search(wanted * sweep_work, names)
            path = None
            if local.longest[0] > record.longest:
                path = (-local.longest.item(), *names[self._numbers[local.tally[[SOURCE, TARGET]]]].tolist())
            works, paths = zip(*self._comm.allgather((int(local.tally[WORK]) - before, path)), strict=True)
            if path := min(filter(None, paths), default=None):
                record.offer(-path[0], *path[1:])
            sweeps = min(-(-sum(works) // sweep_work), wanted)
            record.count(sweeps)
            self._sweeps += sweeps
            self._hand_back()
            yield

    @abstractmethod
    def _search(self, work: int, names: Array) -> None:
        """Search on with about this much work on all ranks together. `names` are those of the arrivals."""

    def report(self, upper: Array, is_target: Array) -> None:
        upper[self._slots] = np.maximum(upper[self._slots], self._bounds)

    def _gather(self, values: Array) -> Array:
        return self._route.send(values)[self._numbers]

    def _scatter(self, values: Array) -> Array:
        arrived = np.empty_like(values)
        arrived[self._numbers] = values
        return self._route.reply(arrived)

    def _hand_back(self) -> None:
        record, slots = self._record, self._slots
        self._bounds = self._scatter(self._local.upper)
        if record.every:
            record.lower[slots] = np.maximum(record.lower[slots], self._scatter(self._local.lower))
        self._take_stock()

    def _take_stock(self) -> None:
        own = (
            int(np.count_nonzero(self._record.is_open(self._bounds, self._slots))),
            self._bounds.max(initial=0).item(),
        )
        counts, uppers = zip(*self._comm.allgather(own), strict=True)
        self.left: int = sum(counts)
        self.upper: Distance = max(uppers)


class SmallComponents(_Moved):
    """Those of an undirected graph. Each goes whole to a random rank, if its bound is still too high."""

    def __init__(self, record: Record, slots: Array, component: Array, bounds: Array) -> None:
        """`slots` ascend, and make up whole components. The other two are by slot."""
        super().__init__(record, slots, bounds)
        self._component, self._sweeps_at_pairs = component, 0
        self._take_stock()

    def passes(self) -> Iterator[None]:
        record = self._record
        kept = (self._bounds > record.threshold) | record.every
        self._slots, bounds = self._slots[kept], self._bounds[kept]
        self._move(
            (uniforms(stream("small components"), self._component[kept]) * self._comm.size).astype(np.int32)
        )
        if record.every:
            bounds = record.upper[self._slots]
        else:
            bounds = np.where(record.is_target[self._slots], bounds, np.minimum(bounds, record.longest))
        rows = 0 if record.every else _STORED_SEARCHES
        self._local = Local.make(self._layout, self._gather(bounds), rows, record.tie, record.every, False)
        self._room = Room.make(len(self._numbers), record.kind)
        yield from super().passes()

    def _move(self, holder: Array) -> None:
        graph, slots = self._record.graph, self._slots
        route = self._route = Route(self._comm, holder)
        degrees, entries = graph.offsets[slots + 1] - graph.offsets[slots], entries_of(graph.offsets, slots)
        by_entry, offsets = Route(self._comm, np.repeat(holder, degrees)), starts_of(route.send(degrees))
        moved_to = np.zeros(graph.owned, np.uint32)
        moved_to[slots] = route.reply(np.arange(len(offsets) - 1, dtype=np.uint32))
        neighbors = by_entry.send(graph.halo.extend(moved_to)[graph.neighbors[entries]])
        weights = (
            np.empty(0, self._record.kind) if graph.weights is None else by_entry.send(graph.weights[entries])
        )
        way = Way(offsets, neighbors, weights, np.zeros(len(offsets) - 1, np.uint8))
        self._numbers, starts = ordered_components(offsets, neighbors)
        self._layout = Layout.of(way, way, self._numbers, starts).renumbered(self._numbers, starts)

    def _search(self, work: int, names: Array) -> None:
        layout, local = self._layout, self._local
        is_open = local.upper > (local.lower if local.every else local.longest) * local.tie
        components = np.flatnonzero(np.bincount(layout.component[is_open], minlength=len(local.turns)))
        sizes = np.diff(layout.starts) + np.diff(layout.forward.offsets[layout.starts])
        searches = work // max(self._comm.sum(int(sizes[components].sum())), 1)
        search_each(layout, local, self._room, components, searches, names[self._numbers])

    def _hand_back(self) -> None:
        record = self._record
        if not record.every:
            self._close_pairs()
        super()._hand_back()
        if record.every:
            record.tighten(self._bounds, self._slots)

    def _close_pairs(self) -> None:
        """The rules of `live_ends`, in all components at once. Rings would take a search from each vertex."""
        record, local = self._record, self._local
        is_due = self._sweeps >= 2 * self._sweeps_at_pairs
        if is_due:
            self._sweeps_at_pairs = self._sweeps
        live = np.flatnonzero(local.upper > record.threshold)
        if len(live) == 0:
            return
        components, counts = np.unique(self._layout.component[live], return_counts=True)
        rows, bounds = local.rows[:, live], local.upper[live]
        for detour in rows[::2] + rows[1::2]:
            twice = detour + np.repeat(np.maximum.reduceat(detour, starts_of(counts)[:-1]), counts)
            np.minimum(bounds, twice / 2 if record.kind.kind == "f" else twice // 2, out=bounds)
        is_few = is_due & (counts <= _PAIRED_VERTICES * local.turns[components].astype(np.int64) ** 2)
        paired = np.flatnonzero(np.repeat(is_few, counts) & (bounds > record.threshold))
        if len(paired):
            starts = starts_of(np.unique(self._layout.component[live[paired]], return_counts=True)[1])
            itself = np.arange(len(starts)), np.arange(len(starts) - 1)
            table = table_of_members(
                self._comm.alone(), rows.take(paired, axis=1), starts, itself, record.threshold
            )
            bounds[paired] = np.minimum(bounds[paired], table[BOUND])
        # Those bounds leave out the vertices that are not live, whose paths are no longer than the longest.
        local.upper[live] = np.maximum(bounds, record.longest)

    def report(self, upper: Array, is_target: Array) -> None:
        is_target[self._slots] = self._record.is_open(self._bounds, self._slots)


class UnjoinedPairs(_Moved):
    """Those of a directed graph, on rank 0. The other ranks run the same steps on no vertices."""

    def __init__(self, record: Record, unjoined: Unjoined) -> None:
        members = unjoined.members
        super().__init__(record, members, record.upper[members])
        self._route = route = Route(self._comm, np.zeros(len(members), np.uint16))
        offsets, neighbors, weights = gathered_rows(unjoined.graph, members)
        weights = np.empty(0, record.kind) if weights is None else weights
        forward = Way(offsets, neighbors, weights, route.send(unjoined.is_reached[members]))
        backward = Way(*_turned_rows(offsets, neighbors, weights), route.send(unjoined.reaches[members]))
        self._layout = layout = Layout.of(forward, backward, *ordered_components(offsets, neighbors))
        size, self._lanes = len(layout.order), None
        self._numbers, self._room = np.arange(size, dtype=np.int32), Room.make(size, record.kind)
        upper = np.full(size, record.ceiling, record.kind)
        local = self._local = Local.make(layout, upper, 0, record.tie, record.every, True)
        climb(layout, local, self._room, 0)
        np.minimum(local.upper, self._gather(self._bounds), out=local.upper)
        self._hand_back()

    _lanes: Lanes | None  # for wide searches, once they pay

    def _search(self, work: int, names: Array) -> None:
        local = self._local
        if self._lanes is None and self._is_worth_widening():
            self._numbers, starts = by_height(self._layout)
            self._layout = self._layout.renumbered(self._numbers, starts)
            for values in (local.lower, local.upper, local.inner, local.was_target):
                values[:] = values[self._numbers]
            self._lanes = Lanes.make(self._layout)
        if self._lanes is None:
            climb(self._layout, local, self._room, int(local.tally[WORK]) + work)
        else:
            climb_wide(self._layout, local, self._room, self._lanes, int(local.tally[WORK]) + work)

    def _is_worth_widening(self) -> bool:
        """A wide search looks at every component, so the searches so far must have cost nearly as much."""
        searches, work = self._local.tally[[SEARCHES, WORK]].tolist()
        are_costly = searches >= LANES and work * LANES >= searches * len(self._layout.starts)
        return are_costly and not self._record.graph.weighted


@kernel
def _turned_rows(offsets: Array, neighbors: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The same arcs, listed by head."""
    starts = np.zeros(len(offsets) + 1, np.int64)
    for head in neighbors:
        starts[head + 2] += 1
    for vertex in range(len(offsets)):
        starts[vertex + 1] += starts[vertex]
    tails, turned_weights = np.empty_like(neighbors), np.empty_like(weights)
    for vertex in range(len(offsets) - 1):
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            place = starts[neighbors[entry] + 1]
            starts[neighbors[entry] + 1] += 1
            tails[place] = vertex
            if len(weights):
                turned_weights[place] = weights[entry]
    return starts[:-1], tails, turned_weights

"""Weighted distances by Δ-stepping (after Meyer and Sanders).

In a round, every rank settles its vertices within a window of the least tentative distance anywhere, for
up to a quota of work, and sends its claims on ghosts. A late claim corrects the distances behind it. The
window widens while that wastes little; the distances do not depend on it. A lone rank needs no rounds.
"""

import numpy as np

from gdmpi.arrays import Array, Distance, scratch, unreached
from gdmpi.engine import weighted_kernels as kernels
from gdmpi.engine.frontier import FOR_YOU, addresses
from gdmpi.engine.piles import FAR, gather_fresh
from gdmpi.engine.stopwatch import Stopwatch
from gdmpi.engine.weighted_kernels import (
    CLAIMED,
    FARTHEST,
    HEAPED,
    LATE,
    PILED,
    SETTLED,
    STAMP,
    UPCOMING,
    WORK,
)
from gdmpi.engine.weighted_rows import Claims
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import MAX_PATH_LENGTH

_FIRST_ROOM = 1 << 15
_STAMPS = 255
# The header's own columns, after the two counts of claims.
_FIGURES, _COLUMNS = 2, 6
# The fixed cost of a round, in vertices and edges that could be visited meanwhile.
_ROUND_COST = 4000
_ROUNDS_PER_BLOCK = 100


class DeltaStepping:
    """A search that can be paused at any distance, and given more sources there.

    With `clusters`, it also keeps for each slot the claim of the source that reached it first.
    """

    def __init__(
        self,
        graph: BlockGraph,
        clusters: bool = False,
        watch: Stopwatch | None = None,
        room: Array | None = None,
    ) -> None:
        """`room` is a place for the distances, by slot."""
        assert graph.weights is not None
        self.graph, self._weights = graph, graph.weights
        self._watch = watch or Stopwatch(graph.comm)
        kind = graph.distance_type
        self._number, self._infinite = kind.type, unreached(kind)
        self.longest: Distance = MAX_PATH_LENGTH[kind.kind]
        self.distance = np.empty(graph.slots, kind) if room is None else room
        self.distance.fill(self._infinite)
        size = graph.slots if clusters else 0
        self.claims = Claims(np.empty(size, np.uint64), np.empty(size, np.uint32), np.empty(size, kind))
        self._stamps = np.zeros(graph.slots, np.uint8)
        self._claimed = scratch(len(graph.ghosts) + 1, np.uint32)
        self._tally, self._marks = np.zeros(kernels.TALLY_SIZE, np.int64), np.zeros(2, kind)
        self._tally[STAMP] = 1
        self._keys, self._items = self._piles(min(_FIRST_ROOM, 2 * graph.owned + 16))
        self._width = self._window = 0.0
        self._outbox = scratch((len(graph.ghosts), 4 if clusters else 2), np.int64)
        # Distances travel as bit patterns, which order non-negative floats too.
        self._bits = (
            self.distance.view(np.int64),
            self.claims._replace(depth=self.claims.depth.view(np.int64)),
        )

    @property
    def settled(self) -> int:
        """How many owned vertices `settle` has made final."""
        return int(self._tally[SETTLED])

    def is_settled(self) -> Array:
        """By owned vertex."""
        return self._stamps[: self.graph.owned] != 0

    def start(self, vertices: Array, distance: Distance = 0) -> None:
        """Add sources (owned slots) at a distance. None of them may be nearer than a settled neighbour."""
        inbox = np.zeros((len(vertices), self._outbox.shape[1]), np.int64)
        inbox[:, 0] = vertices
        inbox[:, 0] |= (inbox[:, 0] + self.graph.blocks.first) << 32
        inbox[:, 1] = self._number(distance).view(np.int64)
        self._receive(inbox)

    def settle(self, limit: Distance | None = None) -> Distance | None:
        """Make every distance up to the limit final; return the least beyond it, if any. Collective."""
        limit = 3 * self.longest if limit is None else limit
        if self.graph.blocks.is_shared:
            return self._settle_in_rounds(limit)
        self._advance(limit, budget=2**62)
        upcoming = self._marks[UPCOMING]
        return self.graph.comm.broadcast(None if upcoming == self._infinite else upcoming.item())

    def _settle_in_rounds(self, limit: Distance) -> Distance | None:
        graph, comm, tally = self.graph, self.graph.comm, self._tally
        header, marks = np.empty((comm.size, _COLUMNS), np.int64), self._marks.view(np.int64)
        mail = (*addresses(graph), *self._bits, self._stamps, self._claimed)
        quota = max(8 * _ROUND_COST, (graph.vertices + 2 * graph.edges) // comm.size // _ROUNDS_PER_BLOCK)
        # The first round does no work: it tells the ranks where the search stands.
        least: Distance = 0
        horizon: Distance = -1
        while True:
            tally[STAMP] = tally[STAMP] % _STAMPS + 1
            tally[CLAIMED] = tally[WORK] = tally[LATE] = marks[FARTHEST] = 0
            settled = self.settled
            self._watch.round(self._advance, horizon, quota)
            self._watch.count(self.settled - settled, 0, int(tally[CLAIMED]))
            upcoming = kernels.pack(*mail, tally[CLAIMED], self._outbox, header, marks[UPCOMING])
            header[:, _FIGURES:] = tally[WORK], tally[LATE], marks[FARTHEST], upcoming
            incoming, sent, work, late, farthest, upcomings = comm.announce(header)
            if any(sent):
                self._receive(comm.deliver(self._outbox, header[:, FOR_YOU].tolist(), incoming, sum(sent)))
            before, least = least, self._from_bits(min(upcomings))
            if least == self._infinite:
                return None
            if least > limit and not any(sent):
                return least
            if max(late) > _ROUND_COST // 2 + max(work) // 8:
                self._window = 0.6 * min(self._window, max(self._from_bits(max(farthest)) - before, 0))
            elif 0 <= horizon < limit and max(late) <= _ROUND_COST // 4 + max(work) // 16:
                self._window = min(1.5 * self._window or least - before, self.longest)
            horizon = min(least + type(least)(self._window), limit)

    def _from_bits(self, bits: int) -> Distance:
        return np.int64(bits).view(self._number).item()

    def _advance(self, horizon: Distance, budget: int) -> None:
        graph = self.graph
        while True:
            self._width, needed = kernels.advance(
                graph.offsets,
                graph.neighbors,
                self._weights,
                self.distance,
                self.claims,
                graph.blocks.first,
                self._stamps,
                self._claimed,
                self._tally,
                self._marks,
                self._keys,
                self._items,
                self._width,
                self._number(horizon),
                self._infinite,
                budget,
            )
            if not needed:
                return
            self._make_room(needed)

    def _receive(self, inbox: Array) -> None:
        if self._tally[PILED] + self._tally[HEAPED] + len(inbox) + 8 > self._keys.shape[1]:
            self._make_room(len(inbox))
        kernels.receive(inbox, *self._bits, self._keys.view(np.int64), self._items, self._tally)

    def _make_room(self, needed: int) -> None:
        """Drop the stale entries, and lengthen the piles if they would still be a third full."""
        keys, items, tally = self._keys, self._items, self._tally
        kept = gather_fresh(keys.view(np.int64), items, self._bits[0], tally[PILED], tally[HEAPED])
        tally[PILED], tally[HEAPED] = kept, 0
        if 3 * (kept + needed + 8) > keys.shape[1]:
            self._keys, self._items = self._piles(max(4 * (kept + needed + 8), 2 * keys.shape[1]))
            self._keys[FAR, :kept], self._items[FAR, :kept] = keys[FAR, :kept], items[FAR, :kept]

    def _piles(self, room: int) -> tuple[Array, Array]:
        # Rows a power of two apart would share their cache sets.
        shape = (4, room + 80)
        return scratch(shape, self.distance.dtype), scratch(shape, np.uint32)


def weighted_distances(
    graph: BlockGraph,
    sources: Array,
    within: Distance | None = None,
    watch: Stopwatch | None = None,
    room: Array | None = None,
) -> Array:
    """The owned vertices' distances from the nearest source. `sources` are owned slots.

    Rows may be unsorted or directed. On one rank it touches nothing shared, so threads may run it at once.
    """
    search = DeltaStepping(graph, watch=watch, room=room)
    search.start(sources)
    distance = search.distance[: graph.owned]
    search.settle(within)
    if within is not None:
        distance[distance > within] = unreached(distance.dtype)
    return distance

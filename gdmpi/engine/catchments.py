"""Which of some listed sources each vertex is nearest to. Of equally near ones, the first in the list wins.

One sweep from them all gives the distances. An edge is *tight* if it lengthens a shortest path to another,
so a vertex's nearest sources are those with a way to it along tight edges. They flood those edges in the
order of the list, and a round carries the floods from one block into the next. Where the rounds
come to cost more than a whole copy, they start again on that.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, scratch, signed, widened
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

NO_SOURCE = -1
# As unsigned, which the floods compare, NO_SOURCE comes after every position.
_POSITION = np.uint32


class Catchments(NamedTuple):
    """By owned vertex."""

    source: Array  # int32 positions in the list, or NO_SOURCE
    distance: Array  # of the graph's `distance_type`, with `unreached` for no path


def nearest_sources(
    graph: BlockGraph, sources: Array, backward: bool = False, within: Distance | None = None
) -> Catchments:
    """`sources` are global numbers, the same on all ranks, and may repeat. Collective."""
    engine, blocks = sweeper(graph), graph.blocks
    distinct, positions = np.unique(np.asarray(sources, np.int64), return_index=True)
    distance = widened(engine.nearest(blocks.local(distinct), backward, within=within), graph.distance_type)
    flood = _Flood(graph.facing(backward), graph.halo.extend(distance))
    claims, rounds = np.column_stack((blocks.local(distinct), positions[blocks.holds(distinct)])), 0
    while (arrived := flood.exchange(flood.spread(claims))) is not None:
        claims, rounds = arrived, rounds + 1
        if rounds.bit_count() == 1 and (whole := engine.whole_instead_of(rounds)):
            flood = _Flood(whole.facing(backward), _everyones(graph, distance))
            flood.spread(np.column_stack((distinct, positions)))
            return Catchments(flood.source[blocks.first : blocks.stop].copy(), distance)
    return Catchments(flood.source[: graph.owned], distance)


def _everyones(graph: BlockGraph, values: Array) -> Array:
    whole = np.empty(graph.vertices, values.dtype)
    whole[graph.blocks.first : graph.blocks.stop] = values
    graph.comm.fill_in(whole, graph.blocks.starts)
    return whole


class _Flood:
    def __init__(self, graph: BlockGraph, distance: Array) -> None:
        self._graph, self._distance = graph, distance
        self._weights = distance[:0] if graph.weights is None else graph.weights
        self._queue, self._ghosts = scratch(graph.owned, np.uint32), scratch(len(graph.ghosts), np.uint32)
        self.source = np.full(graph.slots, NO_SOURCE, np.int32)

    def spread(self, claims: Array) -> Array:
        """Follow claims (owned slot, position) through this block. Return the ghosts' slots that they won."""
        graph, in_order = self._graph, claims[np.argsort(claims[:, 1])]
        rows, found = (graph.offsets, graph.neighbors, self._weights), self.source.view(_POSITION)
        return self._ghosts[: _flood(*rows, self._distance, in_order, found, self._queue, self._ghosts)]

    def exchange(self, slots: Array) -> Array | None:
        """Pass the claims on these ghosts to their owners; None once no rank has any. Collective."""
        graph, comm = self._graph, self._graph.comm
        slots.sort()
        vertices = graph.ghosts[slots - graph.owned]
        cuts = vertices.searchsorted(graph.blocks.starts)
        header, claims = np.empty((comm.size, 2), np.int64), np.empty((len(slots), 2), np.int64)
        header[:, 0], header[:, 1] = cuts[1:] - cuts[:-1], len(slots)
        incoming, totals = comm.announce(header)
        if not any(totals):
            return None
        claims[:, 0], claims[:, 1] = vertices, self.source[slots]
        return comm.deliver(claims, header[:, 0].tolist(), incoming, sum(totals)) - (graph.blocks.first, 0)


@kernel
def _flood(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    distance: Array,
    claims: Array,
    source: Array,
    queue: Array,
    ghosts: Array,
) -> int:
    """The claims ascend by position, so a call wins each slot at most once."""
    owned, won = len(offsets) - 1, 0
    for claim in range(len(claims)):
        start, position = claims[claim, 0], claims[claim, 1]
        if source[start] <= position:
            continue
        source[start], queue[0], done, size = position, start, 0, 1
        while done < size:
            vertex = signed(queue[np.uint64(done)])
            here, done = distance[vertex], done + 1
            for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + 1])):
                head = neighbors[entry]
                offer = here + weights[entry] if len(weights) else here + 1
                if offer == distance[head] and position < source[head]:
                    source[head] = position
                    if head < owned:
                        queue[np.uint64(size)], size = head, size + 1
                    else:
                        ghosts[won], won = head, won + 1
    return won

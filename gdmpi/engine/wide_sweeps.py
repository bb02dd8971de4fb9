"""Up to 64 searches by hops at once, level by level, with a bit for each (after Then and others).

Where there are few levels, most vertices are reached by many searches together, which share its row.
"""

import numpy as np

from gdmpi.arrays import Array, Scalar, scratch, signed, unreached
from gdmpi.bits import lowest_one
from gdmpi.engine.frontier import (
    BATCH,
    BATCH_ENTRIES,
    FOR_YOU,
    ONE,
    SHORT_ROW,
    ZERO,
    address,
    addresses,
    copy_row,
    list_open_rows,
    open_outbox,
    prefetch,
    pull_pays,
    pull_setting,
    repeat,
)
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import borrowing, kernel

WIDE_LANES = 64


def wide_sweeps(
    graph: BlockGraph, lanes: list[Array], watched: Array | None, table: Array, most_levels: int
) -> list[tuple[int, int]] | None:
    """Fill a row of `table` for each lane's sources (owned slots), with the distances of the watched slots.

    Returns this rank's greatest distance in each, with the lowest vertex there, or None if the graph is
    too deep. Collective.
    """
    comm, rows, forced = graph.comm, (graph.offsets, graph.neighbors), pull_setting(graph)
    back_rows, everyone = graph.facing(backward=True).rows[:2], np.uint64(2 ** len(lanes) - 1)
    seen, fresh = np.zeros(graph.slots, np.uint64), np.zeros(graph.slots, np.uint64)
    frontier, reached = scratch(graph.slots + 1, np.uint32), scratch(graph.slots + 1, np.uint32)
    outbox, header = scratch((len(graph.ghosts), 2), np.uint64), np.empty((comm.size, 2), np.int64)
    column = np.full(graph.owned, -1, np.int32)
    column[slice(None) if watched is None else watched] = np.arange(table.shape[1], dtype=np.int32)
    table[...] = unreached(table.dtype)
    ends = np.full((len(lanes), 2), -1, np.int64)

    bits = np.repeat(np.uint64(1) << np.arange(len(lanes), dtype=np.uint64), list(map(len, lanes)))
    count = _receive(
        np.column_stack((np.concatenate(lanes).astype(np.uint64), bits)), seen, fresh, reached, 0
    )
    open_edges = graph.edges * (1 if graph.directed else 2)
    for level in range(most_levels):
        frontier, reached, size = reached, frontier, count
        _record(frontier[:size], fresh, level, column, table, ends)
        tally = _commit(graph.offsets, frontier[:size], seen, fresh, everyone)
        vertices, edges, closed_edges = comm.sum(np.array((size, *tally))).tolist()
        if vertices == 0:
            return [(depth, graph.blocks.first + slot) for depth, slot in ends.tolist()]
        open_edges -= closed_edges
        # A push writes where a pull only reads, which counts for more with wide words.
        if pull_pays(vertices, edges, open_edges // 3, graph.vertices) if forced is None else forced:
            graph.halo.refresh(seen)
            count = _pull(*back_rows, seen, fresh, everyone, reached)
        else:
            count = _push(*rows, frontier[:size], seen, fresh, reached)
            count = _pack(*addresses(graph), seen, fresh, reached, count, frontier, outbox, header)
            incoming, sent = comm.announce(header)
            inbox = comm.deliver(outbox, header[:, FOR_YOU].tolist(), incoming, sum(sent))
            count = _receive(inbox, seen, fresh, reached, count)
    return None


@kernel
def _commit(offsets: Array, frontier: Array, seen: Array, fresh: Array, everyone: Scalar) -> tuple[int, int]:
    """Mark the frontier seen; return its edges, and those of its vertices that every search has reached."""
    edges = closed_edges = 0
    for vertex in frontier:
        seen[vertex] |= fresh[vertex]
        fresh[vertex] = 0
        degree = offsets[np.uint64(vertex) + ONE] - offsets[vertex]
        edges += degree
        closed_edges += degree * (seen[vertex] == everyone)
    return edges, closed_edges


@borrowing
def _offer(
    slot: Scalar, searches: Scalar, seen: Array, fresh: Array, reached: Array, count: Scalar
) -> Scalar:
    news, old = searches & ~np.uint64(seen[slot]), fresh[slot]
    fresh[slot] = old | news
    reached[count] = slot
    return count + np.uint64((old == 0) & (news != 0))


@kernel
def _push(
    offsets: Array, neighbors: Array, frontier: Array, seen: Array, fresh: Array, reached: Array
) -> int:
    count, size = ZERO, np.uint64(len(frontier))
    batch, batch_searches = np.empty(BATCH_ENTRIES, np.uint32), np.empty(BATCH_ENTRIES, seen.dtype)
    for begin in range(ZERO, size, BATCH):
        end, filled = min(begin + BATCH, size), ZERO
        for i in range(begin, end):
            prefetch(neighbors, offsets[frontier[i]])
            prefetch(seen, frontier[i])
        for i in range(begin, end):
            vertex = np.uint64(frontier[i])
            start, stop, searches = np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE]), seen[vertex]
            if stop - start > SHORT_ROW:
                for entry in range(start, stop):
                    count = _offer(neighbors[entry], searches, seen, fresh, reached, count)
            else:
                copy_row(neighbors, start, stop - start, batch, filled)
                repeat(searches, stop - start, batch_searches, filled)
                filled += stop - start
        for i in range(filled):
            count = _offer(batch[i], batch_searches[i], seen, fresh, reached, count)
    return signed(count)


@kernel
def _pack(
    starts: Array,
    ghosts: Array,
    ghost_starts: Array,
    seen: Array,
    fresh: Array,
    reached: Array,
    count: int,
    claimed: Array,
    outbox: Array,
    header: Array,
) -> int:
    """Move the ghosts from `reached` to the outbox; return how many owned vertices remain."""
    owned, kept, claims = len(seen) - len(ghosts), 0, 0
    for i in range(count):
        slot = reached[i]
        reached[kept], claimed[claims] = slot, slot - owned
        kept += slot < owned
        claims += slot >= owned
    cursors = open_outbox(claimed, claims, ghost_starts, header)
    for i in range(claims):
        row, outbox_slot = address(claimed[i], ghosts, ghost_starts, starts, cursors)
        ghost_slot = owned + claimed[i]
        outbox[row, 0], outbox[row, 1] = outbox_slot, fresh[ghost_slot]
        seen[ghost_slot] |= fresh[ghost_slot]
        fresh[ghost_slot] = 0
    return kept


@kernel
def _receive(inbox: Array, seen: Array, fresh: Array, reached: Array, count: int) -> int:
    total = np.uint64(count)
    for row in range(len(inbox)):
        total = _offer(inbox[row, 0], inbox[row, 1], seen, fresh, reached, total)
    return signed(total)


@kernel
def _pull(
    offsets: Array, neighbors: Array, seen: Array, fresh: Array, everyone: Scalar, reached: Array
) -> int:
    count, owned = ZERO, np.uint64(len(offsets) - 1)
    is_open, batch = np.empty(BATCH, np.bool_), np.empty(BATCH, np.uint32)
    for begin in range(ZERO, owned, BATCH):
        end = min(begin + BATCH, owned)
        for i in range(end - begin):
            is_open[i] = seen[begin + i] != everyone
        for i in range(list_open_rows(offsets, neighbors, is_open, begin, end, batch)):
            vertex = np.uint64(batch[i])
            searches = seen[vertex]
            for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])):
                searches |= seen[neighbors[entry]]
                if searches == everyone:
                    break
            fresh[vertex] = searches ^ seen[vertex]
            reached[count] = vertex
            count += np.uint64(searches != seen[vertex])
    return signed(count)


@kernel
def _record(frontier: Array, fresh: Array, level: int, column: Array, table: Array, ends: Array) -> None:
    """`ends` keeps each search's last level, and its lowest slot there."""
    present, highest_end = ZERO, 0
    for vertex in frontier:
        # Most vertices lie above every search's lowest so far, and then matter only to the other searches.
        searches = fresh[vertex] if vertex < highest_end else fresh[vertex] & ~present
        while searches:
            lane = lowest_one(searches)
            if ends[lane, 0] < level or vertex < ends[lane, 1]:
                ends[lane, 0], ends[lane, 1] = level, vertex
                highest_end = 0
                for other in range(len(ends)):
                    highest_end = max(highest_end, ends[other, 1] if ends[other, 0] == level else 0)
            searches &= searches - ONE
        searches = fresh[vertex]
        present |= searches
        while searches and column[vertex] >= 0:
            table[lowest_one(searches), column[vertex]] = level
            searches &= searches - ONE

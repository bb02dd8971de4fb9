"""Whole searches by hops in a graph that one rank holds. A call is one kernel, so threads run it freely."""

import numpy as np

from gdmpi.arrays import Array, Distance, Scalar, scratch, signed
from gdmpi.engine.frontier import BATCH_ENTRIES, ONE, ZERO
from gdmpi.engine.levels import Adjacency, edges_of, last_level, no_path, pull, push, should_pull
from gdmpi.engine.passes import End, Lanes
from gdmpi.jit import borrowing, kernel


def lone_sweeps(
    rows: Adjacency, lanes: Lanes, watched: Array | None, names: Array, table: Array, within: Distance | None
) -> list[End]:
    """Fill a row of `table` for each lane's sources; return each eccentricity with its farthest vertex.

    An eccentricity of `unreached` - 1 says that the table's type may be too narrow.
    """
    vertices, ends = rows.owned, np.empty((len(lanes), 2), np.int64)
    whole = np.empty(0 if watched is None else vertices, table.dtype)
    watched = np.empty(0, np.uint32) if watched is None else watched
    lists = scratch((2, vertices + 1), np.uint32)
    _sweep_each(
        rows, lanes.slots, lanes.starts, last_level(table, within), watched, names, whole, lists, table, ends
    )
    return [(eccentricity, farthest) for eccentricity, farthest in ends.tolist()]


@kernel
def _sweep_each(
    rows: Adjacency,
    sources: Array,
    starts: Array,
    last: int,
    watched: Array,
    names: Array,
    whole: Array,
    lists: Array,
    table: Array,
    ends: Array,
) -> None:
    """Searches run in `whole` and are copied out, or if that is empty, in the table itself."""
    vertices, batch = rows.owned, np.empty(BATCH_ENTRIES, np.uint32)
    near = np.empty(vertices // 8 + 1, np.uint8)
    for lane in range(len(table)):
        distance, queue, following = whole if len(whole) else table[lane], lists[0], lists[1]
        for vertex in range(vertices):
            distance[vertex] = no_path(distance)
        size, level, open_edges = ZERO, 0, rows.offsets[-1]
        for i in range(starts[lane], starts[lane + 1]):
            distance[sources[i]], queue[size] = 0, sources[i]
            size += ONE
        while size and level < last:
            edges = edges_of(rows, queue, size)
            open_edges -= edges
            if should_pull(rows.pulling, signed(size), edges, open_edges, vertices):
                _mark(queue, size, near)
                count = pull(rows, batch, distance, level + 1, near, following)
            else:
                offer = distance.dtype.type(level + 1)  # A push is quicker in the distances' own type.
                count = push(rows, batch, distance, offer, queue, size, following)[0]
            if count == ZERO:
                break
            queue, following, size, level = following, queue, count, level + 1
        farthest = vertices
        for i in range(size):
            farthest = min(farthest, signed(names[queue[i]]) if len(names) else signed(queue[i]))
        ends[lane, 0], ends[lane, 1] = level if size else -1, farthest
        row = table[lane]
        for i in range(len(watched)):
            row[i] = distance[watched[i]]


@borrowing
def _mark(queue: Array, size: Scalar, near: Array) -> None:
    for i in range(len(near)):
        near[i] = 0
    for i in range(size):
        slot = np.uint64(queue[i])
        near[slot >> np.uint64(3)] |= ONE << (slot & np.uint64(7))

"""The one search of rows that a single process holds: breadth first by hops, Dijkstra's by weight.

It costs only what it reaches, and Python and kernels can both call it. Empty `weights` mean hops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gdmpi.arrays import Array, Scalar, signed, unreached
from gdmpi.engine.heap import drop_top, sift_up
from gdmpi.jit import borrowing, hot_loop, kernel

ANYWHERE = -1


class Room(NamedTuple):
    """Where searches work, one after another, and leave their findings."""

    distance: Array  # by vertex; `infinite` where no search came
    reached: Array  # the first `size[0]` are those whose distance the last search set, nearest first
    size: Array
    infinite: Scalar
    keys: Array  # these three are a heap, which is empty between searches
    items: Array
    place: Array

    @classmethod
    def make(cls, vertices: int, kind: DTypeLike) -> "Room":
        infinite, size = unreached(kind), np.zeros(1, np.int64)
        # The heap reads one place past its last item.
        heap = (
            np.empty(vertices + 1, kind),
            np.empty(vertices + 1, np.uint32),
            np.full(vertices, -1, np.int32),
        )
        return cls(np.full(vertices, infinite), np.empty(vertices, np.uint32), size, infinite, *heap)


class Fence(NamedTuple):
    """A search enters only vertices with none of the `barred` bits in their `marks`, and in one part."""

    marks: Array
    barred: int
    parts: Array
    part: int  # or ANYWHERE


@kernel
def search(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    room: Room,
    source: int,
    limit: Scalar,
    fence: Fence | None,
) -> int:
    """Forget the last search, and find the distances up to `limit`, which may be `room.infinite`.

    Return the work done: the vertices reached and their edges.
    """
    for i in range(room.size[0]):
        room.distance[room.reached[i]] = room.infinite
    return lower(offsets, neighbors, weights, room, source, limit, fence)


@kernel
def lower(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    room: Room,
    source: int,
    limit: Scalar,
    fence: Fence | None,
) -> int:
    """As `search`, but keep the distances from earlier sources, and visit only what comes nearer."""
    room.distance[source] = 0
    if len(weights):
        return _by_weight(offsets, neighbors, weights, room, source, limit, fence)
    return _by_hops(offsets, neighbors, room, source, limit, fence)


@borrowing
def last_reached(room: Room) -> int:
    """A farthest vertex of the last search."""
    return signed(room.reached[room.size[0] - 1])


@borrowing
def _may_enter(fence: Fence | None, vertex: Scalar) -> bool:
    if fence is None:
        return True
    is_in_part = fence.part == ANYWHERE or fence.parts[vertex] == fence.part
    return is_in_part and (fence.marks[vertex] & fence.barred) == 0


@hot_loop
def _by_hops(
    offsets: Array, neighbors: Array, room: Room, source: int, limit: Scalar, fence: Fence | None
) -> int:
    distance, queue = room.distance, room.reached
    queue[0], done, size, work = source, 0, 1, 0
    while done < size and distance[queue[np.uint64(done)]] + 1 <= limit:
        vertex = signed(queue[np.uint64(done)])
        start, stop, offer = offsets[vertex], offsets[vertex + 1], distance[vertex] + 1
        done, work = done + 1, work + 1 + stop - start
        for entry in range(np.uint64(start), np.uint64(stop)):
            head = np.uint64(neighbors[entry])
            if offer < distance[head] and _may_enter(fence, head):
                distance[head], queue[np.uint64(size)] = offer, head
                size += 1
    room.size[0] = size
    return work


@hot_loop
def _by_weight(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    room: Room,
    source: int,
    limit: Scalar,
    fence: Fence | None,
) -> int:
    distance, keys, items, place = room.distance, room.keys, room.items, room.place
    sift_up(keys, items, place, 0, distance[source], np.uint32(source))
    waiting, size, work = 1, 0, 0
    while waiting:
        reach, vertex, waiting = keys[0], signed(items[0]), waiting - 1
        drop_top(keys, items, place, waiting)
        place[vertex], room.reached[size] = -1, vertex
        start, stop = offsets[vertex], offsets[vertex + 1]
        size, work = size + 1, work + 1 + stop - start
        for entry in range(np.uint64(start), np.uint64(stop)):
            head, offer = np.uint32(neighbors[entry]), distance.dtype.type(reach + weights[entry])
            if offer < distance[head] and offer <= limit and _may_enter(fence, head):
                distance[head], at = offer, signed(place[head])
                if at < 0:
                    at, waiting = waiting, waiting + 1
                sift_up(keys, items, place, at, offer, head)
    room.size[0] = size
    return work

"""Searches of rows that one process holds, which cost only as much as they reach."""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, signed
from gdmpi.engine.heap import drop_top, sift_up
from gdmpi.jit import borrowing, kernel

ANYWHERE = -1


class Way(NamedTuple):
    """The rows of one direction."""

    offsets: Array
    neighbors: Array
    weights: Array  # empty for hops
    cores: Array  # by vertex, a bit for each core that a search in this direction would meet it from


class Room(NamedTuple):
    """By vertex. A search leaves the vertices that it `reached` in ascending order of `distance`."""

    distance: Array  # -1 where the last search did not come
    reached: Array
    keys: Array  # these three are a heap
    items: Array
    place: Array
    size: Array  # one number: how many were reached

    @classmethod
    def make(cls, vertices: int, kind: np.dtype) -> "Room":
        reached, items, place = (np.empty(vertices + 1, np.int32) for _ in range(3))
        keys = np.empty(vertices + 1, kind)
        return cls(np.full(vertices, -1, kind), reached, keys, items, place, np.zeros(1, np.int64))


@kernel
def search(way: Way, component: Array, room: Room, source: int, barred: int, within: int) -> int:
    """Stay `within` a component, and out of the vertices with a `barred` bit. Return the work done."""
    for i in range(room.size[0]):
        room.distance[room.reached[i]] = -1
    room.distance[source] = 0
    if len(way.weights):
        return _by_weight(way, component, room, source, barred, within)
    return _by_hops(way, component, room, source, barred, within)


@borrowing
def _may_enter(way: Way, component: Array, vertex: int, barred: int, within: int) -> bool:
    return (way.cores[vertex] & barred) == 0 and (within == ANYWHERE or component[vertex] == within)


@borrowing
def _by_hops(way: Way, component: Array, room: Room, source: int, barred: int, within: int) -> int:
    distance, queue = room.distance, room.reached
    queue[0], done, size, work = source, 0, 1, 0
    while done < size:
        vertex = np.uint64(queue[done])
        start, stop = way.offsets[vertex], way.offsets[vertex + np.uint64(1)]
        done, work = done + 1, work + 1 + stop - start
        for entry in range(start, stop):
            head = way.neighbors[np.uint64(entry)]
            if distance[head] < 0 and _may_enter(way, component, head, barred, within):
                distance[head], queue[size] = distance[vertex] + 1, head
                size += 1
    room.size[0] = size
    return work


@borrowing
def _by_weight(way: Way, component: Array, room: Room, source: int, barred: int, within: int) -> int:
    distance, keys, items, place = room.distance, room.keys, room.items, room.place
    sift_up(keys, items, place, 0, distance[source], source)
    waiting, size, work = 1, 0, 0
    while waiting:
        vertex, waiting = signed(items[0]), waiting - 1
        drop_top(keys, items, place, waiting)
        room.reached[size] = vertex
        size, work = size + 1, work + 1 + way.offsets[vertex + 1] - way.offsets[vertex]
        for entry in range(way.offsets[vertex], way.offsets[vertex + 1]):
            head = signed(way.neighbors[entry])
            length = distance.dtype.type(distance[vertex] + way.weights[entry])
            if length < distance[head]:
                distance[head] = length
                sift_up(keys, items, place, signed(place[head]), length, head)
            elif distance[head] < 0 and _may_enter(way, component, head, barred, within):
                distance[head] = length
                sift_up(keys, items, place, waiting, length, head)
                waiting += 1
    room.size[0] = size
    return work


@kernel
def turned_rows(offsets: Array, neighbors: Array, weights: Array) -> tuple[Array, Array, Array]:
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

"""Small components, each moved whole to one rank and swept there with no exchange.

The rule is that of Dragan, Habib and Viennot: sweep from the unsettled vertex of least lower bound. If the
bound was its eccentricity, it settles the vertices behind it. If not, sweep from its farthest vertex too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.eccentricity.known import Known, tie_factor, tightened
from gdmpi.arrays import Array, Scalar, signed, starts_of, unreached
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.subgraph import entries_of
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import borrowing, kernel
from gdmpi.parallel.routing import Route

# A pass visits about this many vertices and edge ends, on all ranks together, or else sweeps twice.
_VISITS_PER_PASS = 1 << 25


class _Crowd(NamedTuple):
    """The components on one rank. Each is a range of vertices, which keep their order."""

    starts: Array
    offsets: Array
    neighbors: Array
    weights: Array  # empty by hops
    lower: Array
    upper: Array
    queued: Array  # by component: the vertex to sweep from next, or -1


class SmallComponents:
    def __init__(self, graph: BlockGraph, slots: Array, component: Array, known: Known) -> None:
        """`slots` ascend, and make up whole components, which `component` names. Collective."""
        comm = graph.comm
        self._graph, self._slots, self._known = graph, slots, known
        holder = (uniforms(stream("small components"), component) * comm.size).astype(np.int32)
        self._route = route = Route(comm, holder)
        component = route.send(component)
        self._order = order = np.argsort(component, kind="stable")
        place = np.empty(len(order), np.uint32)
        place[order] = np.arange(len(order))
        moved_to = np.zeros(graph.owned, np.uint32)
        moved_to[slots] = route.reply(place)

        degrees, entries = graph.degrees()[slots], entries_of(graph.offsets, slots)
        by_entry = Route(comm, np.repeat(holder, degrees))
        degrees = route.send(degrees)
        sorted_entries = entries_of(starts_of(degrees), order)
        neighbors = by_entry.send(graph.halo.extend(moved_to)[graph.neighbors[entries]])[sorted_entries]
        weights = known.lower[:0]
        if graph.weights is not None:
            weights = by_entry.send(graph.weights[entries])[sorted_entries]
        starts = np.append(np.flatnonzero(np.diff(component[order], prepend=-1)), len(order))
        lower, upper = (route.send(bound[slots])[order] for bound in (known.lower, known.upper))
        queued = np.full(len(starts) - 1, -1)
        self._crowd = _Crowd(starts, starts_of(degrees[order]), neighbors, weights, lower, upper, queued)

    def passes(self, most_sweeps: int) -> Iterator[int]:
        """As for a large component. One search in each component that needs it counts as one sweep."""
        comm, crowd, kind = self._graph.comm, self._crowd, self._known.lower.dtype
        tie, unsettled = tie_factor(kind, self._graph.vertices), np.arange(len(crowd.queued))
        sizes = np.diff(crowd.starts) + np.diff(crowd.offsets[crowd.starts])
        while visits := comm.sum(int(sizes[unsettled].sum())):
            allowed = min(max(_VISITS_PER_PASS // visits, 2), most_sweeps)
            sweeps, left = _sweep_each(crowd, unsettled, allowed, unreached(kind), tie)
            sweeps, unsettled = comm.max(sweeps), unsettled[:left]
            for bound, moved in ((self._known.lower, crowd.lower), (self._known.upper, crowd.upper)):
                arrived = np.empty_like(moved)
                arrived[self._order] = moved
                bound[self._slots] = self._route.reply(arrived)
            most_sweeps -= sweeps
            yield sweeps


@kernel
def _sweep_each(
    crowd: _Crowd, unsettled: Array, allowed: int, infinite: Scalar, tie: Scalar
) -> tuple[int, int]:
    """Returns the most sweeps that a component took, and how many are left at the front of `unsettled`."""
    starts, offsets, neighbors, weights, lower, upper, queued = crowd
    room = 0
    for component in unsettled:
        room = max(room, offsets[starts[component + 1]] - offsets[starts[component]])
    distance, waiting = np.empty_like(lower), np.empty(room + 2, np.uint32)
    keys = np.empty(room + 2, lower.dtype)
    most, left = 0, 0
    for component in unsettled:
        start, stop, sweeps = starts[component], starts[component + 1], 0
        central = _least_unsettled(offsets, lower, upper, start, stop)
        while central >= 0 and sweeps < allowed:
            source = central if queued[component] < 0 else queued[component]
            distance[start:stop] = infinite
            if len(weights):
                farthest = _by_weight(offsets, neighbors, weights, source, distance, waiting, keys)
            else:
                farthest = _by_hops(offsets, neighbors, source, distance, waiting, infinite)
            eccentricity = distance[farthest]
            was_loose = queued[component] < 0 and eccentricity > lower[source] * tie
            queued[component] = farthest if was_loose else -1
            for vertex in range(np.uint64(start), np.uint64(stop)):
                lower[vertex], upper[vertex] = tightened(
                    lower[vertex], upper[vertex], distance[vertex], eccentricity, tie, lower.dtype.type
                )
            central, sweeps = _least_unsettled(offsets, lower, upper, start, stop), sweeps + 1
        most = max(most, sweeps)
        if central >= 0:
            unsettled[left] = component
            left += 1
    return most, left


@borrowing
def _least_unsettled(offsets: Array, lower: Array, upper: Array, start: int, stop: int) -> int:
    """Of equal ones, the first of highest degree; -1 if all are settled."""
    best, least, degree = -1, lower[start], 0
    for vertex in range(start, stop):
        if lower[vertex] < upper[vertex] and (best < 0 or lower[vertex] <= least):
            own = offsets[vertex + 1] - offsets[vertex]
            if best < 0 or lower[vertex] < least or own > degree:
                best, least, degree = vertex, lower[vertex], own
    return best


@borrowing
def _by_hops(
    offsets: Array, neighbors: Array, source: int, distance: Array, queue: Array, infinite: Scalar
) -> int:
    """Breadth-first search. Returns a farthest vertex."""
    distance[source], queue[0], head, tail = 0, source, 0, 1
    while head < tail:
        vertex = queue[head]
        head += 1
        for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + 1])):
            neighbor = neighbors[entry]
            if distance[neighbor] == infinite:
                distance[neighbor], queue[tail] = distance[vertex] + 1, neighbor
                tail += 1
    return signed(queue[tail - 1])


@borrowing
def _by_weight(
    offsets: Array, neighbors: Array, weights: Array, source: int, distance: Array, heap: Array, keys: Array
) -> int:
    """Dijkstra's search, on a binary heap from position 1 that keeps outdated entries. As `_by_hops`."""
    distance[source], heap[1], keys[1], size, farthest = 0, source, 0, 1, source
    while size:
        vertex, reach = heap[1], keys[1]
        size -= 1
        hole, child = 1, 2
        while child <= size:
            child += child < size and keys[child + 1] < keys[child]
            if keys[child] >= keys[size + 1]:
                break
            heap[hole], keys[hole], hole, child = heap[child], keys[child], child, 2 * child
        heap[hole], keys[hole] = heap[size + 1], keys[size + 1]
        if reach > distance[vertex]:
            continue
        farthest = signed(vertex)
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            neighbor, offer = neighbors[entry], reach + weights[entry]
            if offer < distance[neighbor]:
                size += 1
                hole = size
                while hole > 1 and keys[hole >> 1] > offer:
                    heap[hole], keys[hole], hole = heap[hole >> 1], keys[hole >> 1], hole >> 1
                distance[neighbor], heap[hole], keys[hole] = offer, neighbor, offer
    return farthest

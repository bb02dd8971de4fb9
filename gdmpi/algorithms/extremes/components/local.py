"""Searches of rows that one process holds, and the bounds that they give within a component."""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Scalar, signed, starts_of
from gdmpi.engine.serial import ANYWHERE, Fence, Room, last_reached, search
from gdmpi.graph.subgraph import entries_of
from gdmpi.jit import borrowing, kernel

# The entries of `Local.tally`. Work counts vertices and arcs; SOURCE and TARGET end the longest path.
WORK, BACKWARD_WORK, SEARCHES, STAMP, SOURCE, TARGET, TALLIES = range(7)
# Searches back from far targets raise lower bounds, and may take one part in this many of the work.
_WORK_PER_BACKWARD_WORK = 4


class Way(NamedTuple):
    """The rows of one direction."""

    offsets: Array
    neighbors: Array
    weights: Array  # empty for hops
    cores: Array  # by vertex, a bit for each core that a search in this direction would meet it from

    def renumbered(self, order: Array, number: Array) -> "Way":
        entries = entries_of(self.offsets, order)
        weights = self.weights[entries] if len(self.weights) else self.weights
        return Way(
            starts_of(np.diff(self.offsets)[order]),
            number[self.neighbors[entries]],
            weights,
            self.cores[order],
        )


class Layout(NamedTuple):
    forward: Way
    backward: Way
    order: Array  # the vertices by component, each component after those that it leads to
    starts: Array
    component: Array

    @classmethod
    def of(cls, forward: Way, backward: Way, order: Array, starts: Array) -> "Layout":
        component = np.empty_like(order)
        component[order] = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))
        return cls(forward, backward, order, starts, component)

    def renumbered(self, order: Array, starts: Array) -> "Layout":
        """With the vertices in this order, which lists the components that begin at `starts`."""
        new_order, number = np.arange(len(order), dtype=np.int32), np.empty(len(order), np.uint32)
        number[order] = new_order
        forward = self.forward.renumbered(order, number)
        backward = forward if self.backward is self.forward else self.backward.renumbered(order, number)
        return Layout.of(forward, backward, new_order, starts)


class Local(NamedTuple):
    """The record of these vertices. The first five are by vertex."""

    lower: Array
    upper: Array
    inner: Array  # bounds the distances within the vertex's own component
    was_target: Array
    marks: Array
    turns: Array  # by component: its searches so far
    queued: Array  # by component: the vertex to search from next, or -1
    rows: Array  # by vertex, its distances from the last few searches of its component; or no rows
    nearest: Array  # room, by component
    spare: Array  # room: two rows, by member of one component
    longest: Array  # one number
    tally: Array
    tie: Scalar
    every: bool
    directed: bool

    @classmethod
    def make(
        cls, layout: Layout, upper: Array, rows: int, tie: Scalar, every: bool, directed: bool
    ) -> "Local":
        size, components, kind = len(upper), len(layout.starts) - 1, upper.dtype
        bounds = np.zeros(size, kind), upper, upper.copy(), np.zeros(size, np.bool_), np.zeros(size, np.int64)
        turns = np.zeros(components, np.int32), np.full(components, -1, np.int32)
        room = np.empty((rows, size), kind), np.full(components, -1, kind), np.empty((2, size), kind)
        return cls(
            *bounds, *turns, *room, np.zeros(1, kind), np.zeros(TALLIES, np.int64), tie, every, directed
        )


@kernel
def search_each(
    layout: Layout, local: Local, room: Room, components: Array, searches: int, names: Array
) -> None:
    """Up to so many searches in each of these components of an undirected graph.

    None learns from another, since which share a rank depends on the ranks. Of equal paths, that whose
    source has the lowest of the `names` wins.
    """
    known, tally = local.longest[0], local.tally
    longest, source, target = known, tally[SOURCE], tally[TARGET]
    for component in components:
        local.longest[0], done = known, 0
        while done < searches and search_within(layout, local, room, signed(component)):
            done += 1
        own = local.longest[0]
        if own > longest or (own == longest and own > known and names[tally[SOURCE]] < names[source]):
            longest, source, target = own, tally[SOURCE], tally[TARGET]
    local.longest[0], tally[SOURCE], tally[TARGET] = longest, source, target


@borrowing
def is_open(local: Local, vertex: int) -> bool:
    return local.upper[vertex] > (local.lower[vertex] if local.every else local.longest[0]) * local.tie


@borrowing
def search_within(layout: Layout, local: Local, room: Room, component: int) -> bool:
    """If the component has an open vertex, search from one of its members and say so.

    They take turns: the open one of greatest bound, and the most central one (after Takes and Kosters). All
    eccentricities without directions need only the second (after Dragan, Habib and Viennot).
    """
    members = layout.order[layout.starts[component] : layout.starts[component + 1]]
    source, turn, queued = worst_open(layout, local, members), local.turns[component], local.queued[component]
    if source < 0:
        return False
    if queued >= 0:
        source = signed(queued)
    elif (turn // (1 if local.directed else 2)) % 2 or (local.every and not local.directed):
        source = _most_central(layout, local, members)
    expected = local.lower[source]
    search_from(layout, local, room, source)
    local.turns[component] += 1
    if not local.directed:
        # If the lower bound was too low, the farthest vertex is news, and will raise others like it.
        is_news = queued < 0 and local.upper[source] > expected * local.tie
        local.queued[component] = last_reached(room) if is_news else -1
        for row in range(len(local.rows)):
            if turn == 0 or turn % len(local.rows) == row:
                for vertex in members:
                    local.rows[row, vertex] = room.distance[vertex]
    return True


@borrowing
def worst_open(layout: Layout, local: Local, vertices: Array) -> int:
    """The first open vertex of greatest bound, or -1."""
    chosen = -1
    for vertex in vertices:
        if is_open(local, vertex) and (chosen < 0 or local.upper[vertex] > local.upper[chosen]):
            chosen = signed(vertex)
    return chosen


@borrowing
def _most_central(layout: Layout, local: Local, members: Array) -> int:
    """The unsettled vertex of least lower bound; of equal ones, the first of highest degree."""
    offsets, chosen, degree = layout.forward.offsets, -1, 0
    for vertex in members:
        lower = local.lower[vertex]
        if (is_open(local, vertex) or lower * local.tie < local.upper[vertex]) and (
            chosen < 0 or lower <= local.lower[chosen]
        ):
            own = offsets[vertex + 1] - offsets[vertex]
            if chosen < 0 or lower < local.lower[chosen] or own > degree:
                chosen, degree = signed(vertex), own
    return chosen


@borrowing
def follow(way: Way, layout: Layout, room: Room, source: int, barred: int, within: int) -> int:
    """Search `within` a component, and out of what the `barred` cores reach. Return the work done."""
    fence = Fence(way.cores, signed(barred), layout.component, signed(within))
    return search(way.offsets, way.neighbors, way.weights, room, signed(source), room.infinite, fence)


@kernel
def search_from(layout: Layout, local: Local, room: Room, source: int) -> None:
    """Settle a vertex, and make it a pivot of its component."""
    forward, backward, tally, number = layout.forward, layout.backward, local.tally, local.upper.dtype.type
    component = signed(layout.component[source])
    tally[WORK] += follow(forward, layout, room, source, backward.cores[source], ANYWHERE)
    tally[SEARCHES] += 1
    target = last_reached(room)
    eccentricity = local.upper[source] = room.distance[target]
    _offer(local, eccentricity, source, target)
    if not local.directed:
        learn_from_pivot(local, room, eccentricity, number(-1))
        return
    if layout.starts[component + 1] - layout.starts[component] > 1:
        inner, outer = number(0), number(-1)
        for vertex in room.reached[: room.size[0]]:
            if layout.component[vertex] == component:
                inner = room.distance[vertex]
            else:
                outer = room.distance[vertex]
        tally[WORK] += follow(backward, layout, room, source, 0, component)
        learn_from_pivot(local, room, inner, outer)
    if not local.was_target[target] and tally[BACKWARD_WORK] * _WORK_PER_BACKWARD_WORK <= tally[WORK]:
        local.was_target[target] = True
        work = follow(backward, layout, room, target, forward.cores[target], ANYWHERE)
        tally[WORK], tally[BACKWARD_WORK] = tally[WORK] + work, tally[BACKWARD_WORK] + work
        for vertex in room.reached[: room.size[0]]:
            _offer(local, room.distance[vertex], signed(vertex), target)


@borrowing
def learn_from_pivot(local: Local, room: Room, inner: Scalar, outer: Scalar) -> None:
    """The room holds distances to a pivot, whose own are at most `inner`, and outside `outer` (or -1)."""
    number = local.upper.dtype.type
    # A difference of floats is not the length of any path, so it must not become a result.
    subtracts = local.tie == 1 and not local.directed
    for vertex in room.reached[: room.size[0]]:
        distance = room.distance[vertex]
        bound = local.inner[vertex] = min(local.inner[vertex], number(distance + inner))
        if outer >= 0:
            bound = max(bound, number(distance + outer))
        local.upper[vertex] = min(local.upper[vertex], bound)
        local.lower[vertex] = max(
            local.lower[vertex], max(distance, number(inner - distance)) if subtracts else distance
        )


@borrowing
def _offer(local: Local, distance: Scalar, source: int, target: int) -> None:
    local.lower[source] = max(local.lower[source], distance)
    if distance > local.longest[0]:
        local.longest[0], local.tally[SOURCE], local.tally[TARGET] = distance, source, target

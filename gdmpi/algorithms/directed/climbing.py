"""Bounding eccentricities from the last component up, on rows that one process holds.

Each component takes its bounds from those that it leads to (after Borassi and others). A vertex whose bound
is too high is searched from at once, which lowers the bounds of all that lead to it (after Akiba and others).
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.directed.short_searches import ANYWHERE, Room, Way, search
from gdmpi.arrays import Array, Scalar, signed
from gdmpi.hashing import draw
from gdmpi.jit import borrowing, kernel

# The entries of `Climb.tally`. Work counts vertices and arcs; SOURCE and TARGET are those of the record.
WORK, BACKWARD_WORK, SEARCHES, SOURCE, TARGET, TALLIES = range(6)
# Searches back from far targets raise lower bounds, and may take one part in this many of the work.
_WORK_PER_BACKWARD_WORK = 4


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


class Climb(NamedTuple):
    """The first four are by vertex."""

    lower: Array  # zeros, unless `every` eccentricity is wanted
    upper: Array
    inner: Array  # bounds the distances within the vertex's own component
    was_target: Array
    nearest: Array  # room, by component
    exits: Array  # room, by member of one component
    record: Array  # one number: the longest distance known
    tally: Array
    tie: Scalar
    every: bool


@kernel
def climb(layout: Layout, state: Climb, room: Room, most_work: int) -> None:
    """Renew the open bounds, searching as long as the work so far is below `most_work`."""
    if state.tally[WORK] < most_work:
        # The vertex of greatest bound is the likeliest to set a record, which spares the searches below.
        top = _choose(state, layout.order, 0)
        if top >= 0:
            search_from(layout, state, room, top)
    for component in range(len(layout.starts) - 1):
        is_live = renew(layout, state, room, component)
        while is_live and state.tally[WORK] < most_work:
            is_live = search_within(layout, state, room, component)


@borrowing
def search_within(layout: Layout, state: Climb, room: Room, component: int) -> bool:
    """Search from an open vertex of the component, and say whether there was one."""
    members = layout.order[layout.starts[component] : layout.starts[component + 1]]
    source = _choose(state, members, state.tally[SEARCHES] % 3)
    if source >= 0:
        search_from(layout, state, room, source)
    return source >= 0


@borrowing
def renew(layout: Layout, state: Climb, room: Room, component: int) -> bool:
    """If a component has an open vertex, bound it afresh and say so."""
    first, stop = layout.starts[component], layout.starts[component + 1]
    for place in range(first, stop):
        if is_open(state, layout.order[place]):
            if stop - first == 1:
                _bound_vertex(layout, state, signed(layout.order[first]))
            else:
                _bound_component(layout, state, room, component)
            return True
    return False


@borrowing
def is_open(state: Climb, vertex: int) -> bool:
    return state.upper[vertex] > (state.lower[vertex] if state.every else state.record[0]) * state.tie


@borrowing
def _choose(state: Climb, vertices: Array, turn: int) -> int:
    """An open vertex, or -1: that of greatest bound, that of least, or a random one."""
    chosen, best = -1, 0.0
    for vertex in vertices:
        if is_open(state, vertex):
            score = float(state.upper[vertex]) if turn == 0 else -float(state.upper[vertex])
            if turn == 2:
                score = float(draw(state.tally[SEARCHES], vertex))
            if chosen < 0 or score > best:
                chosen, best = signed(vertex), score
    return chosen


@borrowing
def _length(way: Way, entry: int) -> Scalar:
    return way.weights[entry] if len(way.weights) else way.weights.dtype.type(1)


@borrowing
def _beyond(layout: Layout, state: Climb, vertex: int) -> Scalar:
    """A bound on the paths that leave the component at this vertex, or -1.

    All vertices of a component reach the same ones, so of several arcs into one, the best counts.
    """
    way, component, nearest, number = layout.forward, layout.component, state.nearest, state.upper.dtype.type
    start, stop, beyond = way.offsets[vertex], way.offsets[vertex + 1], number(-1)
    for entry in range(start, stop):
        head = way.neighbors[entry]
        if component[head] != component[vertex]:
            bound = number(_length(way, entry) + state.upper[head])
            if nearest[component[head]] < 0 or bound < nearest[component[head]]:
                nearest[component[head]] = bound
    if start < stop:
        for entry in range(start, stop):
            entered = component[way.neighbors[entry]]
            beyond, nearest[entered] = max(beyond, nearest[entered]), -1
    return beyond


@borrowing
def _bound_vertex(layout: Layout, state: Climb, vertex: int) -> None:
    """For a vertex that is a component by itself."""
    way, number = layout.forward, state.upper.dtype.type
    state.upper[vertex] = min(state.upper[vertex], max(_beyond(layout, state, vertex), number(0)))
    entry = way.offsets[vertex]
    # Only a vertex that reaches no core has all its arcs here. If that is one arc, all its paths take it.
    if state.every and way.offsets[vertex + 1] == entry + 1 and layout.backward.cores[vertex] == 0:
        onward = number(_length(way, entry) + state.lower[way.neighbors[entry]])
        state.lower[vertex] = max(state.lower[vertex], onward)


@kernel
def _bound_component(layout: Layout, state: Climb, room: Room, component: int) -> None:
    """Through a pivot: the vertex where the longest way out leaves."""
    number = state.upper.dtype.type
    members = layout.order[layout.starts[component] : layout.starts[component + 1]]
    exits, best = state.exits, 0
    for i in range(len(members)):
        exits[i] = _beyond(layout, state, signed(members[i]))
        if exits[i] > exits[best]:
            best = i
    pivot = signed(members[best])
    search(layout.forward, layout.component, room, pivot, 0, component)
    inner, outer = room.distance[room.reached[len(members) - 1]], number(-1)
    for i in range(len(members)):
        if exits[i] >= 0:
            outer = max(outer, number(room.distance[members[i]] + exits[i]))
    before = exits
    is_ring = _distances_before(layout, room, members, before)
    search(layout.backward, layout.component, room, pivot, 0, component)
    for i in range(len(members)):
        vertex = members[i]
        if is_ring:
            state.inner[vertex] = inner if vertex == pivot else room.distance[vertex] + before[i]
            if state.every:
                state.lower[vertex] = max(state.lower[vertex], state.inner[vertex])
        elif len(layout.forward.weights) == 0:
            state.inner[vertex] = min(state.inner[vertex], number(len(members) - 1))
    _learn_from_pivot(state, room, inner, outer)


@borrowing
def _distances_before(layout: Layout, room: Room, members: Array, before: Array) -> bool:
    """If the component is a ring, say so, and note the distance of each member's predecessor."""
    way = layout.backward
    for i in range(len(members)):
        ways = 0
        for entry in range(way.offsets[members[i]], way.offsets[members[i] + 1]):
            if room.distance[way.neighbors[entry]] >= 0:
                before[i], ways = room.distance[way.neighbors[entry]], ways + 1
        if ways > 1:
            return False
    return True


@borrowing
def _learn_from_pivot(state: Climb, room: Room, inner: Scalar, outer: Scalar) -> None:
    """The room holds distances to a pivot, whose own are at most `inner`, and outside `outer` (or -1)."""
    number = state.upper.dtype.type
    for vertex in room.reached[: room.size[0]]:
        distance = room.distance[vertex]
        bound = state.inner[vertex] = min(state.inner[vertex], number(distance + inner))
        if outer >= 0:
            bound = max(bound, number(distance + outer))
        state.upper[vertex] = min(state.upper[vertex], bound)
        if state.every:
            state.lower[vertex] = max(state.lower[vertex], distance)


@kernel
def search_from(layout: Layout, state: Climb, room: Room, source: int) -> None:
    forward, backward, tally, number = layout.forward, layout.backward, state.tally, state.upper.dtype.type
    component = signed(layout.component[source])
    tally[WORK] += search(forward, layout.component, room, source, signed(backward.cores[source]), ANYWHERE)
    tally[SEARCHES] += 1
    target = signed(room.reached[room.size[0] - 1])
    state.upper[source] = room.distance[target]
    _offer(state, room.distance[target], source, target)
    if layout.starts[component + 1] - layout.starts[component] > 1:
        inner, outer = number(0), number(-1)
        for vertex in room.reached[: room.size[0]]:
            if layout.component[vertex] == component:
                inner = room.distance[vertex]
            else:
                outer = room.distance[vertex]
        tally[WORK] += search(backward, layout.component, room, source, 0, component)
        _learn_from_pivot(state, room, inner, outer)
    if not state.was_target[target] and tally[BACKWARD_WORK] * _WORK_PER_BACKWARD_WORK <= tally[WORK]:
        state.was_target[target] = True
        work = search(backward, layout.component, room, target, signed(forward.cores[target]), ANYWHERE)
        tally[WORK], tally[BACKWARD_WORK] = tally[WORK] + work, tally[BACKWARD_WORK] + work
        for vertex in room.reached[: room.size[0]]:
            _offer(state, room.distance[vertex], signed(vertex), target)


@borrowing
def _offer(state: Climb, distance: Scalar, source: int, target: int) -> None:
    if state.every:
        state.lower[source] = max(state.lower[source], distance)
    if distance > state.record[0]:
        state.record[0], state.tally[SOURCE], state.tally[TARGET] = distance, source, target

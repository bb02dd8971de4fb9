"""Bounding eccentricities from the last component up, on directed rows that one process holds.

Each component takes its bounds from those that it leads to (after Borassi and others). A vertex whose bound
is too high is searched from at once, which lowers the bounds of all that lead to it (after Akiba and others).
"""

from gdmpi.algorithms.extremes.components.local import (
    STAMP,
    WORK,
    Layout,
    Local,
    Way,
    follow,
    is_open,
    learn_from_pivot,
    search_from,
    search_within,
    worst_open,
)
from gdmpi.arrays import Array, Scalar, signed
from gdmpi.engine.serial import Room, last_reached
from gdmpi.jit import borrowing, kernel

# Looking two arcs ahead takes the square of the degree, so it is for vertices of at most this one.
_MOST_ARCS_TO_LOOK_PAST = 8


@kernel
def climb(layout: Layout, local: Local, room: Room, most_work: int) -> None:
    """Renew the open bounds, searching as long as the work so far is below `most_work`."""
    if local.tally[WORK] < most_work:
        # The vertex of greatest bound likely starts a longest path, which spares the searches below.
        top = worst_open(layout, local, layout.order)
        if top >= 0:
            search_from(layout, local, room, top)
    for component in range(len(layout.starts) - 1):
        is_live = renew(layout, local, room, component)
        while is_live and local.tally[WORK] < most_work:
            is_live = search_within(layout, local, room, component)


@borrowing
def renew(layout: Layout, local: Local, room: Room, component: int) -> bool:
    """If a component has an open vertex, bound it afresh and say so."""
    first, stop = layout.starts[component], layout.starts[component + 1]
    for place in range(first, stop):
        if is_open(local, layout.order[place]):
            if stop - first == 1:
                _bound_vertex(layout, local, signed(layout.order[first]))
            else:
                _bound_component(layout, local, room, component)
            return True
    return False


@borrowing
def _length(way: Way, entry: int) -> Scalar:
    return way.weights[entry] if len(way.weights) else way.weights.dtype.type(1)


@borrowing
def _degree(way: Way, vertex: int) -> int:
    return way.offsets[vertex + 1] - way.offsets[vertex]


@borrowing
def _beyond(layout: Layout, local: Local, vertex: int) -> Scalar:
    """A bound on the paths that leave the component at this vertex, or -1.

    All vertices of a component reach the same ones, so of several arcs into one, the best counts.
    """
    way, component, nearest, number = layout.forward, layout.component, local.nearest, local.upper.dtype.type
    start, stop, beyond = way.offsets[vertex], way.offsets[vertex + 1], number(-1)
    for entry in range(start, stop):
        head = way.neighbors[entry]
        if component[head] != component[vertex]:
            bound = number(_length(way, entry) + local.upper[head])
            if nearest[component[head]] < 0 or bound < nearest[component[head]]:
                nearest[component[head]] = bound
    if start < stop:
        for entry in range(start, stop):
            entered = component[way.neighbors[entry]]
            beyond, nearest[entered] = max(beyond, nearest[entered]), -1
    return beyond


@borrowing
def _bound_vertex(layout: Layout, local: Local, vertex: int) -> None:
    """For a vertex that is a component by itself."""
    way, number = layout.forward, local.upper.dtype.type
    local.upper[vertex] = min(local.upper[vertex], max(_beyond(layout, local, vertex), number(0)))
    entry, degree = way.offsets[vertex], _degree(way, vertex)
    # Only a vertex that reaches no core has all its arcs here. If that is one arc, all its paths take it.
    if local.every and degree == 1 and layout.backward.cores[vertex] == 0:
        onward = number(_length(way, entry) + local.lower[way.neighbors[entry]])
        local.lower[vertex] = max(local.lower[vertex], onward)
    if 1 < degree <= _MOST_ARCS_TO_LOOK_PAST and is_open(local, vertex):
        local.upper[vertex] = min(local.upper[vertex], _past_the_heads(layout, local, vertex))


@borrowing
def _past_the_heads(layout: Layout, local: Local, vertex: int) -> Scalar:
    """A bound from the arcs that are needed, best first. An arc is not, if others lead to all that it does.

    A mark on a vertex says that the bound so far covers everything that it reaches.
    """
    way, number, marks = layout.forward, local.upper.dtype.type, local.marks
    local.tally[STAMP] += 1
    stamp, bound = local.tally[STAMP], number(0)
    while True:
        best, least, place = -1, number(0), 0
        for entry in range(way.offsets[vertex], way.offsets[vertex + 1]):
            head = signed(way.neighbors[entry])
            # Of equal ones the farthest down goes first, since the others may lead to it.
            offer, depth = number(_length(way, entry) + local.upper[head]), signed(layout.component[head])
            if marks[head] != stamp and (best < 0 or offer < least or (offer == least and depth < place)):
                best, least, place = entry, offer, depth
        if best < 0:
            return bound
        head = signed(way.neighbors[best])
        marks[head], leads_on = stamp, _degree(way, head) > _MOST_ARCS_TO_LOOK_PAST
        if not leads_on:
            for entry in range(way.offsets[head], way.offsets[head + 1]):
                leads_on |= marks[way.neighbors[entry]] != stamp
                marks[way.neighbors[entry]] = stamp
        bound = max(bound, least if leads_on else _length(way, best))


@kernel
def _bound_component(layout: Layout, local: Local, room: Room, component: int) -> None:
    """Through a pivot: the vertex where the longest way out leaves."""
    number = local.upper.dtype.type
    members = layout.order[layout.starts[component] : layout.starts[component + 1]]
    if _is_ring(layout, members):
        _bound_ring(layout, local, room, component)
        return
    exits, best = local.spare[0], 0
    for i in range(len(members)):
        exits[i] = _beyond(layout, local, signed(members[i]))
        if exits[i] > exits[best]:
            best = i
    follow(layout.forward, layout, room, members[best], 0, component)
    inner, outer = room.distance[last_reached(room)], number(-1)
    for i in range(len(members)):
        if exits[i] >= 0:
            outer = max(outer, number(room.distance[members[i]] + exits[i]))
        if len(layout.forward.weights) == 0:
            local.inner[members[i]] = min(local.inner[members[i]], number(len(members) - 1))
    follow(layout.backward, layout, room, members[best], 0, component)
    learn_from_pivot(local, room, inner, outer)


@borrowing
def _is_ring(layout: Layout, members: Array) -> bool:
    way, arcs = layout.forward, 0
    for vertex in members:
        for entry in range(way.offsets[vertex], way.offsets[vertex + 1]):
            arcs += layout.component[way.neighbors[entry]] == layout.component[vertex]
        if arcs > len(members):
            return False
    return True


@borrowing
def _bound_ring(layout: Layout, local: Local, room: Room, component: int) -> None:
    """A ring has one path between any two members, so each gets the very bound that its exits allow."""
    way, exits, number = layout.forward, local.spare[0], local.upper.dtype.type
    follow(way, layout, room, layout.order[layout.starts[component]], 0, component)
    ring = room.reached[: room.size[0]]
    for i in range(len(ring)):
        exits[i] = max(_beyond(layout, local, signed(ring[i])), number(0))
    _go_round(layout, room, exits, local.spare[1])
    for i in range(len(ring)):
        local.upper[ring[i]], exits[i] = min(local.upper[ring[i]], exits[i]), 0
        # The only arc into a vertex ends a shortest path, so it gives a lower bound.
        for entry in range(way.offsets[ring[i]], way.offsets[signed(ring[i]) + 1]):
            head = signed(way.neighbors[entry])
            if layout.component[head] != component and _degree(layout.backward, head) == 1:
                exits[i] = max(exits[i], _length(way, entry))
    _go_round(layout, room, exits, local.spare[1])
    for i in range(len(ring)):
        local.lower[ring[i]] = max(local.lower[ring[i]], exits[i])


@borrowing
def _go_round(layout: Layout, room: Room, exits: Array, earlier: Array) -> None:
    """Replace each member's exit with the greatest of its distance to a member plus that member's exit.

    The room lists the ring from its first member. Nothing is subtracted, so floats err no more than a path.
    """
    way, ring, number = layout.forward, room.reached[: room.size[0]], exits.dtype.type
    farthest = number(0)
    for i in range(len(ring)):
        earlier[i], farthest = farthest, max(farthest, number(room.distance[ring[i]] + exits[i]))
    onward, to_first = number(0), number(0)
    for i in range(len(ring) - 1, -1, -1):
        entry = way.offsets[ring[i]]
        while layout.component[way.neighbors[entry]] != layout.component[ring[i]]:
            entry += 1
        to_first = number(to_first + _length(way, entry))
        onward = max(exits[i], number(_length(way, entry) + onward)) if i < len(ring) - 1 else exits[i]
        exits[i] = max(onward, number(to_first + earlier[i])) if i else onward

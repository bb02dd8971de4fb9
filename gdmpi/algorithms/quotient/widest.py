"""The greatest r(A) + d(A, B) + r(B) in each component of the gathered quotient, with few searches.

With all r zero that is the diameter. A search from s bounds every pair by r(A) + d(s, A) + d(s, B) + r(B),
so a node needs a search of its own only while some pair with it could still be the widest.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.quotient.gathered import GatheredQuotient
from gdmpi.arrays import Array, Scalar
from gdmpi.engine.serial import Room, search
from gdmpi.jit import borrowing, kernel

_KEPT_SEARCHES = 16
# Where nothing prunes, a component stops at an over-estimate once it has had both of these.
_WORK_BUDGET = 1 << 28
_LEAST_SEARCHES = 64
# What a node's turn in the heap adds to the work of a search.
_HEAP_WORK = 7


class Widest(NamedTuple):
    """By node, valid at each component's leader. `lower` and `upper` differ only past the budget."""

    lower: Array
    upper: Array
    ends: Array  # (nodes, 2): a pair that is `lower` wide


def widest_pairs(quotient: GatheredQuotient, weights: Array, radii: Array) -> Widest:
    members = np.argsort(quotient.leaders, kind="stable")
    starts = np.append(np.flatnonzero(quotient.leaders[members] == members), len(members))
    nodes, kind = len(members), weights.dtype
    widest = Widest(np.zeros(nodes, kind), np.zeros(nodes, kind), np.zeros((nodes, 2), np.int64))
    if nodes:
        rows, room = np.empty((1 + _KEPT_SEARCHES, nodes), kind), Room.make(nodes, kind)
        graph = (quotient.offsets, quotient.neighbors, weights, radii.astype(kind))
        _solve_components(
            *graph, members, starts, members.copy(), _WORK_BUDGET, _LEAST_SEARCHES, rows, room, *widest
        )
    return widest


@borrowing
def _worst_pair(kept: Array, searches: int, node: int, live: Array, count: int) -> Scalar:
    """The greatest bound on a pair of this node and a live one."""
    worst = kept.dtype.type(-1)
    for i in range(count):
        bound = kept[0, node] + kept[0, live[i]]
        for row in range(1, min(searches, _KEPT_SEARCHES)):
            if bound <= worst:
                break
            bound = min(bound, kept[row, node] + kept[row, live[i]])
        worst = max(worst, bound)
    return worst


@borrowing
def _row_to_keep(turn: int) -> int:
    """The first search, from a hub, is kept for good; the others take turns in the other rows."""
    return 0 if turn == 0 else 1 + (turn - 1) % (_KEPT_SEARCHES - 1)


@borrowing
def _between(one: Array, other: Array, members: Array) -> int:
    middle = members[0]
    for node in members:
        if max(one[node], other[node]) < max(one[middle], other[middle]):
            middle = node
    return middle


@kernel
def _solve_components(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    radii: Array,
    all_members: Array,
    starts: Array,
    all_live: Array,
    budget: int,
    least_searches: int,
    rows: Array,
    room: Room,
    lower: Array,
    upper: Array,
    ends: Array,
) -> None:
    distance, infinite, bound, kept = room.distance, room.infinite, rows[0], rows[1:]
    work = 0
    for component in range(len(starts) - 1):
        members, live = all_members[starts[component] : starts[component + 1]], all_live[starts[component] :]
        leader, count, searches = members[0], len(members), 0
        source = leader
        for node in members:
            bound[node] = infinite
            if offsets[node + 1] - offsets[node] > offsets[source + 1] - offsets[source]:
                source = node
        lower[leader] = -1
        latest = 0
        while count:
            work += search(offsets, neighbors, weights, room, source, infinite, None) + _HEAP_WORK * len(
                members
            )
            previous, latest = latest, _row_to_keep(searches)
            searches += 1
            far, reach = source, rows.dtype.type(0)
            for node in members:
                kept[latest, node] = distance[node] + radii[node]
            for node in members:
                if kept[latest, node] > kept[latest, far]:
                    far = node
            if radii[source] + kept[latest, far] > lower[leader]:
                lower[leader], ends[leader, 0], ends[leader, 1] = (
                    radii[source] + kept[latest, far],
                    source,
                    far,
                )
            for i in range(count):
                reach = max(reach, kept[latest, live[i]])
            for i in range(count):
                bound[live[i]] = min(bound[live[i]], kept[latest, live[i]] + reach)
            # Searches go to a possible end, then to the farthest from it, then half way between them.
            worst, candidate = lower[leader], -1
            while count and worst <= lower[leader]:
                size, candidate = 0, -1
                for i in range(count):
                    if bound[live[i]] > lower[leader]:
                        live[size] = live[i]
                        size += 1
                        if candidate < 0 or bound[live[i]] > bound[candidate]:
                            candidate = live[i]
                count = size
                if count:
                    upper[leader] = bound[candidate]
                    worst = _worst_pair(kept, searches, candidate, live, count)
                    bound[candidate] = worst
                    work += count
            if count == 0:
                upper[leader] = lower[leader]
            elif work > budget and searches >= least_searches:
                break
            elif searches % 3 == 0:
                source = _between(kept[previous], kept[latest], members)
            else:
                source = far if searches % 3 == 2 and bound[far] > lower[leader] else candidate

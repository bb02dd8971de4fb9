"""Contracting a graph with integer lengths, after Geisberger, Sanders, Schultes and Delling.

Vertices of low degree go in stages. Shortcuts keep the distances among those that stay, and what stays
at the end is the core. So some shortest path climbs to later stages, crosses the core, and descends.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, signed, starts_of
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.graph.subgraph import entries_of
from gdmpi.jit import borrowing, hot_loop, kernel

NO_ARC = int(MAX_PATH_LENGTH["i"]) + 1
OUT, IN = 0, 1
# Joining a vertex's neighbors takes about the cube of its degree.
_MOST_DEGREE = 48
# Witnesses are not sought among the neighbors of hubs.
_LONGEST_ROW = 256
# The cap on degrees rises after a stage that removes less than this share of the vertices.
_GOOD_STAGE = 1 / 8
# Once its vertices of low degree are gone, a road network has lost far more of its entries than this share.
# A mesh has not, and contracts at several times the cost, if at all.
_LOW_DEGREE, _LEAST_LOSS = 3, 0.15
# The core is dense once its entries have grown by this much from their fewest.
_MOST_GROWTH = 1.05
_OPEN, _STAYS, _GOES = range(3)


class Links(NamedTuple):
    """Rows that list a vertex's neighbors in either direction, each once."""

    offsets: Array
    heads: Array  # int32
    lengths: Array  # int64, by entry: that of the arc OUT to the head, and IN from it; or NO_ARC


class Hierarchy(NamedTuple):
    """Vertices lie in places: the core first, and then the stages, last one first."""

    links: Links  # by place; outside the core, they lead to earlier places only
    names: Array  # the vertex in each place
    places: Array  # that of each vertex
    stages: Array  # where the core and each stage start, followed by the number of vertices

    @property
    def core(self) -> int:
        return int(self.stages[1])


def longest_path(graph: BlockGraph) -> float:
    """A bound on the distances of a whole graph: a path leaves each vertex at most once."""
    starts = graph.offsets[:-1][graph.degrees() > 0]
    if graph.weights is None or not len(starts):
        return len(starts)
    return float(np.maximum.reduceat(graph.weights, starts).sum(dtype=float))


def contract(graph: BlockGraph, is_patient: bool) -> Hierarchy | None:
    """The graph is whole, with hops or integer weights. Without patience, None unless it soon shrinks."""
    if not is_patient and np.count_nonzero(graph.degrees() <= _LOW_DEGREE) < _LEAST_LOSS * graph.vertices:
        return None
    links, names = _links_of(graph), np.arange(graph.vertices, dtype=np.int32)
    stages: list[tuple[Array, Array, Array, Array]] = []
    cap, entries = 2, len(links.heads)
    fewest = entries

    def set_aside(rows: Array) -> None:
        own = entries_of(links.offsets, rows)
        degrees = links.offsets[rows + 1] - links.offsets[rows]
        stages.append((names[rows], degrees, names[links.heads[own]], links.lengths.take(own, axis=0)))

    while len(names) and cap <= _MOST_DEGREE and len(links.heads) <= _MOST_GROWTH * fewest:
        if not is_patient and cap > _LOW_DEGREE and len(links.heads) > (1 - _LEAST_LOSS) * entries:
            return None
        goes, shortcuts = _choose(*links, cap)
        going = np.flatnonzero(goes)
        if len(going) < _GOOD_STAGE * len(names):
            cap += 1 + cap // 8
        if len(going):
            set_aside(going)
            links, names = Links(*_joined(*links, goes, shortcuts)), names[~goes]
            fewest = min(fewest, len(links.heads))
    set_aside(np.arange(len(names)))

    names, degrees, heads, lengths = (np.concatenate(column[::-1]) for column in zip(*stages, strict=True))
    place = np.empty(graph.vertices, np.int32)
    place[names] = np.arange(graph.vertices, dtype=np.int32)
    starts = starts_of([len(stage[0]) for stage in reversed(stages)])
    return Hierarchy(Links(starts_of(degrees), place[heads], lengths), names, place, starts)


def _links_of(graph: BlockGraph) -> Links:
    heads = graph.neighbors[: graph.offsets[-1]].astype(np.int32)
    lengths = np.empty((len(heads), 2), np.int64)
    lengths[:, OUT] = lengths[:, IN] = 1 if graph.weights is None else graph.weights
    if not graph.directed:
        return Links(graph.offsets, heads, lengths)
    tails = np.repeat(np.arange(graph.vertices), graph.degrees())
    arcs = np.column_stack((tails, heads, lengths[:, OUT], np.full(len(heads), NO_ARC)))
    nothing = Links(np.zeros_like(graph.offsets), heads[:0], lengths[:0])
    return Links(*_joined(*nothing, np.zeros(graph.vertices, np.bool_), arcs))


@kernel
def _choose(offsets: Array, heads: Array, lengths: Array, cap: int) -> tuple[Array, Array]:
    """Which vertices go, no two of them neighbors; and the shortcuts, as two ends and two lengths."""
    count = len(offsets) - 1
    state, near = np.zeros(count, np.uint8), np.full((count, 2), NO_ARC, np.int64)
    # No vertex adds more shortcuts than twice its degree, and the degrees of those that go count half.
    shortcuts, size = np.empty((len(heads) + cap + 1, 4), np.int64), 0
    for vertex in range(count):
        start, stop = offsets[vertex], offsets[vertex + 1]
        if state[vertex] != _OPEN or stop - start > cap:
            continue
        state[vertex], end = _GOES, size
        most = size + (stop - start) + (stop - start) * cap // _MOST_DEGREE
        for entry in range(start, stop - 1):
            if end <= most:
                end = _bypass(offsets, heads, lengths, state, near, entry, stop, shortcuts, end)
        if end > most:
            state[vertex] = _STAYS
            continue
        size = end
        for entry in range(start, stop):
            state[heads[entry]] = _STAYS
    return state == _GOES, shortcuts[:size]


@borrowing
def _searched(offsets: Array, vertex: int) -> tuple[int, int]:
    start, stop = offsets[vertex], offsets[vertex + 1]
    return start, stop if stop - start <= _LONGEST_ROW else start


@hot_loop
def _bypass(
    offsets: Array,
    heads: Array,
    lengths: Array,
    state: Array,
    near: Array,
    first: int,
    stop: int,
    shortcuts: Array,
    size: int,
) -> int:
    """Join one neighbor of a vertex that goes to its later ones, unless one or two arcs are as short."""
    one = signed(heads[first])
    begin, end = _searched(offsets, one)
    for entry in range(np.uint64(begin), np.uint64(end)):
        head = np.uint32(heads[entry])
        if state[head] != _GOES:
            near[head, OUT], near[head, IN] = lengths[entry, OUT], lengths[entry, IN]
    for second in range(first + 1, stop):
        other = signed(heads[second])
        there, back = lengths[first, IN] + lengths[second, OUT], lengths[second, IN] + lengths[first, OUT]
        best_there, best_back = near[other, OUT], near[other, IN]
        if best_there > there or best_back > back:
            low, high = _searched(offsets, other)
            for entry in range(np.uint64(low), np.uint64(high)):
                head = np.uint32(heads[entry])
                best_there = min(best_there, near[head, OUT] + lengths[entry, IN])
                best_back = min(best_back, lengths[entry, OUT] + near[head, IN])
        shortcuts[size, 0], shortcuts[size, 1] = one, other
        shortcuts[size, 2] = there if there < best_there else NO_ARC
        shortcuts[size, 3] = back if back < best_back else NO_ARC
        size += (there < best_there) | (back < best_back)
    for entry in range(np.uint64(begin), np.uint64(end)):
        head = np.uint32(heads[entry])
        near[head, OUT] = near[head, IN] = NO_ARC
    return size


@kernel
def _joined(
    offsets: Array, heads: Array, lengths: Array, goes: Array, shortcuts: Array
) -> tuple[Array, Array, Array]:
    """The links among the vertices that stay, renumbered, with the shortcuts merged in."""
    number, count = np.empty(len(goes), np.int32), 0
    for vertex in range(len(goes)):
        number[vertex] = count
        count += 1 - signed(goes[vertex])
    # Each vertex's ends of shortcuts are chained together.
    latest, earlier = np.full(len(goes), -1, np.int64), np.empty(2 * len(shortcuts), np.int64)
    for end in range(len(earlier)):
        vertex = shortcuts[end >> 1, end & 1]
        earlier[end], latest[vertex] = latest[vertex], end

    room = len(heads) + len(earlier)
    new_offsets, found_at = np.zeros(count + 1, np.int64), np.full(count, -1, np.int64)
    new_heads, new_lengths, size = np.empty(room, np.int32), np.empty((room, 2), np.int64), 0
    for vertex in range(len(goes)):
        if goes[vertex]:
            continue
        start, end = size, latest[vertex]
        for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + 1])):
            old, at = np.uint32(heads[entry]), np.uint64(size)
            new_heads[at] = number[old]
            new_lengths[at, OUT], new_lengths[at, IN] = lengths[entry, OUT], lengths[entry, IN]
            size += 1 - signed(goes[old])
        if end >= 0:
            for kept in range(start, size):
                found_at[new_heads[kept]] = kept
        while end >= 0:
            row, side, end = end >> 1, end & 1, earlier[end]
            head = number[shortcuts[row, 1 - side]]
            if found_at[head] < start:
                found_at[head], new_heads[size] = size, head
                new_lengths[size, OUT] = new_lengths[size, IN] = NO_ARC
                size += 1
            found = found_at[head]
            new_lengths[found, OUT] = min(new_lengths[found, OUT], shortcuts[row, 2 + side])
            new_lengths[found, IN] = min(new_lengths[found, IN], shortcuts[row, 3 - side])
        new_offsets[number[vertex] + 1] = size
    return new_offsets, new_heads[:size], new_lengths[:size]

"""`climbing` by hops, many searches at once, for graphs whose searches reach far in few hops.

A vertex has a byte for each search. Components are visited once, from the top down, until nothing changes.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.extremes.components.climbing import renew
from gdmpi.algorithms.extremes.components.local import (
    SEARCHES,
    WORK,
    Layout,
    Local,
    is_open,
    search_from,
    search_within,
)
from gdmpi.arrays import Array, Scalar, signed, starts_of
from gdmpi.engine.serial import Room
from gdmpi.engine.sketches import REGISTERS, aligned_sketches, raise_row
from gdmpi.jit import borrowing, kernel

LANES = REGISTERS
# A byte counts down from this at the source, and zero stands for no path. With its top bit spare, a word's
# eight bytes can be added to at once.
_START = 127
_LOW_BITS, _TOP_BITS = np.uint64(0x7F7F7F7F7F7F7F7F), np.uint64(0x8080808080808080)
_WORDS = LANES // 8
# The spare rows: the bytes to hand on, those of them not barred, and 1 + each search's greatest distance.
_ONWARD, _ALLOWED, _FARTHEST = range(3)
# A single search teaches the source's whole component, so one with more vertices than lanes gets these first.
_SINGLE_SEARCHES = 6


def by_height(layout: Layout) -> tuple[Array, Array]:
    """The vertices in the order in which a visit reads them, and where each component starts.

    Components go by their longest way down, so that few of those searched together depend on each other.
    """
    ranking = np.argsort(_heights(layout), kind="stable")
    sizes = np.diff(layout.starts)[ranking]
    starts = starts_of(sizes).astype(np.int32)
    return layout.order[
        np.repeat(layout.starts[ranking] - starts[:-1], sizes) + np.arange(starts[-1])
    ], starts


@kernel
def _heights(layout: Layout) -> Array:
    way, height = layout.forward, np.zeros(len(layout.starts) - 1, np.int32)
    for vertex in layout.order:
        own = layout.component[vertex]
        for entry in range(way.offsets[vertex], way.offsets[vertex + 1]):
            below = layout.component[way.neighbors[entry]]
            if below != own:
                height[own] = max(height[own], height[below] + 1)
    return height


class Lanes(NamedTuple):
    """Room for the searches. Each array of `words` is the one before it, eight bytes at a time."""

    table: Array  # by vertex and lane; zeros between searches
    table_words: Array
    spare: Array
    spare_words: Array
    sources: Array  # by lane
    barred: Array  # by lane: the cores that its source reaches
    is_touched: Array  # by component
    is_pending: Array  # by vertex: has it bytes to hand on?

    @classmethod
    def make(cls, layout: Layout) -> "Lanes":
        table, spare = aligned_sketches(len(layout.order)), aligned_sketches(3)
        table.fill(0)
        by_lane = (np.zeros(LANES, np.int64), np.zeros(LANES, np.uint8))
        flags = (np.zeros(size, np.bool_) for size in (len(layout.starts) - 1, len(layout.order)))
        return cls(table, table.view(np.uint64), spare, spare.view(np.uint64), *by_lane, *flags)


@kernel
def climb_wide(layout: Layout, local: Local, room: Room, lanes: Lanes, most_work: int) -> None:
    """As `climb`, on a layout in the order of `by_height`."""
    _climb_wide(layout, local, room, lanes, most_work)


@borrowing
def _climb_wide(layout: Layout, local: Local, room: Room, lanes: Lanes, most_work: int) -> None:
    count, components = 0, len(layout.starts) - 1
    for component in range(components):
        if not renew(layout, local, room, component):
            continue
        first, stop = layout.starts[component], layout.starts[component + 1]
        for _ in range(_SINGLE_SEARCHES if stop - first > LANES else 0):
            if local.tally[WORK] < most_work:
                search_within(layout, local, room, component)
        for vertex in range(first, stop):
            while local.tally[WORK] < most_work and local.upper[vertex] >= _START and is_open(local, vertex):
                search_within(layout, local, room, component)
            if local.tally[WORK] >= most_work or not is_open(local, vertex):
                continue
            lanes.sources[count] = vertex
            count += 1
            if count == LANES:
                _search_from_all(layout, local, room, lanes, count)
                count = 0
    if count:
        _search_from_all(layout, local, room, lanes, count)


@kernel
def _search_from_all(layout: Layout, local: Local, room: Room, lanes: Lanes, count: int) -> None:
    for lane in range(count):
        source = lanes.sources[lane]
        lanes.table[source, lane], lanes.barred[lane] = _START, layout.backward.cores[source]
        lanes.is_touched[layout.component[source]] = lanes.is_pending[source] = True
        lanes.spare[_FARTHEST, lane] = 0
    local.tally[WORK] += _descend(layout, lanes, signed(layout.component[lanes.sources[count - 1]]))
    local.tally[SEARCHES] += count
    for lane in range(count):
        source, eccentricity = lanes.sources[lane], signed(lanes.spare[_FARTHEST, lane]) - 1
        if eccentricity > local.longest[0]:
            search_from(layout, local, room, source)  # A longest path needs its far end.
        local.upper[source] = eccentricity
        if local.every:
            local.lower[source] = max(local.lower[source], eccentricity)


@borrowing
def _descend(layout: Layout, lanes: Lanes, top: int) -> int:
    """Visit the touched components from the top one down. Return the work done."""
    offsets, work = layout.forward.offsets, 0
    for component in range(top, -1, -1):
        if not lanes.is_touched[component]:
            continue
        first, stop, is_changed = layout.starts[component], layout.starts[component + 1], True
        while is_changed:
            is_changed = False
            for vertex in range(first, stop):
                if lanes.is_pending[vertex]:
                    lanes.is_pending[vertex] = False
                    is_changed |= _hand_on(layout, lanes, vertex)
                    work += 1 + offsets[vertex + 1] - offsets[vertex]
        lanes.is_touched[component] = False
        for vertex in range(first, stop):
            words = lanes.table_words[vertex]
            for word in range(_WORDS):
                lanes.spare_words[_ONWARD, word], words[word] = (_TOP_BITS - words[word]) & _LOW_BITS, 0
            raise_row(lanes.spare, _FARTHEST, lanes.spare, _ONWARD)
    return work


@borrowing
def _hand_on(layout: Layout, lanes: Lanes, vertex: int) -> bool:
    """Pass a vertex's bytes along its arcs. Return whether that changed any in its own component."""
    way, is_changed = layout.forward, False
    for word in range(_WORDS):
        lanes.spare_words[_ONWARD, word] = _count_down(lanes.table_words[vertex, word])
    for entry in range(way.offsets[vertex], way.offsets[vertex + 1]):
        head = way.neighbors[np.uint64(entry)]
        component, row = layout.component[head], _ONWARD
        if way.cores[head] != way.cores[vertex]:
            for lane in range(LANES):
                is_barred = lanes.barred[lane] & way.cores[head]
                lanes.spare[_ALLOWED, lane] = 0 if is_barred else lanes.spare[_ONWARD, lane]
            row = _ALLOWED
        lanes.is_touched[component] = True
        is_raised = raise_row(lanes.table, head, lanes.spare, row)
        lanes.is_pending[head] |= is_raised
        is_changed |= is_raised & (component == layout.component[vertex])
    return is_changed


@borrowing
def _count_down(word: Scalar) -> Scalar:
    """Take one from each byte that is not zero. Adding 127 sets the top bit of just those."""
    return word - (((word + _LOW_BITS) & _TOP_BITS) >> np.uint64(7))

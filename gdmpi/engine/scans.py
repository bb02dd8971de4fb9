"""Many searches at once on a contracted graph, after Delling, Goldberg, Nowatzyk and Werneck (PHAST).

Each source climbs to the core by a short search. Then all lanes cross the core together, and one scan
descends: a vertex takes the least of its parents' distances plus the lengths. A row of distances is kept only
until the last vertex that needs it, so the scan stays in the cache.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Scalar, signed, starts_of
from gdmpi.engine import serial
from gdmpi.engine.contraction import IN, NO_ARC, OUT, Hierarchy
from gdmpi.engine.frontier import ONE
from gdmpi.engine.vectors import LANES, differ, if_below, load, plus, store
from gdmpi.graph.subgraph import entries_of
from gdmpi.jit import borrowing, hot_loop, kernel

# Vertices are scanned, and then read, this many at a time.
CHUNK = 1024


class Arcs(NamedTuple):
    offsets: Array
    ends: Array  # uint32
    lengths: Array


class Scan(NamedTuple):
    """The core and the vertices that the wanted ones need, by their steps in a scan. The core is first."""

    offsets: Array
    parents: Array  # by entry, the row of the vertex that the arc comes from
    lengths: Array
    rows: Array  # where each step's distances are kept
    places: Array  # in the hierarchy
    steps: Array  # by place, or -1
    core: int
    infinite: int  # twice this still fits the type of the lengths


class Seeds(NamedTuple):
    """What the climbs found outside the core, chained by step."""

    latest: Array  # by step, the last of its entries or -1
    entries: Array  # the entry before, the lane and the distance


def arcs_of(hierarchy: Hierarchy, side: int, first: int = 0) -> Arcs:
    """By place, the arcs that lead OUT of it or IN to it. Places before the `first` get none."""
    offsets, heads, lengths = hierarchy.links
    kept = lengths[:, side] < NO_ARC
    kept[: offsets[first]] = False
    return Arcs(starts_of(kept)[offsets], heads[kept].view(np.uint32), lengths[:, side][kept])


def climbing_arcs(hierarchy: Hierarchy, backward: bool) -> Arcs:
    return arcs_of(hierarchy, IN if backward else OUT, hierarchy.core)


def plan_scan(hierarchy: Hierarchy, backward: bool, wanted: Array, kind: type) -> Scan:
    """`wanted` are places. Every distance is below half the greatest integer of this `kind`."""
    arcs, core, infinite = (
        arcs_of(hierarchy, OUT if backward else IN),
        hierarchy.core,
        np.iinfo(kind).max // 2,
    )
    need = _first_needs(arcs.offsets, arcs.ends, core, wanted)
    places = np.flatnonzero(need < len(need))
    # Parents are in later stages. Equal degrees side by side spare the processor wrong guesses.
    stage = np.repeat(np.arange(len(hierarchy.stages) - 1), np.diff(hierarchy.stages))[places]
    degrees = np.diff(arcs.offsets)[places]
    key = ((need[places] // CHUNK + 1) * len(hierarchy.stages) + stage) << 8 | np.minimum(degrees, 255)
    order = np.concatenate((np.arange(core), core + np.argsort(key[core:])))
    places, offsets = places[order], starts_of(degrees[order])
    steps = np.full(len(need), -1, np.int32)
    steps[places] = np.arange(len(places), dtype=np.int32)
    entries = entries_of(arcs.offsets, places)
    parents = steps[arcs.ends[entries]]
    rows = _rows(offsets, parents, core)
    lengths: Array = np.minimum(arcs.lengths[entries], infinite).astype(kind)
    return Scan(offsets, rows[parents], lengths, rows, places, steps, core, int(infinite))


@kernel
def _first_needs(offsets: Array, parents: Array, core: int, wanted: Array) -> Array:
    """When each place is first needed, on a walk that keeps neighbors together; their number if never.

    The walk is that of a tree, in which a vertex hangs from the parent that went first.
    """
    count = len(offsets) - 1
    above, size = np.full(count, count, np.int64), np.zeros(count + 1, np.int64)
    for place in wanted:
        size[place] = 1
    own = size.copy()
    for place in range(count - 1, core - 1, -1):
        lowest = -1
        for entry in range(offsets[place], offsets[place + 1]):
            lowest = max(lowest, signed(parents[entry]))
        above[place] = lowest if lowest >= 0 else count
        size[above[place]] += size[place]
    need, free = np.full(count, count, np.int64), np.zeros(count + 1, np.int64)
    for place in range(count):
        start = free[above[place]]
        free[above[place]], free[place] = start + size[place], start + own[place]
        if own[place] or place < core:
            need[place] = min(start, count - 1)
    for place in range(count - 1, core - 1, -1):
        for entry in range(offsets[place], offsets[place + 1]):
            need[parents[entry]] = min(need[parents[entry]], need[place])
    return need


@kernel
def _rows(offsets: Array, parents: Array, core: int) -> Array:
    """A row for each step. One is free again after the chunk in which it is last read."""
    count = len(offsets) - 1
    last = np.arange(count)
    for step in range(core, count):
        for entry in range(offsets[step], offsets[step + 1]):
            last[parents[entry]] = step
    latest, earlier = np.full(count // CHUNK + 1, -1, np.int64), np.empty(count, np.int64)
    rows, free, spare, used = np.empty(count, np.uint32), np.empty(count, np.int64), 0, 0
    for step in range(count):
        ended = latest[step // CHUNK - 1] if step and step % CHUNK == 0 else -1
        while ended >= 0:
            free[spare], spare, ended = rows[ended], spare + 1, earlier[ended]
        if spare:
            rows[step], spare = free[spare - 1], spare - 1
        else:
            rows[step], used = used, used + 1
        if step >= core:
            earlier[step], latest[last[step] // CHUNK] = latest[last[step] // CHUNK], step
    return rows


@kernel
def start(
    up: Arcs, room: serial.Room, scan: Scan, sources: Array, rows: Array, latest: Array, most_rounds: int
) -> tuple[Array, int]:
    """Climb from a source for each lane, and cross the core. Return the seeds' entries, and the rounds.

    The core's rows are final only if those are fewer than `most_rounds`.
    """
    for row in range(scan.core):
        store(rows, row, scan.infinite)
    entries, size = np.empty((LANES * LANES, 3), np.int64), 0
    for lane in range(len(sources)):
        serial.search(up.offsets, up.ends, up.lengths, room, signed(sources[lane]), scan.infinite - 1, None)
        if size + room.size[0] > len(entries):
            entries = _grown(entries, 2 * (size + room.size[0]))
        for i in range(room.size[0]):
            step, distance = scan.steps[room.reached[i]], room.distance[room.reached[i]]
            if step >= scan.core:
                entries[size, 0], entries[size, 1], entries[size, 2] = latest[step], lane, distance
                latest[step] = size
                size += 1
            elif step >= 0:
                rows[step, lane] = distance
    rounds = 0
    while rounds < most_rounds and _cross_core(scan, rows, rounds % 2 == 1):
        rounds += 1
    return entries, rounds


@kernel
def _grown(entries: Array, size: int) -> Array:
    larger = np.empty((size, 3), np.int64)
    for row in range(len(entries)):
        larger[row, 0], larger[row, 1], larger[row, 2] = entries[row, 0], entries[row, 1], entries[row, 2]
    return larger


@borrowing
def _lower(scan: Scan, rows: Array, step: Scalar, best: Scalar) -> Scalar:
    for entry in range(np.uint64(scan.offsets[step]), np.uint64(scan.offsets[step + ONE])):
        offer = plus(load(rows, scan.parents[entry]), scan.lengths[entry])
        best = if_below(offer, best, offer, best)
    return best


@hot_loop
def _cross_core(scan: Scan, rows: Array, turned: bool) -> bool:
    """One round of Bellman and Ford's method. Return whether it changed anything."""
    changed = False
    for i in range(scan.core):
        step = np.uint64(scan.core - 1 - i if turned else i)
        old = load(rows, step)
        new = _lower(scan, rows, step, old)
        store(rows, step, new)
        changed |= differ(old, new)
    return changed


@hot_loop
def descend(scan: Scan, seeds: Seeds, rows: Array, begin: int, end: int) -> None:
    """Find the distances of one chunk of steps, and use up their seeds."""
    far = load(rows, 0)
    far = if_below(far, far, far, scan.infinite)
    for step in range(np.uint64(max(begin, scan.core)), np.uint64(end)):
        row = scan.rows[step]
        store(rows, row, _lower(scan, rows, step, far))
        while seeds.latest[step] >= 0:
            seed = seeds.latest[step]
            lane = seeds.entries[seed, 1]
            seeds.latest[step], rows[row, lane] = (
                seeds.entries[seed, 0],
                min(rows[row, lane], seeds.entries[seed, 2]),
            )

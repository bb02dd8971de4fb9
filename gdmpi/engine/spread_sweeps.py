"""Searches by hops in a graph that is spread over the ranks. Several of them (lanes) share their rounds.

A lane's floor is its lowest unexpanded level on any rank, and distances up to it are final. In a round
each rank expands the floor, and then runs ahead, lowest level first, for a quota of work that is the same
on all ranks. A claim that arrives late corrects the distances behind it. Running ahead fills time in which
a rank would wait, so the quota shrinks only where most of the work is done twice. In interleaved blocks no
rank waits and nearly all of it is in vain, so there the quota is just what a round costs.

A frontier that holds much of the graph passes any quota. Such a search goes level by level, and the
ranks exchange bitmaps instead of claims.
"""

from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, Scalar, scratch, signed
from gdmpi.engine.bitmaps import mark_ghosts, offered
from gdmpi.engine.frontier import (
    AHEAD,
    BATCH_ENTRIES,
    FOR_ALL,
    FOR_YOU,
    ONE,
    ZERO,
    address,
    addresses,
    open_outbox,
    prefetch,
)
from gdmpi.engine.levels import (
    NEVER,
    WIDE_UNREACHED,
    Adjacency,
    edges_of,
    is_near,
    last_level,
    pull,
    push,
    should_pull,
    take_offers,
)
from gdmpi.engine.stopwatch import Stopwatch
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import borrowing, inline, kernel

_NONE = WIDE_UNREACHED
# Without waste, the greatest and the least quota would finish a pass in this many rounds.
_LEAST_ROUNDS, _MOST_ROUNDS = 150, 300
# What a round costs at least, in visits. However small the graph, the quota may rise to the second.
_ROUND_VISITS, _SMALL_GRAPH_QUOTA = 1000, 8000
# Bitmaps beat claims once a frontier's edges are this share of the vertices: as measured on roads and trees,
# and on graphs of at least this mean degree.
_SPARSE_SHARE, _DENSE_SHARE, _DENSE_DEGREE = 1 / 16, 1 / 128, 8
# Bounds the table that sorts the claims.
_FARTHEST_AHEAD = 1 << 14

# The columns of a claim.
_SLOT, _LEVEL, _LANE = range(3)
# The header's columns; those from _EARLIEST on repeat for each lane.
_WORK, _REDONE, _EARLIEST, _SIZE, _EDGES, _EXPANDED = range(2, 8)
_PER_LANE = 4
# The columns of the plan. _PARKED vertices, at _PARKED_LEVEL, wait in the lane's list between rounds.
_FLOOR, _STEP, _OPEN_EDGES, _PARKED, _PARKED_LEVEL, _HAS_PULLED, _PLAN_COLUMNS = range(7)
# How to expand the floor. A rank may hold a large frontier back once, so that all can turn to bitmaps.
_PUSH, _MAY_HOLD, _PUSH_BITS, _PULL = range(4)


class _Lanes(NamedTuple):
    distances: Array  # a row of slots for each lane
    lists: Array  # one for each lane, and the two queues of whichever is running
    near: Array  # for each lane, a bitmap of the slots up to the floor at which it last pulled
    offers: Array  # for each lane that pushes bits, a bitmap of the owned vertices that it reached
    plan: Array
    claims: Array  # on ghosts, in this round
    header: Array


def spread_sweeps(
    graph: BlockGraph,
    rows: Adjacency,
    lanes: list[Array],
    distances: Array,
    within: Distance | None = None,
    watch: Stopwatch | None = None,
    round_visits: int = 0,
) -> None:
    """Lower each row of `distances` (by slot) to those from a lane's sources (owned slots). Collective.

    Only what comes nearer is visited. `round_visits` is what a round costs on this link, if that is known.
    """
    comm, width = graph.comm, len(lanes)
    inbox = np.zeros((sum(map(len, lanes)), 3), np.int32)
    inbox[:, _SLOT] = np.concatenate(lanes)
    inbox[:, _LANE] = np.repeat(np.arange(width), list(map(len, lanes)))
    plan = np.zeros((width, _PLAN_COLUMNS), np.int64)
    plan[:, _OPEN_EDGES], plan[:, _PARKED_LEVEL] = graph.edges * (1 if graph.directed else 2), _NONE
    plan[:, _STEP], entries = _MAY_HOLD, int(plan[0, _OPEN_EDGES])
    has_bitmaps = graph.is_interleaved and rows.pulling != NEVER
    share = _DENSE_SHARE if entries >= _DENSE_DEGREE * graph.vertices else _SPARSE_SHARE
    most_claims = int(share * graph.vertices) if has_bitmaps else entries
    state = _Lanes(
        distances,
        scratch((width + 2, graph.slots + 1), np.uint32),
        np.zeros((width, 8 * (graph.slots // 64 + 1)), np.uint8),
        np.empty((width, graph.owned // 64 + 1), np.uint64),
        plan,
        scratch((3, width * len(graph.ghosts) + 1), np.int32),
        np.empty((comm.size, _EARLIEST + _PER_LANE * width), np.int64),
    )
    outbox, outgoing = scratch((width * len(graph.ghosts), 3), np.int32), state.header[:, FOR_YOU]
    mail = (*addresses(graph), state.claims, outbox, state.header)
    visits = width * graph.vertices // comm.size
    least_quota = max(visits // _MOST_ROUNDS, _ROUND_VISITS)
    most_quota = max(visits // _LEAST_ROUNDS, _SMALL_GRAPH_QUOTA)
    if graph.is_interleaved:
        least_quota = most_quota = min(max(round_visits, _ROUND_VISITS), most_quota)
    # Plain tuples, because numba takes several times as long to accept named ones.
    arguments, waiting, quota = (tuple(rows), tuple(state)), inbox[:0], least_quota
    watch, last = watch or Stopwatch(comm), last_level(distances, within)
    while True:
        waiting, claimed = watch.round(_advance, *arguments, waiting, inbox, quota, last, most_claims)
        work, redone = state.header[0, _WORK : _REDONE + 1].tolist()
        watch.count(work - redone, redone, claimed)
        _pack(*mail, claimed)
        received = comm.transpose(state.header)
        sent, active, by_bitmap, trend = _plan_round(
            received, plan, rows.pulling, graph.vertices, most_claims
        )
        if not active:
            return
        inbox = comm.deliver(outbox, outgoing.tolist(), received[:, FOR_YOU].tolist(), sent)
        quota = min(max(quota + trend * quota // 4, least_quota), most_quota)
        if by_bitmap:
            waiting, inbox = _accept(distances, waiting, inbox), inbox[:0]
            _share_bitmaps(graph, rows, state)


def _share_bitmaps(graph: BlockGraph, rows: Adjacency, state: _Lanes) -> None:
    for lane, (floor, step) in enumerate(state.plan[:, [_FLOOR, _STEP]].tolist()):
        distance = state.distances[lane, : graph.owned]
        if step == _PULL:
            near = np.packbits(distance <= floor, bitorder="little")
            state.near[lane, : len(near)] = near
            mark_ghosts(graph, state.near[lane].view(np.uint64))
        elif step == _PUSH_BITS:
            offers = offered(graph, rows.offsets, rows.neighbors, np.flatnonzero(distance == floor))
            state.offers[lane, : len(offers)] = offers


@kernel
def _plan_round(
    received: Array, plan: Array, pulling: int, vertices: int, most_claims: int
) -> tuple[int, int, int, int]:
    """Return the claims sent, the lanes that go on, those with bitmaps, and whether to raise the quota."""
    sent = work = redone = active = by_bitmap = 0
    for rank in range(len(received)):
        sent += received[rank, FOR_ALL]
        work += received[rank, _WORK]
        redone += received[rank, _REDONE]
    for lane in range(len(plan)):
        at, floor, size, edges = _PER_LANE * lane, _NONE, 0, 0
        for rank in range(len(received)):
            floor = min(floor, received[rank, at + _EARLIEST])
            plan[lane, _OPEN_EDGES] -= received[rank, at + _EXPANDED]
        for rank in range(len(received)):
            if received[rank, at + _EARLIEST] == floor:
                size += received[rank, at + _SIZE]
                edges += received[rank, at + _EDGES]
        step = _MAY_HOLD if floor != plan[lane, _FLOOR] else _PUSH
        if should_pull(pulling, size, edges, plan[lane, _OPEN_EDGES] - edges, vertices):
            step, plan[lane, _HAS_PULLED] = _PULL, 1
        elif edges > most_claims:
            step = _PUSH_BITS
        plan[lane, _FLOOR], plan[lane, _STEP] = floor, step
        active += floor != _NONE
        by_bitmap += step >= _PUSH_BITS
    return sent, active, by_bitmap, -1 if 2 * redone > work else signed(3 * redone <= work)


@kernel
def _accept(distances: Array, waiting: Array, inbox: Array) -> Array:
    """Enter the claims that arrived; return the earlier ones together with those that won."""
    rows, count = np.empty((len(waiting) + len(inbox), 3), np.int32), len(waiting)
    for row in range(count):
        _write(rows, row, waiting[row, _SLOT], waiting[row, _LEVEL], waiting[row, _LANE])
    for row in range(len(inbox)):
        ahead = min(row + signed(AHEAD), len(inbox) - 1)
        prefetch(distances, inbox[ahead, _LANE] * distances.shape[1] + inbox[ahead, _SLOT])
        slot, level, lane = inbox[row, _SLOT], inbox[row, _LEVEL], inbox[row, _LANE]
        old = distances[np.uint32(lane), np.uint32(slot)]
        distances[np.uint32(lane), np.uint32(slot)] = min(old, level)
        _write(rows, count, slot, level, lane)
        count += level < old
    return rows[:count]


@borrowing
def _write(rows: Array, row: int, slot: Scalar, level: Scalar, lane: Scalar) -> None:
    at = np.uint64(row)
    rows[at, _SLOT], rows[at, _LEVEL], rows[at, _LANE] = slot, level, lane


@inline
def _by_lane_and_level(rows: Array, plan: Array) -> Array:
    """The rows in order, by counting. None lies below its lane's floor."""
    span = 1
    for row in range(len(rows)):
        span = max(span, rows[row, _LEVEL] - plan[rows[row, _LANE], _FLOOR] + 1)
    keys, cursors = np.empty(len(rows), np.uint32), np.zeros(len(plan) * span + 1, np.int64)
    for row in range(len(rows)):
        keys[row] = rows[row, _LANE] * span + rows[row, _LEVEL] - plan[rows[row, _LANE], _FLOOR]
        cursors[keys[row] + 1] += 1
    for key in range(len(plan) * span):
        cursors[key + 1] += cursors[key]
    ordered = np.empty((len(rows), 3), np.int32)
    for row in range(len(rows)):
        _write(ordered, cursors[keys[row]], rows[row, _SLOT], rows[row, _LEVEL], rows[row, _LANE])
        cursors[keys[row]] += 1
    return ordered


@kernel
def _advance(
    adjacency: Any, lanes: Any, waiting: Array, inbox: Array, quota: int, last: int, most_claims: int
) -> tuple[Array, int]:
    """One round's work. Returns the rows that must wait for the next, and the number of claims on ghosts."""
    rows = Adjacency(*adjacency)
    distances, lists, near, offers, plan, claims, header = lanes
    owned, width, batch = rows.owned, len(plan), np.empty(BATCH_ENTRIES, np.uint32)
    due = _by_lane_and_level(_accept(distances, waiting, inbox), plan)
    room = len(due)
    for lane in range(width):
        room += plan[lane, _PARKED]
    left = np.empty((room + 1, 3), np.int32)
    taken = kept = claimed = work = redone = 0
    for lane in range(width):
        distance, queue, following = distances[lane], lists[width], lists[width + 1]
        floor, step, parked_level = plan[lane, _FLOOR], plan[lane, _STEP], plan[lane, _PARKED_LEVEL]
        open_edges, known = (
            plan[lane, _OPEN_EDGES] // len(header),
            near[lane, : near.shape[1] * plan[lane, _HAS_PULLED]],
        )
        allowed = work + (quota - work) // (width - lane)
        size, level, edges, expanded, earliest = ZERO, floor, 0, 0, _NONE
        while level != _NONE:
            if level == parked_level:
                for i in range(plan[lane, _PARKED]):
                    queue[size] = lists[lane, i]
                    size += np.uint64(distance[lists[lane, i]] == level)
                parked_level = _NONE
            while taken < len(due) and due[taken, _LANE] == lane and due[taken, _LEVEL] == level:
                queue[size] = due[taken, _SLOT]
                size += np.uint64(distance[queue[size]] == level)
                taken += 1
            if level == last:
                size = ZERO
            edges = edges_of(rows, queue, size)
            if step == _PULL and level == floor:
                size = pull(rows, batch, distance, level + 1, near[lane], following)
                work += signed(size)
            elif step == _PUSH_BITS and level == floor:
                size = take_offers(offers[lane], owned, distance, level + 1, following)
                work += signed(size)
            elif size == ZERO:
                has_row = taken < len(due) and due[taken, _LANE] == lane
                level = min(parked_level, signed(due[taken, _LEVEL]) if has_row else _NONE)
                continue
            elif (level > floor and (work + edges > allowed or level >= floor + _FARTHEST_AHEAD)) or (
                step == _MAY_HOLD
                and (
                    edges > most_claims
                    or should_pull(rows.pulling, signed(size), edges, open_edges - edges, owned)
                )
            ):
                break
            else:
                size, fresh = push(rows, batch, distance, level + 1, queue, size, following)
                work += signed(size)
                redone += signed(size - fresh)
                if owned < len(distance):
                    before = claimed
                    size, claimed = _set_ghosts_aside(
                        following, size, owned, known, level + 1, lane, claims, claimed
                    )
                    earliest = min(earliest, level + 1 if claimed > before else _NONE)
            queue, following, level, expanded = following, queue, level + 1, expanded + edges
        for i in range(plan[lane, _PARKED] if parked_level != _NONE else 0):
            _write(left, kept, lists[lane, i], parked_level, lane)
            kept += distance[lists[lane, i]] == parked_level
        while taken < len(due) and due[taken, _LANE] == lane:
            _write(left, kept, due[taken, _SLOT], due[taken, _LEVEL], lane)
            kept += distance[due[taken, _SLOT]] == due[taken, _LEVEL]
            taken += 1
        for i in range(size):
            lists[lane, i] = queue[i]
        plan[lane, _PARKED], plan[lane, _PARKED_LEVEL] = size, level
        for rank in range(len(header)):
            figures = header[rank, _PER_LANE * lane :]
            figures[_EARLIEST], figures[_EXPANDED] = min(earliest, level), expanded
            figures[_SIZE], figures[_EDGES] = (signed(size), edges) if level <= earliest else (0, 0)
            header[rank, _WORK], header[rank, _REDONE] = work, redone
    return left[:kept], claimed


@borrowing
def _set_ghosts_aside(
    queue: Array, size: Scalar, owned: int, near: Array, level: int, lane: int, claims: Array, claimed: int
) -> tuple[Scalar, int]:
    kept, count = ZERO, np.uint64(claimed)
    for i in range(size):
        slot = queue[i]
        queue[kept], claims[_SLOT, count] = slot, slot - owned
        kept += np.uint64(slot < owned)
        count += np.uint64(slot >= owned)
    at = np.uint64(claimed)
    for i in range(np.uint64(claimed), count):
        slot = np.uint64(claims[_SLOT, i] + owned)
        claims[_SLOT, at], claims[_LEVEL, at], claims[_LANE, at] = claims[_SLOT, i], level, lane
        at += ONE - is_near(near, slot) if len(near) else ONE
    return kept, signed(at)


@kernel
def _pack(
    starts: Array,
    ghosts: Array,
    ghost_starts: Array,
    claims: Array,
    outbox: Array,
    header: Array,
    claimed: int,
) -> None:
    for i in range(claimed):
        prefetch(ghosts, claims[_SLOT, i])
    cursors = open_outbox(claims[_SLOT], claimed, ghost_starts, header)
    for i in range(claimed):
        row, slot = address(claims[_SLOT, i], ghosts, ghost_starts, starts, cursors)
        _write(outbox, row, slot, claims[_LEVEL, i], claims[_LANE, i])

"""One rank's part of a weighted search: settling buckets of vertices, and the claims between ranks.

A bucket holds the vertices within some width of the nearest that waits. They are expanded first come,
first served, so a few are expanded again. The width grows while that wastes little. At zero, where
waste drives it, this is Dijkstra's algorithm.
"""

import numpy as np

from gdmpi.arrays import Array, Scalar, signed
from gdmpi.engine.frontier import AHEAD, FOUR, ONE, ZERO, address, open_outbox, prefetch
from gdmpi.engine.piles import FAR, FOUND, HEAP, NEAR, draw_near, empty_into_heap, heap_pop, least_waiting
from gdmpi.engine.weighted_rows import Claims, relax_claims, relax_distances, take_claim
from gdmpi.jit import borrowing, kernel

# Places in the tally. Work counts vertices and their edges; LATE is work that other ranks' claims repeated.
PILED, HEAPED, CREDIT, SETTLED, CLAIMED, STAMP, WORK, LATE, TALLY_SIZE = range(9)
# Places in the marks, which are distances: the least that waits, and the greatest expanded in this round.
UPCOMING, FARTHEST = range(2)

_BATCH = np.uint64(128)
# A bucket with this much work hides its own cost.
_FULL_BUCKET = 1 << 14
# The scans of the far pile that a new entry pays for, and the most that may be saved up for each.
_SCANS_PAID, _SCANS_SAVED = 12, 64


@borrowing
def _next_batch(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    distance: Array,
    stamps: Array,
    keys: Array,
    items: Array,
    tally: Array,
    head: Scalar,
    tail: Scalar,
    room: int,
) -> tuple[Scalar, Scalar, int, int]:
    """Close up the fresh entries at the queue's head, as far as their rows fit in the room.

    Return where they end, the new head, their work, and how much of it was done before in this round.
    """
    end, stamp = head, tally[STAMP]
    work = waste = late = settled = 0
    stop = min(head + _BATCH, tail)
    while head < stop:
        key, vertex = keys[NEAR, head], np.uint64(items[NEAR, head])
        start = offsets[vertex]
        fresh = int(distance[vertex] == key)
        cost = (offsets[vertex + ONE] - start + 1) * fresh
        if work + cost > room:
            break
        prefetch(neighbors, start)
        prefetch(weights, start)
        prefetch(weights, start + 3)
        keys[NEAR, end], items[NEAR, end] = key, vertex
        last = signed(stamps[vertex])
        stamps[vertex] = stamp if fresh else last
        work += cost
        waste += cost * (last == stamp)
        late += cost * (last != 0)
        settled += fresh * (last == 0)
        end += np.uint64(fresh)
        head += ONE
    tally[SETTLED] += settled
    tally[WORK] += work
    tally[LATE] += late - waste
    return end, head, work, waste


@borrowing
def _set_ghosts_aside(
    keys: Array, items: Array, found: Scalar, owned: int, stamps: Array, claimed: Array, tally: Array
) -> Scalar:
    """List each improved ghost once, and leave only owned vertices in FOUND."""
    highest = np.uint32(0)
    for i in range(found):
        highest = max(highest, items[FOUND, i])
    if highest < owned:
        return found
    kept, count = ZERO, np.uint64(tally[CLAIMED])
    for i in range(found):
        prefetch(stamps, items[FOUND, i])
    # In interleaved blocks, a branch on the owner would mispredict every other time.
    for i in range(found):
        slot = items[FOUND, i]
        is_ghost, stamp = np.uint8(slot >= owned), stamps[slot]
        keys[FOUND, kept], items[FOUND, kept] = keys[FOUND, i], slot
        claimed[count], stamps[slot] = slot - owned, stamp | is_ghost
        kept += ONE - is_ghost
        count += np.uint64(is_ghost > stamp)
    tally[CLAIMED] = count
    return kept


@borrowing
def _next_width(width: float, span: float, gap: float, work: int, waste: int, piled: int) -> float:
    """`span` is the range of the keys that the bucket expanded, and `gap` how far on the next one starts."""
    if waste > 16 + work // 6:
        return 0.6 * min(width, span)
    if waste <= 4 + work // 12 and work < _FULL_BUCKET + 2 * piled:
        return 1.4 * width if width > gap * 2.0**-30 else gap
    return width


@kernel
def advance(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    distance: Array,
    claims: Claims,
    first: int,
    stamps: Array,
    claimed: Array,
    tally: Array,
    marks: Array,
    keys: Array,
    items: Array,
    width: float,
    horizon: Scalar,
    infinite: Scalar,
    budget: int,
) -> tuple[float, int]:
    """Expand the waiting vertices up to the horizon, or until the round's work passes the budget.

    Return the width to go on with and, if the piles are too short to go on, the room that a row needs.
    `stamps` holds the round in which each vertex was last expanded, or 0.
    """
    owned, number = len(offsets) - 1, distance.dtype.type
    far, credit, needed, debt = np.uint64(tally[PILED]), tally[CREDIT], 0, 0
    least, heaped = least_waiting(keys, items, distance, far, np.uint64(tally[HEAPED]), infinite)
    while least <= horizon and tally[WORK] < budget and not needed:
        base = top = least
        threshold = base + number(width) if width < horizon - base else horizon
        credit = min(credit - signed(far), _SCANS_SAVED * signed(far))
        tail, far, least = draw_near(keys, items, far, threshold, infinite)
        if credit < -_SCANS_SAVED * signed(far):
            heaped, far, credit = empty_into_heap(keys, items, distance, far, heaped), ZERO, 0
        while heaped and keys[HEAP, 0] <= threshold:
            keys[NEAR, tail], items[NEAR, tail] = keys[HEAP, 0], items[HEAP, 0]
            tail += ONE
            heaped -= ONE
            heap_pop(keys, items, heaped)
        for i in range(tail):
            prefetch(offsets, items[NEAR, i])
            prefetch(distance, items[NEAR, i])
        head, work, waste = ZERO, 0, 0
        while head < tail and waste <= 256 + work // 3 and tally[WORK] < budget:
            begin, room = head, keys.shape[1] - signed(tail + far + heaped + FOUR)
            end, head, batch_work, batch_waste = _next_batch(
                offsets, neighbors, weights, distance, stamps, keys, items, tally, head, tail, room
            )
            if head == begin:
                vertex = np.uint64(items[NEAR, head])
                needed = offsets[vertex + ONE] - offsets[vertex] + 1
                break
            work, waste = work + batch_work, waste + batch_waste
            for i in range(begin, end):
                top = max(top, keys[NEAR, i])
            if len(claims.order):
                found = relax_claims(
                    offsets, neighbors, weights, distance, claims, first, keys, items, begin, end
                )
            else:
                found = relax_distances(offsets, neighbors, weights, distance, keys, items, begin, end)
            if owned < len(distance):
                found = _set_ghosts_aside(keys, items, found, owned, stamps, claimed, tally)
            if head == tail:
                head = tail = ZERO
            credit += _SCANS_PAID * signed(found)
            for i in range(found):
                key, slot = keys[FOUND, i], items[FOUND, i]
                keys[NEAR, tail], items[NEAR, tail] = key, slot
                keys[FAR, far], items[FAR, far] = key, slot
                tail += np.uint64(key <= threshold)
                far += np.uint64(key > threshold)
                least = min(least, key if key > threshold else infinite)
                prefetch(offsets, slot)
                prefetch(stamps, slot)
        for i in range(head, tail):
            keys[FAR, far], items[FAR, far] = keys[NEAR, i], items[NEAR, i]
            far += ONE
            least = min(least, keys[NEAR, i])
        if heaped:
            least = min(least, keys[HEAP, 0])
        marks[FARTHEST] = max(marks[FARTHEST], top)
        if least <= horizon:
            width = _next_width(width, float(top - base), float(least - base), work, waste, signed(far))
        # Whatever the weights, waste stays within a constant factor of the useful work.
        debt += 2 * waste - work
        if debt > _FULL_BUCKET:
            width = 0.0
    marks[UPCOMING], heaped = least_waiting(keys, items, distance, far, heaped, infinite)
    tally[PILED], tally[HEAPED], tally[CREDIT] = far, heaped, credit
    return width, needed


@kernel
def pack(
    starts: Array,
    ghosts: Array,
    ghost_starts: Array,
    distance: Array,
    claims: Claims,
    stamps: Array,
    claimed: Array,
    count: int,
    outbox: Array,
    header: Array,
    least: int,
) -> int:
    """Write a row for each claimed ghost, and lower `least` to their distances. All are bit patterns."""
    owned = len(distance) - len(ghosts)
    cursors = open_outbox(claimed, count, ghost_starts, header)
    for i in range(count):
        ahead = signed(claimed[min(i + signed(AHEAD), count - 1)])
        prefetch(ghosts, ahead)
        prefetch(distance, owned + ahead)
        prefetch(stamps, owned + ahead)
        row, remote_slot = address(claimed[i], ghosts, ghost_starts, starts, cursors)
        slot = owned + signed(claimed[i])
        outbox[row, 0], outbox[row, 1], stamps[slot] = remote_slot, distance[slot], 0
        least = min(least, distance[slot])
        if len(claims.order):
            outbox[row, 0] |= signed(claims.center[slot]) << 32
            outbox[row, 2], outbox[row, 3] = claims.order[slot], claims.depth[slot]
            claims.order[slot] |= ONE
    return least


@kernel
def receive(inbox: Array, distance: Array, claims: Claims, keys: Array, items: Array, tally: Array) -> None:
    """Put the vertices that these rows improve on the far pile. Distances are bit patterns."""
    for row in range(len(inbox)):
        prefetch(distance, inbox[min(row + signed(AHEAD), len(inbox) - 1), 0] & 0xFFFFFFFF)
        slot, key = inbox[row, 0] & 0xFFFFFFFF, inbox[row, 1]
        improved = key < distance[slot]
        if len(claims.order) and key <= distance[slot]:
            order, center = np.uint64(inbox[row, 2]), np.uint32(inbox[row, 0] >> 32)
            improved = take_claim(distance, claims, slot, key, order, center, inbox[row, 3])
        if improved:
            distance[slot] = key
            keys[FAR, tally[PILED]], items[FAR, tally[PILED]] = key, slot
            tally[PILED] += 1
            tally[CREDIT] += _SCANS_PAID

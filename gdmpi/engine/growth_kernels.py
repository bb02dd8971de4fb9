"""The kernels of the growing step, for hops.

The frontier is visited in ascending order. So the first claim on a vertex is the lowest, and wins without
any comparison; and the rows are read in the order in which they lie, however the labels are shuffled.
Whether a vertex is taken is one bit, which the cache can hold where it cannot hold the vertex's state.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Scalar, signed
from gdmpi.bits import lowest_one
from gdmpi.engine.frontier import BATCH, FOR_ALL, FOR_YOU, ONE, SHORT_ROW, ZERO, copy_row, prefetch, repeat
from gdmpi.hashing import draw
from gdmpi.jit import borrowing, inline, kernel

UNCOVERED = np.uint64(2**64 - 1)
_ONE_DEEPER = np.uint64(1 << 32)
_HALF = np.uint64(32)
_CENTER_MASK = np.uint64(2**32 - 1)
_WORD_SHIFT, _BIT_MASK = np.uint64(6), np.uint64(63)
# Slots have 31 bits, so the next one can mark a claim as lost.
_LOST_SHIFT = np.uint64(31)
_AHEAD = np.uint64(16)

# Places in the tally. Those from COVERED on are also the header's columns, after its two counts of claims.
# FRONTIER counts nominated vertices as well as the LISTED ones.
LISTED = 0
COVERED, FRONTIER, FRONTIER_EDGES, OPEN_EDGES, HELD_BACK, TALLY_SIZE = range(2, 8)


class Cover(NamedTuple):
    """What the clusters hold on one rank. The bitmaps are by slot."""

    state: Array  # by slot: depth << 32 | center, or UNCOVERED
    taken: Array  # bitmap: covered, or claimed in this step
    fresh: Array  # bitmap: claimed in this step
    summary: Array  # a bit for each word of `fresh` that may be non-zero, so that a step costs no time in n
    frontier: Array  # owned slots, ascending
    tally: Array


@borrowing
def _is_set(bitmap: Array, slot: Scalar) -> Scalar:
    return bitmap[np.uint64(slot) >> _WORD_SHIFT] >> (np.uint64(slot) & _BIT_MASK) & ONE


@borrowing
def _set(bitmap: Array, slot: Scalar) -> None:
    bitmap[np.uint64(slot) >> _WORD_SHIFT] |= ONE << (np.uint64(slot) & _BIT_MASK)


@borrowing
def _freshen(cover: Cover, slot: Scalar) -> None:
    _set(cover.fresh, slot)
    _set(cover.summary, np.uint64(slot) >> _WORD_SHIFT)


@borrowing
def _award(cover: Cover, slot: Scalar, state: Scalar) -> None:
    cover.state[slot] = state
    _freshen(cover, slot)


@borrowing
def _contest(cover: Cover, slot: Scalar, state: Scalar, priorities: Scalar) -> None:
    """A claim where centers have random priorities, whose key is `priorities`: the least wins."""
    if not _is_set(cover.taken, slot):
        _set(cover.taken, slot)
        _award(cover, slot, state)
    elif _is_set(cover.fresh, slot):
        held = cover.state[slot]
        if draw(priorities, state & _CENTER_MASK) < draw(priorities, held & _CENTER_MASK):
            cover.state[slot] = state


@borrowing
def _state_in(inbox: Array, row: Scalar) -> Scalar:
    return np.uint64(inbox[row, 2]) << _HALF | np.uint64(inbox[row, 1])


@inline
def _list_fresh(cover: Cover, begin: int, end: int, slots: Array, clear: bool) -> Scalar:
    """List the fresh slots from `begin` up to `end`, in ascending order. Those beyond are cleared too."""
    count, first_word = ZERO, np.uint64(begin) >> _WORD_SHIFT
    for group in range(first_word >> _WORD_SHIFT, np.uint64(len(cover.summary))):
        words = cover.summary[group]
        if clear:
            cover.summary[group] = 0
        while words:
            word = (group << _WORD_SHIFT) + np.uint64(lowest_one(words))
            words &= words - ONE
            bits, base = cover.fresh[word], signed(word << _WORD_SHIFT)
            if clear:
                cover.fresh[word] = 0
            # Most words hold few slots, so taking four at a time spares a mispredicted branch.
            while bits and base < end:
                for _ in range(4):
                    slot = base + lowest_one(bits)
                    slots[count] = slot
                    count += np.uint64((bits != ZERO) & (slot >= begin) & (slot < end))
                    bits &= bits - ONE
    return count


@inline
def _renew_frontier(offsets: Array, cover: Cover) -> None:
    """The fresh owned vertices are covered, and become the frontier."""
    frontier, tally = cover.frontier, cover.tally
    count, edges = _list_fresh(cover, 0, len(offsets) - 1, frontier, True), 0
    for i in range(count):
        vertex = np.uint64(frontier[i])
        prefetch(offsets, frontier[min(i + _AHEAD + _AHEAD, count - ONE)])
        edges += offsets[vertex + ONE] - offsets[vertex]
    tally[LISTED], tally[FRONTIER], tally[FRONTIER_EDGES] = count, count, edges
    tally[COVERED] += signed(count)
    tally[OPEN_EDGES] -= edges


@kernel
def plant(offsets: Array, first: int, cover: Cover, centers: Array) -> None:
    for center in centers:
        _set(cover.taken, center)
        _award(cover, center, np.uint64(first + center))
    tally = cover.tally
    for i in range(tally[LISTED]):
        _freshen(cover, cover.frontier[i])
    tally[COVERED] -= tally[LISTED]
    tally[OPEN_EDGES] += tally[FRONTIER_EDGES]
    _renew_frontier(offsets, cover)


@kernel
def nominate(first: int, priorities: Scalar, cover: Cover, vertices: Array) -> None:
    """Let vertices claim themselves in the next step."""
    for vertex in vertices:
        cover.tally[FRONTIER] += 1 - signed(_is_set(cover.taken, vertex))
        _contest(cover, vertex, np.uint64(first + vertex), priorities)


@borrowing
def _claim_all(cover: Cover, slots: Array, states: Array, count: Scalar) -> None:
    """Give each slot to its first claim, without a branch."""
    won, taken = ZERO, cover.taken
    # Closing up the winners in this loop would make each load wait for the one before.
    for i in range(count):
        prefetch(taken, slots[i + _AHEAD] >> _WORD_SHIFT)
        slot = np.uint64(slots[i])
        word = taken[slot >> _WORD_SHIFT]
        taken[slot >> _WORD_SHIFT] = word | ONE << (slot & _BIT_MASK)
        slots[i] = slot | word >> (slot & _BIT_MASK) << _LOST_SHIFT
    for i in range(count):
        slot = np.uint64(slots[i])
        slots[won], states[won] = slot, states[i]
        won += ONE - (slot >> _LOST_SHIFT)
    for i in range(won):
        ahead = np.uint64(slots[min(i + _AHEAD, won - ONE)])
        prefetch(cover.state, ahead)
        prefetch(cover.fresh, ahead >> _WORD_SHIFT)
        _award(cover, slots[i], states[i])


@kernel
def push(
    offsets: Array, neighbors: Array, priorities: Scalar, cover: Cover, slots: Array, states: Array
) -> None:
    """The frontier claims its neighbours, a batch of claims at a time."""
    frontier, size, filled = cover.frontier, np.uint64(cover.tally[LISTED]), ZERO
    for i in range(size):
        ahead = frontier[min(i + _AHEAD + _AHEAD, size - ONE)]
        prefetch(offsets, ahead)
        prefetch(cover.state, ahead)
        prefetch(neighbors, offsets[frontier[min(i + _AHEAD, size - ONE)]])
        vertex = np.uint64(frontier[i])
        state, start, stop = cover.state[vertex] + _ONE_DEEPER, offsets[vertex], offsets[vertex + ONE]
        if priorities:
            for entry in range(start, stop):
                _contest(cover, neighbors[entry], state, priorities)
            continue
        while True:
            degree = min(np.uint64(stop - start), BATCH)
            copy_row(neighbors, np.uint64(start), degree, slots, filled)
            repeat(state, degree, states, filled)
            filled += degree
            start += signed(degree)
            if filled > BATCH * (SHORT_ROW >> ONE):
                _claim_all(cover, slots, states, filled)
                filled = ZERO
            if start == stop:
                break
    _claim_all(cover, slots, states, filled)


@kernel
def pack(starts: Array, ghosts: Array, cover: Cover, claimed: Array, outbox: Array, header: Array) -> None:
    """Write a row (slot on its owner, center, depth) for each claimed ghost, and fill in the header."""
    owned, rank = len(cover.state) - len(ghosts), 0
    count = signed(_list_fresh(cover, owned, len(cover.state), claimed, False)) if len(ghosts) else 0
    for other in range(len(header)):
        header[other, FOR_YOU], header[other, FOR_ALL] = 0, count
        for column in range(COVERED, TALLY_SIZE):
            header[other, column] = cover.tally[column]
    for i in range(count):
        ahead = claimed[min(i + 16, count - 1)]
        prefetch(cover.state, ahead)
        prefetch(ghosts, ahead - owned)
        vertex, state = ghosts[claimed[i] - owned], cover.state[claimed[i]]
        while vertex >= starts[rank + 1]:
            rank += 1
        header[rank, FOR_YOU] += 1
        outbox[i, 0], outbox[i, 1], outbox[i, 2] = vertex - starts[rank], state & _CENTER_MASK, state >> _HALF


@kernel
def withdraw(cover: Cover, slots: Array) -> None:
    """Take back the claims of a step that does not happen."""
    for i in range(_list_fresh(cover, 0, len(cover.state), slots, True)):
        slot = np.uint64(slots[i])
        cover.state[slot] = UNCOVERED
        cover.taken[slot >> _WORD_SHIFT] &= ~(ONE << (slot & _BIT_MASK))


@kernel
def settle(offsets: Array, priorities: Scalar, cover: Cover, inbox: Array, from_lower: int) -> None:
    """Enter the other ranks' claims. Only the first `from_lower` rows beat this rank's own."""
    rows, taken, fresh = len(inbox), cover.taken, cover.fresh
    winners, won = np.empty(rows + 1, np.uint32), ZERO
    for turn in range(rows):
        # The lower ranks' rows are taken backwards, so that the lowest writes last.
        row = np.uint64(from_lower - 1 - turn if turn < from_lower else turn)
        slot = np.uint64(inbox[row, 0])
        if priorities:
            _contest(cover, slot, _state_in(inbox, row), priorities)
            continue
        word, place = slot >> _WORD_SHIFT, slot & _BIT_MASK
        wins = ~taken[word] >> place & ONE | fresh[word] >> place & np.uint64(turn < from_lower)
        taken[word] |= ONE << place
        fresh[word] |= wins << place
        winners[won] = row
        won += wins
    for i in range(won):
        prefetch(cover.state, inbox[winners[min(i + _AHEAD, won - ONE)], 0])
        _award(cover, inbox[winners[i], 0], _state_in(inbox, winners[i]))
    _renew_frontier(offsets, cover)


@kernel
def pull(
    offsets: Array, neighbors: Array, cover: Cover, batch: Array, joins: Array, asked: Array
) -> tuple[int, int]:
    """Each uncovered vertex joins its first covered neighbour: rows ascend, so that one wins the tie.

    The ghosts' `taken` bits must be up to date. Where that neighbour is a ghost, the pair goes into `joins`,
    and the ghost once into `asked`, in ascending order. Return the lengths of those two lists.
    """
    state, taken, owned = cover.state, cover.taken, np.uint64(len(offsets) - 1)
    waiting = ZERO
    for begin in range(ZERO, owned, BATCH):
        count = found = ZERO
        for slot in range(begin, min(begin + BATCH, owned)):
            batch[count] = slot
            count += ONE - _is_set(taken, slot)
        for i in range(count):
            prefetch(neighbors, offsets[batch[i]])
        for i in range(count):
            vertex = np.uint64(batch[i])
            for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])):
                if _is_set(taken, neighbors[entry]):
                    batch[found], batch[BATCH + found] = vertex, neighbors[entry]
                    prefetch(state, min(neighbors[entry], owned - ONE))
                    found += ONE
                    break
        for i in range(found):
            parent = batch[BATCH + i]
            if parent < owned:
                _award(cover, batch[i], state[parent] + _ONE_DEEPER)
            else:
                joins[waiting, 0], joins[waiting, 1] = batch[i], parent
                waiting += ONE
                _freshen(cover, parent)
    parents = _list_fresh(cover, signed(owned), len(state), asked, False) if waiting else ZERO
    return signed(waiting), signed(parents)


@kernel
def end_pull(offsets: Array, cover: Cover, joins: Array) -> None:
    """The states of the ghosts that were asked for must be up to date."""
    for i in range(len(joins)):
        _award(cover, joins[i, 0], cover.state[joins[i, 1]] + _ONE_DEEPER)
    for word in range(len(cover.taken)):
        cover.taken[word] |= cover.fresh[word]
    _renew_frontier(offsets, cover)


@kernel
def unpack(state: Array, center: Array, depth: Array) -> None:
    for slot in range(len(state)):
        center[slot] = state[slot] & _CENTER_MASK
        depth[slot] = state[slot] >> _HALF & np.uint64(2**31 - 1)

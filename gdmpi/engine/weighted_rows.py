"""Relaxing the rows of a batch of vertices by weight: for distances alone, or for growing clusters.

Both take their batch from the NEAR queue, and list the slots that they improve in FOUND.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Scalar
from gdmpi.engine.frontier import FOUR, ONE, SHORT_ROW, THREE, TWO, ZERO, prefetch
from gdmpi.engine.piles import FOUND, NEAR
from gdmpi.jit import borrowing

_FLAT_SHIFT = np.uint64(32)


class Claims(NamedTuple):
    """By slot, the best claim of a cluster so far. The arrays are empty in a search for distances alone.

    Of claims that arrive together the least `order` wins: flat hops (31 bits) | claiming vertex (31) | spent.
    Flat hops are the last edges of the path that added nothing to its time, as zero weights do; counting
    them keeps claims from forming a cycle. A claim is spent once the vertex has passed it on.
    """

    order: Array  # uint64
    center: Array  # uint32
    depth: Array


@borrowing
def relax_distances(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    distance: Array,
    keys: Array,
    items: Array,
    begin: Scalar,
    end: Scalar,
) -> Scalar:
    """Short rows are laid end to end, four entries at a time, so that no branch depends on a load."""
    filled, entries = ZERO, np.uint64(len(weights))
    for i in range(begin, end):
        reach, vertex = keys[NEAR, i], np.uint64(items[NEAR, i])
        start, stop = np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])
        if stop - start > SHORT_ROW or stop + FOUR > entries:
            for entry in range(start, stop):
                slot, offer = neighbors[entry], reach + weights[entry]
                keys[FOUND, filled], items[FOUND, filled] = offer, slot
                filled += np.uint64(offer < distance[slot])
            continue
        at = filled
        filled += stop - start
        while True:
            for step in (ZERO, ONE, TWO, THREE):
                keys[FOUND, at + step] = reach + weights[start + step]
                items[FOUND, at + step] = neighbors[start + step]
            at += FOUR
            start += FOUR
            if at >= filled:
                break
    for i in range(filled):
        prefetch(distance, items[FOUND, i])
    found = ZERO
    for i in range(filled):
        offer, slot = keys[FOUND, i], items[FOUND, i]
        old = distance[slot]
        distance[slot] = min(old, offer)
        keys[FOUND, found], items[FOUND, found] = offer, slot
        found += np.uint64(offer < old)
    return found


@borrowing
def take_claim(
    arrival: Array, claims: Claims, slot: Scalar, time: Scalar, order: Scalar, center: Scalar, depth: Scalar
) -> bool:
    """Keep a claim that is no later than the slot's, if it wins; return whether the slot needs an entry.

    A vertex that claims again replaces its earlier claim, so clusters stay connected whatever comes late.
    """
    needs_entry = True
    if time == arrival[slot]:
        held = claims.order[slot]
        if order > held:
            return False
        unchanged = center == claims.center[slot] and depth == claims.depth[slot]
        if unchanged and order >> ONE == held >> ONE:
            return False
        needs_entry = held & ONE == ONE
    arrival[slot], claims.order[slot], claims.center[slot], claims.depth[slot] = time, order, center, depth
    return needs_entry


@borrowing
def relax_claims(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    arrival: Array,
    claims: Claims,
    first: int,
    keys: Array,
    items: Array,
    begin: Scalar,
    end: Scalar,
) -> Scalar:
    for i in range(begin, end):
        vertex = np.uint64(items[NEAR, i])
        prefetch(claims.order, vertex)
        prefetch(claims.center, vertex)
        prefetch(claims.depth, vertex)
        for step in (ZERO, ONE, TWO, THREE):
            prefetch(arrival, neighbors[np.uint64(offsets[vertex]) + step])
    found = ZERO
    for i in range(begin, end):
        reach, vertex = keys[NEAR, i], np.uint64(items[NEAR, i])
        if arrival[vertex] != reach:
            continue
        claims.order[vertex] |= ONE
        order = (np.uint64(first) + vertex) << ONE
        flat_order = ((claims.order[vertex] >> _FLAT_SHIFT) + ONE) << _FLAT_SHIFT | order
        center, depth = claims.center[vertex], claims.depth[vertex]
        for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])):
            slot, time = neighbors[entry], reach + weights[entry]
            if time <= arrival[slot]:
                offered = flat_order if time == reach else order
                keys[FOUND, found], items[FOUND, found] = time, slot
                taken = take_claim(arrival, claims, slot, time, offered, center, depth + weights[entry])
                found += np.uint64(taken)
    return found

"""Turning the global numbers in a rank's rows into slots, using a bit for each vertex of the graph."""

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.bits import count_ones, lowest_one
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.halo import Halo
from gdmpi.jit import borrowing, kernel

# Entries that are handled together, in the nearest cache.
_BATCH = 1024


def find_ghosts(blocks: Blocks, entries: list[Array]) -> tuple[Array, Halo]:
    """Overwrite the entries with slots. Collective."""
    ghosts = _assign_slots(blocks, entries) if blocks.count < blocks.total else np.empty(0, np.uint32)
    ghost_starts = np.searchsorted(ghosts, blocks.starts)
    positions = ghosts - np.repeat(blocks.starts[:-1].astype(np.uint32), np.diff(ghost_starts))
    return ghosts, Halo(blocks.comm, blocks.count, ghost_starts, positions)


def _assign_slots(blocks: Blocks, entries: list[Array]) -> Array:
    is_ghost = np.zeros(blocks.total // 64 + 1, np.uint64)
    for neighbors in entries:
        _mark_ghosts(neighbors, blocks.first, blocks.count, is_ghost)
    before = starts_of(np.bitwise_count(is_ghost)).astype(np.uint32)
    for neighbors in entries:
        _to_slots(neighbors, blocks.first, blocks.count, is_ghost, before)
    return _list_ghosts(is_ghost, before)


@borrowing
def _list_foreign(entries: Array, first: int, owned: int, places: Array) -> int:
    """Where the other ranks' vertices stand. They are scattered, so a branch would often be mispredicted."""
    count = 0
    for place in range(len(entries)):
        places[np.uint64(count)] = place
        count += int(np.uint64(entries[place] - first) >= np.uint64(owned))
    return count


@kernel
def _mark_ghosts(neighbors: Array, first: int, owned: int, is_ghost: Array) -> None:
    places = np.empty(_BATCH, np.uint32)
    for start in range(0, len(neighbors), _BATCH):
        entries = neighbors[start : start + _BATCH]
        for i in range(_list_foreign(entries, first, owned, places)):
            vertex = entries[places[i]]
            is_ghost[np.uint64(vertex >> 6)] |= np.uint64(1) << np.uint64(vertex & 63)


@kernel
def _list_ghosts(is_ghost: Array, before: Array) -> Array:
    ghosts = np.empty(before[-1], np.uint32)
    for word in range(len(is_ghost)):
        bits = is_ghost[word]
        for ghost in range(before[word], before[word + 1]):
            ghosts[ghost] = word * 64 + lowest_one(bits)
            bits &= bits - np.uint64(1)
    return ghosts


@kernel
def _to_slots(neighbors: Array, first: int, owned: int, is_ghost: Array, before: Array) -> None:
    one, places, slots = np.uint64(1), np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    for start in range(0, len(neighbors), _BATCH):
        entries = neighbors[start : start + _BATCH]
        count = _list_foreign(entries, first, owned, places)
        for i in range(count):
            vertex = entries[places[i]]
            word = np.uint64(vertex >> 6)
            lower_bits = is_ghost[word] & ((one << np.uint64(vertex & 63)) - one)
            slots[i] = owned + before[word] + count_ones(lower_bits)
        for place in range(len(entries)):
            entries[place] = np.uint32(entries[place] - first)
        for i in range(count):
            entries[places[i]] = slots[i]

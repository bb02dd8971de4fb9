"""One rank's lightest edge between each two groups of vertices.

Each edge is read from one end: a local edge from the higher, and an edge between ranks as `_sectors` says.
Road networks and meshes cut few edges, which go into a hash table. Small-world graphs cut most of theirs,
but have few groups and depths, so there it is enough to note which (group, depth) meets which.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Scalar, signed, starts_of
from gdmpi.bits import count_ones, lowest_one
from gdmpi.engine.frontier import BATCH, FOUR, ONE, THREE, TWO, ZERO, prefetch
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import borrowing, kernel

_FIRST_TABLE_BITS, _LARGEST_TABLE_BITS = 15, 21
# Collisions mispredict, so the table is kept mostly empty.
_SPARSENESS = 6
_EMPTY = -1
# An odd number, so that of any two sectors one lies behind the other.
_SECTORS = 33
# Sparser graphs cut few edges. A layer is the vertices of one group at one depth.
_LEAST_DEGREE, _MOST_LAYERS = 6, 1 << 14


class _Sector(NamedTuple):
    """Rows `begin` to `end` take their edges to the ghost slots `low` to `high`, and `last` onwards."""

    begin: int
    end: int
    low: int
    high: int
    last: int


def crossings(graph: BlockGraph, group: Array, depth: Array, groups: int) -> tuple[Array, Array]:
    """Pairs of groups (one << 32 | other), some more than once, each with a depth(u) + w + depth(v).

    The least for a pair, over all ranks, is the least in the graph. `group` and `depth` are by slot.
    """
    entries = int(graph.offsets[-1])
    if not graph.weighted and entries > _LEAST_DEGREE * graph.owned:
        heights = _heights(graph.offsets, group, depth, np.zeros(groups, np.int32))
        layers = int(heights.sum())
        if layers <= _MOST_LAYERS and layers**2 <= 64 * entries:
            return _by_layers(graph, group, depth, heights)
    return _by_hashing(graph, group, depth)


def _sectors(graph: BlockGraph) -> Iterator[_Sector]:
    """The vertices lie on a circle of sectors. An edge between ranks is taken by the end that has the
    other behind it, by less than half the circle. That loads all ranks alike.
    """
    blocks, slots = graph.blocks, graph.slots
    if len(graph.ghosts) == 0:
        yield _Sector(0, graph.owned, slots, slots, slots)
        return
    bounds = np.arange(_SECTORS + 1) * graph.vertices // _SECTORS
    cuts = np.clip(bounds - blocks.first, 0, graph.owned).tolist()
    places = np.searchsorted(graph.ghosts, np.append(bounds, blocks.first).astype(np.uint32))
    *starts, below = (graph.owned + places).tolist()
    for sector in range(_SECTORS):
        behind = sector - _SECTORS // 2
        low, last = (min(starts[behind], below), slots) if behind >= 0 else (graph.owned, starts[behind - 1])
        if cuts[sector] < cuts[sector + 1]:
            yield _Sector(cuts[sector], cuts[sector + 1], low, below, last)


def _by_layers(graph: BlockGraph, group: Array, depth: Array, heights: Array) -> tuple[Array, Array]:
    present = np.flatnonzero(heights)
    bases = starts_of(heights[present])
    group_of = np.repeat(present, heights[present])
    depth_of = np.arange(bases[-1]) - np.repeat(bases[:-1], heights[present])
    base = np.zeros(len(heights), np.uint16)
    base[present] = bases[:-1]
    layer, met = _layers(base, group, depth), np.zeros((bases[-1], bases[-1] // 64 + 1), np.uint64)
    for sector in _sectors(graph):
        _note_meetings(graph.offsets, graph.neighbors, layer, met, *sector)
    return _lightest_meetings(met, group_of, depth_of)


def _by_hashing(graph: BlockGraph, group: Array, depth: Array) -> tuple[Array, Array]:
    kind = np.result_type(depth.dtype, np.int64)
    rows = (graph.offsets, graph.neighbors, np.empty(0, kind) if graph.weights is None else graph.weights)
    tables = [_Table(min(_FIRST_TABLE_BITS, 4 + int(graph.offsets[-1]).bit_length()), kind)]
    for vertex, end, low, high, last in _sectors(graph):
        while vertex < end:
            table, began = tables[-1], vertex
            span = (vertex, end, low, high, last)
            vertex, table.room = _collect(
                *rows, group, depth, *span, table.keys, table.weights, table.bits, table.room
            )
            if vertex < end:
                # Only a row that fills a table by itself makes it grow past the largest size.
                grows = table.bits < _LARGEST_TABLE_BITS or vertex == began
                table.close()
                tables.append(_Table(table.bits + 2 if grows else table.bits, kind))
    tables[-1].close()
    return np.concatenate([table.keys for table in tables]), np.concatenate(
        [table.weights for table in tables]
    )


class _Table:
    def __init__(self, bits: int, kind: np.dtype[np.generic]) -> None:
        self.bits, self.room = bits, (1 << bits) // _SPARSENESS
        self.keys, self.weights = np.full(1 << bits, _EMPTY, np.int64), np.empty(1 << bits, kind)

    def close(self) -> None:
        used = np.flatnonzero(self.keys != _EMPTY)
        self.keys, self.weights = self.keys[used], self.weights[used]


@kernel
def _heights(offsets: Array, group: Array, depth: Array, heights: Array) -> Array:
    """The layers of each group; none for a vertex without edges."""
    owned = len(offsets) - 1
    for slot in range(len(group)):
        has_edge = int(slot >= owned or offsets[slot] < offsets[slot + 1])
        heights[group[slot]] = max(heights[group[slot]], depth[slot] + has_edge)
    return heights


@kernel
def _layers(base: Array, group: Array, depth: Array) -> Array:
    layer = np.empty(len(group), np.uint16)
    for slot in range(len(group)):
        layer[slot] = base[group[slot]] + depth[slot]
    return layer


@borrowing
def _meet(met: Array, own: Scalar, other: Scalar) -> None:
    word, bit = np.uint64(other) >> np.uint64(6), ONE << (np.uint64(other) & np.uint64(63))
    if not met[own, word] & bit:
        met[own, word] |= bit


@kernel
def _note_meetings(
    offsets: Array,
    neighbors: Array,
    layer: Array,
    met: Array,
    begin: int,
    end: int,
    low: int,
    high: int,
    last: int,
) -> None:
    """Rows ascend, so the entries to take lie at their two ends, and the rest is never read."""
    owned = len(offsets) - 1
    for vertex in range(begin, end):
        own, start, stop = layer[vertex], np.uint64(offsets[vertex]), np.uint64(offsets[vertex + 1])
        prefetch(neighbors, offsets[min(vertex + 6, end)])
        while start < stop and owned <= neighbors[start] < low:
            start += ONE
        while start < stop and (neighbors[start] < vertex or owned <= neighbors[start] < high):
            _meet(met, own, layer[neighbors[start]])
            start += ONE
        while start < stop and neighbors[stop - ONE] >= last:
            stop -= ONE
            _meet(met, own, layer[neighbors[stop]])


@kernel
def _lightest_meetings(met: Array, group_of: Array, depth_of: Array) -> tuple[Array, Array]:
    """For each layer and each other group, the shallowest layer that it meets there."""
    count = 0
    for layer in range(len(met)):
        for word in range(met.shape[1]):
            count += count_ones(met[layer, word])
    keys, weights, count = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for layer in range(len(met)):
        latest = -1
        for word in range(met.shape[1]):
            bits = met[layer, word]
            while bits:
                other = 64 * word + lowest_one(bits)
                bits &= bits - ONE
                keys[count] = group_of[layer] << 32 | group_of[other]
                weights[count] = depth_of[layer] + 1 + depth_of[other]
                count += int((group_of[other] != latest) & (group_of[other] != group_of[layer]))
                latest = group_of[other]
    return keys[:count], weights[:count]


@kernel
def _collect(
    offsets: Array,
    neighbors: Array,
    edge_weights: Array,
    group: Array,
    depth: Array,
    begin: int,
    end: int,
    low: int,
    high: int,
    last: int,
    keys: Array,
    weights: Array,
    bits: int,
    room: int,
) -> tuple[int, int]:
    """Enter the edges into the hash table; return the vertex at which it stopped, and the room left."""
    mask, entries = np.uint64(len(keys) - 1), np.empty(BATCH, np.uint64)
    for vertex in range(np.uint64(begin), np.uint64(end)):
        own, start, stop = group[vertex], np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])
        ahead = np.uint64(offsets[min(vertex + np.uint64(12), np.uint64(end))])
        for step in (ZERO, ONE, TWO):
            prefetch(group, neighbors[ahead + step])
        # Most short rows lie inside their group, which this finds with one branch.
        leaves = stop - start > FOUR
        for step in (ZERO, ONE, TWO, THREE):
            leaves |= (group[neighbors[start + step]] != own) & (start + step < stop)
        # A piece of the row is listed without branching on what it loads, so that the loads overlap.
        while leaves and start < stop:
            count = ZERO
            for entry in range(start, min(start + BATCH, stop)):
                slot = signed(neighbors[entry])
                taken = (slot < signed(vertex)) | ((low <= slot) & (slot < high)) | (slot >= last)
                entries[count] = entry
                count += np.uint64(taken & (group[np.uint64(slot * taken)] != own))
            start += BATCH
            for i in range(count):
                other = neighbors[entries[i]]
                # The depths are added first, so that either end would round a float weight alike.
                weight = depth[vertex] + depth[other] + (edge_weights[entries[i]] if len(edge_weights) else 1)
                key = signed(min(own, group[other])) << 32 | signed(max(own, group[other]))
                at = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - bits)
                while keys[at] != key:
                    if keys[at] != _EMPTY:
                        at = (at + ONE) & mask
                    elif room:
                        keys[at], weights[at] = key, weight
                        room -= 1
                    else:
                        return signed(vertex), 0
                weights[at] = min(weights[at], weight)
    return end, room

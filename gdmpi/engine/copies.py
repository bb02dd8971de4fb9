"""Second copies of a graph for sweeps to run on: whole on every rank, or dealt out by region.

Either may be renumbered so that a cluster's vertices lie together. A copy's rows are not sorted and it
has no labels, neither of which searches for distances need. A whole one may have the rows of
`packed_rows.py`. Everything is collective.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.engine.frontier import FOUR, ONE, prefetch
from gdmpi.engine.packed_rows import WIDTH, PackedRows, pack
from gdmpi.engine.places import Place
from gdmpi.engine.regions import Layout
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import graph_from_rows
from gdmpi.graph.csr import ROW_PADDING, BlockGraph, Rows
from gdmpi.graph.halo import Halo
from gdmpi.graph.picking import picked
from gdmpi.jit import kernel
from gdmpi.parallel.routing import Route

_NO_PLACES = np.empty(0, np.uint32)
_NO_ROWS = Rows(np.zeros(1, np.int64), _NO_PLACES, None)

Copied = TypeVar("Copied")


class WholeCopy:
    """`place` belongs to this rank alone. Each block keeps its range of numbers.

    `names` gives each vertex's original number, and is empty if none has changed.
    """

    def __init__(self, graph: BlockGraph, layout: Layout | None, packed: bool) -> None:
        """A lone rank's graph stands for its own copy, unless that is to differ."""
        self._original = graph
        self._position = self.names = _NO_PLACES
        if graph.comm.size == 1 and layout is None and not packed:
            self.place = Place.compressed(graph)
            return
        comm, blocks = graph.comm, graph.blocks
        if layout is None:
            number = graph.slot_vertices()
        else:
            self._position = _sort_by_key(layout.group, layout.key, layout.keys)[0]
            number = graph.halo.extend(self._position + np.uint32(blocks.first))
            self.names = np.empty(graph.vertices, np.uint32)
            self.names[blocks.first : blocks.stop][self._position] = np.arange(
                blocks.first, blocks.stop, dtype=np.uint32
            )
            comm.fill_in(self.names, blocks.starts)
        whole = Blocks.even(comm.alone(), graph.vertices)
        no_ghosts = _NO_PLACES, Halo(whole.comm, graph.vertices, np.zeros(2, np.int64), _NO_PLACES)
        if packed:
            sides = _both_directions(graph, lambda rows: self._packed(rows, number))
            self.place = Place.packed(
                BlockGraph(whole, graph.edges, *_NO_ROWS, *no_ghosts, np.empty(0)), *sides
            )
        else:
            rows, incoming = _both_directions(graph, lambda rows: self._gathered(rows, number))
            copy = BlockGraph(whole, graph.edges, *rows, *no_ghosts, np.empty(0))
            copy.incoming = incoming if graph.directed else None
            self.place = Place.compressed(copy)

    def numbers(self, slots: Array) -> Array:
        """The copy's numbers for owned slots of the original."""
        places = self._position[slots] if len(self.names) else slots
        return places.astype(np.uint32) + np.uint32(self._original.blocks.first)

    def restored(self, block: Array) -> Array:
        """Values by owned vertex of the original, given those of this rank's range in the copy."""
        return picked(block, self._position) if len(self.names) else block

    def _packed(self, rows: Rows, number: Array) -> PackedRows:
        comm, blocks = self._original.comm, self._original.blocks
        heads = np.empty(WIDTH * blocks.total, np.uint32)
        own_heads = heads[WIDTH * blocks.first : WIDTH * blocks.stop]
        own_tails = pack(rows, number, self._position, own_heads)
        starts = comm.starts(len(own_tails.entries))
        own_tails.link(own_heads, int(starts[comm.rank]))
        tails = np.empty(starts[-1], np.uint32)
        tails[starts[comm.rank] : starts[comm.rank + 1]] = own_tails.entries
        comm.fill_in(heads, WIDTH * blocks.starts)
        comm.fill_in(tails, starts)
        return PackedRows(heads, tails)

    def _gathered(self, rows: Rows, number: Array) -> Rows:
        comm, blocks = self._original.comm, self._original.blocks
        starts = comm.starts(rows.offsets[-1])
        offsets = np.empty(blocks.total + 1, np.int64)
        neighbors = np.empty(starts[-1] + ROW_PADDING, np.uint32)
        weights = None if rows.weights is None else np.empty(starts[-1], rows.weights.dtype)
        own_offsets, first = offsets[blocks.first : blocks.stop + 1], int(starts[comm.rank])
        if len(self.names):
            _reorder(rows, self._position, number, first, Rows(own_offsets, neighbors, weights))
        else:
            np.add(rows.offsets, first, out=own_offsets)
            picked(number, rows.neighbors[: rows.offsets[-1]], neighbors[first : starts[comm.rank + 1]])
            if weights is not None:
                weights[first : starts[comm.rank + 1]] = rows.weights
        offsets[-1], neighbors[starts[-1] :] = starts[-1], 0
        comm.fill_in(offsets, blocks.starts)
        for entries in (neighbors, weights):
            if entries is not None:
                comm.fill_in(entries, starts)
        return Rows(offsets, neighbors, weights)


class RegionalCopy:
    """`place` is spread over the ranks, and few shortest paths pass from one to another."""

    def __init__(self, graph: BlockGraph, layout: Layout) -> None:
        assert not graph.directed  # Those have no clusters to make regions of.
        comm = self._comm = graph.comm
        self._position, key_starts = _sort_by_key(layout.group, layout.key, layout.keys)
        self._cuts = key_starts[layout.rank_starts]
        self._outgoing = np.diff(self._cuts).tolist()
        self._incoming = comm.announce(np.diff(self._cuts)[:, None])[0]
        blocks = self._blocks = Blocks.of(comm, sum(self._incoming))
        # Each rank tells the senders where their vertices now start.
        bases = comm.transpose(blocks.first + starts_of(self._incoming)[:-1, None])[:, 0]
        homes = np.searchsorted(layout.rank_starts[1:], layout.key, side="right")
        self._number = picked((bases - self._cuts[:-1]).astype(np.uint32)[homes], layout.group)
        self._number += self._position
        number = graph.halo.extend(self._number)
        moved = self._moved(graph.rows, number, 2 * graph.edges)
        self.place = Place.compressed(graph_from_rows("", blocks, *moved, np.empty(0)))

    def slots_of(self, original_slots: Array) -> Array:
        """The owned slots in the copy, of the vertices that any rank names by their original slots."""
        numbers, blocks = self._number[original_slots], self._blocks
        return blocks.local(Route(self._comm, blocks.owners(numbers)).send(numbers))

    def restored(self, values: Array) -> Array:
        """Values by owned vertex of the copy, as they lie in the original blocks."""
        self._comm.traffic.rounds += 1
        arrivals = self._comm.deliver(values, self._incoming, self._outgoing, self._blocks.total)
        return picked(arrivals, self._position)

    def _moved(self, rows: Rows, number: Array, all_entries: int) -> Rows:
        comm = self._comm
        weights = None if rows.weights is None else np.empty_like(rows.weights)
        leaving = Rows(np.empty_like(rows.offsets), np.empty_like(rows.neighbors), weights)
        _reorder(rows, self._position, number, 0, leaving)
        degrees = comm.exchange(np.diff(leaving.offsets).astype(np.uint32), self._outgoing)[0]
        offsets = starts_of(degrees)
        outgoing = np.diff(leaving.offsets[self._cuts]).tolist()
        incoming = np.diff(offsets[starts_of(self._incoming)]).tolist()

        def move(entries: Array, padding: int = 0) -> Array:
            arrivals = np.empty(offsets[-1] + padding, entries.dtype)
            comm.traffic.rounds += 1
            comm.deliver(entries, outgoing, incoming, all_entries, room=arrivals[: offsets[-1]])
            return arrivals

        return Rows(offsets, move(leaving.neighbors, ROW_PADDING), None if weights is None else move(weights))


def _both_directions(graph: BlockGraph, copy: Callable[[Rows], Copied]) -> tuple[Copied, Copied]:
    """The rows that leave and those that enter, which are one object if they are the same."""
    rows, reverse = copy(graph.rows), graph.facing(backward=True)
    return rows, rows if reverse.offsets is graph.offsets else copy(reverse.rows)


def _reorder(rows: Rows, place: Array, number: Array, first: int, new: Rows) -> None:
    """Write each row at its vertex's place, from entry `first` on, with its slots turned into numbers."""
    _place_offsets(rows.offsets, place, first, new.offsets)
    _place_rows(rows.offsets, picked(number, rows.neighbors), place, new.offsets, new.neighbors)
    if rows.weights is not None and new.weights is not None:
        _place_rows(rows.offsets, rows.weights.view(np.int64), place, new.offsets, new.weights.view(np.int64))


@kernel
def _sort_by_key(group: Array, key: Array, keys: int) -> tuple[Array, Array]:
    """Each vertex's place in the order of `key[group[vertex]]`, and where each key starts."""
    starts = np.zeros(keys + 1, np.int64)
    for vertex in range(len(group)):
        starts[np.uint64(key[group[vertex]]) + ONE] += 1
    cursors = np.empty(keys, np.uint32)
    for i in range(keys):
        cursors[i] = starts[i]
        starts[i + 1] += starts[i]
    place = np.empty(len(group), np.uint32)
    for vertex in range(len(group)):
        place[vertex] = cursors[key[group[vertex]]]
        cursors[key[group[vertex]]] += 1
    return place, starts


@kernel
def _place_offsets(offsets: Array, place: Array, first: int, new_offsets: Array) -> None:
    for vertex in range(len(place)):
        new_offsets[place[vertex]] = offsets[vertex + 1] - offsets[vertex]
    for vertex in range(len(place)):
        new_offsets[vertex], first = first, first + new_offsets[vertex]
    new_offsets[len(place)] = first


@kernel
def _place_rows(offsets: Array, entries: Array, place: Array, new_offsets: Array, new_entries: Array) -> None:
    count = np.uint64(len(place))
    for vertex in range(count):
        if vertex + FOUR * FOUR < count:
            prefetch(new_offsets, place[vertex + FOUR * FOUR])
            prefetch(new_entries, new_offsets[place[vertex + FOUR + FOUR]])
        at = np.uint64(new_offsets[place[vertex]])
        for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + ONE])):
            new_entries[at] = entries[entry]
            at += ONE

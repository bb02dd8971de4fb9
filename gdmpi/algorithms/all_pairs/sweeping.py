"""Sweeping from many vertices, in passes that are short enough to report on and to stop between.

Sums are exact, so how the sources are cut into passes changes no result, and may follow the clock.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.all_pairs.pieces import LocalRows, Pieces, deal_pieces
from gdmpi.arrays import Array, signed
from gdmpi.engine import serial
from gdmpi.engine.lengths import Lengths
from gdmpi.engine.sums import Sums
from gdmpi.engine.sweeper import sweeper
from gdmpi.engine.wide_counts import WIDEST
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel
from gdmpi.parallel.routing import Route
from gdmpi.parallel.threads import side_by_side

# A first pass gives each thread about this many vertices and edges to visit, in plain sweeps.
_FIRST_VISITS = 2**28
# Passes grow fourfold while they are this short, or while that still makes a source this much cheaper.
_SHORT_SECONDS, _GAIN, _GROWTH, _MOST_SOURCES = 0.125, 1.5, 4, 2**16
_LONG_SECONDS = 1
_FEW_LEVELS = 32  # twice as many are no longer shallow
# The engine's sweeps cost by the whole graph, but lanes share that. Searching one by one costs by the piece.
_SMALL_SHARE = 1 / 64
# Small pieces are searched into tables of this many distances, so many tables to a thread in a pass.
_CELLS, _TABLES = 2**17, 32


class Swept(NamedTuple):
    """What a pass found: rows for this rank's sources, and its own share of the counts in `sums`."""

    sources: int  # on all ranks
    slots: Array
    reached: Array
    lengths: Array  # these two are the words of `Digits`
    inverses: Array
    sums: Sums
    origins: Array  # the source of each of its lanes
    seconds_each: float | None = None  # what a source takes, once the pace is steady


class Pace:
    """Cuts some sources into passes. Collective."""

    def __init__(self, graph: BlockGraph) -> None:
        self._graph = graph
        self.seconds_each: float | None = None

    def passes(self, count: int) -> Iterator[slice]:
        graph, comm = self._graph, self._graph.comm
        each = min(max(_FIRST_VISITS // (graph.vertices + graph.edges), 1), WIDEST)
        size = max(comm.sum(comm.threads) << each.bit_length() - 1, sweeper(graph).batch)
        start, before = 0, np.inf
        while start < count:
            began = time.perf_counter()
            yield slice(start, min(start + size, count))
            seconds, start = comm.max(time.perf_counter() - began), start + size
            # After a long first pass, more lanes are tried only where they are known to share their work.
            may_gain = start > size or seconds < _LONG_SECONDS or sweeper(graph).is_shallow
            has_gained = may_gain and seconds / size * _GAIN < before
            grows = size < _MOST_SOURCES and (seconds < _SHORT_SECONDS or has_gained)
            before = min(before, seconds / size)
            self.seconds_each = None if (grows and seconds < _LONG_SECONDS) or start == size else before
            size *= _GROWTH if grows else 1


def sweep_all(
    lengths: Lengths, pieces: Pieces, wanted: Array, backward: bool = False, counted: bool = False
) -> Iterator[Swept]:
    """Sweep from the owned vertices that are `wanted`. If `counted`, the distances go into bins too."""
    graph = lengths.graph
    is_small = pieces.size <= graph.vertices * min(_SMALL_SHARE, 1 / graph.comm.size)
    if graph.comm.any((wanted & is_small).any()):
        slots = np.flatnonzero(is_small & (pieces.size > 1))
        rows = deal_pieces(graph.facing(backward), pieces, slots)
        yield from _sweep_small(lengths, rows, graph.blocks.fetch(wanted, rows.vertices), counted)
    yield from _sweep_large(lengths, np.flatnonzero(wanted & ~is_small), backward, counted)


def _sweep_large(lengths: Lengths, slots: Array, backward: bool, counted: bool) -> Iterator[Swept]:
    graph, comm = lengths.graph, lengths.graph.comm
    starts, pace, deepest = comm.starts(len(slots)).tolist(), Pace(graph), _FEW_LEVELS
    for part in pace.passes(starts[-1]):
        first, stop = (min(max(at - starts[comm.rank], 0), len(slots)) for at in (part.start, part.stop))
        sources = comm.concatenate(slots[first:stop] + graph.blocks.first)
        sums = lengths.sums(len(sources), np.ones(len(sources), np.int64) if counted else None)
        sweeper(graph).add_up(sources, sums, backward, coming=starts[-1] - part.stop)
        sums.join(comm)
        if sweeper(graph).is_shallow and (depths := comm.max(sums.greatest)).max() > 2 * deepest:
            # Sums tell the engine nothing of the depth, and one whole sweep does.
            deepest = depths.max()
            sweeper(graph).sweep(sources[[depths.argmax()]], backward=backward)
        own = slice(*np.searchsorted(sources, (graph.blocks.first, graph.blocks.stop)))
        rows = sums.reached[own], sums.lengths.words[own], sums.inverses.words[own]
        yield Swept(len(sources), slots[first:stop], *rows, sums, sources, pace.seconds_each)


def _sweep_small(lengths: Lengths, rows: LocalRows, wanted: Array, counted: bool) -> Iterator[Swept]:
    graph, comm = lengths.graph, lengths.graph.comm
    sources = np.flatnonzero(wanted)
    sources = sources[np.argsort(-rows.size[sources], kind="stable")]
    kind = graph.distance_type if graph.weighted else np.dtype(np.int64)
    rooms = [serial.Room.make(len(rows.vertices), kind) for _ in range(comm.threads)]
    while comm.any(len(sources)):
        tables: list[slice] = []
        stop = 0
        while stop < len(sources) and len(tables) < _TABLES * comm.threads:
            start, size = stop, int(rows.size[sources[stop]])
            # A table is as wide as its first piece, so the others are at least half as large.
            similar = np.count_nonzero(rows.size[sources[start : start + _CELLS // size]] * 2 >= size)
            stop = start + max(int(similar), 1)
            tables.append(slice(start, stop))
        now, sources = sources[:stop], sources[stop:]
        sums = lengths.sums(stop, np.ones(stop, np.int64) if counted else None)
        with comm.agreeing():
            _search_tables(rows, now, tables, rooms, sums)
        route = Route(comm, graph.blocks.owners(rows.vertices[now]))
        found = map(route.send, (sums.reached, sums.lengths.words, sums.inverses.words))
        slots = route.send(rows.vertices[now]) - graph.blocks.first
        yield Swept(comm.sum(stop), slots, next(found), next(found), next(found), sums, rows.vertices[now])


def _search_tables(
    rows: LocalRows, sources: Array, tables: list[slice], rooms: list[serial.Room], sums: Sums
) -> None:
    waiting = iter(tables)

    def work(room: serial.Room) -> None:
        for lanes in waiting:
            table = np.full((lanes.stop - lanes.start, rows.size[sources[lanes.start]]), room.infinite)
            _list_distances(rows.offsets, rows.neighbors, rows.weights, room, sources[lanes], table)
            sums.add(lanes, table)

    side_by_side(work, rooms[: len(tables)])


@kernel
def _list_distances(
    offsets: Array, neighbors: Array, weights: Array, room: serial.Room, sources: Array, table: Array
) -> None:
    for lane in range(len(sources)):
        serial.search(offsets, neighbors, weights, room, signed(sources[lane]), room.infinite, None)
        for i in range(room.size[0]):
            table[lane, i] = room.distance[room.reached[i]]

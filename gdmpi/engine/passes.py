"""The three places in which a pass of searches can run: the blocks, a regional copy, and a whole copy.

All give the same distances. Everything is collective.
"""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, starts_of, unreached
from gdmpi.engine.copies import RegionalCopy, WholeCopy
from gdmpi.engine.delta_stepping import weighted_distances
from gdmpi.engine.lone_sweeps import lone_sweeps
from gdmpi.engine.places import Place
from gdmpi.engine.search import overall_farthest, own_farthest
from gdmpi.engine.spread_sweeps import spread_sweeps
from gdmpi.engine.wide_sweeps import WIDE_LANES, wide_sweeps
from gdmpi.graph.csr import BlockGraph
from gdmpi.parallel.threads import shares, side_by_side

# Each lane of a spread search has arrays as long as the block.
_SPREAD_LANES = 8
# Waking a thread takes about as long as visiting this many vertices.
_THREAD_COST = 20_000

End = tuple[Distance, int]


@dataclass
class Pass:
    lanes: list[Array]  # for each search, its sources among the owned slots
    backward: list[bool]
    only: Array | None  # the owned slots whose distances are wanted, if not all
    kind: np.dtype  # type: ignore[type-arg]

    def runs(self, lanes: slice, longest: int) -> list[tuple[slice, bool]]:
        """Those lanes, in runs of one direction."""
        found, start = [], lanes.start
        for backward, run in groupby(self.backward[lanes]):
            count = len(list(run))
            for share in shares(count, -(-count // longest)):
                found.append((slice(start + share.start, start + share.stop), backward))
            start += count
        return found


class Found(NamedTuple):
    distances: list[Array]
    ends: list[End]  # the eccentricity, and the lowest vertex at that distance


def run_spread(graph: BlockGraph, place: Place, copy: RegionalCopy | None, job: Pass) -> Found:
    """All ranks work on every search, in the graph's own blocks or in the copy."""
    distances, ends = [], []
    for run, backward in job.runs(slice(0, len(job.lanes)), 1 if graph.weighted else _SPREAD_LANES):
        lanes = [copy.slots_of(sources) for sources in job.lanes[run]] if copy else job.lanes[run]
        if graph.weighted:
            table = weighted_distances(place.graph.facing(backward), lanes[0])[None]
        else:
            table = np.full((len(lanes), place.graph.slots), unreached(job.kind))
            spread_sweeps(place.graph, place.adjacency(backward), lanes, table)
        for row in table[:, : place.graph.owned]:
            distance = copy.restored(row) if copy else row
            ends.append(own_farthest(graph, distance))
            distances.append(distance if job.only is None else distance[job.only])
    return Found(distances, overall_farthest(graph, ends))


def run_wide(graph: BlockGraph, job: Pass, threads: int) -> Found | None:
    """Searches by hops that share their levels. None if there are too many levels."""
    table = np.empty((len(job.lanes), graph.owned if job.only is None else len(job.only)), np.int16)

    def sweep(lanes: slice) -> list[End | None]:
        ends: list[End | None] = []
        for run, backward in job.runs(lanes, WIDE_LANES):
            ends += wide_sweeps(graph.facing(backward), job.lanes[run], job.only, table[run]) or [None]
        return ends

    # Narrower words cost nearly as much, so threads get at least half a word each.
    threads = min(threads, max(2 * len(table) // WIDE_LANES, 1)) if graph.comm.size == 1 else 1
    ends = [end for part in side_by_side(sweep, shares(len(table), threads)) for end in part]
    if None in ends:
        return None
    return Found(list(table), overall_farthest(graph, [end for end in ends if end]))


def run_whole(graph: BlockGraph, copy: WholeCopy, job: Pass, threads: int) -> Found:
    """Each rank takes some of the searches, and each of its threads some of those."""
    comm, place, count = graph.comm, copy.place, len(job.lanes)
    own_watched = None if job.only is None else copy.numbers(job.only)
    sources = copy.numbers(np.concatenate(job.lanes))
    parts = comm.allgather((sources, np.repeat(np.arange(count), list(map(len, job.lanes))), own_watched))
    sources, lane_of = (np.concatenate([part[column] for part in parts]) for column in (0, 1))
    sources, starts = sources[np.argsort(lane_of)], starts_of(np.bincount(lane_of, minlength=count)).tolist()
    lanes = [sources[starts[lane] : starts[lane + 1]] for lane in range(count)]
    watched, cuts = None, graph.blocks.starts
    if own_watched is not None:
        by_owner: list[Any] = [part[2] for part in parts]
        watched, cuts = np.concatenate(by_owner), starts_of(list(map(len, by_owner)))

    by_rank = shares(count, comm.size)
    mine = by_rank[comm.rank]
    table = np.empty((mine.stop - mine.start, cuts[-1]), job.kind)

    def sweep(rows: slice) -> list[End]:
        ends: list[End] = []
        for run, backward in job.runs(slice(mine.start + rows.start, mine.start + rows.stop), count):
            room = table[run.start - mine.start : run.stop - mine.start]
            if graph.weighted:
                side = place.graph.facing(backward)
                ends += [
                    _by_weight(side, *lane, watched, copy.names)
                    for lane in zip(lanes[run], room, strict=True)
                ]
            else:
                ends += lone_sweeps(place.adjacency(backward), lanes[run], watched, copy.names, room)
        return ends

    threads = max(min(threads, len(table), len(table) * graph.vertices // _THREAD_COST), 1)
    with comm.agreeing():
        own_ends = [end for part in side_by_side(sweep, shares(len(table), threads)) for end in part]
    ends = [end for part in comm.allgather(own_ends) for end in part]
    blocks = _to_owners(graph, table, cuts.tolist(), [share.stop - share.start for share in by_rank])
    return Found([copy.restored(block) if watched is None else block for block in blocks], ends)


def _by_weight(graph: BlockGraph, sources: Array, row: Array, watched: Array | None, names: Array) -> End:
    distance = weighted_distances(graph, sources)
    row[:] = distance if watched is None else distance[watched]
    eccentricity, farthest = own_farthest(graph, distance)
    if len(names) and eccentricity >= 0:
        farthest = int(names[distance == eccentricity].min())
    return eccentricity, farthest


def _to_owners(graph: BlockGraph, table: Array, cuts: list[int], rows: list[int]) -> Array:
    """From whole rows of some searches, to this rank's columns of them all."""
    comm = graph.comm
    if comm.size == 1:
        return table
    widths = np.diff(cuts).tolist()
    leaving = table.ravel()
    if len(table) > 1:
        leaving = np.concatenate([row[start:stop] for start, stop in pairwise(cuts) for row in table])
    outgoing, incoming = (
        [len(table) * width for width in widths],
        [count * widths[comm.rank] for count in rows],
    )
    comm.traffic.rounds += 1
    return comm.deliver(leaving, outgoing, incoming, sum(rows) * cuts[-1]).reshape(
        sum(rows), widths[comm.rank]
    )

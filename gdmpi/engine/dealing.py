"""Running a pass on a whole copy: each rank takes some of the searches, and each thread some of those."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.engine.copies import WholeCopy
from gdmpi.engine.passes import End, Found, Lanes, Pass
from gdmpi.graph.csr import BlockGraph
from gdmpi.parallel.threads import shares, side_by_side

# Waking a thread takes about as long as visiting this many vertices.
_THREAD_VISITS = 20_000
# Rows that are only to be summed are made about this many bytes at a time, so that they stay in the cache.
_SUMMED_BYTES = 1 << 20

# Fills a row of the table for each lane, over the watched vertices or else all, and returns the lanes' ends.
# Its arguments are the lanes, whether they run backward, the watched vertices and the table.
Search = Callable[[Lanes, bool, Array | None, Array], list[End]]


def everyones_lanes(graph: BlockGraph, copy: WholeCopy, job: Pass) -> tuple[Lanes, Array | None, Array]:
    """The lanes and the watched vertices in the copy's numbers, and where each rank's columns start."""
    own_watched = None if job.only is None else copy.numbers(job.only)
    sources, lanes, watched = zip(
        *graph.comm.allgather((copy.numbers(job.lanes.slots), job.lanes.numbers(), own_watched)), strict=True
    )
    lane_of = np.concatenate(lanes)
    starts = starts_of(np.bincount(lane_of, minlength=len(job.lanes)))
    together = Lanes(np.concatenate(sources)[np.argsort(lane_of)], starts)
    if own_watched is None:
        return together, None, graph.blocks.starts
    return together, np.concatenate(watched), starts_of(list(map(len, watched)))


def deal(graph: BlockGraph, copy: WholeCopy, job: Pass, search: Search, width: int = 1) -> Found:
    """Run every lane once. `search` does best with at least `width` of them at a time. Collective."""
    comm, count = graph.comm, len(job.lanes)
    lanes, watched, cuts = everyones_lanes(graph, copy, job)
    by_rank = _shares(count, comm.size, width)
    first, own = by_rank[comm.rank].start, by_rank[comm.rank].stop - by_rank[comm.rank].start
    table = np.empty((own if job.sums is None else 0, cuts[-1]), job.kind)

    def sweep(rows: slice) -> list[End]:
        ends: list[End] = []
        mine = slice(first + rows.start, first + rows.stop)
        if job.sums is None:
            for run, backward in job.runs(mine, count):
                ends += search(
                    lanes.part(run), backward, watched, table[run.start - first : run.stop - first]
                )
            return ends
        room = np.empty((max(width, _SUMMED_BYTES // (job.kind.itemsize * cuts[-1] + 1)), cuts[-1]), job.kind)
        for run, backward in job.runs(mine, len(room)):
            search(lanes.part(run), backward, watched, room[: run.stop - run.start])
            job.sums.add(run, room[: run.stop - run.start])
        return ends

    threads = max(min(comm.threads, own, own * graph.vertices // _THREAD_VISITS), 1)
    with comm.agreeing():
        own_ends = [end for part in side_by_side(sweep, _shares(own, threads, width)) for end in part]
    if job.sums is not None:
        return Found([], [])
    ends = [end for part in comm.allgather(own_ends) for end in part]
    blocks = _to_owners(graph, table, cuts.tolist(), [share.stop - share.start for share in by_rank])
    return Found([copy.restored(block) for block in blocks] if watched is None else blocks, ends)


def _shares(count: int, parts: int, width: int) -> list[slice]:
    """As `shares`, cut at multiples of `width`."""
    groups = shares(-(-count // width), parts)
    return [slice(min(part.start * width, count), min(part.stop * width, count)) for part in groups]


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

"""Getting each rank its share of arrays that lie in a file."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gdmpi import activity
from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.parallel.comm import Comm

T = TypeVar("T")

# Sorted edges may well hold a few loops at vertex 0 in a row, but not at their end, and not this many.
_CERTAIN_GAP = 4096


class Store(NamedTuple):
    """Named arrays that can be sliced, with a collective context for doing so. Methods are collective."""

    comm: Comm
    name: str
    arrays: Mapping[str, Any]
    reading: Callable[[], contextlib.AbstractContextManager[None]]
    sequential: bool = False  # compressed as a whole, so rank 0 reads for all, from start to end

    def ask(self, fetch: Callable[[], T]) -> T:
        """Something small, which rank 0 reads for all."""
        with self.reading():
            found = fetch() if self.comm.rank == 0 else None
        return self.comm.broadcast(found)

    def share_out(self, total: int, fetch: Callable[[slice], T], take: Callable[[slice, T], object]) -> None:
        """Call `take` with what `fetch` gives for each piece of this rank's even share of the rows."""
        comm, shares = self.comm, Blocks.even(self.comm, total)
        if not self.sequential or comm.size == 1:
            with self.reading():
                for rows in _pieces(shares, comm.rank):
                    take(rows, fetch(rows))
                    activity.report("reading", rows.stop / shares.stop)
            return
        parcel, arrived = np.empty(1 if comm.rank == 0 else 0, object), np.empty(0, object)
        for owner in range(comm.size):
            for rows in _pieces(shares, owner):
                # The last piece's owner takes it while rank 0 fetches the next.
                with self.reading():
                    for piece in arrived:
                        take(*piece)
                    if comm.rank == 0:
                        parcel[0] = (rows, fetch(rows))
                arrived = comm.exchange(parcel, np.where(np.arange(comm.size) == owner, len(parcel), 0))[0]
                activity.report("reading", rows.stop / total)
        with self.reading():
            for piece in arrived:
                take(*piece)


def _pieces(shares: Blocks, rank: int) -> Iterator[slice]:
    start, stop = shares.starts[rank : rank + 2].tolist()
    return (slice(at, min(at + PIECE_EDGES, stop)) for at in range(start, stop, PIECE_EDGES))


class FillRuns:
    """Finds rows that were never written. A file gives its fill value for them, so they pass for loops."""

    def __init__(self) -> None:
        self._runs: list[tuple[int, int]] = []

    def add(self, first: int, is_fill: Array) -> None:
        """For the rows from `first` on. Of a piece's runs, only the longest and the outer ones can matter."""
        if is_fill.any():
            runs = np.flatnonzero(np.diff(is_fill, prepend=False, append=False)).reshape(-1, 2) + first
            kept = {0, int(np.diff(runs).argmax()), len(runs) - 1}
            self._runs += [(int(runs[index, 0]), int(runs[index, 1])) for index in sorted(kept)]

    def judge(self, store: Store, total: int, fill: object) -> list[str]:
        """Refuse a long run, and return a note on a short one. Collective."""
        longest = last = range(0)
        for start, stop in (run for runs in store.comm.allgather(self._runs) for run in runs):
            last = range(last.start if last and last.stop == start else start, stop)
            longest = max(longest, last, key=len)
        final = last if last.stop == total else range(0)

        def finding(rows: range) -> str:
            return f"rows {rows.start} to {rows.stop - 1} hold only {fill}, like rows that were never written"

        # A writer that was stopped leaves its gap at the end, so a shorter one is suspect there.
        suspect_at_end, suspect_anywhere = max(4, total // 100), max(16, total // 20)
        for rows, gap in ((final, suspect_at_end), (longest, suspect_anywhere)):
            if len(rows) >= min(gap, _CERTAIN_GAP):
                raise InputError(
                    f"{store.name}: {finding(rows)}; write the file again, or cut those rows out"
                )
        return [finding(rows) for rows, least in ((final, 2), (longest, 16)) if len(rows) >= least][:1]


def fill_value(array: Any) -> Any:
    """What an HDF5 dataset, or a file mapped to memory, holds where nothing was written."""
    return 0 if array.dtype.kind not in "iuf" else getattr(array, "fillvalue", 0)

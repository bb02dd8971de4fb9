"""The collective operations that gdmpi uses, on an MPI communicator or on none.

Every method is collective. On one rank nothing is sent, so a missing MPI library is no special case.
"""

import contextlib
import copy
import mmap
import os
import pickle
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.errors import GdmpiError, OptionError, ResourceError
from gdmpi.parallel.threads import default_threads

T = TypeVar("T")

# MPI counts and displacements are 32-bit, and gdmpi counts in bytes.
_MESSAGE_BYTES = 2**31 - 1
# MPICH's Allgatherv cuts longer parts into pieces. If they are about even, Alltoallv is three times as quick.
_LONG_PART = 1 << 15


@dataclass
class Traffic:
    """What one rank has spent on communication. `seconds` includes waiting for slower ranks."""

    rounds: int = 0
    bytes_sent: int = 0
    seconds: float = 0.0


def _exchange_limit(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise OptionError(f"GDMPI_EXCHANGE_LIMIT must be a positive number of items, not {text!r}")
    return int(text)


class Comm:
    def __init__(self, mpi: Any = None) -> None:
        self.mpi = mpi
        self.rank: int = 0 if mpi is None else mpi.Get_rank()
        self.size: int = 1 if mpi is None else mpi.Get_size()
        self.traffic = Traffic()
        self.wanted_threads: int | None = None
        self._default_threads = default_threads() if self.size == 1 else 1
        # A launcher may not pass the environment on, and ranks that disagreed would wait for each other.
        own = {name: value for name, value in os.environ.items() if name.startswith("GDMPI_") and value}
        self.settings: dict[str, str] = mpi.bcast(own) if self.size > 1 else own
        self._item_limit = _exchange_limit(self.settings.get("GDMPI_EXCHANGE_LIMIT", str(_MESSAGE_BYTES)))
        if self.size > 1:
            from mpi4py import MPI

            self._byte, self._in_place = MPI.BYTE, MPI.IN_PLACE
            self._operations = {"sum": MPI.SUM, "max": MPI.MAX, "min": MPI.MIN, "or": MPI.BOR}

    @property
    def threads(self) -> int:
        """How many kernels this rank may run at once."""
        return self.wanted_threads or self._default_threads

    def alone(self) -> "Comm":
        """This rank by itself, with the same settings. Not collective."""
        lone = copy.copy(self)
        lone.mpi, lone.rank, lone.size, lone.traffic = None, 0, 1, Traffic()
        return lone

    def _spent(self, began: float, bytes_sent: int, rounds: int = 1) -> None:
        traffic = self.traffic
        traffic.rounds += rounds
        traffic.bytes_sent += bytes_sent
        traffic.seconds += time.perf_counter() - began

    @property
    def _roomy(self) -> Any:
        """Pickled collectives for any size. For small values they are slower than the library's own."""
        from mpi4py.util import pkl5

        return pkl5.Intracomm(self.mpi)

    def _parcel(self, value: Any, senders: int) -> bytes | None:
        """The value pickled, or None if so many of that size might not fit in one message."""
        most = min(self._item_limit, _MESSAGE_BYTES // 2 // senders)
        if getattr(value, "nbytes", 0) > most:
            return None
        parcel = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        return parcel if len(parcel) <= most else None

    def allgather(self, value: T) -> list[T]:
        """Every rank's value, in rank order."""
        began, values = time.perf_counter(), [value]
        if self.size > 1:
            parcels = self.mpi.allgather(self._parcel(value, self.size))
            values = self._roomy.allgather(value) if None in parcels else list(map(pickle.loads, parcels))
        self._spent(began, getattr(value, "nbytes", 8) * (self.size - 1))
        return values

    def broadcast(self, value: Any, root: int = 0) -> Any:
        began = time.perf_counter()
        if self.size > 1:
            parcel = self.mpi.bcast(self._parcel(value, 1) if self.rank == root else None, root)
            value = self._roomy.bcast(value, root) if parcel is None else pickle.loads(parcel)
        copies = self.size - 1 if self.rank == root else 0
        self._spent(began, getattr(value, "nbytes", 8) * copies)
        return value

    def barrier(self) -> None:
        if self.size > 1:
            self.mpi.Barrier()

    def reduce(self, operation: str, value: Any) -> Any:
        """Combine a number, or an array element by element: "sum", "max", "min" or "or".

        Every rank must pass the same type. A sum of floats depends on the number of ranks.
        """
        began = time.perf_counter()
        own = total = np.asarray(value, order="C")
        if self.size > 1:
            total = np.empty_like(own)
            self.mpi.Allreduce(own, total, self._operations[operation])
        self._spent(began, own.nbytes if self.size > 1 else 0)
        return total if isinstance(value, np.ndarray) else total.item()

    def sum(self, value: Any) -> Any:
        return self.reduce("sum", value)

    def max(self, value: Any) -> Any:
        return self.reduce("max", value)

    def min(self, value: Any) -> Any:
        return self.reduce("min", value)

    def any(self, flag: object) -> bool:
        return bool(self.max(int(bool(flag))))

    def starts(self, count: int) -> Array:
        """Where each rank's items start when all are laid end to end, followed by their total."""
        return starts_of(self.allgather(int(count)))

    def concatenate(self, items: Array) -> Array:
        """Every rank's items, on every rank. For arrays much smaller than the graph."""
        return np.concatenate(self.allgather(items))

    def fill_in(self, whole: Array, starts: Array) -> None:
        """Complete an array on all ranks, of which rank r has written the part from `starts[r]` on."""
        began, edges = time.perf_counter(), (starts * whole.itemsize).tolist()
        content, limit = whole.view(np.uint8), min(self._item_limit * whole.itemsize, _MESSAGE_BYTES)
        # Inside the exchange, each rank would also wait while the others get their fresh pages.
        content[: edges[self.rank] : mmap.PAGESIZE] = 0
        content[edges[self.rank + 1] : edges[-1] : mmap.PAGESIZE] = 0
        for start in range(0, edges[-1] if self.size > 1 else 0, limit):
            self._fill_in_bytes(content[start:], [min(max(edge - start, 0), limit) for edge in edges])
        self._spent(began, (edges[self.rank + 1] - edges[self.rank]) * (self.size - 1))

    def _fill_in_bytes(self, content: Array, cuts: list[int]) -> None:
        counts, (first, stop) = [high - low for low, high in pairwise(cuts)], cuts[self.rank : self.rank + 2]
        if not _LONG_PART <= max(counts) <= 2 * cuts[-1] / self.size:
            self.mpi.Allgatherv(self._in_place, (content, counts, cuts[:-1], self._byte))
            return
        outgoing = [stop - first] * self.size
        outgoing[self.rank] = counts[self.rank] = 0
        # The two buffers share no byte, and some libraries also want them to begin at different addresses.
        base = 0 if first else stop
        self.mpi.Alltoallv(
            (content[first:stop] if first < stop else b"", outgoing, [0] * self.size, self._byte),
            (content[base:], counts, [max(cut - base, 0) for cut in cuts[:-1]], self._byte),
        )

    def gather(self, items: Array) -> Array:
        """Every rank's items on rank 0, and none on the others."""
        return self.exchange(items, [len(items)] + [0] * (self.size - 1))[0]

    def exchange(self, items: Array, counts: Any) -> tuple[Array, list[int]]:
        """Send the next `counts[r]` items to each rank r; return the arrivals and their counts."""
        header = np.empty((self.size, 2), np.int64)
        header[:, 0] = counts
        header[:, 1] = len(items)
        incoming, totals = self.announce(header)
        return self.deliver(items, header[:, 0].tolist(), incoming, sum(totals)), incoming

    def announce(self, header: Array) -> list[list[int]]:
        """`transpose`, giving the received columns as lists."""
        return self.transpose(header).T.tolist()

    def transpose(self, header: Array) -> Array:
        """Start a round: send row r of an int64 table to rank r, and return the rows received."""
        began = time.perf_counter()
        received = header
        if self.size > 1:
            received = np.empty_like(header)
            self.mpi.Alltoall((header, self._byte), (received, self._byte))
        self._spent(began, header.strides[0] * (self.size - 1))
        return received

    def deliver(
        self, items: Array, outgoing: list[int], incoming: list[int], total: int, room: Array | None = None
    ) -> Array:
        """Finish a round with one Alltoallv. `total`, the same everywhere, bounds any rank's items.

        `room` is a contiguous place for the arrivals. Without it, the result may be a view of `items`.
        """
        if self.size == 1 or total == 0:
            staying = items[: outgoing[self.rank]]
            if room is None:
                return staying
            room[: len(staying)] = staying
            return room
        began = time.perf_counter()
        width = items.itemsize * (items.shape[1] if items.ndim == 2 else 1)
        limit = min(self._item_limit, _MESSAGE_BYTES // max(width, 1))
        arrivals = np.empty((sum(incoming), *items.shape[1:]), items.dtype) if room is None else room
        if total > limit:
            self._deliver_in_pieces(items, outgoing, arrivals, incoming, width, max(limit // self.size, 1))
        else:
            self._alltoallv(items, outgoing, arrivals, incoming, width)
        self._spent(began, (sum(outgoing) - outgoing[self.rank]) * width, rounds=0)
        return arrivals

    def _alltoallv(
        self, items: Array, outgoing: list[int], arrivals: Array, incoming: list[int], width: int
    ) -> None:
        if items.dtype.hasobject:
            parts = np.split(items, starts_of(outgoing)[1:])[:-1]
            np.concatenate(self._roomy.alltoall(parts), out=arrivals)
        else:
            self.mpi.Alltoallv(
                (np.ascontiguousarray(items), [count * width for count in outgoing], self._byte),
                (arrivals, [count * width for count in incoming], self._byte),
            )

    def _deliver_in_pieces(
        self, items: Array, outgoing: list[int], arrivals: Array, incoming: list[int], width: int, piece: int
    ) -> None:
        sources = np.split(items, starts_of(outgoing)[1:])[:-1]
        targets = np.split(arrivals, starts_of(incoming)[1:-1])
        for done in range(0, self.mpi.allreduce(max(outgoing), self._operations["max"]), piece):
            leaving = [source[done : done + piece] for source in sources]
            landing = [target[done : done + piece] for target in targets]
            counts = list(map(len, landing))
            received = np.empty((sum(counts), *items.shape[1:]), items.dtype)
            self._alltoallv(np.concatenate(leaving), list(map(len, leaving)), received, counts, width)
            for target, part in zip(landing, np.split(received, starts_of(counts)[1:-1]), strict=True):
                target[...] = part
            if done > 0:  # The caller has counted the first piece.
                self.traffic.rounds += 1

    @contextlib.contextmanager
    def agreeing(self) -> Iterator[None]:
        """Run code that may fail on some ranks only, then raise the lowest rank's error on all.

        The body must not communicate: a rank that failed would not take part.
        """
        failure: GdmpiError | None = None
        try:
            yield
        except GdmpiError as error:
            failure = error
        except MemoryError:
            failure = ResourceError(f"rank {self.rank} ran out of memory; use more nodes, or more memory")
        if self.any(failure):
            raise next(error for error in self.allgather(failure) if error is not None) from None

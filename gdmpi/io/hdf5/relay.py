"""Reading an HDF5 file that only rank 0 can open."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from gdmpi.arrays import Array
from gdmpi.parallel.comm import Comm

T = TypeVar("T")

_PIECE_ROWS = 1 << 20


class RelayedFile:
    """The attributes and arrays of the `Hdf5File` that rank 0 has. Every method is collective."""

    def __init__(self, comm: Comm, file: Any) -> None:
        self.comm, self._file = comm, file
        self.path, self.format, self.attributes = self._ask(lambda: (file.path, file.format, file.attributes))

    def __contains__(self, name: str) -> bool:
        return self._ask(lambda: name in self._file)

    def shape(self, name: str) -> tuple[int, ...]:
        return self._ask(lambda: self._file.shape(name))

    def read(self, name: str, start: int = 0, stop: int | None = None) -> Array:
        """Rows `start` to `stop`, which may differ between ranks. Rank 0 holds a piece at a time."""
        comm, file = self.comm, self._file
        total, none = self._ask(lambda: (file.shape(name)[0], file.read(name, 0, 0)))
        wanted = comm.allgather(range(total)[start:stop])
        pieces = [none]
        for first in range(0, total, _PIECE_ROWS):
            spans = [range(max(rows.start - first, 0), max(rows.stop - first, 0)) for rows in wanted]
            with comm.agreeing():
                piece = file.read(name, first, first + _PIECE_ROWS) if comm.rank == 0 else none
                parts = [piece[span.start : span.stop] for span in spans]
            pieces.append(comm.exchange(np.concatenate(parts), list(map(len, parts)))[0])
        return np.concatenate(pieces)

    def _ask(self, question: Callable[[], T]) -> T:
        with self.comm.agreeing():
            answer = question() if self.comm.rank == 0 else None
        return self.comm.broadcast(answer)

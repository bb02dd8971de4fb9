"""Filling the datasets of a new file, whose places in it are known, from every rank's block of rows."""

import contextlib
import math
import mmap
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.write.output import funnel, write_errors
from gdmpi.parallel.comm import Comm

PIECE_BYTES = 1 << 23


class Slice(NamedTuple):
    """A rank's block, as the bytes from `start` to `stop` of the file."""

    block: Any
    dtype: np.dtype[Any]
    start: int
    stop: int

    def part(self, start: int, stop: int) -> Array:
        """The bytes between these places in the file."""
        width = self.dtype.itemsize * math.prod(self.block.shape[1:])
        first, skipped = divmod(start - self.start, width)
        rows = np.ascontiguousarray(self.block[first : -((self.start - stop) // width)], self.dtype)
        return rows.reshape(-1).view(np.uint8)[skipped : skipped + stop - start]

    def pieces(self, start: int, stop: int) -> Iterator[Array]:
        return (self.part(at, min(at + PIECE_BYTES, stop)) for at in range(start, stop, PIECE_BYTES))


def write_slices(comm: Comm, path: str, draft: Path, slices: list[Slice]) -> None:
    """`draft` is rank 0's file, at its full size; `path` is for messages. Collective."""
    if _write_side_by_side(comm, path, draft, slices):
        return
    for own in slices:
        place = own.start

        def append(piece: Array) -> None:
            nonlocal place
            _write(draft, [(place, piece)])
            place += len(piece)

        funnel(comm, path, own.pieces(own.start, own.stop), append)


def _write_side_by_side(comm: Comm, path: str, draft: Path, slices: list[Slice]) -> bool:
    """False if the file system turns out not to be shared.

    A network file system may write back whole pages, so rank 0 writes those that two slices have in common.
    """
    if comm.any(not _is_writable(draft)):
        return False
    page = comm.max(mmap.PAGESIZE)
    notes = np.empty(1, object)
    with comm.agreeing(), write_errors(path):
        ragged, samples = [], []
        for own in slices:
            start = min(-(-own.start // page) * page, own.stop)
            stop = max(own.stop // page * page, start)
            margins = ((own.start, start), (stop, own.stop))
            ragged += [(low, own.part(low, high)) for low, high in margins if low < high]
            if start < stop:
                _write(draft, zip(range(start, stop, PIECE_BYTES), own.pieces(start, stop), strict=True))
                samples += [(at, zlib.crc32(own.part(at, at + page).data)) for at in (start, stop - page)]
        notes[0] = (ragged, samples)
    notes, arrived = comm.gather(notes), True
    with comm.agreeing(), write_errors(path):
        if comm.rank == 0:
            _write(draft, (margin for ragged, _ in notes for margin in ragged))
            # Mounts of object stores keep only the last writer's copy of a file.
            with open(draft, "rb") as file:
                found = ((os.pread(file.fileno(), page, at), crc) for _, own in notes for at, crc in own)
                arrived = all(zlib.crc32(content) == crc for content, crc in found)
    return comm.broadcast(arrived)


def _is_writable(draft: Path) -> bool:
    """The name is random, so a file that has it is the same file."""
    with contextlib.suppress(OSError), open(draft, "rb+"):
        return True
    return False


def _write(draft: Path, pieces: Iterable[tuple[int, Array]]) -> None:
    with open(draft, "rb+") as file:
        for place, piece in pieces:
            file.seek(place)
            file.write(piece.data)
        file.flush()
        os.fsync(file.fileno())

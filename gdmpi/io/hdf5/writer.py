"""Writing distributed arrays to one HDF5 file, through rank 0, with the stock h5py wheel."""

import contextlib
import io
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.fingerprint import fingerprint
from gdmpi.io.hdf5.reader import format_version
from gdmpi.io.write.output import funnel, written_by_root
from gdmpi.parallel.comm import Comm
from gdmpi.version import __version__

_PIECE_ITEMS = 1 << 20


def provenance(graph: BlockGraph, seed: int, options: dict[str, Any]) -> dict[str, Any]:
    """The attributes that say how a file came about. Collective."""
    return {
        "options": json.dumps(options, sort_keys=True, default=_plain),
        "seed": seed,
        "fingerprint": fingerprint(graph),
        "weighted": graph.weighted,
        "directed": True if graph.directed else None,
    }


def write_hdf5(
    comm: Comm,
    path: str | os.PathLike[str],
    format: str,
    datasets: dict[str, Any],
    attributes: dict[str, Any],
) -> None:
    """Write every rank's block of each dataset, in rank order. Collective.

    A block is an array, or has an array's `shape`, `dtype` and slices. Rank 0's attributes are
    written, except those that are None. An integer beyond 64 bits is written as text.
    """
    path = os.fspath(path)
    version = format_version(format, attributes)
    identity = {"format": format, "format_version": version, "gdmpi_version": __version__}
    with written_by_root(comm, path, lambda draft: _Draft(draft, attributes | identity).opened()) as draft:
        for name, block in datasets.items():
            forms = comm.allgather((block.shape, block.dtype))
            # An empty block may have been made without regard to type or width.
            filled = [form for form in forms if form[0][0]] or forms
            shape = (sum(shape[0] for shape, _ in forms), *filled[0][0][1:])
            with comm.agreeing():
                if draft:
                    draft.begin(name, shape, np.result_type(*(dtype for _, dtype in filled)))
            funnel(comm, path, _pieces(block), lambda piece: draft.append(piece))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _pieces(block: Any) -> Iterator[Array]:
    rows = max(_PIECE_ITEMS // max(int(np.prod(block.shape[1:])), 1), 1)
    return (block[start : start + rows] for start in range(0, block.shape[0], rows))


class _Storage(io.FileIO):
    """Keeps a write error from the HDF5 library, which crashes if it cannot close a file.

    What could not be written stays in memory for the library to read back, until the current piece ends.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "r+")
        self.failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        with self._noting_failure():
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        if rest:
            self._unwritten.append((self.tell(), bytes(rest)))
        return size

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self.tell()
        filled = super().readinto(view)
        view[filled:] = bytes(len(view) - filled)
        for place, data in self._unwritten:
            low, high = max(place, start), min(place + len(data), start + len(view))
            if low < high:
                view[low - start : high - start] = data[low - place : high - place]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        with self._noting_failure():
            super().truncate(size)
        return size or 0

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error

    def raise_failure(self) -> None:
        if self.failure:
            raise self.failure


class _Draft:
    def __init__(self, path: Path, attributes: dict[str, Any]) -> None:
        self._path = path
        self._attributes = attributes

    @contextlib.contextmanager
    def opened(self) -> Iterator["_Draft"]:
        import h5py

        with _Storage(self._path) as self._storage:
            # From HDF5 1.8 on, metadata has checksums, so damage to it is an error and not a crash.
            with h5py.File(self._storage, "w", libver=("v108", "v108")) as self._file:
                for name, value in self._attributes.items():
                    if isinstance(value, int) and not -(2**63) <= value < 2**64:
                        value = str(value)
                    if value is not None:
                        self._file.attrs[name] = value
                yield self
            self._storage.raise_failure()

    def begin(self, name: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        import h5py

        stored = h5py.string_dtype() if dtype.kind in "OU" else dtype
        self._dataset, self._filled = self._file.create_dataset(name, shape, stored), 0

    def append(self, piece: Array) -> None:
        try:
            rows = slice(self._filled, self._filled + len(piece))
            self._dataset[rows] = piece.astype(object) if piece.dtype.kind == "U" else piece
            self._filled = rows.stop
        finally:
            self._storage.raise_failure()

"""Writing distributed arrays to one HDF5 file, with the stock h5py wheel.

Rank 0 lays the file out and writes the text, which HDF5 keeps in heaps. Arrays of numbers are plain runs
of bytes, which the ranks then fill.
"""

import contextlib
import io
import json
import math
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.fingerprint import fingerprint
from gdmpi.io.hdf5.reader import format_version
from gdmpi.io.hdf5.slices import Slice, write_slices
from gdmpi.io.write.output import funnel, write_errors, written_by_root
from gdmpi.parallel.comm import Comm
from gdmpi.version import __version__

_PIECE_ITEMS = 1 << 18


class _Layout(NamedTuple):
    """Of a whole dataset."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]  # object for text
    starts: list[int]  # of the ranks' rows


class Streamed(NamedTuple):
    """A dataset of floats whose rows reach rank 0 piece by piece. Making a piece may be collective."""

    name: str
    shape: tuple[int, ...]
    pieces: Iterator[Array]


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
    streamed: Streamed | None = None,
) -> None:
    """Write every rank's block of each dataset, in rank order. Collective.

    A block is an array, or has an array's `shape`, `dtype` and slices. Rank 0's attributes are
    written, except those that are None. An integer beyond 64 bits is written as text.
    """
    path = os.fspath(path)
    version = format_version(format, attributes)
    identity = {"format": format, "format_version": version, "gdmpi_version": __version__}
    forms = comm.allgather([(block.shape, block.dtype) for block in datasets.values()])
    layouts = dict(zip(datasets, map(_layout, zip(*forms, strict=True)), strict=True))
    with written_by_root(comm, path, lambda draft: _Draft(draft, attributes | identity).opened()) as draft:
        with comm.agreeing(), write_errors(path):
            places = draft and {name: draft.create(name, layout) for name, layout in layouts.items()}
            if draft and streamed:
                draft.create(streamed.name, _Layout(streamed.shape, np.dtype(float), []))
        for piece in streamed.pieces if streamed else ():
            with comm.agreeing(), write_errors(path):
                if draft and streamed:
                    draft.append(streamed.name, piece)
        for name, block in datasets.items():
            if layouts[name].dtype.hasobject:
                funnel(comm, path, _texts(block), partial(_Draft.append, draft, name))
        with comm.agreeing(), write_errors(path):
            draft_path = draft and draft.close()
        draft_path, places = comm.broadcast((draft_path, places))
        slices = []
        for name, (shape, dtype, starts) in layouts.items():
            if places[name] is not None:
                width = dtype.itemsize * math.prod(shape[1:])
                start, stop = (places[name] + width * row for row in starts[comm.rank : comm.rank + 2])
                slices.append(Slice(datasets[name], dtype, start, stop))
        write_slices(comm, path, draft_path, slices)


def _layout(forms: tuple[tuple[tuple[int, ...], np.dtype[Any]], ...]) -> _Layout:
    # An empty block may have been made without regard to type or width.
    filled = [form for form in forms if form[0][0]] or forms
    starts = starts_of([shape[0] for shape, _ in forms]).tolist()
    dtype = np.result_type(*(dtype for _, dtype in filled))
    return _Layout((starts[-1], *filled[0][0][1:]), np.dtype(object) if dtype.kind == "U" else dtype, starts)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _texts(block: Any) -> Iterator[Array]:
    rows = max(_PIECE_ITEMS // max(int(np.prod(block.shape[1:])), 1), 1)
    return (block[start : start + rows].astype(object) for start in range(0, block.shape[0], rows))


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
        self._filled: dict[str, int] = {}

    @contextlib.contextmanager
    def opened(self) -> Iterator["_Draft"]:
        import h5py

        with (
            _Storage(self._path) as self._storage,
            # From HDF5 1.8 on, metadata has checksums, so damage to it is an error and not a crash.
            h5py.File(self._storage, "w", libver=("v108", "v108")) as self._file,
        ):
            for name, value in self._attributes.items():
                if isinstance(value, int) and not -(2**63) <= value < 2**64:
                    value = str(value)
                if value is not None:
                    self._file.attrs[name] = value
            yield self

    def create(self, name: str, layout: _Layout) -> int | None:
        """Returns where in the file the numbers go; None if there are none."""
        import h5py

        if layout.dtype.hasobject:
            self._file.create_dataset(name, layout.shape, h5py.string_dtype())
            return None
        settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        settings.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        settings.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        dataset = self._file.create_dataset(name, layout.shape, layout.dtype, dcpl=settings)
        return dataset.id.get_offset() if dataset.size else None

    def append(self, name: str, rows: Array) -> None:
        try:
            start = self._filled.get(name, 0)
            self._filled[name] = start + len(rows)
            self._file[name][start : start + len(rows)] = rows
        finally:
            self._storage.raise_failure()

    def close(self) -> Path:
        self._file.close()
        self._storage.close()
        self._storage.raise_failure()
        return self._path

"""Reading HDF5 on every rank at once, without file locks, with the same errors everywhere."""

import contextlib
import os
import weakref
from collections.abc import Iterator, Sequence
from typing import Any, Literal, overload

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import FormatVersionError, GdmpiError, InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.io.hdf5.completeness import Unreadable, require_complete
from gdmpi.io.hdf5.heaps import HeapChecker
from gdmpi.io.hdf5.relay import RelayedFile
from gdmpi.parallel.comm import Comm

FORMAT_VERSION = 1
# A reader of version 1 would take the rows of a directed graph for those of an undirected one.
_DIRECTED_GRAPH_VERSION = 2
SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Searching this many bytes for heaps takes about as long as reading one text label.
_SEARCHED_BYTES_PER_ITEM = 1024
_ALWAYS_SEARCHED_BYTES = 1 << 28


def is_hdf5(path: str) -> bool:
    """The signature is at byte 0, or after a user block of 512 bytes or a doubling of that."""
    with open(path, "rb") as file:
        size = file.seek(0, os.SEEK_END)
        places = [0, *(1 << power for power in range(9, size.bit_length()))]
        return any(os.pread(file.fileno(), len(SIGNATURE), place) == SIGNATURE for place in places)


def format_version(format: str | None, attributes: dict[str, Any]) -> int:
    """The version in which such a file is written."""
    return (
        _DIRECTED_GRAPH_VERSION
        if format == "gdmpi-graph" and attributes.get("directed") is True
        else FORMAT_VERSION
    )


class Hdf5File:
    """An open file. `format` is None unless gdmpi wrote it."""

    def __init__(self, comm: Comm, path: str, handle: Any) -> None:
        self.comm = comm
        self.path = path
        self.handle = handle
        self._complete: set[Any] = set()
        self._handed_out: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
        self._heaps = HeapChecker(path, handle)
        self._heaps.check_attributes()
        self.attributes: dict[str, Any] = {}
        named = plain(handle.attrs.get("format"))
        self.format: Any = named if isinstance(named, str) and named.startswith("gdmpi-") else None
        if self.format:
            self.attributes = {name: plain(value) for name, value in handle.attrs.items()}

    def __contains__(self, name: str) -> bool:
        with _read_errors(self.path):
            return name in self.handle

    def shape(self, name: str) -> tuple[int, ...]:
        with _read_errors(self.path):
            return tuple(self.dataset(name).shape)

    def dataset(self, name: str) -> Any:
        """The h5py dataset, checked to be an array of numbers or text whose data was written."""
        with _read_errors(self.path):
            return self.checked(self.handle.get(name), name)

    def checked(self, found: Any, name: str) -> Any:
        """`dataset` for what has been looked up already, perhaps in a linked file. Use inside `reading`."""
        import h5py

        if not isinstance(found, h5py.Dataset) or not found.shape:
            raise self.damaged(f"it has no array {name!r}")
        if found.dtype.kind not in "biufV" and not h5py.check_string_dtype(found.dtype):
            raise self.damaged(f"{name!r} holds neither numbers nor text")
        if (key := (found.id.fileno, found.name)) not in self._complete:
            try:
                require_complete(found)
            except Unreadable as problem:
                raise InputError(f"{self.path}: the dataset {name!r} {problem}") from None
            self._complete.add(key)
        self._handed_out[id(found)] = found
        return found

    def close_settings(self) -> None:
        """h5py keeps a dataset's settings open beyond its file. See `require_complete` for the harm."""
        for dataset in list(self._handed_out.values()):
            with contextlib.suppress(AttributeError, OSError, RuntimeError, ValueError):
                dataset._dcpl.close()

    def _heaps_of(self, dataset: Any) -> HeapChecker:
        linked = dataset.id.fileno != self.handle.id.fileno
        return HeapChecker(dataset.file.filename, dataset.file) if linked else self._heaps

    def check_text(self, dataset: Any) -> None:
        """Call before reading text other than by `rows`. Collective.

        Chunks and records hide where their text is, so the ranks search the file, unless most is other data.
        """
        with self.reading():
            size = dataset.file.id.get_filesize()
            limit = max(dataset.size * _SEARCHED_BYTES_PER_ITEM, _ALWAYS_SEARCHED_BYTES)
            if dataset.dtype.hasobject and size <= limit:
                share = Blocks.even(self.comm, size)
                self._heaps_of(dataset).check_bytes(share.first, share.stop)

    def read(self, name: str, start: int = 0, stop: int | None = None) -> Array:
        """Rows `start` to `stop`, which may differ between ranks. Text comes as str objects. Collective."""
        with self.reading():
            rows = self.rows(name, start, stop)
        return rows

    def rows(self, name: str, start: int, stop: int | None) -> Array:
        """`read` for one rank alone, inside `reading`."""
        dataset = self.dataset(name)
        if dataset.dtype.kind in "OS":
            self._heaps_of(dataset).check_rows(dataset, start, stop)
            return dataset.asstr("utf-8")[start:stop]
        rows = dataset[start:stop]
        return rows.astype(rows.dtype.newbyteorder("="), copy=False)

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Turn what h5py raises on any rank into one error on all. Collective."""
        with self.comm.agreeing(), _read_errors(self.path):
            yield

    def damaged(self, cause: str) -> InputError:
        return _damaged(self.path, cause)

    def require(self, formats: Sequence[str]) -> None:
        wanted = " or ".join(formats)
        if self.format is None:
            raise InputError(f"{self.path}: gdmpi did not write this HDF5 file; a {wanted} file is needed")
        if self.format not in formats:
            raise InputError(f"{self.path}: this is a {self.format} file; a {wanted} file is needed")
        version = self.attributes.get("format_version")
        if not isinstance(version, int) or version < 1:
            raise self.damaged("it has no valid format_version")
        if version > (newest := format_version(self.format, self.attributes)):
            raise FormatVersionError(
                f"{self.path}: written by a newer gdmpi, in format version {version}; "
                f"this one reads up to version {newest}, so upgrade gdmpi"
            )


@overload
def open_hdf5(
    comm: Comm, path: str | os.PathLike[str], formats: Sequence[str] | None
) -> contextlib.AbstractContextManager[Hdf5File]: ...
@overload
def open_hdf5(
    comm: Comm, path: str | os.PathLike[str], formats: Sequence[str] | None, *, shared: Literal[False]
) -> contextlib.AbstractContextManager[RelayedFile]: ...
def open_hdf5(
    comm: Comm, path: str | os.PathLike[str], formats: Sequence[str] | None, *, shared: bool = True
) -> contextlib.AbstractContextManager[Hdf5File | RelayedFile]:
    """Open a gdmpi file in one of these formats, or any HDF5 file if `formats` is None. Collective.

    Unless it is `shared`, only rank 0 opens it, and sends the others what they read.
    """
    return (_open_everywhere if shared else _open_on_root)(comm, os.fspath(path), formats)


@contextlib.contextmanager
def _open_on_root(comm: Comm, path: str, formats: Sequence[str] | None) -> Iterator[RelayedFile]:
    with contextlib.ExitStack() as stack:
        with comm.agreeing():
            file = stack.enter_context(_open_everywhere(Comm(), path, formats)) if comm.rank == 0 else None
        yield RelayedFile(comm, file)


@contextlib.contextmanager
def _open_everywhere(comm: Comm, path: str, formats: Sequence[str] | None) -> Iterator[Hdf5File]:
    import h5py

    with contextlib.ExitStack() as stack:
        with comm.agreeing():
            try:
                if not is_hdf5(path):
                    raise InputError(f"{path}: this is not an HDF5 file")
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
            with _read_errors(path):
                try:
                    handle = h5py.File(path, "r", locking=False)
                except OSError:
                    # HDF5 refuses if this process already has the file open with locks.
                    handle = h5py.File(stack.enter_context(open(path, "rb")), "r")
                file = Hdf5File(comm, path, stack.enter_context(handle))
                stack.callback(file.close_settings)
            if formats is not None:
                file.require(formats)
        yield file


def plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _damaged(path: str, cause: str) -> InputError:
    return InputError(f"{path}: the HDF5 file is damaged or incomplete ({cause}); copy or write it again")


@contextlib.contextmanager
def _read_errors(path: str) -> Iterator[None]:
    try:
        yield
    except GdmpiError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise _damaged(path, " ".join(str(error).split())) from None

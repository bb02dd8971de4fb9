"""Listing and opening the files in a zip archive, a tar archive or a folder. For one process alone."""

import contextlib
import io
import os
import posixpath
import struct
import tarfile
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any, NamedTuple, Protocol

from gdmpi.errors import InputError
from gdmpi.io.compression import STREAM_ERRORS, compression_of, decompressing
from gdmpi.io.read.edges import shown
from gdmpi.io.read.inputs import Part

MAX_FILES = 10_000
# A member may be larger than the first, or have grown by more than the second, but not both.
LARGE_MEMBER, MAX_GROWTH = 256 << 20, 200
START_BYTES = 1 << 13

_PACKED_START_BYTES = 1 << 20  # bzip2 gives nothing until it has a whole block
_BLOCK_BYTES = 1 << 20
_MAX_HEADER_BYTES = 1 << 20
_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    struct.error,
    ValueError,
    OverflowError,
    IndexError,
    RecursionError,
    *STREAM_ERRORS,
)
_ENCRYPTED = 1


class Entry(NamedTuple):
    name: str  # its path inside, with / between folders
    size: int
    start: bytes  # the first bytes, decompressed
    place: int = 0  # by which its store finds it

    @property
    def base(self) -> str:
        return self.name.rpartition("/")[2]


class Store(Protocol):
    def entries(self) -> Iterator[Entry]: ...

    def open(self, entry: Entry) -> contextlib.AbstractContextManager[IO[bytes]]: ...


def listing(name: str, store: Store) -> list[Entry]:
    entries = list(islice(store.entries(), MAX_FILES + 1))
    if len(entries) > MAX_FILES:
        raise _too_many(name)
    # `tar -u` appends a newer copy of a file, which replaces the older when it is unpacked.
    return list({posixpath.normpath(entry.name): entry for entry in entries}.values())


def is_tar(start: bytes) -> bool:
    """By the checksum of the first header, which even the oldest kind has."""
    try:
        tarfile.TarInfo.frombuf(start[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except _DAMAGE:
        return start[257:263] == b"ustar\0"
    return True


class Folder:
    def __init__(self, path: str) -> None:
        self.path = path

    def entries(self) -> Iterator[Entry]:
        for parent, folders, names in os.walk(self.path):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            for path in (os.path.join(parent, name) for name in sorted(names)):
                if os.path.isfile(path):
                    yield self.entry(path)

    def entry(self, path: str) -> Entry:
        entry = Entry(os.path.relpath(path, self.path), os.path.getsize(path), b"")
        with self.open(entry) as file:
            return entry._replace(start=_start_of(file))

    @contextlib.contextmanager
    def open(self, entry: Entry) -> Iterator[IO[bytes]]:
        try:
            with open(path := os.path.join(self.path, entry.name), "rb") as file:
                yield file
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None


class Zip:
    def __init__(self, part: Part) -> None:
        self._part = part

    def names(self) -> list[str]:
        with self._archive() as archive:
            return archive.namelist()

    def entries(self) -> Iterator[Entry]:
        with self._archive() as archive:
            for place, info in enumerate(archive.infolist()):
                if not info.is_dir():
                    with self._member(archive, info) as file:
                        yield Entry(info.filename.replace("\\", "/"), info.file_size, _start_of(file), place)

    @contextlib.contextmanager
    def open(self, entry: Entry) -> Iterator[IO[bytes]]:
        with self._archive() as archive, self._member(archive, archive.infolist()[entry.place]) as file:
            yield file

    @contextlib.contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        if self._part.compression:
            raise InputError(f"{self._part.name}: this zip archive is compressed again; decompress it first")
        with self._part.opened() as file, _damage_errors(self._part, "zip"):
            try:
                with zipfile.ZipFile(file) as archive:
                    yield archive
            except NotImplementedError as error:
                raise InputError(
                    f"{self._part.name}: {error}; unpack the archive, and name its folder"
                ) from None

    def _member(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
        if info.flag_bits & _ENCRYPTED:
            raise InputError(
                f"{self._part.name}: the archive needs a password; unpack it, and name its folder"
            )
        _require_sane_size(self._part, info.filename, info.file_size)
        return archive.open(info)


class Tar:
    """A compressed one can only be read forwards, so it is read once to list it and again for a member."""

    def __init__(self, part: Part) -> None:
        self._part = part

    def entries(self) -> Iterator[Entry]:
        with self._stream() as stream, tarfile.TarFile(fileobj=stream, errors="replace") as archive:
            for count, info in enumerate(archive):
                if count > 2 * MAX_FILES:
                    raise _too_many(self._part.name)
                _require_sane_size(self._part, info.name, info.offset_data + info.size)
                if info.issparse():
                    raise InputError(f"{self._part.name}: {shown(info.name)} is sparse; unpack the archive")
                if info.isreg():
                    stream.seek(info.offset_data)
                    start = _start_of(_Slice(stream, info.size))
                    stream.seek(max(stream.tell(), archive.offset))
                    yield Entry(info.name.removeprefix("./"), info.size, start, info.offset_data)
            # tarfile takes a missing or damaged header for the end.
            if stream.last_read != bytes(tarfile.BLOCKSIZE):
                raise EOFError("its end is missing")
            stream.read(_BLOCK_BYTES)  # The compression's checksum follows the padding.

    @contextlib.contextmanager
    def open(self, entry: Entry) -> Iterator[Any]:
        with self._stream() as stream:
            stream.seek(entry.place)
            yield io.BufferedReader(_Slice(stream, entry.size))

    @contextlib.contextmanager
    def _stream(self) -> Iterator[Any]:
        with self._part.opened() as file, _damage_errors(self._part, "tar"):
            yield _Forwards(file, not self._part.compression)


class _Forwards:
    """As much of a file as tarfile needs, on a stream that may not seek."""

    def __init__(self, file: IO[bytes], can_seek: bool) -> None:
        self._file, self._can_seek, self._place = file, can_seek, 0
        self.last_read = b""

    def tell(self) -> int:
        return self._place

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _MAX_HEADER_BYTES:
            raise ValueError(f"a header of {size:,} bytes")
        self.last_read = self._file.read(size)
        self._place += len(self.last_read)
        return self.last_read

    def seek(self, place: int) -> None:
        if place < self._place:
            raise ValueError("a member of negative size")
        if self._can_seek and place > self._place:
            self._place = self._file.seek(place)
        while self._place < place:
            if not self.read(min(place - self._place, _BLOCK_BYTES)):
                raise EOFError("a member is incomplete")


class _Slice(io.RawIOBase):
    def __init__(self, stream: _Forwards, size: int) -> None:
        self._stream, self._left = stream, size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = min(len(buffer), self._left, _BLOCK_BYTES)
        if len(block := self._stream.read(size)) < size:
            raise EOFError("a member is incomplete")
        buffer[:size], self._left = block, self._left - size
        return size


def _start_of(file: Any) -> bytes:
    start = file.read(START_BYTES)
    if compression := compression_of(start):
        packed, start = io.BytesIO(start + file.read(_PACKED_START_BYTES)), b""
        # A fault is reported if the file is chosen.
        with contextlib.suppress(*STREAM_ERRORS):
            start = decompressing(packed, compression).read(START_BYTES)
    return start


def _require_sane_size(part: Part, member: str, size: int) -> None:
    if size > max(LARGE_MEMBER, MAX_GROWTH * part.size):
        raise InputError(
            f"{part.name}: {shown(member)} unpacks to over {MAX_GROWTH} times the archive's size, which is "
            "gdmpi's limit; if the archive is sound, unpack it and name its folder"
        )


def _too_many(name: str) -> InputError:
    return InputError(
        f"{name}: it holds over {MAX_FILES:,} files, which is gdmpi's limit; name the graph's file"
    )


@contextlib.contextmanager
def _damage_errors(part: Part, kind: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"{part.name}: the {kind} archive is damaged or truncated ({shown(str(error))}); copy it again"
        ) from None

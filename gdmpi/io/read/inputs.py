"""Finding the files behind an input's name: one file, a folder of parts, or a stream."""

import contextlib
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO

from gdmpi.errors import InputError, ResourceError
from gdmpi.io.compression import STREAM_ERRORS, compression_of, decompressing, split_suffix
from gdmpi.io.read import delta
from gdmpi.parallel.comm import Comm

Opener = Callable[[], contextlib.AbstractContextManager[IO[bytes]]]

_START_BYTES = 1024
PART_NAME = re.compile(r"part[-_.\d]")
_ABOUT_NAME = re.compile(r"readme|licen[cs]e", re.IGNORECASE)
_VERTICES_NAME = re.compile(r"(?<![a-z])(nodes?|vertices|vertex)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    name: str  # for messages
    path: str
    size: int
    compression: str
    start: bytes  # the first bytes, decompressed

    @contextlib.contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """The decompressed content. What goes wrong in reading it becomes an InputError."""
        with _read_errors(self.name, self.compression), open(self.path, "rb") as file:
            file.seek(0)
            yield decompressing(file, self.compression) if self.compression else file


@dataclass(frozen=True)
class Input:
    name: str
    parts: list[Part]  # at least one, and none is empty
    shared: bool  # whether every rank can open the parts, or only rank 0
    # Of a member that only rank 0 has opened: makes a copy for each rank. Collective.
    on_every_rank: Callable[[], contextlib.AbstractContextManager["Input"]] | None = None
    properties: Part | None = None  # the file that goes with a WebGraph graph in an archive

    @property
    def suffix(self) -> str:
        """The extension before any compression's, in lower case."""
        return os.path.splitext(split_suffix(self.parts[0].name)[0])[1].lower()

    @property
    def notes(self) -> list[str]:
        names = [os.path.basename(part.name) for part in self.parts]
        if len(names) == 1 or PART_NAME.match(names[0]):
            return []
        return [
            f"the folder's {len(names):,} files, {names[0]!r} to {names[-1]!r}, were read as one graph, "
            "though they are not named like parts; if each is a graph of its own, use gdmpi summary"
        ]


@contextlib.contextmanager
def open_part(source: str) -> Iterator[Part]:
    """One file or stream, for this process alone. A stream is copied, since it may be read twice."""
    name = _name_of(source)
    with contextlib.ExitStack() as stack:
        with _read_errors(name):
            path = stack.enter_context(_copy_of_stream(source, name)) if _is_stream(source) else source
        yield _describe(name, path)


@contextlib.contextmanager
def open_input(comm: Comm, source: str) -> Iterator[Input]:
    """Collective. Only rank 0 can open a stream."""
    name = _name_of(source)
    with contextlib.ExitStack() as stack:
        parts, copied = [], False
        with comm.agreeing(), _read_errors(name):
            if comm.rank == 0:
                copied = _is_stream(source)
                if not copied and os.path.isdir(source):
                    parts = [_describe(path, path) for path in part_files(source)]
                else:
                    parts = [stack.enter_context(open_part(source))]
                parts = [part for part in parts if part.start]
                if not parts:
                    raise InputError(f"{name}: the input is empty, so the graph has no vertices")
        parts, copied = comm.broadcast((parts, copied))
        hidden = comm.rank > 0 and (copied or not _is_visible(parts[0]))
        yield Input(name, parts, not comm.any(hidden))


@contextlib.contextmanager
def open_member(comm: Comm, name: str, open_stream: Opener, everywhere: bool = False) -> Iterator[Input]:
    """A stream as an input, in a nameless temporary file on rank 0 or on every rank. Collective."""
    with contextlib.ExitStack() as stack:
        part = None
        with comm.agreeing(), _read_errors(name, "enclosing"):
            if comm.rank == 0 or everywhere:
                with open_stream() as stream:
                    part = _describe(name, stack.enter_context(_temporary_copy(stream, name)))
                if not part.start:
                    raise InputError(f"{name}: the input is empty, so the graph has no vertices")
        first, shared = comm.broadcast(part), everywhere or comm.size == 1
        again = None if shared else partial(open_member, comm, name, open_stream, True)
        yield Input(name, [part or first], shared, again)


@contextlib.contextmanager
def _read_errors(name: str, compression: str = "") -> Iterator[None]:
    try:
        yield
    except STREAM_ERRORS as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(f"cannot read {name}: {reason}") from None
        fault = "truncated" if isinstance(error, EOFError) else "damaged"
        raise InputError(f"{name}: the {compression} archive is {fault} ({error}); copy it again") from None


def _name_of(source: str) -> str:
    return "standard input" if source == "-" else source


def _is_stream(source: str) -> bool:
    if source == "-":
        return True
    mode = os.stat(source).st_mode
    return not stat.S_ISDIR(mode) and (
        not stat.S_ISREG(mode) or source.startswith(("/dev/fd/", "/dev/stdin"))
    )


def _is_visible(part: Part) -> bool:
    return os.access(part.path, os.R_OK) and os.path.getsize(part.path) == part.size


@contextlib.contextmanager
def _copy_of_stream(source: str, name: str) -> Iterator[str]:
    if source == "-" and sys.stdin is None:
        raise InputError("standard input is closed")
    if source != "-" and stat.S_ISCHR(os.stat(source).st_mode) and source not in ("/dev/stdin", os.devnull):
        raise InputError(f"{name}: this is a device, not a file")
    with contextlib.ExitStack() as stack:
        stream = sys.stdin.buffer if source == "-" else stack.enter_context(open(source, "rb"))
        yield stack.enter_context(_temporary_copy(stream, name))


@contextlib.contextmanager
def _temporary_copy(stream: IO[bytes], name: str) -> Iterator[str]:
    with contextlib.ExitStack() as stack:
        try:
            copy = stack.enter_context(tempfile.TemporaryFile())
            with open(copy.fileno(), "wb", closefd=False) as writer:
                shutil.copyfileobj(stream, writer)
        except OSError as error:
            if error.strerror is None:  # from a decompressor, not from the disk
                raise
            raise ResourceError(
                f"cannot copy {name} to a temporary file: {error.strerror}; set TMPDIR to a folder with room"
            ) from None
        yield f"/dev/fd/{copy.fileno()}"


def _describe(name: str, path: str) -> Part:
    with _read_errors(name), open(path, "rb") as file:
        size = file.seek(0, os.SEEK_END)
        compression = compression_of(os.pread(file.fileno(), _START_BYTES, 0))
    with Part(name, path, size, compression, b"").opened() as stream:
        return Part(name, path, size, compression, stream.read(_START_BYTES))


def part_files(folder: str) -> list[str]:
    """Spark's `part-*` files, or all files if they are of one kind, or none. Markers are left out."""
    if os.path.isdir(os.path.join(folder, delta.LOG)):
        return delta.current_parts(folder)
    if os.path.isdir(os.path.join(folder, ".hoodie")):
        raise InputError(f"{folder}: a Hudi table keeps old versions of its rows; export it as plain Parquet")
    paths = []

    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        if "_temporary" in folders:
            raise InputError(f"{folder}: its _temporary folder shows that it was not written to the end")
        folders[:] = sorted(name for name in folders if "=" in name and name[0] not in "._")
        paths += [os.path.join(parent, name) for name in sorted(names) if name[0] not in "._"]
    if parts := [path for path in paths if PART_NAME.match(os.path.basename(path))]:
        return parts
    paths = [path for path in paths if not _ABOUT_NAME.match(os.path.basename(path))]
    names = [split_suffix(os.path.basename(path))[0] for path in paths]
    if len({(os.path.splitext(name)[1].lower(), not _VERTICES_NAME.search(name)) for name in names}) != 1:
        return []
    return paths

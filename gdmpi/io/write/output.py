"""Writing a file so that neither the input nor an earlier output can be lost."""

import contextlib
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import OutputError
from gdmpi.io.companions import vertex_files
from gdmpi.io.compression import compressing, split_suffix
from gdmpi.parallel.comm import Comm

T = TypeVar("T")

PIECE_ROWS = 1 << 17
_BATCH_BYTES = 1 << 23


def check_output(comm: Comm, path: str | os.PathLike[str], inputs: Sequence[str]) -> None:
    """Raise on every rank if `path` cannot be written, or is part of an input. Collective."""
    with comm.agreeing():
        if comm.rank == 0:
            with write_errors(path):
                for source in inputs:
                    _require_apart(os.fspath(path), os.fspath(source))
                _new_draft(os.fspath(path)).unlink()


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give one process a temporary path, which takes the place of `path` if the block succeeds.

    The temporary name ends in `.part`. An OSError in the block becomes an OutputError.
    """
    with write_errors(path):
        draft, target = _new_draft(os.fspath(path)), os.path.realpath(path)
        try:
            yield draft
            with open(draft, "rb+") as file:
                os.fsync(file.fileno())
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def written_by_root(
    comm: Comm, path: str, open_draft: Callable[[Path], contextlib.AbstractContextManager[T]]
) -> Iterator[T | Any]:
    """`replacing` for a job: rank 0 gets the opened draft, and the others None. Collective."""
    with contextlib.ExitStack() as stack:
        opened = None
        with comm.agreeing():
            if comm.rank == 0:
                with contextlib.ExitStack() as opening:
                    opened = opening.enter_context(open_draft(opening.enter_context(replacing(path))))
                    stack.push(opening.pop_all())
        yield opened
        with comm.agreeing():
            stack.close()


@contextlib.contextmanager
def text_writer(comm: Comm, path: str, heading: str) -> Iterator[Callable[[Iterator[Array]], None]]:
    """Gives a function that appends every rank's pieces of bytes, compressed by the suffix. Collective."""

    @contextlib.contextmanager
    def open_draft(draft: Path) -> Iterator[IO[bytes]]:
        with open(draft, "wb") as file:
            compression = split_suffix(path)[1]
            with compressing(file, compression) if compression else contextlib.nullcontext(file) as stream:
                stream.write(heading.encode())
                yield stream

    with written_by_root(comm, path, open_draft) as stream:
        yield lambda pieces: funnel(comm, path, pieces, lambda piece: stream.write(piece.data))


def funnel(comm: Comm, path: str, pieces: Iterator[Array], write: Callable[[Array], object]) -> None:
    """Pass every rank's pieces to `write` on rank 0, in rank order. Collective.

    All pieces have one type and width. A round carries a bounded amount, from as many ranks as that
    takes, so the rounds follow the size of the data and not the number of ranks.
    """
    batch: list[Array] = []
    more = True
    while True:
        with comm.agreeing():
            while more and sum(piece.nbytes for piece in batch) < _BATCH_BYTES:
                more = (piece := next(pieces, None)) is not None
                if piece is not None and len(piece):
                    batch.append(piece)
        ready = comm.allgather((sum(piece.nbytes for piece in batch), more, batch[0][:0] if batch else None))
        nothing = next((empty for _, _, empty in ready if empty is not None), None)
        if nothing is None:
            return
        leaving = []
        if comm.rank < _senders([(size, unfinished) for size, unfinished, _ in ready]):
            leaving, batch = batch, []
        arrived = comm.gather(np.concatenate([nothing, *leaving]))
        with comm.agreeing(), write_errors(path):
            if comm.rank == 0:
                write(arrived)


def _senders(ready: list[tuple[int, bool]]) -> int:
    """How many ranks send their batches now: up to the first with more to come, or that fills the round."""
    total = 0
    for rank, (size, unfinished) in enumerate(ready):
        total += size
        if unfinished or total >= _BATCH_BYTES:
            return rank + 1
    return len(ready)


@contextlib.contextmanager
def write_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn an OSError into the error that says that `path` cannot be written."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None


def _new_draft(path: str) -> Path:
    """Create an empty file beside the real place of `path`, so that a rename is atomic."""
    if not path:
        raise OutputError("the output has an empty name")
    if path == "-":
        raise OutputError("files cannot go to standard output; name one, or write ./- for a file called -")
    if os.path.isdir(path) or path.endswith(os.sep):
        raise OutputError(f"cannot write {path}: it is a folder; name a file inside it")
    target = Path(os.path.realpath(path))
    with contextlib.suppress(FileNotFoundError):
        os.stat(path)  # A name that is too long, or a loop of links, fails here.
        if not os.path.isfile(path):
            raise OutputError(f"cannot write {path}: it is not a regular file")
        if not os.access(path, os.W_OK):
            raise OutputError(f"cannot write {path}: the file is read-only")
    if not target.parent.is_dir():
        raise OutputError(f"cannot write {path}: the folder {target.parent} does not exist")
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
    draft.touch(exist_ok=False)
    return draft


def _require_apart(path: str, source: str) -> None:
    if source == "-":
        with contextlib.suppress(OSError, ValueError, AttributeError):
            if os.path.samestat(os.stat(path), os.fstat(sys.stdin.fileno())):
                raise OutputError(f"cannot write {path}: it is the standard input; choose another name")
    elif os.path.isdir(source):
        inside = any(_same_file(folder, source) for folder in Path(os.path.realpath(path)).parents)
        parts = (os.path.join(folder, name) for folder, _, names in os.walk(source) for name in names)
        if inside or (os.path.exists(path) and any(_same_file(path, part) for part in parts)):
            raise OutputError(
                f"cannot write {path}: it is in the input folder {source}; choose another place"
            )
    elif os.path.exists(source):
        if _same_file(path, source):
            raise OutputError(f"cannot write {path}: it is the input {source}; choose another name")
        if any(_same_file(path, companion) for companion in vertex_files(source)):
            raise OutputError(f"cannot write {path}: it is the vertex list of {source}; choose another name")


def _same_file(first: str | Path, second: str | Path) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)

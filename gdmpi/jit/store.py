"""A folder of compiled kernels that many processes can share.

Entries are written whole and renamed, and carry a checksum, so a damaged or unwritable folder
costs time only.
"""

import contextlib
import fcntl
import os
import stat
import tempfile
import time
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import BinaryIO

LOCK_PATIENCE_SECONDS = 60.0


def _private_temporary_folder() -> Path:
    # Entries are code, so a folder in a shared place must be this user's alone.
    path = Path(tempfile.gettempdir()) / f"gdmpi-{os.getuid()}"
    path.mkdir(mode=0o700, exist_ok=True)
    status = path.lstat()
    if status.st_uid != os.getuid() or not stat.S_ISDIR(status.st_mode) or status.st_mode & 0o022:
        raise PermissionError(path)
    return path


@cache
def _folders() -> list[Path]:
    """Folders to read from. Only the last is written to."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    preferred = Path(os.environ.get("GDMPI_CACHE_DIR") or os.path.join(user_cache, "gdmpi"))
    with contextlib.suppress(OSError):
        preferred.mkdir(parents=True, exist_ok=True)
        if os.access(preferred, os.W_OK):
            return [preferred]
    with contextlib.suppress(OSError):
        return [preferred, _private_temporary_folder()]
    return [preferred]


@cache
def _functions() -> set[str]:
    found: set[str] = set()
    for place in _folders():
        with contextlib.suppress(OSError):
            found |= {name.partition("-")[0] for name in os.listdir(place) if name.endswith(".kernel")}
    return found


def mentions(function: str) -> bool:
    """Whether any version of a kernel of this name was stored when this process first looked."""
    return function in _functions()


def folder() -> Path:
    """Where new entries go."""
    return _folders()[-1]


def is_writable() -> bool:
    return folder().is_dir() and os.access(folder(), os.W_OK)


def holds(name: str) -> bool:
    return read(name) is not None


def read(name: str) -> bytes | None:
    for place in _folders():
        with contextlib.suppress(OSError):
            content = (place / name).read_bytes()
            if content[:4] == zlib.crc32(content[4:]).to_bytes(4, "little"):
                return content[4:]
    return None


def write(name: str, payload: bytes) -> None:
    draft = folder() / f"{name}.{os.urandom(6).hex()}"
    try:
        draft.write_bytes(zlib.crc32(payload).to_bytes(4, "little") + payload)
        draft.replace(folder() / name)
    except OSError:
        _remove(draft)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def _try_lock(file: BinaryIO, kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextlib.contextmanager
def turn_to_compile(name: str, wait: bool = True) -> Iterator[bool]:
    """Lock an entry, and say whether no other process had. Without working locks, go ahead.

    Those that waited go on together: if the first could not store the entry, a queue would be slow.
    """
    path, first = folder() / f"{name}.lock", True
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            lock = stack.enter_context(open(path, "a+b"))
            if first := _try_lock(lock, fcntl.LOCK_EX):
                stack.callback(_remove, path)
            elif wait:
                give_up = time.monotonic() + LOCK_PATIENCE_SECONDS
                while not _try_lock(lock, fcntl.LOCK_SH) and time.monotonic() < give_up:
                    time.sleep(0.01)
        yield first

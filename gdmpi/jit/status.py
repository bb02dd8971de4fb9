"""What the rest of gdmpi hears of compiling: the time that it takes, and messages for the user."""

import contextlib
import logging  # noqa: F401
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator

Progress = Callable[[int, int], None]  # takes the kernels that are done, and their total

# Held while a kernel is interpreted, loaded or compiled. A fork waits for it: the child would lack the
# thread that is to release this lock, and numba's own. `logging`, which numba uses, locks itself for a fork
# too; it is imported first, since the hook that is registered last runs first.
lock = threading.RLock()
os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
_seconds = 0.0
_listener: Callable[[str], None] | None = None
_progress: Progress | None = None
_announced = False


def kernel_seconds() -> float:
    """The time that this process has spent loading the compiler, and loading and compiling kernels."""
    return _seconds


@contextlib.contextmanager
def preparing() -> Iterator[None]:
    """One thread at a time prepares kernels, on the clock of `kernel_seconds`."""
    global _seconds
    with lock:
        began, earlier = time.perf_counter(), _seconds
        try:
            yield
        finally:
            _seconds = earlier + time.perf_counter() - began


def report_to(listener: Callable[[str], None] | None) -> None:
    """Pass the messages to `listener`. Without one, only warnings are shown."""
    global _listener
    _listener = listener


def show_progress(progress: Progress | None) -> Progress | None:
    """Return the one that this replaces."""
    global _progress
    earlier, _progress = _progress, progress
    return earlier


def advance(done: int, total: int) -> None:
    if _progress is not None:
        _progress(done, total)


def announce_compiling() -> None:
    global _announced
    if _listener is not None and not _announced:
        _announced = True
        _listener("compiling kernels for this machine; later runs reuse them")


def warn(text: str) -> None:
    if _listener is None:
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    else:
        _listener(f"note: {text}")

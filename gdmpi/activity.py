"""How reading and building say how far they are, to whoever shows progress."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

# Takes a few words, and the share that is done if that is known.
Listener = Callable[[str, float | None], object]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(text: str, share: float | None = None) -> None:
    """Cheap, and for one rank alone. The listener decides how much to show."""
    if (listener := _listener.get()) is not None:
        listener(text if share is None else f"{text} ({share:.0%})", share)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

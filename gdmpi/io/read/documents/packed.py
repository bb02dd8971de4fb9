"""Many short texts as one bytes object, in which a zero byte ends each."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from gdmpi.arrays import Array

# Only the spelling that an integer is printed in, so that `7` and `007` stay two vertices.
_INTEGERS = re.compile(rb"(?:(?:0|-?[1-9][0-9]{0,18})\0)*")
_INT64 = np.iinfo(np.int64)
_MATCHED_BYTES = 1 << 14


def pack(texts: Sequence[str]) -> bytes:
    return ("\0".join(texts) + "\0").encode() if texts else b""


def pack_bytes(texts: Iterable[bytes]) -> bytes:
    return b"\0".join([*texts, b""])


def pack_spans(data: Array, starts: Array, stops: Array) -> bytes:
    """Each `data[start:stop]`. There is a byte after every one."""
    sizes = stops.astype(np.int64) - starts + 1
    ends = np.cumsum(sizes)
    packed = data[np.arange(sizes.sum()) + np.repeat(starts - (ends - sizes), sizes)]
    packed[ends - 1] = 0
    return packed.tobytes()


def unpack(packed: bytes) -> list[bytes]:
    return packed.split(b"\0")[:-1]


def integers(packed: bytes) -> Array | None:
    """The texts as int64, or None unless each is such an integer."""
    start = 0
    while start < len(packed):
        # The pattern's memory grows with the length of a match.
        stop = packed.find(b"\0", start + _MATCHED_BYTES) + 1 or len(packed)
        if not _INTEGERS.fullmatch(packed, start, stop):
            return None
        start = stop
    values = np.fromstring(packed.replace(b"\0", b" "), np.int64, sep=" ")
    if values.min(initial=0) == _INT64.min or values.max(initial=0) == _INT64.max:
        exact = list(map(int, unpack(packed)))  # NumPy clips what does not fit.
        return np.array(exact, np.int64) if min(exact) >= _INT64.min and max(exact) <= _INT64.max else None
    return values

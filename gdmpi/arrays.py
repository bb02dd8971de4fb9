"""Array types, and what every layer needs to know about distances."""

import math
import mmap
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Distance = int | float
# A scalar inside a kernel, whose exact machine type numba infers.
Scalar = Any
# The cast to a signed word in kernels, whose result they use as any other int.
signed: Callable[[Scalar], int] = np.int64  # type: ignore[assignment]

_HUGE_PAGE = 2 << 20


def unreached(dtype: DTypeLike) -> Any:
    """The distance that stands for "no path" in arrays of this type."""
    return _greatest(np.dtype(dtype))


@cache
def _greatest(kind: Any) -> Any:
    return kind.type(np.inf if kind.kind == "f" else np.iinfo(kind).max)


def widened(distance: Array, dtype: DTypeLike) -> Array:
    """The distances in a type that is at least as wide. It may be the same array."""
    if distance.dtype == dtype:
        return distance
    wide = distance.astype(dtype)
    wide[distance == unreached(distance.dtype)] = unreached(dtype)
    return wide


def with_gaps(distance: Array, gap: Scalar = -1) -> Array:
    """A copy with this in place of `unreached`. A gap that is a float makes all of them floats."""
    return np.where(distance == unreached(distance.dtype), gap, distance)


def starts_of(counts: Any) -> Array:
    """Where each of the runs with these lengths starts, followed by their total."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.asarray(counts).cumsum(out=starts[1:])
    return starts


def scratch(shape: int | tuple[int, int], dtype: DTypeLike) -> Array:
    """Room for a list that is usually far shorter. On NumPy's huge pages, the unused part would cost too."""
    length = int(math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    if length < _HUGE_PAGE:
        return np.empty(shape, dtype)
    try:
        return np.frombuffer(mmap.mmap(-1, length, flags=mmap.MAP_PRIVATE), dtype).reshape(shape)
    except OSError:
        raise MemoryError from None

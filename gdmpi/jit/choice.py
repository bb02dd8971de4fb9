"""Whether the next call of a kernel is interpreted. A call that has begun always runs to its end.

Loading numba and compiling cost a fixed time, which a small input never earns back. So Python takes the
calls on a small graph, until it has spent about as long as the alternative would have.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gdmpi.jit import store

# A search takes Python about 5 microseconds an edge, and one call may hold a batch of 64.
SMALL_EDGES = 4096
# One loop over more items would take Python as long as loading the compiler.
_MOST_ITEMS = 1 << 17
# Beyond this, stored kernels are worth loading at once.
_TINY_EDGES = 256

# Measured on one core of a laptop's class.
_LOADING_SECONDS = 0.25  # importing numba, and loading stored kernels
_FIRST_COMPILING_SECONDS = 3.0  # importing all of the compiler, and compiling a few kernels
_COMPILING_SECONDS = 0.4  # compiling one more

# These only grow, so threads that work on different graphs cannot mislead each other.
_largest_input = _largest_graph = 0
_seconds: dict[str, float] = {}


def note_input(edges: int) -> None:
    """About this many edges are to be read, which takes time in proportion to the kernels' arguments."""
    global _largest_input
    _largest_input = max(_largest_input, edges)


def note_graph(edges: int) -> None:
    """A graph is to be searched, which can take far longer than the kernels' arguments show."""
    global _largest_graph
    _largest_graph = max(_largest_graph, edges)
    note_input(edges)


def note_time(name: str, seconds: float) -> None:
    _seconds[name] = _seconds.get(name, 0.0) + seconds


def _flattened(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        yield from _flattened(value) if isinstance(value, tuple) else [value]


def is_small(arguments: tuple[Any, ...]) -> bool:
    """A call is as large as its largest array. Without any, its integers say how much it makes."""
    values = list(_flattened(arguments))
    sizes = [value.size for value in values if isinstance(value, np.ndarray)]
    counts = [int(value) for value in values if isinstance(value, int | np.signedinteger)]
    return _largest_graph <= SMALL_EDGES and max(sizes or counts, default=0) <= _MOST_ITEMS


def compiler_pays(name: str) -> bool:
    """Whether to load numba for a small call of this kernel."""
    spent = sum(_seconds.values())
    if not store.mentions(name):
        return spent > _FIRST_COMPILING_SECONDS
    return spent > _LOADING_SECONDS or _largest_input > _TINY_EDGES


def compiling_pays(name: str) -> bool:
    """Whether to compile this kernel for a small call, now that numba is loaded."""
    return _seconds.get(name, 0.0) > _COMPILING_SECONDS

"""Families of graphs at any size, and the variants in which users meet them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import gdmpi
from gdmpi.arrays import Array


class Case(NamedTuple):
    ends: Array
    weights: Array | None = None

    def build(self) -> gdmpi.Graph:
        return gdmpi.from_edges(self.ends, self.weights, weighted=self.weights is not None)


def _pairs(one: Array, other: Array) -> Array:
    return np.column_stack((one.ravel(), other.ravel()))


def _path(n: int) -> Array:
    return _pairs(np.arange(n - 1), np.arange(1, n))


def _ring(n: int) -> Array:
    return _pairs(np.arange(n), np.roll(np.arange(n), 1))


def _generated(name: str) -> Array:
    rows = gdmpi.read(name)._blocks
    ends = _pairs(np.repeat(np.arange(rows.owned), rows.degrees()), rows.neighbors[: rows.offsets[-1]])
    return ends[ends[:, 0] < ends[:, 1]]


def _ternary_tree(n: int) -> Array:
    return _pairs(np.arange(1, n), np.arange(n - 1) // 3)


def _random_tree(n: int) -> Array:
    """Each vertex hangs on one of the 50 before it, so the tree is deep and bushy."""
    children = np.arange(1, n)
    return _pairs(children, np.random.default_rng(0).integers(np.maximum(children - 50, 0), children))


def _star(n: int) -> Array:
    return _pairs(np.zeros(n - 1, np.int64), np.arange(1, n))


def _broom(n: int) -> Array:
    """A path with as many leaves on one end."""
    return np.vstack((_path(n // 2), _star(n - n // 2 + 1) + n // 2 - 1))


def _hubs(n: int) -> Array:
    """Degrees follow a power law. R-MAT would allow only powers of two as sizes."""
    return (np.random.default_rng(0).random((6 * n, 2)) ** (1, 4) * n).astype(np.int64)


def _hubs_with_a_tail(n: int) -> Array:
    return np.vstack((_hubs(n - n // 10), _path(n // 10 + 1) + n - n // 10 - 1))


FAMILIES: dict[str, Callable[[int], Array]] = {
    "path": _path,
    "ring": _ring,
    "mesh": lambda n: _generated(f"mesh:{math.isqrt(n)}"),
    "torus": lambda n: _generated(f"torus:{math.isqrt(n) // 2 * 2}"),
    "ladder": lambda n: _generated(f"mesh:{n // 4}x4"),
    "geometric": lambda n: _generated(f"rgg:{n}"),
    "ternary-tree": _ternary_tree,
    "random-tree": _random_tree,
    "star": _star,
    "broom": _broom,
    "hubs": _hubs,
    "hubs-with-tail": _hubs_with_a_tail,
    "expander": lambda n: _generated(f"expander:{n}"),
}


def _shuffled(ends: Array) -> Case:
    return Case(np.random.default_rng(1).permutation(ends.max() + 1)[ends])


def _weighted(ends: Array) -> Case:
    return Case(ends, np.random.default_rng(2).lognormal(0, 1, len(ends)))


def _beside(ends: Array) -> Case:
    """With a star of as many vertices, five rings and five single edges."""
    n = int(ends.max()) + 1
    parts = [ends]
    for other in (_star(n), *[_ring(12)] * 5, *[_path(2)] * 5):
        parts.append(other + parts[-1].max() + 1)
    return Case(np.vstack(parts))


VARIANTS: dict[str, Callable[[Array], Case]] = {
    "plain": Case,
    "shuffled": _shuffled,
    "weighted": _weighted,
    "beside": _beside,
}

"""Seeded small directed graphs of many shapes, with their true distances and components from SciPy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from gdmpi.graph.build import Edges, build_graph
from gdmpi.parallel.launch import connect
from tests.graphs import Sample, _chain, _grid, _hubs, _sparse, _tree, _weights


@dataclass
class DirectedSample(Sample):
    @cached_property
    def adjacency(self):
        matrix = np.full((self.n, self.n), np.inf)
        np.minimum.at(matrix, tuple(self.ends.T), 1 if self.weights is None else self.weights)
        np.fill_diagonal(matrix, np.inf)
        return matrix

    @cached_property
    def eccentricities(self):
        return np.where(np.isfinite(self.distances), self.distances, 0).max(axis=1)

    @cached_property
    def component(self):
        """The lowest vertex of each vertex's strongly connected component."""
        names = csgraph.connected_components(np.isfinite(self.adjacency), connection="strong")[1]
        return np.unique(names, return_index=True)[1][names]

    @cached_property
    def largest(self):
        """The vertices of the largest component; of equal ones, that with the lowest vertex."""
        return np.flatnonzero(self.component == np.bincount(self.component).argmax())

    def build(self, comm=None):
        comm = comm or connect()
        mine = slice(comm.rank, None, comm.size)
        weights = None if self.weights is None else self.weights[mine]
        piece = Edges(np.ascontiguousarray(self.ends[mine], np.uint32), weights)
        weight_type = None if weights is None else weights.dtype.type
        return build_graph(comm, "sample", self.n, [piece], 0, weight_type, directed=True)


def _turn_some(rng, ends, share):
    return np.where(rng.random((len(ends), 1)) < share, ends[:, ::-1], ends)


def _acyclic(rng, n):
    return np.sort(_sparse(rng, n), axis=1)


def _ring(rng, n):
    chords = rng.integers(0, n, (rng.choice([0, 0, 2]), 2))
    return np.vstack((_chain(0, n), [[n - 1, 0]], chords))


def _branches(rng, n):
    return _turn_some(rng, _tree(rng, n), rng.choice([0, 0.1, 0.5, 1]))


def _one_way_grid(rng, n):
    return _turn_some(rng, _grid(rng, n), rng.choice([0, 0.5]))


def _streets(rng, n):
    ends = _turn_some(rng, _grid(rng, n), 0.5)
    return np.vstack((ends, ends[rng.random(len(ends)) < 0.7, ::-1]))


def _bow_tie(rng, n):
    """A core, with vertices that lead to it, vertices that it leads to, and arcs that pass it by."""
    first, stop = n // 3, n - n // 3
    core = np.vstack((_ring(rng, stop - first), _sparse(rng, stop - first))) + first
    return np.vstack((core, np.sort(_tree(rng, n), axis=1), _acyclic(rng, n)[: n // 4]))


def _pieces(rng, n, shapes):
    starts, largest = [0], rng.choice([2, 5, n // 2 + 1])
    while starts[-1] < n:
        starts.append(min(starts[-1] + rng.integers(1, largest + 1), n))
    sizes = np.diff(starts)
    parts = [rng.choice(shapes)(rng, size) + start for start, size in zip(starts, sizes, strict=False)]
    return np.vstack(parts), starts[:-1] + rng.integers(0, sizes, (2, len(sizes)))


def _chain_of_components(rng, n):
    ends, (entries, exits) = _pieces(rng, n, [_ring, _ring, _streets])
    return np.vstack((ends, np.column_stack((exits[:-1], entries[1:]))))


def _separate(rng, n):
    return _pieces(rng, n, _SHAPES)[0]


_SHAPES = [
    _acyclic,
    _ring,
    _branches,
    _one_way_grid,
    _streets,
    _bow_tie,
    _chain_of_components,
    _sparse,
    _hubs,
]


def directed_sample(seed, largest=120, weights=None):
    """`weights` is None for hops, or one of WEIGHT_KINDS."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, rng.choice([8, largest // 2, largest, largest]) + 1))
    shapes = [*_SHAPES, _separate, _bow_tie]
    ends = shapes[seed % len(shapes)](rng, n)
    if rng.random() < 0.5:
        ends = rng.permutation(n)[ends]
    return DirectedSample(n, ends, None if weights is None else _weights(rng, len(ends), weights))

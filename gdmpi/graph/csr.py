"""One rank's share of a simple graph, undirected or directed."""

import weakref
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.coordinates import Coordinates
from gdmpi.graph.halo import Halo
from gdmpi.jit import kernel
from gdmpi.parallel.comm import Comm
from gdmpi.reading import Reading

# Kernels read short rows at a fixed width, so `neighbors` ends with this many spare, valid slots.
ROW_PADDING = 4
# Blocks that follow a map have a ghost for a hundred vertices or more, and shuffled ones for one or two.
_VERTICES_PER_GHOST = 4


class Rows(NamedTuple):
    """The three arrays of compressed sparse rows, laid out as in `BlockGraph`."""

    offsets: Array
    neighbors: Array
    weights: Array | None


@dataclass(eq=False, repr=False)
class BlockGraph:
    """A contiguous block of vertices with their adjacency, in compressed sparse rows.

    Vertices are numbered globally in ascending order of label. Locally they have slots: first the
    owned vertices, then the ghosts (neighbors that other ranks own) in ascending order.
    `neighbors` holds slots, and each row is in ascending order of global number.

    In a directed graph a row holds the arcs that leave a vertex, and `edges` counts arcs. The ghosts
    are the neighbors in either direction, so the graph and its `reverse` have the same slots and halo.
    """

    blocks: Blocks
    edges: int
    offsets: Array  # int64, owned + 1
    neighbors: Array  # uint32, offsets[-1] + ROW_PADDING
    weights: Array | None  # int64 or float64, offsets[-1]
    ghosts: Array  # uint32 global numbers
    halo: Halo
    labels: Array  # of the owned vertices: int64, or str objects
    source: str | None = None  # the file or generator, as the user named it
    notes: list[str] = field(default_factory=list)  # what was dropped or assumed, for the user
    reading: Reading = field(default_factory=Reading)  # how the input was understood
    incoming: Rows | None = None  # the arcs that enter each owned vertex; None if undirected
    coordinates: Coordinates | None = None
    label_type: str | None = None  # the type that the labels came in, if it is one of LABEL_TYPES
    _reverse: "BlockGraph | weakref.ref[BlockGraph] | None" = field(default=None, init=False)

    @property
    def rows(self) -> Rows:
        return Rows(self.offsets, self.neighbors, self.weights)

    @property
    def directed(self) -> bool:
        return self.incoming is not None

    @property
    def reverse(self) -> "BlockGraph | None":
        """The graph with every arc turned round, sharing all its arrays. None if undirected."""
        if self.incoming is None:
            return None
        known = self._reverse() if isinstance(self._reverse, weakref.ref) else self._reverse
        if known is None:
            offsets, neighbors, weights = self.incoming
            weights = weights if self.weighted else None
            known = replace(self, offsets=offsets, neighbors=neighbors, weights=weights, incoming=self.rows)
            # The way back is weak, so that a graph's memory is freed as soon as it is dropped.
            self._reverse, known._reverse = known, weakref.ref(self)
        return known

    def facing(self, backward: bool) -> "BlockGraph":
        """The graph whose rows a forward or a backward search follows."""
        return (self.reverse or self) if backward else self

    def both_ways(self) -> "BlockGraph":
        """An undirected graph as a directed one, with two arcs for each edge. It takes no more memory."""
        return self if self.directed else replace(self, edges=2 * self.edges, incoming=self.rows)

    def alone(self) -> "BlockGraph":
        """This rank's block as a graph of its own, if the blocks are not shared. Not collective."""
        comm = self.comm.alone()
        halo = Halo(comm, self.owned, np.zeros(2, np.int64), self.ghosts)
        return replace(self, blocks=Blocks.even(comm, self.owned), halo=halo)

    @property
    def comm(self) -> Comm:
        return self.blocks.comm

    @property
    def vertices(self) -> int:
        return self.blocks.total

    @property
    def owned(self) -> int:
        return self.blocks.count

    @property
    def slots(self) -> int:
        return self.blocks.count + len(self.ghosts)

    @property
    def is_interleaved(self) -> bool:
        """Whether the blocks cut so many edges that a path changes rank every few steps."""
        return _VERTICES_PER_GHOST * self.halo.total >= self.vertices

    @property
    def weighted(self) -> bool:
        return self.weights is not None

    @property
    def distance_type(self) -> np.dtype[Any]:
        return np.dtype(np.int32) if self.weights is None else self.weights.dtype

    def degrees(self) -> Array:
        return np.diff(self.offsets)

    def slot_vertices(self) -> Array:
        """The global number of every slot."""
        return np.concatenate((np.arange(self.blocks.first, self.blocks.stop, dtype=np.uint32), self.ghosts))

    def labels_of(self, vertices: Any) -> Array:
        """The labels of a few vertices. Collective; every rank passes the same list."""
        return self.blocks.share(self.labels, np.asarray(vertices, np.int64))

    def keeping(self, kept: Array) -> "BlockGraph":
        """The same vertices with only the row entries where `kept` is true, for searches to follow."""
        offsets, neighbors = _filter_rows(self.offsets, self.neighbors, kept)
        weights = None if self.weights is None else self.weights[kept]
        return replace(self, offsets=offsets, neighbors=neighbors, weights=weights, incoming=None)

    def within(self, part: Array) -> "BlockGraph":
        """Only the edges whose ends have the same `part`, which is given for the owned vertices."""
        part = self.halo.extend(part)
        inside = self.keeping(_same_part(self.offsets, self.neighbors, part))
        if reverse := self.reverse:
            inside.incoming = reverse.keeping(_same_part(reverse.offsets, reverse.neighbors, part)).rows
        return inside


@kernel
def _same_part(offsets: Array, neighbors: Array, part: Array) -> Array:
    same = np.empty(offsets[-1], np.bool_)
    for vertex in range(len(offsets) - 1):
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            same[entry] = part[neighbors[entry]] == part[vertex]
    return same


@kernel
def _filter_rows(offsets: Array, neighbors: Array, kept: Array) -> tuple[Array, Array]:
    size = 0
    for entry in range(len(kept)):
        size += kept[entry]
    new_offsets = np.zeros(len(offsets), np.int64)
    new_neighbors = np.zeros(size + ROW_PADDING, np.uint32)
    size = 0
    for vertex in range(len(offsets) - 1):
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            new_neighbors[size] = neighbors[entry]
            size += kept[entry]
        new_offsets[vertex + 1] = size
    return new_offsets, new_neighbors

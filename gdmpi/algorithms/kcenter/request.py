"""What is asked for, and how well some centers answer it. Everything here is collective.

Centers are ascending global numbers, known to every rank.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.catchments import NO_SOURCE, nearest_sources
from gdmpi.engine.cells import nearest_centers
from gdmpi.engine.search import highest
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms

NO_VERTICES = np.empty(0, np.int64)


class Assignment(NamedTuple):
    """Each owned vertex's nearest center. The vertices of one center are its cell, and it is among them."""

    centers: Array
    cluster: Array  # int32 positions in `centers`, or NO_SOURCE
    depth: Array  # the true distance, or `unreached`
    radius: Distance  # the greatest depth of any demand


@dataclass(eq=False)
class Request:
    """The sets hold distinct global numbers in ascending order. None stands for all vertices."""

    graph: BlockGraph
    fixed: Array
    sites: Array | None = None
    demand: Array | None = None
    reverse: bool = False  # whether distances are measured to the centers

    @classmethod
    def of(
        cls,
        graph: BlockGraph,
        reverse: bool = False,
        fixed: Array | None = None,
        sites: Array | None = None,
        demand: Array | None = None,
    ) -> "Request":
        """From sets in any order."""
        fixed, sites, demand = (
            None if given is None else np.unique(given) for given in (fixed, sites, demand)
        )
        return cls(graph, NO_VERTICES if fixed is None else fixed, sites, demand, reverse and graph.directed)

    @property
    def sets(self) -> dict[str, Array]:
        """Those that were given."""
        named = {"fixed": self.fixed, "sites": self.sites, "demand": self.demand}
        return {name: given for name, given in named.items() if given is not None and len(given)}

    @property
    def is_plain(self) -> bool:
        return not self.sets and not self.graph.directed

    @cached_property
    def places(self) -> Array:
        """Where a center may be, if `sites` are given. A fixed center need not be among those."""
        assert self.sites is not None
        return np.union1d(self.sites, self.fixed)

    @cached_property
    def is_site(self) -> Array:
        """By owned vertex, like `is_demand` and `from_fixed`."""
        return self._mask(self.sites)

    @cached_property
    def is_demand(self) -> Array:
        return self._mask(self.demand)

    @cached_property
    def from_fixed(self) -> Array:
        if len(self.fixed):
            return self.assign(self.fixed).depth
        return np.full(self.graph.owned, unreached(self.graph.distance_type))

    def assign(self, centers: Array, by_growth: bool = False) -> Assignment:
        """Growth, which must be undirected by hops, breaks ties as a decomposition does."""
        graph = self.graph
        if not (graph.weighted or by_growth):
            cluster, depth = nearest_sources(graph, centers, self.reverse)
        else:
            # Growth leaves each center in its own cell, even at distance 0 from another.
            cells = nearest_centers(graph.facing(self.reverse), graph.blocks.local(centers))
            depth = cells.depth[: graph.owned]
            cluster = np.searchsorted(centers.astype(np.uint32), cells.centre[: graph.owned]).astype(np.int32)
            cluster[cluster == len(centers)] = NO_SOURCE
        return Assignment(centers, cluster, depth, self.greatest(depth))

    def greatest(self, values: Array) -> Distance:
        """Among the demand."""
        return self.graph.comm.max((values if self.demand is None else values[self.is_demand]).max(initial=0))

    def unserved(self, cells: Assignment, count: int) -> list[int]:
        """Up to so many vertices of the demand that no center reaches, drawn at random."""
        if cells.radius != unreached(cells.depth.dtype):
            return []
        slots = np.flatnonzero(self.is_demand & (cells.cluster == NO_SOURCE))
        return highest(
            self.graph, slots, uniforms(stream("unserved"), slots + self.graph.blocks.first), count
        )

    def _mask(self, vertices: Array | None) -> Array:
        mask = np.full(self.graph.owned, vertices is None)
        if vertices is not None:
            mask[self.graph.blocks.local(vertices)] = True
        return mask

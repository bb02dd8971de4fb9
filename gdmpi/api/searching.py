"""Distances from one vertex, and a shortest path."""

import time
from functools import cached_property
from typing import Any

import numpy as np

from gdmpi.algorithms import paths
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.per_vertex import Origin, PerVertex
from gdmpi.api.vertex_array import VertexArray
from gdmpi.arrays import Array
from gdmpi.io.saved import SavedSearch
from gdmpi.options import checked_limit
from gdmpi.wording import counted, number


class SearchResult(PerVertex):
    """What `search` returns.

    The source reaches `reached` vertices, itself included; `farthest` is at the distance `eccentricity`.
    `path` lists the vertices from the source to the target, and `distance` is its length; both are None
    if there is no path. `within` is the limit, if any. If `reverse`, the distances and the path lead
    to the source. `labels`, `is_reached` and `distances` hold this rank's vertices. `distances` is -1
    where `is_reached` is false, so mask it before comparing or averaging.
    `to_pandas` gives the columns vertex and distance (NaN for no path).
    """

    def __init__(self, _origin: Origin, _found: paths.Searched | SavedSearch) -> None:
        super().__init__(_origin)
        self._found, nodes = _found, _origin.nodes
        self.source = nodes.node(_found.start)
        self.target = None if _found.target is None else nodes.node(_found.target)
        self.eccentricity, self.reached = _found.eccentricity, _found.reached
        self.farthest = nodes.node(_found.farthest)
        self.distance = _found.distance
        self.path = None if _found.path is None else [nodes.node(label) for label in _found.path]
        self.within, self.reverse = _found.within, _found.reverse
        self.distances = self._spread(_found.distances)

    @cached_property
    def is_reached(self) -> VertexArray:
        """Whether each of this rank's vertices has a distance."""
        return self._spread(self._found.distances >= 0)

    def __repr__(self) -> str:
        verb, way = ("is reached by", "from") if self.reverse else ("reaches", "to")
        found = f"{verb} {counted(self.reached, 'vertex', 'vertices')} within {number(self.eccentricity)}"
        if self.target is not None:
            apart = (
                "has no path" if self.distance is None else f"has a path of length {number(self.distance)}"
            )
            found = f"{apart} {way} {self.target!r}"
        return f"<gdmpi.SearchResult: {self.source!r} {found}>"

    def _columns(self) -> dict[str, Array]:
        distances = self._found.distances
        if self._comm.any((distances < 0).any()):
            distances = np.where(distances >= 0, distances, np.nan)
        return {"distance": distances}

    def _gathered(self, **common: Any) -> SavedSearch:
        found, distances = self._found, self._comm.gather(self._found.distances)
        common |= {"within": found.within, "reverse": found.reverse}
        return SavedSearch(
            distances=distances, start=found.start, target=found.target, path=found.path, **common
        )


@documented
def search(
    graph: GraphLike,
    source: Any,
    target: Any = None,
    *,
    within: float | None = None,
    reverse: bool = False,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    largest_component: bool = False,
    seed: int = 0,
    **reading: Any,
) -> SearchResult:
    """The distances from one vertex, and a shortest path to another.

    Args:
        source: The vertex to start from.
        target: The vertex to find a path to.
        reverse: In a directed graph, measure the way to the source. The path then starts at the target.
        seed: Has no effect, since no random choice decides the result.

    >>> import gdmpi
    >>> result = gdmpi.search("cycle:6", 1, 5)
    >>> result.distance, result.path, result.farthest
    (2, [1, 0, 5], 4)
    >>> near = gdmpi.search("cycle:6", 1, within=1)
    >>> near.labels[near.is_reached].tolist()
    [0, 1, 2]
    """
    began = time.monotonic()
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    with graph._blocks.comm.agreeing():
        start, end = graph._nodes.label(source), None if target is None else graph._nodes.label(target)
        within, reverse = checked_limit(within), bool(reverse)
    call = {"start": start, "target": end, "within": within, "reverse": reverse}
    blocks = unwrap(graph, "search", largest_component, threads, **call)
    meter = Meter(blocks, began, seed)
    found = paths.search(blocks, start, end, within, reverse)
    return meter.stamped(SearchResult(Origin.computed(graph, blocks, found.save), found))

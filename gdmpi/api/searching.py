"""Distances from one vertex, and a shortest path."""

import os
from typing import Any

import numpy as np

from gdmpi.algorithms import paths
from gdmpi.api.arguments import require_same
from gdmpi.api.frames import vertex_frame
from gdmpi.api.graph import Graph, Path, unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.vertex_array import by_vertex
from gdmpi.wording import counted, number


class SearchResult:
    """What `search` returns.

    The source reaches `reached` vertices, itself included; `farthest` is at the distance `eccentricity`.
    `path` lists the vertices from the source to the target, and `distance` is its length; both are None
    if there is no path. `labels` and `distances` (-1 for no path) hold this rank's vertices.
    """

    def __init__(self, _found: paths.Searched, _graph: Graph) -> None:
        self._found, self._graph = _found, _graph
        nodes, blocks = _graph._nodes, _found.graph
        self.source = nodes.node(_found.start)
        self.target = None if _found.target is None else nodes.node(_found.target)
        self.eccentricity, self.reached = _found.eccentricity, _found.reached
        self.farthest = nodes.node(_found.farthest)
        self.distance = _found.distance
        self.path = None if _found.path is None else [nodes.node(label) for label in _found.path]
        self.labels = by_vertex(blocks, nodes.array(blocks.labels))
        self.distances = by_vertex(blocks, _found.distances)
        self.notes = _graph._news

    def __repr__(self) -> str:
        found = f"reaches {counted(self.reached, 'vertex', 'vertices')} within {number(self.eccentricity)}"
        if self.target is not None:
            apart = (
                "has no path" if self.distance is None else f"has a path of length {number(self.distance)}"
            )
            found = f"{apart} to {self.target!r}"
        return f"<gdmpi.SearchResult: {self.source!r} {found}>"

    def to_pandas(self) -> Any:
        """The columns vertex and distance (NaN for no path). Collective."""
        blocks, distances = self._found.graph, self._found.distances
        require_same(blocks.comm, "to_pandas")
        if self.reached < blocks.vertices:
            distances = np.where(distances >= 0, distances, np.nan)
        return vertex_frame(blocks.comm, {"vertex": self.labels, "distance": distances})

    def save(self, path: Path) -> None:
        """Write HDF5, or rows of vertex,distance if the name ends in .csv, .tsv or .txt. Collective."""
        require_same(self._found.graph.comm, "save", path=path)
        self._found.save(os.fspath(path))


@documented
def search(
    graph: GraphLike,
    source: Any,
    target: Any = None,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    largest_component: bool = False,
) -> SearchResult:
    """The distances from one vertex, and a shortest path to another.

    Args:
        source: The vertex to start from.
        target: The vertex to find a path to.

    >>> import gdmpi
    >>> result = gdmpi.search("cycle:6", 1, 5)
    >>> result.distance, result.path, result.farthest
    (2, [1, 0, 5], 4)
    """
    graph = as_graph(graph, weight, weighted, directed, comm)
    with graph._blocks.comm.agreeing():
        start, end = graph._nodes.label(source), None if target is None else graph._nodes.label(target)
    blocks = unwrap(graph, "search", largest_component, threads, start=start, target=end)
    return SearchResult(paths.search(blocks, start, end), graph)

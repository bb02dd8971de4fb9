"""The nearest of several sources."""

import time
from typing import Any

import numpy as np

from gdmpi.algorithms.nearest import nearest as find_nearest
from gdmpi.api.facts import Meter
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.parameters import documented
from gdmpi.api.per_vertex import Origin, TableResult
from gdmpi.api.sets import vertices_of
from gdmpi.io.columns import cells
from gdmpi.io.vertex_table import VertexTable
from gdmpi.options import checked_limit
from gdmpi.wording import counted, number


class NearestResult(TableResult):
    """What `nearest` returns.

    The `sources` (a count; `source_labels` lists them as given) reach `reached` vertices, themselves
    included. Of those, `farthest` is at the distance `radius`, and `mean` is their mean distance.
    `within` is the limit, if any, and `reverse` says that the distances lead to the sources.

    `labels`, `is_reached`, `distances` (inf for no path) and `source_index` (a position in
    `source_labels`, or -1) hold this rank's vertices. `to_pandas` gives the columns vertex, source and
    distance; the last two are empty where no source is in reach.
    """

    def __init__(self, _origin: Origin, _table: VertexTable) -> None:
        super().__init__(_origin, _table)
        figures, (labels, positions) = _table.figures, _table.columns["source"]
        self.sources: int = figures["sources"]
        self.reached: int = figures["reached"]
        self.radius: int | float = figures["radius"]
        self.mean: float = figures["mean"]
        self.farthest = _origin.nodes.node(figures["farthest"])
        self.within, self.reverse = figures.get("within"), bool(figures["reverse"])
        self.source_labels = _origin.nodes.array(labels)
        distances, is_beyond = cells(_table.columns["distance"])
        self.source_index = self._spread(np.asarray(positions))
        self.is_reached = self._spread(~is_beyond)
        self.distances = self._spread(np.where(is_beyond, np.inf, distances))

    def __repr__(self) -> str:
        reached, sources = counted(self.reached, "vertex", "vertices"), counted(self.sources, "source")
        return f"<gdmpi.NearestResult: {reached} within {number(self.radius)} of {sources}>"


@documented
def nearest(
    graph: GraphLike,
    sources: Any,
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
) -> NearestResult:
    """Each vertex's nearest source, and how far that is, from one search.

    Args:
        sources: Any iterable of vertices, or a file with labels in its first column. Of two that are
            equally near, the one listed first wins.
        reverse: In a directed graph, measure the way to the sources.
        seed: Has no effect, since no random choice decides the result.

    >>> import gdmpi
    >>> result = gdmpi.nearest("path:7", [4, 0], within=1)
    >>> result.source_index.tolist(), result.distances.tolist()
    ([1, 1, -1, 0, 0, 0, -1], [0.0, 1.0, inf, 1.0, 0.0, 1.0, inf])
    """
    began = time.monotonic()
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    with graph._blocks.comm.agreeing():
        within, reverse = checked_limit(within), bool(reverse)
    blocks = unwrap(graph, "nearest", largest_component, threads, within=within, reverse=reverse)
    meter = Meter(blocks, began, seed)
    table = find_nearest(blocks, vertices_of(blocks, graph._nodes, "sources", sources), within, reverse)
    return meter.stamped(NearestResult(Origin.computed(graph, blocks, table.save), table))

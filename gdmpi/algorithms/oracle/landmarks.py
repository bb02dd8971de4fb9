"""Choosing landmarks, the same number in every component, and measuring the distances to them.

A landmark on the way between two vertices gives a tight upper bound, and one beyond them a tight
lower bound. So some are hubs or random vertices, and some lie far out.
"""

import numpy as np

from gdmpi.algorithms.components import Components
from gdmpi.arrays import Array
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.grouping import Grouping
from gdmpi.hashing import stream, uniforms

_BYTES_PER_VERTEX = 64
# The kinds of landmark in each pass of sweeps. A far one is chosen by the passes before its own.
# The first half is a good mix by itself.
_PASSES = (
    ("hub", "random"),
    ("far", "random"),
    ("far", "random", "random", "random"),
    ("hub", "far", "random", "random"),
    ("hub", "far", "random", "random"),
)


def narrowest(values: Array, greatest: float) -> Array:
    """Whole lengths in the least unsigned type that holds the greatest on any rank."""
    return values if values.dtype.kind == "f" else values.astype(np.min_scalar_type(int(greatest)))


def landmark_distances(components: Components, seed: int) -> Array:
    """A row for each owned vertex. In a small component every vertex is a landmark. Collective."""
    decomposition = components.decomposition
    graph = decomposition.graph
    groups = Grouping(graph.blocks, decomposition.by_vertex(components.lowest_vertex).astype(np.uint32))
    vertices, degrees = np.arange(graph.blocks.first, graph.blocks.stop), graph.degrees()
    unused, nearest = np.ones(graph.owned, np.bool_), np.full(graph.owned, np.inf)
    columns: list[Array] = []

    def choose(kind: str, number: int) -> Array:
        """An unused vertex in each component, while there is one."""
        if kind == "random":
            scores = (degrees + 1) / (1 + 2.0**53 * uniforms(stream(seed, "landmark", number), vertices))
        else:
            scores = degrees if kind == "hub" else nearest
        sources = np.flatnonzero(groups.best(np.where(unused, scores, -1.0), vertices))
        unused[sources] = False
        return sources

    for kinds in _PASSES:
        lanes: list[Array] = []
        for kind in kinds:
            if graph.comm.any(unused.any()):
                lanes.append(choose(kind, len(columns) + len(lanes)))
        for distance in sweeper(graph).nearest_each(lanes):
            np.minimum(nearest, distance, out=nearest)
            columns.append(narrowest(distance, graph.comm.max(distance.max(initial=0))))
        room = _BYTES_PER_VERTEX // max(column.itemsize for column in columns)
        if len(columns) >= room or len(lanes) < len(kinds):
            break
    return np.column_stack(columns[:room])

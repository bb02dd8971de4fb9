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

MOST_LANDMARKS = 16
_BYTES_PER_VERTEX = 64
# The kinds of landmark, in the order of choosing. The first half is a good mix on its own.
_PLAN = (
    *("hub", "far", "random", "random", "far", "random", "random", "random"),
    *("hub", "random", "far", "random", "hub", "random", "far", "random"),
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
    unused, nearest = np.ones(graph.owned, np.bool_), np.zeros(graph.owned)
    columns: list[Array] = []
    while len(columns) < MOST_LANDMARKS:
        kind = _PLAN[len(columns)]
        if kind == "random":
            scores = (degrees + 1) / (
                1 + 2.0**53 * uniforms(stream(seed, "landmark", len(columns)), vertices)
            )
        else:
            scores = degrees if kind == "hub" else nearest
        sources = np.flatnonzero(groups.best(np.where(unused, scores, -1.0), vertices))
        distance = sweeper(graph).nearest(sources)
        unused[sources] = False
        nearest = np.minimum(nearest, distance) if columns else distance.astype(np.float64)
        columns.append(narrowest(distance, graph.comm.max(distance.max(initial=0))))
        room = _BYTES_PER_VERTEX // max(column.itemsize for column in columns)
        if len(columns) >= room or not graph.comm.any(unused.any()):
            return np.column_stack(columns[:room])
    return np.column_stack(columns)

"""A graph's edges as rows."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph


def edge_rows(graph: BlockGraph) -> tuple[Array, Array | None]:
    """This rank's share of the edges, as ascending pairs of vertices, and their weights."""
    vertices = graph.slot_vertices().astype(np.int64)
    tails = np.repeat(vertices[: graph.owned], graph.degrees())
    heads = vertices[graph.neighbors[: len(tails)]]
    once = slice(None) if graph.directed else tails < heads
    return np.column_stack((tails[once], heads[once])), None if graph.weights is None else graph.weights[once]

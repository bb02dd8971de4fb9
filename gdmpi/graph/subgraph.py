"""Cutting components out of a graph."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import PIECE_EDGES, Edges, build_graph
from gdmpi.graph.csr import BlockGraph


def whole_components(graph: BlockGraph, members: Array) -> BlockGraph:
    """The graph on these ascending owned slots, which no edge leaves, in balanced blocks. Collective."""
    kept = Blocks.of(graph.comm, len(members))
    number = np.full(graph.owned, -1, np.int32)
    number[members] = np.arange(kept.first, kept.stop)
    number = graph.halo.extend(number)
    pieces = []
    for start in range(0, graph.offsets[-1], PIECE_EDGES):
        stop = min(start + PIECE_EDGES, graph.offsets[-1])
        first_row, stop_row = np.searchsorted(graph.offsets, (start, stop - 1), side="right") - (1, 0)
        lengths = np.diff(np.clip(graph.offsets[first_row : stop_row + 1], start, stop))
        tails, heads = np.repeat(number[first_row:stop_row], lengths), number[graph.neighbors[start:stop]]
        once = tails < heads
        weights = None if graph.weights is None else graph.weights[start:stop][once]
        pieces.append(Edges(np.column_stack((tails[once], heads[once])).astype(np.uint32), weights))
    weight_type = None if graph.weights is None else graph.weights.dtype.type
    part = build_graph(
        graph.comm, graph.source or "graph", kept.total, pieces, graph.labels[members], weight_type
    )
    part.source, part.reading = graph.source, graph.reading
    return part

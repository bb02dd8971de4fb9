"""Cutting parts out of a graph."""

from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.graph.build import PIECE_EDGES, Edges, build_graph
from gdmpi.graph.csr import BlockGraph, Rows
from gdmpi.graph.gathering import renumbered


def row_pieces(rows: BlockGraph | Rows) -> Iterator[tuple[Array, Array, Array | None]]:
    """The entries, a bounded number at a time: the row of each, the slot that it names, and its weight."""
    offsets = rows.offsets
    for start in range(0, offsets[-1], PIECE_EDGES):
        stop = min(start + PIECE_EDGES, offsets[-1])
        first_row, stop_row = np.searchsorted(offsets, (start, stop - 1), side="right") - (1, 0)
        lengths = np.diff(np.clip(offsets[first_row : stop_row + 1], start, stop))
        tails = np.repeat(np.arange(first_row, stop_row, dtype=np.uint32), lengths)
        yield tails, rows.neighbors[start:stop], None if rows.weights is None else rows.weights[start:stop]


def whole_components(graph: BlockGraph, members: Array) -> BlockGraph:
    """The graph on these ascending owned slots, with the edges among them, in balanced blocks. Collective."""
    number, vertices = renumbered(graph, members)
    pieces = []
    for rows, slots, weights in row_pieces(graph):
        tails, heads = number[rows], number[slots]
        kept = (tails >= 0) & (heads >= 0 if graph.directed else tails < heads)
        ends = np.column_stack((tails[kept], heads[kept])).astype(np.uint32)
        pieces.append(Edges(ends, None if weights is None else weights[kept]))
    weight_type = None if graph.weights is None else graph.weights.dtype.type
    name, labels = graph.source or "graph", graph.labels[members]
    part = build_graph(graph.comm, name, vertices, pieces, labels, weight_type, graph.directed)
    part.source, part.reading, part.label_type = graph.source, graph.reading, graph.label_type
    if graph.coordinates is not None:
        coordinates = graph.coordinates.moved(members, part.blocks)
        part.coordinates = coordinates if graph.comm.any(coordinates.known.any()) else None
    return part


def entries_of(offsets: Array, rows: Array) -> Array:
    """The positions of these rows' entries, row after row."""
    lengths = offsets[1:][rows] - offsets[rows]
    starts = starts_of(lengths)
    return np.arange(starts[-1]) + np.repeat(offsets[rows] - starts[:-1], lengths)

"""The pieces that a graph falls into when directions are ignored. No search leaves its piece."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.components import find_components
from gdmpi.arrays import Array, starts_of
from gdmpi.engine.lengths import Lengths
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import ROW_PADDING, BlockGraph
from gdmpi.graph.subgraph import entries_of
from gdmpi.jit import kernel
from gdmpi.parallel.routing import Route

_CACHED_VERTICES = 1 << 17


class Pieces(NamedTuple):
    """By owned vertex."""

    name: Array
    size: Array


class LocalRows(NamedTuple):
    """Whole pieces on one rank, with their own numbers."""

    vertices: Array  # the global number of each
    size: Array  # that of its piece
    offsets: Array
    neighbors: Array
    weights: Array  # empty by hops


def find_pieces(lengths: Lengths) -> Pieces:
    """Collective."""
    graph = lengths.graph
    # The clusters that find components also lay out a graph that is too large for the cache.
    if lengths.is_joined and (graph.directed or graph.vertices <= _CACHED_VERTICES):
        return Pieces(np.zeros(graph.owned, np.int64), np.full(graph.owned, graph.vertices))
    if graph.incoming is not None:
        offsets, neighbors = _united(*graph.rows[:2], *graph.incoming[:2], graph.slot_vertices())
        edges = graph.comm.sum(int(offsets[-1])) // 2
        graph = replace(graph, offsets=offsets, neighbors=neighbors, weights=None, incoming=None, edges=edges)
    components = find_components(graph)
    if graph is lengths.graph and not graph.weighted:
        sweeper(graph).sweep([lengths.hub])  # They made the engine forget how deep the graph is.
    by_vertex = components.decomposition.by_vertex
    return Pieces(by_vertex(components.leader), by_vertex(components.size))


def deal_pieces(graph: BlockGraph, pieces: Pieces, slots: Array) -> LocalRows:
    """Send each of the pieces that these ascending slots make up to one rank. Collective."""
    comm, degrees, entries = graph.comm, graph.degrees()[slots], entries_of(graph.offsets, slots)
    homes = pieces.name[slots] % comm.size
    by_vertex, by_entry = Route(comm, homes), Route(comm, np.repeat(homes, degrees))
    vertices = by_vertex.send(slots + graph.blocks.first)
    heads = by_entry.send(graph.slot_vertices()[graph.neighbors[entries]])
    return LocalRows(
        vertices,
        by_vertex.send(pieces.size[slots]),
        starts_of(by_vertex.send(degrees)),
        np.searchsorted(vertices, heads).astype(np.uint32),
        np.empty(0, np.int64) if graph.weights is None else by_entry.send(graph.weights[entries]),
    )


@kernel
def _united(
    offsets: Array, neighbors: Array, back_offsets: Array, back_neighbors: Array, number: Array
) -> tuple[Array, Array]:
    """Merge each vertex's two rows, which are in the order of `number`."""
    new_offsets, size = np.zeros(len(offsets), np.int64), 0
    merged = np.zeros(offsets[-1] + back_offsets[-1] + ROW_PADDING, np.uint32)
    for vertex in range(len(offsets) - 1):
        out, back = offsets[vertex], back_offsets[vertex]
        while out < offsets[vertex + 1] or back < back_offsets[vertex + 1]:
            one = neighbors[out] if out < offsets[vertex + 1] else back_neighbors[back]
            other = back_neighbors[back] if back < back_offsets[vertex + 1] else one
            merged[size] = one if number[one] < number[other] else other
            out, back, size = out + (one == merged[size]), back + (other == merged[size]), size + 1
        new_offsets[vertex + 1] = size
    return new_offsets, merged[: size + ROW_PADDING]

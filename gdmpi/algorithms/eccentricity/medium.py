"""Cutting out components too large for one rank's search, and too small for a sweep of everything."""

from collections.abc import Iterator

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import graph_from_rows
from gdmpi.graph.csr import ROW_PADDING, BlockGraph
from gdmpi.graph.subgraph import entries_of


def each_component(graph: BlockGraph, slots: Array, component: Array) -> Iterator[tuple[BlockGraph, Array]]:
    """Each component as a graph, with the slots that its owned vertices have here. Collective.

    `slots` are the ascending owned vertices of whole components, which `component` names. Vertices stay
    on their ranks, so cutting one out takes time for its own size only.
    """
    comm, names = graph.comm, np.unique(graph.comm.concatenate(np.unique(component)))
    index = np.searchsorted(names, component)
    slots, counts = slots[np.argsort(index, kind="stable")], np.bincount(index, minlength=len(names))
    by_rank, starts = np.array(comm.allgather(counts)), starts_of(counts)
    number = np.zeros(graph.owned, np.uint32)
    number[slots] = np.arange(len(slots)) + np.repeat(by_rank[: comm.rank].sum(axis=0) - starts[:-1], counts)
    number = graph.halo.extend(number)
    for which in range(len(names)):
        members = slots[starts[which] : starts[which + 1]]
        entries = entries_of(graph.offsets, members)
        offsets = starts_of(graph.offsets[members + 1] - graph.offsets[members])
        neighbors = np.concatenate((number[graph.neighbors[entries]], np.zeros(ROW_PADDING, np.uint32)))
        weights = None if graph.weights is None else graph.weights[entries]
        blocks = Blocks(comm, starts_of(by_rank[:, which]))
        yield graph_from_rows("a component", blocks, offsets, neighbors, weights, members), members

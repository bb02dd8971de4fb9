"""Bringing a graph's rows, or those of some members, to rank 0."""

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph, Rows


def renumbered(graph: BlockGraph, members: Array) -> tuple[Array, int]:
    """Each slot's number among all ranks' members, or -1; and how many they are. Collective."""
    kept = Blocks.of(graph.comm, len(members))
    number = np.full(graph.owned, -1, np.int32)
    number[members] = np.arange(kept.first, kept.stop)
    return graph.halo.extend(number), kept.total


def gathered_rows(graph: BlockGraph, members: Array | None = None) -> Rows:
    """The whole rows on rank 0, unpadded, and none elsewhere. Collective.

    `members` are the ascending owned slots to keep, which must include both ends of every entry.
    """
    comm, degrees = graph.comm, graph.degrees().astype(np.int32)
    number = graph.slot_vertices() if members is None else renumbered(graph, members)[0].view(np.uint32)
    offsets = starts_of(comm.gather(degrees if members is None else degrees[members]))
    neighbors = comm.gather(number.take(graph.neighbors[: graph.offsets[-1]]))
    return Rows(offsets, neighbors, None if graph.weights is None else comm.gather(graph.weights))

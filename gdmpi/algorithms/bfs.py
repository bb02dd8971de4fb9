"""The paper's baseline: one search from a source in each component gives [ecc, 2 ecc]."""

import numpy as np

from gdmpi.algorithms.components import find_components
from gdmpi.algorithms.exact.record import Record
from gdmpi.arrays import unreached
from gdmpi.engine.search import farthest
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream


def one_search(graph: BlockGraph, seed: int) -> tuple[Record, int]:
    """The greatest eccentricity found, and the number of components."""
    comm, degrees = graph.comm, graph.degrees()
    (first,) = sweeper(graph).sweep([int(stream(seed, "bfs")) % graph.vertices])
    record = Record(graph.vertices, sweeps=1)
    record.offer(first.eccentricity, first.source, first.farthest)
    missed = first.distance == unreached(first.distance.dtype)
    if not comm.any(degrees[missed].any()):
        return record, 1 + comm.sum(int(np.count_nonzero(missed)))
    components = find_components(graph)
    source = components.decomposition.by_vertex(components.lowest_vertex)
    is_source = missed & (source == np.arange(graph.blocks.first, graph.blocks.stop))
    ((eccentricity, far),) = farthest(graph, [sweeper(graph).nearest(np.flatnonzero(is_source))])
    record.offer(eccentricity, graph.blocks.share(source, np.array([far])).item(), far)
    return record, components.count

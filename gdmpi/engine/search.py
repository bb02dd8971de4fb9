"""Growth as the algorithms see it, by hops or by weight, and picking vertices by their values."""

import numpy as np

from gdmpi.arrays import Array, Distance, Scalar, unreached
from gdmpi.engine.growth import HopGrowth
from gdmpi.engine.weighted_growth import WeightedGrowth
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

Growth = HopGrowth | WeightedGrowth


def start_growth(graph: BlockGraph) -> Growth:
    return WeightedGrowth(graph) if graph.weighted else HopGrowth(graph)


def farthest(graph: BlockGraph, found: list[Array]) -> list[tuple[Distance, int]]:
    """For each array over the owned vertices, the greatest finite value and the lowest vertex that has it."""
    return overall_farthest(graph, [own_farthest(graph, distance) for distance in found])


def own_farthest(graph: BlockGraph, distance: Array) -> tuple[Distance, int]:
    """`farthest` on this rank alone. The value is -1 if none is finite."""
    value, slot = _greatest(distance, unreached(distance.dtype))
    return value, graph.blocks.first + slot


def overall_farthest(graph: BlockGraph, own: list[tuple[Distance, int]]) -> list[tuple[Distance, int]]:
    return [max(lane, key=lambda end: end[0]) for lane in zip(*graph.comm.allgather(own), strict=True)]


def highest(graph: BlockGraph, slots: Array, scores: Array, count: int) -> list[int]:
    """The `count` best-scoring vertices among all ranks' ascending slots, best first; lower ones win ties."""
    if len(scores) > count:
        cut = scores.max() if count == 1 else np.partition(scores, -count)[-count]
        chosen = np.concatenate((np.flatnonzero(scores > cut), np.flatnonzero(scores == cut)[:count]))
        slots, scores = slots[chosen], scores[chosen]
    own = list(zip((-scores).tolist(), (slots.astype(np.int64) + graph.blocks.first).tolist(), strict=True))
    return [
        vertex for _, vertex in sorted(pair for part in graph.comm.allgather(own) for pair in part)[:count]
    ]


@kernel
def _greatest(values: Array, infinite: Scalar) -> tuple[Distance, int]:
    nothing = values.dtype.type(-1)
    best = nothing
    for i in range(len(values)):
        best = max(best, values[i] if values[i] != infinite else nothing)
    # Whole chunks are tested at once, which the compiler can vectorise.
    for begin in range(0, len(values), 1024):
        hits = 0
        for i in range(np.uint64(begin), np.uint64(min(begin + 1024, len(values)))):
            hits += values[i] == best
        if hits:
            while values[begin] != best:
                begin += 1
            return best, begin
    return best, 0

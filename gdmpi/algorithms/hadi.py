"""The distribution of distances, estimated by HADI (Kang, Tsourakakis, Appel, Faloutsos and Leskovec).

Memory does not grow with the number of registers: the vertices are dealt into parts, and each part
is counted in a pass of its own. The passes add up to one HyperLogLog sketch with all the registers.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from gdmpi.engine.sketches import REGISTERS, Sketches
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream
from gdmpi.options import Sketching
from gdmpi.results import DistancesResult

_EFFECTIVE_SHARE = 0.9
_LEAST_PASSES, _MOST_PASSES = 4, 128
# Between those, the default takes as many passes as make about this many merges of sketches.
_MERGES = 2**29

# Called on every rank after each round, with the pass (from 1), the number of passes and the distance.
Report = Callable[[int, int, int], object]


def require_hops(weighted: bool) -> None:
    if weighted:
        raise OptionError("distances counts hops, and has no weighted form; leave out the weights")


def distance_distribution(
    graph: BlockGraph, options: Sketching, report: Report | None = None, merges: int = _MERGES
) -> DistancesResult:
    require_hops(graph.weighted)
    sketches, key = Sketches(graph), stream(options.seed, "hadi")
    passes = (
        math.ceil(options.registers / REGISTERS)
        if options.registers
        else _default_passes(sketches, key, merges)
    )
    # The ordered pairs at each distance, in the sketches' unit.
    pairs = [0, 0] if graph.edges else [0]
    for part in range(passes):
        for distance, gain in enumerate(sketches.growth(key, part, passes), 1):
            if distance == len(pairs):
                pairs.append(0)
            pairs[distance] += gain
            if report is not None:
                report(part + 1, passes, distance)
    if graph.edges:
        pairs[1] = (1 if graph.directed else 2) * graph.edges * sketches.unit
    within = list(itertools.accumulate(pairs))
    return DistancesResult(
        pairs_within=tuple(graph.vertices + round(count / sketches.unit) for count in within),
        effective_diameter=effective_diameter(within),
        mean_distance=sum(distance * count for distance, count in enumerate(pairs)) / max(within[-1], 1),
        diameter_estimate=len(pairs) - 1,
        registers=passes * REGISTERS,
        relative_error=1.04 / math.sqrt(passes * REGISTERS),
    )


def _default_passes(sketches: Sketches, key: np.uint64, merges: int) -> int:
    """A trial pass with few vertices finds the rounds that a pass takes, whichever component is deepest."""
    per_round = sketches.graph.vertices + int(sketches.graph.comm.sum(sketches.graph.offsets[-1]))
    trial = itertools.islice(sketches.growth(key, 0, _MOST_PASSES), merges // _LEAST_PASSES // per_round)
    rounds = 1 + sum(1 for _ in trial)
    return min(max(merges // (per_round * rounds), _LEAST_PASSES), _MOST_PASSES)


def effective_diameter(within: Sequence[float]) -> float:
    wanted = _EFFECTIVE_SHARE * within[-1]
    distance = next(distance for distance, count in enumerate(within) if count >= wanted)
    if distance == 0:
        return 0.0
    return distance - (within[distance] - wanted) / (within[distance] - within[distance - 1])

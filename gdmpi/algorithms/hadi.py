"""The distribution of distances, estimated by HADI (Kang, Tsourakakis, Appel, Faloutsos and Leskovec).

Memory does not grow with the number of registers: the vertices are dealt into parts, and each part
is counted in a pass of its own. The passes add up to one HyperLogLog sketch with all the registers.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from gdmpi.engine.sketches import REGISTERS, Sketches
from gdmpi.engine.sweeper import sweeper
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream
from gdmpi.options import Sketching
from gdmpi.parallel.comm import Comm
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
    whole = None if graph.blocks.is_shared else sweeper(graph).whole_instead_of(_MOST_PASSES * graph.vertices)
    sketches, key = Sketches(whole or graph), stream(options.seed, "hadi")
    passes = (
        math.ceil(options.registers / REGISTERS)
        if options.registers
        else _default_passes(sketches, key, merges)
    )
    # The ordered pairs at each distance, in the sketches' unit.
    pairs = [0, 0] if graph.edges else [0]
    for part, gains in enumerate(_gains_by_part(graph.comm, sketches, key, passes)):
        for distance, gain in enumerate(gains, 1):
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


def _gains_by_part(comm: Comm, sketches: Sketches, key: np.uint64, parts: int) -> Iterator[Iterable[int]]:
    """Ranks that each hold the whole graph take parts of their own."""
    if sketches.graph.comm.size == comm.size:
        yield from (sketches.growth(key, part, parts) for part in range(parts))
        return
    for first in range(0, parts, comm.size):
        with comm.agreeing():
            own = list(sketches.growth(key, first + comm.rank, parts)) if first + comm.rank < parts else []
        yield from comm.allgather(own)[: parts - first]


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

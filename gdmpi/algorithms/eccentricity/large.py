"""Choosing the sweeps in one large component.

A round draws a few open pairs, and sweeps from their ends, which raises the lower bounds. It then sweeps
from the most central vertex on a shortest path between each two, which closes every pair like them. Where
rounds close little, as on a ring, the smaller side is swept vertex by vertex.
"""

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from gdmpi.algorithms.components import Components
from gdmpi.algorithms.eccentricity.known import Known
from gdmpi.algorithms.eccentricity.pairs import OpenPairs
from gdmpi.algorithms.exact.groups import MOST_GROUPS
from gdmpi.arrays import Array, Distance, Scalar, signed, unreached
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import Sweep, sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream
from gdmpi.jit import kernel

# Rounds grow with the sweeps so far, so that pruning stays a small part of the work.
_SWEEPS_PER_DRAWN_PAIR = 12
_SWEEPS_PER_PAIR = 3
# Sweeping one side vertex by vertex closes its pairs at a known rate. Rounds must beat it by this factor.
_LEAST_GAIN = 5
_CHUNK = 256


class LargeComponent:
    def __init__(
        self, graph: BlockGraph, components: Components, chosen: Array, known: Known, seed: int
    ) -> None:
        """`chosen` says of each owned cluster whether it is in this component. Collective."""
        self._graph, decomposition = graph, components.decomposition
        self._engine, self._known, self._seed = sweeper(graph), known, seed
        starts = graph.comm.starts(int(np.count_nonzero(chosen)))
        clusters = int(starts[-1])
        groups = min(clusters, MOST_GROUPS)
        group = (starts[graph.comm.rank] + np.cumsum(chosen) - 1) * groups // clusters
        members = np.arange(graph.owned) if components.count == 1 else components.members(chosen)
        by_vertex = decomposition.by_vertex(group.astype(np.uint32))
        self._pairs = OpenPairs(graph, known, members, by_vertex, groups)
        degrees = np.where(known.lower < known.upper, graph.degrees(), -1)
        self._hub = highest(graph, members, degrees if components.count == 1 else degrees[members], 1)
        self._sweeps = self._most_sweeps = 0

    def passes(self, most_sweeps: int) -> Iterator[int]:
        """Yield each pass's number of sweeps. The caller stops asking once they come to `most_sweeps`."""
        self._most_sweeps, pairs = most_sweeps, self._pairs
        if pairs.sources.count and pairs.targets.count:
            yield from self._begin()
        else:
            pairs.prune()
        plain = 0
        while pairs.sources.count:
            sweeps, sources, targets = self._sweeps, pairs.sources.count, pairs.targets.count
            drawn = max(min(sweeps // _SWEEPS_PER_DRAWN_PAIR, pairs.room // _SWEEPS_PER_PAIR) // 2 * 2, 2)
            smaller = pairs.sources if sources < targets else pairs.targets
            if smaller.count <= _SWEEPS_PER_PAIR * drawn + plain:
                yield from self._sweep_all(smaller.everyone(), store=False)
            else:
                yield from self._round(drawn)
                if plain:
                    yield from self._sweep_all(smaller.draw(self._key(), plain)[0], store=False)
            pairs.prune()
            closed = math.log(sources * targets / max(pairs.sources.count * pairs.targets.count, 1))
            stalled = closed * min(sources, targets) < _LEAST_GAIN * (self._sweeps - sweeps)
            plain = max(2 * plain, self._engine.batch) if stalled else 0
            plain = min(plain, self._sweeps // 4 * 2)

    def _begin(self) -> Iterator[int]:
        """From the vertex of highest degree and a random one, and then from what is farthest from them."""
        found = yield from self._sweep(self._evened(self._hub))
        yield from self._sweep(self._evened([sweep.farthest for sweep in found]))

    def _round(self, count: int) -> Iterator[int]:
        pairs, middles = self._pairs, []
        drawn = pairs.worst_targets(*pairs.sources.draw(self._key(), count))
        # Middles close far more than ends, so a large round keeps its room for them.
        store_ends = 2 * _SWEEPS_PER_PAIR * count <= pairs.room
        while drawn:
            some, drawn = drawn[: self._engine.batch // 2], drawn[self._engine.batch // 2 :]
            found = yield from self._sweep(self._evened([end for pair in some for end in pair]), store_ends)
            by_source = {sweep.source: sweep for sweep in found}
            middles += self._middles([(by_source[source], by_source[target]) for source, target in some])
        fresh = [middle for middle in middles if middle not in pairs.stored]
        yield from self._sweep_all(self._evened(fresh), store=True)

    def _middles(self, ends: list[tuple[Sweep, Sweep]]) -> list[int]:
        """For each two sweeps, the vertex of least lower bound on a shortest path between their sources."""
        graph, lower, offers = self._graph, self._known.lower, []
        apart = np.zeros(len(ends), lower.dtype)
        for i, (one, other) in enumerate(ends):
            if graph.blocks.first <= other.source < graph.blocks.stop:
                apart[i] = one.distance[other.source - graph.blocks.first]
        for (one, other), length in zip(ends, graph.comm.max(apart) * self._pairs.tie, strict=True):
            infinite = unreached(one.distance.dtype)
            bound, degree, slot = _most_central(
                graph.offsets, lower, one.distance, other.distance, infinite, length
            )
            offers.append((slot < 0, bound, -degree, graph.blocks.first + slot))
        return [min(by_rank)[3] for by_rank in zip(*graph.comm.allgather(offers), strict=True)]

    def _evened(self, vertices: Sequence[int]) -> list[int]:
        """Sweeps run side by side, so an odd one out is joined by an open target at no cost."""
        distinct = list(dict.fromkeys(vertices))
        if len(distinct) % 2:
            spares = self._pairs.targets.draw(self._key(), 4)[0]
            distinct += [spare for spare in spares if spare not in distinct + self._pairs.stored][:1]
        return distinct

    def _key(self) -> np.uint64:
        return stream(self._seed, "eccentricity", self._sweeps)

    def _sweep_all(self, sources: list[int], store: bool) -> Iterator[int]:
        while sources:
            some, sources = sources[: self._engine.batch], sources[self._engine.batch :]
            yield from self._sweep(some, store)

    def _sweep(self, sources: list[int], store: bool = True) -> Generator[int, None, list[Sweep]]:
        found = self._engine.sweep(sources[: self._most_sweeps - self._sweeps])
        for sweep in found:
            self._pairs.absorb(sweep, store)
        self._sweeps += len(found)
        yield len(found)
        return found


@kernel
def _most_central(
    offsets: Array, lower: Array, one: Array, other: Array, infinite: Scalar, length: Scalar
) -> tuple[Distance, int, int]:
    """The least bound on the paths of this length, with the highest degree there and its slot, or -1."""
    number = lower.dtype.type
    least, degree, slot = number(0), 0, -1
    for start in range(0, len(lower), _CHUNK):
        # Few vertices lie on the paths, and a whole chunk is ruled out at the speed of vectors.
        chunk, hits = range(np.uint64(start), np.uint64(min(start + _CHUNK, len(lower)))), False
        for i in chunk:
            hits |= (one[i] != infinite) & (number(one[i]) <= number(length - number(other[i])))
        if not hits:
            continue
        for i in chunk:
            if one[i] != infinite and number(one[i]) <= number(length - number(other[i])):
                own = offsets[signed(i) + 1] - offsets[i]
                if slot < 0 or lower[i] < least or (lower[i] == least and own > degree):
                    least, degree, slot = lower[i], own, signed(i)
    return least, degree, slot

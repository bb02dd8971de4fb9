"""The pairs that a core joins: each source reaches the core, and the core reaches each target.

A pivot s is swept both ways, and shows that d(u, t) <= d(u, s) + d(s, t). A round takes a few open pairs,
sweeps from their sources and towards their targets, and makes a pivot of a vertex on each shortest path.
Where rounds close little, the smaller side is swept vertex by vertex.
"""

import math
from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.directed.findings import Findings, reached
from gdmpi.algorithms.directed.runs import needless_ends
from gdmpi.algorithms.eccentricity.known import Known
from gdmpi.algorithms.eccentricity.pair_kernels import bound_targets
from gdmpi.algorithms.eccentricity.pairs import OpenPairs
from gdmpi.arrays import Array, Distance, Scalar, unreached
from gdmpi.engine.search import highest
from gdmpi.engine.sweeper import Sweep
from gdmpi.hashing import stream
from gdmpi.jit import kernel

# Rounds grow with the sweeps so far, so that pruning stays a small part of the work.
_SWEEPS_PER_DRAWN_PAIR = 16
_SWEEPS_PER_PAIR = 4
# Sweeping one side vertex by vertex closes its pairs at a known rate. Rounds must beat it by this factor.
_LEAST_GAIN = 4


class JoinedPairs:
    """`upper` bounds each owned vertex's distances to the open targets. Methods are collective."""

    def __init__(self, findings: Findings, inside: Array, ahead: Sweep, behind: Sweep, seed: int) -> None:
        """`ahead` and `behind` are the two sweeps of a vertex of the core, which `inside` marks."""
        graph, shared = findings.graph, findings.known
        self._findings, self._graph, self._inside, self._seed = findings, graph, inside, seed
        self.upper = np.where(reached(behind), shared.upper, 0).astype(findings.kind, copy=False)
        self.is_target = reached(ahead) & shared.is_target
        if not findings.every:
            sources, targets = needless_ends(graph, inside)
            self.upper[sources], self.is_target[targets] = 0, False
        known = Known(shared.lower, self.upper, self.is_target)
        self._pairs = OpenPairs(graph, known, np.arange(graph.owned), np.zeros(graph.owned, np.uint32), 1)
        self._first_pair = (behind.farthest, ahead.farthest)
        self._store(ahead, behind)
        self._bound_sources()

    def passes(self, is_fresh: bool) -> Iterator[None]:
        findings, pairs, plain = self._findings, self._pairs, 0
        if is_fresh:
            yield from self._round([self._first_pair])
        self._prune()
        if is_fresh:
            yield
        while pairs.sources.count:
            sweeps, sources, targets = pairs.sweeps, pairs.sources.count, pairs.targets.count
            drawn = max(min(sweeps // _SWEEPS_PER_DRAWN_PAIR, pairs.room // 2, findings.engine.batch // 2), 1)
            if min(sources, targets) <= _SWEEPS_PER_PAIR * drawn + plain:
                yield from self._sweep_side(None)
            else:
                yield from self._round(self._draw(drawn))
                if plain:
                    yield
                    yield from self._sweep_side(plain)
            self._prune()
            yield
            closed = math.log(sources * targets / max(pairs.sources.count * pairs.targets.count, 1))
            stalled = closed * min(sources, targets) < _LEAST_GAIN * (pairs.sweeps - sweeps)
            plain = min(max(2 * plain, findings.engine.batch), pairs.sweeps // 2 * 2) if stalled else 0

    def _draw(self, count: int) -> list[tuple[int, int]]:
        """Open pairs. The diameter takes the sources of greatest bound in turn with random ones."""
        pairs, blocks = self._pairs, self._graph.blocks
        if self._findings.every or len(pairs.stored) % 2:
            return pairs.worst_targets(*pairs.sources.draw(self._key(), count))
        slots = pairs.sources.slots
        vertices = np.array(highest(self._graph, slots, self.upper[slots], count))
        places = np.full(len(vertices), -1)
        places[blocks.holds(vertices)] = np.searchsorted(slots, blocks.local(vertices))
        return pairs.worst_targets(vertices.tolist(), places)

    def _round(self, drawn: list[tuple[int, int]]) -> Iterator[None]:
        """Two passes. The caller ends the second."""
        from_sources, to_targets = self._sweep([pair[0] for pair in drawn], [pair[1] for pair in drawn])
        yield
        middles = self._middles([(from_sources[source], to_targets[target]) for source, target in drawn])
        middles = [middle for middle in middles if middle not in self._pairs.stored]
        ahead, behind = self._sweep(middles, middles)
        for middle, sweep in behind.items():
            self._store(ahead[middle], sweep)

    def _sweep_side(self, count: int | None) -> Iterator[None]:
        """From some of the smaller side, or all of it. The caller ends the last pass."""
        pairs, batch = self._pairs, self._findings.engine.batch
        side = pairs.sources if pairs.sources.count < pairs.targets.count else pairs.targets
        vertices = side.everyone() if count is None else side.draw(self._key(), count)[0]
        for start in range(0, len(vertices), batch):
            if start:
                yield
            some = vertices[start : start + batch]
            self._sweep(*((some, []) if side is pairs.sources else ([], some)))

    def _sweep(self, forward: list[int], backward: list[int]) -> tuple[dict[int, Sweep], dict[int, Sweep]]:
        ahead, behind = self._findings.sweep(forward, backward)
        self._pairs.sweeps += len(ahead) + len(behind)
        return ahead, behind

    def _store(self, ahead: Sweep, behind: Sweep) -> None:
        widened = self._findings.widened
        self._pairs.store(ahead.source, widened(behind.distance), widened(ahead.distance))

    def _key(self) -> np.uint64:
        return stream(self._seed, "joined pairs", self._pairs.sweeps)

    def _prune(self) -> None:
        """Each side against all of the other, which is cheap, and then by pairs."""
        pairs, shared = self._pairs, self._findings.known
        self.is_target &= shared.is_target
        np.minimum(self.upper, shared.upper, out=self.upper)
        pairs.targets.keep(self.is_target[pairs.targets.slots], np.arange(len(pairs.stored)))
        self._bound_sources()
        if pairs.sources.count:
            self._sift_targets()
            pairs.prune()
            self._bound_sources()

    def _bound_sources(self) -> None:
        findings, sources, targets = self._findings, self._pairs.sources, self._pairs.targets
        bound = np.zeros(len(sources.slots), findings.kind)
        if targets.count:
            bound = bound_targets(sources.table, self._graph.comm.max(targets.table.max(axis=1, initial=0)))
        np.minimum(bound, self.upper[sources.slots], out=bound)
        self.upper[sources.slots] = bound
        is_open = bound > findings.known.lower[sources.slots] * findings.tie
        sources.keep(is_open, np.arange(len(self._pairs.stored)))

    def _sift_targets(self) -> None:
        findings, sources, targets = self._findings, self._pairs.sources, self._pairs.targets
        limit = findings.known.lower[sources.slots] * findings.tie
        excess = np.array([(row - limit).max(initial=-unreached(limit.dtype)) for row in sources.table])
        kept = bound_targets(targets.table, self._graph.comm.max(excess)) > 0
        self.is_target[targets.slots[~kept]] = False
        targets.keep(kept, np.arange(len(self._pairs.stored)))

    def _middles(self, ends: list[tuple[Sweep, Sweep]]) -> list[int]:
        """For each source and target, a vertex half way along a shortest path, in the core if one is."""
        graph, findings, offers = self._graph, self._findings, []
        apart = np.zeros(len(ends), findings.kind)
        for i, (ahead, behind) in enumerate(ends):
            if graph.blocks.first <= behind.source < graph.blocks.stop:
                apart[i] = ahead.distance[behind.source - graph.blocks.first]
        for (ahead, behind), length in zip(ends, graph.comm.max(apart) * findings.tie, strict=True):
            rows = (findings.widened(ahead.distance), findings.widened(behind.distance))
            outside, reach, degree, slot = _half_way(graph.offsets, self._inside, *rows, length)
            offers.append((slot < 0, outside, reach, -degree, graph.blocks.first + slot))
        return [min(by_rank)[-1] for by_rank in zip(*graph.comm.allgather(offers), strict=True)]


@kernel
def _half_way(
    offsets: Array, inside: Array, ahead: Array, behind: Array, length: Scalar
) -> tuple[int, Distance, int, int]:
    """On paths of this length, the least (is outside, reach, -degree): those three, and a slot or -1."""
    outside, reach, degree, slot = 2, ahead.dtype.type(0), 0, -1
    for i in range(len(inside)):
        if ahead[i] + behind[i] <= length:
            own = (0 if inside[i] else 1, max(ahead[i], behind[i]), offsets[i] - offsets[i + 1])
            if own < (outside, reach, -degree):
                outside, reach, degree, slot = own[0], own[1], -own[2], i
    return outside, reach, degree, slot

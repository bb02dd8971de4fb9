"""The one object that answers "distances from these sources" for a graph.

It alone knows where searches run and in which types. No result depends on the ranks, the threads or the
copies, and neither do `batch`, `cost` and `work`, from which algorithms plan their passes.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.copies import RegionalCopy, WholeCopy
from gdmpi.engine.levels import NARROW_UNREACHED
from gdmpi.engine.passes import Found, Pass, run_spread, run_whole, run_wide
from gdmpi.engine.places import Place
from gdmpi.engine.planning import Planner, Way
from gdmpi.engine.regions import Clusters, lay_out
from gdmpi.engine.spread_sweeps import spread_sweeps
from gdmpi.engine.wide_sweeps import WIDE_LANES
from gdmpi.graph.csr import BlockGraph

# A wide pass costs at least as much as this many plain sweeps, and more with every level.
_WIDE_COST, _WIDE_LEVELS = 6, 64
# A full pass holds about this many distances, within these numbers of sources.
_PASS_DISTANCES, _LEAST_BATCH, _MOST_BATCH = 1 << 23, 8, 128


class Sweep(NamedTuple):
    """A whole search from one source. Vertices are global numbers."""

    source: int
    distance: Array  # its type may be narrow, so widen it before adding; `unreached` stands for no path
    eccentricity: Distance  # the greatest finite distance
    farthest: int  # the lowest vertex at that distance


class Sweeper:
    """Methods are collective."""

    def __init__(self, graph: BlockGraph) -> None:
        # A twin with the same arrays, so that the engine does not keep its graph alive.
        self._graph = replace(graph)
        self._planner = Planner(self._graph)
        self._kind = graph.distance_type if graph.weighted else np.dtype(np.int16)
        self._deepest: int | None = None  # in hops, among the sweeps since `begin`
        self._likely_levels = math.isqrt(graph.vertices) if graph.edges < 4 * graph.vertices else 16
        self.work = 0.0  # in plain sweeps

    @property
    def batch(self) -> int:
        """The sources of a full pass: an even number."""
        if self._is_wide(WIDE_LANES):
            return WIDE_LANES
        return min(max(_PASS_DISTANCES // self._graph.vertices // 8 * 8, _LEAST_BATCH), _MOST_BATCH)

    def cost(self, sources: int) -> int:
        """What a pass of this many sources adds to `work`."""
        if self._graph.weighted or self._deepest is None or self._deepest > _WIDE_LEVELS:
            return sources
        return min(sources, math.ceil(sources / WIDE_LANES) * max(_WIDE_COST, self._deepest // 2))

    def begin(self) -> None:
        """Start a new question, whose passes must not depend on those asked before."""
        self._deepest = None

    def learn(self, clusters: Clusters, steps: int) -> None:
        """Take note of a decomposition, and of the growing steps that it took."""
        self.begin()
        self._planner.learn(clusters)
        self._likely_levels = steps * steps // 4

    def sweep(
        self, sources: Sequence[int], only: Array | None = None, backward: bool | Sequence[bool] = False
    ) -> list[Sweep]:
        """A search from each source, side by side. Distances are by owned vertex, or by the slots `only`."""
        blocks, numbers = self._graph.blocks, np.array(sources, np.int64)
        # A search from nowhere would pass for one that reaches nothing, and prove false bounds.
        assert all(0 <= source < blocks.total for source in sources), sources
        found = self._run([blocks.local(numbers[i : i + 1]) for i in range(len(numbers))], backward, only)
        if len(numbers) and not self._graph.weighted:
            self._deepest = max(self._deepest or 0, *(int(depth) for depth, _ in found.ends))
        return [Sweep(source, row, *end) for source, row, end in zip(numbers.tolist(), *found, strict=True)]

    def nearest(self, slots: Array, backward: bool = False) -> Array:
        """The owned vertices' distances from the nearest of all ranks' sources, which are distinct slots."""
        return self.nearest_each([slots], backward)[0]

    def nearest_each(self, lanes: Sequence[Array], backward: bool | Sequence[bool] = False) -> list[Array]:
        """`nearest` for several sets of sources, side by side."""
        return self._run([np.asarray(slots, np.int64) for slots in lanes], backward, None).distances

    def lower(self, distance: Array | None, slots: Array) -> Array:
        """Add sources to the hop distances from an earlier call, visiting only what comes nearer.

        The array starts with the owned vertices. Pass None at first.
        """
        if distance is None:
            distance = np.full(self._graph.slots, unreached(np.int32))
        spread_sweeps(self._graph, self._blocks.forward, [slots], distance[None])
        return distance

    def _is_wide(self, sources: int) -> bool:
        return self.cost(sources) < sources

    def _run(self, lanes: list[Array], backward: bool | Sequence[bool], only: Array | None) -> Found:
        if not lanes:
            return Found([], [])
        turned = [bool(back) and self._graph.directed for back in np.broadcast_to(backward, len(lanes))]
        order = sorted(range(len(lanes)), key=turned.__getitem__)
        job = Pass([lanes[lane] for lane in order], sorted(turned), only, self._kind)
        found = run_wide(self._graph, job, self._graph.comm.threads) if self._is_wide(len(lanes)) else None
        self.work += self.cost(len(lanes)) if found else len(lanes)
        found = found or self._run_plainly(job)
        if self._kind == np.int16 and any(depth >= NARROW_UNREACHED - 1 for depth, _ in found.ends):
            job.kind = self._kind = np.dtype(np.int32)
            self._likely_levels = NARROW_UNREACHED
            found = self._run_plainly(job)
        places = np.argsort(order).tolist()
        return Found([found.distances[place] for place in places], [found.ends[place] for place in places])

    def _run_plainly(self, job: Pass) -> Found:
        graph, threads = self._graph, self._graph.comm.threads
        levels = self._likely_levels if self._deepest is None else self._deepest
        way = self._planner.choose(len(job.lanes), levels, threads)
        if way is Way.WHOLE:
            return run_whole(graph, self._whole, job, threads)
        if way is Way.REGIONS:
            return run_spread(graph, self._regional.place, self._regional, job)
        if graph.comm.size == 1:
            return run_whole(graph, self._itself, job, threads)
        return run_spread(graph, self._blocks, None, job)

    @cached_property
    def _blocks(self) -> Place:
        return Place.compressed(self._graph)

    @cached_property
    def _itself(self) -> WholeCopy:
        return WholeCopy(self._graph, None, packed=False)

    @cached_property
    def _whole(self) -> WholeCopy:
        graph, planner = self._graph, self._planner
        clusters = planner.clusters if planner.renumbers else None
        return WholeCopy(graph, lay_out(graph, clusters, 1) if clusters else None, planner.packs)

    @cached_property
    def _regional(self) -> RegionalCopy:
        graph, clusters = self._graph, self._planner.clusters
        assert clusters is not None
        return RegionalCopy(graph, lay_out(graph, clusters, graph.comm.size), self._planner.packs)


_engines: WeakKeyDictionary[BlockGraph, Sweeper] = WeakKeyDictionary()


def sweeper(graph: BlockGraph) -> Sweeper:
    """The graph's engine. It lives as long as the graph does, so a later call reuses its copies."""
    if graph not in _engines:
        _engines[graph] = Sweeper(graph)
    return _engines[graph]

"""The one object that answers "distances from these sources" for a graph.

The caller says what it wants back, and the planner picks a method. No result depends on the ranks, the
threads or the method, and neither do `is_shallow`, `batch`, `cost` and `work`, by which algorithms plan.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gdmpi.arrays import Array, Distance, starts_of, unreached
from gdmpi.engine.levels import NARROW_UNREACHED
from gdmpi.engine.methods import METHODS
from gdmpi.engine.passes import Found, Lanes, Pass, Sums
from gdmpi.engine.places import Place
from gdmpi.engine.planning import Planner
from gdmpi.engine.regions import Clusters
from gdmpi.engine.site import SHARED_LANES, Site
from gdmpi.engine.spread_sweeps import spread_sweeps
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import MAX_PATH_LENGTH

# A full pass holds about this many distances, within these numbers of sources.
_PASS_DISTANCES, _LEAST_BATCH, _MOST_BATCH = 1 << 23, 8, 128
# Hardly any question is settled by fewer sweeps.
_LEAST_QUESTION = 4

Sources = Sequence[int] | Array
Directions = bool | Sequence[bool]


class Sweep(NamedTuple):
    """A whole search from one source. Vertices are global numbers."""

    source: int
    distance: Array  # its type may be narrow, so widen it before adding; `unreached` stands for no path
    eccentricity: Distance  # the greatest finite distance
    farthest: int  # the lowest vertex at that distance


class Sweeper:
    """Calls are collective.

    Vertices farther than `within` count as unreached. `coming` is how many more such searches the caller
    expects to ask for, which may repay a copy at once.
    """

    def __init__(self, graph: BlockGraph) -> None:
        # A twin with the same arrays, so that the engine does not keep its graph alive.
        self._graph = replace(graph)
        self._site = Site(self._graph)
        self._planner = Planner(self._site, METHODS)
        self._kind = graph.distance_type if graph.weighted else np.dtype(np.int16)
        self._promised = 0  # the sweeps that the question is still sure to need
        self.work = 0.0  # in plain sweeps

    @property
    def is_shallow(self) -> bool:
        """Whether the sweeps since `begin` have shown so few levels that many can share theirs."""
        return self._site.is_shallow

    @property
    def batch(self) -> int:
        """The sources of a full pass: an even number."""
        if self.is_shallow:
            return SHARED_LANES
        return min(max(_PASS_DISTANCES // self._graph.vertices // 8 * 8, _LEAST_BATCH), _MOST_BATCH)

    @property
    def used(self) -> Counter[str]:
        """How many passes each method has run."""
        return self._planner.used

    def cost(self, sources: int) -> int:
        """What a pass of this many sources adds to `work`."""
        return self._site.work(sources)

    def begin(self) -> None:
        """Start a new question, whose passes must not depend on those asked before."""
        self._site.levels, self._promised = None, _LEAST_QUESTION

    def learn(self, clusters: Clusters) -> None:
        """Take note of a decomposition, by which copies can be laid out."""
        self._site.levels = None
        self._site.learn(clusters)

    def sweep(
        self,
        sources: Sources,
        only: Array | None = None,
        backward: Directions = False,
        *,
        within: Distance | None = None,
        coming: int = 0,
    ) -> list[Sweep]:
        """A search from each source, side by side. Distances are by owned vertex, or by the slots `only`."""
        numbers, site = np.asarray(sources, np.int64), self._site
        turned = self._turned(backward, len(numbers))
        order = np.argsort(turned, kind="stable")
        found = self._run(
            self._lanes(numbers[order]), turned[order], within, only=only, coming=coming, single=True
        )
        if len(numbers) and not self._graph.weighted and within is None:
            site.levels = max(site.levels or 0, *(int(depth) for depth, _ in found.ends))
        places = zip(numbers.tolist(), np.argsort(order).tolist(), strict=True)
        return [Sweep(source, found.distances[place], *found.ends[place]) for source, place in places]

    def columns(
        self,
        sources: Sources,
        only: Array,
        backward: bool = False,
        *,
        within: Distance | None = None,
        coming: int = 0,
    ) -> Array:
        """A table with a row for each source, and a column for each of the owned slots `only`."""
        turned = self._turned(backward, len(sources))
        found = self._run(
            self._lanes(sources), turned, within, only=only, wants_ends=False, coming=coming, single=True
        )
        if not len(sources):
            return np.empty((0, len(only)), self._graph.distance_type)
        return np.asarray(found.distances)

    def add_up(self, sources: Sources, sums: Sums, backward: bool = False, *, coming: int = 0) -> None:
        """Give `sums` the distances from each source, wherever they are found."""
        turned = self._turned(backward, len(sources))
        self._run(self._lanes(sources), turned, None, sums=sums, wants_ends=False, coming=coming, single=True)

    def nearest(self, slots: Array, backward: bool = False, *, within: Distance | None = None) -> Array:
        """The owned vertices' distances from the nearest of all ranks' sources, which are distinct slots."""
        return self.nearest_each([slots], backward, within=within)[0]

    def nearest_each(
        self, lanes: Sequence[Array], backward: Directions = False, *, within: Distance | None = None
    ) -> list[Array]:
        """`nearest` for several sets of sources, side by side."""
        turned = self._turned(backward, len(lanes))
        order = np.argsort(turned, kind="stable")
        ordered = Lanes.of([np.asarray(lanes[lane], np.int64) for lane in order])
        distances = self._run(ordered, turned[order], within).distances
        return [distances[place] for place in np.argsort(order)]

    def lower(self, distance: Array | None, slots: Array) -> Array:
        """Add sources to the hop distances from an earlier call, visiting only what comes nearer.

        The array starts with the owned vertices. Pass None at first.
        """
        if distance is None:
            distance = np.full(self._graph.slots, unreached(np.int32))
        spread_sweeps(self._blocks.graph, self._blocks.forward, [slots], distance[None])
        return distance

    def whole_instead_of(self, rounds: int) -> BlockGraph | None:
        """The graph on this rank alone, if that fits and a sweep of it costs less than so many rounds."""
        site = self._site
        if site.sending(0, rounds) > site.whole_making + 1 and self._planner.grant(site.whole_needs):
            return site.whole.place.graph
        return None

    @cached_property
    def _blocks(self) -> Place:
        return Place.compressed(self._graph)

    def _turned(self, backward: Directions, count: int) -> Array:
        return np.full(count, self._graph.directed) & np.asarray(backward, bool)

    def _lanes(self, sources: Sources) -> Lanes:
        blocks, numbers = self._graph.blocks, np.asarray(sources, np.int64)
        # A search from nowhere would pass for one that reaches nothing, and prove false bounds.
        assert ((numbers >= 0) & (numbers < blocks.total)).all(), sources
        return Lanes(blocks.local(numbers), starts_of(blocks.holds(numbers)))

    def _run(self, lanes: Lanes, backward: Array, within: Distance | None, **wanted: Any) -> Found:
        if not len(lanes):
            return Found([], [])
        full = self._graph.distance_type
        if within is not None:
            # No path is longer, so the limit keeps its meaning and fits the type.
            within = min(within, MAX_PATH_LENGTH[full.kind])
            within = float(within) if full.kind == "f" else math.floor(within)
        job = Pass(lanes, backward, self._kind, within=within, **wanted)
        self._promised = max(self._promised - len(lanes), 0)
        job.coming = max(job.coming, self._promised)
        if not job.wants_ends:  # Only the ends would tell that a narrow type is too narrow.
            job.kind = full
        self.work += self.cost(len(lanes))
        found = self._planner.run(job)
        if job.kind == np.int16 and any(depth >= NARROW_UNREACHED - 1 for depth, _ in found.ends):
            job.kind = self._kind = full
            found = self._planner.run(job)
        return found


_engines: WeakKeyDictionary[BlockGraph, Sweeper] = WeakKeyDictionary()


def sweeper(graph: BlockGraph) -> Sweeper:
    """The graph's engine. It lives as long as the graph does, so a later call reuses its copies."""
    if graph not in _engines:
        _engines[graph] = Sweeper(graph)
    return _engines[graph]

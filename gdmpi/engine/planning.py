"""Choosing where a pass runs, from its estimated cost and the budget for copies.

Costs are in visits to a vertex of a sparse graph. The choice changes only the speed, so it may depend
on the ranks; but all of them make the same one.
"""

import math
from enum import Enum
from functools import cached_property

from gdmpi.engine.packed_rows import WIDTH, tail_entries
from gdmpi.engine.regions import Clusters, Cuts, sample_cuts
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import job_memory

_BUDGET_SHARE = 1 / 4
# Smaller copies are nothing beside the interpreter, so the machine need not be asked.
_SMALL_COPY = 1 << 24
_ROUND_COST = 5000
# Receiving so many bytes into fresh memory costs as much as a visit.
_BYTES_PER_VISIT = 8
# What a search across regions takes at most, however deep the graph.
_REGIONAL_ROUNDS = 300
# A copy must pay within this many passes, or as many again as there have been.
_LEAST_PASSES = 3
# With fewer levels, most of a search is pulls, which read few edges and spread evenly over any blocks.
_FEW_LEVELS = 48
_SCATTERED, _MOST_CUT = 0.6, 0.25
# Smaller graphs fit in the cache, however they are numbered.
_CACHED_VERTICES = 1 << 17
# Rows are packed if their tails add at most this many entries a vertex. They are then searched faster.
_MOST_TAILS, _PACKED_SEARCH = 1 / 4, 0.75
# A lone rank needs no copy, so it spends the memory for packed rows only on a run of many sweeps.
_LONE_SWEEPS_BEFORE_PACKING = 32


class Way(Enum):
    BLOCKS, REGIONS, WHOLE = range(3)


class Planner:
    """Methods are collective."""

    def __init__(self, graph: BlockGraph) -> None:
        self._graph = graph
        self.clusters: Clusters | None = None
        self._cuts: Cuts | None = None
        self._passes = self._sweeps = 0
        self._made = {Way.BLOCKS: 0}  # with the bytes that each takes on a rank

    def learn(self, clusters: Clusters) -> None:
        """Keep the first clusters that cut few edges."""
        if self.clusters is None:
            self._cuts = sample_cuts(self._graph, clusters)
            self.clusters = clusters if self._cuts.clusters < _MOST_CUT else None

    @property
    def cuts(self) -> Cuts:
        self._cuts = self._cuts or sample_cuts(self._graph, None)
        return self._cuts

    @property
    def renumbers(self) -> bool:
        """Whether a whole copy should lie in the order of the clusters."""
        return self.clusters is not None and self._is_scattered

    @cached_property
    def packs(self) -> bool:
        """Whether a copy should have rows of a fixed width."""
        graph = self._graph
        sides = [graph] if graph.reverse is None else [graph, graph.reverse]
        if graph.weighted or 2 * graph.edges > len(sides) * (WIDTH + _MOST_TAILS) * graph.vertices:
            return False
        tails = graph.comm.sum(sum(tail_entries(side.offsets) for side in sides))
        return tails <= _MOST_TAILS * graph.vertices

    @property
    def _is_scattered(self) -> bool:
        return self._graph.vertices > _CACHED_VERTICES and self.cuts.memory > _SCATTERED

    def choose(self, lanes: int, levels: int, threads: int) -> Way:
        """The cheapest way for this many searches of about that many levels. The caller makes its copy."""
        self._passes += 1
        self._sweeps += lanes
        if self._graph.comm.size == 1:
            renumbering_pays = self.renumbers and levels > _FEW_LEVELS
            packing_pays = self._sweeps > _LONE_SWEEPS_BEFORE_PACKING and self.packs
            costs = {Way.WHOLE: 0.0} if renumbering_pays or packing_pays else {}
        else:
            costs = self._costs(lanes, levels, threads)
        for way in sorted(costs, key=costs.__getitem__):
            if way in self._made:
                return way
            if self._fits(needed := self._bytes(way, threads)):
                self._made[way] = needed
                return way
        return Way.BLOCKS

    def _costs(self, lanes: int, levels: int, threads: int) -> dict[Way, float]:
        graph, ranks, cuts = self._graph, self._graph.comm.size, self.cuts
        deep, entries = levels > _FEW_LEVELS or graph.weighted, 2 * graph.edges
        search = (graph.vertices + entries / (2 if deep else 12)) / 2 * (3 if graph.weighted else 1)
        misses = 2.5 if deep and self._is_scattered else 1
        shared, turns = lanes * search / ranks, lanes if graph.weighted else 1
        # Blocks that cut few edges let a search run ahead, but its frontier seldom touches them all.
        block_rounds = min(2 * levels, _REGIONAL_ROUNDS + 10 * cuts.blocks * levels)
        # Searches that share their rounds fill some of each other's gaps.
        idling = ranks**0.8 * (0.75 if lanes > turns else 1.15) if deep else 1.2
        in_copy = _PACKED_SEARCH if self.packs else 1
        in_whole = search * in_copy * (1 if self.renumbers else misses)
        handing_back = lanes * graph.vertices / ranks / _BYTES_PER_VISIT
        costs = {
            Way.BLOCKS: shared * idling * misses + turns * block_rounds * _ROUND_COST,
            Way.WHOLE: math.ceil(lanes / ranks / threads) * in_whole + handing_back,
        }
        if self.clusters is not None and deep:
            costs[Way.REGIONS] = shared * in_copy * 1.7 + turns * min(levels, _REGIONAL_ROUNDS) * _ROUND_COST
        renumbering = (graph.vertices + entries) / 2 * misses / ranks
        making = {
            Way.REGIONS: 1.5 * renumbering,
            Way.WHOLE: self._bytes(Way.WHOLE, 0) / _BYTES_PER_VISIT + (renumbering if self.renumbers else 0),
        }
        passes = max(self._passes, _LEAST_PASSES)
        return {way: cost + (0 if way in self._made else making[way] / passes) for way, cost in costs.items()}

    def _bytes(self, way: Way, threads: int) -> int:
        """A copy, and for a whole one the arrays of the searches that run on it at once."""
        graph = self._graph
        sides = 2 if graph.directed else 1
        if self.packs:
            rows = int(4 * graph.vertices * (sides * WIDTH + _MOST_TAILS))
        else:
            rows = 8 * sides * graph.vertices + 2 * graph.edges * (12 if graph.weighted else 4)
        if way is Way.REGIONS:
            return (rows + 8 * graph.vertices) // graph.comm.size
        searches = threads * (32 if graph.weighted else 8)
        return rows + graph.vertices * (searches + (4 if self.renumbers else 0))

    def _fits(self, needed: int) -> bool:
        total = needed + sum(self._made.values())
        text = self._graph.comm.settings.get("GDMPI_COPY_BYTES")
        if text is None:
            return total <= _SMALL_COPY or total <= self._default_budget
        if not text.isdecimal():
            raise OptionError(f"GDMPI_COPY_BYTES must be a whole number of bytes, not {text!r}")
        return total <= int(text)

    @cached_property
    def _default_budget(self) -> float:
        return _BUDGET_SHARE * job_memory(self._graph.comm) / self._graph.comm.size

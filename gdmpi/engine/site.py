"""What the methods share: the graph, what is known of its shape, and a plain copy of it."""

import math
from functools import cached_property

from gdmpi.engine.copies import WholeCopy
from gdmpi.engine.packed_rows import WIDTH, tail_entries
from gdmpi.engine.regions import Clusters, Cuts, sample_cuts
from gdmpi.graph.csr import BlockGraph

# Up to this many searches by hops share their levels, if those are at most so many.
SHARED_LANES, _SHALLOW_LEVELS = 64, 64
# Together they count as much as this many plain sweeps, or as half their levels.
_SHARED_WORK = 6
_SCATTERED, _MOST_CUT = 0.6, 0.25
# Rows are packed if their tails add at most this many entries a vertex.
_MOST_TAILS = 1 / 4
_ROUND_VISITS = 5000
_BYTES_PER_VISIT = 8
_FEW_LEVELS = 48


class Site:
    """Calls are collective."""

    def __init__(self, graph: BlockGraph) -> None:
        self.graph = graph
        self.levels: int | None = None  # of the deepest sweep by hops in the current question
        self.likely_levels = math.isqrt(graph.vertices) if graph.edges < 4 * graph.vertices else 16
        self.clusters: Clusters | None = None
        self._cuts: Cuts | None = None

    @property
    def workers(self) -> int:
        return self.graph.comm.size * self.threads

    @property
    def threads(self) -> int:
        """Those of this rank."""
        return self.graph.comm.threads

    @property
    def is_shallow(self) -> bool:
        return not self.graph.weighted and self.levels is not None and self.levels <= _SHALLOW_LEVELS

    def work(self, lanes: int) -> int:
        """What so many searches count for in a budget of plain sweeps, whichever method runs them."""
        if not self.is_shallow:
            return lanes
        return min(lanes, math.ceil(lanes / SHARED_LANES) * max(_SHARED_WORK, (self.levels or 0) // 2))

    def learn(self, clusters: Clusters) -> None:
        """Keep the first clusters that cut few edges."""
        if self.clusters is None:
            self._cuts = sample_cuts(self.graph, clusters)
            self.clusters = clusters if self._cuts.clusters < _MOST_CUT else None

    @property
    def cuts(self) -> Cuts:
        self._cuts = self._cuts or sample_cuts(self.graph, None)
        return self._cuts

    @property
    def is_scattered(self) -> bool:
        """Whether neighbors would lie much closer in memory in the order of the clusters."""
        return self.clusters is not None and self.cuts.memory > _SCATTERED

    @property
    def depth(self) -> int:
        return self.likely_levels if self.levels is None else self.levels

    @property
    def is_deep(self) -> bool:
        return self.depth > _FEW_LEVELS or self.graph.weighted

    @cached_property
    def packs(self) -> bool:
        """Whether nearly all rows are short enough for a fixed width."""
        graph = self.graph
        sides = [graph] if graph.reverse is None else [graph, graph.reverse]
        if graph.weighted or 2 * graph.edges > len(sides) * (WIDTH + _MOST_TAILS) * graph.vertices:
            return False
        tails = graph.comm.sum(sum(tail_entries(side.offsets) for side in sides))
        return tails <= _MOST_TAILS * graph.vertices

    def row_bytes(self, packed: bool) -> int:
        """Those of all the graph's rows."""
        graph = self.graph
        sides = 2 if graph.directed else 1
        if packed:
            return int(4 * graph.vertices * (sides * WIDTH + _MOST_TAILS))
        return 8 * sides * graph.vertices + 2 * graph.edges * (12 if graph.weighted else 4)

    @property
    def _visits(self) -> float:
        graph = self.graph
        return (graph.vertices + graph.edges / (1 if self.is_deep else 6)) / 2 * (3 if graph.weighted else 1)

    def sending(self, size: float, rounds: float = 0) -> float:
        """The cost of receiving so many bytes in so many rounds."""
        if self.graph.comm.size == 1:
            return 0
        return (size / _BYTES_PER_VISIT + rounds * _ROUND_VISITS) / self._visits

    @cached_property
    def whole(self) -> WholeCopy:
        """The graph with its own numbers and compressed rows. A lone rank has it already."""
        return WholeCopy(self.graph, None, packed=False)

    @property
    def whole_needs(self) -> dict[str, int]:
        return {"whole copy": self.row_bytes(packed=False)} if self.graph.comm.size > 1 else {}

    @property
    def whole_making(self) -> float:
        return 0 if "whole" in vars(self) else self.sending(self.row_bytes(packed=False))

"""Sharing the sweeps among the components, for the driver."""

from collections.abc import Iterator

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint, State
from gdmpi.algorithms.components import Components, find_components
from gdmpi.algorithms.eccentricity.known import Known
from gdmpi.algorithms.eccentricity.large import LargeComponent
from gdmpi.algorithms.eccentricity.medium import each_component
from gdmpi.algorithms.eccentricity.small import SmallComponents
from gdmpi.algorithms.rounding import rounded_up
from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.grouping import Grouping
from gdmpi.results import Bounds

# A component with this share of the vertices is swept in the graph itself.
_LARGE_SHARE = 1 / 4
# Up to this many vertices and edge ends, more but plainer sweeps on one rank beat the pair rule.
_MOST_SMALL = 1 << 16


class EccentricitySearch:
    """A `Search`. Its `bounds` are those of the diameter, and `known` has those of the owned vertices."""

    def __init__(
        self, graph: BlockGraph, components: Components, seed: int, checkpoint: Checkpoint | None
    ) -> None:
        """Collective."""
        self._graph, self._components, self._seed = graph, components, seed
        saved = checkpoint.load(Known._fields, ["sweeps"]) if checkpoint else None
        if saved:
            lower, upper, is_target = saved.by_vertex.values()
            self.known = Known(lower, upper, is_target.astype(np.bool_))
        else:
            self.known = Known.from_sizes(graph, components.decomposition.by_vertex(components.size))
        self._sweeps = int(saved.tables["sweeps"][0]) if saved else 0
        self._take_stock()

    def state(self) -> State:
        arrays = self.known._replace(is_target=self.known.is_target.view(np.uint8))
        return State(arrays._asdict(), {"sweeps": np.array([self._sweeps])})

    def passes(self, most_sweeps: int) -> Iterator[None]:
        for sweeps in self._all_passes(most_sweeps):
            self._sweeps += sweeps
            self._take_stock()
            yield
        self._take_stock()

    def _take_stock(self) -> None:
        lowers, uppers, counts = zip(*self._graph.comm.allgather(self.known.totals()), strict=True)
        lower, upper = max(lowers), rounded_up(max(uppers), self._graph.vertices)
        self.bounds, self.left = Bounds(self._sweeps, lower, max(lower, upper)), sum(counts)

    def _all_passes(self, most_sweeps: int) -> Iterator[int]:
        graph, components, known = self._graph, self._components, self.known
        is_large = components.size >= _LARGE_SHARE * graph.vertices
        leaders = graph.comm.concatenate(components.leader[is_large & components.is_leader])
        for leader in leaders.tolist():
            large = LargeComponent(graph, components, components.leader == leader, known, self._seed)
            yield from large.passes(most_sweeps - self._sweeps)
            del large
        if not graph.comm.any((known.lower < known.upper).any()):
            return
        lowest = components.decomposition.by_vertex(components.lowest_vertex).astype(np.int64)
        groups = Grouping(graph.blocks, lowest.astype(np.uint32))
        unsettled = groups.sum(known.lower < known.upper)[groups.index] > 0
        is_small = groups.sum(graph.degrees() + 1)[groups.index] <= _MOST_SMALL
        small, medium = np.flatnonzero(unsettled & is_small), np.flatnonzero(unsettled & ~is_small)
        if graph.comm.any(len(small)):
            yield from SmallComponents(graph, small, lowest[small], known).passes(most_sweeps - self._sweeps)
        if graph.comm.any(len(medium)):
            yield from self._medium_passes(most_sweeps, medium, lowest[medium])

    def _medium_passes(self, most_sweeps: int, slots: Array, component: Array) -> Iterator[int]:
        """Taking stock reads the whole graph, so passes are reported together once they did as much."""
        unreported = visits = 0
        for part, members in each_component(self._graph, slots, component):
            known, whole = self.known.taken(members), find_components(part)
            large = LargeComponent(part, whole, np.ones(len(whole.leader), np.bool_), known, self._seed)
            for sweeps in large.passes(most_sweeps - self._sweeps - unreported):
                unreported, visits = unreported + sweeps, visits + sweeps * part.vertices
                if visits >= self._graph.vertices or self._sweeps + unreported >= most_sweeps:
                    self.known.put(members, known)
                    yield unreported
                    unreported = visits = 0
            self.known.put(members, known)
        yield unreported

"""Growing disjoint clusters by weight, with the interface of growth by hops.

All clusters grow at the same speed, and a center starts at the time that it is planted. So growth is one
Δ-stepping search in which a vertex's distance is its time of arrival, and each claim carries its center
and its depth. The depth is summed apart from the time, whose small digits a late start would lose.
"""

import numpy as np

from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.delta_stepping import DeltaStepping
from gdmpi.engine.growth import NO_CENTER, Cells
from gdmpi.graph.csr import BlockGraph


class WeightedGrowth:
    def __init__(self, graph: BlockGraph) -> None:
        self.graph = graph
        self.covered = 0
        self.steps = 0
        self._search = DeltaStepping(graph, clusters=True)
        self._clock: Distance = 0  # every arrival up to this time is final
        self._stride: Distance = 0

    def covered_bits(self) -> Array:
        bits = np.packbits(self._search.is_settled(), bitorder="little")
        return np.append(bits, np.zeros(8 - len(bits) % 8, np.uint8)).view("<u8")

    def plant(self, centers: Array) -> None:
        self._search.start(centers, self._clock)

    def grow_until(self, covered: int) -> None:
        if covered >= self.graph.vertices:
            self._advance(None)
            return
        wanted = covered - self.covered
        upcoming = self._advance(self._clock)
        while self.covered < covered and upcoming is not None:
            before = self.covered
            self._stride = self._stride or upcoming - self._clock
            upcoming = self._advance(max(self._clock + self._stride, upcoming))
            # Aim at about eight steps, so that a phase overshoots its goal by little.
            if 16 * (self.covered - before) < wanted:
                self._stride = min(2 * self._stride, self._search.longest)
            elif 4 * (self.covered - before) > wanted:
                self._stride = type(self._stride)(self._stride / 2)

    def grow_for(self, distance: Distance) -> None:
        self._advance(self._clock + min(distance, self._search.longest))

    def finish(self) -> Cells:
        graph, claims = self.graph, self._search.claims
        # Centers that were planted last cover themselves.
        self._advance(self._clock)
        if self.covered < graph.vertices:
            left = np.flatnonzero(~self._search.is_settled())
            claims.center[left], claims.depth[left] = NO_CENTER, unreached(claims.depth.dtype)
        graph.halo.refresh(claims.center)
        graph.halo.refresh(claims.depth)
        return Cells(claims.center, claims.depth)

    def _advance(self, limit: Distance | None) -> Distance | None:
        upcoming = self._search.settle(limit)
        covered = self.graph.comm.sum(self._search.settled)
        self.steps += int(covered > self.covered)
        self.covered = covered
        # With no claim under way, nothing covered has an uncovered neighbour, and time can start again.
        self._clock = 0 if upcoming is None or limit is None else limit
        return upcoming

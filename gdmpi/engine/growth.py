"""Growing disjoint clusters by hops, one exchange a step.

The least (priority, claiming vertex) wins a vertex. Blocks ascend with rank, so with equal
priorities the lowest rank wins, and the result does not depend on the number of ranks.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, scratch
from gdmpi.engine import growth_kernels as kernels
from gdmpi.engine.bitmaps import mark_ghosts
from gdmpi.engine.frontier import BATCH_ENTRIES, FOR_YOU, pull_pays, pull_setting
from gdmpi.graph.csr import BlockGraph

NO_CENTER = 2**32 - 1


class Cells(NamedTuple):
    """For every slot, its center's global number and the length of a path to it inside the cell.

    An uncovered slot has NO_CENTER, and an `unreached` depth.
    """

    centre: Array
    depth: Array


class HopGrowth:
    """Vertices are given as arrays of owned slots (uint32). Growing and finishing are collective."""

    def __init__(self, graph: BlockGraph, priorities: int = 0) -> None:
        """A non-zero `priorities` seeds a random priority for each center."""
        self.graph = graph
        # Where rank 0 holds everything, it grows by itself and tells the others how far it came.
        self._working = graph if graph.blocks.is_shared else graph.alone()
        self.covered = 0  # on all ranks, as of the last `grow_until` or `grow_for`
        self.steps = 0
        self._priorities = np.uint64(priorities)
        self._pulling = False if priorities else pull_setting(graph)
        words = graph.slots // 64 + 1
        self._tally = np.zeros(kernels.TALLY_SIZE, np.int64)
        self._tally[kernels.OPEN_EDGES] = graph.offsets[-1]
        self._cover = kernels.Cover(
            state=np.full(graph.slots, kernels.UNCOVERED),
            taken=np.zeros(words, np.uint64),
            fresh=np.zeros(words, np.uint64),
            summary=np.zeros(words // 64 + 1, np.uint64),
            frontier=scratch(graph.slots + 1, np.uint32),
            tally=self._tally,
        )
        self._claimed = scratch(graph.slots + 1, np.uint32)
        self._batches = (np.zeros(BATCH_ENTRIES, np.uint32), np.empty(BATCH_ENTRIES, np.uint64))
        self._outbox = scratch((len(graph.ghosts), 3), np.uint32)
        self._header = np.empty((self._working.comm.size, kernels.TALLY_SIZE), np.int64)

    def covered_bits(self) -> Array:
        """A bit for each owned vertex, in 64-bit words: whether it is covered."""
        return self._cover.taken

    def plant(self, centers: Array) -> None:
        """Start a cluster at each of these uncovered vertices."""
        kernels.plant(self.graph.offsets, self.graph.blocks.first, self._cover, centers)

    def nominate(self, vertices: Array) -> None:
        """Start a cluster at each vertex in the next step, unless a better claim covers it by then."""
        kernels.nominate(self.graph.blocks.first, self._priorities, self._cover, vertices)

    def grow_until(self, covered: int) -> None:
        """Grow until that many vertices are covered, or nothing can grow."""
        while self._step(covered):
            pass
        self._tell(False)

    def grow_for(self, distance: Distance) -> None:
        for _ in range(int(distance)):
            if not self._step(self.graph.vertices):
                break
        self._tell(self._step(0))

    def step(self, goal: int) -> bool:
        """Take one step, unless `goal` vertices are covered or the frontier is empty."""
        return self._tell(self._step(goal))

    def _tell(self, stepped: bool) -> bool:
        if self._working is not self.graph:
            stepped, self.covered, self.steps = self.graph.comm.broadcast((stepped, self.covered, self.steps))
        return stepped

    def _step(self, goal: int) -> bool:
        """The totals arrive with the counts of the claims, so claims are made before it is known whether
        the step will happen. They are withdrawn if it does not.
        """
        graph, comm, cover = self._working, self._working.comm, self._cover
        own, frontier, frontier_edges, open_edges = self._tally.tolist()[kernels.COVERED : kernels.HELD_BACK]
        goal_is_met = max(own, self.covered) >= goal
        hold_back = goal_is_met or self._pulls(frontier, frontier_edges, open_edges, graph.owned)
        incoming, claims, covered, frontiers, edges, opens, held_back = self._announce(
            not hold_back, hold_back
        )
        self.covered = sum(covered)
        if self.covered >= goal or not any(frontiers):
            kernels.withdraw(cover, self._claimed)
            return False
        self.steps += 1
        if any(held_back):
            if self._pulls(sum(frontiers), sum(edges), sum(opens), graph.vertices):
                self._pull()
                return True
            incoming, claims, *_ = self._announce(push=hold_back, held_back=False)
        inbox = comm.deliver(self._outbox, self._header[:, FOR_YOU].tolist(), incoming, sum(claims))
        kernels.settle(graph.offsets, self._priorities, cover, inbox, sum(incoming[: comm.rank]))
        return True

    def finish(self) -> Cells:
        self.graph.halo.refresh(self._cover.state)
        cells = Cells(np.empty(self.graph.slots, np.uint32), np.empty(self.graph.slots, np.int32))
        kernels.unpack(self._cover.state, *cells)
        return cells

    def _pull(self) -> None:
        """Only the parents' owners are asked for their clusters."""
        graph, cover = self._working, self._cover
        kernels.withdraw(cover, self._claimed)
        mark_ghosts(graph, cover.taken)
        joins = scratch((graph.owned, 2), np.uint32)
        rows = (graph.offsets, graph.neighbors)
        waiting, asked = kernels.pull(*rows, cover, self._batches[0], joins, self._claimed)
        if graph.blocks.is_shared:
            slots = self._claimed[:asked]
            cover.state[slots] = graph.blocks.fetch(cover.state, graph.ghosts[slots - graph.owned])
        kernels.end_pull(graph.offsets, cover, joins[:waiting])

    def _pulls(self, frontier: int, frontier_edges: int, open_edges: int, vertices: int) -> bool:
        if self._pulling is None:
            return pull_pays(frontier, frontier_edges, open_edges, vertices)
        return self._pulling

    def _announce(self, push: bool, held_back: bool) -> list[list[int]]:
        """Exchange the counts of the claims and the tallies. A rank holds back if it expects no push."""
        graph, cover = self._working, self._cover
        self._tally[kernels.HELD_BACK] = held_back
        if push:
            kernels.push(graph.offsets, graph.neighbors, self._priorities, cover, *self._batches)
        kernels.pack(graph.blocks.starts, graph.ghosts, cover, self._claimed, self._outbox, self._header)
        return graph.comm.announce(self._header)

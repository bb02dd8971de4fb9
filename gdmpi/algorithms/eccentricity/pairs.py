"""The pair rule, with two sides.

The pair of a source v and a target t is closed once d(s, v) + d(s, t) <= lower(v) for some sweep s: then t
is no farther from v than what v's lower bound already says. A source with no open pair is settled, and a
target with none is of no more interest. The targets soon shrink to a few hundred outlying vertices. Until
then they are taken in groups, which start as the clusters and are halved.
"""

import numpy as np

from gdmpi.algorithms.eccentricity.known import Known, tie_factor
from gdmpi.algorithms.eccentricity.pair_kernels import bound_targets, find_open, greatest_by_group
from gdmpi.algorithms.eccentricity.side import Side, in_order_of_group
from gdmpi.algorithms.exact.groups import Groups
from gdmpi.arrays import Array, unreached
from gdmpi.engine.sweeper import Sweep
from gdmpi.graph.csr import BlockGraph

# Stored distances stay within these, however many sweeps have run.
_BYTES_PER_VERTEX = 64
_SPARE_BYTES = 1 << 26
_LEAST_ROWS, _MOST_ROWS = 8, 96
# Every rank holds a table of this many targets, or groups of them. It grows with the sweeps that were needed.
_LEAST_TARGETS, _MOST_TARGETS = 512, 8192
_TARGETS_PER_SWEEP = 16
_ROWS_FOR_HALVING = 4


class OpenPairs:
    """Those of one component. Methods are collective, and no outcome depends on the ranks."""

    def __init__(self, graph: BlockGraph, known: Known, members: Array, group: Array, groups: int) -> None:
        """`members` are owned slots. `group` (uint32, below `groups`) is by owned vertex."""
        self._graph, self._known, self._groups = graph, known, groups
        kind = known.lower.dtype
        self.tie = tie_factor(kind, graph.vertices)
        sources, targets = (
            _among(members, chosen) for chosen in (known.lower < known.upper, known.is_target)
        )
        sources = in_order_of_group(sources, group, groups)
        self.sources = Side(graph.blocks, sources, group.take(sources), kind)
        self.targets = Side(graph.blocks, targets, group.take(targets), kind)
        self.stored: list[int] = []  # the sources of the sweeps in the tables
        self.sweeps = 0

    @property
    def room(self) -> int:
        """How many sweeps outlast a pruning."""
        entries = (_BYTES_PER_VERTEX * self._graph.vertices + _SPARE_BYTES) // self.sources.table.itemsize
        return min(max(entries // (self.sources.count + self.targets.count), _LEAST_ROWS), _MOST_ROWS)

    def absorb(self, found: Sweep, store: bool) -> None:
        """A sweep settles its source and closes it as a target. If stored, it closes other pairs too."""
        if self.sweeps == 0 and not isinstance(found.eccentricity, float):
            # No distance is over twice this, and bounds add two.
            kind = np.promote_types(np.min_scalar_type(-min(4 * found.eccentricity + 1, 2**62)), np.int16)
            self.sources.narrow(kind)
            self.targets.narrow(kind)
        self.sweeps += 1
        self._known.absorb(found, self.tie)
        blocks = self._graph.blocks
        if blocks.first <= found.source < blocks.stop:
            self._known.is_target[found.source - blocks.first] = False
        if store:
            self.store(found.source, found.distance, found.distance)

    def store(self, pivot: int, to_pivot: Array, from_pivot: Array) -> None:
        """The distances are by owned vertex. They differ only in a directed graph."""
        if pivot not in self.stored:
            self.stored.append(pivot)
            self.sources.store(to_pivot)
            self.targets.store(from_pivot)

    def prune(self) -> None:
        """Settle the sources, and drop the targets, that have no open pair."""
        most_targets = min(max(_TARGETS_PER_SWEEP * self.sweeps, _LEAST_TARGETS), _MOST_TARGETS)
        # Distances of zero close all pairs of a swept target, and spare moving the table twice.
        self.targets.table[:, np.flatnonzero(~self._known.is_target.take(self.targets.slots))] = 0
        while self.sources.count and self.targets.count:
            before = self.targets.count
            self._prune_once(most_targets)
            # Far fewer targets make finer groups, which close more.
            if before <= most_targets or 4 * self.targets.count > before:
                return
        self._keep_sources(np.zeros(len(self.sources.slots), np.bool_), np.arange(len(self.stored)))

    def worst_targets(self, vertices: list[int], places: Array) -> list[tuple[int, int]]:
        """Each source that `Side.draw` gave, with the target of its worst pair."""
        comm, targets = self._graph.comm, self.targets
        excess = np.zeros((len(vertices), len(self.stored)), targets.table.dtype)
        own = places[places >= 0]
        excess[places >= 0] = (self.sources.table[:, own] - self._known.lower[self.sources.slots[own]]).T
        excess, offers = comm.sum(excess), []
        for row in excess if len(targets.slots) else ():
            bounds = bound_targets(targets.table, row)
            worst = bounds.argmax()
            offers.append((-bounds[worst].item(), self._graph.blocks.first + int(targets.slots[worst])))
        by_source = zip(*filter(None, comm.allgather(offers)), strict=True)
        return [(source, min(offers)[1]) for source, offers in zip(vertices, by_source, strict=True)]

    def _prune_once(self, most_targets: int) -> None:
        comm, known, sources, targets = self._graph.comm, self._known, self.sources, self.targets
        far, place = self._target_table(most_targets)
        limit = known.lower.take(sources.slots)
        is_open = limit < known.upper.take(sources.slots)
        limit = (limit * self.tie).astype(far.dtype, copy=False)
        is_reached = np.zeros(far.shape[1], np.bool_)
        excess = np.full(len(far), -unreached(far.dtype))
        find_open(sources.table, limit, sources.group, far, is_open, is_reached, excess)
        shared = comm.max(np.concatenate((excess, is_reached)))
        excess, is_reached = shared[: len(far)], shared[len(far) :] > 0

        # Sweeps amid the open pairs close the most; of equal ones, the newer stay.
        worth = np.lexsort((-np.arange(len(far)), excess + far.max(axis=1)))
        rows = np.sort(worth[: self.room])
        kept = is_reached.take(place) & known.is_target.take(targets.slots)
        kept &= bound_targets(targets.table, excess) > 0
        known.is_target[targets.slots.compress(~kept)] = False
        targets.keep(kept, rows)
        self._keep_sources(is_open, rows)
        self.stored = [self.stored[row] for row in rows]

    def _keep_sources(self, is_open: Array, rows: Array) -> None:
        settled = self.sources.slots.compress(~is_open).astype(np.intp)
        self._known.upper[settled] = self._known.lower.take(settled)
        self.sources.keep(is_open, rows)

    def _target_table(self, most_targets: int) -> tuple[Array, Array]:
        """Each sweep's greatest distance to each target or group of them, and the own targets' places."""
        comm, targets = self._graph.comm, self.targets
        if targets.count <= most_targets:
            tables = comm.allgather(targets.table)
            first = sum(table.shape[1] for table in tables[: comm.rank])
            return np.concatenate(tables, axis=1), np.arange(first, first + len(targets.slots))
        groups = Groups(comm, targets.group, self._groups)
        while True:
            occupied = comm.max(np.bincount(groups.index, minlength=groups.count)) > 0
            is_fine = 2 * np.count_nonzero(occupied) > most_targets
            if is_fine or not groups.halve(list(targets.table[-_ROWS_FOR_HALVING:]), most_targets):
                break
        # Empty groups are dropped, so that every table by group stays small.
        targets.group = (np.cumsum(occupied) - 1).astype(np.uint32).take(groups.index)
        self._groups = int(np.count_nonzero(occupied))
        far = comm.max(greatest_by_group(targets.table, targets.group, self._groups))
        return np.ascontiguousarray(far.T), targets.group


def _among(slots: Array, chosen: Array) -> Array:
    """Those of some ascending slots that are `chosen`, which is by owned vertex."""
    return slots if chosen.all() else slots.compress(chosen.take(slots))

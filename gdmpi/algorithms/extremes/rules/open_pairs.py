"""The pair rule, with a limit for each source.

The pair of a source v and a target t is closed once d(v, s) + d(s, t) <= lower(v) for some pivot s: then t
is no farther from v than what v's lower bound already says. A source with no open pair is settled, and a
target with none is of no more interest. The targets soon shrink to a few hundred outlying vertices. Until
then they are taken in groups, which start as the clusters and are halved.
"""

import numpy as np

from gdmpi.algorithms.extremes.parts import Core
from gdmpi.algorithms.extremes.record import Record
from gdmpi.algorithms.extremes.rules.groups import Groups
from gdmpi.algorithms.extremes.rules.pair_kernels import bound_targets, find_open
from gdmpi.algorithms.extremes.rules.side import Side, in_order_of_group
from gdmpi.arrays import Array, Distance, unreached

# Stored distances stay within these, however many sweeps have run.
_BYTES_PER_VERTEX = 64
_SPARE_BYTES = 1 << 26
_LEAST_ROWS = 8
# Every rank holds a table of this many targets, or groups of them. It grows with the sweeps that were needed.
_LEAST_TARGETS, _TARGETS_PER_SWEEP = 512, 16
_ROWS_FOR_HALVING = 4


class OpenPairs:
    """Those of one core. Methods are collective, and no outcome depends on the ranks.

    `upper` and `is_target` are by owned vertex. Without directions they are the record's own arrays.
    """

    def __init__(self, record: Record, core: Core) -> None:
        graph = self._graph = record.graph
        self._record, self._groups = record, core.groups
        self.upper, self.is_target = record.upper, record.is_target
        if record.directed:
            self.upper, self.is_target = np.zeros_like(record.upper), np.zeros_like(record.is_target)
            self.upper[core.sources] = record.upper[core.sources]
            self.is_target[core.targets] = record.is_target[core.targets]
        group = core.group[core.cluster]
        sources = in_order_of_group(_among(core.sources, record.lower < self.upper), group, core.groups)
        targets = _among(core.targets, self.is_target)
        self.sources = Side(graph.blocks, sources, group.take(sources), record.kind)
        self.targets = Side(graph.blocks, targets, group.take(targets), record.kind)
        self.stored: list[int] = []  # the pivots in the tables

    @property
    def room(self) -> int:
        """How many pivots outlast a pruning. The next round adds to them, so they get half of the limit."""
        entries = (_BYTES_PER_VERTEX * self._graph.vertices + _SPARE_BYTES) // self.sources.table.itemsize
        rows = max(entries // (self.sources.count + self.targets.count), _LEAST_ROWS)
        return min(rows, self._record.limits.stored // 2)

    def store(self, pivot: int, towards: Array, away: Array, longest: Distance) -> None:
        """The distances are by owned vertex. No pivot's exceed `longest`."""
        if not self.stored and not isinstance(longest, float):
            kind = np.promote_types(np.min_scalar_type(-min(2 * longest + 1, 2**62)), np.int16)
            self.sources.narrow(kind)
            self.targets.narrow(kind)
        if pivot not in self.stored:
            self.stored.append(pivot)
            self.sources.store(towards)
            self.targets.store(away)

    def prune(self, sweeps: int) -> None:
        """Settle the sources, and drop the targets, that have no open pair."""
        if self._record.directed:
            self._sift()
        self._prune_pairs(
            min(max(_TARGETS_PER_SWEEP * sweeps, _LEAST_TARGETS), 2 * self._record.limits.groups)
        )
        if self._record.directed:
            self.bound_sources()

    def bound_sources(self) -> None:
        """Each source against all targets at once. Sources outside the core get no other upper bound."""
        sources, targets = self.sources, self.targets
        bound = np.zeros(len(sources.slots), self.upper.dtype)
        if targets.count:
            bound[:] = bound_targets(
                sources.table, self._graph.comm.max(targets.table.max(axis=1, initial=0))
            )
        np.minimum(bound, self.upper[sources.slots], out=bound)
        self.upper[sources.slots] = bound
        sources.keep(self._record.is_open(bound, sources.slots), np.arange(len(self.stored)))

    def _sift(self) -> None:
        """Take in what other parts have closed. Then each side against all of the other, which is cheap."""
        record, sources, targets = self._record, self.sources, self.targets
        self.is_target &= record.is_target
        np.minimum(self.upper, record.upper, out=self.upper)
        self.bound_sources()
        if sources.count:
            limit, kind = record.lower[sources.slots] * record.tie, targets.table.dtype
            excess = np.array([(row - limit).max(initial=-unreached(kind)) for row in sources.table], kind)
            kept = self.is_target[targets.slots] & (
                bound_targets(targets.table, self._graph.comm.max(excess)) > 0
            )
            self.is_target[targets.slots[~kept]] = False
            targets.keep(kept, np.arange(len(self.stored)))

    def _prune_pairs(self, most_targets: int) -> None:
        # Distances of zero close all pairs of a swept target, and spare moving the table twice.
        self.targets.table[:, np.flatnonzero(~self.is_target.take(self.targets.slots))] = 0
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
        excess[places >= 0] = (self.sources.table[:, own] - self._record.lower[self.sources.slots[own]]).T
        excess, offers = comm.sum(excess), []
        for row in excess if len(targets.slots) else ():
            bounds = bound_targets(targets.table, row)
            worst = bounds.argmax()
            offers.append((-bounds[worst].item(), self._graph.blocks.first + int(targets.slots[worst])))
        by_source = zip(*filter(None, comm.allgather(offers)), strict=True)
        return [(source, min(offers)[1]) for source, offers in zip(vertices, by_source, strict=True)]

    def _prune_once(self, most_targets: int) -> None:
        comm, record, sources, targets = self._graph.comm, self._record, self.sources, self.targets
        far, place = self._target_table(most_targets)
        limit = record.lower.take(sources.slots)
        is_open = limit < self.upper.take(sources.slots)
        limit = (limit * record.tie).astype(far.dtype, copy=False)
        is_reached = np.zeros(far.shape[1], np.bool_)
        excess = np.full(len(far), -unreached(far.dtype))
        find_open(sources.table, limit, sources.group, far, is_open, is_reached, excess)
        shared = comm.max(np.concatenate((excess, is_reached)))
        excess, is_reached = shared[: len(far)], shared[len(far) :] > 0

        # Pivots amid the open pairs close the most; of equal ones, the newer stay.
        worth = np.lexsort((-np.arange(len(far)), excess + far.max(axis=1)))
        rows = np.sort(worth[: self.room])
        kept = is_reached.take(place) & self.is_target.take(targets.slots)
        kept &= bound_targets(targets.table, excess) > 0
        self.is_target[targets.slots.compress(~kept)] = False
        targets.keep(kept, rows)
        self._keep_sources(is_open, rows)
        self.stored = [self.stored[row] for row in rows]

    def _keep_sources(self, is_open: Array, rows: Array) -> None:
        settled = self.sources.slots.compress(~is_open).astype(np.intp)
        self.upper[settled] = self._record.lower.take(settled)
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
        return Groups(comm, targets.group, self._groups).greatest(list(targets.table)), targets.group


def _among(slots: Array, chosen: Array) -> Array:
    """Those of some ascending slots that are `chosen`, which is by owned vertex."""
    return slots if chosen.all() else slots.compress(chosen.take(slots))

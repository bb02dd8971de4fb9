"""The pair rule, with one limit for all: the length L of the longest path seen.

An end is *live* while it may still start or finish a longer path. For a pivot s and a group A of live ends,
far(s, A) is the greatest distance between s and one of them. No pair from A × B is farther apart than the
least far(s, A) + far(s, B), so A and B are partners only while that exceeds L, and v in A is dropped once
d(s, v) + far(s, B) <= L for some s and all partners B. Groups are clusters, then parts of clusters, and
single ends once few are live.

Two pivots a and b together give one more rule: d(u, v) is at most the mean of the two detours, so
2 d(u, v) <= t(u) + t(v), where t(v) is the sum of v's distances to both.

Without directions an end is a vertex. With them a vertex v has two: 2v is the source, whose distances are
those towards the pivots, and 2v + 1 the target. Only ends of different sides make a pair.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.extremes.parts import Core
from gdmpi.algorithms.extremes.record import Found, Record, Step
from gdmpi.algorithms.extremes.rules.groups import Groups
from gdmpi.algorithms.extremes.rules.pair_tables import (
    BOUND,
    PARTNER,
    PARTNERS,
    REACH,
    pair_table,
    partner_lists,
    table_of_members,
)
from gdmpi.arrays import Array, Distance, Scalar, starts_of
from gdmpi.engine.search import highest
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.grouping import raise_to
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import kernel

# Stored distances stay within these, however many sweeps have run.
_ENTRIES_PER_VERTEX = 6
_SPARE_ENTRIES = 1 << 21
# Pairs times sweeps that a pruning may examine, for each vertex and edge end that a sweep visits.
_PAIR_WORK = 16
_MOST_PATIENCE = 128
# A pruning spends about as long on a stored distance as a sweep does on this many vertices and edges.
_VISITS_PER_ENTRY = 8
# After about this many sweeps, few of a vertex's pairs are left to examine.
_TELLING_SWEEPS = 16
# Most graphs are done by then, and would only pay for finer groups.
_SWEEPS_BEFORE_HALVING = 8
# Where groups have few partners, the pairs of their members are examined, each time that the work has
# doubled. Those may number this many for each visit so far, but must take only seconds, as a signal waits.
_MEMBER_PAIRS_PER_VISIT, _MEMBER_PAIRS_WHEN_STUCK, _MOST_MEMBER_PAIRS = 32, 128, 1 << 34
_MOST_GATHERED = 1 << 25  # distances on every rank meanwhile


class _Column(NamedTuple):
    pivot: int
    distance: Array  # by live end
    reach: tuple[Distance, ...]  # by side: at least the greatest of them on any rank

    @property
    def bound(self) -> Distance:
        return self.reach[0] + self.reach[-1]


class LiveEnds:
    """Everything here is collective, and every decision depends on totals over the ranks only."""

    def __init__(self, record: Record, core: Core, sources: Array, targets: Array) -> None:
        graph = self.graph = record.graph
        self._record, self._core, self._kind, self._limits = record, core, record.kind, record.limits
        self.sides = 2 if record.directed else 1
        self.first = self.sides * graph.blocks.first
        self.ends = sources  # ascending, and counted from `first`
        if record.directed:
            is_live = np.zeros((graph.owned, 2), np.bool_)
            is_live[sources, 0] = is_live[targets, 1] = True
            self.ends = np.flatnonzero(is_live)
        self.upper = core.upper  # no live pair is farther apart
        self.worst_pair: tuple[int, ...] = ()  # the vertices of greatest bound, as of the last pruning
        self._urgency = np.zeros(len(self.ends), np.uint16)  # how much a sweep of each should settle
        self._groups: Groups | None = None  # made late, when most ends have been dropped
        self._columns: list[_Column] = []
        self._closed: list[int] = []  # ends that were swept one way, and go at the next pruning
        self._is_away = False  # whether ranks hold ends that they do not own
        self._work_for_members = 2 * _SWEEPS_BEFORE_HALVING
        self._holders: Blocks
        self._counts: tuple[int, ...]  # by side
        self._recount()

    @property
    def count(self) -> int:
        return self._holders.total

    @property
    def fewest(self) -> int:
        """The live ends on the smaller side."""
        return min(self._counts)

    def slots(self) -> tuple[Array, Array]:
        """The live owned sources and targets."""
        if self.sides == 1:
            return self.ends, self.ends
        return self.ends[self._side == 0] // 2, self.ends[self._side == 1] // 2

    def most_urgent(self, count: int) -> Step:
        """Sweeps of the ends on the smaller side that have the most partners."""
        # Equal ones are drawn at random, since neighbors would settle the same pairs.
        return self._best(self._urgency + uniforms(stream("urgency"), self.ends + self.first), count)

    def drawn(self, count: int) -> list[int]:
        """Random vertices of the smaller side. The most urgent lie together, and make poor pivots."""
        step = self._best(uniforms(stream("urgency"), self.ends + self.first), count)
        return list(step.sources or step.targets)

    def _best(self, scores: Array, count: int) -> Step:
        if self.sides == 1:
            return Step(self._highest(self.ends, scores, count), (), self.ends)
        side = self._counts.index(self.fewest)
        own = self._side == side
        vertices = [end // 2 for end in self._highest(self.ends[own], scores[own], count)]
        return Step((), vertices, self.ends[:0]) if side else Step(vertices, (), self.ends[:0])

    def regroup(self) -> None:
        """Let the next pruning cut its groups anew. Those cut by the first few pivots suit no others."""
        self._groups = None

    @property
    def pruning_sweeps(self) -> int:
        """How many sweeps take about as long as a pruning."""
        entries = self.count * len(self._columns)
        return _VISITS_PER_ENTRY * entries // (self.graph.vertices + self.graph.edges)

    @property
    def room(self) -> int:
        """How many pivots to store: at least as many as the pairs of members can use."""
        entries = self.sides * (_ENTRIES_PER_VERTEX * self.graph.vertices + _SPARE_ENTRIES)
        for_members = min(_TELLING_SWEEPS, _MOST_GATHERED // self.count)
        return min(max(entries // self.count, for_members), self._limits.stored)

    @property
    def is_overfull(self) -> bool:
        """Whether so many pivots are stored that it is time to prune, which also forgets some."""
        return self.count > 0 and 2 * len(self._columns) > 3 * self.room

    def restrict(self, distance: Array) -> Array:
        """The live part of an array over all owned ends."""
        return distance if len(distance) == len(self.ends) else distance.take(self.ends)

    def store(self, pivot: int, towards: Array, away: Array, eccentricity: Distance) -> None:
        """Keep a pivot's distances, which are by owned vertex or, without directions, by live end."""
        if self.sides == 1:
            self._columns.append(_Column(pivot, self.restrict(away), (eccentricity,)))
        else:
            distance = self.restrict(np.column_stack((towards, away)).reshape(-1))
            self._columns.append(_Column(pivot, distance, self._reaches([distance])[0]))
        self.upper = min(self.upper, self._columns[-1].bound)

    def close(self, found: Found) -> None:
        """Without directions there is no need: a swept vertex is a pivot, and goes by the rules."""
        if self.sides == 2:
            self._closed += [2 * vertex + side for side, sweeps in enumerate(found) for vertex in sweeps]

    def prune_between(self, one: int, other: int) -> None:
        """The rule of two pivots, if both are stored. It settles grids and rings."""
        stored = {column.pivot: column.distance for column in self._columns}
        if self.count and one in stored and other in stored:
            detour = np.add(stored[one], stored[other], dtype=self._kind)
            reach, is_whole = self._reaches([detour])[0], self._kind.kind == "i"
            twice = reach[0] + reach[-1]
            self.upper = min(self.upper, twice // 2 if is_whole else twice / 2)
            # Half of an odd sum of whole numbers rounds down.
            self._keep(self._exceeds(detour, reach, 2 * self._record.threshold + is_whole))

    def prune_singly(self) -> None:
        """The cheap rule, in which every live end of the other side counts as a partner."""
        kept = np.ones(len(self.ends), np.bool_)
        if self._closed:
            kept, self._closed = ~np.isin(self.ends, np.array(self._closed) - self.first), []
        for column in self._columns:
            kept &= self._exceeds(column.distance, column.reach, self._record.threshold)
        self._keep(kept)
        if self.count:
            reaches = self._reaches([column.distance for column in self._columns])
            columns = [
                column._replace(reach=reach) for column, reach in zip(self._columns, reaches, strict=True)
            ]
            # Pivots amid the live ends bound the most pairs; of equal ones, the newer stay.
            order = sorted(range(len(columns)), key=lambda i: (columns[i].bound, -i))[: self.room]
            self.upper = min(self.upper, columns[order[0]].bound)
            self._columns = [columns[i] for i in sorted(order)]
            self._change(lambda distance: distance.astype(self._kind, copy=False))

    def prune(self, work: int) -> None:
        """Drop what can be dropped after that much work, then update `upper` and `worst_pair`."""
        at_first, graph = self.count, self.graph
        self.prune_singly()
        # The more sweeps have been needed, the more a pruning may cost, up to what a time limit can bear.
        patience = min(max(work // 8, 1), _MOST_PATIENCE)
        budget = _PAIR_WORK * patience * (graph.vertices + 2 * graph.edges) + _SPARE_ENTRIES
        affordable = math.isqrt(budget // max(min(len(self._columns), _TELLING_SWEEPS), 1))
        may_halve = work >= _SWEEPS_BEFORE_HALVING or self._core.groups == 1
        while self.count:
            if self.count <= min(affordable, self._limits.singles):
                columns = self._with_walls(self._columns)
                ends, distances = self._gathered(columns)
                self._keep_paired(ends, self._pair_table(columns, distances, singles=True))
                break
            if not self._prune_group_pairs(min(affordable, self._limits.groups) if may_halve else 0):
                if work >= self._work_for_members and 2 * self.count > at_first:
                    self._prune_within_partners(work, is_stuck=at_first - self.count <= work)
                break
        if self._is_away:
            owned = np.searchsorted(self.ends + self.first, self.sides * graph.blocks.starts)
            self._move(Blocks(graph.comm, graph.comm.sum(owned)))
            self._is_away = False

    def _share_out(self) -> None:
        """Live ends tend to lie in few blocks. For the length of a pruning, all ranks take a share."""
        holders = self._holders
        if np.diff(holders.starts).max() > holders.total // holders.comm.size + self._limits.surplus:
            self._move(Blocks.even(holders.comm, holders.total))
            self._is_away = True

    def _move(self, holders: Blocks) -> None:
        """Away from its owner, an end is still counted from this rank's `first`."""
        held, self._holders = self._holders, holders
        self.ends = holders.adopt(self.ends + self.first, held) - self.first
        self._change(lambda values: holders.adopt(values, held), everything=True)

    def _prune_group_pairs(self, most_groups: int) -> bool:
        """Returns whether another turn should drop more: many ends went, or groups were halved."""
        core, threshold = self._core, self._record.threshold
        if self._groups is None:
            index = self._side if self.sides == 2 else core.group[self.restrict(core.cluster)]
            self._groups = Groups(self.graph.comm, index, self.sides * core.groups)
        self._share_out()
        groups, before, columns = self._groups, self.count, self._with_walls(self._columns)
        far = np.maximum(groups.greatest([column.distance for column in columns]), -1)
        pairs = self._pair_table(columns, far, singles=False)
        has_partner = pairs[BOUND] > threshold
        kept = has_partner[groups.index]
        for column, reach in zip(self._columns, pairs[REACH:], strict=False):
            _drop_near(groups.index, column.distance, reach, self._kind.type(threshold), kept)
        self._keep(kept)
        if 8 * (before - self.count) > before:
            return True
        latest = [column.distance for column in self._columns[-_TELLING_SWEEPS:]]
        if np.count_nonzero(has_partner) < most_groups and groups.halve(latest, most_groups):
            return True
        self._urgency = pairs[PARTNERS].astype(np.uint16)[groups.index]
        worst = int(pairs[BOUND].argmax())
        partner = int(pairs[PARTNER, worst])
        ends = self._outermost(worst, far[:, partner]) + self._outermost(partner, far[:, worst])
        self._note_worst(ends)
        return len(ends) < 2

    def _outermost(self, group: int, partner_far: Array) -> list[int]:
        assert self._groups is not None
        members, far = np.flatnonzero(self._groups.index == group), partner_far[: len(self._columns), None]
        bounds = np.array([column.distance[members] for column in self._columns]) + far
        return self._highest(self.ends[members], bounds.min(axis=0), 1)

    def _prune_within_partners(self, work: int, is_stuck: bool) -> None:
        """Pairs of ends, if the groups leave few enough. On a ring no group is ever narrow enough."""
        graph, groups, threshold = self.graph, self._groups, self._record.threshold
        columns = self._with_walls(
            sorted(self._columns[::-1], key=lambda column: column.bound)[:_TELLING_SWEEPS]
        )
        if groups is None or self.count * len(columns) > _MOST_GATHERED:
            return
        members = starts_of(graph.comm.sum(np.bincount(groups.index, minlength=groups.count)))
        far = np.maximum(groups.greatest([column.distance for column in columns]), -1)
        starts, partners = partner_lists(far, threshold)
        sizes = np.diff(members)
        pairs = sizes @ np.diff(starts_of(sizes[partners])[starts])
        per_visit = _MEMBER_PAIRS_WHEN_STUCK if is_stuck else _MEMBER_PAIRS_PER_VISIT
        affordable = per_visit * work * (graph.vertices + 2 * graph.edges)
        if pairs > min(affordable, _MOST_MEMBER_PAIRS, self._limits.open_share * self.count**2):
            self._work_for_members = work * 3 // 2
            return
        self._work_for_members = 2 * work
        ends, distances = self._gathered(columns)
        order = np.argsort(graph.comm.concatenate(groups.index), kind="stable")
        found = table_of_members(
            graph.comm, distances.take(order, axis=1), members, (starts, partners), threshold
        )
        found[PARTNER] = order[found[PARTNER].astype(np.int64)]
        found[:, order] = found.copy()
        self.upper = min(self.upper, found[BOUND].max().item())
        self._keep_paired(ends, found)

    def _with_walls(self, columns: list[_Column]) -> list[_Column]:
        """Two made-up pivots, each at distance 0 from one side, close every pair within a side."""
        if self.sides == 1:
            return columns
        reach, height = min(columns, key=lambda column: column.bound).reach, self._kind.type(self._core.upper)
        return [*columns, *(_Column(-1, (self._side == side) * height, reach) for side in (0, 1))]

    def _gathered(self, columns: list[_Column]) -> tuple[Array, Array]:
        """All live ends on every rank, with a row of distances for each pivot."""
        own = np.array([column.distance for column in columns], self._kind)
        ends, distances = zip(*self.graph.comm.allgather((self.ends + self.first, own)), strict=True)
        return np.concatenate(ends), np.concatenate(distances, axis=1)

    def _pair_table(self, columns: list[_Column], far: Array, singles: bool) -> Array:
        order = np.argsort([column.bound for column in columns], kind="stable")
        pairs = pair_table(self.graph.comm, far, order, self._record.threshold, singles)
        self.upper = min(self.upper, pairs[BOUND].max().item())
        return pairs

    def _keep_paired(self, ends: Array, pairs: Array) -> None:
        worst = int(pairs[BOUND].argmax())
        self._note_worst(ends[[worst, int(pairs[PARTNER, worst])]].tolist())
        own = pairs[:, self._holders.first : self._holders.stop]
        self._urgency = np.clip(own[PARTNERS], 0, 2**16 - 1).astype(np.uint16)
        self._keep(own[BOUND] > self._record.threshold)

    def _note_worst(self, ends: list[int]) -> None:
        self.worst_pair = tuple(end // self.sides for end in sorted(ends, key=lambda end: end % self.sides))

    @property
    def _side(self) -> Array:
        return self.ends.astype(np.uint32) & 1

    def _highest(self, ends: Array, scores: Array, count: int) -> list[int]:
        return highest(self.graph, ends + (self.first - self.graph.blocks.first), scores, count)

    def _reaches(self, rows: list[Array]) -> list[tuple[Distance, ...]]:
        """The greatest of each row's values, on each side."""
        greatest, side = (
            np.zeros((len(rows), self.sides), self._kind),
            self._side if self.sides == 2 else None,
        )
        for row, own in zip(rows, greatest, strict=True):
            if side is None:
                own[0] = row.max(initial=0)
            else:
                raise_to(side, row, own)
        return list(map(tuple, self.graph.comm.max(greatest).tolist()))

    def _exceeds(self, values: Array, reach: tuple[Distance, ...], limit: Distance) -> Array:
        """Whether each end's value and the other side's greatest add up to more than the limit."""
        if self.sides == 1:
            return values > limit - reach[0]
        return np.where(self.ends & 1, values > limit - reach[0], values > limit - reach[1])

    def _keep(self, kept: Array) -> None:
        if not kept.all():
            places = np.flatnonzero(kept)
            self.ends = self.ends.take(places)
            self._change(lambda values: values.take(places), everything=True)
        self._recount()

    def _change(self, change: Callable[[Array], Array], everything: bool = False) -> None:
        """Replace the stored distances one at a time, or all that is kept by live end."""
        if everything:
            self._urgency = change(self._urgency)
            if self._groups is not None:
                self._groups.index = change(self._groups.index)
        for i, column in enumerate(self._columns):
            self._columns[i] = column._replace(distance=change(column.distance))

    def _recount(self) -> None:
        comm, own = self.graph.comm, int(np.count_nonzero(self.ends & 1)) if self.sides == 2 else 0
        totals, targets = zip(*comm.allgather((len(self.ends), own)), strict=True)
        self._holders = Blocks(comm, starts_of(totals))
        self._counts = (self.count - sum(targets), sum(targets))[: self.sides]
        if self.fewest == 0 < self.count:
            self._keep(np.zeros(len(self.ends), np.bool_))
        if self.count == 0:
            self.upper = -1


@kernel
def _drop_near(group: Array, distance: Array, reach: Array, threshold: Scalar, kept: Array) -> None:
    for i in range(len(kept)):
        kept[i] &= distance[i] + reach[group[i]] > threshold

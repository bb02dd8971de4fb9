"""Pruning by pairs of clusters.

The live vertices of a component are those that may still end a path longer than the record L: every
such path has both ends live. For a sweep s and a group A, far(s, A) is the greatest d(s, v) over A's
live vertices. No pair from A × B is farther apart than the least far(s, A) + far(s, B), so A and B are
partners only while that exceeds L, and v in A is dropped once d(s, v) + far(s, B) <= L for some s and
all partners B. Groups are clusters, then parts of clusters, and single vertices once few are live.

Two sweeps a and b together give one more rule: d(u, v) is at most the mean of the two detours, so
2 d(u, v) <= t(u) + t(v), where t(v) = d(a, v) + d(v, b).
"""

import math
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.exact.groups import MOST_GROUPS, Groups
from gdmpi.algorithms.exact.pairs import (
    BOUND,
    PARTNER,
    PARTNERS,
    REACH,
    pair_table,
    partner_lists,
    table_of_members,
)
from gdmpi.arrays import Array, Distance, Scalar, starts_of, unreached
from gdmpi.engine.search import highest
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

# Stored distances stay within these, however many sweeps have run.
_MOST_COLUMNS = 192
_ENTRIES_PER_VERTEX = 6
_SPARE_ENTRIES = 1 << 21
_MOST_SINGLES = 1 << 15
# Pairs times sweeps that a pruning may examine, for each vertex and edge end that a sweep visits.
_PAIR_WORK = 16
_MOST_PATIENCE = 128
# After about this many sweeps, few of a vertex's pairs are left to examine.
_TELLING_SWEEPS = 16
# Most graphs are done by then, and would only pay for finer groups.
_SWEEPS_BEFORE_HALVING = 8
# Where groups have few partners, the pairs of their members are examined, each time that the work has
# doubled. Those may number this many for each visit so far, but must take only seconds, as a signal waits.
_MEMBER_PAIRS_PER_VISIT, _MEMBER_PAIRS_WHEN_STUCK, _MOST_MEMBER_PAIRS = 32, 128, 1 << 34
# Where the groups leave more of the pairs open, as on an expander, so would the vertices.
_MOST_OPEN_SHARE = 1 / 32
_MOST_GATHERED = 1 << 25  # distances on every rank meanwhile
# Live vertices are moved between ranks for a pruning if one has this many more than its share.
_MOST_SURPLUS = 4096


class _Column(NamedTuple):
    distance: Array  # from a sweep's source, by live vertex
    reach: Distance  # at least the greatest of them on any rank


class LiveVertices:
    """Everything here is collective, and every decision depends on totals over the ranks only."""

    def __init__(
        self, graph: BlockGraph, slots: Array, cluster: Array, group: Array, groups: int, upper: Distance
    ) -> None:
        """`slots` are the live owned vertices. That of slot v is in `group[cluster[v]]`, below `groups`."""
        self.graph = graph
        self.slots = slots
        self._holders = Blocks.of(graph.comm, len(slots))
        self.upper = upper  # no two live vertices are farther apart
        self.worst_pair: list[int] = []  # ends of the pair with the greatest bound, as of the last pruning
        self.urgency = np.zeros(len(slots), np.uint16)  # how much a sweep from each should settle
        self._cluster, self._group_of_cluster, self._first_groups = cluster, group.astype(np.uint32), groups
        self._groups: Groups | None = None  # made late, when most vertices have been dropped
        self._columns: list[_Column] = []
        self._is_away = False  # whether ranks hold live vertices that they do not own
        self._work_for_members = 2 * _SWEEPS_BEFORE_HALVING
        narrow = not graph.weighted and graph.vertices < 2**30
        self._kind = np.dtype(np.int32) if narrow else np.result_type(graph.distance_type, np.int64)

    @property
    def count(self) -> int:
        return self._holders.total

    @property
    def _room(self) -> int:
        """How many sweeps to store: at least as many as the pairs of members can use."""
        entries = _ENTRIES_PER_VERTEX * self.graph.vertices + _SPARE_ENTRIES
        for_members = min(_TELLING_SWEEPS, _MOST_GATHERED // self.count)
        return min(max(entries // self.count, for_members), _MOST_COLUMNS)

    @property
    def is_overfull(self) -> bool:
        """Whether so many sweeps are stored that it is time to prune, which also forgets some."""
        return 2 * len(self._columns) > 3 * self._room

    def restrict(self, distance: Array) -> Array:
        """The live vertices' part of an array over all owned vertices."""
        return distance if len(distance) == len(self.slots) else distance.take(self.slots)

    def add(self, distance: Array, eccentricity: Distance) -> None:
        """Store a sweep's distances to the live vertices."""
        self._columns.append(_Column(distance, eccentricity))
        self.upper = min(self.upper, 2 * eccentricity)

    def prune_between(self, one: Array, other: Array, threshold: Distance) -> None:
        """The rule of two sweeps, given their distances to all owned vertices. It settles grids and rings."""
        if self.count == 0:
            return
        one, other, comm = self.restrict(one), self.restrict(other), self.graph.comm
        shortest, longest = _detours(one, other, unreached(self._kind))
        longest = comm.max(longest)
        self.upper = min(self.upper, longest)
        settled = 2 * threshold - longest
        if self._kind.kind == "i":
            settled += 1  # Half of an odd sum of whole numbers rounds down.
        if comm.min(shortest) <= settled:
            self._keep(np.add(one, other, dtype=self._kind) > settled)

    def prune_singly(self, threshold: Distance) -> None:
        """The cheap rule, in which every live vertex counts as a partner."""
        kept = np.ones(len(self.slots), np.bool_)
        for distance, reach in self._columns:
            kept &= distance > threshold - reach
        self._keep(kept)
        if self.count:
            own = np.array([distance.max(initial=0) for distance, _ in self._columns], self._kind)
            reaches = self.graph.comm.max(own).tolist()
            self.upper = min(self.upper, 2 * min(reaches))
            # Sources amid the live vertices bound the most pairs; of equal ones, the newer stay.
            order = sorted(range(len(reaches)), key=lambda i: (reaches[i], -i))[: self._room]
            self._columns = [
                _Column(self._columns[i].distance.astype(self._kind, copy=False), reaches[i])
                for i in sorted(order)
            ]

    def prune(self, threshold: Distance, sweeps: int) -> None:
        """Drop what can be dropped after that much work, then update `upper`, `worst_pair` and `urgency`."""
        at_first = self.count
        self.prune_singly(threshold)
        # The more sweeps have been needed, the more a pruning may cost, up to what a time limit can bear.
        patience = min(max(sweeps // 8, 1), _MOST_PATIENCE)
        budget = _PAIR_WORK * patience * (self.graph.vertices + 2 * self.graph.edges) + _SPARE_ENTRIES
        affordable = math.isqrt(budget // max(min(len(self._columns), _TELLING_SWEEPS), 1))
        most_groups = min(affordable, MOST_GROUPS) if sweeps >= _SWEEPS_BEFORE_HALVING else 0
        while self.count:
            if self.count <= min(affordable, _MOST_SINGLES):
                self._prune_vertex_pairs(threshold)
                break
            if not self._prune_group_pairs(threshold, most_groups):
                if sweeps >= self._work_for_members and 2 * self.count > at_first:
                    self._prune_within_partners(threshold, sweeps, is_stuck=at_first - self.count <= sweeps)
                break
        if self._is_away:
            owned = np.searchsorted(self.slots + self.graph.blocks.first, self.graph.blocks.starts)
            self._move(Blocks(self.graph.comm, self.graph.comm.sum(owned)))
            self._is_away = False

    def _share_out(self) -> None:
        """Live vertices tend to lie in few blocks. For the length of a pruning, all ranks take a share."""
        holders = self._holders
        if np.diff(holders.starts).max() > holders.total // holders.comm.size + _MOST_SURPLUS:
            self._move(Blocks.even(holders.comm, holders.total))
            self._is_away = True

    def _move(self, holders: Blocks) -> None:
        """Away from its owner, a vertex's slot is still its distance from the start of this rank's block."""
        held, first = self._holders, self.graph.blocks.first
        self.slots = holders.adopt(self.slots + first, held) - first
        self.urgency = holders.adopt(self.urgency, held)
        if self._groups is not None:
            self._groups.index = holders.adopt(self._groups.index, held)
        for i, (distance, reach) in enumerate(self._columns):
            self._columns[i] = _Column(holders.adopt(distance, held), reach)
        self._holders = holders

    def _prune_group_pairs(self, threshold: Distance, most_groups: int) -> bool:
        """Returns whether another turn should drop more: many vertices went, or groups were halved."""
        if self._groups is None:
            index = self._group_of_cluster[self.restrict(self._cluster)]
            self._groups = Groups(self.graph.comm, index, self._first_groups)
        self._share_out()
        groups, before = self._groups, self.count
        far = np.maximum(groups.greatest([distance for distance, _ in self._columns]), -1)
        pairs = self._pair_table(far, threshold, singles=False)
        has_partner = pairs[BOUND] > threshold
        kept = has_partner[groups.index]
        for (distance, _), reach in zip(self._columns, pairs[REACH:], strict=True):
            _drop_near(groups.index, distance, reach, self._kind.type(threshold), kept)
        self._keep(kept)
        if 8 * (before - self.count) > before:
            return True
        latest = [distance for distance, _ in self._columns[-_TELLING_SWEEPS:]]
        if np.count_nonzero(has_partner) < most_groups and groups.halve(latest, most_groups):
            return True
        self.urgency = pairs[PARTNERS].astype(np.uint16)[groups.index]
        worst = int(pairs[BOUND].argmax())
        partner = int(pairs[PARTNER, worst])
        self.worst_pair = [
            *self._outermost(groups.index == worst, far[:, partner]),
            *self._outermost(groups.index == partner, far[:, worst]),
        ]
        return not self.worst_pair

    def _outermost(self, is_member: Array, partner_far: Array) -> list[int]:
        members = np.flatnonzero(is_member)
        bounds = np.array([distance[members] for distance, _ in self._columns]) + partner_far[:, None]
        return highest(self.graph, self.slots[members], bounds.min(axis=0), 1)

    def _prune_vertex_pairs(self, threshold: Distance) -> None:
        vertices, distances = self._gathered(self._columns)
        self._keep_paired(vertices, self._pair_table(distances, threshold, singles=True), threshold)

    def _prune_within_partners(self, threshold: Distance, sweeps: int, is_stuck: bool) -> None:
        """Pairs of vertices, if the groups leave few enough. On a ring no group is ever narrow enough."""
        graph, groups = self.graph, self._groups
        columns = sorted(self._columns[::-1], key=lambda column: column.reach)[:_TELLING_SWEEPS]
        if groups is None or self.count * len(columns) > _MOST_GATHERED:
            return
        members = starts_of(graph.comm.sum(np.bincount(groups.index, minlength=groups.count)))
        far = np.maximum(groups.greatest([distance for distance, _ in columns]), -1)
        starts, partners = partner_lists(far, threshold)
        sizes = np.diff(members)
        pairs = sizes @ np.diff(starts_of(sizes[partners])[starts])
        per_visit = _MEMBER_PAIRS_WHEN_STUCK if is_stuck else _MEMBER_PAIRS_PER_VISIT
        affordable = per_visit * sweeps * (graph.vertices + 2 * graph.edges)
        if pairs > min(affordable, _MOST_MEMBER_PAIRS, _MOST_OPEN_SHARE * self.count**2):
            self._work_for_members = sweeps * 3 // 2
            return
        self._work_for_members = 2 * sweeps
        vertices, distances = self._gathered(columns)
        order = np.argsort(graph.comm.concatenate(groups.index), kind="stable")
        found = table_of_members(
            graph.comm, distances.take(order, axis=1), members, (starts, partners), threshold
        )
        found[PARTNER] = order[found[PARTNER].astype(np.int64)]
        found[:, order] = found.copy()
        self.upper = min(self.upper, found[BOUND].max().item())
        self._keep_paired(vertices, found, threshold)

    def _gathered(self, columns: list[_Column]) -> tuple[Array, Array]:
        """All live vertices on every rank, with a row of distances for each sweep."""
        own = np.array([distance for distance, _ in columns], self._kind)
        vertices, distances = zip(
            *self.graph.comm.allgather((self.slots + self.graph.blocks.first, own)), strict=True
        )
        return np.concatenate(vertices), np.concatenate(distances, axis=1)

    def _keep_paired(self, vertices: Array, pairs: Array, threshold: Distance) -> None:
        worst = int(pairs[BOUND].argmax())
        self.worst_pair = vertices[[worst, int(pairs[PARTNER, worst])]].tolist()
        own = pairs[:, self._holders.first : self._holders.stop]
        self.urgency = np.clip(own[PARTNERS], 0, 2**16 - 1).astype(np.uint16)
        self._keep(own[BOUND] > threshold)

    def _pair_table(self, far: Array, threshold: Distance, singles: bool) -> Array:
        order = np.argsort([reach for _, reach in self._columns], kind="stable")
        pairs = pair_table(self.graph.comm, far, order, threshold, singles)
        self.upper = min(self.upper, pairs[BOUND].max().item())
        return pairs

    def _keep(self, kept: Array) -> None:
        if not kept.all():
            places = np.flatnonzero(kept)
            self.slots, self.urgency = self.slots.take(places), self.urgency.take(places)
            if self._groups is not None:
                self._groups.index = self._groups.index.take(places)
            for i, (distance, reach) in enumerate(self._columns):
                self._columns[i] = _Column(distance.take(places), reach)
        self._holders = Blocks.of(self.graph.comm, len(self.slots))
        if self.count == 0:
            self.upper = -1


@kernel
def _detours(one: Array, other: Array, infinite: Scalar) -> tuple[Distance, Distance]:
    """The least and the greatest sum."""
    least, greatest = infinite, -infinite
    for i in range(len(one)):
        least, greatest = min(least, one[i] + other[i]), max(greatest, one[i] + other[i])
    return least, greatest


@kernel
def _drop_near(group: Array, distance: Array, reach: Array, threshold: Scalar, kept: Array) -> None:
    for i in range(len(kept)):
        kept[i] &= distance[i] + reach[group[i]] > threshold

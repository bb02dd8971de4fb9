"""Bounding every pair of groups by the least far(s, A) + far(s, B) over the sweeps s. The ranks share it."""

from collections.abc import Callable

import numpy as np

from gdmpi.arrays import Array, Distance, Scalar, signed, starts_of
from gdmpi.jit import borrowing, kernel
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.threads import side_by_side

# The rows of a pair table. For each group: the bound of its worst pair, that partner, its number of
# partners, and from REACH on, its partners' greatest far(s) for each sweep. All are -1 without a partner.
BOUND, PARTNER, PARTNERS, REACH = range(4)

_VECTOR_GAIN = 24
# With fewer groups, a table is done before a thread wakes.
_THREADED_GROUPS = 512


def pair_table(comm: Comm, far: Array, order: Array, threshold: Distance, singles: bool) -> Array:
    """`far` has a row for each sweep, and `order` lists the most telling first. Collective.

    If the groups are `singles`, none is its own partner, and the table ends before REACH.
    """
    groups = np.argsort(-far[order[0]], kind="stable")[: np.count_nonzero(far[0] >= 0)]
    found = np.full((REACH if singles else REACH + len(order), len(groups)), -1, far.dtype)
    ordered, limit = far[order].take(groups, axis=1), far.dtype.type(threshold)
    _share(comm, len(groups), lambda first, stride: _bound_pairs(ordered, limit, first, stride, found))
    found = comm.max(found)
    found[PARTNER] = groups[found[PARTNER].astype(np.int64)]
    if not singles:
        found[REACH + order] = found[REACH:].copy()
    pairs = np.full((len(found), far.shape[1]), -1, far.dtype)
    pairs[:, groups] = found
    return pairs


def partner_lists(far: Array, threshold: Distance) -> tuple[Array, Array]:
    """Where each group's partners start, and the partners."""
    are_partners = np.ones((far.shape[1], far.shape[1]), np.bool_)
    _mark_partners(far, far.dtype.type(threshold), are_partners)
    groups, partners = np.divmod(np.flatnonzero(are_partners), far.shape[1])
    return starts_of(np.bincount(groups, minlength=far.shape[1])), partners


def table_of_members(
    comm: Comm, distances: Array, members: Array, partners: tuple[Array, Array], threshold: Distance
) -> Array:
    """The pair table of single vertices, given their groups' partners. Collective, with equal arguments.

    `distances` has a column for each vertex, and those of group g start at `members[g]`.
    """
    found, limit = np.full((REACH, distances.shape[1]), -1, distances.dtype), distances.dtype.type(threshold)
    far, occupied = np.full((len(members) - 1, len(distances)), -1, distances.dtype), np.diff(members) > 0
    far[occupied] = np.maximum.reduceat(distances, members[:-1][occupied], axis=1).T
    arguments = (distances, members, far, *partners, limit, found)
    _share(comm, distances.shape[1], lambda first, stride: _bound_members(*arguments, first, stride))
    return comm.max(found)


def _share(comm: Comm, groups: int, fill: Callable[[int, int], None]) -> None:
    """Call `fill(first, stride)` on each rank's threads, so that together they take every group."""
    threads = comm.threads if groups >= _THREADED_GROUPS else 1
    side_by_side(lambda thread: fill(comm.rank + thread * comm.size, comm.size * threads), range(threads))


@kernel
def _mark_partners(far: Array, threshold: Scalar, partners: Array) -> None:
    for group in range(far.shape[1]):
        marks = partners[group]
        for sweep in range(len(far)):
            row, needed = far[sweep], far.dtype.type(threshold - far[sweep, group])
            for other in range(len(row)):
                marks[other] &= (row[other] > needed) & (row[other] >= 0) & (row[group] >= 0)


@kernel
def _bound_members(
    distances: Array,
    members: Array,
    far: Array,
    starts: Array,
    partners: Array,
    threshold: Scalar,
    found: Array,
    first: int,
    stride: int,
) -> None:
    """Fill the columns of every `stride`th group. Here `far` has a row for each group."""
    number, (sweeps, count) = distances.dtype.type, distances.shape
    room, survivors = np.empty(count, distances.dtype), np.empty(count + 1, np.uint32)
    own = np.empty(sweeps, distances.dtype)
    for group in range(first, len(members) - 1, stride):
        for vertex in range(members[group], members[group + 1]):
            for sweep in range(sweeps):
                own[sweep] = distances[sweep, vertex]
            paired = 0
            for entry in range(starts[group], starts[group + 1]):
                partner, sweep = np.uint64(partners[entry]), 0
                while sweep < sweeps and own[sweep] + far[partner, sweep] > threshold:
                    sweep += 1
                if sweep == sweeps:
                    begin = members[partner]
                    bounds = room[: members[partner + np.uint64(1)] - begin]
                    for other in range(len(bounds)):
                        bounds[other] = number(own[0] + distances[0, np.uint64(begin + other)])
                    if signed(partner) == group:
                        bounds[vertex - begin] = -1
                    if not _tighten(distances, vertex, begin, threshold, bounds, survivors):
                        continue
                    for other in range(len(bounds)):
                        paired += bounds[other] > threshold
                        if bounds[other] > max(threshold, found[BOUND, vertex]):
                            found[BOUND, vertex], found[PARTNER, vertex] = bounds[other], begin + other
            found[PARTNERS, vertex] = paired


@borrowing
def _tighten(far: Array, group: int, begin: int, threshold: Scalar, bounds: Array, survivors: Array) -> int:
    """Lower a group's bounds with the columns from `begin` on; return 0 if none exceeds the threshold.

    A sweep lowers them all at once while many exceed it, and then one by one.
    """
    number, sweep, count = far.dtype.type, 1, len(bounds)
    while sweep < len(far) and _VECTOR_GAIN * count > len(bounds):
        row, own, alive = far[sweep, begin:], far[sweep, group], np.int32(0)
        for other in range(len(bounds)):
            bounds[other] = min(bounds[other], number(own + row[other]))
            alive = np.int32(alive + (bounds[other] > threshold))
        sweep, count = sweep + 1, signed(alive)
    if sweep < len(far) and count:
        count = 0
        for other in range(len(bounds)):
            if bounds[other] > threshold:
                survivors[count] = other
                count += 1
        for later in range(sweep, len(far)):
            listed, count = count, 0
            for i in range(listed):
                other = survivors[count] = survivors[i]
                bounds[other] = min(bounds[other], far[later, group] + far[later, begin + other])
                count += bounds[other] > threshold
    return count


@kernel
def _bound_pairs(far: Array, threshold: Scalar, first: int, stride: int, found: Array) -> None:
    """Fill every `stride`th column of the pair table. `far[0]` descends, so partners lie in a prefix.

    Without rows for the reach, groups are single vertices, which are not their own partners.
    """
    number, groups = far.dtype.type, far.shape[1]
    bounds, survivors, limit = np.empty(groups, far.dtype), np.empty(groups + 1, np.uint32), groups
    for group in range(first, groups, stride):
        while limit and far[0, group] + far[0, limit - 1] <= threshold:
            limit -= 1
        for other in range(limit):
            bounds[other] = far[0, group] + far[0, other]
        if len(found) == REACH:
            bounds[group] = -1
        if not _tighten(far, group, 0, threshold, bounds[:limit], survivors):
            continue
        worst = number(-1)
        for other in range(limit):
            worst = max(worst, bounds[other])
        if worst <= threshold:
            continue
        partner, partners = 0, 0
        while bounds[partner] != worst:
            partner += 1
        for other in range(limit):
            partners += bounds[other] > threshold
        found[BOUND, group], found[PARTNER, group], found[PARTNERS, group] = worst, partner, partners
        for sweep in range(len(found) - REACH):
            row, reach = far[sweep], number(-1)
            for other in range(limit):
                reach = max(reach, row[other] if bounds[other] > threshold else number(-1))
            found[REACH + sweep, group] = reach

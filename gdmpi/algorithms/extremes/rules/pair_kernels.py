"""Testing sources against targets.

`table[s, v]` is d(v, s), and `limit[v]` the lower bound of source v. The excess of v at sweep s is their
difference. `far[s, B]` is the greatest d(s, t) over a group B of targets. The pair of v and B is open if
excess + far is positive at every sweep.
"""

import numpy as np

from gdmpi.arrays import Array, Scalar
from gdmpi.jit import borrowing, kernel

# A run's part of the table stays in the processor's cache.
_LONGEST_RUN = 512


@kernel
def find_open(
    table: Array, limit: Array, group: Array, far: Array, is_open: Array, is_reached: Array, excess: Array
) -> None:
    """Clear `is_open` for sources with no open pair, and set `is_reached` for target groups with one.

    `excess` is raised to each sweep's greatest. Sources go in runs of one `group`, which rule out most
    targets together. That only saves time: the outcome does not depend on the runs.
    """
    sweeps, targets = far.shape
    by_target = np.empty((targets, sweeps), far.dtype)
    for sweep in range(sweeps):
        for target in range(targets):
            by_target[target, sweep] = far[sweep, target]
    top, reach, own = np.empty(sweeps, far.dtype), np.empty(sweeps, far.dtype), np.empty(sweeps, far.dtype)
    bounds, partners = np.empty(targets, far.dtype), np.empty(targets + 1, np.uint32)
    closer, surely = np.zeros(targets, np.uint32), np.empty(_LONGEST_RUN, np.bool_)
    stop = 0
    while stop < len(limit):
        start = stop
        while stop < min(len(limit), start + _LONGEST_RUN) and group[stop] == group[start]:
            stop += 1
        limits, flags = limit[start:stop], is_open[start:stop]
        for sweep in range(sweeps):
            top[sweep] = _greatest_excess(table[sweep, start:stop], limits)
            excess[sweep] = max(excess[sweep], top[sweep])
        count = _list_partners(top, far, bounds, partners)
        if count == 0:
            flags[:] = False
            continue
        likeliest = by_target[partners[0]]
        for sweep in range(sweeps):
            reach[sweep] = likeliest[sweep]
        for i in range(1, count):
            row = by_target[partners[i]]
            for sweep in range(sweeps):
                reach[sweep] = max(reach[sweep], row[sweep])
        # Most sources are closed against all partners by one sweep, or open against the likeliest.
        surely[:] = True
        for sweep in range(sweeps):
            _sift(table[sweep, start:stop], limits, reach[sweep], likeliest[sweep], flags, surely)
        for i in range(stop - start):
            if flags[i] and not surely[i]:
                for sweep in range(sweeps):
                    own[sweep] = table[sweep, start + i] - limits[i]
                flags[i] = _has_partner(own, by_target, partners[:count], closer)
        for i in range(count):
            if not is_reached[partners[i]]:
                is_reached[partners[i]] = _has_source(table, start, limits, flags, by_target[partners[i]])


@borrowing
def _greatest_excess(distance: Array, limit: Array) -> Scalar:
    number = limit.dtype.type
    greatest = number(distance[0] - limit[0])
    for i in range(len(limit)):
        greatest = max(greatest, number(distance[i] - limit[i]))
    return greatest


@borrowing
def _list_partners(top: Array, far: Array, bounds: Array, partners: Array) -> int:
    """The target groups that are open against a run's greatest excesses. The worst comes first."""
    number = far.dtype.type
    for target in range(len(bounds)):
        bounds[target] = top[0] + far[0, target]
    for sweep in range(1, len(top)):
        row, own = far[sweep], top[sweep]
        for target in range(len(bounds)):
            bounds[target] = min(bounds[target], number(own + row[target]))
    count, worst = 0, 0
    for target in range(len(bounds)):
        partners[count] = target
        count += bounds[target] > 0
    for i in range(count):
        if bounds[partners[i]] > bounds[partners[worst]]:
            worst = i
    partners[0], partners[worst] = partners[worst], partners[0]
    return count


@borrowing
def _sift(distance: Array, limit: Array, reach: Scalar, far: Scalar, maybe: Array, surely: Array) -> None:
    number = limit.dtype.type
    for i in range(len(limit)):
        slack = number(limit[i] - distance[i])
        maybe[i] &= reach > slack
        surely[i] &= far > slack


@borrowing
def _has_partner(excess: Array, by_target: Array, partners: Array, closer: Array) -> bool:
    """Neighbours fare alike, so the last partner is tried first, and the sweep that last closed it."""
    for i in range(len(partners)):
        target = partners[i]
        if excess[closer[target]] + by_target[target, closer[target]] > 0:
            sweep = 0
            while sweep < len(excess) and excess[sweep] + by_target[target, sweep] > 0:
                sweep += 1
            if sweep == len(excess):
                partners[0], partners[i] = target, partners[0]
                return True
            closer[target] = sweep
    return False


@borrowing
def _has_source(table: Array, start: int, limit: Array, is_open: Array, far: Array) -> bool:
    closer = 0
    for i in range(len(limit)):
        if is_open[i] and far[closer] > limit[i] - table[closer, start + i]:
            closer = 0
            while closer < len(far) and far[closer] > limit[i] - table[closer, start + i]:
                closer += 1
            if closer == len(far):
                return True
    return False


@kernel
def bound_targets(table: Array, excess: Array) -> Array:
    """For each target, the least excess + d(s, t) over the sweeps. It is closed unless that is positive."""
    number, bounds = table.dtype.type, np.empty(table.shape[1], table.dtype)
    for target in range(len(bounds)):
        bounds[target] = excess[0] + table[0, target]
    for sweep in range(1, len(table)):
        row, own = table[sweep], excess[sweep]
        for target in range(len(bounds)):
            bounds[target] = min(bounds[target], number(own + row[target]))
    return bounds

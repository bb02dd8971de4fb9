"""The solver of covering problems, against SciPy's integer programs."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import LinearConstraint, milp

from gdmpi.algorithms.kcenter.covers.branching import branch, solve
from gdmpi.algorithms.kcenter.covers.family import Family


def random_table(rng):
    """A row for each set. Small sets leave a gap to the fractional cover, which only branching closes."""
    items = rng.integers(1, 22)
    table = rng.random((2 * items, items)) < rng.choice([2, 3, 5]) / items
    ring = np.eye(items, dtype=bool)
    return np.vstack((table, ring | np.roll(ring, 1, axis=1)))[rng.integers(2) * 2 * items :]


def answer(solving):
    try:
        while True:
            next(solving)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize("seed", range(3))
def test_the_least_cover_is_found_and_a_smaller_one_ruled_out(seed):
    rng = np.random.default_rng(seed)
    for _ in range(15):
        table = block_diag(*(random_table(rng) for _ in range(rng.integers(1, 4)))).astype(bool)
        ones = np.ones(len(table))
        least = round(milp(ones, integrality=ones, constraints=LinearConstraint(table.T * 1.0, lb=1)).fun)
        family = Family.of([np.flatnonzero(row) for row in table], table.shape[1])
        family = family.taking(family.maximal())
        for count in (least - 1, least):
            start = family.taking(np.zeros(count, np.int64))
            # Swaps find most covers, so the complete search is also tried without them.
            for cover in (answer(solve(family, start, seed)), answer(branch(family, count))):
                assert (cover is None) == (count < least)
                if cover is not None:
                    covered = np.unique(family.taking(np.array(cover)).members)
                    assert len(cover) <= count and len(covered) == family.items


def test_maximal_sets_are_those_in_no_other_whatever_their_order():
    rng = np.random.default_rng(0)
    sets = [np.flatnonzero(row) for row in rng.random((600, 14)) < 0.3]
    distinct = {frozenset(own.tolist()) for own in sets}
    found = []
    for ordered in (sets, sets[::-1]):
        found.append([ordered[place].tolist() for place in Family.of(ordered, 14).maximal()])
    assert found[0] == found[1] and len(found[0]) > 64
    assert sorted(found[0]) == sorted(sorted(a) for a in distinct if not any(a < b for b in distinct))

from dataclasses import asdict

import numpy as np
import pytest

from gdmpi.algorithms.extremes.questions import radius
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import on_ranks


def eccentricities_in_the_largest(case):
    reachable = np.isfinite(case.distances)
    members = np.flatnonzero(reachable[reachable.sum(axis=1).argmax()])
    return dict(zip(members, case.distances[np.ix_(members, members)].max(axis=1), strict=True))


def radii(count, weights=None, largest=120):
    results = []
    for seed in range(count):
        case, seen = sample(seed, largest, weights), []
        result = radius(case.build(), seen.append)
        eccentricity = eccentricities_in_the_largest(case)
        truth = min(eccentricity.values())
        assert result.exact
        assert result.lower == result.upper == pytest.approx(truth, rel=1e-11, abs=0)
        assert eccentricity[result.center] == pytest.approx(truth, rel=1e-11, abs=0)
        assert all(bounds.lower <= truth <= bounds.upper * (1 + 1e-12) for bounds, _ in seen)
        results.append(asdict(result))
    return results


def test_the_radius_agrees_with_brute_force():
    radii(2000)


@pytest.mark.parametrize("weights", WEIGHT_KINDS)
def test_the_weighted_radius_agrees_with_dijkstra(weights):
    radii(120, weights)


def test_a_stopped_search_has_valid_bounds():
    stopped = 0
    for seed in range(60):
        case = sample(seed, 300)
        result, eccentricity = (
            radius(case.build(), lambda standing: True),
            eccentricities_in_the_largest(case),
        )
        assert result.sweeps == 1
        assert result.lower <= min(eccentricity.values()) <= result.upper == eccentricity[result.center]
        assert result.stopped_early == (result.lower < result.upper)
        stopped += result.stopped_early
    assert stopped > 20


@pytest.mark.slow
def test_the_radius_does_not_depend_on_the_ranks():
    assert on_ranks(3, radii, 32, None, 200) == radii(32, None, 200)

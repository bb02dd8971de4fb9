"""What is reported of all eccentricities, and the sweeps that they take."""

import numpy as np
import pytest
from scipy.sparse import csgraph

import gdmpi
from gdmpi.algorithms.extremes.questions import eccentricity
from gdmpi.algorithms.extremes.record import Limits
from gdmpi.options import unlimited_effort
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import data_folder

KINDS = (None, *WEIGHT_KINDS)


def case(seed):
    return sample(seed, 120, KINDS[seed % len(KINDS)])


def truth_of(graph):
    return np.where(np.isfinite(graph.distances), graph.distances, 0).max(axis=1)


def solve(blocks, seed=0, sweeps=None, checkpoint=None):
    """For two seeds in three: groups of targets, forgotten pivots, and components that are cut out."""
    limits = Limits(stored=seed % 3 * 6, groups=2 * (seed % 7 + 1), small=20) if seed % 3 else Limits()
    found = eccentricity(blocks, unlimited_effort(sweeps, checkpoint, seed), seed, limits=limits)
    return found, *(blocks.comm.concatenate(bound) for bound in (found.lower, found.upper))


def assert_exact(graph, found, lower, upper):
    truth, summary = truth_of(graph), found.summary
    assert summary.exact
    assert (lower == upper).all()
    np.testing.assert_allclose(lower, truth, rtol=1e-12 if lower.dtype.kind == "f" else 0)
    component = csgraph.connected_components(np.isfinite(graph.adjacency))[1]
    largest = component == np.bincount(component).argmax()
    center = np.flatnonzero(
        largest & (truth <= truth[largest].min() * (1 + 1e-12 * (lower.dtype.kind == "f")))
    )
    periphery = np.flatnonzero(truth * (1 + 1e-12 * (lower.dtype.kind == "f")) >= truth.max())
    assert found.labels_where(found.is_central).tolist() == center.tolist()
    assert found.labels_where(found.is_peripheral).tolist() == periphery.tolist()
    assert (summary.center_size, summary.periphery_size) == (len(center), len(periphery))
    assert (summary.diameter, summary.radius) == (lower.max(), lower[largest].min())
    assert summary.mean == pytest.approx(truth.mean())
    assert summary.distribution == list(zip(*np.unique(lower, return_counts=True), strict=True))


def test_the_summary_matches_brute_force():
    for seed in range(200, 320):
        graph = case(seed)
        assert_exact(graph, *solve(graph.build(), seed))


def test_bounds_that_have_not_met_hold_to_the_last_digit():
    n = 173
    ends = np.column_stack((np.arange(n), np.roll(np.arange(n), 1)))
    for seed in range(6):
        ring = Sample(n, ends, np.random.default_rng(seed).random(n) ** 6)
        blocks, truth = ring.build(), truth_of(ring)
        for sweeps in range(1, 16):
            summary = solve(blocks, 0, sweeps)[0].summary
            for (lower, upper), value in (
                (summary.radius_bounds, truth.min()),
                (summary.diameter_bounds, truth.max()),
            ):
                assert lower == upper == pytest.approx(value, rel=1e-11) or lower < value < upper


@pytest.mark.parametrize("seed", [6, 7, 14, 15, 22, 41, 42])
def test_a_search_resumes_from_any_sweep(seed, tmp_path):
    graph = case(seed)
    blocks, sweeps, gap = graph.build(), 0, np.inf
    while np.any(gap):
        sweeps += 1 + sweeps // 2
        found, lower, upper = solve(blocks, seed, sweeps, tmp_path / "search.h5")
        assert (upper - lower <= gap).all()
        gap = upper - lower
    assert_exact(graph, found, lower, upper)


def test_many_distinct_eccentricities_are_binned():
    ends = np.column_stack((np.arange(999), np.arange(1, 1000)))
    for weights in (np.arange(1, 1000), np.arange(1, 1000) / 7):
        found, lower, _ = solve(Sample(1000, ends, weights).build())
        starts, counts = np.array(found.summary.distribution).T
        assert len(starts) <= 256
        assert counts.tolist() == np.histogram(lower, [*starts, np.inf])[0].tolist()
        assert lower.max() <= starts[-1] + found.summary.bin_width * (1 + 1e-9)


def _star(n):
    return np.column_stack((np.zeros(n - 1, int), np.arange(1, n)))


def _ternary_tree(n):
    return np.column_stack((np.arange(n - 1) // 3, np.arange(1, n)))


def _path(n):
    return np.column_stack((np.arange(n - 1), np.arange(1, n)))


@pytest.mark.parametrize("shape", [_star, _ternary_tree, _path])
@pytest.mark.parametrize("weight", [None, 0.1])
def test_trees_take_few_sweeps_even_with_float_ties(shape, weight):
    ends = shape(40_000)
    weights = None if weight is None else np.full(len(ends), weight)
    assert solve(Sample(40_000, ends, weights).build())[0].summary.sweeps <= 24


def test_a_grid_takes_few_sweeps():
    result = gdmpi.eccentricity("mesh:200x150")
    assert result.sweeps <= 30
    across, down = (np.maximum(np.arange(side), np.arange(side)[::-1]) for side in (200, 150))
    assert sorted(result.values) == sorted(np.add.outer(across, down).ravel())


def test_small_components_share_their_sweeps():
    ends = (5 * np.arange(50_000)[:, None, None] + _path(5)).reshape(-1, 2)
    found, lower, _ = solve(Sample(250_000, ends).build())
    assert found.summary.sweeps <= 5
    assert (lower.reshape(-1, 5) == [4, 3, 2, 3, 4]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("USA-road-d.NY.gr.gz", 142_327_329),
        ("COL.gr.xz", 443_738_375),
        ("luxembourg.osm.graph", 117_234_369),
        ("email-Enron.txt.gz", 295_351),
        ("soc-Slashdot0902.txt.gz", 732_176),
    ],
)
def test_the_sums_of_public_graphs(name, total):
    result = gdmpi.eccentricity(data_folder() / "graphs" / name, largest_component=True)
    assert result.values.sum() == total
    assert result.sweeps <= 250

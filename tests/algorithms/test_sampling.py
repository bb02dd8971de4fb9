"""Distances from sampled or all sources, against SciPy."""

from dataclasses import asdict

import numpy as np
import pytest

import gdmpi
from gdmpi.algorithms.distances.methods import distances
from gdmpi.options import Surveying
from tests.digraphs import directed_sample
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import on_ranks

KINDS = (None, *WEIGHT_KINDS)


def connected_distances(graph):
    apart = graph.distances[~np.eye(graph.n, dtype=bool)]
    return apart[np.isfinite(apart)]


def check_exact(count):
    results = []
    for seed in range(count):
        graph = (directed_sample if seed % 3 == 2 else sample)(seed, 60, KINDS[seed % len(KINDS)])
        blocks, apart = graph.build(), connected_distances(graph)
        result = distances(blocks, Surveying(exact=True))
        assert (result.exact, result.mean_distance_error, result.connected_pairs) == (True, 0, len(apart))
        assert result.diameter_estimate == apart.max(initial=0)
        assert result.mean_distance == pytest.approx(apart.sum() / max(len(apart), 1), rel=1e-12)
        limits = result.step * np.arange(len(result.pairs_within))
        assert result.pairs_within == tuple(graph.n + np.searchsorted(np.sort(apart), limits, side="right"))
        assert limits[-1] >= result.diameter_estimate
        if apart.any():
            harmonic = graph.n * (graph.n - 1) / (1 / apart[apart > 0]).sum()
            assert result.harmonic_diameter == pytest.approx(harmonic, rel=1e-12)
            assert result.efficiency == pytest.approx(1 / harmonic, rel=1e-12)
            ninety = np.quantile(apart, 0.9, method="inverted_cdf")
            assert abs(result.effective_diameter - ninety) <= result.step
        else:
            assert result.harmonic_diameter is None
        results += [
            repr(asdict(found)) for found in (result, distances(blocks, Surveying(samples=6, seed=seed)))
        ]
    return results


def test_all_sources_give_the_exact_distribution():
    check_exact(120)


@pytest.mark.slow
def test_any_ranks_give_the_same_numbers():
    assert on_ranks(3, check_exact, 30) == check_exact(30)


def _weighted_grid():
    vertex = np.arange(900).reshape(45, 20)
    ends = np.vstack([np.column_stack((side[:-1].ravel(), side[1:].ravel())) for side in (vertex, vertex.T)])
    return Sample(900, ends, np.random.default_rng(0).lognormal(size=len(ends)))


def _path_among_single_edges():
    path = np.column_stack((np.arange(99), np.arange(1, 100)))
    return Sample(1500, np.vstack((path, np.arange(100, 1500).reshape(-1, 2))))


@pytest.mark.parametrize("make", [_weighted_grid, _path_among_single_edges])
def test_the_sampled_mean_is_mostly_within_two_standard_errors(make):
    graph = make()
    blocks, apart = graph.build(), connected_distances(graph)
    results = [distances(blocks, Surveying(samples=64, seed=seed)) for seed in range(100)]
    misses = np.array([(found.mean_distance - apart.mean()) / found.mean_distance_error for found in results])
    assert np.count_nonzero(abs(misses) <= 2) >= 90
    assert misses.std() > 0.6, "the error is overstated"
    assert {found.connected_pairs for found in results} == {len(apart)}


def test_hadi_points_to_sampling_on_a_deep_graph_only():
    def by_sketches(ends):
        return distances(Sample(500, ends).build(), Surveying(registers=2048))

    deep = by_sketches(np.column_stack((np.arange(499), np.arange(1, 500))))
    assert "--method sample" in deep.notes[0]
    star = by_sketches(np.column_stack((np.zeros(499, int), np.arange(1, 500))))
    assert star.notes == ()
    assert star.harmonic_diameter == pytest.approx(500 * 499 / (2 * 499 + 499 * 498 / 2), rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_an_earlier_call_on_a_directed_graph_changes_nothing(seed):
    graph = gdmpi.from_edges(np.random.default_rng(seed).integers(0, 170, (400, 2)), directed=True)
    assert gdmpi.distances(graph, samples=140) == gdmpi.distances(graph, samples=140)


def test_a_huge_weight_that_no_path_uses_leaves_the_error_as_it_is():
    ring = np.array([(i, (i + 1) % 30) for i in range(30)])
    modest, huge = (
        gdmpi.distances(gdmpi.from_edges(ring, np.array([1.0] * 29 + [last]), weighted=True), samples=4)
        for last in (1e9, 1e200)
    )
    assert huge.mean_distance_error == pytest.approx(modest.mean_distance_error)
    assert modest.mean_distance_error > 0.1


@pytest.mark.parametrize(
    "weights, mean",
    [
        ([1e-200, 1e-200, 1e200], 4e-200 / 3),
        ([3e-308] * 3, 3e-308),
        ([5e-324] * 3, 5e-324),
        ([1e306] * 3, 1e306),
    ],
)
def test_weights_at_the_ends_of_the_floats(weights, mean):
    triangle = gdmpi.from_edges(np.array([(0, 1), (1, 2), (0, 2)]), np.array(weights), weighted=True)
    result = gdmpi.distances(triangle, exact=True)
    assert result.mean_distance == pytest.approx(mean, rel=1e-15, abs=0)
    harmonic = 1.2e-200 if weights[0] == 1e-200 else mean
    assert result.harmonic_diameter == pytest.approx(harmonic, rel=1e-15, abs=0)
    assert result.pairs_within[-1] == 9
    assert mean / 2 <= gdmpi.distances(triangle, samples=2).mean_distance <= 2 * mean


def test_the_default_is_exact_where_that_is_cheap_and_else_a_sample():
    assert gdmpi.distances("mesh:50").exact
    large = gdmpi.distances("mesh:150")
    assert (large.method, large.exact) == ("sample", False)
    assert large.mean_distance == pytest.approx(100, abs=4 * large.mean_distance_error)
    assert not gdmpi.distances("mesh:50", method="sample").exact


def test_rounded_weights_leave_the_greatest_distance_as_a_search_finds_it():
    weights = np.random.default_rng(0).uniform(0.5, 1.5, 1500)
    graph = gdmpi.from_edges(np.column_stack((np.arange(1500), np.arange(1, 1501))), weights, weighted=True)
    assert gdmpi.distances(graph, exact=True).diameter_estimate == np.cumsum(weights)[-1]

"""Every eccentricity, against brute force."""

import contextlib
import hashlib
import os
from unittest import mock

import numpy as np
import pytest
from scipy.sparse import csgraph

import gdmpi
from gdmpi.algorithms.eccentricity import pairs, search
from gdmpi.algorithms.extremes.questions import eccentricity
from gdmpi.options import unlimited_effort
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import data_folder, on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))
KINDS = (None, *WEIGHT_KINDS)


def case(seed):
    return sample(seed, 120, KINDS[seed % len(KINDS)])


def truth_of(graph):
    return np.where(np.isfinite(graph.distances), graph.distances, 0).max(axis=1)


@contextlib.contextmanager
def like_a_large_graph(seed):
    """For two seeds in three: groups of targets, forgotten sweeps, and components that are cut out."""
    with contextlib.ExitStack() as stack:
        if seed % 3:
            limits = dict(
                _LEAST_TARGETS=4, _MOST_TARGETS=4 * (seed % 7 + 1), _LEAST_ROWS=3, _MOST_ROWS=seed % 3 * 3
            )
            stack.enter_context(mock.patch.multiple(pairs, **limits))
            stack.enter_context(mock.patch.object(search, "_MOST_SMALL", 20))
        yield


def solve(blocks, seed=0, sweeps=None, checkpoint=None):
    found = eccentricity(blocks, unlimited_effort(sweeps, checkpoint, seed), seed)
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


def check_seeds(first, stop):
    """Returns a digest of everything found, complete and stopped."""
    digest = hashlib.sha256()
    for seed in range(first, stop):
        graph = case(seed)
        blocks, truth = graph.build(), truth_of(graph)
        with like_a_large_graph(seed):
            found, lower, upper = solve(blocks, seed)
            assert_exact(graph, found, lower, upper)
            digest.update(repr((found.summary, lower.tolist())).encode())
            sweeps = seed // 40 % (found.summary.sweeps + 1)
            found, lower, upper = solve(blocks, seed, sweeps)
        assert found.summary.sweeps <= sweeps
        slack = np.where(lower == upper, 1e-12 * truth * (lower.dtype.kind == "f"), 0)
        assert (lower - slack <= truth).all(), seed
        assert (truth <= upper + slack).all(), seed
        digest.update(repr((found.summary, lower.tolist(), upper.tolist())).encode())
    return digest.hexdigest()


def test_eccentricities_match_brute_force():
    check_seeds(200, 320)


@pytest.mark.exhaustive
@pytest.mark.slow
def test_eccentricities_match_brute_force_on_thousands_of_graphs():
    check_seeds(0, 2000 * SCALE)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_any_ranks_give_the_same_bounds(ranks):
    assert on_ranks(ranks, check_seeds, 280, 280 + 40 * SCALE) == check_seeds(280, 280 + 40 * SCALE)


@pytest.mark.parametrize("seed", [6, 7, 14, 15, 22, 41, 42])
def test_a_search_resumes_from_any_sweep(seed, tmp_path):
    graph = case(seed)
    blocks, sweeps, gap = graph.build(), 0, np.inf
    with like_a_large_graph(seed):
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

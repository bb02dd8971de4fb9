"""The first answer of k-center, and the paper's, against brute force."""

import itertools
import math
import os
import runpy

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

import gdmpi
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import ROOT, data_folder, on_ranks


def best_radius(distances, k):
    choices = np.array(list(itertools.combinations(range(len(distances)), k)))
    return distances[choices].min(axis=1).max(axis=1).min()


def check_samples(count):
    results, first = [], {"refined": {"sweeps": 0}, "paper": {}}
    for seed in range(count):
        case = sample(seed, (14, 40, 150)[seed % 3], (None, None, None, *WEIGHT_KINDS)[seed % 7])
        os.environ["GDMPI_QUOTIENT_BYTES"] = "0" if seed % 11 == 0 else ""
        graph, true = gdmpi.Graph(case.build()), case.distances
        components = len(np.unique(np.isfinite(true).argmax(axis=1)))
        for k in sorted(
            {components, min(components + 1 + seed % 3, case.n), (components + case.n) // 2, case.n}
        ):
            for method in ("refined", "paper"):
                result = gdmpi.kcenter(graph, k, method=method, seed=seed, **first[method])
                centres, own = result.centers, np.asarray(result.labels)
                nearest = true[centres].min(axis=0)
                assert len(set(centres.tolist())) == k
                assert result.radius == pytest.approx(nearest.max(), rel=1e-12, abs=0)
                np.testing.assert_allclose(result.depth, nearest[own], rtol=1e-12)
                np.testing.assert_allclose(result.depth, true[centres[result.cluster], own], rtol=1e-12)
                assert 0 <= result.lower <= result.radius
                if math.comb(case.n, k) * k <= 20_000:
                    best = best_radius(true, k)
                    assert result.lower <= best
                    assert method == "paper" or graph.weighted or k == components or result.radius <= 2 * best
                cluster = result.cluster.gather()
                results.append([centres.tolist(), result.radius, result.lower, np.asarray(cluster).tolist()])
    return results


@pytest.mark.slow
def test_radius_is_true_and_lower_bound_holds_alike_on_any_ranks():
    alone = on_ranks(1, check_samples, 100)
    for ranks, count in [(2, 8), (3, 2), (4, 1)]:
        shared = on_ranks(ranks, check_samples, count)
        assert shared and shared == alone[: len(shared)]


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_impossible_k_is_refused_with_the_numbers(method):
    graph = gdmpi.from_edges([(0, 1), (2, 3), (4, 5), (5, 6)])
    for k, message in [
        (0, "k is 0.* 7"),
        (-2, "k is -2.* 7"),
        (8, "k is 8.* 7"),
        (2, "k is 2.* 3 components"),
    ]:
        with pytest.raises(gdmpi.InputError, match=message):
            gdmpi.kcenter(graph, k, method=method)
    for k in (2.5, None, "3", True):
        with pytest.raises(gdmpi.OptionError):
            gdmpi.kcenter(graph, k, method=method)


def test_a_star_with_many_centres():
    result = gdmpi.kcenter(gdmpi.from_edges([(0, leaf) for leaf in range(1, 20_000)]), 500)
    assert (len(result.centers), result.radius, result.lower) == (500, 1, 1)


def against_gonzalez(graph, k):
    gonzalez = runpy.run_path(ROOT / "run/bench/gonzalez.py")["gonzalez"]
    radius, result = (
        gonzalez(graph._blocks.offsets, graph._blocks.neighbors, k),
        gdmpi.kcenter(graph, k, sweeps=0),
    )
    assert radius / 5 <= result.lower <= radius
    return result.radius / radius


def test_the_baseline_is_farthest_first():
    gonzalez = runpy.run_path(ROOT / "run/bench/gonzalez.py")["gonzalez"]
    rows = gdmpi.read("expander:200")._blocks
    entries = rows.neighbors[: rows.offsets[-1]]
    true = csgraph.shortest_path(csr_array((np.ones(len(entries)), entries.astype(int), rows.offsets)))
    nearest = true[0]
    for k in range(1, 40):
        assert gonzalez(rows.offsets, rows.neighbors, k) == nearest.max()
        nearest = np.minimum(nearest, true[nearest.argmax()])


def test_refined_beats_gonzalez_on_roads():
    graph = gdmpi.read(data_folder() / "graphs/USA-road-d.NY.gr.gz").largest_component()
    ratios = [against_gonzalez(graph, k) for k in (10, 100, 1000)]
    assert max(ratios) <= 1.05 and math.prod(ratios) ** (1 / 3) <= 0.9


def test_refined_is_no_worse_than_gonzalez_where_tails_hang_on_a_core():
    rng = np.random.default_rng(5)
    core = rng.integers(0, 3000, (20_000, 2))
    hung = np.arange(3000, 6000)
    tails = np.column_stack((hung, np.where(rng.random(3000) < 0.3, rng.integers(0, 3000, 3000), hung - 1)))
    graph = gdmpi.from_edges(np.vstack((core, tails))).largest_component()
    assert max(against_gonzalez(graph, k) for k in (10, 100, 500)) <= 1


def rounds_on_paths():
    rounds = []
    for order in (np.arange(500_000), np.random.default_rng(0).permutation(100_000)):
        graph = gdmpi.from_edges(np.column_stack((order[:-1], order[1:])))
        before = graph._blocks.comm.traffic.rounds
        result = gdmpi.kcenter(graph, 10, sweeps=0)
        rounds.append(graph._blocks.comm.traffic.rounds - before)
        assert result.lower <= len(order) // 20 <= result.radius <= len(order) // 12
    return rounds


@pytest.mark.slow
def test_deep_cells_take_far_fewer_rounds_than_levels():
    assert max(on_ranks(2, rounds_on_paths)) <= 12_000


def test_the_paper_raises_tau_to_the_number_of_components():
    paths = [(v, v + 1) for v in range(3000) if v % 1000 < 999]
    graph = gdmpi.from_edges(paths, vertices=[-1, -2])
    centers = gdmpi.kcenter(graph, 8, method="paper").centers
    assert len(centers) == 8 and set(centers) <= set(gdmpi.decompose(graph, tau=3).centers)


@pytest.mark.parametrize("clusters", [1, 8, 16, 64])
def test_few_clusters_are_nearly_as_tight_as_the_best_centers(clusters):
    graph = gdmpi.read("mesh:100")
    for seed in range(3):
        found = gdmpi.decompose(graph, clusters=clusters, seed=seed)
        # A ball of radius r holds about 2r² vertices, so no radius is below √(n / 2k).
        assert found.clusters == clusters and found.radius <= 2 * math.sqrt(10_000 / 2 / clusters)


def test_with_more_components_than_clusters_each_is_centered():
    strays = [(v, v + 1) for v in range(2000, 2040, 2)]
    found = gdmpi.decompose([*itertools.pairwise(range(1001)), *strays], clusters=4)
    assert (found.clusters, found.radius) == (21, 500) and "each component needs one" in found.notes[0]

"""The estimated distribution of distances against the true one."""

from dataclasses import astuple

import numpy as np
import pytest

import gdmpi
from gdmpi.algorithms.hadi import distance_distribution
from gdmpi.options import Sketching
from tests.digraphs import directed_sample
from tests.graphs import sample
from tests.support import data_folder, on_ranks


def check_samples(count):
    results = []
    for seed in range(count):
        case = sample(seed, 200)
        result = gdmpi.distances(gdmpi.Graph(case.build()), registers=1024, seed=seed)
        finite = case.distances[np.isfinite(case.distances)].astype(int)
        true, within = np.cumsum(np.bincount(finite)), np.array(result.pairs_within)
        assert len(within) == result.diameter_estimate + 1 <= len(true)
        assert within[:2].tolist() == true[:2].tolist() and (np.diff(within) >= 0).all()
        # Two of a handful of vertices may share a register, which is more than the standard error.
        assert within == pytest.approx(true[: len(within)], rel=4 * result.relative_error, abs=case.n)
        assert result.mean_distance == pytest.approx(finite.sum() / max(true[-1] - case.n, 1), rel=0.1)
        results.append(astuple(result))
    return results


@pytest.mark.slow
def test_estimates_are_near_and_alike_on_any_ranks():
    alone = on_ranks(1, check_samples, 60)
    for ranks, count in [(2, 8), (3, 2), (4, 1)]:
        assert on_ranks(ranks, check_samples, count) == alone[:count]
    assert on_ranks(3, check_samples, 8, env={"GDMPI_SPREAD": "auto"}) == alone[:8]


def test_the_stated_error_covers_the_real_one():
    graph = gdmpi.read("expander:20000")
    results = [gdmpi.distances(graph, registers=256, seed=seed) for seed in range(30)]
    errors = np.array([result.pairs_within[-1] / 20_000**2 - 1 for result in results])
    assert np.sqrt(np.mean(errors**2)) <= 1.3 * results[0].relative_error


def test_a_graph_without_edges():
    result = gdmpi.distances(gdmpi.from_edges([], vertices=[1, 2, 3]))
    assert astuple(result)[:4] == ((3,), 0, 0, 0)


def test_weights_and_bad_options_are_refused():
    with pytest.raises(gdmpi.OptionError, match="no weighted form"):
        gdmpi.distances(gdmpi.from_edges([(0, 1, 2.5)], weighted=True), method="hadi")
    for registers in (0, 2**30, 1.5):
        with pytest.raises(gdmpi.OptionError, match="registers"):
            gdmpi.distances(gdmpi.read("path:3"), registers=registers)


# The true values come from a search from every vertex.
@pytest.mark.parametrize(
    ("name", "effective", "mean"),
    [("facebook_combined.txt.gz", 4.7573, 3.6925), ("wiki-Vote.txt", 3.7757, 3.2475)],
)
def test_social_graphs_are_within_two_percent(name, effective, mean):
    graph = gdmpi.read(data_folder() / "graphs" / name)
    for seed in range(2):
        result = gdmpi.distances(graph, seed=seed)
        assert (result.effective_diameter, result.mean_distance) == pytest.approx((effective, mean), rel=0.02)


def rounds_of(edges):
    graph = gdmpi.from_edges(edges)
    before = graph._blocks.comm.traffic.rounds
    # A smaller allowance gives a short path the passes that one of 3,000 has by default.
    distance_distribution(graph._blocks, Sketching(), merges=2**23)
    return graph._blocks.comm.traffic.rounds - before


def test_the_deepest_component_sets_the_passes():
    path = [(v, v + 1) for v in range(599)]
    alone = rounds_of(path)
    assert alone < 3 * 600 * 10
    for leaves in (4, 100):
        assert alone / 2 < rounds_of(path + [(600, 601 + leaf) for leaf in range(leaves)]) < 2 * alone


def check_arcs():
    for seed in range(12):
        case = directed_sample(seed, 150)
        result = distance_distribution(case.build(), Sketching(1024, seed))
        true = np.cumsum(np.bincount(case.distances[np.isfinite(case.distances)].astype(int)))
        within = np.array(result.pairs_within)
        assert within[:2].tolist() == true[:2].tolist() and len(within) <= len(true)
        assert within == pytest.approx(true[: len(within)], rel=4 * result.relative_error, abs=case.n)
        assert within[-1] == pytest.approx(true[-1], rel=4 * result.relative_error, abs=case.n)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_arcs_count_one_way(ranks):
    on_ranks(ranks, check_arcs)

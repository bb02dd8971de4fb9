import os

import numpy as np
import pytest

from gdmpi.algorithms.checkpoint import Checkpoint
from gdmpi.algorithms.extremes.questions import diameter
from gdmpi.algorithms.directed import unjoined
from gdmpi.algorithms.directed.search import DirectedSearch
from gdmpi.algorithms.directed.wide_climbing import climb_wide
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.quotient.budget import DEFAULT_BYTES
from gdmpi.algorithms.extremes.questions import radius
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.graph.generators import generate
from gdmpi.options import Clustering, Effort
from gdmpi.parallel.launch import connect
from tests.digraphs import DirectedSample, directed_sample
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))
EXACT = Effort(exact=True)


def at_most(low, high):
    return np.all(low <= high * (1 + 1e-11))


def equal(one, other):
    return at_most(one, other) and at_most(other, one)


def cases(seeds, largest=90):
    """One in three may gather nothing."""
    comm = connect()
    for seed in seeds:
        case = directed_sample(seed, largest, (None, None, None, *WEIGHT_KINDS)[seed % 7])
        comm.settings["GDMPI_QUOTIENT_BYTES"] = str(DEFAULT_BYTES if seed % 3 else 0)
        yield seed, case, case.build(comm)
    del comm.settings["GDMPI_QUOTIENT_BYTES"]


def check_diameter(seed, case, graph):
    result = diameter(graph, Clustering(seed=seed), EXACT)
    assert result.exact and equal(result.lower, case.diameter), seed
    assert equal(case.distances[result.endpoints], result.lower), seed
    assert all(at_most(b.lower, case.diameter) and at_most(case.diameter, b.upper) for b in result.history), (
        seed
    )
    assert (result.paper, result.components) == (None, len(set(case.component)))
    return repr(result)


def check_radius(seed, case, graph):
    least = case.eccentricities[case.largest].min()

    def watch(standing):
        assert at_most(standing.bounds.lower, least) and at_most(least, standing.bounds.upper), seed

    result = radius(graph, watch=watch)
    assert result.exact and result.lower == result.upper and equal(result.upper, least), seed
    assert result.center in case.largest and equal(case.eccentricities[result.center], least), seed
    return repr(result)


def check_eccentricities(seed, case, graph):
    search = DirectedSearch(StrongComponents(graph), True, seed, None)
    truth = case.eccentricities[graph.blocks.first : graph.blocks.stop]

    def watch(_=None):
        assert at_most(search.known.lower, truth) and at_most(truth, search.known.upper), seed

    drive(graph, search, EXACT, watch)
    watch()
    assert (search.known.lower == search.known.upper).all(), seed
    return repr((search.bounds, graph.comm.concatenate(search.known.lower).tolist()))


def check_all(first, stop, largest=90):
    checks = (check_diameter, check_radius, check_eccentricities)
    return [check(*case) for case in cases(range(first, stop), largest) for check in checks]


def test_small_graphs_agree_with_scipy():
    check_all(0, 154)


@pytest.mark.exhaustive
@pytest.mark.slow
def test_many_graphs_agree_with_scipy():
    check_all(154, 1000 * SCALE)
    check_all(0, 22 * SCALE, 900)


@pytest.mark.slow
def test_results_are_the_same_on_any_ranks():
    assert on_ranks(3, check_all, 0, 22 * SCALE, env={"GDMPI_COPY_BYTES": 0}) == check_all(0, 22 * SCALE)


def test_a_budget_of_sweeps_is_kept_and_its_bounds_hold():
    for seed, case, graph in cases(range(110)):
        result = diameter(graph, Clustering(), Effort(sweeps=seed % 8))
        assert result.sweeps <= seed % 8
        assert at_most(result.lower, case.diameter) and at_most(case.diameter, result.upper), seed
        assert result.endpoints is None or equal(case.distances[result.endpoints], result.lower)


def test_edges_that_run_both_ways_give_the_undirected_diameter():
    for seed in range(24):
        case = sample(seed, 80)
        assert diameter(case.build().both_ways(), Clustering(), EXACT).upper == case.diameter


@pytest.mark.slow
@pytest.mark.parametrize("every", [False, True])
def test_a_search_stopped_after_every_pass_still_ends(tmp_path, every):
    resumed = 0
    for seed, case, graph in cases(range(11), 60):
        components, stopped = StrongComponents(graph), True
        for _ in range(4 * case.n + 4):
            checkpoint = Checkpoint(graph, tmp_path / f"{seed}.h5", 0)
            search = DirectedSearch(components, every, 0, checkpoint)
            resumed += search.resumed_after > 0
            if not (stopped := drive(graph, search, EXACT, lambda _: True, checkpoint)):
                break
        assert not stopped and equal(search.bounds.upper, case.diameter), seed
        assert not every or equal(search.known.lower, case.eccentricities), seed
    assert resumed > 10


@pytest.mark.slow
def test_a_radius_stopped_after_every_pass_still_ends(tmp_path):
    for seed, case, graph in cases(range(11), 60):
        runs = (radius(graph, lambda _: True, tmp_path / f"{seed}.h5") for _ in range(case.n + 1))
        result = next(result for result in runs if result.exact)
        assert equal(result.upper, case.eccentricities[case.largest].min()), seed


def long_shapes(n):
    """With their diameters in hops."""
    at = np.arange(n - 1)
    path = np.column_stack((at, at + 1))
    yield path, n - 1
    yield path[::2], 1
    yield np.vstack((path, [[n - 1, 0]])), n - 1
    yield np.vstack((path, np.column_stack((at[::3] + 2, at[::3])))), n - 1
    yield np.column_stack((at // 2, at + 1)), n.bit_length() - 1


@pytest.mark.parametrize("weighted", [False, True])
def test_paths_rings_chains_and_trees_take_few_sweeps(weighted):
    n, rng = 6000, np.random.default_rng(0)
    for ends, hops in long_shapes(n):
        graph = DirectedSample(
            n, rng.permutation(n)[ends], 1 + rng.random(len(ends)) if weighted else None
        ).build()
        result = diameter(graph, Clustering(), EXACT)
        assert result.sweeps <= 12 and (
            hops <= result.lower <= 2 * hops if weighted else result.lower == hops
        )
        assert radius(graph).sweeps <= 8
        search = DirectedSearch(StrongComponents(graph), True, 0, None)
        drive(graph, search, Effort(sweeps=30))
        assert search.left == 0


@pytest.mark.parametrize("weighted", [False, True])
def test_a_ring_with_detours_takes_few_sweeps(weighted):
    n, rng = 700, np.random.default_rng(1)
    steps = np.column_stack((np.arange(n - 1), np.arange(1, n)))
    ends = np.vstack((steps[:599], [[599, 0], [50, 600], [n - 1, 150]], steps[600:]))
    case = DirectedSample(n, ends, 1 + rng.random(len(ends)) if weighted else None)
    result = diameter(case.build(), Clustering(), Effort(sweeps=40))
    assert result.exact and equal(result.lower, case.diameter)


def test_wide_searches_agree_with_scipy_on_graphs_like_citations(monkeypatch):
    calls = []
    monkeypatch.setattr(unjoined, "climb_wide", lambda *given: calls.append(climb_wide(*given)))
    for seed in range(4):
        n, rng = 900, np.random.default_rng(seed)
        tails = np.repeat(np.arange(1, n), 3)
        ends = np.column_stack((tails, (tails * rng.random(len(tails)) ** 0.2).astype(int)))
        mutual = ends[ends[:, 0] - ends[:, 1] < 4][:, ::-1]
        core = rng.integers(300, 330, (600 * (seed % 2), 2))
        site = rng.integers(10, 90, (150 * (seed // 2), 2))
        case = DirectedSample(n, np.vstack((ends, mutual, core, site)))
        check_diameter(seed, case, case.build())
        calls.clear()
        check_eccentricities(seed, case, case.build())
        assert calls


def test_a_one_way_grid_takes_few_sweeps():
    search = DirectedSearch(StrongComponents(generate(connect(), "mesh:80x50", directed=True)), True, 0, None)
    drive(search.findings.graph, search, Effort(sweeps=8))
    assert search.known.upper.tolist() == np.add.outer(np.arange(80), np.arange(50)).ravel()[::-1].tolist()

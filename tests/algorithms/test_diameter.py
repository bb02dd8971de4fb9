from dataclasses import asdict
from functools import partial

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay

import gdmpi
from gdmpi.algorithms.extremes.questions import diameter
from gdmpi.algorithms.extremes.record import Limits
from gdmpi.graph.generators import generate
from gdmpi.options import MOST_DEFAULT_WORK, Clustering, Effort
from gdmpi.parallel.launch import connect
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import on_ranks


def options_for(seed, case):
    methods = ("cluster", "cluster", "cluster2", "mpx")[: 4 if case.weights is None else 3]
    clusters = (None, None, 1, 3, case.n // 3 + 1, case.n, 10 * case.n)[seed % 7]
    return Clustering(methods[seed // 8 % len(methods)], clusters, seed=seed)


def check(case, result):
    """No bound was ever false, and the endpoints prove the last. Float sums may differ in the last bits."""
    truth = case.diameter
    slack = truth * 1e-12 if isinstance(result.upper, float) else 0
    for bounds in result.history:
        assert bounds.lower <= truth + slack
        assert bounds.upper >= truth - slack * (bounds.lower == bounds.upper)
    assert (result.history[-1].lower, result.history[-1].upper) == (result.lower, result.upper)
    assert result.exact == (result.lower == result.upper)
    assert (result.endpoints is None) == (result.sweeps == 0)
    if result.sweeps:
        assert abs(case.distances[result.endpoints] - result.lower) <= slack
    assert result.components == len(np.unique(np.isfinite(case.distances).argmax(axis=1)))
    if paper := result.paper:
        assert result.history[0].upper <= paper.weighted_upper
        assert (paper.lower is None) == (paper.upper is None) == (case.weights is not None)
        if case.weights is None:
            assert paper.lower <= truth <= paper.weighted_upper <= paper.upper


def solve_exactly(seeds, weights=None, largest=120, **limits):
    results = []
    for seed in range(*seeds):
        case = sample(seed, largest, weights)
        result = diameter(case.build(), options_for(seed, case), Effort(exact=True), limits=Limits(**limits))
        check(case, result)
        assert result.exact, seed
        results.append(asdict(result))
    return results


def test_the_exact_diameter_agrees_with_brute_force():
    solve_exactly((0, 600))


@pytest.mark.parametrize("weights", WEIGHT_KINDS)
def test_the_weighted_diameter_agrees_with_dijkstra(weights):
    solve_exactly((0, 80), weights)


@pytest.mark.parametrize("weights", [None, "integer", "spread"])
def test_pairs_of_groups_are_right(weights):
    # Small graphs would otherwise go straight to pairs of vertices.
    solve_exactly((3000, 3060), weights, 300, singles=3, stored=5, groups=20)
    solve_exactly((4000, 4060), weights, 200, singles=3)


def solve_with_groups():
    """Live vertices here move between the ranks after any surplus."""
    halved = solve_exactly((4000, 4016), None, 200, singles=3, surplus=0)
    return halved + solve_exactly((5000, 5016), "float", 200, singles=3, surplus=0, groups=6, open_share=1)


@pytest.mark.slow
def test_pruning_by_groups_does_not_depend_on_the_ranks():
    assert on_ranks(3, solve_with_groups) == on_ranks(1, solve_with_groups)


@pytest.mark.parametrize(
    ("name", "truth"),
    [("cycle:20000", 10000), ("cycle:20001", 10000), ("torus:150", 150), ("mesh:300x70", 368)],
)
def test_two_opposite_sweeps_settle_rings_and_grids(name, truth):
    result = diameter(generate(connect(), name), Clustering(), Effort(sweeps=8))
    assert result.lower == result.upper == truth


@pytest.mark.parametrize("side", [51, 201])
def test_pairs_of_vertices_settle_a_torus_of_odd_side(side):
    result = diameter(generate(connect(), f"torus:{side}"), Clustering(), Effort(sweeps=64))
    assert result.lower == result.upper == side - 1


@pytest.mark.parametrize("weights", [None, "integer", "float"])
def test_pairs_within_partner_groups_are_right(weights):
    solve_exactly((5000, 5100), weights, 200, singles=1, groups=6, open_share=1)


def test_finer_groups_settle_a_triangulation():
    corners = Delaunay(np.random.default_rng(1).random((40_000, 2))).simplices
    case = Sample(40_000, np.vstack([corners[:, pair] for pair in ([0, 1], [1, 2], [0, 2])]))
    assert diameter(case.build(), Clustering(), Effort(sweeps=64)).exact


@pytest.mark.slow
@pytest.mark.parametrize("weights", [None, "integer", "spread"])
@pytest.mark.parametrize("sweeps", [0, 1, 2, 5])
def test_bounds_hold_after_any_number_of_sweeps(sweeps, weights):
    for seed in range(120 if weights is None else 32):
        case = sample(seed, weights=weights)
        result = diameter(case.build(), options_for(seed, case), Effort(sweeps=sweeps))
        check(case, result)
        assert min(sweeps, 1) <= result.sweeps <= sweeps


@pytest.mark.slow
def test_a_quotient_that_runs_out_of_budget_still_gives_true_bounds():
    graph = generate(connect(), "expander:20000")
    result = diameter(graph, Clustering(clusters=20000), Effort(sweeps=0))
    assert result.notes
    assert result.lower <= gdmpi.diameter("expander:20000", exact=True).value <= result.upper


@pytest.mark.parametrize("weights", [None, "float"])
def test_one_search_gives_an_eccentricity_and_twice_that(weights):
    for seed in range(160):
        case = sample(seed, weights=weights)
        result = diameter(case.build(), Clustering("bfs", seed=seed), Effort())
        check(case, result)
        assert (result.sweeps, result.upper) == (1, pytest.approx(2 * result.lower))


def test_a_tolerance_lifts_the_limit_and_stops_early():
    graph = generate(connect(), "torus:41")
    loose, tight = (diameter(graph, Clustering(), Effort(tolerance=value)) for value in (0.6, 0))
    assert loose.lower == 40 < loose.upper <= 64
    assert tight.exact
    assert loose.sweeps < tight.sweeps


def rings(sizes, weights=None):
    starts = np.cumsum([0, *sizes])
    ends = np.vstack(
        [
            np.column_stack((np.arange(n), np.roll(np.arange(n), 1))) + at
            for n, at in zip(sizes, starts, strict=False)
        ]
    )
    return Sample(int(starts[-1]), ends, weights)


def ring_diameter(weights):
    """Each vertex's farthest is one of the two beside the point opposite it."""
    places = np.cumsum(np.concatenate(([0], weights, weights)))
    length, own = places[len(weights)], places[: len(weights)]
    after = np.searchsorted(places, own + length / 2)
    return np.maximum(places[after - 1] - own, length - (places[after] - own)).max()


@pytest.mark.parametrize("sizes", [[2000] * 13, [2001] * 13, [301] * 200, [17_001] + [4] * 50_000])
def test_rings_take_few_sweeps_however_many_there_are(sizes):
    result = diameter(rings(sizes).build(), Clustering(), Effort(sweeps=50))
    assert result.lower == result.upper == sizes[0] // 2


@pytest.mark.parametrize("sizes", [[30_000], [2000] * 13, [200] * 300, [17_000] + [4] * 50_000])
@pytest.mark.parametrize("whole", [False, True])
def test_rings_with_random_weights_take_few_sweeps(sizes, whole):
    weights = np.random.default_rng(len(sizes)).random(sum(sizes))
    weights = (weights * 1e6).astype(np.int64) if whole else weights
    truth = max(
        ring_diameter(part) for part in np.split(weights, np.cumsum(sizes)[:-1]) if len(part) == sizes[0]
    )
    result = diameter(rings(sizes, weights).build(), Clustering(), Effort(sweeps=50))
    assert result.lower == result.upper == pytest.approx(truth, rel=1e-10)


@pytest.mark.parametrize("weight", [0.1, 0.3, 0.7])
def test_ties_between_long_sums_of_floats_count_as_ties(weight):
    result = diameter(rings([400_000], np.full(400_000, weight)).build(), Clustering(), Effort(sweeps=8))
    assert result.lower == result.upper == pytest.approx(200_000 * weight, rel=1e-10)


@pytest.mark.parametrize("weights", [None, "integer", "float"])
def test_crowds_of_hard_components_are_right(weights):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        parts = [nx.gnm_random_graph(24, 30, seed + i) if i % 3 else nx.cycle_graph(25) for i in range(20)]
        parts += [nx.grid_2d_graph(5, 7, periodic=True)] * (seed % 3)
        network = nx.disjoint_union_all(
            parts[:: 1 + seed % 2]
            if seed % 5
            else [nx.random_regular_graph(3, 40, seed + i) for i in range(14)]
        )
        draws = rng.random(network.number_of_edges())
        lengths = {None: None, "integer": (draws * 3).astype(np.int64) + 5, "float": draws + 2}[weights]
        case = Sample(len(network), np.array(network.edges), lengths)
        result = diameter(case.build(), Clustering(seed=seed), Effort(exact=True))
        check(case, result)
        assert result.exact


def rounds_of_one_search(leaves):
    path = np.column_stack((np.arange(199_999), np.arange(1, 200_000)))
    star = np.column_stack((np.full(leaves, 5), np.arange(leaves) + 200_000))
    graph = Sample(200_000 + leaves, np.vstack([path, star])).build()
    before = graph.comm.traffic.rounds
    assert diameter(graph, Clustering("bfs"), Effort()).upper >= 199_999
    return graph.comm.traffic.rounds - before


def test_a_hub_does_not_make_a_long_search_go_level_by_level():
    assert on_ranks(2, rounds_of_one_search, 70, env={"GDMPI_COPY_BYTES": 0}) < 200


def test_the_default_budget_counts_work_and_not_sources():
    result = diameter(generate(connect(), "expander:1500"), Clustering(), Effort())
    assert result.exact
    assert result.sweeps > MOST_DEFAULT_WORK
    assert not diameter(generate(connect(), "expander:60000"), Clustering(), Effort()).exact


def test_small_components_share_their_sweeps():
    starts = np.arange(0, 30_000, 6)[:, None, None]
    paths = Sample(30_000, (starts + np.column_stack((range(5), range(1, 6)))).reshape(-1, 2))
    result = diameter(paths.build(), Clustering(), Effort())
    assert (result.lower, result.upper, result.components) == (5, 5, 5000)
    assert result.sweeps <= 3


def test_integer_weights_stay_exact_past_the_precision_of_floats():
    weights = np.array([2**58 + 1, 2**57 + 2, 3])
    result = diameter(Sample(4, np.array([[0, 1], [1, 2], [2, 3]]), weights).build(), Clustering(), Effort())
    assert result.lower == result.upper == 2**58 + 2**57 + 6


def test_a_tiny_tolerance_ends_when_large_bounds_meet():
    edge = Sample(2, np.array([[0, 1]]), np.array([2**53 + 1]))
    assert diameter(edge.build(), Clustering(), Effort(tolerance=1e-17)).exact


def test_a_heavy_edge_is_not_a_shortest_path():
    triangle = Sample(3, np.array([[0, 1], [1, 2], [0, 2]]), np.array([2, 3, 400]))
    result = diameter(triangle.build(), Clustering(), Effort())
    assert (result.lower, result.upper, result.endpoints) == (5, 5, (0, 2))


def results_of_every_kind(stride):
    def generated(name, method):
        return [asdict(diameter(generate(connect(), name), Clustering(method), Effort(sweeps=90)))]

    names = ("rgg:3000", "torus:71", "expander:700", "rmat:10", "torus:15x90")
    cases = [
        *(partial(solve_exactly, (seed, seed + 1)) for seed in range(24)),
        *(partial(solve_exactly, (16 + i, 17 + i), WEIGHT_KINDS[i % 4], 60) for i in range(16)),
        *(partial(generated, name, method) for method in ("cluster", "bfs") for name in names),
    ]
    return [case() for case in cases[::stride]]


@pytest.fixture(scope="module")
def one_rank_results():
    return on_ranks(1, results_of_every_kind, 1)


# More ranks than cores are slow, so they take a part of the cases.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("ranks", "stride", "copies"), [(2, 1, None), (2, 2, 0), (3, 2, None), (4, 3, 0), (8, 7, None)]
)
def test_results_do_not_depend_on_the_ranks(ranks, stride, copies, one_rank_results):
    found = on_ranks(ranks, results_of_every_kind, stride, env={"GDMPI_COPY_BYTES": copies})
    assert found == one_rank_results[::stride]


@pytest.mark.parametrize("name", ["torus:61", "expander:3000", "rgg:40000"])
def test_results_do_not_depend_on_the_threads_or_on_earlier_calls(name):
    graph = gdmpi.read(name)
    for function in (partial(gdmpi.diameter, exact=True), gdmpi.radius):
        assert function(graph, threads=1) == function(graph, threads=3)


@pytest.mark.parametrize("seed", range(3))
def test_a_shuffled_tree_of_odd_diameter_gets_its_middle_swept(seed):
    child = np.arange(1, 100_000)
    ends = np.random.default_rng(1).permutation(100_000)[np.column_stack(((child - 1) // 3, child))]
    result = gdmpi.diameter(ends, exact=True, seed=seed)
    assert (result.value, result.sweeps < 200) == (21, True)

"""Directed shapes that must take few sweeps, and those that take ways of their own."""

import numpy as np
import pytest

import gdmpi
from tests.digraphs import DirectedSample


def graph_of(ends, weights=None):
    return gdmpi.from_edges(ends, weights, weighted=weights is not None, directed=True)


def assert_right(case):
    graph = graph_of(case.ends, case.weights)
    assert gdmpi.diameter(graph, exact=True).value == pytest.approx(case.diameter, rel=1e-11)
    np.testing.assert_allclose(gdmpi.eccentricity(graph).values, case.eccentricities, rtol=1e-11)


def ring(n):
    return np.column_stack((np.arange(n), np.roll(np.arange(n), -1)))


def both_ways(ends):
    return np.vstack((ends, ends[:, ::-1]))


def long_shapes(n):
    """With their diameters in hops."""
    path = ring(n)[:-1]
    at = path[:, 0]
    yield path, n - 1
    yield path[::2], 1
    yield ring(n), n - 1
    yield np.vstack((path, np.column_stack((at[::3] + 2, at[::3])))), n - 1
    yield np.column_stack((at // 2, at + 1)), n.bit_length() - 1


@pytest.mark.parametrize("weighted", [False, True])
def test_paths_rings_chains_and_trees_take_few_sweeps(weighted):
    n, rng = 6000, np.random.default_rng(0)
    for ends, hops in long_shapes(n):
        graph = graph_of(rng.permutation(n)[ends], 1 + rng.random(len(ends)) if weighted else None)
        longest = gdmpi.diameter(graph, sweeps=12).value
        assert hops <= longest <= 2 * hops if weighted else longest == hops
        assert gdmpi.radius(graph).sweeps <= 8
        assert gdmpi.eccentricity(graph, sweeps=30).exact


@pytest.mark.parametrize("name", ["cycle:3000", "cycle:3001", "torus:51", "rgg:5000"])
def test_arcs_that_all_run_both_ways_cost_what_edges_do(name):
    undirected = gdmpi.diameter(name, exact=True)
    directed = gdmpi.diameter(graph_of(both_ways(gdmpi.read(name).to_pandas().to_numpy())), exact=True)
    assert directed.value == undirected.value
    assert directed.sweeps <= 3 * undirected.sweeps
    assert directed.paper is directed.decomposition is None


@pytest.mark.parametrize("n", [10_000, 10_001])
def test_a_two_way_ring_with_one_shortcut_takes_few_sweeps(n):
    assert gdmpi.diameter(graph_of(np.vstack((both_ways(ring(n)), [[0, 2]]))), sweeps=40).value == n // 2


def test_a_grid_with_a_few_one_way_streets_takes_few_sweeps():
    ends = both_ways(gdmpi.read("mesh:30").to_pandas().to_numpy())
    case = DirectedSample(900, ends[np.random.default_rng(0).random(len(ends)) > 0.01])
    assert gdmpi.diameter(graph_of(case.ends), sweeps=24).value == case.diameter


@pytest.mark.parametrize("weights", [None, "whole", "float"])
def test_a_ring_with_dead_ends_takes_few_sweeps(weights):
    rng = np.random.default_rng(0)
    ends = rng.permutation(600)[np.vstack((ring(300), np.column_stack((range(300), range(300, 600)))))]
    lengths = {None: None, "whole": rng.integers(0, 100, 600), "float": 10 ** rng.uniform(-9, 9, 600)}[
        weights
    ]
    case, graph = DirectedSample(600, ends, lengths), graph_of(ends, lengths)
    assert gdmpi.diameter(graph, sweeps=4).value == pytest.approx(case.diameter, rel=1e-11)
    np.testing.assert_allclose(gdmpi.eccentricity(graph, sweeps=4).values, case.eccentricities, rtol=1e-11)


@pytest.mark.parametrize("reach", [2, 3, 5])
def test_arcs_to_the_next_few_take_few_sweeps(reach):
    n, label = 3000, np.random.default_rng(0).permutation(3000)
    ends = np.vstack([np.column_stack((range(n - step), range(step, n))) for step in range(1, reach + 1)])
    values = np.asarray(gdmpi.eccentricity(graph_of(label[ends]), sweeps=8).values)
    assert values[label].tolist() == [-((vertex + 1 - n) // reach) for vertex in range(n)]


@pytest.mark.parametrize("weighted", [False, True])
def test_a_ring_with_detours_takes_few_sweeps(weighted):
    n, rng = 700, np.random.default_rng(1)
    steps = ring(n)[:-1]
    ends = np.vstack((steps[:599], [[599, 0], [50, 600], [n - 1, 150]], steps[600:]))
    case = DirectedSample(n, ends, 1 + rng.random(len(ends)) if weighted else None)
    assert gdmpi.diameter(graph_of(ends, case.weights), sweeps=40).value == pytest.approx(case.diameter)


def test_a_one_way_grid_takes_few_sweeps():
    values = gdmpi.eccentricity("mesh:80x50", directed=True, sweeps=8).values
    assert values.tolist() == np.add.outer(np.arange(80), np.arange(50)).ravel()[::-1].tolist()


@pytest.mark.parametrize("side", [9, 40])
def test_a_one_way_torus_is_right_after_its_batches(side):
    assert gdmpi.diameter(f"torus:{side}", directed=True, exact=True).value == 2 * (side - 1)


def test_pivots_spare_a_one_way_torus_most_of_its_sweeps():
    result = gdmpi.diameter("torus:54", directed=True, exact=True)
    assert result.value == 106
    assert result.sweeps < 54**2 // 3


@pytest.mark.parametrize("seed", range(4))
def test_graphs_like_citations_are_right(seed):
    """Their searches reach so far that many run at once."""
    n, rng = 900, np.random.default_rng(seed)
    tails = np.repeat(np.arange(1, n), 3)
    ends = np.column_stack((tails, (tails * rng.random(len(tails)) ** 0.2).astype(int)))
    mutual = ends[ends[:, 0] - ends[:, 1] < 4][:, ::-1]
    core = rng.integers(300, 330, (600 * (seed % 2), 2))
    site = rng.integers(10, 90, (150 * (seed // 2), 2))
    assert_right(DirectedSample(n, np.vstack((ends, mutual, core, site))))


def test_a_shallow_graph_is_right_after_its_hubs_and_batches():
    assert_right(
        DirectedSample(1200, np.vstack((ring(1200), np.random.default_rng(0).integers(0, 1200, (3000, 2)))))
    )

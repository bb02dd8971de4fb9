"""Searches and shortest paths, against SciPy."""

import itertools
from unittest import mock

import numpy as np
import pytest

import gdmpi
from gdmpi.algorithms.paths import search
from gdmpi.engine.sweeper import sweeper
from tests.digraphs import directed_sample
from tests.engine.test_catchments import question
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import data_folder, on_ranks

KINDS = (None, *WEIGHT_KINDS)


def check_paths(count):
    paths = []
    for seed in range(count):
        graph = (directed_sample if seed % 3 == 2 else sample)(seed, 100, KINDS[seed % len(KINDS)])
        blocks = graph.build()
        source, target = np.random.default_rng(seed).integers(0, graph.n, 2).tolist()
        found, truth = search(blocks, source, target), graph.distances[source]
        reached = np.isfinite(truth)
        assert blocks.comm.concatenate(found.distances).tolist() == np.where(reached, truth, -1).tolist()
        assert (found.reached, found.eccentricity) == (reached.sum(), truth[reached].max())
        assert truth[found.farthest] == found.eccentricity
        if reached[target]:
            assert (found.path[0], found.path[-1]) == (source, target)
            assert len(set(found.path)) == len(found.path)
            lengths = [graph.adjacency[edge] for edge in itertools.pairwise(found.path)]
            assert np.cumsum([0, *lengths])[-1] == found.distance == truth[target]
        else:
            assert found.path is found.distance is None
        paths.append(found.path)
    return paths


def test_paths_are_shortest():
    assert sum(len(path or ()) > 3 for path in check_paths(200)) > 30


def check_limited_paths(count):
    found_paths = []
    for seed in range(count):
        graph, sources, reverse, within, truth = question(seed)
        source, target, blocks = int(sources[0]), int(sources[-1]), graph.build()
        found, row = search(blocks, source, target, within, reverse), truth[source]
        reached = np.isfinite(row)
        assert blocks.comm.concatenate(found.distances).tolist() == np.where(reached, row, -1).tolist()
        assert (found.reached, found.eccentricity) == (reached.sum(), row[reached].max())
        assert found.farthest == np.where(reached, row, -1).argmax()
        assert (found.path is not None) == reached[target]
        if found.path:
            ends = (target, source) if reverse and blocks.directed else (source, target)
            assert (found.path[0], found.path[-1]) == ends
            assert sum(graph.adjacency[arc] for arc in itertools.pairwise(found.path)) == row[target]
        found_paths.append(found.path)
    return found_paths


def test_searches_with_a_limit_or_in_reverse():
    paths = check_limited_paths(150)
    assert sum(len(path or ()) > 2 for path in paths) > 20 and None in paths
    assert on_ranks(3, check_limited_paths, 30, env={"GDMPI_COPY_BYTES": 0}) == paths[:30]


def test_a_limit_that_the_way_back_rounds_past():
    graph = Sample(4, np.array([[0, 1], [1, 2], [2, 3]]), np.array([0.3, 0.2, 0.1])).build()
    assert 0.3 + 0.2 + 0.1 == 0.6 < 0.1 + 0.2 + 0.3
    assert search(graph, 0, 3, within=0.6).path == [0, 1, 2, 3]


def test_weights_that_rounding_swallows_make_no_cycle():
    ends = np.array([[4, 3], [3, 2], [2, 1], [1, 0], [0, 2]])
    graph = Sample(5, ends, np.array([1e20, 1.0, 1.0, 1.0, 1.0])).build()
    assert search(graph, 4, 0).path == [4, 3, 2, 0]


def paths_and_rounds(count):
    """The rounds are those that a shuffled path of 3,000 vertices takes beyond its two sweeps."""
    order = np.random.default_rng(0).permutation(3000)
    blocks = Sample(3000, np.column_stack((order[:-1], order[1:]))).build()
    ends, traffic, engine = order[[0, -1]].tolist(), blocks.comm.traffic, sweeper(blocks)
    swept = engine.sweep(ends)
    with mock.patch.object(engine, "sweep", return_value=swept):
        before = traffic.rounds
        assert search(blocks, *ends).path == order.tolist()
    return check_paths(count), traffic.rounds - before


@pytest.mark.slow
def test_a_path_is_the_same_on_any_ranks_and_takes_few_rounds():
    paths, rounds = on_ranks(3, paths_and_rounds, 60)
    assert paths == check_paths(60)
    assert rounds < 100


@pytest.mark.slow
def test_the_longest_path_of_new_york_by_weight():
    file = data_folder() / "graphs" / "USA-road-d.NY.gr.gz"
    path = gdmpi.diameter(file, weighted=True, exact=True).path()
    arcs = np.loadtxt(file, np.int64, comments=("c", "p"), usecols=(1, 2, 3))
    arcs = arcs[np.isin(arcs[:, 0], path)].tolist()
    lengths = {(tail, head): length for tail, head, length in sorted(arcs, reverse=True)}
    assert sum(lengths[edge] for edge in itertools.pairwise(path)) == 1_652_818

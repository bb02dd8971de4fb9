"""Searches and growth by weight, on graphs large enough to fill the piles and to make claims come late."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from gdmpi.algorithms.decompose.cluster import cluster
from gdmpi.arrays import unreached
from gdmpi.engine.delta_stepping import DeltaStepping, weighted_distances
from gdmpi.engine.weighted_kernels import WORK
from tests.graphs import Sample
from tests.support import on_ranks

WEIGHTS = {
    "lognormal": lambda rng, count: np.ceil(rng.lognormal(6.5, 1, count)).astype(np.int64),
    "mostly zero": lambda rng, count: rng.integers(0, 2, count),
    "tenths": lambda rng, count: rng.integers(0, 4, count) * 0.1,
    "heavy tail": lambda rng, count: np.minimum(rng.random(count) ** -3, 1e10).astype(np.int64),
    "wild": lambda rng, count: 10 ** rng.uniform(-200, 200, count),
}


def grid(side):
    at = np.arange(side * side).reshape(side, side)
    sides = ((at[:, 1:], at[:, :-1]), (at[1:], at[:-1]))
    return np.vstack([np.column_stack((a.ravel(), b.ravel())) for a, b in sides])


def cases(side):
    rng, n = np.random.default_rng(0), side * side
    hubs = np.unique(np.sort((rng.random((6 * n, 2)) ** (1, 5) * n).astype(np.int64)), axis=0)
    for ends in (grid(side), rng.permutation(n)[grid(side)], hubs[hubs[:, 0] < hubs[:, 1]]):
        for draw in WEIGHTS.values():
            yield Sample(n, ends, draw(rng, len(ends)))


def true_distances(case, sources, kept=slice(None)):
    matrix = csr_array((case.weights[kept].astype(float), case.ends[kept].T), shape=(case.n, case.n))
    return csgraph.dijkstra(matrix, directed=False, indices=sources, min_only=True)


def as_floats(distance):
    return np.where(distance == unreached(distance.dtype), np.inf, distance)


def check_searches_and_clusters(side):
    digests = []
    for case in cases(side):
        graph, sources = case.build(), np.array([0, case.n // 3])
        found = graph.comm.concatenate(weighted_distances(graph, graph.blocks.local(sources)))
        assert np.array_equal(as_floats(found), true_distances(case, sources))

        center, depth = (
            graph.comm.concatenate(part[: graph.owned]) for part in cluster(graph, 0.2, 1).finish()
        )
        one, other = np.vstack((case.ends, case.ends[:, ::-1])).T
        # Each depth is the length of a path from the center, inside the cluster.
        on_path = (center[one] == center[other]) & (depth[one] + np.tile(case.weights, 2) == depth[other])
        steps = csr_array((np.ones(on_path.sum()), (one[on_path], other[on_path])), shape=(case.n, case.n))
        centers = np.unique(center)
        assert np.array_equal(center[centers], centers) and not depth[centers].any()
        assert np.isfinite(csgraph.dijkstra(steps, indices=centers, min_only=True)).all()
        digests.append(hashlib.sha256(center.tobytes() + depth.tobytes()).hexdigest())
    return digests


def test_distances_are_true_and_clusters_connected():
    assert len(set(check_searches_and_clusters(70))) == 15


@pytest.mark.each_mpi
@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, 3])
def test_late_claims_change_nothing(ranks):
    assert on_ranks(ranks, check_searches_and_clusters, 60) == check_searches_and_clusters(60)


def test_rows_may_be_directed():
    for case in cases(30):
        graph = case.build()
        graph = graph.keeping(np.random.default_rng(1).random(len(graph.weights)) < 0.8)
        rows = (graph.weights.astype(float), graph.neighbors[: len(graph.weights)].astype(int), graph.offsets)
        truth = csgraph.dijkstra(csr_array(rows, shape=(case.n, case.n)), indices=1)
        assert np.array_equal(as_floats(weighted_distances(graph, np.array([1]))), truth)


def work_per_entry(graph):
    search = DeltaStepping(graph)
    search.start(np.array([0]))
    search.settle()
    return search._tally[WORK] / (graph.vertices + 2 * graph.edges)


def test_no_weights_make_a_search_repeat_much_work():
    assert max(work_per_entry(case.build()) for case in cases(100)) < 1.6
    # Every step along the path improves the hub, and with it all its leaves.
    path, leaves = np.arange(3000), np.arange(3001, 100_000)
    ends = [(path[:-1], path[1:]), (path, np.full_like(path, 3000)), (np.full_like(leaves, 3000), leaves)]
    weights = np.concatenate((np.ones(2999, np.int64), 6001 - 2 * path, np.ones_like(leaves)))
    graph = Sample(100_000, np.vstack([np.column_stack(pair) for pair in ends]), weights).build()
    assert work_per_entry(graph) < 3
    assert work_per_entry(replace(graph, weights=graph.weights * 1e-300)) < 3


def count_rounds():
    rng, ends = np.random.default_rng(3), grid(500)
    graph = Sample(250_000, ends, WEIGHTS["lognormal"](rng, len(ends))).build()
    before = graph.comm.traffic.rounds
    weighted_distances(graph, graph.blocks.local(np.array([0])))
    return graph.comm.traffic.rounds - before


@pytest.mark.slow
def test_a_search_across_ranks_takes_far_fewer_rounds_than_hops():
    assert on_ranks(2, count_rounds) < 150

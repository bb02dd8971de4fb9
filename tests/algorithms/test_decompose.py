import hashlib
import math

import numpy as np
import pytest

from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.quotient.bounds import solve_quotient
from gdmpi.graph.generators import generate
from gdmpi.hashing import stream, uniforms
from gdmpi.options import Clustering
from gdmpi.parallel.launch import connect
from tests.graphs import WEIGHT_KINDS, Sample, greatest_finite, sample, shortest_paths
from tests.support import on_ranks


def cases(count, weights=None):
    for seed in range(count):
        case = sample(seed, weights=weights)
        methods = ("cluster", "cluster2", "mpx")[: 3 if weights is None else 2]
        clusters = (None, 2, case.n // 4 + 1, case.n)[seed // 8 % 4]
        yield case, Clustering(methods[seed % len(methods)], clusters, seed=seed)


@pytest.mark.parametrize("weights", [None, *WEIGHT_KINDS])
def test_clusters_and_their_quotient_match_the_definitions(weights):
    for case, options in cases(300 if weights is None else 64, weights):
        found = decompose(case.build(), options)
        cluster, depth, k = found.cluster, found.depth, found.clusters.total
        assert cluster[found.centres].tolist() == list(range(k))
        inside = shortest_paths(np.where(cluster[:, None] == cluster, case.adjacency, np.inf))
        np.testing.assert_allclose(depth, inside[found.centres[cluster], np.arange(case.n)], rtol=1e-12)
        assert found.radii.tolist() == [depth[cluster == c].max() for c in range(k)]

        quotient = np.full((k, k), np.inf)
        np.minimum.at(quotient, (cluster[:, None], cluster), depth[:, None] + depth + case.adjacency)
        np.fill_diagonal(quotient, np.inf)
        pairs = np.argwhere(np.triu(np.isfinite(quotient)))
        assert found.edges.pairs.tolist() == pairs.tolist()
        assert found.edges.weights.tolist() == quotient[tuple(pairs.T)].tolist()

        solution, between = solve_quotient(found, "gather"), shortest_paths(quotient)
        widest = greatest_finite(found.radii[:, None] + between + found.radii)
        assert solution.component_upper.max() == pytest.approx(widest, rel=1e-12)
        assert solution.weighted_diameter == pytest.approx(greatest_finite(between), rel=1e-12)
        if weights is None:
            hops = greatest_finite(shortest_paths(np.where(np.isfinite(quotient), 1, np.inf)))
            assert solution.hops == (hops, hops)


@pytest.mark.parametrize("weights", [None, "integer", "float"])
def test_cluster2_keeps_its_radius_bound(weights):
    for seed in range(160):
        case = sample(seed, weights=weights)
        graph = case.build()
        first, second = (
            decompose(graph, Clustering(method, seed=seed)) for method in ("cluster", "cluster2")
        )
        assert second.radius <= 2 * first.radius * math.ceil(max(math.log2(case.n), 1)) * (1 + 1e-12)


def test_mpx_gives_each_vertex_to_a_centre_that_reaches_it_first():
    for seed in range(120):
        case, beta = sample(seed), (0.05, 0.3, 2.0)[seed % 3]
        found = decompose(case.build(), Clustering("mpx", beta=beta, seed=seed))
        shifts = np.floor(-np.log(1 - uniforms(stream(seed, "mpx shift"), np.arange(case.n))) / beta)
        arrival = case.distances - shifts[:, None]
        assert (found.depth - shifts[found.centres[found.cluster]]).tolist() == arrival.min(axis=0).tolist()


@pytest.mark.parametrize("method", ["cluster", "mpx"])
@pytest.mark.parametrize(
    ("name", "wanted"), [("mesh:150", 300), ("expander:20000", 500), ("path:9000", 90), ("mesh:60", 3)]
)
def test_the_number_of_clusters_lands_near_the_request(name, wanted, method):
    found = decompose(generate(connect(), name), Clustering(method, wanted))
    # On an expander the few largest shifts decide the count of MPX, so it moves in jumps.
    assert found.clusters.total == pytest.approx(wanted, rel=0.2 if method == "mpx" else 0.1)


def test_the_mesh_of_the_paper():
    found = decompose(generate(connect(), "mesh:1000"), Clustering(clusters=7600))
    assert found.clusters.total == pytest.approx(7600, rel=0.15)
    assert found.radius <= 37


def test_many_tiny_components_take_few_steps_and_stay_off_the_quotient():
    found = decompose(Sample(200_000, np.arange(200_000).reshape(-1, 2)).build(), Clustering())
    assert found.steps < 60
    assert found.edge_count < 200


def digests():
    """One for each decomposition, over all that its file would hold."""
    comm = connect()
    graphs = [
        (case.build(), options)
        for kind in (None, "zero", "spread")
        for case, options in cases(9 if kind is None else 4, kind)
    ]
    graphs += [
        (generate(comm, name), Clustering(clusters=60)) for name in ("rmat:8", "mesh:20x30", "rgg:500")
    ]
    results = []
    for graph, options in graphs:
        found = decompose(graph, options)
        arrays = (found.cluster, found.depth, found.centres, found.radii, *found.edges)
        content = b"".join(comm.concatenate(array).tobytes() for array in arrays)
        results.append([found.steps, hashlib.sha256(content).hexdigest()])
    return results


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ranks", "env"),
    [
        *((ranks, {}) for ranks in (2, 3, 4, 8)),
        (1, {"GDMPI_PULL": "always"}),
        (3, {"GDMPI_PULL": "always"}),
        (2, {"GDMPI_PULL": "never"}),
        (3, {"GDMPI_EXCHANGE_LIMIT": "5"}),
    ],
)
def test_decompositions_do_not_depend_on_the_ranks_or_the_exchanges(ranks, env):
    assert on_ranks(ranks, digests, env=env) == digests()


def check_quotient_edges():
    """Dense graphs go by layers, and the others by hashing; the many clusters fill the first table."""
    comm = connect()
    for name, clusters in [("rmat:11", None), ("rmat:11", 900), ("mesh:60", None), ("expander:12000", 4000)]:
        graph = generate(comm, name)
        found = decompose(graph, Clustering(tau=None if clusters is None else clusters / 150))
        tails = comm.concatenate(np.repeat(np.arange(graph.blocks.first, graph.blocks.stop), graph.degrees()))
        heads = comm.concatenate(graph.slot_vertices()[graph.neighbors[: graph.offsets[-1]]])
        cluster, depth = comm.concatenate(found.cluster), comm.concatenate(found.depth)
        rows = np.column_stack((cluster[tails], cluster[heads], depth[tails] + 1 + depth[heads]))
        rows = np.unique(rows[rows[:, 0] < rows[:, 1]], axis=0)
        lightest = rows[np.unique(rows[:, :2], axis=0, return_index=True)[1]]
        assert np.array_equal(comm.concatenate(np.column_stack(found.edges)), lightest)


@pytest.mark.each_mpi
@pytest.mark.parametrize("ranks", [1, 3])
def test_every_edge_between_clusters_is_seen(ranks):
    on_ranks(ranks, check_quotient_edges)

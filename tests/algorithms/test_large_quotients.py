"""The spanner, squaring, and the choice among the ways by the memory budget."""

import os
import re
from dataclasses import astuple

import numpy as np
import pytest

import gdmpi
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.quotient.bounds import solve_quotient
from gdmpi.algorithms.quotient.budget import gathered_bytes
from gdmpi.algorithms.quotient.edges import merge_edges
from gdmpi.algorithms.quotient.hooking import hooked_leaders
from gdmpi.algorithms.quotient.spanner import spanner
from gdmpi.algorithms.quotient.squaring import all_distances
from gdmpi.graph.blocks import Blocks
from gdmpi.options import Clustering
from gdmpi.parallel.launch import connect
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import on_ranks, python


def as_quotient(seed):
    """A weighted sample, dense for every third seed, with its edges spread as a quotient's are."""
    case, comm, rng = sample(seed, 150, WEIGHT_KINDS[seed % 4]), connect(), np.random.default_rng(seed)
    if seed % 3 == 0:
        case = Sample(case.n, rng.integers(0, case.n, (20 * case.n, 2)), rng.integers(0, 9, 20 * case.n))
    own = np.flatnonzero(case.ends[:, 0] != case.ends[:, 1])[comm.rank :: comm.size]
    nodes = Blocks.even(comm, case.n)
    return case, nodes, merge_edges(nodes, *case.ends[own].T, case.weights[own])


def check_parts(count):
    comm, sizes = connect(), []
    for seed in range(count):
        case, nodes, edges = as_quotient(seed)
        true, own = case.distances, slice(nodes.first, nodes.stop)
        matrix, infinite = all_distances(nodes, *edges)
        np.testing.assert_allclose(np.where(matrix == infinite, np.inf, matrix), true[own], rtol=1e-12)
        assert np.array_equal(hooked_leaders(nodes, edges.pairs), np.isfinite(true).argmax(axis=1)[own])
        hops = Sample(case.n, case.ends).distances
        for levels in (2, 3, 5):
            sparse, edge_count, stretch = spanner(nodes, edges, levels)
            pairs, weights = map(comm.concatenate, sparse)
            assert (stretch, edge_count) == (2 * levels - 1, len(pairs))
            assert np.array_equal(case.adjacency[tuple(pairs.T)], weights)
            assert (Sample(case.n, pairs, weights).distances <= stretch * true * (1 + 1e-12)).all()
            assert (Sample(case.n, pairs).distances <= stretch * hops).all()
            assert edge_count <= levels * case.n ** (1 + 1 / levels)
            sizes.append(edge_count)
    return sizes


@pytest.mark.slow
def test_stretch_squaring_and_hooking_against_dijkstra():
    alone = on_ranks(1, check_parts, 60)
    for ranks, count in [(2, 10), (3, 3), (4, 2)]:
        assert on_ranks(ranks, check_parts, count) == alone[: 3 * count]


def check_bounds(count):
    results = []
    for seed in range(count):
        case = sample(seed, 120, (None, None, None, *WEIGHT_KINDS)[seed % 7])
        graph, true = gdmpi.Graph(case.build()), case.diameter
        method = ("cluster", "cluster2", "cluster" if graph.weighted else "mpx")[seed % 3]
        options = {"method": method, "seed": seed}
        options["beta" if method == "mpx" else "tau"] = (0.03, 0.1, 0.3, 1, 9)[seed % 5]
        info = graph.info()
        for way, budget in [("spanner", ""), ("squaring", ""), ("auto", "0"), ("auto", "9000")]:
            os.environ["GDMPI_QUOTIENT_BYTES"] = budget
            graph = gdmpi.Graph(case.build())
            result = gdmpi.diameter(graph, sweeps=0, quotient=way, **options)
            assert result.lower <= true <= result.upper <= result.paper.weighted_upper
            assert graph.weighted or result.paper.weighted_upper <= result.paper.upper
            assert result.components == info.components and graph.info() == info
            exact = gdmpi.diameter(graph, exact=True, quotient=way, **options)
            assert exact.lower == exact.upper == pytest.approx(true, rel=1e-11, abs=0)
            results.append([astuple(result), astuple(exact)])
        os.environ["GDMPI_QUOTIENT_BYTES"] = ""
        clusters = decompose(case.build(), Clustering(**options))
        gathered, squared = (solve_quotient(clusters, way) for way in ("gather", "squaring"))
        assert squared.hops == gathered.hops and np.array_equal(squared.leader, gathered.leader)
        assert squared.weighted_diameter == pytest.approx(gathered.weighted_diameter, rel=1e-12)
        np.testing.assert_allclose(squared.component_upper, gathered.component_upper, rtol=1e-12)
    return results


@pytest.mark.slow
def test_every_way_gives_true_bounds_alike_on_any_ranks():
    alone = on_ranks(1, check_bounds, 70)
    for ranks, count in [(2, 8), (3, 2), (4, 1)]:
        assert on_ranks(ranks, check_bounds, count) == alone[: 4 * count]


@pytest.mark.parametrize(
    ("source", "clusters", "share", "way"),
    [
        ("expander:5000", 40, 0.9, "by squaring"),
        ("expander:20000", 1500, 0.3, "through a spanner"),
        ("mesh:50", 200, 0.1, "by one search"),
    ],
)
def test_auto_picks_a_way_that_fits_and_says_so(source, clusters, share, way, monkeypatch):
    roomy = gdmpi.diameter(gdmpi.read(source), sweeps=0, clusters=clusters)
    needed = gathered_bytes(roomy.decomposition.clusters, roomy.decomposition.quotient_edges)
    monkeypatch.setenv("GDMPI_QUOTIENT_BYTES", str(needed))
    assert gdmpi.diameter(gdmpi.read(source), sweeps=0, clusters=clusters) == roomy
    monkeypatch.setenv("GDMPI_QUOTIENT_BYTES", str(int(share * needed)))
    tight = gdmpi.diameter(gdmpi.read(source), sweeps=0, clusters=clusters)
    assert re.search(f"{needed:,} bytes.*GDMPI_QUOTIENT_BYTES.*{way}", tight.notes[0])
    assert tight.lower <= roomy.lower and tight.upper >= roomy.upper


def test_components_are_not_gathered_past_the_budget(monkeypatch):
    monkeypatch.setenv("GDMPI_QUOTIENT_BYTES", "100")
    monkeypatch.setattr("gdmpi.algorithms.components.gather_quotient", None)
    assert gdmpi.read("mesh:30").info().components == 1


def test_impossible_requests_are_refused(monkeypatch):
    monkeypatch.setattr("gdmpi.algorithms.quotient.large.job_memory", lambda comm: 1000)
    with pytest.raises(gdmpi.ResourceError, match="fewer clusters"):
        gdmpi.diameter(gdmpi.read("mesh:30"), quotient="squaring")
    monkeypatch.setenv("GDMPI_QUOTIENT_BYTES", "1 GB")
    with pytest.raises(gdmpi.OptionError, match="GDMPI_QUOTIENT_BYTES"):
        gdmpi.diameter(gdmpi.read("mesh:30"))


def test_the_usual_run_imports_no_other_way():
    program = "import sys, gdmpi; gdmpi.diameter(gdmpi.read('mesh:30')); print(*sys.modules)"
    modules = python("-c", program).stdout
    assert "quotient.bounds" in modules and not re.search(
        r"quotient\.(large|spanner|squaring|hooking)", modules
    )

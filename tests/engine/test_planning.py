from dataclasses import replace

import numpy as np
import pytest

import gdmpi
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.engine.link import link_of
from gdmpi.engine.packed_rows import packed_bytes
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.generators import generate
from gdmpi.options import Clustering
from gdmpi.parallel.launch import connect
from tests.engine.test_search import Reached, check_sweeps, grid_edges, true_rows
from tests.graphs import Sample
from tests.support import on_ranks


def sweep_a_shuffled_strip(weighted, clustered):
    """Nearly every one of its 1,500 levels takes a round in the blocks. Return the rounds and the methods."""
    rng = np.random.default_rng(3)
    ends = grid_edges(rng.permutation(9000).reshape(6, 1500))
    weights = rng.integers(1, 9, len(ends)) if weighted else None
    graph = Sample(9000, ends, weights).build()
    if clustered:
        decompose(graph, Clustering())
    before = graph.comm.traffic.rounds
    check_sweeps(graph, true_rows(9000, ends, weights, [0]), [0])
    return graph.comm.traffic.rounds - before, list(sweeper(graph).used)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_search_that_loses_its_time_to_rounds_moves_to_a_copy_that_fits(weighted):
    def swept(clustered, budget):
        return on_ranks(3, sweep_a_shuffled_strip, weighted, clustered, env={"GDMPI_COPY_BYTES": budget})

    (whole, first), (regional, second), (blocks, third) = (
        swept(False, None),
        swept(True, 200_000),
        swept(True, 0),
    )
    assert (first, second, third) == (["whole"], ["regions"], ["blocks"])
    assert 2 * max(whole, regional) < blocks


def sum_a_shuffled_path():
    order = np.random.default_rng(0).permutation(2000)
    graph, reached = Sample(2000, np.column_stack((order[:-1], order[1:])), np.ones(1999)).build(), Reached(2)
    sweeper(graph).add_up([0, 1], reached)
    return graph.comm.sum(reached.counts).tolist()


def test_a_pass_that_is_overtaken_sums_nothing_twice():
    assert on_ranks(3, sum_a_shuffled_path) == [2000, 2000]


def test_rows_are_packed_unless_a_hub_or_their_number_forbids_it():
    path = Sample(9000, np.column_stack((np.arange(8999), np.arange(1, 9000)))).build()
    star = Sample(9000, np.column_stack((np.full(9000, 5), np.arange(9000)))).build()
    huge = replace(path, blocks=Blocks.even(path.comm, 2**30), edges=2**30)
    assert packed_bytes(path) == pytest.approx(16 * 9000, rel=0.01)
    assert packed_bytes(star) is packed_bytes(huge) is None


def holders():
    return np.count_nonzero(np.diff(generate(connect(), "mesh:40").blocks.starts)).item()


@pytest.mark.parametrize(("budget", "ranks"), [(None, 1), (10**6, 1), (1000, 3), (0, 3)])
def test_rank_0_holds_a_small_graph_if_the_budget_allows(budget, ranks):
    assert on_ranks(3, holders, env={"GDMPI_SPREAD": None, "GDMPI_COPY_BYTES": budget}) == ranks


def weighted_path(shuffled, directed):
    """It is large enough to share by weight, but not by hops. Return the ranks that hold it."""
    order = np.random.default_rng(0).permutation(250_000) if shuffled else np.arange(250_000)
    ends, weights = np.column_stack((order[:-1], order[1:])), np.arange(1, len(order)) % 7
    own = slice(connect().rank, None, connect().size)
    graph = gdmpi.from_edges(ends[own], weights[own], weighted=True, directed=directed)
    for start, reverse in ((order[0], False), (order[-1], True)):
        found, truth = gdmpi.search(graph, start, reverse=reverse), np.empty_like(order)
        truth[order] = np.append(0, np.cumsum(weights))
        assert np.array_equal(found.distances, abs(truth - truth[start])[found.labels])
    return np.count_nonzero(np.diff(graph._blocks.blocks.starts)).item()


@pytest.mark.parametrize(
    ("shuffled", "directed", "ranks"), [(False, False, 3), (True, False, 1), (True, True, 1)]
)
def test_a_medium_graph_is_shared_only_if_its_blocks_cut_few_edges(shuffled, directed, ranks):
    assert on_ranks(3, weighted_path, shuffled, directed, env={"GDMPI_SPREAD": None}) == ranks


def answers():
    weights = np.random.default_rng(1).random(2 * 30 * 29)
    weighted = gdmpi.from_edges(grid_edges(np.arange(900).reshape(30, 30)), weights, weighted=True)
    found = []
    for graph in (gdmpi.read("expander:500"), weighted):
        diameter = gdmpi.diameter(graph, exact=True)
        found += [diameter.lower, diameter.endpoints, diameter.sweeps, diameter.decomposition.clusters]
        found += [gdmpi.kcenter(graph, 5).radius, gdmpi.eccentricity(graph).radius]
    return found


def test_answers_are_the_same_wherever_the_graph_lies():
    alone, spread = (on_ranks(3, answers, env={"GDMPI_SPREAD": spread}) for spread in ("auto", "always"))
    assert alone == spread


def check_dense_searches():
    """Hubs make the early frontiers push bits, and the later ones pull."""
    rng = np.random.default_rng(5)
    ends = rng.permutation(3001)[(3001 * rng.random((15_000, 2)) ** 3).astype(int)]
    sources = rng.integers(0, 3001, 9).tolist()
    graph, rows = Sample(3001, ends).build(), true_rows(3001, np.unique(ends, axis=0), None, sources)
    check_sweeps(graph, rows, sources)
    check_sweeps(graph, np.where(rows <= 2, rows, np.inf), sources, within=2)
    check_sweeps(graph.both_ways(), rows, sources, backward=True)


def test_bitmaps_give_the_same_distances():
    on_ranks(3, check_dense_searches, env={"GDMPI_METHOD": "blocks", "GDMPI_EXCHANGE_LIMIT": 40})


def sweep_a_tree():
    """Its leaves lie on other ranks than their parents. Return the bytes sent for each."""
    children = np.arange(1, 30_000)
    ends = np.column_stack((children, (children - 1) // 3))
    graph = Sample(30_000, ends).build()
    link_of(graph.comm, 0)  # Its probe is not to count.
    before = graph.comm.traffic.bytes_sent
    check_sweeps(graph, true_rows(30_000, ends, None, [7]), [7])
    return graph.comm.sum(graph.comm.traffic.bytes_sent - before) / 20_000


def test_the_wide_frontiers_of_a_sparse_graph_travel_as_bits():
    # A claim has 12 bytes.
    assert on_ranks(2, sweep_a_tree, env={"GDMPI_METHOD": "blocks"}) < 4


def bytes_for_each_ghost():
    graph = generate(connect(), "rmat:14")
    link_of(graph.comm, 0)
    before, hub = graph.comm.traffic.bytes_sent, graph.comm.broadcast(int(graph.degrees().argmax()))
    sweeper(graph).sweep([hub])
    return graph.comm.sum(graph.comm.traffic.bytes_sent - before) / graph.comm.sum(len(graph.ghosts))


def test_a_search_that_pulls_sends_less_than_a_distance_for_each_ghost():
    assert on_ranks(3, bytes_for_each_ghost, env={"GDMPI_METHOD": "blocks", "GDMPI_PULL": "always"}) < 2


@pytest.mark.parametrize("setting", ["GDMPI_METHOD", "GDMPI_SPREAD", "GDMPI_COPY_BYTES"])
def test_a_bad_setting_is_named(setting, monkeypatch):
    monkeypatch.setenv(setting, "fast")
    with pytest.raises(gdmpi.OptionError, match=f"{setting} must be .*, not 'fast'"):
        gdmpi.search("mesh:3", 0)

import gc
import weakref

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph

from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.arrays import unreached
from gdmpi.engine.cells import nearest_centers
from gdmpi.engine.growth import NO_CENTER
from gdmpi.engine.site import Site
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.generators import generate
from gdmpi.options import Clustering
from gdmpi.parallel.launch import connect
from tests.digraphs import DirectedSample, directed_sample
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import on_ranks

NO_COPIES = {"GDMPI_COPY_BYTES": 0}


def as_floats(distance):
    return np.where(distance == unreached(distance.dtype), np.inf, distance)


def lowest_claim_wins(case, centres):
    """Each vertex's centre under the tie rule, written as it is stated."""
    centre = np.full(case.n, NO_CENTER)
    centre[centres] = frontier = centres
    while len(frontier):
        claimed = []
        for claimer in sorted(frontier):
            free = np.flatnonzero(np.isfinite(case.adjacency[claimer]) & (centre == NO_CENTER))
            centre[free] = centre[claimer]
            claimed += free.tolist()
        frontier = claimed
    return centre


def check_sweeps(graph, rows, sources, only=None, backward=False, within=None):
    """`rows` has the true distances from each source."""
    own = slice(graph.blocks.first, graph.blocks.stop)
    swept = sweeper(graph).sweep(sources, only, backward, within=within)
    for found, source, row in zip(swept, sources, rows, strict=True):
        finite = np.where(np.isfinite(row), row, -1)
        assert np.array_equal(as_floats(found.distance), row[own] if only is None else row[own][only])
        assert (found.source, found.eccentricity, found.farthest) == (source, finite.max(), finite.argmax())


def check_searches(count):
    for seed in range(count):
        weights = (None, *WEIGHT_KINDS, None, None)[seed % 7]
        case = (directed_sample if seed % 3 == 2 else sample)(seed, 200, weights)
        graph, truth, rng = case.build(), case.distances, np.random.default_rng(seed)
        many = rng.permutation(len(truth))[: 20 if weights else 150]
        few, backward = many[:5], (rng.random(len(many)) < 0.4) & graph.directed
        # From the other end, floats would add up in another order.
        backward &= graph.distance_type.kind != "f"
        rows = np.where(backward[:, None], truth.T[many], truth[many])
        check_sweeps(graph, rows[:5], few.tolist(), backward=backward[:5].tolist())
        check_sweeps(graph, rows, many.tolist(), np.arange(0, graph.owned, 2), backward.tolist())
        own, nearest = slice(graph.blocks.first, graph.blocks.stop), truth[few].min(axis=0)
        assert np.array_equal(as_floats(sweeper(graph).nearest(graph.blocks.local(few))), nearest[own])
        check_wishes(graph, truth[few], few)
        if weights is None:
            lowered = None
            for source in few:
                lowered = sweeper(graph).lower(lowered, graph.blocks.local(np.array([source])))
            assert np.array_equal(as_floats(lowered[: graph.owned]), nearest[own])
        if not graph.directed:
            check_cells(case, graph, few)


class Reached:
    """Sums that count the vertices which each lane reaches."""

    def __init__(self, lanes):
        self.counts = np.zeros(lanes, np.int64)

    def add(self, lanes, table):
        self.counts[lanes] += np.isfinite(as_floats(table)).sum(axis=1)


def check_wishes(graph, rows, sources):
    """Limits, columns and sums."""
    engine, only, reached = sweeper(graph), np.arange(graph.owned)[::-3], Reached(len(sources))
    for within in (0, np.median(rows[np.isfinite(rows)]), np.inf):
        near = np.where(rows <= within, rows, np.inf)
        check_sweeps(graph, near, sources, within=within)
        columns = engine.columns(sources, only, within=within)
        assert np.array_equal(as_floats(columns), near[:, graph.blocks.first + only])
    engine.add_up(sources, reached)
    assert np.array_equal(graph.comm.sum(reached.counts), np.isfinite(rows).sum(axis=1))


def check_cells(case, graph, centres):
    cells, slots = nearest_centers(graph, graph.blocks.local(centres)), graph.slot_vertices()
    assert (as_floats(cells.depth) == case.distances[centres].min(axis=0)[slots]).all()
    covered = cells.centre != NO_CENTER
    assert (case.distances[cells.centre[covered], slots[covered]] == cells.depth[covered]).all()
    if case.weights is None:
        assert (cells.centre == lowest_claim_wins(case, centres)[slots]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ranks", "pull", "copies"),
    [
        (1, "auto", None),
        (1, "always", None),
        (2, "always", 0),
        (2, "auto", 0),
        (3, "never", 0),
        (3, "auto", None),
    ],
)
def test_searches_agree_with_scipy(ranks, pull, copies):
    settings = {"GDMPI_PULL": pull, "GDMPI_COPY_BYTES": copies}
    on_ranks(ranks, check_searches, 105 if ranks == 1 else 42 // ranks, env=settings)


@pytest.mark.parametrize("method", ["auto", "blocks", "whole"])
def test_searches_of_a_graph_that_rank_0_holds(method):
    on_ranks(3, check_searches, 7, env={"GDMPI_SPREAD": "auto", "GDMPI_METHOD": method})


def grid_edges(grid):
    sides = ((grid[:, 1:], grid[:, :-1]), (grid[1:], grid[:-1]))
    return np.vstack([np.column_stack((a.ravel(), b.ravel())) for a, b in sides])


def true_rows(count, ends, weights, sources):
    matrix = coo_array((np.ones(len(ends)) if weights is None else weights, ends.T), shape=(count, count))
    return csgraph.dijkstra(matrix.tocsr(), directed=False, indices=sources)


def check_running_ahead():
    """A long tail raises the quota, and then a grid with shuffled rows makes many claims arrive late."""
    rng = np.random.default_rng(1)
    grid = np.arange(90_000).reshape(300, 300)[rng.permutation(300)]
    tail = np.concatenate((grid[:1, 0], np.arange(90_000, 93_000)))
    ends, sources = np.vstack([grid_edges(grid), grid_edges(tail[None])]), [92_999, 45_000, 7]
    for weights in (None, rng.integers(1, 100, len(ends))):
        check_sweeps(
            Sample(93_000, ends, weights).build(), true_rows(93_000, ends, weights, sources), sources
        )


@pytest.mark.slow
def test_late_claims_correct_the_distances_behind_them():
    on_ranks(3, check_running_ahead, env=NO_COPIES)


def check_copies(threads):
    """Every way, on a grid with scattered labels beside some isolated vertices."""
    rng, sources = np.random.default_rng(2), [5, 39_000, 40_001, 777, 778]
    ends = grid_edges(rng.permutation(40_000).reshape(100, 400))
    for weights in (None, rng.random(len(ends))):
        graph, rows = Sample(40_003, ends, weights).build(), true_rows(40_003, ends, weights, sources)
        graph.comm.wanted_threads = threads
        decompose(graph, Clustering(clusters=200))
        for way in ["whole", "regions"] if graph.comm.size > 1 else ["whole"]:
            graph.comm.settings["GDMPI_METHOD"] = way
            check_sweeps(graph, rows, sources)
            check_sweeps(graph, rows[:2], sources[:2], only=np.arange(0, graph.owned, 7))
            found = sweeper(graph).nearest(graph.blocks.local(np.array(sources)))
            assert np.array_equal(as_floats(found), rows.min(axis=0)[graph.blocks.first : graph.blocks.stop])
            assert sweeper(graph).used[way] == 3


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "threads"), [(1, 3), (2, 2), (3, 1)])
def test_copies_by_cluster_give_the_same_distances(ranks, threads):
    on_ranks(ranks, check_copies, threads, env={"GDMPI_EXCHANGE_LIMIT": 30_000})


def check_packed_copies():
    """Grids with some long rows, on whose tails many shortest paths depend."""
    for seed in range(6):
        rng, count = np.random.default_rng(seed), 5000
        grid = grid_edges(np.arange(count).reshape(10, -1))
        hubs = np.repeat(rng.integers(0, count, 60), np.arange(60) % 12)
        spokes = np.column_stack((hubs, (hubs + rng.integers(1, 9, len(hubs))) % count))
        ends = np.vstack([grid[rng.random(len(grid)) < 0.9], spokes, spokes[::2, ::-1]])
        ends = rng.permutation(count)[ends] if seed % 3 else ends
        case = (DirectedSample if seed % 2 else Sample)(count, ends)
        graph, sources = case.build(), rng.permutation(count)[:8]
        engine, backward = sweeper(graph), np.arange(8) % 3 == 0
        matrix = coo_array((np.ones(len(ends)), ends.T), shape=(count, count)).tocsr()
        ahead, behind = (
            csgraph.dijkstra(side, graph.directed, sources, unweighted=True) for side in (matrix, matrix.T)
        )
        rows = np.where(backward[:, None], behind, ahead)
        if not graph.directed:
            decompose(graph, Clustering(clusters=12))
        check_sweeps(graph, rows, sources.tolist(), backward=backward.tolist())
        assert list(engine.used) == ["whole"] and Site(graph).packed_bytes


@pytest.mark.parametrize("ranks", [1, 3])
def test_packed_rows_give_the_same_distances(ranks):
    on_ranks(ranks, check_packed_copies, env={"GDMPI_METHOD": "whole"})


def check_long_paths():
    for length in (32_765, 32_766, 32_767, 70_000):
        graph = generate(connect(), f"path:{length + 1}")
        before = graph.comm.traffic.rounds
        check_sweeps(graph, [np.arange(length + 1), abs(np.arange(length + 1) - 20_000)], [0, 20_000])
        assert graph.comm.traffic.rounds - before < 200


@pytest.mark.parametrize("copies", [None, 0])
def test_distances_are_narrow_only_where_they_fit(copies):
    on_ranks(2, check_long_paths, env={"GDMPI_COPY_BYTES": copies})


def test_the_engine_lives_as_long_as_its_graph_and_no_longer():
    graph = generate(connect(), "mesh:30")
    gc.disable()
    try:
        engine = weakref.ref(sweeper(graph))
        sweeper(graph).sweep([0])
        assert sweeper(graph) is engine()
        del graph
        assert engine() is None
    finally:
        gc.enable()

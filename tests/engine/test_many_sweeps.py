"""The methods for many sweeps, and their exact sums, against SciPy."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import gdmpi
from gdmpi.arrays import unreached
from gdmpi.engine.lengths import lengths_of
from gdmpi.engine.sums import Span, Sums
from gdmpi.engine.sweeper import sweeper
from gdmpi.parallel.comm import Comm
from tests.digraphs import directed_sample
from tests.graphs import sample
from tests.support import on_ranks


def forced(graph, method):
    graph.comm.settings = {**graph.comm.settings, "GDMPI_METHOD": method}
    return sweeper(graph)


def as_floats(table):
    table = np.asarray(table)
    return np.where(table == unreached(table.dtype), np.inf, table)


def streets(side, kind, directed, seed=0):
    """A grid with some streets missing and some one-way: large enough for a core and several chunks."""
    rng, vertex = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    ends = np.vstack([np.column_stack((s[:-1].ravel(), s[1:].ravel())) for s in (vertex, vertex.T)])
    ends = rng.permutation(side * side)[ends[rng.random(len(ends)) < 0.9]]
    if directed:
        ends = np.vstack((ends, ends[rng.random(len(ends)) < 0.8, ::-1]))
    weights = {
        None: None,
        "zero": rng.integers(0, 4, len(ends)),
        "large": rng.integers(10**9, 10**11, len(ends)),
        "far apart": 10 ** rng.integers(0, 14, len(ends)),
        "float": rng.lognormal(size=len(ends)),
    }[kind]
    entries = np.ones(len(ends)) if weights is None else weights
    return sparse.csr_array((entries, tuple(ends.T)), shape=(side * side,) * 2), kind is not None, directed


def built(matrix, weighted, directed, **options):
    return gdmpi.from_scipy(matrix, weighted=weighted, directed=directed, **options)


def check_rows(graph, truth, rng):
    engine, blocks = forced(graph, "contracted"), graph.blocks
    sources = rng.integers(0, graph.vertices, 70)
    backward = rng.random(70) < 0.5
    rows = np.where(backward[:, None], truth.T[sources], truth[sources])
    within = None if rng.random() < 0.5 else int(np.median(rows[np.isfinite(rows)]))
    rows = rows if within is None else np.where(rows <= within, rows, np.inf)
    for sweep, row in zip(engine.sweep(sources, backward=backward, within=within), rows, strict=True):
        assert np.array_equal(as_floats(sweep.distance), row[blocks.first : blocks.stop])
        assert sweep.eccentricity == row[np.isfinite(row)].max()
        assert sweep.farthest == np.flatnonzero(row == sweep.eccentricity)[0]
    for count in (1, 9):
        targets = np.sort(rng.integers(0, graph.vertices, count))
        table = engine.columns(sources, blocks.local(targets), backward=True)
        assert np.array_equal(as_floats(table), truth.T[np.ix_(sources, targets[blocks.holds(targets)])])
    return engine.used["contracted"]


def check_small_graphs(count):
    for seed in range(count):
        graph = (directed_sample if seed % 2 else sample)(seed // 2, 120, (None, "integer", "zero")[seed % 3])
        if graph.weights is None or graph.weights.dtype.kind == "i":
            assert check_rows(graph.build(), graph.distances, np.random.default_rng(seed)) == 3


def test_contraction_keeps_every_distance():
    check_small_graphs(150)


@pytest.mark.slow
def test_contraction_keeps_every_distance_on_three_ranks():
    on_ranks(3, check_small_graphs, 24)


@pytest.mark.parametrize("kind, directed", [(None, False), ("zero", True), ("large", False)])
def test_scans_of_several_chunks(kind, directed):
    matrix, *_ = given = streets(48, kind, directed)
    graph = built(*given)._blocks
    assert check_rows(graph, csgraph.dijkstra(matrix, directed), np.random.default_rng(0)) == 3


def test_a_dense_core_is_crossed_by_all_lanes_together():
    rng = np.random.default_rng(0)
    matrix = sparse.random_array((300, 300), density=0.15, rng=rng, format="csr")
    matrix.data = rng.integers(1, 1000, matrix.nnz)
    assert check_rows(built(matrix, True, True)._blocks, csgraph.dijkstra(matrix), rng) == 3


def test_a_deep_dense_core_is_left_to_other_methods():
    order = np.random.default_rng(0).permutation(4000)
    ends = np.vstack([np.column_stack((order, np.roll(order, step))) for step in range(1, 26)])
    engine = forced(gdmpi.from_edges(ends)._blocks, "contracted")
    assert [sweep.eccentricity for sweep in engine.sweep([0, 1])] == [80, 80]
    assert engine.used["contracted"] == 0


@pytest.mark.parametrize(
    "kind, directed, methods",
    [
        (None, True, ["counting", "contracted", "wide", "blocks"]),
        ("zero", False, ["contracted", "blocks"]),
        ("large", True, ["contracted", "blocks"]),
        ("far apart", False, ["contracted", "blocks"]),
    ],
)
def test_every_method_gives_the_exact_sums(kind, directed, methods):
    matrix, *_ = given = streets(66, kind, directed)
    sources = np.random.default_rng(0).integers(0, matrix.shape[0], 600 if kind is None else 70)
    shares = np.arange(len(sources)) % 3
    rows = [row[np.isfinite(row)] for row in csgraph.dijkstra(matrix.T, directed, sources)]
    histograms = []
    for method in methods:
        lengths = lengths_of(built(*given)._blocks)
        engine, sums = forced(lengths.graph, method), lengths.sums(len(sources), shares)
        engine.used.clear()
        engine.add_up(sources, sums, backward=True)
        assert engine.used == {method: 1}
        assert sums.reached.tolist() == list(map(len, rows))
        assert sums.greatest.tolist() == list(map(max, rows))
        assert sums.lengths.total() == sum(int(row.astype(np.int64).sum()) for row in rows)
        np.testing.assert_allclose(
            sums.inverses.floats(), [math.fsum(1 / r[r > 0]) for r in rows], rtol=3e-16
        )
        histograms.append([*map(np.ndarray.tolist, sums.histogram()), sums.inverses.total()])
    assert all(found == histograms[0] for found in histograms)
    assert sum(histograms[0][1]) == shares @ [np.count_nonzero(row) for row in rows]


def test_floats_of_any_size_are_added_exactly():
    table = 10 ** np.random.default_rng(0).uniform(-300, 300, (3, 50))
    table[0, :2] = 0, np.inf
    sums = Sums(3, table.dtype, True, Span(1e-300, 1e300))
    for half in np.hsplit(table, 2):
        sums.add(slice(0, 3), half)
    sums.join(Comm())
    positive = table[np.isfinite(table) & (table > 0)]
    assert sums.reached.tolist() == [49, 50, 50]
    assert sums.lengths.total() == sum(map(Fraction, positive))
    assert sums.inverses.total() == sum(map(Fraction, 1 / positive))


@pytest.mark.parametrize("directed", [False, True])
def test_rounded_lengths_stay_close_to_the_floats(directed):
    matrix, *_ = streets(40, "float", directed)
    matrix.data[::500] = 1e200 if not directed else matrix.data[::500]
    matrix = matrix.maximum(matrix.T * (not directed))
    graph = built(
        matrix,
        True,
        directed,
    )._blocks
    lengths = lengths_of(graph)
    truth = csgraph.dijkstra(matrix, directed, range(40))
    table = sweeper(lengths.graph).columns(range(40), np.arange(graph.owned))
    assert table.dtype == np.int64
    np.testing.assert_allclose(as_floats(table) * lengths.unit, truth, rtol=1e-13)

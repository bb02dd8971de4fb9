"""Closeness, against SciPy and NetworkX."""

import hashlib
import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph

import gdmpi
from gdmpi.algorithms.closeness.solution import closeness
from gdmpi.engine.lengths import lengths_of
from gdmpi.engine.sweeper import sweeper
from gdmpi.options import Centrality
from tests.digraphs import directed_sample
from tests.engine.test_many_sweeps import built, streets
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import on_ranks

KINDS = (None, *WEIGHT_KINDS)
COLUMNS = ["closeness", "harmonic", "farness", "reached"]


def true_columns(distances):
    reached, finite = np.isfinite(distances).sum(axis=1), np.where(np.isfinite(distances), distances, 0)
    farness = finite.sum(axis=1)
    with np.errstate(all="ignore"):
        return {
            "closeness": np.where(farness > 0, (reached - 1) ** 2 / (farness * (len(reached) - 1)), 0),
            "harmonic": np.where(finite > 0, 1 / finite, 0).sum(axis=1),
            "farness": farness,
            "reached": reached,
        }


def whole(table):
    return {name: table.graph.comm.concatenate(column) for name, column in table.columns.items()}


def digest(table):
    return hashlib.sha256(
        repr([table.figures, *map(np.ndarray.tolist, whole(table).values())]).encode()
    ).hexdigest()


def check(table, distances):
    truth, found, n = true_columns(distances), whole(table), len(distances)
    for name in COLUMNS:
        np.testing.assert_allclose(found[name], truth[name], rtol=1e-12, err_msg=name)
    mean = truth["farness"].sum() / max((truth["reached"] - 1).sum(), 1)
    assert table.figures["mean_distance"] == pytest.approx(mean, rel=1e-12)
    assert table.figures["efficiency"] == pytest.approx(
        truth["harmonic"].sum() / max(n * n - n, 1), rel=1e-12
    )
    assert table.figures["exact"]


def check_small_graphs(count):
    digests = []
    for seed in range(count):
        graph = (directed_sample if seed % 3 else sample)(seed, 200, KINDS[seed % len(KINDS)])
        blocks, reverse = graph.build(), bool(seed % 2)
        table = closeness(blocks, Centrality(reverse=reverse))
        check(table, graph.distances.T if reverse else graph.distances)
        digests += [
            digest(table),
            digest(closeness(blocks, Centrality(samples=5, reverse=reverse, seed=seed))),
        ]
    return digests


def test_small_graphs_of_every_kind():
    check_small_graphs(60)


STREETS = [(None, True), ("zero", False), ("large", True), ("float", False), ("float", True)]


def street_digests(threads=1, cases=STREETS):
    digests = []
    for kind, directed in cases:
        graph = built(*streets(33, kind, directed))._blocks
        graph.comm.wanted_threads = threads
        digests += [digest(closeness(graph, Centrality(samples=samples))) for samples in (None, 40)]
    return digests


@pytest.mark.parametrize("kind, directed", STREETS)
def test_streets(kind, directed):
    given = streets(40, kind, directed)
    check(closeness(built(*given)._blocks, Centrality()), csgraph.dijkstra(given[0], directed))


def test_threads_and_methods_change_no_bit(monkeypatch):
    expected = street_digests()
    assert street_digests(threads=3) == expected
    for name, value in [("GDMPI_METHOD", "contracted"), ("GDMPI_COPY_BYTES", "0")]:
        assert on_ranks(1, street_digests, env={name: value}) == expected


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_ranks_change_no_bit(ranks):
    assert on_ranks(ranks, street_digests) == street_digests()
    assert on_ranks(ranks, check_small_graphs, 16) == check_small_graphs(16)


@pytest.mark.slow
def test_the_blocks_give_the_same_bits():
    cases, no_copies = [(None, True), ("float", False)], {"GDMPI_COPY_BYTES": "0"}
    assert on_ranks(2, street_digests, 1, cases, env=no_copies) == street_digests(1, cases)
    assert on_ranks(2, check_small_graphs, 10, env=no_copies) == check_small_graphs(10)


@pytest.mark.parametrize("name, method", [("rmat:12", "counting"), ("path:5000", "contracted")])
def test_the_shape_of_the_graph_decides_the_method(name, method):
    graph = gdmpi.read(name)
    gdmpi.closeness(graph)
    assert set(sweeper(graph._blocks).used) & {"counting", "contracted"} == {method}


def test_a_small_star_hides_neither_the_depth_nor_the_span_of_a_long_path():
    ends = np.array([*((v, v + 1) for v in range(4999)), *((5000, 5001 + leaf) for leaf in range(4))])
    weights = np.random.default_rng(0).uniform(0.5, 1.5, len(ends))
    weights[7] = 1e-3
    for graph in (gdmpi.from_edges(ends), gdmpi.from_edges(ends, weights, weighted=True)):
        gdmpi.closeness(graph)
        assert sweeper(lengths_of(graph._blocks).graph).used["contracted"]


def test_an_estimate_from_no_sample_in_reach_has_no_error():
    ends = np.column_stack((np.arange(1, 200), np.zeros(199, int)))
    result = gdmpi.closeness(gdmpi.from_edges(ends, directed=True), samples=5)
    assert result.closeness_error[0] == 0 and np.isnan(result.closeness_error[1:]).all()


def test_networkx_agrees():
    graph = nx.gnp_random_graph(60, 0.04, seed=1, directed=True)
    graph = nx.relabel_nodes(graph, {v: (v, "x") for v in graph})
    result = gdmpi.closeness(graph, reverse=True, top=3)
    expected = nx.closeness_centrality(graph)
    assert result.to_dict() == expected
    assert [row["closeness"] for row in result.top] == sorted(expected.values())[:-4:-1]
    assert result.top[0]["vertex"] == max(expected, key=expected.get)
    by_harmonic = gdmpi.closeness(graph, reverse=True, by="harmonic")
    assert by_harmonic.to_dict() == pytest.approx(nx.harmonic_centrality(graph))
    assert list(result.to_pandas()) == ["vertex", *COLUMNS]


def test_farness_is_whole_until_it_passes_63_bits():
    def farness(weight):
        path = np.column_stack((np.arange(40), np.arange(1, 41)))
        return gdmpi.closeness(gdmpi.from_edges(path, np.full(40, weight), weighted=True)).farness[0].item()

    assert farness(2**53 + 1) == 820 * (2**53 + 1)
    assert farness(2**55) == 820.0 * 2**55


@pytest.mark.parametrize("directed", [False, True])
def test_small_pieces_are_not_swept_one_by_one(directed):
    starts = np.flatnonzero(np.arange(40_000) % 4 < 3)
    graph = gdmpi.from_edges(np.column_stack((starts, starts + 1)), directed=directed)
    assert gdmpi.closeness(graph).farness[-4:].tolist() == ([6, 3, 1, 0] if directed else [6, 4, 4, 6])
    assert gdmpi.distances(graph, exact=True).mean_distance == 10 / 6
    assert sweeper(graph._blocks).work < 20


@pytest.mark.parametrize("kind, directed", [("float", False), (None, True)])
def test_estimates_are_mostly_within_two_standard_errors(kind, directed):
    given = streets(20, kind, directed)
    graph, truth = built(*given), true_columns(csgraph.dijkstra(given[0], directed))
    results = [gdmpi.closeness(graph, samples=100, seed=seed) for seed in range(30)]
    for name in ("closeness", "harmonic"):
        values, errors = (np.array([getattr(r, field) for r in results]) for field in (name, f"{name}_error"))
        misses = (values - truth[name])[errors > 0] / errors[errors > 0]
        assert np.mean(abs(misses) <= 2) > 0.85
        assert np.median(abs(misses)) > 0.4, "the error is overstated"
    assert not results[0].exact and results[0].samples == 100


def test_samples_give_small_pieces_exactly():
    ends = np.array([(v, v + 1) for v in range(300) if v < 200 or v % 5])
    graph = gdmpi.from_edges(ends)
    sampled, exact = gdmpi.closeness(graph, samples=8), gdmpi.closeness(graph)
    np.testing.assert_allclose(sampled.closeness[201:], exact.closeness[201:])
    assert not sampled.closeness_error[201:].any() and sampled.closeness_error[:201].all()
    assert gdmpi.closeness(graph, samples=201).exact


@pytest.mark.parametrize("samples", [None, 600])
@pytest.mark.parametrize("kind", [None, "float"])
def test_a_stopped_run_resumes_to_the_same_bits(tmp_path, kind, samples):
    graph, path = built(*streets(40, kind, True)), tmp_path / "work.h5"
    options = {"samples": samples, "threads": 1}
    stopped = gdmpi.closeness(graph, time_limit=0, checkpoint=path, **options)
    expected = gdmpi.closeness(graph, **options)
    assert stopped.stopped_early and not stopped.exact and 0 < stopped.sweeps < expected.sweeps
    if samples is None:
        done = np.asarray(stopped.reached) > 0
        assert np.count_nonzero(~done) == stopped.unsettled > 0 and stopped.mean_distance is None
        assert np.array_equal(stopped.closeness[done], expected.closeness[done])
        assert np.isnan(stopped.closeness[~done]).all()
    with pytest.raises(gdmpi.InputError, match="another direction"):
        gdmpi.closeness(graph, checkpoint=path, reverse=True, **options)
    resumed = gdmpi.closeness(graph, checkpoint=path, **options)
    assert resumed.to_pandas().equals(expected.to_pandas())
    assert (resumed.mean_distance, resumed.sweeps) == (expected.mean_distance, expected.sweeps)
    assert "resumed after" in resumed.notes[-1]


def test_a_long_run_names_the_samples_once(monkeypatch):
    # Passes grow by the clock, and could use up the sources before their pace is steady.
    monkeypatch.setattr("gdmpi.algorithms.all_pairs.sweeping._MOST_SOURCES", 1)
    notes = []
    graph = gdmpi.read("path:150000")._blocks
    closeness(graph, Centrality(), lambda standing: bool(notes), notes.append, long_seconds=0)
    assert len(notes) == 1 and "--samples" in notes[0]


@pytest.mark.parametrize("samples", [None, 2])
def test_the_least_floats(samples):
    graph = gdmpi.from_edges(np.array([(0, 1), (1, 2)]), np.full(2, 3e-308), weighted=True)
    result = gdmpi.closeness(graph, samples=samples)
    assert result.closeness[1] == pytest.approx(1 / 3e-308)
    assert math.isfinite(result.efficiency) and result.efficiency > 1e307


@pytest.mark.parametrize("options", [{"top": -1}, {"by": "degree"}, {"samples": 1}, {"samples": 2.5}])
def test_bad_options(options):
    with pytest.raises(gdmpi.OptionError, match=next(iter(options))):
        gdmpi.closeness("path:5", **options)

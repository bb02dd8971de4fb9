"""The oracle's bounds against all true distances."""

import itertools
import math
import os
import shutil

import h5py
import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

import gdmpi
from gdmpi.engine.sweeper import sweeper
from gdmpi.parallel.launch import connect
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import on_ranks, python


def check_samples(folder, count):
    results, path = [], f"{folder}/oracle.h5"
    for seed in range(count):
        case = sample(seed, 200, (None, None, None, *WEIGHT_KINDS)[seed % 7])
        os.environ["GDMPI_QUOTIENT_BYTES"] = "0" if seed % 11 == 10 else ""
        options = {
            "method": ("cluster", "cluster", "cluster2")[seed % 3],
            "clusters": (None, 30, 3, 999, None)[seed % 5],
        }
        oracle = gdmpi.DistanceOracle.build(gdmpi.Graph(case.build()), seed=seed, **options)
        oracle.save(path)
        everyone, true = np.arange(case.n), case.distances
        lower, upper = gdmpi.DistanceOracle.load(path).query(everyone[:, None], everyone)
        assert (lower <= true).all() and (true <= upper).all()
        assert np.array_equal(np.isinf(upper), np.isinf(true)) and not upper.diagonal().any()
        assert np.array_equal(np.isinf(lower), np.isinf(true))
        own = everyone[connect().rank :: 5]
        assert np.array_equal(oracle.query(own[:, None], everyone), (lower[own], upper[own]))
        results.append([math.fsum(bound[np.isfinite(bound)]) for bound in (lower, upper)])
    return results


@pytest.mark.slow
def test_bounds_hold_alike_on_any_ranks(tmp_path):
    alone = on_ranks(1, check_samples, tmp_path, 110)
    for ranks, count in [(2, 8), (3, 3), (4, 1)]:
        assert on_ranks(ranks, check_samples, tmp_path, count) == alone[:count]


def check_labels():
    for names in (["a b", "z", "é", "7", "-x", "😀"], [-(2**63), -5, 0, 7, 2**53 + 1, 2**63 - 1]):
        graph = gdmpi.from_edges(list(itertools.pairwise(names[:5])), vertices=names[5:])
        oracle = gdmpi.DistanceOracle.build(graph)
        assert oracle.query(names[0], names[4]) == (4, 4)
        assert oracle.query(7, "7") == oracle.query(names[5], names[5]) == (0, 0)
        assert oracle.query(names[0], names[5]) == (math.inf, math.inf)
        assert oracle.query(names[1], names).upper.tolist() == [1, 0, 1, 2, 3, math.inf]
        assert oracle.query([], []).lower.shape == (0,)
        for unknown in ("", "zz", 8, 2**64, 7.5, None, np.array([2**64 - 5], np.uint64)):
            with pytest.raises(gdmpi.InputError, match="has no vertex"):
                oracle.query(names[0], unknown if connect().rank == 0 else names[1])
        with pytest.raises(gdmpi.OptionError, match="shapes"):
            oracle.query(names[:2], names[:3])
    return True


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 4])
def test_labels_of_every_kind(ranks):
    assert on_ranks(ranks, check_labels)


def test_long_whole_distances_stay_exact_or_are_rounded_outwards():
    weight = 2**58 + 1
    oracle = gdmpi.DistanceOracle.build(gdmpi.from_edges([(0, 1, weight), (1, 2, 2)], weighted=True))
    assert oracle.query(0, 2) == (weight + 2, weight + 2)
    lower, upper = oracle.query([0], [2])
    assert int(lower[0]) <= weight + 2 <= int(upper[0])


def test_bounds_are_tight_on_a_mesh():
    oracle = gdmpi.DistanceOracle.build(gdmpi.read("mesh:200"))
    u, v = np.random.default_rng(0).integers(0, 40_000, (2, 20_000))
    true = abs(u // 200 - v // 200) + abs(u % 200 - v % 200)
    lower, upper = oracle.query(u, v)
    assert (lower <= true).all() and (true <= upper).all()
    assert np.median(upper - 1.2 * true) <= 0 and np.median(lower - 0.9 * true) >= 0


@pytest.mark.parametrize(
    ("length", "clusters"), [(2, None), (40, None), (40, 30_000), (60_000, None), (60_000, 3000)]
)
def test_space_is_linear_however_many_components_or_clusters(length, clusters, tmp_path):
    tails = np.flatnonzero(np.arange(60_000) % length < length - 1)
    oracle = gdmpi.DistanceOracle.build(
        gdmpi.from_edges(np.column_stack((tails, tails + 1))), clusters=clusters
    )
    oracle.save(tmp_path / "oracle.h5")
    assert (tmp_path / "oracle.h5").stat().st_size <= 100 * 60_000
    assert bool(oracle.notes) == (clusters == 3000)
    assert oracle.query(0, length - 1).lower == length - 1


def test_loading_and_querying_never_start_mpi(tmp_path):
    gdmpi.DistanceOracle.build(gdmpi.read("path:9")).save(tmp_path / "oracle.h5")
    program = (
        "import sys, gdmpi\n"
        "print(*gdmpi.DistanceOracle.load(sys.argv[1]).query(1, 8), 'mpi4py' in sys.modules)"
    )
    assert python("-c", program, tmp_path / "oracle.h5").stdout == "7 7 False\n"


def test_a_damaged_file_is_refused(tmp_path):
    whole, damaged = tmp_path / "whole.h5", tmp_path / "damaged.h5"
    gdmpi.DistanceOracle.build(gdmpi.read("mesh:20")).save(whole)
    names = ["labels", "cluster", "depth", "landmarks", "tables/lengths", "tables/hops"]
    names += ["clusters/component", "clusters/row", "clusters/column"]
    changes = [lambda values: values[:-1], lambda values: values[:, None], lambda values: values + 0.5]
    cases = [(name, change) for name in names for change in changes]
    cases += [(name, lambda values: values.astype(np.int32) + 999) for name in ("cluster", *names[-3:])]
    cases += [("labels", lambda labels: labels[::-1]), ("clusters/row", lambda rows: rows + 1)]
    for name, change in cases:
        shutil.copy(whole, damaged)
        with h5py.File(damaged, "r+") as file:
            values = change(file[name][...])
            del file[name]
            file[name] = values
        with pytest.raises(gdmpi.InputError, match="damaged"):
            gdmpi.DistanceOracle.load(damaged)


def check_scattered_labels(weighted):
    """Return the ways in which the landmarks' sweeps ran, and the sums of the bounds."""
    rng = np.random.default_rng(4)
    grid = rng.permutation(60_000).reshape(20, 3000)
    sides = ((grid[:, 1:], grid[:, :-1]), (grid[1:], grid[:-1]))
    ends = np.vstack([np.column_stack((a.ravel(), b.ravel())) for a, b in sides])
    sources, weights = np.arange(0, 60_000, 20_000), rng.integers(1, 50, len(ends)) if weighted else None
    graph = gdmpi.from_edges(ends, weights, weighted=weighted)
    lower, upper = gdmpi.DistanceOracle.build(graph).query(sources[:, None], np.arange(0, 60_000, 7))
    matrix = csr_array((weights if weighted else np.ones(len(ends)), ends.T), (60_000, 60_000))
    true = csgraph.dijkstra(matrix, directed=False, indices=sources)[:, ::7]
    assert (lower <= true).all() and (true <= upper).all() and np.median(lower - 0.9 * true) >= 0
    return list(sweeper(graph._blocks).used), [lower.sum(), upper.sum()]


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [False, True])
def test_landmarks_are_swept_on_either_copy(weighted):
    (whole, sums), (regions, same) = (
        on_ranks(2, check_scattered_labels, weighted, env={"GDMPI_METHOD": method})
        for method in ("whole", "regions")
    )
    assert (whole, regions) == (["whole"], ["regions"])
    assert sums == same

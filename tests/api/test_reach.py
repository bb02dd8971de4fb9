"""`nearest` and `matrix`, against SciPy, and the files that they write."""

import csv
import json
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import gdmpi
from tests.engine.test_catchments import question
from tests.support import ROOT, gdmpi_command, gdmpi_json, on_ranks

STREETS = ROOT / "inputs" / "one-way.csv"


def check_against_scipy(count):
    figures = []
    for seed in range(count):
        sample, sources, reverse, within, truth = question(seed)
        graph, rows = gdmpi.Graph(sample.build()), truth[sources]
        found, least = gdmpi.nearest(graph, sources, within=within, reverse=reverse), rows.min(axis=0)
        reached, whole = np.isfinite(least), graph._blocks.comm.concatenate
        assert whole(np.array(found.distances)).tolist() == least.tolist()
        assert whole(np.array(found.is_reached)).tolist() == reached.tolist()
        frame = found.to_pandas()
        assert frame.source[reached].tolist() == sources[rows.argmin(axis=0)][reached].tolist()
        assert frame.source.isna().tolist() == frame.distance.isna().tolist() == (~reached).tolist()
        assert (found.sources, found.reached, found.radius) == (
            len(sources),
            reached.sum(),
            least[reached].max(),
        )
        assert found.farthest == np.where(reached, least, -1).argmax()
        assert found.mean == pytest.approx(least[reached].mean())

        targets = np.random.default_rng(seed).integers(0, sample.n, 1 + seed % 11)
        expected = (truth.T if reverse else truth)[np.ix_(sources, targets)]
        table = gdmpi.matrix(graph, sources, targets, within=within)
        assert table.values.tolist() == expected.tolist()
        assert (table.sources, table.targets, table.connected) == (
            *expected.shape,
            np.isfinite(expected).sum(),
        )
        figures.append(found.mean)
    return figures


def test_results_agree_with_scipy():
    check_against_scipy(90)


@pytest.mark.parametrize(("ranks", "copy_bytes"), [(2, 0), (3, None), (4, None)])
def test_results_are_the_same_on_any_ranks(ranks, copy_bytes):
    found = on_ranks(ranks, check_against_scipy, 20, env={"GDMPI_COPY_BYTES": copy_bytes})
    assert found == check_against_scipy(20)


def check_many_searches(kind, directed):
    """On a grid that is large enough to be contracted, and for its floats to be searched as whole numbers."""
    rng, ends = np.random.default_rng(0), gdmpi.read("mesh:36").to_pandas().to_numpy()
    ends = np.concatenate((ends, ends[rng.random(len(ends)) < 0.7, ::-1])) if directed else ends
    weights = {"whole": rng.integers(1, 9, len(ends)), "float": rng.random(len(ends)) + 0.1}[kind]
    rows = csr_array((weights, ends.T), (36**2, 36**2))
    graph, truth = gdmpi.from_scipy(rows, weighted=True, directed=directed), dijkstra(rows, directed)
    found = []
    for height, width, within in ((40, 70, None), (70, 40, np.median(truth))):
        sources, targets = rng.integers(0, 36**2, height), rng.integers(0, 36**2, width)
        expected = truth[np.ix_(sources, targets)]
        expected[expected > (within or np.inf)] = np.inf
        found.append(gdmpi.matrix(graph, sources, targets, within=within).values)
        np.testing.assert_allclose(found[-1], expected, rtol=1e-14)
    return [values.tolist() for values in found]


@pytest.mark.parametrize(("kind", "directed"), [("whole", False), ("float", True)])
def test_many_searches_give_the_same_bits_by_any_method(kind, directed):
    contracted = on_ranks(2, check_many_searches, kind, directed, env={"GDMPI_METHOD": "contracted"})
    assert contracted == on_ranks(3, check_many_searches, kind, directed, env={"GDMPI_METHOD": "whole"})


def test_the_users_own_nodes_come_back(tmp_path):
    grid = nx.grid_2d_graph(2, 3)
    grid.add_node("island")
    found = gdmpi.nearest(grid, [(1, 2), (0, 0)])
    frame = found.to_pandas()
    cells = dict(zip(frame.vertex, frame.source, strict=True))
    assert (cells[0, 1], cells[0, 2], cells["island"], found.farthest) == ((0, 0), (1, 2), None, (0, 1))
    table = gdmpi.matrix(grid, [(1, 2), "island"])
    assert table.source_labels.tolist() == table.target_labels.tolist() == [(1, 2), "island"]
    assert table.to_pandas().fillna(-1).values.tolist()[:2] == [[(1, 2), (1, 2), 0], [(1, 2), "island", -1]]


def test_a_nearest_result_loads_and_plots(tmp_path):
    found = gdmpi.nearest(STREETS, ["Mill", "Ramp"], weighted=True, directed=True, reverse=True, within=500)
    found.save(tmp_path / "cells.h5")
    again = gdmpi.load(tmp_path / "cells.h5")
    assert again.to_pandas().equals(found.to_pandas())
    for name in ("sources", "reached", "radius", "farthest", "mean", "within", "reverse"):
        assert getattr(again, name) == getattr(found, name)
    assert (again.reached, again.radius, again.farthest) == (4, 450, "Church")
    places = {label: (i, i % 2) for i, label in enumerate(found.labels)}
    assert found.plot(tmp_path / "cells.svg", coordinates=places) is not None


def test_a_saved_search_keeps_its_limit_and_direction(tmp_path):
    gdmpi.search(STREETS, "Market", "Mill", directed=True, reverse=True, within=1).save(
        tmp_path / "search.h5"
    )
    again = gdmpi.load(tmp_path / "search.h5")
    assert (again.within, again.reverse, again.path) == (1, True, ["Mill", "Market"])
    assert again.labels[again.is_reached].tolist() == ["Church", "Market", "Mill", "Ramp"]


def saved_values(path, shape):
    if path.suffix == ".npy":
        return np.load(path)
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            return file["distance"][:]
    frame = (
        pd.read_parquet(path)
        if path.suffix == ".parquet"
        else pd.read_csv(path, sep="[,\t]", engine="python")
    )
    return frame.distance.astype(float).fillna(np.inf).to_numpy().reshape(shape)


def check_files(folder):
    graph = gdmpi.read(STREETS, weighted=True, directed=True)
    few, many = ["Mill", "Ramp"], ["Ramp", "Harbour", "School", "Ramp"]
    for sources, targets in ((few, many), (many, few)):
        kept = gdmpi.matrix(graph, sources, targets)
        for suffix in (".csv", ".tsv", ".parquet", ".npy", ".h5"):
            streamed, later = Path(folder, f"streamed{suffix}"), Path(folder, f"later{suffix}")
            assert gdmpi.matrix(graph, sources, targets, output=streamed).connected == kept.connected
            kept.save(later)
            for path in (streamed, later):
                assert saved_values(path, kept.values.shape).tolist() == kept.values.tolist()
        assert gdmpi.load(streamed).to_pandas().equals(kept.to_pandas())
    return Path(folder, "streamed.csv").read_text(), Path(folder, "later.csv").read_text()


@pytest.mark.parametrize("ranks", [1, 3])
def test_every_kind_of_file_holds_the_matrix(tmp_path, ranks):
    streamed, later = on_ranks(ranks, check_files, tmp_path)
    assert streamed == later
    assert streamed.splitlines()[:4] == [
        "source,target,distance",
        "Ramp,Mill,870",
        "Ramp,Ramp,0",
        "Harbour,Mill,",
    ]


def check_bands(path, height, width):
    sources, targets = np.arange(height) % 50, np.arange(width) % 47
    gdmpi.matrix(gdmpi.read("path:50", directed=True), sources, targets, output=path)
    ahead = targets - sources[:, None]
    assert np.array_equal(gdmpi.load(path).values, np.where(ahead >= 0, ahead, np.inf))


@pytest.mark.parametrize("shape", [(2100, 2200), (2200, 2100)])
def test_a_matrix_of_several_bands(tmp_path, shape):
    on_ranks(2, check_bands, tmp_path / "large.h5", *shape)
    assert [path.name for path in tmp_path.iterdir()] == ["large.h5"]


def test_a_matrix_that_cannot_fit_is_refused_with_its_size(tmp_path):
    many = np.zeros(2**22, np.int64)
    with pytest.raises(
        gdmpi.ResourceError, match=r"4,194,304 by 4,194,304 distances need at least 131,072.0 GiB"
    ):
        gdmpi.matrix("path:3", many)
    with pytest.raises(gdmpi.ResourceError, match=r"131,072.0 GiB, and its disk has"):
        gdmpi.matrix("path:3", many, output=tmp_path / "huge.npy")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("within", [-1, float("nan"), "3", True])
def test_a_limit_must_be_a_distance(within):
    for function in (gdmpi.search, gdmpi.nearest, gdmpi.matrix):
        with pytest.raises(gdmpi.OptionError, match="within must be"):
            function("path:3", 0, within=within)


def test_the_commands(tmp_path):
    (tmp_path / "stations.csv").write_text("name,beds\nMill,3\nRamp,4\n")
    graph, how = (STREETS, "--weighted", "--directed"), {"cwd": tmp_path}
    report = gdmpi_json(
        "nearest", *graph, "--sources", "stations.csv", "--reverse", "-o", "n.csv", ranks=2, **how
    )
    assert [report[key] for key in ("sources", "reached", "radius", "farthest", "mean")] == [
        2,
        5,
        570,
        "Market",
        254,
    ]
    rows = list(csv.reader((tmp_path / "n.csv").read_text().splitlines()))
    assert rows[:3] == [["vertex", "source", "distance"], ["Church", "Mill", "450"], ["Harbour", "", ""]]
    report = gdmpi_json(
        "matrix", *graph, "--sources", "stations.csv", "--within", "869.5", "-o", "m.npy", **how
    )
    assert [report[key] for key in ("sources", "targets", "connected")] == [2, 2, 2]
    done = gdmpi_command("search", *graph, "Market", "Mill", "--reverse", "--within", 200, "--json", **how)
    assert [json.loads(done.stdout)[key] for key in ("path", "distance", "reached")] == [
        ["Mill", "Market"],
        180,
        3,
    ]
    done = gdmpi_command("matrix", *graph, "--sources", "stations.csv", "-o", "stations.csv", **how)
    assert done.returncode == 1 and "it is the input" in done.stderr

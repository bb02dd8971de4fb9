"""The search for the best centers, with every constraint, against integer programs on all distances."""

import bisect
import os
import re

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import gdmpi
from tests.digraphs import directed_sample
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import data_folder, on_ranks


class Question:
    """A small graph and a random mix of constraints."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng([seed, 1])
        weights = (None, None, None, *WEIGHT_KINDS)[seed % 7]
        case = (directed_sample if rng.random() < 0.5 else sample)(seed, 40, weights)
        self.graph, self.asked = gdmpi.Graph(case.build()), {"reverse": bool(rng.integers(2))}
        for name, most in (("fixed", 3), ("sites", 2 * case.n), ("demand", case.n)):
            if rng.random() < 0.5:
                self.asked[name] = rng.integers(0, case.n, rng.integers(most) + 1).tolist()
        self.fixed = sorted(set(self.asked.get("fixed", [])))
        self.places = sorted({*self.asked.get("sites", range(case.n)), *self.fixed})
        self.demand = sorted(set(self.asked.get("demand", range(case.n))))
        self.distances = case.distances.T if self.asked["reverse"] else case.distances
        self.table = self.distances[np.ix_(self.places, self.demand)]

    def fewest(self, radius):
        covers, ones = self.table <= radius, np.ones(len(self.places))
        if not covers.any(axis=0).all():
            return np.inf
        bounds, rows = (np.isin(self.places, self.fixed) * 1.0, ones), LinearConstraint(covers.T * 1.0, lb=1)
        return round(milp(ones, integrality=ones, bounds=bounds, constraints=rows).fun)

    def best(self, k):
        radii = np.unique(self.table[np.isfinite(self.table)])
        return radii[bisect.bisect_left(radii, True, key=lambda radius: self.fewest(radius) <= k)]

    def run(self, k, best, **effort):
        result = gdmpi.kcenter(self.graph, k, **self.asked, **effort)
        centers, own = result.centers.tolist(), np.asarray(result.labels)
        assert len(set(centers)) == k and {*self.fixed} <= {*centers} <= {*self.places}
        assert result.fixed.tolist() == self.fixed
        nearest = self.distances[centers].min(axis=0)
        np.testing.assert_allclose(result.depth, nearest[own], rtol=1e-12)
        assert result.radius == pytest.approx(nearest[self.demand].max(), rel=1e-12, abs=0)
        assert result.exact == (result.lower == result.radius)
        assert result.lower == pytest.approx(best, rel=1e-11, abs=0) if result.exact else result.lower <= best
        return result


def summary(result):
    cluster = np.asarray(result.cluster.gather()).tolist()
    return [result.centers.tolist(), result.radius, result.lower, result.sweeps, cluster]


def check_questions(folder, first, stop):
    found = []
    for seed in range(first, stop):
        question, saved = Question(seed), f"{folder}/centers.h5"
        graph, asked, least = question.graph, question.asked, question.fewest(1e300)
        if least == np.inf:
            lost = question.demand[np.isinf(question.table).all(axis=0).argmax()]
            with pytest.raises(gdmpi.InputError, match=f"no site can serve vertex {lost}\\b"):
                gdmpi.kcenter(graph, 1, **asked)
            continue
        if least > 1:
            with pytest.raises(gdmpi.InputError, match=f"(demand is|has) {least}\\b"):
                gdmpi.kcenter(graph, int(question.rng.integers(1, least)), **asked)
        k = min(least + seed % 5, len(question.places))
        best = question.best(k)
        exact = question.run(k, best, exact=True, seed=seed)
        assert exact.exact
        limit = int(question.rng.integers(exact.sweeps + 1))
        stopped = question.run(k, best, sweeps=limit, seed=seed)
        assert stopped.sweeps <= limit
        found += summary(exact), summary(stopped)
        if seed % 2:
            stopped.save(saved)
            gdmpi.verify(graph, saved, **asked)
    return found


@pytest.mark.parametrize("first", [0, 100])
def test_optimum_bounds_and_refusals_agree_with_integer_programs(first, tmp_path):
    assert len(check_questions(tmp_path, first, first + 100)) > 100


@pytest.mark.exhaustive
def test_many_more_questions(tmp_path):
    assert len(check_questions(tmp_path, 200, 2000)) > 1000


@pytest.mark.slow
def test_results_are_the_same_on_any_ranks(tmp_path):
    for ranks, first, stop in [(2, 0, 30), (3, 30, 40), (4, 40, 45)]:
        shared = on_ranks(ranks, check_questions, tmp_path, first, stop)
        assert shared and shared == check_questions(tmp_path, first, stop)


def streets(weighted=True):
    """A mesh with random lengths, on which the search takes some dozens of passes."""
    ends = gdmpi.read("mesh:16").to_pandas().to_numpy()
    lengths = np.random.default_rng(0).uniform(1, 9, len(ends))
    return gdmpi.from_edges(
        [(*pair, w) for pair, w in zip(ends.tolist(), lengths, strict=True)], weighted=weighted
    )


def resume(path, **options):
    return summary(gdmpi.kcenter(streets(), 6, fixed=[3], exact=True, checkpoint=path, **options))


def test_bounds_close_steadily_and_a_tolerance_stops_sooner():
    graph, seen = streets(), []
    result = gdmpi.kcenter(graph, 6, exact=True, progress=seen.append)
    assert len(seen) > 10 and all(bounds.lower <= result.value <= bounds.upper for bounds in seen)
    assert [b.lower for b in seen] == sorted(b.lower for b in seen)
    assert [b.upper for b in seen] == sorted((b.upper for b in seen), reverse=True)
    near = gdmpi.kcenter(graph, 6, tolerance=0.2)
    assert near.radius <= 1.2 * near.lower and near.sweeps < result.sweeps
    with pytest.raises(gdmpi.NotExactError, match="exact=True"):
        _ = near.value


def test_a_search_stopped_after_every_pass_ends_as_an_unbroken_one(tmp_path):
    graph, path, stops = streets(), tmp_path / "search.h5", 0
    while (
        result := gdmpi.kcenter(graph, 6, fixed=[3], exact=True, time_limit=0, checkpoint=path)
    ).stopped_early:
        stops += 1
        assert stops < 500
    assert stops > 10 and summary(result) == resume(None)
    for other in ({"k": 7, "fixed": [3]}, {"k": 6}, {"k": 6, "fixed": [3], "demand": [1, 2]}):
        with pytest.raises(gdmpi.InputError, match="another k, or to other constraints"):
            gdmpi.kcenter(graph, **other, checkpoint=path)


@pytest.mark.slow
def test_a_checkpoint_resumes_on_other_ranks(tmp_path):
    path = tmp_path / "search.h5"
    assert not gdmpi.kcenter(streets(), 6, fixed=[3], sweeps=20, checkpoint=path).exact
    assert on_ranks(2, resume, path) == resume(None)


def test_the_default_spends_nothing_on_a_large_k():
    graph = gdmpi.read("mesh:60")
    assert gdmpi.kcenter(graph, 4).sweeps > 0 and gdmpi.kcenter(graph, 300).sweeps == 0


def test_the_least_k_with_directions_is_a_least_cover():
    """Each site serves two neighbors on a ring of demand, so half of them do."""
    arcs = [(100 + i, (i + step) % 9) for i in range(9) for step in (0, 1)]
    asked = {"sites": range(100, 109), "demand": range(9), "directed": True}
    assert gdmpi.kcenter(arcs, 5, **asked).value == 1
    with pytest.raises(gdmpi.InputError, match="least k that reaches all demand is 5"):
        gdmpi.kcenter(arcs, 2, **asked)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 3, "sites": [1, 2]}, "only 2 vertices"),
        ({"k": 1, "fixed": [1, 2]}, "is 2, the 2 fixed included"),
        ({"k": 0, "demand": [1]}, "demand is 1"),
        ({"k": 1, "demand": []}, "demand is empty"),
        ({"k": 1, "sites": [77]}, "sites: path:9 has no vertex 77"),
        ({"k": 1, "method": "paper", "exact": True}, "use the method refined"),
        ({"k": 1, "method": "paper", "sites": [1]}, "use the method refined"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(gdmpi.GdmpiError, match=re.escape(message)):
        gdmpi.kcenter("path:9", **options)


def test_vertices_out_of_reach_survive_saving_and_drawing(tmp_path):
    arcs, path = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "a"), ("y", "z")], tmp_path / "centers.h5"
    result = gdmpi.kcenter(arcs, 2, directed=True, fixed=["a"], sites=["b", "y"], demand=["c", "d"])
    result.save(path)
    for same in (result, gdmpi.load(path)):
        assert (same.centers.tolist(), same.fixed.tolist(), same.value) == (["a", "b"], ["a"], 2)
        assert same.depth.tolist() == [0, 0, 1, 2, np.inf, np.inf, np.inf]
        assert same.to_pandas()["center"].isna().tolist() == [False] * 4 + [True] * 3
        figure = same.plot(coordinates={name: (i, i % 2) for i, name in enumerate("abcdxyz")})
        (legend,) = (axes.get_legend() for axes in figure.axes if axes.get_legend())
        assert [text.get_text() for text in legend.texts] == ["demand", "site", "fixed center", "new center"]
    assert gdmpi.kcenter(arcs, 2, fixed=[]).value == 2


KNOWN_OPTIMA = [
    ("cases/misread/pmed1.txt", True, 5, 121),
    ("graphs/power.graph", False, 10, 12),
    ("graphs/power.graph", False, 50, 8),
    ("graphs/luxembourg.osm.graph", False, 5, 363),
    ("graphs/USA-road-d.NY.gr.gz", True, 2, 679_133),
]


@pytest.mark.parametrize(("name", "weighted", "k", "best"), KNOWN_OPTIMA)
def test_the_default_proves_the_optimum_of_public_graphs(name, weighted, k, best):
    assert gdmpi.kcenter(os.fspath(data_folder() / name), k, weighted=weighted).value == best

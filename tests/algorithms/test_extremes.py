"""The three questions against brute force, with and without directions, wherever the search is stopped."""

import os
from dataclasses import asdict

import numpy as np
import pytest

from gdmpi.algorithms.extremes.questions import diameter, eccentricity, radius
from gdmpi.algorithms.extremes.record import Limits
from gdmpi.algorithms.quotient.budget import DEFAULT_BYTES
from gdmpi.algorithms.rounding import with_slack
from gdmpi.options import Clustering, Effort
from gdmpi.parallel.launch import connect
from tests.digraphs import DirectedSample, directed_sample
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))
LIMITS = (
    Limits(),
    Limits(stored=6, groups=20, singles=3, surplus=0, small=20),
    Limits(groups=6, singles=1, open_share=1, surplus=0, small=8),
    Limits(stored=12, groups=2, small=60),
    Limits(singles=3, surplus=0),
)


class Case:
    """A seeded graph and its true answers. The seed also picks the limits, and whether rank 0 may gather."""

    def __init__(self, seed, directed, largest=90):
        weights = (None, None, None, *WEIGHT_KINDS)[seed % 7]
        drawn = (directed_sample if directed else sample)(seed, largest, weights)
        both = np.vstack((drawn.ends, drawn.ends[:, ::-1]))
        twice = None if weights is None else np.tile(drawn.weights, 2)
        self.truth = drawn if directed else DirectedSample(drawn.n, both, twice)
        self.seed, self.limits = seed, LIMITS[seed % 5]
        connect().settings["GDMPI_QUOTIENT_BYTES"] = str(DEFAULT_BYTES if seed % 3 else 0)
        self.graph = (drawn if seed % 13 else self.truth).build()
        self.radius = self.truth.eccentricities[self.truth.largest].min()

    def holds(self, lower, truth, upper, is_a_path=False):
        """Bounds that differ hold to the last digit. A path's own length may be summed in another order."""
        slack = 1e-12 * truth * (np.asarray(upper).dtype.kind == "f")
        have_met = np.equal(lower, upper)
        assert np.all(lower <= truth + slack * (have_met | is_a_path)), self.seed
        assert np.all(truth - slack * have_met <= upper), self.seed

    def watch(self, truth, stops, is_a_path=True):
        def look(standing):
            self.holds(standing.bounds.lower, truth, standing.bounds.upper, is_a_path)
            return stops

        return look

    def diameter(self, sweeps=None, checkpoint=None, stops=False):
        truth, effort = self.truth, Effort(sweeps, sweeps is None, checkpoint=checkpoint)
        watch = self.watch(truth.diameter, stops)
        result = diameter(self.graph, Clustering(seed=self.seed), effort, watch=watch, limits=self.limits)
        for bounds in result.history:
            self.holds(bounds.lower, truth.diameter, bounds.upper, is_a_path=True)
        assert (result.endpoints is None) == (result.sweeps == 0), self.seed
        if result.sweeps:
            self.holds(result.lower, truth.distances[result.endpoints], result.lower)
        assert result.components == len(set(truth.component))
        return asdict(result)

    def center(self, checkpoint=None, stops=False):
        result = radius(self.graph, self.watch(self.radius, stops, is_a_path=False), checkpoint)
        self.holds(result.lower, self.radius, result.upper)
        assert result.center in self.truth.largest
        assert self.truth.eccentricities[result.center] == pytest.approx(result.upper, rel=1e-11, abs=0)
        return asdict(result)

    def eccentricities(self, sweeps=None, checkpoint=None, stops=False):
        truth, effort = self.truth.eccentricities, Effort(sweeps, sweeps is None, checkpoint=checkpoint)
        found = eccentricity(self.graph, effort, self.seed, self.watch(truth.max(), stops), self.limits)
        lower, upper = map(self.graph.comm.concatenate, (found.lower, found.upper))
        self.holds(lower, truth, upper)
        for name, value in (("diameter", truth.max()), ("radius", self.radius), ("mean", truth.mean())):
            low, high = getattr(found.summary, f"{name}_bounds")
            self.holds(low, value, high, is_a_path=name == "mean")
        return {**asdict(found.summary), "bounds": (lower.tolist(), upper.tolist())}


@pytest.fixture(autouse=True)
def _usual_budget_afterwards():
    yield
    connect().settings.pop("GDMPI_QUOTIENT_BYTES", None)


def check(directed, first, stop, largest=90, budgets=3):
    """Each question to its end, and within several budgets of sweeps."""
    results = []
    for seed in range(first, stop):
        case = Case(seed, directed, largest)
        results.append(case.center())
        assert results[-1]["exact"], seed
        for question in (case.diameter, case.eccentricities):
            results.append(whole := question())
            assert whole["exact"], seed
            for sweeps in np.random.default_rng(seed).permutation(whole["sweeps"])[:budgets].tolist():
                results.append(question(sweeps))
                assert results[-1]["sweeps"] <= sweeps, seed
    return repr(results)


@pytest.mark.parametrize("directed", [False, True])
def test_answers_and_bounds_agree_with_scipy(directed):
    check(directed, 0, 91)


@pytest.mark.exhaustive
@pytest.mark.parametrize("directed", [False, True])
def test_many_more_graphs_agree_with_scipy_after_every_sweep(directed):
    check(directed, 120, 120 + 1000 * SCALE, budgets=1000)
    check(directed, 0, 40 * SCALE, largest=900)


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("ranks", "copies"),
    [(2, None), (3, 0), *(pytest.param(n, None, marks=pytest.mark.exhaustive) for n in (4, 8))],
)
def test_results_are_the_same_on_any_ranks(directed, ranks, copies):
    arguments = (directed, 0, 10 * SCALE, 90, 1)
    assert on_ranks(ranks, check, *arguments, env={"GDMPI_COPY_BYTES": copies}) == check(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("question", ["diameter", "center", "eccentricities"])
def test_a_search_stopped_after_every_pass_still_ends(tmp_path, directed, question):
    resumed = 0
    for seed in range(16 * SCALE):
        case = Case(seed, directed, 60)
        stages = (getattr(case, question)(checkpoint=tmp_path / f"{seed}.h5", stops=True) for _ in range(250))
        resumed += next(count for count, result in enumerate(stages) if result["exact"])
    assert resumed > 10


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("question", ["diameter", "eccentricities"])
def test_a_search_resumes_from_any_budget(tmp_path, directed, question):
    for seed in range(16, 16 + 8 * SCALE):
        case = Case(seed, directed, 60)
        stages = (
            getattr(case, question)(sweeps, tmp_path / f"{seed}.h5") for sweeps in range(1, 500, 1 + seed % 3)
        )
        assert any(result["exact"] for result in stages), seed


def test_the_record_and_the_kernels_agree_on_what_is_a_tie():
    """A bound between two versions of the limit would be open for one and closed for the other, for ever."""
    for vertices, distance in enumerate(np.random.default_rng(0).random(200).tolist()):
        assert with_slack(distance, vertices) == distance * with_slack(1.0, vertices)

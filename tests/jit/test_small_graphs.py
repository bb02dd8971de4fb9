"""A small graph needs no compiler, even where every vertex needs a sweep."""

import json

import numpy as np
import pytest

import gdmpi
from gdmpi import jit
from gdmpi.parallel.launch import connect
from tests.digraphs import directed_sample
from tests.graphs import WEIGHT_KINDS, sample
from tests.support import on_ranks, python

# Time is not let decide, since a busy machine would make it pass.
PROGRAM = """
import sys
from gdmpi.jit import choice
choice.note_time = lambda *_: None
sys.modules["numba"] = None
import gdmpi.__main__
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "diameter mesh:30",
        "eccentricity mesh:22",
        "closeness cycle:1000",
        "nearest mesh:22 --sources 1,50",
        "kcenter mesh:9 -k 4",
    ],
)
def test_a_thousand_edges_need_no_numba(tmp_path, words):
    env = {"GDMPI_KERNELS": None, "GDMPI_CACHE_DIR": tmp_path}
    done = python("-c", PROGRAM, *words.split(), "--json", env=env)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["graph"]["edges"] > 100


def eccentricities():
    answers = []
    for seed, weights in enumerate((None, *WEIGHT_KINDS) * 2):
        for make in (sample, directed_sample):
            graph = gdmpi.Graph(make(seed, 30, weights).build())
            with jit.running("compiled"):
                found = gdmpi.eccentricity(graph).to_pandas(), gdmpi.diameter(graph, exact=True)
            answers.append(repr((found[0].to_dict(), found[1].value, found[1].endpoints)))
    return connect().broadcast(answers)


@pytest.mark.parametrize("ranks", [1, 2])
def test_scipy_gives_what_the_kernels_give(ranks):
    assert on_ranks(ranks, eccentricities, env={"GDMPI_METHOD": "scipy"}) == eccentricities()


def test_weights_beyond_a_float_are_left_to_the_kernels(monkeypatch):
    monkeypatch.setenv("GDMPI_METHOD", "scipy")
    graph = gdmpi.from_edges(np.array([[0, 1], [1, 2]]), weights=np.array([2**53, 1]), weighted=True)
    assert gdmpi.diameter(graph, exact=True).value == 2**53 + 1

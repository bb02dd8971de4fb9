"""Every algorithm gives the same result, to the last bit and type, interpreted and compiled."""

import dataclasses
import os

import numpy as np
import pytest

import gdmpi
from gdmpi import jit
from gdmpi.parallel.launch import connect
from tests.digraphs import directed_sample
from tests.graphs import WEIGHT_KINDS, sample
from tests.jit.workloads import WITHOUT_ROOM
from tests.support import COSTS, ROOT, data_folder, gdmpi_json, on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))
WEIGHTS = (None, None, None, *WEIGHT_KINDS)


def oracle_answers(graph, seed):
    everyone = np.arange(graph.vertices)
    return gdmpi.DistanceOracle.build(graph, seed=seed).query(everyone, everyone[::-1])


QUESTIONS = (
    lambda graph, seed: gdmpi.diameter(graph, seed=seed),
    lambda graph, seed: gdmpi.diameter(graph, seed=seed, method="bfs"),
    lambda graph, seed: gdmpi.diameter(graph, seed=seed, method="cluster2", sweeps=0),
    lambda graph, seed: gdmpi.radius(graph),
    lambda graph, seed: gdmpi.decompose(graph, seed=seed),
    lambda graph, seed: gdmpi.decompose(graph, seed=seed, method="mpx"),
    lambda graph, seed: gdmpi.kcenter(graph, max(graph.info().components, min(3, graph.vertices)), seed=seed),
    lambda graph, seed: gdmpi.distances(graph, seed=seed, registers=128),
    lambda graph, seed: gdmpi.distances(graph, seed=seed, method="sample", samples=5),
    lambda graph, seed: gdmpi.distances(graph, exact=True),
    lambda graph, seed: gdmpi.eccentricity(graph, seed=seed),
    lambda graph, seed: gdmpi.search(graph, 0, graph.vertices - 1),
    lambda graph, seed: graph.largest_component().info(),
    oracle_answers,
)


def in_full(value):
    if isinstance(value, np.ndarray):
        return value.dtype.str, np.asarray(value).tolist()
    if isinstance(value, tuple | list):
        return [in_full(item) for item in value]
    if dataclasses.is_dataclass(value) or type(value).__module__.startswith("gdmpi"):
        return {
            name: in_full(item) for name, item in vars(value).items() if name[0] != "_" and name not in COSTS
        }
    return value


def answer(question, made, seed, mode):
    with jit.running(mode):
        try:
            return repr(in_full(question(gdmpi.Graph(made.build()), seed)))
        except (gdmpi.OptionError, gdmpi.ResourceError) as refusal:
            return f"refused: {refusal}"


def compare(seeds):
    """Return how many questions had an answer."""
    answered = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        make = directed_sample if rng.random() < 0.3 else sample
        made = make(int(rng.integers(2**31)), 40, WEIGHTS[rng.integers(len(WEIGHTS))])
        question = QUESTIONS[seed % len(QUESTIONS)]
        interpreted, compiled = (answer(question, made, seed, mode) for mode in ("interpreted", "compiled"))
        assert not connect().any(interpreted != compiled), (seed, interpreted, compiled)
        answered += not compiled.startswith("refused")
    return answered


@pytest.mark.exhaustive
@pytest.mark.slow
def test_hundreds_of_graphs():
    assert compare(range(350 * SCALE)) > 250 * SCALE


@pytest.mark.slow
def test_on_several_ranks_that_hold_no_copies():
    seeds = list(range(10**6, 10**6 + 70 * SCALE))
    assert on_ranks(2, compare, seeds, env=WITHOUT_ROOM) > 35 * SCALE


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_every_reader_of_public_files():
    # A small .properties file stands for the large graph beside it.
    paths = sorted(path for path in data_folder().glob("*/*/*") if path.suffix != ".properties")
    paths = [path for path in paths if path.stat().st_size < 4000]

    def reading(path, mode):
        with jit.running(mode):
            try:
                graph = gdmpi.read(path, weighted=len(path.name) % 2 == 0)
            except gdmpi.GdmpiError as refusal:
                return str(refusal)
        return repr(in_full([graph.labels, graph.notes, graph._blocks.offsets, graph._blocks.weights]))

    assert len(paths) > 50
    for path in paths:
        assert reading(path, "interpreted") == reading(path, "compiled"), path


@pytest.mark.slow
@pytest.mark.parametrize("words", ["diameter --weighted", "eccentricity --directed", "distances"])
def test_a_small_file_needs_neither_numba_nor_the_store(tmp_path, words):
    (tmp_path / "numba.py").write_text("raise ImportError('not for so small a graph')")
    without = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}", "GDMPI_CACHE_DIR": tmp_path / "cache"}
    command = (*words.split(), ROOT / "inputs" / "towns.csv")
    results = [gdmpi_json(*command, env=env) for env in (without, {"GDMPI_KERNELS": "compiled"})]
    results = [{key: result[key] for key in result if key not in COSTS} for result in results]
    assert repr(results[0]) == repr(results[1])

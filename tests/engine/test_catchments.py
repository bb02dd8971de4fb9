"""The nearest of several sources, against SciPy."""

import numpy as np
import pytest

from gdmpi import jit
from gdmpi.arrays import with_gaps
from gdmpi.engine.catchments import nearest_sources
from tests.digraphs import directed_sample
from tests.graphs import WEIGHT_KINDS, Sample, sample, shortest_paths
from tests.support import on_ranks

KINDS = (None, *WEIGHT_KINDS)


def question(seed):
    """A graph, sources with repeats, a direction, a limit, and the true distances from every vertex."""
    graph = (directed_sample if seed % 3 == 2 else sample)(seed, 80, KINDS[seed % len(KINDS)])
    if graph.weights is not None and graph.weights.dtype.kind == "f":
        # Sums of these are never rounded, so a tie is a tie from either end.
        graph.weights = np.round(graph.weights * 16) / 16
    rng = np.random.default_rng(seed)
    sources, backward = rng.integers(0, graph.n, rng.integers(1, 9)), bool(rng.integers(2))
    truth = shortest_paths(graph.adjacency.T if backward else graph.adjacency)
    within = None
    if rng.random() < 0.4:
        within = rng.choice(truth[np.isfinite(truth)]).item() + rng.choice([0, 0.5]).item()
        truth[truth > within] = np.inf
    return graph, sources, backward, within, truth


def check_catchments(count):
    ties = 0
    for seed in range(count):
        graph, sources, backward, within, truth = question(seed)
        blocks, rows = graph.build(), truth[sources]
        source, distance = map(blocks.comm.concatenate, nearest_sources(blocks, sources, backward, within))
        assert with_gaps(distance, np.inf).tolist() == rows.min(axis=0).tolist(), seed
        assert source.tolist() == np.where(np.isfinite(rows).any(axis=0), rows.argmin(axis=0), -1).tolist(), (
            seed
        )
        ties += int(((truth[np.unique(sources)] == distance).sum(axis=0) > 1).sum())
    return ties


def test_the_first_of_the_nearest_sources_wins():
    assert check_catchments(150) > 200
    with jit.running("interpreted"):
        check_catchments(6)


@pytest.mark.parametrize(("ranks", "copy_bytes"), [(2, None), (3, 0), (4, None)])
def test_catchments_on_several_ranks(ranks, copy_bytes):
    assert on_ranks(ranks, check_catchments, 45, env={"GDMPI_COPY_BYTES": copy_bytes}) > 0


def rounds_on_a_shuffled_path():
    order = np.random.default_rng(0).permutation(3001)
    blocks = Sample(3001, np.column_stack((order[:-1], order[1:]))).build()
    before = blocks.comm.traffic.rounds
    source = blocks.comm.concatenate(nearest_sources(blocks, order[[-1, 0]]).source)
    assert source[order].tolist() == [1] * 1500 + [0] * 1501
    return blocks.comm.traffic.rounds - before


def test_long_floods_move_to_a_whole_copy():
    assert on_ranks(2, rounds_on_a_shuffled_path, env={"GDMPI_METHOD": "whole"}) < 200

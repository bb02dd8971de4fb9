import os

import numpy as np
import pytest

from gdmpi.algorithms.components import describe, largest_component
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.parallel.launch import connect
from tests.digraphs import DirectedSample, directed_sample
from tests.support import on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))


def check_components(seeds, budgets):
    comm = connect()
    for seed in range(seeds):
        comm.settings["GDMPI_QUOTIENT_BYTES"] = str(budgets[seed % len(budgets)])
        case = directed_sample(seed, 150)
        graph = case.build(comm)
        components = StrongComponents(graph)
        assert comm.concatenate(components.name).tolist() == case.component.tolist(), seed
        assert components.count == len(set(case.component))
        if seed % 7 == 0:
            part, info, arcs = largest_component(graph), describe(graph), np.isfinite(case.adjacency)
            assert comm.concatenate(part.labels).tolist() == case.largest.tolist()
            assert part.directed and part.edges == arcs[np.ix_(case.largest, case.largest)].sum()
            degrees = arcs.sum(axis=0) + arcs.sum(axis=1)
            assert (info.isolated_vertices, info.max_degree) == ((degrees == 0).sum(), degrees.max())
            assert (info.components, info.largest_component) == (components.count, len(case.largest))


def test_components_agree_with_scipy():
    check_components(400 * SCALE, [0])


def check_few_rounds():
    comm, n = connect(), 30_000
    comm.settings["GDMPI_QUOTIENT_BYTES"] = "0"
    shuffled, at = np.random.default_rng(0).permutation(n), np.arange(n - 1)
    path = np.column_stack((at, at + 1))
    triangles = np.vstack((path, np.column_stack((at[::3] + 2, at[::3]))))
    shapes = [(path, n), (triangles, n // 3), (np.vstack((path, [[n - 1, 0]])), 1), (path[::2], n)]
    for ends, count in [*shapes, (np.vstack((path, path[:, ::-1])), 1)]:
        graph = DirectedSample(n, shuffled[ends]).build(comm)
        before = comm.traffic.rounds
        assert StrongComponents(graph).count == count
        assert comm.traffic.rounds - before < n // 20, (count, comm.traffic.rounds - before)


def check_on_ranks():
    check_components(66 * SCALE, [0, 0, 3000, 2**30])
    check_few_rounds()


@pytest.mark.slow
def test_components_on_ranks_take_few_rounds_even_where_nothing_may_be_gathered():
    on_ranks(3, check_on_ranks)

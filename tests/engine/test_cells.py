import numpy as np
import pytest

from gdmpi.engine.cells import cells_by_sweep
from gdmpi.engine.growth import HopGrowth
from tests.graphs import sample
from tests.support import on_ranks


def check_cells(count):
    for seed in range(count):
        case = sample(seed, 200)
        graph = case.build()
        centers = graph.blocks.local(np.sort(np.random.default_rng(seed).permutation(case.n)[: 1 + seed % 5]))
        growth = HopGrowth(graph)
        growth.plant(centers.astype(np.uint32))
        growth.grow_until(graph.vertices)
        assert np.array_equal(cells_by_sweep(graph, centers), growth.finish())


def test_a_sweep_gives_the_cells_of_growth():
    check_cells(120)


@pytest.mark.each_mpi
@pytest.mark.slow
def test_parents_are_followed_across_ranks():
    on_ranks(3, check_cells, 32)

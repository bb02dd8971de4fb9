import weakref

import numpy as np
import pytest

from tests.digraphs import directed_sample
from tests.graphs import sample
from tests.support import on_ranks


def assert_rows(graph, adjacency):
    rows = adjacency[graph.blocks.first : graph.blocks.stop]
    assert graph.degrees().tolist() == np.isfinite(rows).sum(axis=1).tolist()
    heads = graph.slot_vertices()[graph.neighbors[: graph.offsets[-1]]]
    assert heads.tolist() == np.isfinite(rows).nonzero()[1].tolist()
    assert not graph.weighted or graph.weights.tolist() == rows[np.isfinite(rows)].tolist()
    assert graph.neighbors.max() < max(graph.slots, 1)
    assert graph.edges == np.isfinite(adjacency).sum()


def check_arcs():
    for seed in range(33):
        case = directed_sample(seed, 100, "float" if seed % 2 else None)
        graph = case.build()
        assert_rows(graph, case.adjacency)
        assert_rows(graph.reverse, case.adjacency.T)
        assert graph.halo.extend(graph.labels).tolist() == graph.slot_vertices().tolist()
    case = sample(2)
    assert case.build().reverse is None
    assert_rows(case.build().both_ways().reverse, case.adjacency)


@pytest.mark.each_mpi
def test_arcs_are_listed_by_tail_and_by_head():
    on_ranks(3, check_arcs)


def test_a_graph_and_its_reverse_do_not_keep_each_other_alive():
    case = directed_sample(1)
    graph = case.build()
    reverse = graph.reverse
    assert reverse.reverse is graph
    dropped = weakref.ref(graph)
    del graph
    assert dropped() is None
    assert_rows(reverse.reverse, case.adjacency)

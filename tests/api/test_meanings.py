"""Python objects mean what they mean to their own libraries."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from scipy.sparse import csgraph

import gdmpi
from tests.support import on_ranks

PATH = nx.path_graph(5)


def diameter(graph, **options):
    return gdmpi.diameter(graph, exact=True, **options).value


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize("weighted", [False, True])
def test_inf_nan_and_masked_cells_are_no_edges(size, weighted):
    matrices = [nx.to_numpy_array(nx.path_graph(size), nonedge=mark) for mark in (np.inf, np.nan, 7)]
    for matrix in (*matrices[:2], np.ma.masked_equal(matrices[2], 7)):
        assert diameter(matrix, weighted=weighted) == size - 1


def test_zeros_beside_another_mark_for_no_edge_get_a_note():
    matrix = nx.to_numpy_array(PATH, nonedge=np.inf)
    np.fill_diagonal(matrix, 0)
    assert "zeros" not in " ".join(gdmpi.from_scipy(matrix).notes)
    matrix[0, 1] = matrix[1, 0] = 0
    assert "zeros" in " ".join(gdmpi.from_scipy(matrix).notes)


def test_repeated_entries_add_up_and_the_matrix_is_left_alone():
    entries = scipy.sparse.coo_array(([1.0, 2.0, 4.0], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    rows = scipy.sparse.csr_array((entries.data, entries.col, [0, 2, 3, 3]), shape=(3, 3))
    assert csgraph.dijkstra(entries.toarray(), directed=False).max() == 7
    for matrix in (entries, rows):
        assert diameter(matrix, weighted=True) == diameter(gdmpi.from_rows(matrix, weighted=True)) == 7
        assert matrix.nnz == 3


@pytest.mark.parametrize("kind", ["f2", ">f8", ">i4", ">f2"])
def test_half_precision_and_big_endian_matrices(kind):
    dense = 3 * nx.to_numpy_array(PATH)
    sparse = scipy.sparse.csr_array(dense)
    sparse.data = sparse.data.astype(kind)
    assert diameter(dense.astype(kind), weighted=True) == diameter(sparse, weighted=True) == 12


def test_an_infinite_weight_closes_an_edge():
    edges = [(0, 1, 2), (1, 2, 3), (0, 2, float("inf"))]
    (peer := nx.Graph()).add_weighted_edges_from(edges)
    for graph in (edges, peer, nx.to_scipy_sparse_array(peer)):
        assert diameter(graph, weighted=True) == 5


def test_a_number_names_the_column_with_that_label():
    frame = pd.DataFrame([[0, 1, 5], [1, 2, 6], [2, 3, 7]])
    assert diameter(frame, weight=2) == diameter(frame.set_axis(list("uvx"), axis=1), weight=3) == 18
    for options in ({"weight_column": 2}, {"columns": [0, 1, 2]}, {"columns": [1, 2, 3]}):
        assert diameter(gdmpi.from_edges(frame, weighted=True, **options)) == 18


@pytest.mark.slow
def test_a_networkit_attribute_is_found_or_missed_aloud():
    networkit = pytest.importorskip("networkit")
    graph = networkit.Graph(3, weighted=True, edgesIndexed=True)
    graph.addEdge(1, 0, 2.0)
    graph.addEdge(1, 2, 2.0)
    lengths = graph.attachEdgeAttribute("length", float)
    lengths[0] = 1.5
    with pytest.raises(gdmpi.InputError, match="has no 'length'"):
        diameter(graph, weight="length")
    lengths[1] = 7.0
    assert (diameter(graph, weight="length"), diameter(graph, weighted=True)) == (8.5, 4)
    assert diameter(gdmpi.from_networkit(graph, weighted=True, weight="length")) == 8.5
    with pytest.raises(gdmpi.InputError, match="no edge attribute 'time'"):
        diameter(graph, weight="time")


@pytest.mark.filterwarnings("error")
def test_a_lazy_frame():
    frame = pl.LazyFrame({"source": ["a", "b"], "target": ["b", "c"], "km": [2, 3]})
    assert (diameter(frame, weight="km"), gdmpi.from_edges(frame).edges) == (5, 2)


@pytest.mark.parametrize(("values", "kind"), [("ab", "string"), ("ab", object), ([1, 2], "Int64")])
def test_a_missing_label_is_an_input_error(values, kind):
    frame = pd.DataFrame(
        {"source": values[:1] * 2 if kind == "Int64" else ["a", "a"], "target": [values[1], pd.NA]}
    )
    for edges in (frame.astype(kind), list(frame.itertuples(index=False, name=None))):
        with pytest.raises(gdmpi.InputError, match=r"edge 1: .*(missing|nan)"):
            diameter(edges)


def test_ids_from_two_to_the_63_come_back_as_numbers():
    edges = [(5, 2**63), (2**63, 2**64 - 1)]
    array = np.array(edges, np.uint64)
    for graph in (
        edges,
        array,
        pd.DataFrame(array),
        gdmpi.from_edges(edges),
        gdmpi.from_networkx(nx.Graph(edges)),
    ):
        assert set(gdmpi.diameter(graph).endpoints) == {5, 2**64 - 1}
        assert gdmpi.search(graph, 2**63, 5).distance == 1


def test_dropping_directions_by_default_warns():
    ring = nx.cycle_graph(4, nx.DiGraph)
    for make, graph in [(gdmpi.from_networkx, ring), (gdmpi.from_scipy, nx.to_scipy_sparse_array(ring))]:
        with pytest.warns(UserWarning, match="directed=True") as caught:
            assert not make(graph).directed
        assert caught[0].filename == __file__
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert (make(graph, directed=False).directed, make(graph, directed=True).directed) == (
                False,
                True,
            )
            gdmpi.from_scipy(scipy.sparse.triu(nx.to_scipy_sparse_array(PATH)))


def pass_different_graphs():
    from mpi4py import MPI

    rank, whole = MPI.COMM_WORLD.rank, nx.to_scipy_sparse_array(nx.path_graph(10))
    own_rows = scipy.sparse.diags_array((np.arange(10) // 5 == rank) * 1.0) @ whole
    own_graph = nx.path_graph(range(4 * rank, 4 * rank + 5))
    for call, graph in [
        (gdmpi.diameter, own_rows),
        (gdmpi.from_scipy, own_rows),
        (gdmpi.diameter, own_graph),
        (gdmpi.from_networkx, own_graph),
    ]:
        with pytest.warns(UserWarning, match="from_rows"):
            assert "rank 1's differs" in " ".join(call(graph).notes)
    with pytest.raises(gdmpi.InputError, match="from_rows"):
        gdmpi.from_scipy(whole[5 * rank : 5 * rank + 5])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (
            diameter(whole)
            == diameter(whole.tocoo() if rank else whole)
            == diameter(None if rank else whole)
            == 9
        )
        assert diameter(nx.path_graph("abc"[:: 1 - 2 * rank])) == 2


@pytest.mark.slow
def test_ranks_that_pass_different_graphs_are_warned():
    on_ranks(2, pass_different_graphs)

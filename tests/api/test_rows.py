"""A matrix that is spread over the ranks already, and results in its layout."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import gdmpi
from tests.support import on_ranks

HEIGHT, WIDTH = 9, 7
CUTS = [0, 50, 50, HEIGHT * WIDTH]


def mesh():
    """The five-point stencil, with its diagonal."""
    lines = [sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)) for n in (WIDTH, HEIGHT)]
    return sparse.kronsum(*lines, format="csr")


def mesh_on_three_of_four():
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    comm = world.Split(MPI.UNDEFINED if world.rank == 0 else 0, world.rank)
    if comm == MPI.COMM_NULL:
        return True
    own = slice(*CUTS[comm.rank : comm.rank + 2])
    alone = gdmpi.decompose(gdmpi.from_scipy(mesh(), comm=MPI.COMM_SELF), clusters=5)
    for no_rows in (mesh()[own], None):
        graph = gdmpi.from_rows(no_rows if comm.rank == 1 else mesh()[own], comm=comm)
        assert gdmpi.diameter(graph).value == HEIGHT + WIDTH - 2
        assert graph.labels.on_rows().tolist() == list(range(own.start, own.stop))
        assert gdmpi.decompose(graph, clusters=5).cluster.on_rows().tolist() == alone.cluster[own].tolist()

    arcs = sparse.random_array((63, 63), density=0.03, random_state=3, format="csr")
    found = gdmpi.search(gdmpi.from_rows(arcs[own], comm=comm, weighted=True, directed=True), 2)
    distances = np.where(found.is_reached.on_rows(), found.distances.on_rows(), np.inf)
    np.testing.assert_allclose(distances, dijkstra(arcs, indices=2)[own])

    halves = sparse.block_diag([mesh()[:14, :14], mesh()[14:, 14:]], format="csr")
    found = gdmpi.search(gdmpi.from_rows(halves[own], comm=comm), 14, largest_component=True)
    expected = [-1] * 14 + [row + column for row in range(HEIGHT - 2) for column in range(WIDTH)]
    assert found.distances.on_rows().tolist() == expected[own]

    with pytest.raises(gdmpi.InputError, match="only its own rows"):
        gdmpi.from_rows(mesh(), comm=comm)
    with pytest.raises(gdmpi.InputError, match="expected a SciPy"):
        gdmpi.from_rows("rows" if comm.rank == 2 else mesh()[own], comm=comm)
    with pytest.raises(gdmpi.OptionError, match="not a selection"):
        found.distances[comm.rank // 2 :].on_rows()
    comm.Free()
    return True


@pytest.mark.each_mpi
def test_a_mesh_by_rows_on_three_of_four_ranks():
    assert on_ranks(4, mesh_on_three_of_four)


def test_other_graphs_have_no_rows():
    with pytest.raises(gdmpi.OptionError, match="from_rows"):
        gdmpi.search("path:3", 0).distances.on_rows()
    with pytest.raises(gdmpi.InputError, match="no vertices"):
        gdmpi.from_rows(None)

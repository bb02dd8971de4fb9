"""Sizes past 32 bits, for real. They take 18 GiB of memory, 9 GiB of disk and some minutes, so only

    GDMPI_TEST_HUGE=1 run/test tests/graph/test_huge.py

runs them. The same checks always run at a small size.
"""

import json
import os

import numpy as np
import pytest

from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.build import Edges, build_graph
from gdmpi.graph.fingerprint import fingerprint
from gdmpi.io.write.graphs import write_graph
from gdmpi.parallel.launch import connect
from tests.io.graph_files import read
from tests.support import python

on_request = pytest.mark.skipif(not os.environ.get("GDMPI_TEST_HUGE"), reason="set GDMPI_TEST_HUGE=1 to run")


def launched(ranks, function, *arguments):
    call = f"{function.__name__}(*{arguments!r})"
    program = f"from tests.graph.test_huge import *; print(json.dumps({call}))"
    done = python("-m", "mpi4py", "-c", program, ranks=ranks, timeout=1800)
    assert done.returncode == 0, done.stderr
    return json.JSONDecoder().raw_decode(done.stdout)[0]


def check_ring(graph, reach):
    """Each vertex of a ring is joined to those within `reach` of it."""
    n, own = graph.vertices, np.arange(graph.blocks.first, graph.blocks.stop)
    assert graph.edges == n * reach and (graph.degrees() == 2 * reach).all()
    last_row = graph.slot_vertices()[graph.neighbors[graph.offsets[-2] : graph.offsets[-1]]]
    assert last_row.tolist() == sorted((own[-1] + step) % n for step in range(-reach, reach + 1) if step)
    for found in sweeper(graph).sweep([n - 1, n // 3]):
        apart = np.minimum((own - found.source) % n, (found.source - own) % n)
        assert np.array_equal(found.distance, -(-apart // reach))
    return graph.comm.max(int(graph.offsets[-1])), fingerprint(graph)


def build_ring(n, reach, path):
    tails = np.arange(n, dtype=np.uint32)
    pieces = [Edges(np.column_stack((tails, np.roll(tails, step + 1)))) for step in range(reach)]
    write_graph(graph := build_graph(connect(), "ring", n, pieces), path)
    return check_ring(graph, reach)


def read_ring(reach, path):
    return check_ring(read(connect(), path), reach)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "reach", "least"), [(999, 5, 0), pytest.param(2**20, 1030, 2**31, marks=on_request)]
)
def test_row_offsets_past_31_bits(tmp_path, n, reach, least):
    path = tmp_path / "ring.h5"
    try:
        entries, built = launched(1, build_ring, n, reach, str(path))
        assert entries > least
        assert launched(2, read_ring, reach, str(path))[1] == built
    finally:
        path.unlink(missing_ok=True)


def exchange_unevenly(count):
    """Rank 0 sends `count` items to rank 1, after three for itself. Returns the bytes that rank 1 got."""
    comm = connect()
    counts = [3, count] if comm.rank == 0 else [2, 1]
    arrived, incoming = comm.exchange(np.arange(sum(counts)) + comm.rank * 10, counts)
    if comm.rank == 0:
        assert (arrived.tolist(), incoming) == ([0, 1, 2, 10, 11], [3, 2])
    else:
        assert incoming == [count, 1] and arrived[-1] == 12
        assert np.array_equal(arrived[:-1], np.arange(3, count + 3))
    return comm.max(arrived.nbytes)


@pytest.mark.slow
@pytest.mark.parametrize("size", [8000, pytest.param(2**31 + 2**27, marks=on_request)])
def test_an_exchange_past_2_gib(size):
    assert launched(2, exchange_unevenly, size // 8) > size

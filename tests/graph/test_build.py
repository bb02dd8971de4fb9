import platform

import numpy as np
import pytest

from gdmpi.graph.build import Edges, build_graph
from gdmpi.graph.generators import generate
from gdmpi.parallel.launch import connect
from tests.graphs import Sample, sample
from tests.support import on_ranks


def check_rows():
    for seed in range(48):
        case = sample(seed, 200, "float" if seed % 2 else None)
        twice = None if case.weights is None else np.append(case.weights + 1, case.weights)
        graph = Sample(case.n, np.vstack((case.ends, case.ends[:, ::-1])), twice).build()
        rows = case.adjacency[graph.blocks.first : graph.blocks.stop]
        assert graph.degrees().tolist() == np.isfinite(rows).sum(axis=1).tolist()
        heads = graph.slot_vertices()[graph.neighbors[: graph.offsets[-1]]]
        assert heads.tolist() == np.isfinite(rows).nonzero()[1].tolist()
        assert twice is None or graph.weights.tolist() == rows[np.isfinite(rows)].tolist()
        # Kernels follow the spare entries too.
        assert graph.neighbors.max() < max(graph.slots, 1)
        assert graph.halo.extend(graph.labels).tolist() == graph.slot_vertices().tolist()


@pytest.mark.each_mpi
def test_rows_are_sorted_simple_and_in_range():
    on_ranks(3, check_rows)


def check_stages():
    """Many stages, of pieces that are of any size and on any ranks, with a hub, loops and repeats."""
    comm = connect()
    for seed in range(24):
        rng = np.random.default_rng(seed)
        n, directed, kind = (
            (1, 40, 9000, 3_000_000, 3_000_000)[seed % 5],  # Stages follow the vertices too.
            seed % 2 == 1,
            (None, np.int64, np.float64)[seed % 3],
        )
        ends = (n * rng.random((600, 2)) ** rng.choice([1, 8], 2)).astype(np.uint32)
        ends[1:200:2], ends[201:400:2] = ends[:200:2], ends[200:400:2, ::-1]
        if seed % 4 == 0:
            ends = np.insert(np.unique(np.sort(ends), axis=0), 0, ends[: seed % 8], axis=0)  # nearly in order
        weights = rng.integers(0, 50, len(ends))
        cuts = np.sort(rng.integers(0, len(ends), 12))
        holders = rng.integers(0, rng.integers(1, comm.size + 1), len(cuts) + 1)
        pieces = map(Edges, np.split(ends, cuts), np.split(weights, cuts))
        own = [piece for piece, holder in zip(pieces, holders, strict=True) if holder == comm.rank]
        graph = build_graph(comm, "sample", n, own, 0, kind, directed)
        lightest = {}
        for weight, (u, v) in sorted(zip(weights.tolist(), ends.tolist(), strict=True), reverse=True):
            for arc in [(u, v)] if directed else [(u, v), (v, u)]:
                lightest[arc] = weight if kind else 1
        arcs = sorted([u, v, weight] for (u, v), weight in lightest.items() if u != v)
        assert entries_of(graph) == arcs
        assert not directed or entries_of(graph.reverse) == sorted([v, u, weight] for u, v, weight in arcs)
        if (loops := np.count_nonzero(ends[:, 0] == ends[:, 1])) > 1:
            assert f"dropped {loops} loops" in graph.notes[0]


def entries_of(graph):
    heads = graph.slot_vertices()[graph.neighbors[: graph.offsets[-1]]]
    weights = graph.weights if graph.weighted else np.ones(len(heads))
    table = np.column_stack((np.repeat(graph.labels, graph.degrees()), heads, weights))
    return graph.comm.concatenate(table).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_rows_are_the_same_in_any_number_of_stages(ranks):
    on_ranks(ranks, check_stages)


def peak_over_final(small_pieces):
    def status(name):
        with open("/proc/self/status") as lines:
            return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(name))

    comm, rng = connect(), np.random.default_rng(0)
    generate(comm, "rmat:16")
    before = status("VmRSS")
    if small_pieces:  # as a text file gives them, which land on the allocator's heap
        pieces = [Edges(rng.integers(0, 1 << 20, (12_000, 2), np.uint32)) for _ in range(2800)]
        graph = build_graph(comm, "sample", 1 << 20, pieces)
    else:
        graph = generate(comm, "rmat:21")
    return (status("VmHWM") - before) / (graph.neighbors.nbytes + graph.offsets.nbytes + graph.labels.nbytes)


@pytest.mark.slow
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="measures glibc's allocator")
@pytest.mark.parametrize("small_pieces", [False, True])
def test_building_takes_little_more_memory_than_the_graph(small_pieces):
    assert on_ranks(1, peak_over_final, small_pieces, own_job=True) < 1.6

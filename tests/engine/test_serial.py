import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gdmpi import jit
from gdmpi.engine.serial import ANYWHERE, Fence, Room, last_reached, lower, search


def random_arcs(seed, kind):
    random, size = np.random.default_rng(seed), 30
    tails, heads = np.nonzero(random.random((size, size)) < 0.08)
    lengths = {"hops": np.ones(len(tails)), "int": random.integers(0, 4, len(tails))}.get(
        kind, random.random(len(tails))
    )
    matrix = csr_array((lengths.astype(float), (tails, heads)), (size, size))
    weights = np.empty(0, np.int32) if kind == "hops" else lengths
    return matrix, (matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), weights)


def as_floats(room):
    return np.where(room.distance == room.infinite, np.inf, room.distance)


@pytest.mark.parametrize("mode", ["compiled", "interpreted"])
@pytest.mark.parametrize("kind", ["hops", "int", "float"])
def test_searches_agree_with_scipy(kind, mode):
    for seed in range(4):
        matrix, rows = random_arcs(seed, kind)
        room = Room.make(30, rows[2].dtype)
        with jit.running(mode):
            for source, limit in enumerate([np.inf, 2, 0, 1, np.inf]):
                search(
                    *rows, room, source, room.infinite if limit == np.inf else rows[2].dtype.type(limit), None
                )
                expected = dijkstra(matrix, indices=source, limit=limit)
                assert np.array_equal(as_floats(room), expected)
                assert np.array_equal(
                    expected[room.reached[: room.size[0]]], np.sort(expected[expected < np.inf])
                )
                assert expected[last_reached(room)] == expected[expected < np.inf].max()
            for source in (9, 17):
                lower(*rows, room, source, room.infinite, None)
        assert np.array_equal(as_floats(room), dijkstra(matrix, indices=[4, 9, 17], min_only=True))


@pytest.mark.parametrize("kind", ["hops", "int"])
@pytest.mark.parametrize("part", [ANYWHERE, 0])
def test_a_fence_keeps_a_search_out(kind, part):
    matrix, rows = random_arcs(1, kind)
    marks, parts = (np.arange(30) % 7 == 6) * 2 + 1, np.arange(30) // 24
    inside = np.flatnonzero((marks == 1) & ((parts == 0) | (part == ANYWHERE)))
    room = Room.make(30, rows[2].dtype)
    for place, source in enumerate(inside):
        search(*rows, room, int(source), room.infinite, Fence(marks, 2, parts, part))
        expected = np.full(30, np.inf)
        expected[inside] = dijkstra(matrix[inside][:, inside], indices=place)
        assert np.array_equal(as_floats(room), expected)

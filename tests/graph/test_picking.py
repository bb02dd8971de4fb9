import numpy as np
import pytest

from gdmpi.graph.picking import picked


@pytest.mark.parametrize("kind", ["?", "i2", "u4", "f8", ">i4", "c16", "U3", "O"])
@pytest.mark.parametrize("step", [1, 2])
def test_picking_is_indexing(kind, step):
    rng = np.random.default_rng(0)
    values, places = rng.integers(0, 3, 100).astype(kind)[::step], rng.integers(0, 50, 30, np.uint32)
    room = np.empty(30, values.dtype)
    assert picked(values, places, room) is room
    assert room.tolist() == picked(values, places).tolist() == values[places].tolist()

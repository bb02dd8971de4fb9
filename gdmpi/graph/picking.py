"""Picking values out of an array, several times faster than NumPy does with 32-bit places."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.jit import kernel


def picked(values: Array, places: Array, room: Array | None = None) -> Array:
    """`values[places]`, for places of type uint32. The result goes into `room`, if that is given."""
    is_plain = values.ndim == 1 and values.dtype.kind in "biuf" and values.itemsize <= 8
    if not (is_plain and values.flags.carray):
        return values[places] if room is None else values.take(places, axis=0, out=room)
    room = np.empty(len(places), values.dtype) if room is None else room
    # One signature serves all types of a size.
    word = f"u{values.itemsize}"
    _pick(values.view(word), places, room.view(word))
    return room


@kernel
def _pick(values: Array, places: Array, room: Array) -> None:
    for i in range(len(places)):
        room[i] = values[places[i]]

"""What a round and a byte cost between the ranks of this job, by trying."""

import time
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.parallel.comm import Comm

# The probe is this share of what may be sent, within sizes that outweigh a round on a quick link.
_PROBE_SHARE, _LEAST_PROBE, _MOST_PROBE = 1 / 128, 1 << 16, 1 << 20


class Link(NamedTuple):
    round_seconds: float
    byte_seconds: float  # for each byte of an array that all ranks complete together


_links: WeakKeyDictionary[Comm, Link] = WeakKeyDictionary()


def link_of(comm: Comm, size: int) -> Link:
    """For sending about `size` bytes. The first call tries a part of them. Collective."""
    if comm not in _links:
        length = min(max(int(_PROBE_SHARE * size), _LEAST_PROBE), _MOST_PROBE)
        _links[comm] = _measure(comm, np.zeros(length, np.uint8))
    return _links[comm]


def _measure(comm: Comm, probe: Array) -> Link:
    def seconds(length: int) -> float:
        starts, began = Blocks.even(comm, length).starts, time.perf_counter()
        comm.fill_in(probe[:length], starts)
        return time.perf_counter() - began

    # The first try of each also waits for late ranks, or for fresh pages.
    tries = np.array([seconds(length) for length in (len(probe), 1, len(probe), 1)])
    full, empty = comm.max(tries.reshape(2, 2).min(axis=0)).tolist()
    return Link(empty, max(full - empty, 0) / len(probe))

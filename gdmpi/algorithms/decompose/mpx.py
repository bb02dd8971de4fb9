"""The decomposition of Miller, Peng and Xu, by exponential shifts.

The whole and the fractional part of an exponential shift are independent, and the fractional parts
only settle ties. So the whole part is drawn here, and the growing step draws a priority for each center.
"""

import math

import numpy as np

from gdmpi.arrays import Array, Scalar
from gdmpi.engine.growth import HopGrowth
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniform
from gdmpi.jit import kernel


def mpx(graph: BlockGraph, beta: float, seed: int) -> HopGrowth:
    """Cover the graph with clusters of radius O(log n / β) that cut O(β m) edges."""
    comm = graph.comm
    shifts = _whole_shifts(stream(seed, "mpx shift"), graph.blocks.first, graph.owned, beta)
    largest = comm.max(int(shifts.max(initial=0)))
    # NumPy's stable sort is a radix sort for 16-bit keys.
    start_times = (largest - shifts).astype(np.uint16 if largest < 2**16 else np.int64)
    waiting = np.argsort(start_times, kind="stable").astype(np.uint32)
    start_times = start_times[waiting].astype(np.int64)
    growth = HopGrowth(graph, priorities=int(stream(seed, "mpx priority")) | 1)
    time = started = 0
    while True:
        due = int(start_times.searchsorted(time, side="right"))
        growth.nominate(waiting[started:due])
        started = due
        if growth.step(graph.vertices):
            time += 1
        elif growth.covered == graph.vertices:
            return growth
        else:
            time = comm.min(int(start_times[started]) if started < graph.owned else largest)


@kernel
def _whole_shifts(key: Scalar, first: int, count: int, beta: float) -> Array:
    shifts = np.empty(count, np.int64)
    for vertex in range(count):
        shifts[vertex] = int(-math.log(1 - uniform(key, first + vertex)) / beta)
    return shifts

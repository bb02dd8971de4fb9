"""The pairs that no core joins. Their paths have no arc from what reaches a core to what that core reaches.

Most vertices reach little without those arcs.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.quotient.budget import quotient_budget
from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel

# The rows both ways; and the components, the bounds and the room for searches.
_BYTES_PER_ARC, _BYTES_PER_WEIGHT, _BYTES_PER_VERTEX = 8, 16, 160


class Unjoined(NamedTuple):
    """Bits are by owned vertex, one for each core."""

    graph: BlockGraph  # without the joining arcs; only its forward rows
    members: Array  # the owned slots that still have an arc
    reaches: Array
    is_reached: Array

    @classmethod
    def of(cls, graph: BlockGraph, reaches: Array, is_reached: Array) -> "Unjoined":
        """Collective."""
        has_arc = np.zeros(graph.slots, np.uint8)
        kept = _unjoined_arcs(graph.offsets, graph.neighbors, reaches, graph.halo.extend(is_reached), has_arc)
        graph.halo.combine(has_arc, np.maximum)
        return cls(graph.keeping(kept), np.flatnonzero(has_arc[: graph.owned]), reaches, is_reached)

    def can_gather(self) -> bool:
        """Collective. The answer does not depend on the ranks."""
        graph = self.graph
        arc_bytes = _BYTES_PER_ARC + (_BYTES_PER_WEIGHT if graph.weighted else 0)
        own = int(graph.offsets[-1]) * arc_bytes + len(self.members) * _BYTES_PER_VERTEX
        return graph.comm.sum(own) <= quotient_budget(graph.comm)


@kernel
def _unjoined_arcs(
    offsets: Array, neighbors: Array, reaches: Array, is_reached: Array, has_arc: Array
) -> Array:
    kept = np.zeros(offsets[-1], np.bool_)
    for vertex in range(len(offsets) - 1):
        # All that a core's own vertex leads to is reached from the core.
        if reaches[vertex] & is_reached[vertex]:
            continue
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            if reaches[vertex] & is_reached[neighbors[entry]] == 0:
                kept[entry], has_arc[vertex], has_arc[neighbors[entry]] = True, 1, 1
    return kept

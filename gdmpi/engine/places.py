"""A graph as searches read it, whether it is the original or a copy."""

from typing import NamedTuple

import numpy as np

from gdmpi.engine.frontier import pull_setting
from gdmpi.engine.levels import ALWAYS, AUTO, NEVER, Adjacency, longest_row
from gdmpi.engine.packed_rows import PackedRows
from gdmpi.graph.csr import BlockGraph


class Place(NamedTuple):
    graph: BlockGraph
    forward: Adjacency
    backward: Adjacency

    @classmethod
    def compressed(cls, graph: BlockGraph) -> "Place":
        ahead, behind = graph.rows[:2], graph.facing(backward=True).rows[:2]
        longest = max(longest_row(ahead[0]), longest_row(behind[0]) if graph.directed else 1)
        few = graph.owned // (4 * max(graph.comm.max(longest), 1))
        pulling = {None: AUTO, True: ALWAYS, False: NEVER}[pull_setting(graph)]
        no_heads = np.empty(0, np.uint32)
        return cls(
            graph,
            Adjacency(graph.owned, no_heads, *ahead, *behind, few, pulling),
            Adjacency(graph.owned, no_heads, *behind, *ahead, few, pulling),
        )

    @classmethod
    def packed(cls, graph: BlockGraph, ahead: PackedRows, behind: PackedRows) -> "Place":
        """Only the slots of `graph` are used, and not its rows."""
        unused = graph.rows[:2]
        forward, backward = (
            Adjacency(graph.owned, rows.heads, graph.offsets, rows.tails, *unused, graph.slots, NEVER)
            for rows in (ahead, behind)
        )
        return cls(graph, forward, backward)

    def adjacency(self, backward: bool) -> Adjacency:
        return self.backward if backward else self.forward

"""Strongly connected components: shrink the graph until one rank may hold it, and finish there."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gdmpi.algorithms.quotient.budget import quotient_budget
from gdmpi.algorithms.strong.tarjan import least_in_component, ordered_components
from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.gathering import gathered_rows
from gdmpi.graph.grouping import Grouping

# The peak on rank 0: the rows as they arrive, and the stacks of the depth-first search.
_BYTES_PER_ARC = 8
_BYTES_PER_VERTEX = 64


class StrongComponents:
    """A component is named by its lowest vertex. Arrays are by owned vertex; everything is collective."""

    def __init__(self, graph: BlockGraph) -> None:
        self.graph = graph
        self.vertices = np.arange(graph.blocks.first, graph.blocks.stop, dtype=np.int32)
        self.name = _lowest_vertices(replace(graph, weights=None, labels=self.vertices))
        self.leader, self.is_leader = self.name, self.name == self.vertices  # as in `Components`
        self.count: int = graph.comm.sum(int(np.count_nonzero(self.is_leader)))

    @cached_property
    def groups(self) -> Grouping:
        return Grouping(self.graph.blocks, self.name.astype(np.uint32))

    @cached_property
    def size(self) -> Array:
        """The number of vertices in each vertex's component."""
        return self.total(np.ones(self.graph.owned, np.bool_))

    def total(self, values: Array) -> Array:
        """The sum of some whole numbers over each vertex's component."""
        return self.groups.sum(values)[self.groups.index]

    def largest_members(self) -> Array:
        """The owned slots of the largest component; of equal ones, that with the lowest label."""
        comm = self.graph.comm
        largest = self.size == comm.max(int(self.size.max(initial=0)))
        return np.flatnonzero(self.name == comm.min(int(self.name[largest].min(initial=self.graph.vertices))))


def _lowest_vertices(graph: BlockGraph) -> Array:
    if _can_finish(graph):
        return _finish(graph)
    from gdmpi.algorithms.strong.shrinking import Step, shrink

    steps: list[Step] = []
    rest: BlockGraph | None = graph
    while rest is not None and not _can_finish(rest):
        step, rest = shrink(rest, len(steps))
        steps.append(step)
    names = np.empty(0, np.int32) if rest is None else _finish(rest)
    for step in reversed(steps):
        names = step.expand(names)
    groups = Grouping(graph.blocks, names.astype(np.uint32))
    return groups.min(graph.labels)[groups.index]


def _can_finish(graph: BlockGraph) -> bool:
    needed = graph.edges * _BYTES_PER_ARC + graph.vertices * _BYTES_PER_VERTEX
    return graph.comm.size == 1 or needed <= quotient_budget(graph.comm)


def _finish(graph: BlockGraph) -> Array:
    """The least label in each owned vertex's component."""
    rows = graph.rows if graph.comm.size == 1 else gathered_rows(graph)
    order, starts = ordered_components(rows.offsets, rows.neighbors)
    return graph.blocks.adopt(least_in_component(order, starts, graph.comm.gather(graph.labels)))

"""Describing a core for the rounds. Every function is collective."""

import numpy as np

from gdmpi.algorithms.components import Components
from gdmpi.algorithms.extremes.parts import Core
from gdmpi.algorithms.extremes.record import Found, Record
from gdmpi.arrays import Array
from gdmpi.engine.search import highest


def component_core(
    record: Record, components: Components, name: int, uppers: Array, far_clusters: tuple[int, ...] = ()
) -> Core:
    """A component of an undirected graph. Its clusters make the first groups.

    `uppers` is by owned cluster. If the `far_clusters` are in it, their deepest vertices are swept first.
    """
    graph, decomposition, chosen = record.graph, components.decomposition, components.leader == name
    is_far = components.leader[decomposition.clusters.local(np.array(far_clusters[:1], np.int64))] == name
    own = (int(np.count_nonzero(chosen)), uppers[chosen].max(initial=0).item(), bool(is_far.any()))
    counts, bounds, has_far = zip(*graph.comm.allgather(own), strict=True)
    groups = min(sum(counts), record.limits.groups)
    group = (sum(counts[: graph.comm.rank]) + np.cumsum(chosen) - 1) * groups // sum(counts)
    far_apart: list[int] = []
    for cluster in far_clusters if any(has_far) else ():
        slots = decomposition.members(cluster)
        far_apart += highest(graph, slots, decomposition.depth[slots], 1)
    members = np.arange(graph.owned, dtype=np.int32) if components.count == 1 else components.members(chosen)
    known = decomposition.groups
    grouping = known.index[: graph.owned], known.spread(group.astype(np.uint32)), groups
    return Core(members, members, max(bounds), *grouping, far_apart=tuple(far_apart))


def joined_core(record: Record, inside: Array, sources: Array, targets: Array, hub: Found) -> Core:
    """A strongly connected component. Clusters bound no directed distance, so it starts as one group."""
    upper = min(sum(sweep.eccentricity for sweeps in hub for sweep in sweeps.values()), record.ceiling)
    return Core(
        sources, targets, upper, np.zeros(len(inside), np.uint8), np.zeros(1, np.uint32), 1, inside, hub
    )


def largest_core(record: Record, members: Array) -> Core:
    """The members of a component, for a question that asks about them alone, and keeps no groups."""
    inside, nothing = np.zeros(record.graph.owned, np.bool_), np.empty(0, np.uint32)
    inside[members] = True
    return Core(members, members, record.ceiling, nothing, nothing, 0, inside)

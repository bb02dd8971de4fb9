"""Checking that depths are the lengths of paths to the centers."""

import numpy as np

from gdmpi.algorithms.verify.audit import Audit, arcs, differs, exceeds
from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import kernel


def check_paths(audit: Audit, cluster: Array, depth: Array, is_centre: Array, reverse: bool) -> None:
    """Each vertex of a cluster has a path of its depth from its center, inside it. Arrays are by slot.

    A step to a lesser depth cannot be part of a cycle. Steps between equal depths can (over zero
    weights, or ones lost in rounding), so they count only if they lead to a descent or to the center.
    """
    graph, anchored = audit.graph, is_centre | (cluster < 0)
    has_step = anchored[: graph.owned].copy()

    def is_step(nearer: Array, farther: Array, weights: Array | int) -> Array:
        start, end = depth[nearer], depth[farther]
        return (cluster[nearer] == cluster[farther]) & (start <= end) & ~differs(start + weights, end)

    for _, tails, heads, weights in arcs(graph.facing(not reverse)):
        step = is_step(heads, tails, weights)
        has_step[tails[step]] = True
        anchored[tails[step & (depth[heads] < depth[tails])]] = True
    audit.forbid(
        ~has_step,
        lambda slot: (
            f"{audit.vertex(slot)} has depth {depth[slot]}, "
            "but no neighbor in its cluster is one edge nearer the center"
        ),
    )
    if graph.comm.any(not anchored[: graph.owned].all()):
        outward = graph.facing(reverse)
        level = np.zeros(outward.offsets[-1], np.bool_)
        for entries, tails, heads, weights in arcs(outward):
            level[entries] = is_step(tails, heads, weights) & (depth[heads] == depth[tails])
        _spread(outward, level, anchored)
    audit.forbid(
        ~anchored[: graph.owned],
        lambda slot: f"{audit.vertex(slot)} does not reach its center by a path of length {depth[slot]}",
    )


def check_nearest(audit: Audit, is_reached: Array, depth: Array, reverse: bool) -> None:
    """No edge offers a shorter way. With `check_paths`, depths are then distances to the nearest center."""
    graph = audit.graph
    shortest, has_way = depth[: graph.owned].copy(), np.zeros(graph.owned, np.bool_)
    for _, tails, heads, weights in arcs(graph.facing(not reverse)):
        is_way = is_reached[heads]
        np.minimum.at(shortest, tails[is_way], (depth[heads] + weights)[is_way])
        has_way[tails[is_way]] = True
    audit.forbid(
        has_way & ~is_reached[: graph.owned],
        lambda slot: f"{audit.vertex(slot)} has no center, but one is in reach",
    )
    audit.forbid(
        is_reached[: graph.owned] & exceeds(depth[: graph.owned], shortest),
        lambda slot: f"{audit.vertex(slot)} has depth {depth[slot]}, but a center is within {shortest[slot]}",
    )


def _spread(graph: BlockGraph, usable: Array, marked: Array) -> None:
    """Mark every slot that the usable row entries join to a marked one."""
    comm, blocks = graph.comm, graph.blocks
    queue = np.empty(graph.slots, np.int64)
    fresh = np.flatnonzero(marked[: graph.owned])
    while comm.any(len(fresh)):
        queue[: len(fresh)] = fresh
        reached = queue[: _flood(graph.offsets, graph.neighbors, usable, marked, queue, len(fresh))]
        foreign = np.sort(graph.ghosts[reached[reached >= graph.owned] - graph.owned]).astype(np.int64)
        arrived = comm.exchange(foreign, np.diff(np.searchsorted(foreign, blocks.starts)))[0] - blocks.first
        fresh = np.unique(arrived[~marked[arrived]])
        marked[fresh] = True


@kernel
def _flood(offsets: Array, neighbors: Array, usable: Array, marked: Array, queue: Array, size: int) -> int:
    done = 0
    while done < size:
        slot = queue[done]
        done += 1
        if slot < len(offsets) - 1:
            for entry in range(offsets[slot], offsets[slot + 1]):
                if usable[entry] and not marked[neighbors[entry]]:
                    marked[neighbors[entry]] = True
                    queue[size] = neighbors[entry]
                    size += 1
    return size

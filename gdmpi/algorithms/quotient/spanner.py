"""A spanner of the quotient, built across the ranks (after Baswana and Sen).

Nodes start as groups of their own. At each level a sample of the groups survives, and every other
node joins the nearest survivor, keeping its lightest edge to that group and to each nearer one.
After k levels, every edge left out has a detour of at most 2k - 1 edges, none heavier than itself.
So 2k - 1 bounds the stretch in hops as well as by weight. About k n^(1 + 1/k) edges remain.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.quotient.budget import can_gather
from gdmpi.algorithms.quotient.edges import QuotientEdges
from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.hashing import stream, uniforms
from gdmpi.parallel.routing import Route

_NO_GROUP = -1


class Spanner(NamedTuple):
    edges: QuotientEdges
    edge_count: int
    stretch: int


def fitting_spanner(clusters: Blocks, edges: QuotientEdges) -> Spanner:
    """The spanner of least stretch that fits the budget, or else the sparsest tried. Collective."""
    tried: list[Spanner] = []
    levels = 2
    while not tried or levels <= clusters.total.bit_length():
        found = spanner(clusters, edges, levels)
        if can_gather(clusters.comm, clusters.total, found.edge_count):
            return found
        tried = [min([*tried, found], key=lambda each: each.edge_count)]
        levels += levels // 2
    return tried[0]


def spanner(clusters: Blocks, edges: QuotientEdges, levels: int) -> Spanner:
    """Collective."""
    comm = clusters.comm
    nodes = max(min(clusters.total, 2 * comm.sum(len(edges.pairs))), 1)
    group = np.arange(clusters.first, clusters.stop)
    kept, undecided = np.zeros(len(edges.pairs), np.bool_), np.arange(len(edges.pairs))
    for level in range(1, levels + 1):
        ends = edges.pairs[undecided]
        groups = clusters.fetch(group, ends.reshape(-1)).reshape(-1, 2)
        apart = groups[:, 0] != groups[:, 1]
        undecided, ends, groups = undecided[apart], ends[apart], groups[apart]
        # Each edge goes to both its ends, as (that end, the other end, the other end's group).
        rows = np.stack((ends, ends[:, ::-1], groups[:, ::-1]), axis=2).reshape(-1, 3)
        route = Route(comm, clusters.owners(rows[:, 0]))
        tails, heads, targets = route.send(rows).T
        weights = route.send(np.repeat(edges.weights[undecided], 2))
        key = stream("spanner", level)
        chance = nodes ** (-1 / levels) if level < levels else 0.0  # No group survives the last level.
        group[uniforms(key, group) >= chance] = _NO_GROUP
        survives = uniforms(key, np.ascontiguousarray(targets)) < chance
        verdicts = _regroup(group, tails - clusters.first, heads, targets, weights, survives)
        chosen, settled = route.reply(verdicts).reshape(-1, 2, 2).max(axis=1).T
        kept[undecided[chosen]] = True
        undecided = undecided[~settled]
    sparse = QuotientEdges(edges.pairs[kept], edges.weights[kept])
    return Spanner(sparse, comm.sum(len(sparse.pairs)), 2 * levels - 1)


def _regroup(
    group: Array, tails: Array, heads: Array, targets: Array, weights: Array, survives: Array
) -> Array:
    """Move the nodes without a group; return for each arc whether it is kept, and whether it is settled."""
    moving = np.flatnonzero(group[tails] == _NO_GROUP)
    order = moving[np.lexsort((heads[moving], weights[moving], tails[moving]))]
    tails, targets = tails[order], targets[order]
    # Positions in `order` ascend with weight, so the first of any kind is its lightest.
    _, lightest, bundle = np.unique(tails << 32 | targets, return_index=True, return_inverse=True)
    into_survivors = np.flatnonzero(survives[order])
    nearest = np.full(len(group), len(order))
    np.minimum.at(nearest, tails[into_survivors], into_survivors)
    joining = nearest < len(order)
    group[joining] = targets[nearest[joining]]
    taken = lightest <= nearest[tails[lightest]]
    verdicts = np.zeros((len(heads), 2), np.bool_)
    verdicts[order[lightest[taken]], 0] = True
    verdicts[order, 1] = taken[bundle]
    return verdicts

"""Noticing that a graph which is read as undirected looks directed."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.parallel.comm import Comm

DROPPED_DIRECTIONS = "some edges run one way only, but their directions were dropped; --directed keeps them"

_SAMPLED_EDGES = 10_000
_MOST_GATHERED = 500_000
# A few pairs in both directions are mere repeats in an undirected list.
_TWO_WAY_SHARE = 0.05


def looks_directed(comm: Comm, ends: list[Array], vertices: int, total: int, declared: bool) -> bool:
    """Whether some edges have no reverse, though others have or the input declares arcs. Collective.

    It looks at the edges of the first vertices: in a small graph, at all.
    """
    below = min(vertices * _SAMPLED_EDGES // max(total, 1) + 1, vertices)
    chosen = [piece[np.flatnonzero(piece.reshape(-1) < below) // 2] for piece in ends]
    if comm.sum(sum(map(len, chosen))) > _MOST_GATHERED:
        return False
    tails, heads = np.concatenate([np.empty((0, 2), np.int64), *chosen]).T
    pairs = np.minimum(tails, heads) * vertices + np.maximum(tails, heads)
    arcs = np.sort(comm.gather((2 * pairs + (tails < heads))[tails != heads]))
    distinct, edges = (np.count_nonzero(np.diff(keys, prepend=-1)) for keys in (arcs, arcs // 2))
    two_way = distinct - edges
    return comm.broadcast(bool(two_way < edges and (declared or two_way >= max(_TWO_WAY_SHARE * edges, 2))))

"""Choosing a few of a decomposition's clusters, on its quotient, with one in every component."""

import numpy as np

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.quotient.budget import can_gather
from gdmpi.algorithms.quotient.gathered import gather_quotient, scatter_by_cluster
from gdmpi.algorithms.quotient.spanner import fitting_spanner
from gdmpi.arrays import Array, Scalar
from gdmpi.engine.heap import drop_top, sift_up
from gdmpi.engine.serial import Room, lower
from gdmpi.errors import InputError
from gdmpi.jit import kernel


class Thinning:
    """Methods are collective, and give every rank the centers of the chosen clusters.

    A cluster that is a whole component is no node of the quotient, and is always chosen.
    """

    def __init__(self, decomposition: Decomposition) -> None:
        self._decomposition = decomposition
        clusters, edges, comm = decomposition.clusters, decomposition.edges, decomposition.graph.comm
        self._clusters = clusters
        self.notes = []
        if not can_gather(comm, clusters.total, decomposition.edge_count):
            edges, _, stretch = fitting_spanner(clusters, edges)
            self.notes.append(
                "the quotient passes the budget on rank 0 (GDMPI_QUOTIENT_BYTES), "
                f"so the first centers were chosen on a spanner of stretch {stretch}"
            )
        self._quotient = quotient = gather_quotient(clusters, edges)
        self._roots = np.flatnonzero(quotient.leaders == np.arange(len(quotient.clusters)))
        nodes, roots = comm.broadcast((len(quotient.clusters), len(self._roots)))
        self._alone = clusters.total - nodes
        self.components: int = self._alone + roots

    def farthest_first(self, count: int, radii: Array) -> Array:
        """Gonzalez's rule, with each owned cluster's radius added to its distance.

        It stops early once a component outside the quotient needs the next center more.
        """
        quotient, clusters = self._quotient, self._clusters
        nodes, kind = len(quotient.clusters), quotient.weights.dtype
        chosen, room = np.zeros(nodes, np.bool_), Room.make(nodes, kind)
        floor = kind.type(clusters.comm.max(radii[self._by_cluster(chosen)].max(initial=0)))
        radii = clusters.fetch(radii, quotient.clusters).astype(kind)
        heap = (np.empty(nodes + 1, kind), np.empty(nodes + 1, np.uint32), np.full(nodes, -1, np.int32))
        rows = (quotient.offsets, quotient.neighbors, quotient.weights)
        _pick_farthest(*rows, radii, self._roots, count - self._alone, floor, room, chosen, *heap)
        return self._centers(chosen)

    def merged(self, count: int) -> Array:
        """The paper's merging: the tops of at most `count` subtrees of a spanning forest, of least height."""
        order, parent = _spanning_forest(self._quotient.offsets, self._quotient.neighbors, self._roots)
        low, high = 0, len(order)
        while low < high:
            height = (low + high) // 2
            if np.count_nonzero(_cut(order, parent, height)) <= count - self._alone:
                high = height
            else:
                low = height + 1
        return self._centers(_cut(order, parent, low))

    def require_enough(self, k: int) -> None:
        if k < self.components:
            raise InputError(
                f"k is {k:,}, but the graph has {self.components:,} components and each needs a center; "
                "raise k, or keep only the largest component"
            )

    def _centers(self, chosen: Array) -> Array:
        return self._clusters.comm.concatenate(self._decomposition.centres[self._by_cluster(chosen)])

    def _by_cluster(self, chosen: Array) -> Array:
        clusters = self._clusters
        return scatter_by_cluster(
            clusters, self._quotient.clusters, chosen, np.ones(clusters.count, np.bool_)
        )


@kernel
def _pick_farthest(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    radii: Array,
    roots: Array,
    count: int,
    floor: Scalar,
    room: Room,
    chosen: Array,
    keys: Array,
    items: Array,
    place: Array,
) -> None:
    """The heap holds the negated scores. They only fall, so each is corrected once on top."""
    distance = room.distance
    for root in roots:
        chosen[root] = True
        lower(offsets, neighbors, weights, room, root, room.infinite, None)
    size, picked = 0, len(roots)
    for other in range(len(radii)):
        if not chosen[other]:
            sift_up(keys, items, place, size, -(distance[other] + radii[other]), np.uint32(other))
            size += 1
    while size and picked < count and -keys[0] >= floor:
        listed, node = -keys[0], np.int64(items[0])
        drop_top(keys, items, place, size - 1)
        if distance[node] + radii[node] < listed:
            sift_up(keys, items, place, size - 1, -(distance[node] + radii[node]), np.uint32(node))
        else:
            chosen[node] = True
            size, picked = size - 1, picked + 1
            lower(offsets, neighbors, weights, room, int(node), room.infinite, None)


@kernel
def _spanning_forest(offsets: Array, neighbors: Array, roots: Array) -> tuple[Array, Array]:
    """The nodes in breadth-first order, and their parents. A root is its own parent."""
    nodes, size = len(offsets) - 1, len(roots)
    order, parent = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for node in range(nodes):
        parent[node] = -1
    for i in range(size):
        order[i] = parent[roots[i]] = roots[i]
    for i in range(nodes):
        for entry in range(offsets[order[i]], offsets[order[i] + 1]):
            if parent[neighbors[entry]] < 0:
                parent[neighbors[entry]], order[size] = order[i], neighbors[entry]
                size += 1
    return order, parent


@kernel
def _cut(order: Array, parent: Array, height: int) -> Array:
    """From the leaves up, cut off each subtree that has reached the height."""
    is_top, below = np.zeros(len(order), np.bool_), np.zeros(len(order), np.int64)
    for i in range(len(order) - 1, -1, -1):
        node = order[i]
        if below[node] == height or parent[node] == node:
            is_top[node] = True
        else:
            below[parent[node]] = max(below[parent[node]], below[node] + 1)
    return is_top

"""Distances from one vertex, and a shortest path to another.

Each vertex on a shortest path takes as its parent the lowest neighbor that precedes it on one, so the
path is the same on any ranks. A rank follows parents within its block, and the steps between blocks are
found by pointer doubling, in rounds that grow with the logarithm of their number.
"""

from dataclasses import dataclass, replace

import numpy as np

from gdmpi.algorithms.rounding import rounded_up
from gdmpi.arrays import Array, Distance, Scalar, signed, unreached, with_gaps
from gdmpi.engine.delta_stepping import DeltaStepping
from gdmpi.engine.sweeper import Sweep, sweeper
from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph, Rows
from gdmpi.graph.finding import UNKNOWN, find_vertices, no_such_vertex
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.io.write.by_vertex import write_by_vertex
from gdmpi.io.write.geojson import Line
from gdmpi.jit import kernel
from gdmpi.parallel.routing import Route
from gdmpi.results import Label

_NONE = -1


@dataclass(frozen=True)
class Searched:
    """Vertices are named by label. `distance` and `path` are None without a target, or a path to it.

    If `reverse`, the distances and the path lead to the start.
    """

    graph: BlockGraph
    start: Label
    target: Label | None
    distances: Array  # by owned vertex; -1 where there is no path
    eccentricity: Distance
    farthest: Label
    reached: int
    distance: Distance | None
    path: list[Label] | None
    within: Distance | None
    reverse: bool

    def save(self, path: str) -> None:
        """Collective."""
        names = ("start", "target", "eccentricity", "farthest", "reached", "within", "reverse")
        scalars = {name: getattr(self, name) for name in names}
        route = np.array((self.path or []) if self.graph.comm.rank == 0 else [], self.graph.labels.dtype)
        more = {} if self.path is None else {"path": route}
        line = None if self.path is None or self.distance is None else Line(self.path, self.distance)
        columns = {"distance": self.distances}
        write_by_vertex(self.graph, path, columns, "gdmpi-search", scalars, more, line=line)


def search(
    graph: BlockGraph,
    source: Label,
    target: Label | None = None,
    within: Distance | None = None,
    reverse: bool = False,
) -> Searched:
    """Collective."""
    reverse = reverse and graph.directed
    ends = _vertices_named(graph, [source] if target is None else [source, target])
    engine, directions = sweeper(graph), [reverse, not reverse]
    back: list[Sweep] = []
    if within is not None and graph.weighted and graph.comm.size == 1:
        distances, reached, eccentricity, far = _short_search(graph.facing(reverse), ends[0], within)
    else:
        # Without a limit both sweeps run side by side. With one, the first tells how far the second must go.
        together = len(ends) if within is None else 1
        outward, *back = engine.sweep(ends[:together], backward=directions[:together], within=within)
        distances, eccentricity, far = _widened(graph, outward), outward.eccentricity, outward.farthest
        reached = graph.comm.sum(int(np.count_nonzero(distances >= 0)))
    length, path = -1 if target is None else graph.blocks.share(distances, np.array(ends[1:])).item(), None
    if length >= 0:
        back = back or engine.sweep(ends[1:], backward=not reverse, within=rounded_up(length, graph.vertices))
        vertices = _path(graph.facing(reverse), ends, distances, _widened(graph, back[0]), length)
        path = graph.labels_of(vertices[::-1] if reverse else vertices).tolist()
    *named, farthest = graph.labels_of([*ends, far]).tolist()
    return Searched(
        graph,
        start=named[0],
        target=None if target is None else named[1],
        distances=distances,
        eccentricity=eccentricity,
        farthest=farthest,
        reached=reached,
        distance=None if path is None else length,
        path=path,
        within=within,
        reverse=reverse,
    )


def _vertices_named(graph: BlockGraph, labels: list[Label]) -> list[int]:
    vertices = find_vertices(graph.blocks, graph.labels, np.fromiter(labels, object)).tolist()
    if UNKNOWN in vertices:
        raise InputError(no_such_vertex(graph, labels[vertices.index(UNKNOWN)]))
    return vertices


def _short_search(graph: BlockGraph, source: int, within: Distance) -> tuple[Array, int, Distance, int]:
    """By weight on a lone rank: the distances, how many there are, the greatest, and its lowest vertex.

    It marks what it settles, so the rest is only filled in, where a sweep's row is scanned several times.
    """
    stepping, kind = DeltaStepping(graph), graph.distance_type
    stepping.start(np.array([source]))
    stepping.settle(kind.type(min(within, MAX_PATH_LENGTH[kind.kind])).item())
    distances, reached = stepping.distance, np.flatnonzero(stepping.is_settled())
    found = distances[reached]
    distances.fill(_NONE)
    distances[reached] = found
    return distances, len(reached), found.max().item(), int(reached[found.argmax()])


def _widened(graph: BlockGraph, found: Sweep) -> Array:
    distance = found.distance.astype(graph.distance_type, copy=False)
    distance[found.distance == unreached(found.distance.dtype)] = _NONE
    return distance


def _path(graph: BlockGraph, ends: list[int], before: Array, after: Array, length: Distance) -> Array:
    """`before` has the distances from the first end, and `after` those to the second."""
    source, target = ends
    on_way = (before >= 0) & (after >= 0) & (before <= rounded_up(length, graph.vertices) - after)
    parent = _parents(graph, source, np.where(on_way, before, _NONE))
    slots = np.flatnonzero(_ancestors(graph.blocks, parent, target))
    vertices, parents = (graph.comm.concatenate(part) for part in (slots + graph.blocks.first, parent[slots]))
    return vertices[_chain(np.searchsorted(vertices, parents), int(np.searchsorted(vertices, target)))]


def _parents(graph: BlockGraph, source: int, distance: Array) -> Array:
    """By owned vertex: the global number of its parent, if it has a distance and is not the source."""
    distance, vertices = graph.halo.extend(distance), graph.slot_vertices()
    parent = _nearer_neighbors(*_with_lengths(graph.facing(True)), distance, vertices)
    is_entered = parent != _NONE
    is_entered[graph.blocks.local(np.array([source]))] = True
    if not graph.comm.any(((distance[: graph.owned] >= 0) & ~is_entered).any()):
        return parent
    # Edges that add nothing to a distance could form a cycle of parents, so along them hops decide.
    level = replace(graph.keeping(_is_level(*_with_lengths(graph), distance)), weights=None)
    if reverse := graph.reverse:
        kept = reverse.keeping(_is_level(*_with_lengths(reverse), distance))
        level.incoming = Rows(kept.offsets, kept.neighbors, None)
    level.edges = graph.comm.sum(int(level.offsets[-1])) // (1 if graph.directed else 2)
    found = sweeper(level).nearest(np.flatnonzero(is_entered))
    hops = graph.halo.extend(with_gaps(found, _NONE).astype(np.int32))
    return np.where(is_entered, parent, _nearer_neighbors(*_with_lengths(level.facing(True)), hops, vertices))


def _with_lengths(graph: BlockGraph) -> tuple[Array, Array, Array]:
    return graph.offsets, graph.neighbors, np.empty(0, np.int32) if graph.weights is None else graph.weights


def _ancestors(blocks: Blocks, parent: Array, target: int) -> Array:
    """Whether each owned vertex is the target or above it."""
    comm = blocks.comm

    def at_owners(vertices: Array) -> Array:
        return Route(comm, blocks.owners(vertices)).send(vertices) - blocks.first

    marked = np.zeros(blocks.count, np.bool_)
    marked[blocks.local(np.array([target]))] = True
    is_gate = marked.copy()
    is_gate[at_owners(parent[(parent != _NONE) & ~blocks.holds(parent)])] = True
    gates = np.flatnonzero(is_gate)
    jump = _first_foreign(parent, blocks.first, gates)
    while True:
        gates = gates[jump[gates] != _NONE]
        leaving = jump[gates[marked[gates]]]
        if not comm.any(len(leaving)):
            break
        marked[at_owners(leaving)] = True
        jump[gates] = blocks.fetch(jump, jump[gates])
    _mark_above(parent, blocks.first, marked)
    return marked


@kernel
def _nearer_neighbors(
    offsets: Array, neighbors: Array, weights: Array, distance: Array, vertices: Array
) -> Array:
    """For each row, the first neighbour that is nearer by just its edge's length. No weights means hops."""
    parent = np.full(len(offsets) - 1, _NONE, np.int64)
    for vertex in range(len(parent)):
        if distance[vertex] > 0:
            for entry in range(offsets[vertex], offsets[vertex + 1]):
                there = distance[neighbors[entry]]
                length = weights[entry] if len(weights) else weights.dtype.type(1)
                if 0 <= there < distance[vertex] and there + length == distance[vertex]:
                    parent[vertex] = vertices[neighbors[entry]]
                    break
    return parent


@kernel
def _is_level(offsets: Array, neighbors: Array, weights: Array, distance: Array) -> Array:
    level = np.empty(offsets[-1], np.bool_)
    for vertex in range(len(offsets) - 1):
        here = distance[vertex]
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            level[entry] = here >= 0 and distance[neighbors[entry]] == here and here + weights[entry] == here
    return level


@kernel
def _first_foreign(parent: Array, first: int, gates: Array) -> Array:
    """For the gates, and the vertices above them: the nearest ancestor outside this block, if any."""
    unknown = _NONE - 1
    jump = np.full(len(parent), unknown, np.int64)
    for gate in gates:
        top = gate
        while jump[top] == unknown and first <= parent[top] < first + len(parent):
            top = parent[top] - first
        if jump[top] == unknown:
            jump[top] = parent[top]
        below = gate
        while below != top:
            jump[below], below = jump[top], parent[below] - first
    return jump


@kernel
def _mark_above(parent: Array, first: int, marked: Array) -> None:
    for vertex in range(len(parent)):
        above = parent[vertex] - first
        while marked[vertex] and 0 <= above < len(parent) and not marked[above]:
            marked[above], above = True, parent[above] - first


@kernel
def _chain(parent: Array, last: Scalar) -> Array:
    """All the items, which form one chain of parents, from its top down to `last`."""
    order, item = np.empty(len(parent), np.int64), signed(last)
    for place in range(len(order) - 1, -1, -1):
        order[place], item = item, parent[item]
    return order

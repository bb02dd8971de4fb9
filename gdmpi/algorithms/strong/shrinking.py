"""Two steps that shrink a directed graph, spread over the ranks, and keep its strongly connected components.

A component's name is the label of one of its vertices. Labels here are int32, and no step changes them.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, signed, starts_of
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import Edges, build_graph
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.gathering import renumbered
from gdmpi.graph.subgraph import row_pieces
from gdmpi.hashing import stream, uniforms
from gdmpi.jit import kernel
from gdmpi.parallel.routing import Route

# Bypassing pays for a new graph if it touches this share of the vertices and arcs.
_WORTH_BYPASSING = 1 / 8
_NO_DETOURS = np.empty((0, 3), np.int64)


class Step(NamedTuple):
    """What it takes to name a graph's components from those of the smaller graph."""

    blocks: Blocks
    names: Array  # by owned vertex, as far as they are known
    kept: Array  # the owned slots that the smaller graph has
    detours: Array  # rows of three vertices: before a bypassed one, that one, and after it

    def expand(self, kept_names: Array) -> Array:
        """Collective."""
        blocks, names = self.blocks, self.names
        names[self.kept] = Blocks.of(blocks.comm, len(self.kept)).adopt(kept_names)
        before, after = blocks.fetch(names, self.detours[:, ::2].reshape(-1)).reshape(-1, 2).T
        on_cycle = before == after
        names[self.detours[on_cycle, 1] - blocks.first] = before[on_cycle]
        return names


def shrink(graph: BlockGraph, turn: int) -> tuple[Step, BlockGraph | None]:
    """The step, and the smaller graph unless nothing is left. Collective."""
    arriving, leaving = graph.facing(True).degrees(), graph.degrees()
    chance = uniforms(stream("strong components", turn), graph.labels.astype(np.int64))
    dead_ends = (arriving == 0) | (leaving == 0)
    passages = _apart(graph, ~dead_ends & (arriving * leaving <= arriving + leaving), chance)
    removed = dead_ends | passages
    touched = graph.comm.sum(int((1 + arriving + leaving)[removed].sum()))
    if touched >= _WORTH_BYPASSING * (graph.vertices + graph.edges):
        return _bypass(graph, np.flatnonzero(passages), np.flatnonzero(~removed))
    # Hubs go first, since the largest component usually has them. Chance keeps chains from being slow.
    rank = 63 - np.log2(1 + arriving * leaving).astype(np.int64) // 4
    return _colour(graph, rank << 56 | (chance * 2**24).astype(np.int64) << 32 | graph.labels)


def _apart(graph: BlockGraph, candidate: Array, chance: Array) -> Array:
    """The candidates that drew less than all their neighbors, so that no arc joins two of them."""
    drawn = graph.halo.extend(np.where(candidate, chance, np.inf))
    chosen = candidate.copy()
    for side in (graph, graph.facing(True)):
        for tails, heads, _ in row_pieces(side):
            chosen[tails[drawn[heads] <= drawn[tails]]] = False
    return chosen


def _bypass(graph: BlockGraph, passages: Array, kept: Array) -> tuple[Step, BlockGraph | None]:
    """Join each passage's predecessors to its successors. That never takes more arcs than it had."""
    reverse = graph.facing(True)
    fan = graph.degrees()[passages]
    ways = reverse.degrees()[passages] * fan
    middle = np.repeat(passages, ways)
    entering, leaving = np.divmod(
        np.arange(len(middle)) - np.repeat(starts_of(ways)[:-1], ways), np.repeat(fan, ways)
    )
    before = reverse.neighbors[reverse.offsets[middle] + entering]
    after = graph.neighbors[graph.offsets[middle] + leaving]
    detours = graph.slot_vertices()[np.column_stack((before, middle, after))].astype(np.int64)
    step = Step(graph.blocks, graph.labels.copy(), kept, detours)
    return step, _smaller(graph, kept, None, (before, after))


def _colour(graph: BlockGraph, keys: Array) -> tuple[Step, BlockGraph | None]:
    """Give each vertex the least key that reaches it, and the least that it reaches.

    Where the two are equal, they name its component. An arc along which either changes is on no cycle.
    """
    ancestor, descendant = _spread_least(graph, keys), _spread_least(graph.facing(True), keys)
    ancestor, descendant = ((key & 0xFFFFFFFF) for key in (ancestor, descendant))
    named = ancestor == descendant
    kept = np.flatnonzero(~named)
    step = Step(graph.blocks, np.where(named, ancestor, graph.labels).astype(np.int32), kept, _NO_DETOURS)
    return step, _smaller(graph, kept, graph.halo.extend(ancestor << 32 | descendant), None)


def _smaller(
    graph: BlockGraph, kept: Array, colours: Array | None, shortcuts: tuple[Array, Array] | None
) -> BlockGraph | None:
    number, vertices = renumbered(graph, kept)
    if vertices == 0:
        return None

    def arcs(tails: Array, heads: Array) -> Edges:
        stays = (number[tails] >= 0) & (number[heads] >= 0)
        if colours is not None:
            stays &= colours[tails] == colours[heads]
        return Edges(np.column_stack((number[tails[stays]], number[heads[stays]])).view(np.uint32))

    pieces = [arcs(tails, heads) for tails, heads, _ in row_pieces(graph)]
    if shortcuts is not None:
        pieces.append(arcs(*shortcuts))
    return build_graph(graph.comm, "components", vertices, pieces, graph.labels[kept], directed=True)


def _spread_least(graph: BlockGraph, keys: Array) -> Array:
    """For each owned vertex, the least key that reaches it. Each rank runs ahead as far as its rows go."""
    least = np.concatenate((keys, graph.halo.pull(keys)))
    seeds, room = np.arange(graph.owned), np.empty(graph.slots, np.int64)
    while graph.comm.any(len(seeds)):
        seeds = seeds[np.argsort(least[seeds])]
        lowered = np.unique(_flood(graph.offsets, graph.neighbors, seeds, least[seeds], least, room))
        vertices = graph.ghosts[lowered - graph.owned].astype(np.int64)
        route = Route(graph.comm, graph.blocks.owners(vertices))
        slots, offers = route.send(np.column_stack((vertices, least[lowered]))).T
        slots = slots - graph.blocks.first
        seeds = np.unique(slots[offers < least[slots]])
        np.minimum.at(least, slots, offers)
    return least[: graph.owned]


@kernel
def _flood(offsets: Array, neighbors: Array, seeds: Array, keys: Array, least: Array, room: Array) -> Array:
    """Spread the seeds' ascending keys, which lowers a slot once at most. Return the ghosts lowered."""
    owned, ghosts = len(offsets) - 1, len(room)
    for i in range(len(seeds)):
        if least[seeds[i]] < keys[i]:
            continue
        room[0], size = seeds[i], 1
        while size:
            size -= 1
            vertex = room[size]
            for entry in range(offsets[vertex], offsets[vertex + 1]):
                head = signed(neighbors[entry])
                if least[head] <= keys[i]:
                    continue
                least[head] = keys[i]
                if head < owned:
                    room[size] = head
                    size += 1
                else:
                    ghosts -= 1
                    room[ghosts] = head
    return room[ghosts:]

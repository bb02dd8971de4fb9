"""From edges scattered over the ranks to the distributed graph."""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, signed, starts_of
from gdmpi.bits import count_ones, lowest_one
from gdmpi.errors import InputError, ResourceError
from gdmpi.graph import rows
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import ROW_PADDING, BlockGraph, Rows
from gdmpi.graph.halo import Halo
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.jit import inline, kernel
from gdmpi.parallel.comm import Comm
from gdmpi.wording import counted

# Producers keep pieces to about this many edges, which bounds the buffers of one exchange.
PIECE_EDGES = 1 << 20
_BALANCE_BINS_PER_RANK = 1024
_NO_WEIGHTS = np.empty(0, np.int64)


class Edges(NamedTuple):
    """A piece of an edge list. Loops, repeats and either direction are allowed."""

    ends: Array  # (count, 2) uint32 vertex numbers, C-contiguous, already checked to be in range
    weights: Array | None = None  # finite and not negative, except on loops


def build_graph(
    comm: Comm,
    source: str,
    vertices: int,
    pieces: list[Edges],
    labels: Array | int = 0,
    weight_type: type | None = None,
    directed: bool = False,
) -> BlockGraph:
    """Build the union of every rank's pieces, emptying the list to free them. Collective.

    `labels` is the label of vertex 0 if labels are consecutive, or else this rank's part of the
    ascending labels, in any blocks. `weight_type` is np.int64, np.float64, or None for hops.
    If `directed`, each edge is an arc from its first end to its second.
    """
    if vertices == 0:
        raise InputError(f"{source}: the graph has no vertices")
    given = sum(len(piece.ends) for piece in pieces)
    raw = [(piece.ends, _weight_bits(piece, weight_type)) for piece in pieces]
    pieces.clear()
    blocks = _balanced_blocks(comm, vertices, raw)
    if comm.size > 1:
        raw = _send_to_owners(blocks, raw, weight_type is not None)
    incoming = _rows_from(blocks, list(raw), rows.HEADS, weight_type)[0] if directed else None
    outgoing, loops = _rows_from(blocks, raw, rows.TAILS if directed else rows.BOTH_ENDS, weight_type)
    if isinstance(labels, int):
        own_labels = np.arange(blocks.count, dtype=np.int64) + (labels + blocks.first * bool(blocks.count))
    else:
        own_labels = blocks.adopt(labels)
    graph = graph_from_rows(source, blocks, *outgoing, own_labels, incoming)
    given, loops = comm.sum(np.array([given, loops])).tolist()
    repeat = "repeated arc" if directed else "repeated or reversed edge"
    dropped = {"loop": loops, repeat: given - loops - graph.edges}
    if counts := [counted(count, what) for what, count in dropped.items() if count]:
        graph.notes.append(f"dropped {' and '.join(counts)}")
    return graph


def graph_from_rows(
    source: str,
    blocks: Blocks,
    offsets: Array,
    neighbors: Array,
    weights: Array | None,
    labels: Array,
    incoming: Rows | None = None,
) -> BlockGraph:
    """Finish a graph whose rows are already sorted, simple and in range. Collective.

    The rows are symmetric, unless the graph is directed: then `incoming` has the same arcs by head.
    `neighbors` holds global numbers followed by ROW_PADDING spare entries, and is overwritten.
    """
    comm = blocks.comm
    neighbors[offsets[-1] :] = 0
    if incoming is not None:
        incoming.neighbors[incoming.offsets[-1] :] = 0
    ghosts = np.empty(0, np.uint32)
    if blocks.count < blocks.total:
        entries = neighbors[: offsets[-1]]
        if incoming is not None:
            # Both directions get their slots at once. The one's first entries are the other's padding.
            both = np.concatenate((entries, incoming.neighbors))
            neighbors, entries = both[: len(neighbors)], both[:-ROW_PADDING]
            incoming = incoming._replace(neighbors=both[offsets[-1] :])
        ghosts = _assign_slots(entries, blocks.first, blocks.count, blocks.total)
    ghost_starts = np.searchsorted(ghosts, blocks.starts)
    positions = ghosts - np.repeat(blocks.starts[:-1].astype(np.uint32), np.diff(ghost_starts))
    halo = Halo(comm, blocks.count, ghost_starts, positions)
    copies = 2 if incoming is None else 1
    if weights is not None:
        _require_summable(source, blocks, weights, copies)
    edges = comm.sum(int(offsets[-1])) // copies
    return BlockGraph(
        blocks, edges, offsets, neighbors, weights, ghosts, halo, labels, source, incoming=incoming
    )


def _require_summable(source: str, blocks: Blocks, weights: Array, copies: int) -> None:
    with np.errstate(over="ignore"):
        total = blocks.comm.sum(float(weights.sum(dtype=np.float64))) / copies
    longest_path = min(total, blocks.comm.max(float(weights.max(initial=0))) * (blocks.total - 1))
    limit = MAX_PATH_LENGTH[weights.dtype.kind]
    if longest_path > limit:
        raise ResourceError(
            f"{source}: a path could be {longest_path:.3g} long, past the limit of {limit:.3g}; "
            "give the weights in a larger unit"
        )


def _weight_bits(piece: Edges, weight_type: type | None) -> Array:
    if piece.weights is None or weight_type is None:
        return _NO_WEIGHTS
    # Adding zero turns -0.0, whose bit pattern is negative, into 0.0.
    return (piece.weights.astype(weight_type, copy=False) + 0).view(np.int64)


def _balanced_blocks(comm: Comm, vertices: int, raw: list[tuple[Array, Array]]) -> Blocks:
    """Cut where vertices plus edge ends balance, to the nearest bin of a shared histogram."""
    if comm.size == 1:
        return Blocks.even(comm, vertices)
    shift = max((vertices // (_BALANCE_BINS_PER_RANK * comm.size)).bit_length() - 1, 0)
    bin_starts = np.append(np.arange(0, vertices, 1 << shift), vertices)
    load = np.zeros(len(bin_starts) - 1, np.int64)
    for ends, _ in raw:
        _add_to_bins(ends.reshape(-1), shift, load)
    below = starts_of(comm.sum(load)) + bin_starts
    return Blocks(comm, bin_starts[np.searchsorted(below, Blocks.even(comm, int(below[-1])).starts)])


def _send_to_owners(
    blocks: Blocks, raw: list[tuple[Array, Array]], weighted: bool
) -> list[tuple[Array, Array]]:
    comm, received = blocks.comm, []
    raw.reverse()
    for _ in range(comm.max(len(raw))):
        ends, weights = raw.pop() if raw else (np.empty((0, 2), np.uint32), _NO_WEIGHTS)
        ends, weights, counts = _group_by_owner(ends, weights, blocks.starts)
        received.append(
            (comm.exchange(ends, counts)[0], comm.exchange(weights, counts)[0] if weighted else weights)
        )
    return received


def _rows_from(
    blocks: Blocks, raw: list[tuple[Array, Array]], sides: int, weight_type: type | None
) -> tuple[Rows, int]:
    weighted = weight_type is not None
    degrees = np.zeros(blocks.count, np.int64)
    loops = sum(rows.count_ends(ends, sides, blocks.first, degrees) for ends, _ in raw)
    offsets = starts_of(degrees)
    cursors = degrees
    cursors[:] = offsets[:-1]
    neighbors = np.zeros(offsets[-1] + ROW_PADDING, np.uint32)
    weights = np.empty(offsets[-1] * weighted, np.int64)
    raw.reverse()
    while raw:
        ends, edge_weights = raw.pop()
        rows.scatter_ends(ends, edge_weights, sides, blocks.first, cursors, neighbors, weights)
    rows.tidy_rows(offsets, neighbors, weights, blocks.total.bit_length())
    neighbors.resize(offsets[-1] + ROW_PADDING, refcheck=False)
    weights.resize(offsets[-1] * weighted, refcheck=False)
    return Rows(offsets, neighbors, None if weight_type is None else weights.view(weight_type)), loops


@kernel
def _add_to_bins(vertices: Array, shift: int, load: Array) -> None:
    for vertex in vertices:
        load[np.uint64(vertex >> shift)] += 1


@inline
def block_of(starts: Array, item: int) -> int:
    """The last block that starts at or before the item, found without branches."""
    block, span = 0, len(starts) - 1
    while span > 1:
        half = span >> 1
        block += half * (starts[np.uint64(block + half)] <= item)
        span -= half
    return block


@kernel
def _group_by_owner(ends: Array, weights: Array, starts: Array) -> tuple[Array, Array, Array]:
    """A copy of each edge for each rank that owns one of its ends, grouped by rank."""
    counts = np.zeros(len(starts) - 1, np.int64)
    for edge in range(len(ends)):
        tail_owner, head_owner = block_of(starts, ends[edge, 0]), block_of(starts, ends[edge, 1])
        counts[tail_owner] += 1
        counts[head_owner] += head_owner != tail_owner
    cursors = np.zeros(len(starts), np.int64)
    for rank in range(len(counts)):
        cursors[rank + 1] = cursors[rank] + counts[rank]
    grouped = np.empty((cursors[-1], 2), np.uint32)
    grouped_weights = np.empty(cursors[-1] if len(weights) else 0, np.int64)
    for edge in range(len(ends)):
        tail, head = ends[edge, 0], ends[edge, 1]
        tail_owner, head_owner = block_of(starts, tail), block_of(starts, head)
        # With one owner, both copies land in the same place.
        at_tail, at_head = cursors[tail_owner], cursors[head_owner]
        cursors[tail_owner], cursors[head_owner] = at_tail + 1, at_head + 1
        for place in (np.uint64(at_tail), np.uint64(at_head)):
            grouped[place, 0], grouped[place, 1] = tail, head
            if len(weights):
                grouped_weights[place] = weights[edge]
    return grouped, grouped_weights, counts


@kernel
def _assign_slots(neighbors: Array, first: int, owned: int, vertices: int) -> Array:
    """Replace global numbers with slots and return the ghosts, using a bit per vertex of the graph."""
    one = np.uint64(1)
    is_ghost = np.zeros(vertices // 64 + 1, np.uint64)
    for vertex in neighbors:
        if np.uint64(vertex - first) >= np.uint64(owned):
            is_ghost[np.uint64(vertex >> 6)] |= one << np.uint64(vertex & 63)
    before = np.zeros(len(is_ghost) + 1, np.uint32)
    for word in range(len(is_ghost)):
        before[word + 1] = before[word] + count_ones(is_ghost[word])
    ghosts = np.empty(before[-1], np.uint32)
    for word in range(len(is_ghost)):
        bits = is_ghost[word]
        for ghost in range(before[word], before[word + 1]):
            ghosts[ghost] = word * 64 + lowest_one(bits)
            bits &= bits - one
    for entry in range(len(neighbors)):
        vertex = neighbors[entry]
        if np.uint64(vertex - first) < np.uint64(owned):
            neighbors[entry] = vertex - first
        else:
            word = signed(vertex >> 6)
            lower_bits = is_ghost[word] & ((one << np.uint64(vertex & 63)) - one)
            neighbors[entry] = owned + before[word] + count_ones(lower_bits)
    return ghosts

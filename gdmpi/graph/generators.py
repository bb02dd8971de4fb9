"""Generated graphs, named like `mesh:1000` or `rmat:20,seed=3`. Each rank makes only its share."""

import math
import re
from collections.abc import Iterator

import numpy as np

from gdmpi import activity
from gdmpi.arrays import Array, Scalar, signed, starts_of
from gdmpi.errors import InputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import PIECE_EDGES, Edges, build_graph
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import require_room
from gdmpi.hashing import draw, stream, uniforms
from gdmpi.jit import borrowing, inline, kernel
from gdmpi.parallel.comm import Comm

_EXAMPLES = {
    "mesh": "mesh:1000 or mesh:40x25",
    "torus": "torus:100 or torus:40x25",
    "path": "path:1000",
    "cycle": "cycle:1000",
    "rmat": "rmat:20 or rmat:20,seed=3",
    "rgg": "rgg:100000 or rgg:100000,seed=3",
    "expander": "expander:100000 or expander:100000,seed=3",
}
_ARGUMENTS = re.compile(r"([0-9]{1,18})(?:x([0-9]{1,18}))?(?:,seed=(-?[0-9]{1,20}))?")

# Graph500: 16 edges a vertex, and the quadrants' cumulative probabilities in 16 bits.
_RMAT_EDGE_FACTOR = 16
_RMAT_A, _RMAT_AB, _RMAT_ABC = (round(share * 2**16) for share in (0.57, 0.76, 0.95))
_RMAT_RUN = 1024
_EACH_LANE = 0x0001000100010001
_EXPANDER_CYCLES = 4

Ends = Iterator[Array]


def is_generator(name: str) -> bool:
    return ":" in name and name.partition(":")[0] in _EXAMPLES


def generator_hint(name: str) -> str:
    """What to add to an error about a missing file whose name may have been meant for a generator."""
    if name in _EXAMPLES:
        return f"; to generate one, write it like {_EXAMPLES[name]}"
    return f"; the generators are {', '.join(_EXAMPLES)}" if re.fullmatch(r"\w+:\d.*", name) else ""


def _parse(name: str) -> tuple[str, int, int, int]:
    kind, _, arguments = name.partition(":")
    match = _ARGUMENTS.fullmatch(arguments)
    if match is None or (match[2] and kind not in ("mesh", "torus")):
        raise InputError(f"{name}: not a valid generator; write it like {_EXAMPLES[kind]}")
    size = int(match[1])
    width = int(match[2] or size)
    if min(size, width) == 0 and kind != "rmat":
        raise InputError(f"{name}: the size must be at least 1, as in {_EXAMPLES[kind]}")
    return kind, size, width, int(match[3] or 0)


def grid_shape(name: str) -> tuple[int, int] | None:
    """The rows and columns of a generated mesh or torus, whose vertices are numbered row by row."""
    if not is_generator(name):
        return None
    kind, rows, columns, _ = _parse(name)
    return (rows, columns) if kind in ("mesh", "torus") else None


def generate(comm: Comm, name: str, directed: bool = False) -> BlockGraph:
    """Arcs run along paths and cycles, right and down in grids, and both ways in a geometric graph."""
    kind, size, width, seed = _parse(name)
    if kind == "rmat":
        vertices = 1 << min(size, 64)
        edges, share = vertices * _RMAT_EDGE_FACTOR, _rmat(comm, size, seed)
    elif kind == "rgg":
        vertices = size
        edges, share = int(0.47 * size * math.log(size)), _geometric(comm, size, seed)
    elif kind == "expander":
        vertices = size
        edges, share = size * _EXPANDER_CYCLES, _expander(comm, size, seed)
    else:
        rows, columns = (size, width) if kind in ("mesh", "torus") else (1, size)
        vertices = rows * columns
        edges, share = (
            2 * vertices - rows - columns,
            _grid(comm, rows, columns, kind in ("torus", "cycle"), directed),
        )
    require_room(comm, name, vertices, edges)
    pieces, made = [], 0
    for ends in share:
        pieces.append(Edges(ends))
        made += len(ends) * comm.size
        activity.report("generating edges", min(made / max(edges, 1), 1))
    graph = build_graph(comm, name, vertices, pieces, directed=directed and kind != "rgg")
    return graph.both_ways() if directed else graph


def _share(comm: Comm, total: int) -> Iterator[tuple[int, int]]:
    own = Blocks.even(comm, total)
    return ((start, min(start + PIECE_EDGES, own.stop)) for start in range(own.first, own.stop, PIECE_EDGES))


def _grid(comm: Comm, rows: int, columns: int, wrap: bool, directed: bool) -> Ends:
    shortest_ring = 2 if directed else 3
    for start, stop in _share(comm, rows * columns):
        vertex = np.arange(start, stop, dtype=np.uint32)
        row, column = np.divmod(vertex, columns)
        for place, length, stride in ((column, columns, 1), (row, rows, columns)):
            inner = vertex[place < length - 1]
            yield np.column_stack((inner, inner + stride))
            if wrap and length >= shortest_ring:
                last = vertex[place == length - 1]
                yield np.column_stack((last, last - (length - 1) * stride))


def _rmat(comm: Comm, scale: int, seed: int) -> Ends:
    for start, stop in _share(comm, _RMAT_EDGE_FACTOR << scale):
        ends = _rmat_ends(stream(seed, "rmat"), scale, start, stop)
        _shuffle(stream(seed, "rmat labels"), 1 << scale, ends.reshape(-1))
        yield ends


def _expander(comm: Comm, vertices: int, seed: int) -> Ends:
    for cycle in range(_EXPANDER_CYCLES):
        for start, stop in _share(comm, vertices):
            walk = (np.arange(start, stop + 1) % vertices).astype(np.uint32)
            _shuffle(stream(seed, "expander", cycle), vertices, walk)
            yield np.column_stack((walk[:-1], walk[1:]))


def _geometric(comm: Comm, vertices: int, seed: int) -> Ends:
    """Points are numbered by horizontal strip, then from left to right, so edges stay near."""
    radius = 0.55 * math.sqrt(math.log(vertices) / vertices)
    strips = int(1 / radius) if radius else 1
    counts = np.zeros(strips, np.int64)
    for start, stop in _share(comm, vertices):
        heights = uniforms(stream(seed, "rgg strip"), np.arange(start, stop))
        counts += np.bincount((heights * strips).astype(np.int64), minlength=strips)
    starts = np.append(starts_of(comm.sum(counts)), vertices)

    def points(strip: int) -> Array:
        numbers = np.arange(starts[strip], starts[strip + 1])
        across = np.sort(uniforms(stream(seed, "rgg x"), numbers))
        return np.column_stack((across, (strip + uniforms(stream(seed, "rgg y"), numbers)) / strips))

    own, batch, size = Blocks.even(comm, strips), [], 0
    for strip in range(own.first, own.stop):
        batch.append(_near_pairs(points(strip), points(strip + 1), starts[strip], radius))
        size += len(batch[-1])
        if size >= PIECE_EDGES or strip == own.stop - 1:
            yield np.concatenate(batch)
            batch, size = [], 0


def _near_pairs(strip: Array, above: Array, first: int, radius: float) -> Array:
    from scipy.spatial import KDTree

    pairs = KDTree(np.concatenate((strip, above))).query_pairs(radius, output_type="ndarray")
    return (pairs[pairs[:, 0] < len(strip)] + first).astype(np.uint32)


@kernel
def _rmat_ends(key: Scalar, scale: int, start: int, stop: int) -> Array:
    """A draw gives four levels. The inner loops run over edges, so that they use vector instructions."""
    ends = np.empty((stop - start, 2), np.uint32)
    # Lane l has level 4g + l of the tail in bit g, and of the head in bit 8 + g.
    lanes = np.empty(_RMAT_RUN, np.uint64)
    for first in range(start, stop, _RMAT_RUN):
        count = min(_RMAT_RUN, stop - first)
        for i in range(count):
            lanes[i] = 0
        for group in range((scale + 3) // 4):
            for i in range(count):
                chances = draw(key, (first + i) * 32 + 4 * group)
                tail = _at_least(chances, _RMAT_AB)
                head = _at_least(chances, _RMAT_A) ^ tail ^ _at_least(chances, _RMAT_ABC)
                lanes[i] |= (tail >> np.uint64(8) | head) >> np.uint64(7 - group)
        for i in range(count):
            levels = _in_order(signed(lanes[i]))
            ends[np.uint64(first - start + i), 0] = levels & ((1 << scale) - 1)
            ends[np.uint64(first - start + i), 1] = (levels >> 32) & ((1 << scale) - 1)
    return ends


@inline
def _at_least(chances: Scalar, threshold: int) -> Scalar:
    """The top bit of each 16-bit lane that reaches the threshold, which must be over a half."""
    tops = np.uint64(_EACH_LANE) << np.uint64(15)
    return ((chances & ~tops) + np.uint64(_EACH_LANE * (65536 - threshold))) & chances & tops


@inline
def _in_order(lanes: int) -> int:
    """The tail's 32 levels below the head's."""
    levels = 0
    for lane in range(4):
        bits = (lanes >> (16 * lane)) & 0xFFFF
        bits = (bits | bits << 24) & 0x000000FF000000FF
        bits = (bits | bits << 12) & 0x000F000F000F000F
        bits = (bits | bits << 6) & 0x0303030303030303
        levels |= ((bits | bits << 3) & 0x1111111111111111) << lane
    return levels


@borrowing
def _feistel(turns: Array, low_bits: int, item: int) -> int:
    low, high = item & ((1 << low_bits) - 1), item >> low_bits
    for turn in range(2):
        high ^= signed(turns[2 * turn, np.uint64(low)])
        low ^= signed(turns[2 * turn + 1, np.uint64(high)])
    return high << low_bits | low


@kernel
def _shuffle(key: Scalar, total: int, items: Array) -> None:
    """Apply a random permutation of range(total), whose tables have the square root of that length."""
    bits = 0
    while 1 << bits < total:
        bits += 1
    low_bits, high_bits = bits // 2, bits - bits // 2
    turns = np.empty((4, 1 << high_bits), np.uint16)
    for turn in range(4):
        mask = (1 << (low_bits if turn % 2 else high_bits)) - 1
        for half in range(1 << high_bits):
            turns[turn, half] = signed(draw(key, 4 * half + turn)) & mask
    for i in range(len(items)):
        items[i] = _feistel(turns, low_bits, signed(items[i]))
    for i in range(len(items)):
        while items[i] >= total:
            items[i] = _feistel(turns, low_bits, signed(items[i]))

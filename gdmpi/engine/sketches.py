"""HyperLogLog sketches of the ball around each vertex, grown a hop a round (HADI, in the form of HyperANF).

A sketch is one cache line of registers. Only sketches that changed are merged, or sent to other ranks.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gdmpi.arrays import Array, Scalar, starts_of
from gdmpi.bits import lowest_one
from gdmpi.engine.frontier import ONE, ZERO
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import draw
from gdmpi.jit import inline, intrinsic, kernel

REGISTERS = 64
_HIGHEST_VALUE = 31
# With more than this share of the slots changed, visiting every vertex beats listing their neighbours.
_DENSE_SHARE = 1 / 8


def _estimator(unit: int) -> Array:
    """By the number of empty registers: the numerator of Ertl's estimator, and their term below it."""
    table = np.zeros((REGISTERS + 1, 2))
    table[REGISTERS, 1] = 1
    for empty in range(REGISTERS):
        share = empty / REGISTERS
        sigma = share + sum(share ** (2**k) * 2 ** (k - 1) for k in range(1, 20))
        # With so few registers the estimate runs high: by 0.5 / m for tiny sets, and 1.08 / m for large ones.
        bias = 1 + (1.08 - 0.58 * share) / REGISTERS
        table[empty] = unit * REGISTERS**2 / (2 * math.log(2) * bias), REGISTERS * sigma
    return table


def aligned_sketches(count: int) -> Array:
    """Each fills one cache line, where NumPy's own alignment would spread it over two."""
    room = np.empty((count + 1) * REGISTERS, np.uint8)
    return room[-room.ctypes.data % REGISTERS :][: count * REGISTERS].reshape(count, REGISTERS)


class Sketches:
    """Sizes are whole numbers of 1 / `unit`, so that their sums do not depend on the ranks."""

    def __init__(self, graph: BlockGraph) -> None:
        self.graph = graph
        self.unit = max(min(2**16, 2**60 // graph.vertices**2), 1)
        self._estimator = _estimator(self.unit)
        self._sketch = aligned_sketches(graph.slots)
        self._grown = aligned_sketches(graph.owned + 1)
        self._size = np.empty(graph.owned, np.int64)
        self._changed = np.zeros(graph.slots, np.bool_)
        self._listed = np.zeros(graph.slots, np.bool_)
        self._lists = np.empty((2, graph.owned + 1), np.uint32)
        self._everyone = np.arange(graph.owned, dtype=np.uint32)
        self._border = np.unique(graph.halo.exports).astype(np.uint32)
        ghost_slots = np.arange(graph.owned, graph.slots, dtype=np.uint32)
        self._slot_abroad, counts = graph.comm.exchange(ghost_slots, np.diff(graph.halo.ghost_starts))
        self._export_starts = starts_of(counts)

    def growth(self, key: np.uint64, part: int, parts: int) -> Iterator[int]:
        """Yield what each round adds to the sizes of all balls, until no sketch changes. Collective.

        The key deals the vertices into parts, and only those of one part are counted.
        """
        graph, (fresh, visits) = self.graph, self._lists
        # A ball follows the arcs forwards, so a change spreads along them backwards.
        rows, back = (graph.offsets, graph.neighbors), graph.facing(backward=True)
        self._sketch.fill(0)
        self._size.fill(0)
        self._changed.fill(False)
        state = (self._grown, self._estimator, self._sketch, self._size, self._changed)
        count = _seed(key, part, parts, graph.blocks.first, graph.owned, self._grown, fresh)
        _commit(fresh[:count], *state)
        while True:
            ghosts = self._share_changes()
            todo = self._everyone
            if count < _DENSE_SHARE * graph.slots:
                border = self._border if len(ghosts) else self._border[:0]
                listed = _list_neighbours(
                    back.offsets, back.neighbors, fresh[:count], border, self._listed, visits
                )
                todo = visits[:listed]
            before = fresh[:count].copy()
            count = _merge_neighbours(*rows, todo, self._sketch, self._changed, self._grown, fresh)
            self._changed[before] = self._changed[ghosts] = False
            changes, gain = graph.comm.sum(np.array([count, _commit(fresh[:count], *state)])).tolist()
            if changes == 0:
                return
            yield gain

    def _share_changes(self) -> Array:
        """Send the changed sketches to the ranks that copy them; return the ghosts that changed."""
        comm, exports = self.graph.comm, self.graph.halo.exports
        leaving = np.flatnonzero(self._changed.take(exports))
        counts = np.diff(np.searchsorted(leaving, self._export_starts))
        ghosts = comm.exchange(self._slot_abroad[leaving], counts)[0]
        arrivals = comm.exchange(self._sketch.take(exports[leaving], axis=0), counts)[0]
        self._sketch[ghosts], self._changed[ghosts] = arrivals, True
        return ghosts


def _raise_row(typing_context: Any, target: Any, row: Any, source: Any, source_row: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        line, places = ir.VectorType(ir.IntType(8), REGISTERS), []
        for at in (0, 2):
            data = context.make_array(signature.args[at])(context, builder, arguments[at]).data
            index = context.cast(builder, arguments[at + 1], signature.args[at + 1], types.intp)
            places.append(builder.gep(builder.bitcast(data, line.as_pointer()), [index]))
        old, offered = (builder.load(place, align=1) for place in places)
        higher = builder.icmp_unsigned(">", offered, old)
        builder.store(builder.select(higher, offered, old), places[0], align=1)
        bits = ir.IntType(REGISTERS)
        return builder.icmp_unsigned("!=", builder.bitcast(higher, bits), bits(0))

    return types.boolean(target, row, source, source_row), generate


# Compiled as one vector operation, because numba makes scalar code of so short a loop.
@intrinsic(_raise_row)
def raise_row(target: Array, row: Scalar, source: Array, source_row: Scalar) -> bool:
    """Merge one sketch into another, and say whether that changed it."""
    grew = (source[source_row] > target[row]).any()
    target[row] = np.maximum(target[row], source[source_row])
    return bool(grew)


@inline
def _clear_row(sketches: Array, row: Scalar) -> None:
    for register in range(REGISTERS):
        sketches[row, register] = 0


@kernel
def _seed(key: Scalar, part: int, parts: int, first: int, owned: int, grown: Array, fresh: Array) -> int:
    """List the vertices of the part, each with a sketch of itself."""
    count = 0
    for vertex in range(owned):
        bits = draw(key, first + vertex)
        register = np.int64(bits >> np.uint64(32)) % (parts * REGISTERS) - part * REGISTERS
        if 0 <= register < REGISTERS:
            _clear_row(grown, count)
            grown[count, register] = 1 + lowest_one(bits | ONE << np.uint64(_HIGHEST_VALUE - 1))
            fresh[count] = vertex
            count += 1
    return count


@kernel
def _list_neighbours(
    offsets: Array, neighbors: Array, fresh: Array, border: Array, listed: Array, visits: Array
) -> int:
    """List the border and the owned neighbours of the fresh vertices, once each."""
    owned, count = len(offsets) - 1, len(border)
    for i in range(count):
        visits[i], listed[border[i]] = border[i], True
    for vertex in fresh:
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            slot = neighbors[entry]
            if slot < owned and not listed[slot]:
                visits[count], listed[slot] = slot, True
                count += 1
    for i in range(count):
        listed[visits[i]] = False
    return count


@kernel
def _merge_neighbours(
    offsets: Array, neighbors: Array, todo: Array, sketch: Array, changed: Array, grown: Array, fresh: Array
) -> Scalar:
    """List the vertices whose sketches grow, each with its new sketch in `grown`."""
    count = ZERO
    for vertex in todo:
        _clear_row(grown, count)
        raise_row(grown, count, sketch, vertex)
        grew = False
        for entry in range(np.uint64(offsets[vertex]), np.uint64(offsets[np.uint64(vertex) + ONE])):
            # Merging an unchanged vertex's own sketch does nothing, and costs less than a branch.
            slot = neighbors[entry]
            grew |= raise_row(grown, count, sketch, slot if changed[slot] else vertex)
        fresh[count] = vertex
        count += np.uint64(grew)
    return np.int64(count)


@kernel
def _commit(fresh: Array, grown: Array, estimator: Array, sketch: Array, size: Array, changed: Array) -> int:
    """Store the new sketches; return what they add to the sizes."""
    gain = 0
    for i in range(len(fresh)):
        vertex = fresh[i]
        raise_row(sketch, vertex, grown, i)
        changed[vertex] = True
        # One sum holds both the powers of two and, above them, the number of empty registers.
        total = ZERO
        for register in range(np.uint64(grown.shape[1])):
            value = np.uint64(grown[i, register])
            total += ONE << (np.uint64(_HIGHEST_VALUE) - value if value else np.uint64(40))
        empty, powers = total >> np.uint64(40), np.int64(total & np.uint64(2**40 - 1))
        estimate = estimator[empty, 0] / (estimator[empty, 1] + powers * 2.0**-_HIGHEST_VALUE)
        gain += np.int64(estimate) - size[vertex]
        size[vertex] = np.int64(estimate)
    return gain

"""Lengths whose sums do not depend on the order of adding, so that every method agrees to the bit.

Float weights become whole multiples of one power of two, as fine as the longest distance allows in 64 bits.
"""

import math
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gdmpi.arrays import Array, unreached
from gdmpi.engine.search import highest
from gdmpi.engine.sums import Span, Sums
from gdmpi.engine.sweeper import Sweep, sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms

_BITS = 60
# Smaller graphs are searched in an instant by any method, so they keep their floats.
_FEW_VERTICES = 1024
# Every weight keeps some bits, or else none is rounded. The more edges, the shorter the shortest is likely
# to be, and the more speed matters: each doubling of the vertices gives up two bits, down to this many.
_LEAST_KEPT_BITS = 24
# So many vertices are tried in the search for a large component.
_HUB_TRIES = 4


class Lengths(NamedTuple):
    graph: BlockGraph  # the one to search, whose distances count in `unit`s
    unit: float  # a float only if the user's distances are floats that were rounded
    span: Span  # of its positive distances
    hub: int  # a vertex that is likely to be in the largest component
    is_joined: bool  # whether every vertex reaches every other

    @property
    def are_floats(self) -> bool:
        return isinstance(self.unit, float) or self.graph.distance_type.kind == "f"

    def sums(self, lanes: int, shares: Array | None = None) -> Sums:
        return Sums(lanes, self.graph.distance_type, self.graph.weighted, self.span, shares)


_twins: WeakKeyDictionary[BlockGraph, dict[float, BlockGraph]] = WeakKeyDictionary()


def lengths_of(graph: BlockGraph) -> Lengths:
    """It sweeps from a hub, which also shows the engine how deep the graph is. Collective."""
    comm, kind = graph.comm, graph.distance_type
    sweeper(graph).begin()
    sweeps, joined = _from_hub(graph)
    hub = sweeps[0].source
    is_joined = not comm.any(not joined.all())
    if graph.weights is None:
        return Lengths(graph, 1, Span(1, max(graph.vertices - 1, 1)), hub, is_joined)

    # A path leaves a vertex at most once, and may cross the hub's component by way of the hub.
    outside = np.flatnonzero(~joined & (graph.degrees() > 0))
    starts = graph.offsets[:-1][graph.degrees() > 0]
    heaviest = np.zeros(graph.owned)
    heaviest[graph.degrees() > 0] = np.maximum.reduceat(graph.weights, starts) if len(starts) else 0
    around = sum(comm.max(float(sweeps[i].distance[joined].max(initial=0))) for i in (0, -1))
    # One more arc leads out of that component. Counting by powers of two is the same on any ranks.
    leaving = comm.max(heaviest[joined].max(initial=0)) if graph.directed and not is_joined else 0
    longest = around + leaving + _sum_above(graph, heaviest[outside])
    shortest = comm.min(graph.weights[graph.weights > 0].min(initial=unreached(kind)))
    if shortest == unreached(kind):
        return Lengths(graph, 1, Span(1, 1), hub, is_joined)
    longest = max(min(longest * (1 + 2.0**-20), 1e308), shortest)

    unit = math.ldexp(1, math.frexp(longest)[1] - _BITS)
    kept_bits = max(_BITS - 2 * math.log2(graph.vertices), _LEAST_KEPT_BITS)
    if (
        kind.kind != "f"
        or graph.vertices <= _FEW_VERTICES
        or not 2.0**-1000 < unit <= shortest / 2**kept_bits
    ):
        return Lengths(graph, 1, Span(shortest, longest), hub, is_joined)
    twins = _twins.setdefault(graph, {})
    if unit not in twins:
        twins[unit] = _rounded(graph, unit)
    return Lengths(twins[unit], unit, Span(round(shortest / unit), 2**_BITS), hub, is_joined)


def _from_hub(graph: BlockGraph) -> tuple[list[Sweep], Array]:
    """The sweeps from and to a vertex of a large strong component, and which owned vertices are in that."""
    directions, scores = [False, True][: 1 + graph.directed], graph.degrees()
    tried: list[tuple[int, list[Sweep], Array]] = []
    is_left = np.ones(graph.owned, np.bool_)
    while len(tried) < _HUB_TRIES:
        hub = highest(graph, np.arange(graph.owned), scores, 1)
        sweeps = sweeper(graph).sweep(hub * len(directions), backward=directions)
        joined = np.logical_and(*(sweeps[i].distance != unreached(sweeps[i].distance.dtype) for i in (0, -1)))
        is_left &= ~joined & (graph.degrees() > 0)
        size, left = graph.comm.sum(np.array([np.count_nonzero(joined), np.count_nonzero(is_left)])).tolist()
        tried.append((size, sweeps, joined))
        if left <= size:
            break
        # The greatest degree may lie in a small component, where a random vertex seldom does.
        scores = is_left + uniforms(stream("hub"), np.arange(graph.blocks.first, graph.blocks.stop))
    return max(tried, key=lambda found: found[0])[1:]


def _sum_above(graph: BlockGraph, values: Array) -> float:
    """At least the sum of all ranks' values, and at most twice as much."""
    offset = 1074  # of the least exponent that a float has
    counts = np.bincount(np.frexp(values[values > 0])[1] + offset, minlength=offset + 1024)
    with np.errstate(over="ignore"):
        return float(np.ldexp(graph.comm.sum(counts), np.arange(len(counts)) - offset).sum())


def _rounded(graph: BlockGraph, unit: float) -> BlockGraph:
    def whole(weights: Array | None) -> Array:
        assert weights is not None
        # An edge that is longer than every distance lies on no shortest path, and need not fit.
        return np.rint(np.minimum(weights, unit * 2**_BITS) / unit).astype(np.int64)

    incoming = graph.incoming and graph.incoming._replace(weights=whole(graph.incoming.weights))
    return replace(graph, weights=whole(graph.weights), incoming=incoming)

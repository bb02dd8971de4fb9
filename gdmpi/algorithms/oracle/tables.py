"""All distances in the quotient, as a table for each component that is worth one and leaves space linear."""

import math

import numpy as np

from gdmpi.algorithms.components import Components
from gdmpi.algorithms.oracle.index import NO_TABLE
from gdmpi.algorithms.oracle.landmarks import narrowest
from gdmpi.algorithms.quotient.budget import can_gather
from gdmpi.algorithms.quotient.edges import QuotientEdges
from gdmpi.algorithms.quotient.gathered import GatheredQuotient, gather_quotient
from gdmpi.arrays import Array, starts_of
from gdmpi.engine.serial import Room, search
from gdmpi.graph.grouping import Grouping
from gdmpi.jit import kernel

# The tables get what the other datasets leave of this size, or a few pages if that is more.
_FILE_BYTES_PER_VERTEX = 98
_LEAST_BYTES = 1 << 12
_LABEL_BYTES, _CLUSTER_BYTES = 8, 16


def quotient_tables(
    components: Components, by_vertex: dict[str, Array]
) -> tuple[dict[str, Array], list[str]]:
    """The datasets by cluster and by entry, and any notes. Each rank fills its clusters' rows. Collective."""
    decomposition = components.decomposition
    clusters, comm, edges = decomposition.clusters, decomposition.graph.comm, decomposition.edges
    landmarks = by_vertex["landmarks"]
    groups = Grouping(clusters, components.leader.astype(np.uint32))
    width = groups.sum(np.ones(clusters.count, np.bool_))[groups.index]
    # Where every vertex is a landmark the answers are exact already, and one cluster needs no table.
    wanted = (width > 1) & (components.size > landmarks.shape[1])
    entry_bytes = landmarks.itemsize * (1 if decomposition.graph.weighted else 2)
    spent = _LABEL_BYTES + sum(array.itemsize * math.prod(array.shape[1:]) for array in by_vertex.values())
    room = (_FILE_BYTES_PER_VERTEX - spent) * decomposition.graph.vertices - _CLUSTER_BYTES * clusters.total
    tabled = _affordable(components, wanted, width, max(room, _LEAST_BYTES) // entry_bytes)
    used = tabled[edges.pairs[:, 0] - clusters.first]
    if not can_gather(comm, comm.sum(int(tabled.sum())), comm.sum(int(used.sum()))):
        tabled[:] = used[:] = False
    quotient = comm.broadcast(
        gather_quotient(clusters, QuotientEdges(edges.pairs[used], edges.weights[used]))
    )

    members = np.argsort(quotient.leaders, kind="stable")
    table_start = np.searchsorted(quotient.leaders[members], quotient.leaders)
    sources = np.flatnonzero(clusters.holds(quotient.clusters))
    row_starts = starts_of(width[tabled])
    row, column = np.full(clusters.count, NO_TABLE), np.zeros(clusters.count, np.int32)
    row[tabled] = comm.starts(row_starts[-1])[comm.rank] + row_starts[:-1]
    column[tabled] = (np.argsort(members) - table_start)[sources]
    datasets = {"clusters/component": components.leader.astype(np.int32), "clusters/row": row}
    datasets["clusters/column"] = column
    measures = {"tables/lengths": quotient.weights}
    if not decomposition.graph.weighted:
        measures["tables/hops"] = np.ones_like(quotient.weights)
    for name, weights in measures.items():
        entries = _rows(quotient, weights, sources, members, table_start[sources], row_starts)
        datasets[name] = narrowest(entries, comm.max(entries.max(initial=0)))
    dropped = comm.sum(int(np.count_nonzero(wanted & ~tabled & components.is_leader)))
    note = (
        f"{dropped:,} of the components had too many clusters for a table within linear space "
        "and GDMPI_QUOTIENT_BYTES; landmarks bound the distances between their clusters"
    )
    return datasets, [note] if dropped else []


def _affordable(components: Components, wanted: Array, width: Array, entries: int) -> Array:
    """Drop the tables that cost the most for each vertex of their component, until the rest fit."""
    graph = components.decomposition.graph
    cost, tabled = width**2 / components.size, wanted.copy()
    while graph.comm.sum(int(width[tabled].sum())) > entries:
        tabled &= cost < 0.8 * graph.comm.max(cost[tabled].max(initial=0))
    return tabled


def _rows(
    quotient: GatheredQuotient, weights: Array, sources: Array, members: Array, firsts: Array, starts: Array
) -> Array:
    entries, room = np.empty(starts[-1], weights.dtype), Room.make(len(members), weights.dtype)
    _fill_rows(quotient.offsets, quotient.neighbors, weights, sources, members, firsts, starts, room, entries)
    return entries


@kernel
def _fill_rows(
    offsets: Array,
    neighbors: Array,
    weights: Array,
    sources: Array,
    members: Array,
    firsts: Array,
    starts: Array,
    room: Room,
    entries: Array,
) -> None:
    """Source i's component is listed in `members` from `firsts[i]`, and its row begins at `starts[i]`."""
    for i in range(len(sources)):
        search(offsets, neighbors, weights, room, sources[i], room.infinite, None)
        for column in range(starts[i + 1] - starts[i]):
            entries[starts[i] + column] = room.distance[members[firsts[i] + column]]

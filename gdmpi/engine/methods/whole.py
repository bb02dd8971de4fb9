"""Searching a whole copy on every rank, so that a search takes no rounds."""

import math

from gdmpi.arrays import Array, Distance
from gdmpi.engine.copies import WholeCopy
from gdmpi.engine.dealing import deal
from gdmpi.engine.delta_stepping import weighted_distances
from gdmpi.engine.lone_sweeps import lone_sweeps
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import End, Found, Lanes, Pass
from gdmpi.engine.regions import lay_out
from gdmpi.engine.search import own_farthest
from gdmpi.engine.site import GATHERED_SEARCH
from gdmpi.graph.csr import BlockGraph

# What a search costs once short rows have been packed.
_PACKED_SEARCH = 0.85
# A lone rank needs no copy, so one that only packs its rows must also repay the memory, by this factor.
_FOR_THE_MEMORY = 5


class OnWholeCopy(Method):
    """The copy is arranged for speed where that is possible, and is otherwise the site's plain one."""

    name = "whole"
    _copy: WholeCopy | None = None

    def needs(self, job: Pass) -> dict[str, int]:
        site, graph = self.site, self.site.graph
        searches = {"searches": graph.vertices * site.threads * (32 if graph.weighted else 8)}
        return searches | ({"arranged copy": self._arranged_bytes} if self._is_arranged else site.whole_needs)

    def cost(self, job: Pass) -> Cost:
        site, lanes, graph = self.site, len(job.lanes), self.site.graph
        making, search = site.whole_making, 1.0
        if self._is_arranged:
            making = site.copying(self._arranged_bytes)
            making *= _FOR_THE_MEMORY if graph.comm.size == 1 and not site.is_scattered else 1
            search = GATHERED_SEARCH if site.is_scattered else _PACKED_SEARCH
        running = math.ceil(lanes / site.workers) * search + site.sending(0, rounds=3)
        if job.sums is None and graph.comm.size > 1:
            # Rows lie first where they are found, and then with the owners of their vertices.
            row = graph.vertices * job.kind.itemsize
            running += site.getting(math.ceil(lanes / graph.comm.size) * row) + site.sending(
                lanes * row / site.holders
            )
        return Cost(0 if self._copy else making, running)

    def run(self, job: Pass) -> Found | None:
        site = self.site
        if self._copy is None and self._is_arranged:
            layout = lay_out(site.graph, site.clusters, 1) if site.clusters and site.is_scattered else None
            self._copy = WholeCopy(site.graph, layout, site.packed_bytes is not None)
        self._copy = self._copy or site.whole
        return search_plainly(site.graph, self._copy, job)

    @property
    def _is_arranged(self) -> bool:
        if self._copy:
            return not (self.site.has_whole and self._copy is self.site.whole)
        return self.site.is_scattered or self.site.packed_bytes is not None

    @property
    def _arranged_bytes(self) -> int:
        site = self.site
        return (site.packed_bytes or site.row_bytes) + 4 * site.graph.vertices * site.is_scattered


def search_plainly(graph: BlockGraph, copy: WholeCopy, job: Pass) -> Found:
    """One search after another, on each rank and thread."""

    def search(lanes: Lanes, backward: bool, watched: Array | None, table: Array) -> list[End]:
        if not graph.weighted:
            return lone_sweeps(copy.place.adjacency(backward), lanes, watched, copy.names, table, job.within)
        side = copy.place.graph.facing(backward)
        return [
            _by_weight(side, lanes[lane], job.within, row, watched, copy.names)
            for lane, row in enumerate(table)
        ]

    return deal(graph, copy, job, search)


def _by_weight(
    graph: BlockGraph,
    sources: Array,
    within: Distance | None,
    row: Array,
    watched: Array | None,
    names: Array,
) -> End:
    distance = weighted_distances(graph, sources, within, room=row if watched is None else None)
    if watched is not None:
        row[:] = distance[watched]
    eccentricity, farthest = own_farthest(graph, distance)
    if len(names) and eccentricity >= 0:
        farthest = int(names[distance == eccentricity].min())
    return eccentricity, farthest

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
from gdmpi.graph.csr import BlockGraph


class OnWholeCopy(Method):
    name = "whole"
    _copy: WholeCopy | None = None

    @property
    def _is_plain(self) -> bool:
        if self._copy:
            return self._copy is vars(self.site).get("whole")
        return not (self.site.packs or self.site.is_scattered)

    def needs(self, job: Pass) -> dict[str, int]:
        site, graph = self.site, self.site.graph
        searches = {"searches": graph.vertices * site.threads * (32 if graph.weighted else 8)}
        if self._is_plain:
            return site.whole_needs | searches
        return {
            "arranged copy": site.row_bytes(site.packs) + 4 * graph.vertices * site.is_scattered
        } | searches

    def cost(self, job: Pass) -> Cost:
        site, lanes, graph = self.site, len(job.lanes), self.site.graph
        search = 0.5 if site.is_scattered else 0.75 if site.packs else 1
        making = site.sending(site.row_bytes(site.packs)) / 3
        if graph.comm.size == 1 and not site.is_scattered:
            making = 4
        running = math.ceil(lanes / site.workers) * search + site.sending(
            lanes * graph.vertices / graph.comm.size
        )
        return Cost(0 if self._copy else making, running)

    def run(self, job: Pass) -> Found | None:
        site, graph = self.site, self.site.graph
        if self._copy is None:
            layout = lay_out(graph, site.clusters, 1) if site.clusters and site.is_scattered else None
            self._copy = site.whole if self._is_plain else WholeCopy(graph, layout, site.packs)
        return search_plainly(graph, self._copy, job)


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
    distance = weighted_distances(graph, sources, within)
    row[:] = distance if watched is None else distance[watched]
    eccentricity, farthest = own_farthest(graph, distance)
    if len(names) and eccentricity >= 0:
        farthest = int(names[distance == eccentricity].min())
    return eccentricity, farthest

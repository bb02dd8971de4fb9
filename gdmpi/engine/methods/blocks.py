"""Searching the graph where it lies. It needs no memory, so it serves when nothing else fits."""

import math
from functools import cached_property

import numpy as np

from gdmpi.arrays import Array, unreached
from gdmpi.engine.copies import RegionalCopy
from gdmpi.engine.delta_stepping import weighted_distances
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.methods.whole import search_plainly
from gdmpi.engine.passes import End, Found, Pass
from gdmpi.engine.places import Place
from gdmpi.engine.search import overall_farthest, own_farthest
from gdmpi.engine.spread_sweeps import spread_sweeps
from gdmpi.graph.csr import BlockGraph

# Each lane of a spread search has arrays as long as the block.
_SPREAD_LANES = 8


class InBlocks(Method):
    name = "blocks"

    def cost(self, job: Pass) -> Cost:
        site, lanes, ranks = self.site, len(job.lanes), self.site.graph.comm.size
        if ranks == 1:
            return Cost(0, math.ceil(lanes / site.workers))
        if job.within is not None:
            return Cost(0, 0)
        rounds = min(2 * site.depth, 300 + 10 * site.cuts.blocks * site.depth)
        idling = ranks**0.8 if site.is_deep else 1.2
        return Cost(
            0, lanes / ranks * idling + site.sending(0, rounds * (lanes if site.graph.weighted else 1))
        )

    def run(self, job: Pass) -> Found | None:
        graph = self.site.graph
        if graph.comm.size == 1:
            return search_plainly(graph, self.site.whole, job)
        return search_together(graph, self.place, None, job)

    @cached_property
    def place(self) -> Place:
        return Place.compressed(self.site.graph)


def search_together(graph: BlockGraph, place: Place, copy: RegionalCopy | None, job: Pass) -> Found:
    """All ranks work on every search, in the graph's own blocks or in the copy."""
    distances: list[Array] = []
    ends: list[End] = []
    for run, backward in job.runs(slice(0, len(job.lanes)), 1 if graph.weighted else _SPREAD_LANES):
        lanes = [copy.slots_of(sources) if copy else sources for sources in job.lanes.part(run).each()]
        if graph.weighted:
            table = weighted_distances(place.graph.facing(backward), lanes[0], job.within)[None]
        else:
            table = np.full((len(lanes), place.graph.slots), unreached(job.kind))
            spread_sweeps(place.graph, place.adjacency(backward), lanes, table, job.within)
        if job.sums is not None:
            job.sums.add(run, np.ascontiguousarray(table[:, : place.graph.owned]))
            continue
        for row in table[:, : place.graph.owned]:
            distance = copy.restored(row) if copy else row
            ends.append(own_farthest(graph, distance))
            distances.append(distance if job.only is None else distance[job.only])
    return Found(distances, overall_farthest(graph, ends))

"""Searching the graph where it lies. It needs no memory, so it serves when nothing else fits."""

import math
from functools import cached_property

import numpy as np

from gdmpi.engine.copies import WholeCopy
from gdmpi.engine.method import Cost
from gdmpi.engine.methods.whole import search_plainly
from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.places import Place
from gdmpi.engine.site import Site
from gdmpi.engine.together import Together

# The least seen on roads. Hoping for it risks nothing here, since a pass that does worse is overtaken.
_LEAST_LOSS = 0.2


class InBlocks(Together):
    name = "blocks"

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        if not site.graph.is_interleaved:
            self._first_loss = _LEAST_LOSS

    def cost(self, job: Pass) -> Cost:
        if self.site.graph.blocks.is_shared:
            return Cost(0, self.running(job))
        return Cost(0, math.ceil(len(job.lanes) / self.site.threads))

    def run(self, job: Pass) -> Found | None:
        graph = self.site.graph
        if graph.blocks.is_shared:
            return self.search(job, self._place)
        if graph.comm.size == 1:
            return search_plainly(graph, self.site.whole, job)
        found = Found(np.empty((len(job.lanes), 0), job.kind), [])
        with graph.comm.agreeing():
            if graph.owned:
                found = search_plainly(self._itself.place.graph, self._itself, job)
        return Found(found.distances, graph.comm.broadcast(found.ends))

    @cached_property
    def _place(self) -> Place:
        return Place.compressed(self.site.graph)

    @cached_property
    def _itself(self) -> WholeCopy:
        return WholeCopy(self.site.graph.alone(), None, packed=False)

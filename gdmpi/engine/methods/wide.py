"""Searches by hops that share their levels, in the graph's own blocks."""

import math

import numpy as np

from gdmpi.arrays import unreached
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import End, Found, Pass
from gdmpi.engine.search import overall_farthest
from gdmpi.engine.wide_sweeps import WIDE_LANES, wide_sweeps
from gdmpi.parallel.threads import shares, side_by_side


class Wide(Method):
    name = "wide"

    def suits(self, job: Pass) -> bool:
        return not self.site.graph.weighted and job.within is None and job.sums is None

    def cost(self, job: Pass) -> Cost:
        site, lanes = self.site, len(job.lanes)
        return Cost(0, site.work(lanes) / site.workers if site.work(lanes) < lanes else math.inf)

    def run(self, job: Pass) -> Found | None:
        graph = self.site.graph
        table = np.empty((len(job.lanes), graph.owned if job.only is None else len(job.only)), np.int16)

        def sweep(lanes: slice) -> list[End | None]:
            ends: list[End | None] = []
            for run, backward in job.runs(lanes, WIDE_LANES):
                sources = job.lanes.part(run).each()
                ends += wide_sweeps(graph.facing(backward), sources, job.only, table[run]) or [None]
            return ends

        # Narrower words cost nearly as much, so threads get at least half a word each.
        threads = min(self.site.threads, max(2 * len(table) // WIDE_LANES, 1)) if graph.comm.size == 1 else 1
        ends = [end for part in side_by_side(sweep, shares(len(table), threads)) for end in part]
        if None in ends:
            return None
        if job.kind != table.dtype:
            table = np.where(table == unreached(table.dtype), unreached(job.kind), table)
        return Found(table, overall_farthest(graph, [end for end in ends if end]))

"""Searches by hops that share their levels, in the graph's own blocks."""

import math

import numpy as np

from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import End, Found, Pass
from gdmpi.engine.search import overall_farthest
from gdmpi.engine.wide_sweeps import WIDE_LANES, wide_sweeps
from gdmpi.parallel.threads import shares, side_by_side

# Past this many levels the searches share too little, and a round for each level costs too much.
_MOST_LEVELS = 254


class Wide(Method):
    name = "wide"

    def suits(self, job: Pass) -> bool:
        return not self.site.graph.weighted and job.within is None

    def cost(self, job: Pass) -> Cost:
        site, lanes = self.site, len(job.lanes)
        return Cost(
            0, site.work(lanes) / max(site.holders, site.threads) if site.work(lanes) < lanes else math.inf
        )

    def run(self, job: Pass) -> Found | None:
        graph, count = self.site.graph, len(job.lanes)
        columns = graph.owned if job.only is None else len(job.only)
        table = np.empty((count if job.sums is None else 0, columns), job.kind)
        # What has been summed cannot be taken back, so those searches go on to any depth.
        most_levels = _MOST_LEVELS if job.sums is None else graph.vertices + 1

        def sweep(lanes: slice) -> list[End | None]:
            ends: list[End | None] = []
            for run, backward in job.runs(lanes, WIDE_LANES):
                sources = job.lanes.part(run).each()
                rows = table[run] if job.sums is None else np.empty((len(sources), columns), job.kind)
                ends += wide_sweeps(graph.facing(backward), sources, job.only, rows, most_levels) or [None]
                if job.sums is not None:
                    job.sums.add(run, rows)
            return ends

        # Narrower words cost nearly as much, so threads get at least half a word each.
        threads = min(self.site.threads, max(2 * count // WIDE_LANES, 1)) if graph.comm.size == 1 else 1
        ends = [end for part in side_by_side(sweep, shares(count, threads)) for end in part]
        if None in ends:
            return None
        return Found(table, overall_farthest(graph, [end for end in ends if end]) if job.wants_ends else [])

"""Only the sums of searches by hops: each thread takes 512 at a time, on a whole copy."""

import math

import numpy as np

from gdmpi.engine.dealing import everyones_lanes
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.site import Site
from gdmpi.engine.sums import Sums
from gdmpi.engine.vectors import WORDS
from gdmpi.engine.wide_counts import WIDEST, Bits, count_levels
from gdmpi.parallel.threads import shares, side_by_side

# A level costs about this many plain sweeps, as measured on social networks and meshes.
_LEVEL_COST = 2


class Counting(Method):
    name = "counting"

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._idle: list[Bits] = []

    def suits(self, job: Pass) -> bool:
        return job.single and isinstance(job.sums, Sums) and not self.site.graph.weighted

    def needs(self, job: Pass) -> dict[str, int]:
        site = self.site
        return {**site.whole_needs, "bits": (16 * WORDS + 8) * site.graph.vertices * site.threads}

    def cost(self, job: Pass) -> Cost:
        """A vertex takes part in as many levels as the graph has, or as there are lanes if that is fewer."""
        site, own = self.site, math.ceil(len(job.lanes) / self.site.workers)
        blocks, levels = math.ceil(own / WIDEST), site.levels or WIDEST
        return Cost(site.whole_making, _LEVEL_COST * min(blocks * levels, own))

    def run(self, job: Pass) -> Found | None:
        graph, copy, sums = self.site.graph, self.site.whole, job.sums
        assert isinstance(sums, Sums)
        comm, sources = graph.comm, everyones_lanes(graph, copy, job)[0].slots.astype(np.int64)
        whole, workers = copy.place.graph.facing(bool(job.backward[0])), self.site.workers
        # Neighboring sources cost alike, so the ranks take the blocks in turn.
        blocks = shares(len(sources), math.ceil(len(sources) / WIDEST / workers) * workers)
        own = [lanes for lanes in blocks[comm.rank :: comm.size] if lanes.stop > lanes.start]
        waiting = iter(own)

        def work(bits: Bits) -> Bits:
            for lanes in waiting:
                for level, counts in count_levels(whole, sources[lanes], bits):
                    sums.add_levels(lanes, counts, level)
            return bits

        with comm.agreeing():
            # A run that is interrupted leaves bits behind, so it hands nothing back.
            rooms, self._idle = self._idle, []
            rooms += [Bits.make(graph.vertices) for _ in range(min(comm.threads, len(own)) - len(rooms))]
            self._idle = side_by_side(work, rooms[: comm.threads])
        return Found([], [])

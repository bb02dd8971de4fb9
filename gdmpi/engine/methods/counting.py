"""Only the sums of searches by hops: each thread takes 512 at a time, on a whole copy."""

import math
import time

import numpy as np

from gdmpi.engine.dealing import everyones_lanes
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.site import Site
from gdmpi.engine.sums import Sums
from gdmpi.engine.vectors import WORDS
from gdmpi.engine.wide_counts import WIDEST, Bits, count_levels
from gdmpi.parallel.threads import shares, side_by_side

# A level costs about this many plain sweeps, and on a deep graph the second number if the sources lie apart.
_LEVEL_COST, _SCATTERED_LEVEL_COST = 2, 5
# With so many blocks to come, one may be spent on finding out what it costs.
_TRIAL_BLOCKS = 16


class Counting(Method):
    name = "counting"

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._idle: list[Bits] = []
        self._block_seconds: float | None = None  # of the latest full blocks

    def suits(self, job: Pass) -> bool:
        return job.single and isinstance(job.sums, Sums) and not self.site.graph.weighted

    def needs(self, job: Pass) -> dict[str, int]:
        site = self.site
        return {**site.whole_needs, "bits": (16 * WORDS + 8) * site.graph.vertices * site.threads}

    def cost(self, job: Pass) -> Cost:
        """A vertex takes part in as many levels as the graph has, or as there are lanes if that is fewer."""
        site, own = self.site, math.ceil(len(job.lanes) / self.site.workers)
        blocks, levels = math.ceil(own / WIDEST), site.levels or WIDEST
        visits, is_long = min(blocks * levels, own), job.coming >= _TRIAL_BLOCKS * WIDEST * site.workers
        if self._block_seconds is not None and not site.is_shallow:
            return Cost(0, blocks * self._block_seconds / site.pace)
        return Cost(
            site.whole_making, visits * (_LEVEL_COST if site.is_shallow or is_long else _SCATTERED_LEVEL_COST)
        )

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

        began = time.perf_counter()
        with comm.agreeing():
            # A run that is interrupted leaves bits behind, so it hands nothing back.
            rooms, self._idle = self._idle, []
            rooms += [Bits.make(graph.vertices) for _ in range(min(comm.threads, len(own)) - len(rooms))]
            self._idle = side_by_side(work, rooms[: comm.threads])
        if len(sources) >= WIDEST * workers and not self.site.is_shallow:
            self._block_seconds = comm.max(time.perf_counter() - began) * workers / len(blocks)
        return Found([], [])

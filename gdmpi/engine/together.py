"""Methods in which all ranks work on every search, in rounds. What those lose is measured as they run."""

import numpy as np

from gdmpi.arrays import Array, unreached
from gdmpi.engine.copies import RegionalCopy
from gdmpi.engine.delta_stepping import weighted_distances
from gdmpi.engine.method import Method
from gdmpi.engine.passes import End, Found, Pass
from gdmpi.engine.places import Place
from gdmpi.engine.search import overall_farthest, own_farthest
from gdmpi.engine.site import Site
from gdmpi.engine.spread_sweeps import spread_sweeps
from gdmpi.engine.stopwatch import Overtaken, Stopwatch, Times

# Each lane has arrays as long as the block. By weight, lanes that share their rounds gain nothing.
_LANES_AT_ONCE = 8


class Together(Method):
    # Until it has been timed, a search is taken to lose this much beside each unit of a rank's work.
    _first_loss = 0.6

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._lost_seconds = self._timed_lanes = 0.0

    def running(self, job: Pass, search: float = 1) -> float:
        """The pass's likely cost, if a search of these rows costs `search` on one core."""
        share = search / self.site.graph.comm.size
        lost = share * self._first_loss
        if self._timed_lanes:
            lost = self._lost_seconds / self._timed_lanes / self.site.pace
        return len(job.lanes) * (share + lost)

    def search(self, job: Pass, place: Place, copy: RegionalCopy | None = None, search: float = 1) -> Found:
        site, lanes = self.site, len(job.lanes)
        rivals = [rival._replace(share=rival.share / search) for rival in job.rivals]
        expected = lanes * site.graph.vertices if job.within is None else 0
        watch = Stopwatch(site.graph.comm, rivals, expected, is_steady=place.graph.is_interleaved)
        try:
            found = self._search(job, place, copy, watch)
        except Overtaken:
            self._note(times := watch.read(), times.reached / site.graph.vertices, search)
            raise
        self._note(watch.read(), lanes, search)
        return found

    def _note(self, times: Times, lanes: float, search: float) -> None:
        graph = self.site.graph
        self._lost_seconds += times.elapsed - times.busy / graph.comm.size
        self._timed_lanes += lanes
        self.site.note_pace(times.busy / search, times.reached / graph.vertices)

    def _search(self, job: Pass, place: Place, copy: RegionalCopy | None, watch: Stopwatch) -> Found:
        graph = self.site.graph
        distances: list[Array] = []
        ends: list[End] = []
        for run, backward in job.runs(slice(0, len(job.lanes)), 1 if graph.weighted else _LANES_AT_ONCE):
            lanes = [copy.slots_of(sources) if copy else sources for sources in job.lanes.part(run).each()]
            watch.pause()  # Any method must find room for the distances.
            if graph.weighted:
                table = weighted_distances(place.graph.facing(backward), lanes[0], job.within, watch)[None]
            else:
                table = np.full((len(lanes), place.graph.slots), unreached(job.kind))
                round_visits = int(self.site.sending(0, rounds=1) * graph.vertices)
                spread_sweeps(
                    place.graph, place.adjacency(backward), lanes, table, job.within, watch, round_visits
                )
            if job.sums is not None:
                watch.rivals = ()  # A rival would add these again.
                job.sums.add(run, np.ascontiguousarray(table[:, : place.graph.owned]))
                continue
            for row in table[:, : place.graph.owned]:
                # A view would keep the ghosts' distances alive too.
                distance = copy.restored(row) if copy else row.copy() if graph.is_interleaved else row
                ends.append(own_farthest(graph, distance))
                distances.append(distance if job.only is None else distance[job.only])
        return Found(distances, overall_farthest(graph, ends))

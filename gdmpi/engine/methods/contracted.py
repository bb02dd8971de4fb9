"""Many searches of a deep graph: contract a whole copy once, and then scan it for 32 sources at a time."""

import math
import threading
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, unreached
from gdmpi.engine import scans, serial
from gdmpi.engine.contraction import Hierarchy, contract, longest_path
from gdmpi.engine.dealing import deal, everyones_lanes
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import End, Found, Lanes, Pass
from gdmpi.engine.scan_readers import ScanSums, fill_table
from gdmpi.engine.site import Site
from gdmpi.engine.sums import Sums
from gdmpi.engine.vectors import LANES, aligned_rows
from gdmpi.parallel.threads import side_by_side

# Nanoseconds, as measured on road networks; only their ratios matter. For each vertex and entry of the graph:
_BY_HOPS, _BY_WEIGHT, _CONTRACTING = 1.5, 5.5, 400
# A block of lanes on one arc, and at one vertex; and one cell of a table.
_ARC, _VERTEX, _CELL = 0.7, 10, 2
# A graph that does not shrink at once must repay so many contractions, so that failing costs little.
_PATIENCE = 16
# Contracting peaks at about this many bytes for each vertex and entry, and a thread works in these.
_BYTES, _THREAD_BYTES = 100, 40
# A search that chooses its sources by their ends can only guess how many are to come, and often stops soon.
_DOUBT = 2
_ENDLESS = 2**62


class _Workspace(NamedTuple):
    """One thread's arrays for a scan."""

    up: scans.Arcs
    scan: scans.Scan
    room: serial.Room
    rows: Array
    latest: Array

    def start(self, places: Array, most_rounds: int = _ENDLESS) -> tuple[scans.Seeds, int]:
        entries, rounds = scans.start(
            self.up, self.room, self.scan, places, self.rows, self.latest, most_rounds
        )
        return scans.Seeds(self.latest, entries), rounds


class _Scanner:
    """Scans in one direction for some watched vertices, or for all."""

    def __init__(self, hierarchy: Hierarchy, kind: type, backward: bool, watched: Array | None) -> None:
        self.watched, names = watched, hierarchy.names
        wanted = np.arange(len(names)) if watched is None else hierarchy.places[watched].astype(np.int64)
        self.scan = scans.plan_scan(hierarchy, backward, wanted, kind)
        self.names = names[self.scan.places]
        self._up, self._size = scans.climbing_arcs(hierarchy, backward), len(names)
        self._idle: list[_Workspace] = []

    def take(self) -> _Workspace:
        try:
            return self._idle.pop()
        except IndexError:
            scan = self.scan
            rows = aligned_rows(int(scan.rows.max(initial=0)) + 1, scan.lengths.dtype)
            room = serial.Room.make(self._size, np.int64)
            return _Workspace(self._up, scan, room, rows, np.full(len(scan.rows), -1, np.int32))

    def give_back(self, workspace: _Workspace) -> None:
        self._idle.append(workspace)


class Contracted(Method):
    name = "contracted"

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        graph = site.graph
        self._size = graph.vertices + graph.edges * (1 if graph.directed else 2)
        self._plain = self._size * (_BY_WEIGHT if graph.weighted else _BY_HOPS)
        self._hierarchy: Hierarchy | None = None
        self._kind: type = np.int64
        self._block = 2 * _ARC * self._size + _VERTEX * graph.vertices  # a guess, until one has been tried
        self._making = _CONTRACTING * self._size / self._plain
        self._failures = 0  # after one it may try again with patience; after two, never
        self._scanners: dict[tuple[bool, bool], _Scanner] = {}  # by direction, and whether they scan all
        self._planning = threading.Lock()

    def suits(self, job: Pass) -> bool:
        # Shortcuts change the order of a path's sum, which floats would show.
        return job.single and job.kind.kind == "i" and self._failures < 2

    def needs(self, job: Pass) -> dict[str, int]:
        core_rows = LANES * np.dtype(self._kind).itemsize * self._hierarchy.core if self._hierarchy else 0
        own = _BYTES * self._size + (_THREAD_BYTES * self.site.graph.vertices + core_rows) * self.site.threads
        return {**self.site.whole_needs, "hierarchy": own}

    def cost(self, job: Pass) -> Cost:
        site, lanes = self.site, len(job.lanes)
        if self._hierarchy is None and site.is_shallow:
            return Cost(math.inf, math.inf)
        making = self._making * (_PATIENCE if self._failures else 1) * (_DOUBT if job.wants_ends else 1)
        own = math.ceil(lanes / site.workers)
        blocks = math.ceil(own / LANES) + int(job.backward[0] != job.backward[-1])
        cells = own * site.graph.vertices if job.only is None and job.sums is None else 0
        running = (blocks * self._block + cells * _CELL) / self._plain
        return Cost(0 if self._hierarchy else site.whole_making + making, running)

    def run(self, job: Pass) -> Found | None:
        graph, copy = self.site.graph, self.site.whole
        if self._hierarchy is None:
            is_forced = graph.comm.settings.get("GDMPI_METHOD") == self.name
            searches = (len(job.lanes) + job.coming) / self.site.workers
            is_patient = is_forced or self._failures > 0 or searches >= _PATIENCE * self._making
            with graph.comm.agreeing():
                hierarchy = self._make(is_patient)
            if hierarchy is None:
                self._failures = 2 if is_patient else 1
                return None
            self._hierarchy = hierarchy
        if isinstance(job.sums, Sums):
            sources = everyones_lanes(graph, copy, job)[0].slots
            with graph.comm.agreeing():
                self._add_up(sources, bool(job.backward[0]), job.sums)
            return Found([], [])
        width = min(math.ceil(len(job.lanes) / self.site.workers), LANES)
        return deal(graph, copy, job, lambda *asked: self._search(job, *asked), width)

    def _make(self, is_patient: bool) -> Hierarchy | None:
        """Contract, and try one block. Give up unless it takes under half the time of plain searches."""
        whole = self.site.whole.place.graph
        if (hierarchy := contract(whole, is_patient)) is None:
            return None
        self._kind = np.int32 if longest_path(whole) < np.iinfo(np.int32).max // 2 else np.int64
        crossing = int(hierarchy.links.offsets[hierarchy.core])
        rounds, most_rounds = 0, int(LANES * self._plain / 2 / _ARC / max(crossing, 1))
        # A small core cannot cost much, however many rounds it takes.
        if hierarchy.core * crossing > self._size:
            trial = _Scanner(hierarchy, self._kind, False, np.empty(0, np.int64)).take()
            rounds = trial.start(hierarchy.places[:: -(-whole.vertices // LANES)].copy(), most_rounds)[1]
        self._block = _ARC * (len(hierarchy.links.heads) + rounds * crossing) + _VERTEX * whole.vertices
        return hierarchy if rounds < most_rounds else None

    def _scanner(self, backward: bool, watched: Array | None) -> _Scanner:
        assert self._hierarchy is not None
        key = backward, watched is None
        with self._planning:
            known = self._scanners.get(key)
            if known is None or not (watched is None or np.array_equal(known.watched, watched)):  # type: ignore[arg-type]
                known = self._scanners[key] = _Scanner(self._hierarchy, self._kind, backward, watched)
        return known

    def _add_up(self, sources: Array, backward: bool, sums: Sums) -> None:
        assert self._hierarchy is not None
        comm, places, count = self.site.graph.comm, self._hierarchy.places[sources], -(-len(sources) // LANES)
        found, scanner = ScanSums(sums, count), self._scanner(backward, None)
        # Neighboring sources cost alike, so the ranks take the blocks in turn.
        own = np.arange(comm.rank, count, comm.size)
        waiting = iter(own.tolist())

        def work(thread: int) -> None:
            space = scanner.take()
            for block in waiting:
                found.read(block, space.scan, space.start(places[block * LANES :][:LANES])[0], space.rows)
            scanner.give_back(space)

        side_by_side(work, range(min(comm.threads, len(own))))
        found.hand_over(own)

    def _search(
        self, job: Pass, lanes: Lanes, backward: bool, watched: Array | None, table: Array
    ) -> list[End]:
        assert self._hierarchy is not None
        scanner, places = self._scanner(backward, None if job.wants_ends else watched), self._hierarchy.places
        space, scan = scanner.take(), scanner.scan
        columns, steps = scanner.names, None
        if watched is not None:
            columns, steps = np.full(len(scan.rows), -1, np.int32), scan.steps[places[watched]]
            columns[steps] = np.arange(len(steps))
        limit = scan.infinite - 1 if job.within is None else int(min(job.within, scan.infinite - 1))
        names, ends = scanner.names[: None if job.wants_ends else 0], np.full((len(lanes), 2), -1, np.int64)
        for first in range(0, len(lanes), LANES):
            block = slice(first, first + LANES)
            seeds = space.start(places[lanes.slots[block]])[0]
            fill_table(
                scan,
                seeds,
                space.rows,
                limit,
                columns,
                table[block],
                unreached(table.dtype),
                names,
                ends[block],
            )
        scanner.give_back(space)
        if steps is not None:  # A vertex that is watched twice has filled only one of its columns.
            repeats = np.flatnonzero(columns[steps] != np.arange(len(steps)))
            table[:, repeats] = table[:, columns[steps[repeats]]]
        return [(distance, vertex) for distance, vertex in ends.tolist()]

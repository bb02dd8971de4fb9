"""The search for a directed graph's diameter or all its eccentricities, for the driver.

Each pair with a path is joined by a core, or by none. The cores and the rest share the sweeps evenly.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint, State
from gdmpi.algorithms.directed.cores import find_cores
from gdmpi.algorithms.directed.findings import Findings, reached
from gdmpi.algorithms.directed.joined import JoinedPairs
from gdmpi.algorithms.directed.unjoined import GatheredPairs, Unjoined
from gdmpi.algorithms.eccentricity.known import Known
from gdmpi.algorithms.rounding import rounded_up
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.arrays import Array
from gdmpi.engine.search import highest
from gdmpi.results import Bounds

_TABLES = ("endpoints", "history/sweeps", "history/bounds")
# The cores go first, since their records spare the rest many searches.
_HEAD_START = 8


class _Part(Protocol):
    upper: Array

    def passes(self, is_fresh: bool) -> Iterator[None]:
        """Yield after each pass, until no pair is open."""


class DirectedSearch:
    """A `Search`. Its `bounds` are the diameter's; if `every`, `known` has those of the owned vertices."""

    def __init__(
        self, components: StrongComponents, every: bool, seed: int, checkpoint: Checkpoint | None
    ) -> None:
        """Collective."""
        self._components, self._graph, self._seed = components, components.graph, seed
        findings = self.findings = Findings(components.graph, every)
        self._joined: list[JoinedPairs] = []
        self._parts: list[_Part] | None = None
        self.history: list[Bounds] = []
        if saved := checkpoint.load(Known._fields, _TABLES) if checkpoint else None:
            self._resume(saved)
        self.known, self.resumed_after = findings.known, findings.sweeps
        self._take_stock()

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.findings.sweeps, self.history[-1].lower, self.history[-1].upper)

    def passes(self, most_sweeps: int) -> Iterator[None]:
        findings, is_fresh = self.findings, self.resumed_after == 0
        findings.most_sweeps = most_sweeps
        parts = self._parts = self._split()
        self._take_stock()
        # A resumed search goes on at once, so that even its first pass is progress.
        if parts is None or is_fresh or not findings.allowed or not self.left:
            yield
        spent = {part.passes(is_fresh): 0 if part in self._joined else _HEAD_START for part in parts or ()}
        while spent:
            turn, before = min(spent, key=spent.__getitem__), findings.sweeps
            is_over = next(turn, True)
            spent[turn] += findings.sweeps - before
            if is_over:
                del spent[turn]
            if not is_over or not spent:
                self._take_stock()
                yield

    def state(self) -> State:
        known = self.known
        is_target = known.is_target
        if self._joined:
            is_target = is_target & np.any([part.is_target for part in self._joined], axis=0)
        history = list(dict.fromkeys([*self.history, self.bounds]))
        tables = (
            np.array(self.findings.endpoints, np.int64),
            np.array([bounds.sweeps for bounds in history], np.int64),
            np.array([(bounds.lower, bounds.upper) for bounds in history], self.findings.kind),
        )
        arrays = known._replace(is_target=is_target.view(np.uint8))
        return State(arrays._asdict(), dict(zip(_TABLES, tables, strict=True)))

    def _resume(self, saved: State) -> None:
        findings = self.findings
        (source, target), sweeps, bounds = (table.tolist() for table in saved.tables.values())
        self.history = [Bounds(count, *pair) for count, pair in zip(sweeps, bounds, strict=True)]
        findings.sweeps = sweeps[-1]
        findings.offer(self.history[-1].lower, source, target)
        for array, values in zip(findings.known, saved.by_vertex.values(), strict=True):
            array[:] = values

    def _split(self) -> list[_Part] | None:
        """Sweep each core's hub both ways, and bound every pair. None if the budget is too small for that."""
        findings, graph = self.findings, self._graph
        cores = find_cores(self._components)
        hubs = [hub for hub, _ in cores]
        # A resumed search repeats these sweeps, which count once.
        findings.sweeps -= min(findings.sweeps, 2 * len(hubs))
        ahead, behind = findings.sweep(hubs, hubs)
        if len(behind) < len(hubs):
            return None
        reaches, is_reached = np.zeros(graph.owned, np.uint8), np.zeros(graph.owned, np.uint8)
        for bit, (hub, inside) in enumerate(cores):
            reaches |= reached(behind[hub]).view(np.uint8) << bit
            is_reached |= reached(ahead[hub]).view(np.uint8) << bit
            self._joined.append(JoinedPairs(findings, inside, ahead[hub], behind[hub], self._seed))
        rest = self._rest(Unjoined.of(graph, reaches, is_reached))
        if findings.endpoints is None:
            findings.sweep(highest(graph, np.arange(graph.owned), rest.upper, 1), [])
        return [*self._joined, rest]

    def _rest(self, unjoined: Unjoined) -> _Part:
        if unjoined.can_gather():
            return GatheredPairs(self.findings, unjoined)
        from gdmpi.algorithms.directed.carrying import SpreadPairs

        return SpreadPairs(self.findings, self._components, unjoined)

    def _take_stock(self) -> None:
        findings, known = self.findings, self.known
        if self._parts is not None:
            bound = known.lower.copy()
            for part in self._parts:
                np.maximum(bound, part.upper, out=bound)
            np.minimum(known.upper, bound, out=known.upper)
        is_open = findings.is_open(known.upper)
        np.copyto(known.upper, known.lower, where=~is_open)
        own = (int(np.count_nonzero(is_open)), known.upper.max(initial=0).item())
        counts, uppers = zip(*self._graph.comm.allgather(own), strict=True)
        self.left, lower, upper = sum(counts), findings.record, max(uppers)
        if self.left == 0 or upper <= lower * findings.tie:
            upper = lower
        else:
            upper = rounded_up(upper, self._graph.vertices)
        if not self.history or (lower, upper) != (self.history[-1].lower, self.history[-1].upper):
            self.history.append(Bounds(findings.sweeps, lower, upper))

"""Closing the bounds on the best radius, by sweeping from a few well-chosen vertices.

The *witnesses* are a sample of the demand. If no k sites cover even them within some radius, that radius is
too small. If some do, one search from those sites gives their true radius, and the deepest vertex of each
cell that is too wide becomes a witness. This is row generation, as exact solvers use it for points in the
plane, with a sweep for each row.
"""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np

from gdmpi.algorithms.checkpoint import State
from gdmpi.algorithms.kcenter.cells import NO_VERTEX, deepest
from gdmpi.algorithms.kcenter.request import Assignment, Request
from gdmpi.algorithms.kcenter.trial import Trial
from gdmpi.algorithms.kcenter.witnesses import Witnesses
from gdmpi.algorithms.rounding import rounded_down
from gdmpi.arrays import Array, Distance
from gdmpi.engine.sweeper import sweeper
from gdmpi.results import Bounds

SAVED_TABLES = ("request", "best", "latest", "witnesses", "waiting", "radii", "counts")
# What a trial may read at first, about a tenth of a second's work. It doubles when that decides nothing.
_FIRST_ALLOWANCE = 50_000_000
# Radii this near the best are not worth telling apart: proofs are hardest there, and one is enough.
_NEAR = 0.01
# A run with a budget keeps so many distances, and this many more for each vertex and edge; and it takes on
# no more sets than this.
_BUDGET_ENTRIES, _BUDGET_ENTRIES_EACH, _BUDGET_SETS = 1 << 25, 2, 1 << 14
# Measured on roads: a witness's sweep stops at the radius, and costs about this share of a plain one; and a
# plain one visits a vertex or an edge while the solver reads so many entries.
_WITNESS_WORK, _ENTRIES_PER_VISIT = 0.5, 4
_SMALL_GRAPH = 1 << 19
_NONE = -1


@dataclass
class _Radii:
    lower: Distance  # no k centers get below it
    proved: Distance  # the same by the witnesses' distances, which add a path's floats in the other order
    floor: Distance  # radii below it are too small, or were too hard for this allowance
    tried: Distance  # the radius on trial, or _NONE


@dataclass
class _Counts:
    components: int
    searches: int = 0  # from all centers at once
    doublings: int = 0


class Proof:
    """A `Search` for the driver. `best` has the least radius so far."""

    def __init__(self, request: Request, best: Assignment, lower: Distance, components: int) -> None:
        self._request, self._graph, self._witnesses = request, request.graph, Witnesses(request)
        self.best, self._latest = best, best.centers
        self._radii, self._counts = _Radii(lower, lower, lower, _NONE), _Counts(components)
        self._waiting = self._beyond(best, _NONE)
        self._work = 0.0
        self.budget = math.inf  # in plain sweeps
        self._take_stock()

    @classmethod
    def resumed(cls, request: Request, saved: State) -> "Proof":
        """The witnesses' distances are not saved, so they are swept again."""
        tables = saved.tables
        radii, counts = _Radii(*tables["radii"].tolist()), _Counts(*tables["counts"].tolist())
        proof = cls(request, request.assign(tables["best"]), radii.lower, counts.components)
        proof._radii, proof._counts = radii, counts
        proof._latest, proof._waiting = tables["latest"], tables["waiting"].tolist()
        if radii.proved > proof._top:  # The search is over, and they only count.
            proof._witnesses.vertices = tables["witnesses"].tolist()
        else:
            proof._witnesses.add(tables["witnesses"].tolist(), proof._top)
        proof._take_stock()
        return proof

    @property
    def components(self) -> int:
        return self._counts.components

    def state(self) -> State:
        lists = (self.best.centers, self._latest, self._witnesses.vertices, self._waiting)
        tables = (
            request_digest(self._request, len(self._latest)),
            *(np.array(vertices, np.int64) for vertices in lists),
            np.array(astuple(self._radii), self._graph.distance_type),
            np.array(astuple(self._counts)),
        )
        return State({}, dict(zip(SAVED_TABLES, tables, strict=True)))

    def passes(self, most_sweeps: int) -> Iterator[None]:
        size = self._graph.vertices + self._graph.edges
        most_entries = math.inf if self.budget == math.inf else _BUDGET_ENTRIES + _BUDGET_ENTRIES_EACH * size
        while self.left and self._work < self.budget and self._witnesses.entries < most_entries:
            if self._waiting:
                count = min(sweeper(self._graph).batch, most_sweeps - self.bounds.sweeps)
                sources, self._waiting = self._waiting[:count], self._waiting[count:]
                self._witnesses.add(sources, self._top)
                self._work += _WITNESS_WORK * len(sources)
            else:
                yield from self._try()
            self._take_stock()
            yield

    @property
    def _top(self) -> Distance:
        """The greatest radius that would be better than the best."""
        best = self.best.radius
        return (
            min(rounded_down(best, self._graph.vertices), math.nextafter(best, -1))
            if isinstance(best, float)
            else best - 1
        )

    def _next_radius(self) -> Distance:
        """Mostly near the best, since covers come quickly there. Once proofs are hard, they start low."""
        radii, top = self._radii, self._top
        gap, quarters = top - radii.floor, 1 if self._counts.doublings and radii.floor == radii.proved else 3
        if gap <= _NEAR * top:
            return top
        return radii.floor + (gap / 4 * quarters if isinstance(gap, float) else gap * quarters // 4)

    def _try(self) -> Iterator[None]:
        request, radii, counts, top = self._request, self._radii, self._counts, self._top
        if not radii.floor <= radii.tried <= top:
            radii.tried = self._next_radius()
        trial, free = Trial(self._witnesses, radii.tried), np.setdiff1d(self._latest, request.fixed)
        allowance = _FIRST_ALLOWANCE << counts.doublings
        yield from trial.steps(
            free,
            counts.searches + counts.doublings,
            allowance * (4 if radii.tried == top else 1),
            math.inf if self.budget == math.inf else _BUDGET_SETS,
        )
        # A small graph gets no more sweeps than one of this size, but as long to solve.
        size = max(self._graph.vertices + self._graph.edges, _SMALL_GRAPH)
        self._work += trial.work / (_ENTRIES_PER_VISIT * size)
        if trial.sites is not None:
            self._judge(np.union1d(request.fixed, trial.sites))
        elif trial.is_impossible:
            radii.proved = radii.floor = self._witnesses.next_above(radii.tried)
        elif radii.tried < top:
            radii.floor = self._witnesses.next_above(radii.tried)
        else:
            radii.floor, radii.tried = radii.proved, _NONE
            counts.doublings += 1

    def _judge(self, centers: Array) -> None:
        """Find the true radius of these centers, and of as many of the last ones as make up k."""
        spare = np.setdiff1d(self._latest, centers)[: len(self._latest) - len(centers)]
        cells = self._request.assign(np.union1d(centers, spare))
        self._counts.searches += 1
        self._work += 1
        self._latest, self._waiting = cells.centers, self._beyond(cells, self._radii.tried)
        if cells.radius < self.best.radius:
            # With the witnesses found since, radii that were too hard may have become easy.
            self.best, self._radii.floor = cells, self._radii.proved

    def _beyond(self, cells: Assignment, radius: Distance) -> list[int]:
        """New witnesses: the deepest of each cell that is too wide, and demand that is not reached at all."""
        vertices, depths = deepest(self._graph, cells, self._request.is_demand)
        found = vertices[(depths > radius) & (vertices != NO_VERTEX)].tolist()
        known = set(self._witnesses.vertices)
        return [
            vertex for vertex in found + self._request.unserved(cells, len(vertices)) if vertex not in known
        ]

    def _take_stock(self) -> None:
        radii, best, request = self._radii, self.best, self._request
        is_closed = radii.proved > self._top
        radii.lower = (
            best.radius if is_closed else max(radii.lower, rounded_down(radii.proved, self._graph.vertices))
        )
        self.bounds = Bounds(len(self._witnesses.vertices) + self._counts.searches, radii.lower, best.radius)
        # Those in question are farther from the best centers than they may need to be.
        self.left: int = self._graph.comm.sum(
            int(np.count_nonzero(request.is_demand & (best.depth > radii.lower)))
        )


def request_digest(request: Request, k: int) -> Array:
    """What ties a checkpoint to one question."""
    sets = [(name, vertices.tolist()) for name, vertices in request.sets.items()]
    digest = hashlib.blake2b(repr((k, request.reverse, sets)).encode(), digest_size=8).digest()
    return np.array([int.from_bytes(digest, "little", signed=True)])

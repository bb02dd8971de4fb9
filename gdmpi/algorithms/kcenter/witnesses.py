"""Witnesses: a few vertices of the demand, each with the sites near it. Methods are collective.

A rank keeps only its own sites, and only those that are near enough to matter.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.kcenter.covers.family import Family
from gdmpi.algorithms.kcenter.request import Request
from gdmpi.arrays import Array, Distance, Scalar, unreached
from gdmpi.engine.sweeper import sweeper
from gdmpi.jit import kernel


class _Ball(NamedTuple):
    sites: Array  # ascending positions among this rank's sites, uint32
    distances: Array


class Witnesses:
    def __init__(self, request: Request) -> None:
        self._request, self._graph, self._sites = request, request.graph, np.flatnonzero(request.is_site)
        self._kind, self.comm = self._graph.distance_type, self._graph.comm
        self._balls: list[_Ball] = []
        self._from_fixed = np.empty(0, self._kind)
        self._groups: _Groups | None = None
        self.vertices: list[int] = []
        self.entries = 0  # the distances that all ranks keep

    def add(self, vertices: list[int], within: Distance | None) -> None:
        """Sweep from each. No later radius may pass `within`."""
        graph, request = self._graph, self._request
        engine, only = sweeper(graph), None if request.sites is None else self._sites
        for first in range(0, len(vertices), engine.batch):
            sweeps = engine.sweep(
                vertices[first : first + engine.batch], only, not request.reverse, within=within
            )
            with graph.comm.agreeing():
                for _, distance, *_ in sweeps:
                    near = np.flatnonzero(distance != unreached(distance.dtype))
                    self._balls.append(_Ball(near.astype(np.uint32), distance[near].astype(self._kind)))
        self.entries = graph.comm.sum(sum(len(ball.sites) for ball in self._balls))
        shared = graph.blocks.share(request.from_fixed, np.array(vertices, np.int64))
        self._from_fixed = np.append(self._from_fixed, shared)
        self.vertices += vertices

    def next_above(self, radius: Distance) -> Distance:
        """The least greater radius, up to `within`, at which anything is covered anew."""
        limit = unreached(self._kind)
        rows = [self._from_fixed, *(ball.distances for ball in self._balls)]
        return self._graph.comm.min(min(row.min(initial=limit, where=row > radius) for row in rows))

    def needy(self, radius: Distance) -> Array:
        """The witnesses that no fixed center covers."""
        return np.flatnonzero(self._from_fixed > radius)

    def covered(self, radius: Distance, centers: Array) -> tuple[Family, Family]:
        """The distinct sets of needy witnesses that this rank's sites cover, and the sets of its centers."""
        balls, limit = [self._balls[witness] for witness in self.needy(radius)], self._kind.type(radius)
        if self._groups is None or self._groups.radius != limit:
            self._groups = _Groups(len(self._sites), limit)
        groups = self._groups
        for ball in balls[groups.witnesses :]:
            groups.split(ball)
        numbers, places = groups.samples()
        own = Family.of(
            [_sampled(ball.sites, ball.distances, limit, places) for ball in balls], len(numbers)
        ).transposed()
        slots = np.searchsorted(self._sites, self._graph.blocks.local(centers))
        return own, own.taking(np.searchsorted(numbers, groups.group[slots]))

    def nearest_sites(self, sets: list[Array], radius: Distance) -> Array:
        """For each set of witnesses, which some site covers, the site whose farthest one is nearest."""
        graph, limit = self._graph, self._kind.type(radius)
        reach, vertex = np.full(len(sets), unreached(self._kind)), np.full(len(sets), graph.vertices)
        for place, witnesses in enumerate(sets):
            # The earliest and the latest tend to lie far apart, and so leave few sites at once.
            first, *others = (self._balls[witness] for witness in np.roll(witnesses, 1))
            is_near = first.distances <= limit
            sites, farthest = first.sites[is_near], first.distances[is_near]
            for ball in others:
                left = _narrow(sites, farthest, ball.sites, ball.distances, limit)
                sites, farthest = sites[:left], farthest[:left]
            if len(sites):
                reach[place] = farthest.min()
                vertex[place] = graph.blocks.first + self._sites[sites[farthest.argmin()]]
        vertex[reach > graph.comm.min(reach)] = graph.vertices
        return graph.comm.min(vertex)


class _Groups:
    """Sites that cover the same witnesses. Each witness splits the groups that its ball cuts."""

    def __init__(self, sites: int, radius: Scalar) -> None:
        self.radius, self.witnesses = radius, 0
        self.group, self._size = np.zeros(sites, np.uint32), np.zeros(sites + 2, np.int32)
        self._size[0] = sites
        # For each group, the last witness to split it and where those sites went; then the unused numbers.
        marks, unused = np.zeros((sites + 2, 2), np.uint32), np.zeros(sites + 3, np.uint32)
        self._arrays = (self.group, self._size, marks, unused, np.array([0, 1]))

    def split(self, ball: _Ball) -> None:
        _split(ball.sites, ball.distances, self.radius, self.witnesses, *self._arrays)
        self.witnesses += 1

    def samples(self) -> tuple[Array, Array]:
        """The groups; and by site, its place among them if it stands for its group, or else -1."""
        sites = np.empty(len(self._size), np.int64)
        sites[self.group] = np.arange(len(self.group))
        numbers, places = np.flatnonzero(self._size), np.full(len(self.group), -1, np.int32)
        places[sites[numbers]] = np.arange(len(numbers))
        return numbers, places


@kernel
def _split(
    sites: Array,
    distances: Array,
    radius: Scalar,
    witness: int,
    group: Array,
    size: Array,
    marks: Array,
    unused: Array,
    tally: Array,
) -> None:
    """`tally` counts the numbers that are unused again, and those that were ever used."""
    for i in range(len(sites)):
        if distances[i] <= radius:
            old = group[sites[i]]
            if marks[old, 0] != witness + 1:
                if tally[0]:
                    tally[0] -= 1
                    marks[old, 1] = unused[tally[0]]
                else:
                    marks[old, 1] = tally[1]
                    tally[1] += 1
                marks[old, 0] = witness + 1
            group[sites[i]] = marks[old, 1]
            size[marks[old, 1]] += 1
            size[old] -= 1
            if size[old] == 0:
                unused[tally[0]] = old
                tally[0] += 1


@kernel
def _sampled(sites: Array, distances: Array, radius: Scalar, places: Array) -> Array:
    found, count = np.empty(len(sites), np.uint32), 0
    for i in range(len(sites)):
        if places[sites[i]] >= 0 and distances[i] <= radius:
            found[count], count = places[sites[i]], count + 1
    return found[:count].copy()


@kernel
def _narrow(sites: Array, farthest: Array, others: Array, distances: Array, radius: Scalar) -> int:
    """Keep the sites that are within the radius in another ball too, and return their number."""
    left, at = 0, 0
    for i in range(len(sites)):
        while at + 64 < len(others) and others[at + 64] <= sites[i]:
            at += 64
        while at < len(others) and others[at] < sites[i]:
            at += 1
        if at < len(others) and others[at] == sites[i] and distances[at] <= radius:
            sites[left], farthest[left] = sites[i], max(farthest[i], distances[at])
            left += 1
    return left

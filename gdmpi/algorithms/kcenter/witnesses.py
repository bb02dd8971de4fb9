"""Witnesses: a few vertices of the demand, each with the sites near it. Methods are collective.

A rank keeps an even share of the sites, wherever the graph lies, and only those that are near enough to
matter.
"""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.kcenter.covers.family import Family
from gdmpi.algorithms.kcenter.request import Request
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.blocks import Blocks


class _Ball(NamedTuple):
    sites: Array  # ascending positions among this rank's sites, int32
    distances: Array

    def within(self, radius: Distance) -> "_Ball":
        is_near = self.distances <= radius
        return _Ball(self.sites[is_near], self.distances[is_near])


class Witnesses:
    def __init__(self, request: Request) -> None:
        graph = self._graph = request.graph
        self._request, self._kind, self.comm = request, graph.distance_type, graph.comm
        self._slots = None if request.sites is None else graph.blocks.local(request.sites)
        self._held = graph.blocks if self._slots is None else Blocks.of(self.comm, len(self._slots))
        self._sites = Blocks.even(self.comm, self._held.total)
        self._within: Distance | None = None
        self._balls: list[_Ball] = []
        self._from_fixed = np.empty(0, self._kind)
        self._groups: _Groups | None = None
        self.vertices: list[int] = []
        self.entries = 0  # the distances that all ranks keep

    def add(self, vertices: list[int], within: Distance | None) -> None:
        """Sweep from each. No later radius may pass `within`."""
        graph, request = self._graph, self._request
        if within is not None and within != self._within:
            self._within = within
            for witness, ball in enumerate(self._balls):
                self._balls[witness] = ball.within(within)
        engine = sweeper(graph)
        for first in range(0, len(vertices), batch := engine.batch):
            sources = vertices[first : first + batch]
            for found in engine.sweep(sources, self._slots, not request.reverse, within=within):
                distance = self._sites.adopt(found.distance, self._held)
                with self.comm.agreeing():
                    near = np.flatnonzero(distance != unreached(distance.dtype))
                    self._balls.append(_Ball(near.astype(np.int32), distance[near].astype(self._kind)))
        self.entries = graph.comm.sum(sum(len(ball.sites) for ball in self._balls))
        shared = graph.blocks.share(request.from_fixed, np.array(vertices, np.int64))
        self._from_fixed = np.append(self._from_fixed, shared)
        self.vertices += vertices

    def next_above(self, radius: Distance) -> Distance:
        """The least greater radius, up to `within`, at which anything is covered anew."""
        limit = unreached(self._kind)
        rows = [self._from_fixed, *(ball.distances for ball in self._balls)]
        return self.comm.min(min(row.min(initial=limit, where=row > radius) for row in rows))

    def needy(self, radius: Distance) -> Array:
        """The witnesses that no fixed center covers."""
        return np.flatnonzero(self._from_fixed > radius)

    def covered(self, radius: Distance, centers: Array) -> tuple[Family, Family]:
        """The distinct sets of needy witnesses that this rank's sites cover, and those of its centers."""
        if self._groups is None or self._groups.radius != radius:
            self._groups = _Groups(self._sites.count, radius)
        groups = self._groups
        for witness in self.needy(radius)[len(groups.balls) :]:
            groups.split(self._balls[witness])
        own, group = groups.family()
        sites = self._request.sites
        return own, own.taking(
            group[self._sites.local(centers if sites is None else sites.searchsorted(centers))]
        )

    def nearest_sites(self, sets: list[Array], radius: Distance) -> Array:
        """For each set of witnesses, which some site covers, the site whose farthest one is nearest."""
        graph = self._graph
        reach, vertex = np.full(len(sets), unreached(self._kind)), np.full(len(sets), graph.vertices)
        for place, witnesses in enumerate(sets):
            # The smallest balls leave few sites at once.
            (sites, farthest), *others = sorted(
                (self._balls[i] for i in witnesses), key=lambda b: len(b.sites)
            )
            for ball in others:
                at = np.minimum(np.searchsorted(ball.sites, sites), len(ball.sites) - 1)
                farthest = np.maximum(farthest, ball.distances[at])
                is_kept = (ball.sites[at] == sites) & (farthest <= radius)
                sites, farthest = sites[is_kept], farthest[is_kept]
            if len(sites):
                reach[place] = farthest.min()
                vertex[place] = self._sites.first + sites[farthest.argmin()]
        vertex[reach > self.comm.min(reach)] = graph.vertices
        found = self.comm.min(vertex)
        return found if self._request.sites is None else self._request.sites[found]


class _Groups:
    """Sites that cover the same witnesses within a radius. Each witness splits the groups that it cuts."""

    def __init__(self, sites: int, radius: Distance) -> None:
        self.radius = radius
        self.balls: list[Array] = []
        self._group, self._unused = np.zeros(sites, np.int64), sites
        self._renaming = np.empty(3 * sites + 1, np.int64)

    def split(self, ball: _Ball) -> None:
        self.balls.append(near := ball.sites[ball.distances <= self.radius])
        if self._unused + len(near) > len(self._renaming):
            self._name_by_members()
        # Of the new names that a group's sites offer it, one stays, and all those sites take that.
        old = self._group.take(near)
        self._renaming[old] = np.arange(self._unused, self._unused + len(near))
        self._group[near] = self._renaming[old]
        self._unused += len(near)

    def family(self) -> tuple[Family, Array]:
        """The witnesses of each group, and the group of each site."""
        self._name_by_members()
        is_first = self._group == np.arange(len(self._group))
        numbers = np.cumsum(is_first) - 1
        groups = [numbers.take(near[is_first.take(near)]) for near in self.balls]
        return Family.of(groups, int(np.count_nonzero(is_first))).transposed(), numbers[self._group]

    def _name_by_members(self) -> None:
        self._renaming[self._group] = np.arange(len(self._group))
        self._group, self._unused = self._renaming[self._group], len(self._group)

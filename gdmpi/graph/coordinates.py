"""Where the vertices lie."""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.parallel.routing import Route


class Coordinates(NamedTuple):
    points: Array  # float64 x and y by owned vertex; both NaN where they are not known
    geographic: bool | None = None  # whether they are longitude and latitude, if their source says

    @property
    def known(self) -> Array:
        return ~np.isnan(self.points[:, 0])

    def moved(self, members: Array, blocks: Blocks) -> "Coordinates":
        """Those of some ascending owned slots, in the blocks of the graph that these make up. Collective."""
        return self._replace(points=blocks.adopt(self.points[members]))


def placed(blocks: Blocks, vertices: Array, points: Array, geographic: bool | None) -> Coordinates | None:
    """From the points that any rank has for any vertices; None if there are none. Collective.

    A negative vertex and a point that is not finite are skipped. Of two points for a vertex, the last wins.
    """
    usable = (vertices >= 0) & np.isfinite(points).all(axis=1)
    if not blocks.comm.any(usable.any()):
        return None
    vertices = vertices[usable].astype(np.int64)
    route = Route(blocks.comm, blocks.owners(vertices))
    own = np.full((blocks.count, 2), np.nan)
    slots = route.send(vertices) - blocks.first
    own[slots] = route.send(points[usable].astype(np.float64))
    return Coordinates(own, geographic)


def fit_the_globe(points: Array) -> bool:
    """Whether the known points could be degrees of longitude and latitude."""
    return not (np.abs(points) > (180, 90)).any()

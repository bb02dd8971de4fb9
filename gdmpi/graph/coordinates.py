"""Where the vertices lie."""

import re
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.parallel.routing import Route

LONGITUDE_LATITUDE = "EPSG:4326"
# EPSG numbers its systems of degrees from 4001 up; the others are PROJ's and OGC's names.
_DEGREES = re.compile(r"epsg:+4\d{3}\b|longlat|latlong|crs84|^wgs ?84$", re.IGNORECASE)


class Points(NamedTuple):
    """As a user lists them."""

    labels: Array
    points: Array
    crs: str | None


class Coordinates(NamedTuple):
    points: Array  # float64 x and y by owned vertex; both NaN where they are not known
    crs: str | None = None  # the coordinate system, if their source names it

    @property
    def geographic(self) -> bool | None:
        """Whether they are longitude and latitude, as far as their source says."""
        return None if self.crs is None else bool(_DEGREES.search(self.crs))

    @property
    def known(self) -> Array:
        return ~np.isnan(self.points[:, 0])

    def moved(self, members: Array, blocks: Blocks) -> "Coordinates":
        """Those of some ascending owned slots, in the blocks of the graph that these make up. Collective."""
        return self._replace(points=blocks.adopt(self.points[members]))


def placed(blocks: Blocks, vertices: Array, points: Array, crs: str | None) -> Coordinates | None:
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
    return Coordinates(own, crs)


def fit_the_globe(points: Array) -> bool:
    """Whether the known points could be degrees of longitude and latitude."""
    return not (np.abs(points) > (180, 90)).any()

"""Where a map puts the vertices: at their coordinates, or on a generated grid."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.coordinates import Coordinates
from gdmpi.graph.generators import grid_shape
from gdmpi.io.saved import SavedVertices


@dataclass
class Places:
    points: Array  # x and y by vertex; NaN where they are not known
    grid: tuple[int, int] | None = None  # rows and columns

    @property
    def known(self) -> Array:
        return ~np.isnan(self.points[:, 0])


def grid_places(saved: SavedVertices) -> Places | None:
    shape = None
    # A file may have a name that only begins like a generator's.
    with contextlib.suppress(InputError):
        shape = grid_shape(saved.source)
    if shape is None or math.prod(shape) != len(saved.labels):
        return None
    row, column = np.divmod(np.arange(len(saved.labels), dtype=np.uint32), shape[1])
    return Places(np.column_stack((column, row)).astype(np.float32), shape)


def projected(coordinates: Coordinates) -> Places:
    points = coordinates.points
    if coordinates.geographic and np.nanmax(np.abs(points[:, 1])) <= 90:
        # Away from the equator, a degree of longitude is shorter than one of latitude.
        points = points * (math.cos(math.radians(np.nanmean(points[:, 1]))), 1)
    return Places(points)

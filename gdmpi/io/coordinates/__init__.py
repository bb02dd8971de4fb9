"""Coordinates that the user gives beside a graph or a result."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError, OptionError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.coordinates import Coordinates, placed
from gdmpi.graph.finding import find_vertices
from gdmpi.io.coordinates.text import read_text_points
from gdmpi.parallel.comm import Comm


def given_coordinates(comm: Comm, labels: Array, given: Any) -> Coordinates:
    """Rank 0's file or dictionary by label, for the vertices that have these labels. Collective.

    Points for other labels are ignored, so one file serves a graph and its largest component.
    """
    names, points, geographic, source = labels[:0], np.empty((0, 2)), None, ""
    with comm.agreeing():
        if comm.rank == 0:
            source = os.fspath(given) if isinstance(given, str | os.PathLike) else "coordinates"
            names, points, geographic = _points(given, labels.dtype.hasobject)
    blocks, (source, geographic) = Blocks.of(comm, len(labels)), comm.broadcast((source, geographic))
    found = placed(blocks, find_vertices(blocks, labels, names), points, geographic)
    if found is None:
        raise InputError(
            f"{source}: it places none of the vertices, such as {comm.concatenate(labels[:1]).item(0)!r}; "
            "give the coordinates of this graph, as rows of label x y"
        )
    return found


def _points(given: Any, is_text: bool) -> tuple[Array, Array, bool | None]:
    if isinstance(given, str | os.PathLike):
        return read_text_points(os.fspath(given), is_text)
    if not isinstance(given, Mapping):
        raise OptionError("coordinates must be a file, or a dictionary from each vertex to its (x, y)")
    try:
        points = np.array(list(given.values()) or np.empty((0, 2)), np.float64)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape != (len(given), 2):
        raise InputError("coordinates: each vertex needs a pair of numbers, (x, y)")
    return np.fromiter(given, object, len(given)), points, None

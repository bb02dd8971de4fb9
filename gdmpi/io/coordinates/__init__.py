"""Coordinates that the user gives beside a graph or a result."""

import os
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError, OptionError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.coordinates import Coordinates, Points, placed
from gdmpi.graph.finding import find_vertices
from gdmpi.io.coordinates.features import feature_points
from gdmpi.io.coordinates.frames import frame_points
from gdmpi.io.coordinates.text import read_text_points
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.files import read_input
from gdmpi.io.read.formats.parquet import opened_parquet
from gdmpi.io.read.inputs import Input, open_part
from gdmpi.io.read.positions import best_pair, pair_counts, points_of
from gdmpi.parallel.comm import Comm

# How HDF5, XML, JSON and GML begin.
_GRAPH_FILE = re.compile(
    rb"\A(?:\x89HDF|(?:\xef\xbb\xbf)?\s*(?:<[?!]|<(?:\w+:)?g[re]|\{))|^\s*graph\s*\[", re.M
)
_FEATURES = re.compile(rb'\A(?:\xef\xbb\xbf)?\s*\{.*"(?:FeatureCollection|features)"', re.DOTALL)


def given_coordinates(
    comm: Comm, labels: Array, given: Any, to_labels: Callable[[Array], Array] = np.asarray
) -> Coordinates:
    """Rank 0's file, data frame or dictionary, for the vertices that have these labels. Collective.

    Points for other labels are ignored, so one file serves a graph and its largest component.
    `to_labels` turns the user's nodes into labels; a file holds labels already.
    """
    own, source = Points(labels[:0], np.empty((0, 2)), None), "coordinates"
    with comm.agreeing():
        if comm.rank == 0 and isinstance(given, str | os.PathLike):
            own = _file_points(source := os.fspath(given), labels.dtype.hasobject)
        elif comm.rank == 0:
            own = _object_points(given)
            own = own._replace(labels=to_labels(own.labels))
    blocks, (source, crs) = Blocks.of(comm, len(labels)), comm.broadcast((source, own.crs))
    found = placed(blocks, find_vertices(blocks, labels, own.labels), own.points, crs)
    if found is None:
        raise InputError(
            f"{source}: it places none of the vertices, such as {comm.concatenate(labels[:1]).item(0)!r}; "
            "give the coordinates of this graph, as rows of label x y"
        )
    return found


def _file_points(path: str, is_text: bool) -> Points:
    with open_part(path) as part:
        if part.start.startswith(b"PAR1"):
            with opened_parquet(part) as file:
                table = file.read()
            return frame_points(table, part.name)
        if _FEATURES.search(part.start):
            return feature_points(part)
        if not _GRAPH_FILE.search(part.start):
            return read_text_points(part, is_text)
        graph = read_input(Comm(), Input(part.name, [part], True), ReadOptions())
    if graph.coordinates is None:
        raise _unplaced(part.name)
    return Points(graph.labels, *graph.coordinates)


def _unplaced(graph: str) -> InputError:
    return InputError(f"{graph}: its vertices have no x and y, lon and lat, or pos; give rows of label x y")


def _object_points(given: Any) -> Points:
    if hasattr(given, "columns"):
        return frame_points(given, "coordinates")
    if hasattr(given, "is_multigraph"):
        rows, crs = points_of(given.nodes.values()), given.graph.get("crs")
        if rows is None:
            raise _unplaced("coordinates")
        pair, crs = best_pair(pair_counts(rows), crs and str(crs))
        return Points(np.fromiter(given.nodes, object, len(rows)), rows[:, pair], crs)
    if not isinstance(given, Mapping | np.ndarray):
        raise OptionError(
            "coordinates must be a file, a data frame, or a dictionary from each vertex to its (x, y)"
        )
    given = dict(enumerate(np.atleast_1d(given))) if isinstance(given, np.ndarray) else given
    try:
        points = np.array(list(given.values()) or np.empty((0, 2)), np.float64)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape != (len(given), 2):
        raise InputError("coordinates: each vertex needs a pair of numbers, (x, y)")
    return Points(np.fromiter(given, object, len(given)), points, None)

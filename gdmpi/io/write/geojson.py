"""Writing vertices as the points of a GeoJSON FeatureCollection (RFC 7946), and a path as a line."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import OutputError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.coordinates import Coordinates, fit_the_globe
from gdmpi.graph.finding import find_vertices
from gdmpi.io.columns import Column, cells, slices
from gdmpi.io.write.output import PIECE_ROWS, text_writer
from gdmpi.parallel.comm import Comm
from gdmpi.wording import counted

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


class Line(NamedTuple):
    """A path, the same on every rank."""

    labels: list[Any]
    distance: int | float


def require_coordinates(path: str, coordinates: Coordinates | None) -> Coordinates:
    if coordinates is None:
        raise OutputError(
            f"cannot write {path}: the graph has no coordinates; "
            "give rows of label,x,y with --coordinates (in Python, coordinates=)"
        )
    return coordinates


def geojson_notes(comm: Comm, path: str, coordinates: Coordinates | None) -> list[str]:
    """What a map made from these coordinates would get wrong. Collective."""
    coordinates, notes = require_coordinates(path, coordinates), []
    if comm.any(coordinates.geographic is False or not fit_the_globe(coordinates.points)):
        code = _epsg_code(coordinates)
        cure = f"and names their system, EPSG:{code}, which GDAL and QGIS follow but web maps do not"
        notes.append(
            f"the coordinates are not longitude and latitude, which GeoJSON requires; {path} has them as "
            f"they are, {cure if code else 'so tell your map program their coordinate system'}"
        )
    if missing := comm.sum(int(np.count_nonzero(~coordinates.known))):
        notes.append(
            f"{path} has no geometry for {counted(missing, 'vertex', 'vertices')} without coordinates"
        )
    return notes


def write_geojson(
    comm: Comm,
    path: str,
    labels: Array,
    coordinates: Coordinates,
    columns: dict[str, Column],
    line: Line | None,
) -> None:
    """`labels` and `coordinates` are those of this rank's rows. Collective."""
    blocks, points, heading = (
        Blocks.of(comm, len(labels)),
        coordinates.points,
        '{"type": "FeatureCollection", ',
    )
    if code := _epsg_code(coordinates):
        # The member of GeoJSON's first edition. Without it, a reader would take meters for degrees.
        crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
        heading += f'"crs": {_encode(crs)}, '
    last = [] if line is None else _line_feature(blocks, labels, points, line)
    with text_writer(comm, path, heading + '"features": [') as write:
        write(_point_features(list(columns), [points, *columns.values()], blocks.first == 0))
        write(_bytes(text) for text in chain(last, ["\n]}\n"]) if comm.rank == 0)


def _epsg_code(coordinates: Coordinates) -> str | None:
    """That of a system other than longitude and latitude."""
    named = re.fullmatch(r"(?:\+init=)?epsg:([0-9]{4,6})", coordinates.crs or "", re.IGNORECASE)
    return named[1] if named and not coordinates.geographic else None


def _point_features(names: list[str], columns: list[Column], is_first: bool) -> Iterator[Array]:
    for points, *piece in slices(columns, PIECE_ROWS):
        geometries = (
            None if x != x else {"type": "Point", "coordinates": [x, y]}
            for x, y in np.asarray(points).tolist()
        )
        rows = (dict(zip(names, row, strict=True)) for row in zip(*map(_values, piece), strict=True))
        text = "".join(map(_feature, geometries, rows))
        yield _bytes(text[is_first:])
        is_first = False


def _line_feature(blocks: Blocks, labels: Array, points: Array, line: Line) -> list[str]:
    """None if no vertex of the path has coordinates. Collective."""
    way = blocks.share(points, find_vertices(blocks, labels, np.array(line.labels, labels.dtype)))
    way = way[~np.isnan(way[:, 0])].tolist()
    if not way:
        return []
    # A line needs two positions. Without a `vertex`, readers would turn that column's integers into floats.
    geometry = {"type": "LineString", "coordinates": way * 2 if len(way) == 1 else way}
    ends = {"vertex": line.labels[-1], "source": line.labels[0], "target": line.labels[-1]}
    return [_feature(geometry, {**ends, "distance": line.distance})]


def _feature(geometry: dict[str, Any] | None, properties: dict[str, Any]) -> str:
    return ",\n" + _encode({"type": "Feature", "geometry": geometry, "properties": properties})


def _values(column: Column) -> list[Any]:
    values, empty = cells(column)
    if values.dtype.kind == "f":
        empty = empty | np.isinf(values)
    return np.where(empty, np.array(None), values.astype(object)).tolist()


def _bytes(text: str) -> Array:
    return np.frombuffer(text.encode(), np.uint8)

"""Coordinates in a data frame of pandas, GeoPandas, Polars or Arrow."""

from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.coordinates import LONGITUDE_LATITUDE, Points
from gdmpi.io.coordinates.text import axis_columns
from gdmpi.io.read.describe.names import simplified

LABEL_NAMES = ("vertex", "node", "nodeid", "osmid", "id", "label")


def frame_points(frame: Any, source: str) -> Points:
    names = list(getattr(frame, "column_names", frame.columns))
    columns = [frame.iloc[:, i] if hasattr(frame, "iloc") else frame[name] for i, name in enumerate(names)]
    names = list(map(str, names))
    xs, ys = axis_columns(names)
    shapes = [i for i, column in enumerate(columns) if str(getattr(column, "dtype", "")) == "geometry"]
    if shapes:
        points = columns[shapes[0]]
        points = points if (points.dropna().geom_type == "Point").all() else points.representative_point()
        axes, crs = [points.x, points.y], points.crs and points.crs.to_string()
    elif xs and ys:
        axes = [columns[xs[0]], columns[ys[0]]]
        crs = LONGITUDE_LATITUDE if simplified(names[ys[0]]).startswith("lat") else None
    elif len(names) in (2, 3):
        axes, crs, xs = columns[-2:], None, [len(names) - 2, len(names) - 1]
    else:
        raise InputError(f"{source}: name the columns of the coordinates x and y, or lon and lat")
    try:
        placed = np.column_stack([_numbers(axis) for axis in axes])
    except (TypeError, ValueError):
        raise InputError(f"{source}: each vertex needs a pair of numbers, (x, y)") from None
    others = {names[i]: columns[i] for i in range(len(names)) if i not in xs + ys + shapes}
    return Points(_labels(frame, others, len(placed)), placed, crs)


def _numbers(column: Any) -> Array:
    if hasattr(column, "iloc"):
        return column.to_numpy(np.float64, na_value=np.nan)
    return np.asarray(column).astype(np.float64)


def _labels(frame: Any, others: dict[str, Any], rows: int) -> Array:
    """An index that has a name or text; else a column named as ids are; else the first that could be one."""
    index = frame.index if hasattr(frame, "iloc") else np.arange(rows)
    if getattr(index, "name", None) is not None or index.dtype.kind not in "iu":
        return _objects(index)
    named = [
        column for wanted in LABEL_NAMES for name, column in others.items() if simplified(name) == wanted
    ]
    if named:
        return _objects(named[0])
    first = [_objects(column) for column in list(others.values())[:1]]
    return first[0] if first and len(set(map(str, first[0]))) == rows else _objects(index)


def _objects(column: Any) -> Array:
    """Through NumPy, a gap would turn integers into floats."""
    listed = next(
        getattr(column, name) for name in ("to_pylist", "to_list", "tolist") if hasattr(column, name)
    )
    return np.fromiter(listed(), object, len(column))

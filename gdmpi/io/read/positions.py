"""Finding coordinates among the attributes of a graph's vertices."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.coordinates import LONGITUDE_LATITUDE, Coordinates, placed
from gdmpi.graph.csr import BlockGraph

# A vertex's row holds three pairs, the best first: longitude and latitude, x and y, and a drawing's.
WIDTH, DRAWING = 6, 4
AXES = {"lon": 0, "lng": 0, "long": 0, "longitude": 0, "lat": 1, "latitude": 1, "x": 2, "y": 3}
PAIRS = ("pos", "position")
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def is_position(name: str) -> bool:
    return name.lower() in AXES or name.lower() in PAIRS


def points_of(vertices: Iterable[Mapping[Any, Any]]) -> Array | None:
    """A row for each vertex's attributes, with NaN for what it lacks; None if all lack everything."""
    rows = [_row(attributes) if attributes else None for attributes in vertices]
    if not any(rows):
        return None
    return np.array([row or [math.nan] * WIDTH for row in rows], np.float64)


def number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def best_pair(counts: Array, crs: str | None) -> tuple[slice, str | None]:
    """The pair that most vertices have, and its coordinate system. `crs` is the graph's, if it names one."""
    pair = int(counts.argmax())
    return slice(2 * pair, 2 * pair + 2), crs if pair else LONGITUDE_LATITUDE


def pair_counts(points: Array) -> Array:
    return np.isfinite(points).reshape(-1, WIDTH // 2, 2).all(axis=2).sum(axis=0)


def coordinates_of(graph: BlockGraph, vertices: Array, points: Array, crs: str | None) -> Coordinates | None:
    """From the rows that each rank has, for any vertices. Collective."""
    pair, system = best_pair(graph.comm.sum(pair_counts(points)), crs)
    return placed(graph.blocks, vertices, points[:, pair], system)


def _row(attributes: Mapping[Any, Any]) -> list[float] | None:
    row = None
    for name, value in attributes.items():
        if isinstance(name, str) and is_position(name):
            row = row or [math.nan] * WIDTH
            if name.lower() in AXES:
                row[AXES[name.lower()]] = number(value)
            else:
                row[DRAWING:] = _pair(value)
    return row


def _pair(value: Any) -> list[float]:
    """A sequence, a dictionary of x and y, or text such as "(1.5, 2)". A third number is a height."""
    if isinstance(value, Mapping):
        value = [value.get("x"), value.get("y")]
    elif isinstance(value, str):
        value = _NUMBER.findall(value)
    try:
        return [number(value[0]), number(value[1])] if len(value) in (2, 3) else [math.nan] * 2
    except (TypeError, LookupError):
        return [math.nan] * 2

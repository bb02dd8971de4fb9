"""Coordinates from the points of a GeoJSON file."""

import json
import re
from typing import Any

import numpy as np

from gdmpi.errors import InputError
from gdmpi.graph.coordinates import LONGITUDE_LATITUDE, Points
from gdmpi.io.coordinates.frames import LABEL_NAMES
from gdmpi.io.read.describe.names import simplified
from gdmpi.io.read.inputs import Part


def feature_points(part: Part) -> Points:
    """A point's label is its property `vertex`, `id` or the like, or else its first, or else its own id."""
    try:
        with part.opened() as stream:
            content = json.load(stream)
        features = [one for one in content["features"] if (one["geometry"] or {}).get("type") == "Point"]
        points = np.array([one["geometry"]["coordinates"][:2] for one in features], np.float64)
        labels = np.fromiter(map(_label, features), object, len(features))
        code = re.search(r"EPSG:+(\d+)", str(content.get("crs")))
        return Points(
            labels, points.reshape(len(labels), 2), f"EPSG:{code[1]}" if code else LONGITUDE_LATITUDE
        )
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{part.name}: expected a GeoJSON FeatureCollection with a Point for each vertex"
        ) from None


def _label(feature: dict[str, Any]) -> Any:
    properties = {simplified(name): value for name, value in (feature.get("properties") or {}).items()}
    named = [properties[name] for name in LABEL_NAMES if name in properties]
    return [*named, *properties.values(), feature.get("id")][0]

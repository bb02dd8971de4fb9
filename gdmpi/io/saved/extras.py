"""What the files of graphs and of results keep beside the labels: coordinates, and the labels' own type."""

from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.coordinates import Coordinates
from gdmpi.graph.labels import LABEL_TYPES
from gdmpi.io.hdf5.reader import Hdf5File

_COORDINATES = "map/coordinates"


def coordinate_datasets(coordinates: Coordinates | None) -> dict[str, Array]:
    return {} if coordinates is None else {_COORDINATES: coordinates.points}


def extra_attributes(coordinates: Coordinates | None, label_type: str | None) -> dict[str, Any]:
    return {"label_type": label_type, "crs": None if coordinates is None else coordinates.crs}


def stored_coordinates(file: Hdf5File, blocks: Blocks) -> Coordinates | None:
    """Those of this rank's vertices. Collective."""
    if _COORDINATES not in file:
        return None
    if file.shape(_COORDINATES) != (blocks.total, 2) or file.dataset(_COORDINATES).dtype.kind != "f":
        raise file.damaged(f"{_COORDINATES!r} has the wrong type or shape")
    points, crs = file.read(_COORDINATES, blocks.first, blocks.stop), file.attributes.get("crs")
    known = np.isfinite(points).all(axis=1, keepdims=True)
    if not blocks.comm.any(known.any()):
        return None
    return Coordinates(
        np.where(known, points, np.nan).astype(np.float64), crs if isinstance(crs, str) else None
    )


def stored_label_type(file: Hdf5File, labels: Array) -> str | None:
    """None unless it can hold every rank's labels. Collective."""
    label_type = file.attributes.get("label_type")
    if not isinstance(label_type, str) or label_type not in LABEL_TYPES:
        return None
    try:
        typed = labels.astype(label_type)
        fits = (typed.astype(str) if labels.dtype.hasobject else typed) == labels
    except (ValueError, OverflowError):
        fits = False
    return None if file.comm.any(not np.all(fits)) else label_type

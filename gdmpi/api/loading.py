"""Loading saved results."""

import json
import os
from typing import Any

from gdmpi.api.arguments import require_same
from gdmpi.api.centers import KCenterResult
from gdmpi.api.decomposition import Decomposition
from gdmpi.api.graph import Path
from gdmpi.api.nodes import Nodes
from gdmpi.api.oracle import DistanceOracle
from gdmpi.errors import InputError
from gdmpi.io.hdf5 import open_hdf5
from gdmpi.io.saved import SavedClusters, holds_hdf5, read_by_vertex
from gdmpi.parallel.comm import Comm


def load(path: Path) -> Any:
    """Load a saved result whole into this process, without MPI or the graph.

    It comes back as the class that saved it, and names vertices by label.

    Args:
        path: An HDF5 file from a result's `save`, or from a command's -o.
    """
    require_same(Comm(), "load", path=path)
    path = os.fspath(path)
    if os.path.exists(path) and not holds_hdf5(path):
        raise InputError(f"{path}: only results saved as HDF5 load again; a table opens with pandas.read_csv")
    with open_hdf5(Comm(), path, None) as file:
        kind = file.format
    if kind == "gdmpi-oracle":
        return DistanceOracle.load(path)
    if kind in (None, "gdmpi-graph"):
        raise InputError(f"{path}: this is no result of gdmpi; a graph opens with gdmpi.read")
    saved = read_by_vertex(path)
    assert isinstance(saved, SavedClusters)
    return _clusters(saved)


def _clusters(saved: SavedClusters) -> Decomposition | KCenterResult:
    """Files of version 0.1 lack `steps`, `lower` and `components`, which are then None."""
    assert saved.contents is not None
    attributes: dict[str, Any] = saved.contents.attributes
    try:
        method = json.loads(attributes["options"])["method"]
    except (KeyError, TypeError, ValueError):
        method = None
    if saved.quotient is not None:
        return Decomposition(saved, Nodes(), None, method, attributes.get("steps"), ())
    return KCenterResult(
        saved, Nodes(), None, method, attributes.get("lower"), attributes.get("components"), ()
    )

"""Loading saved results."""

import json
import os
from dataclasses import fields
from typing import Any

import numpy as np

import gdmpi
from gdmpi.algorithms.extremes.summary import Summary, distribution_of
from gdmpi.api.arguments import Path
from gdmpi.api.centers import KCenterResult
from gdmpi.api.decomposition import Decomposition
from gdmpi.api.eccentricity import EccentricityResult
from gdmpi.api.matrix import MatrixResult
from gdmpi.api.nodes import Nodes
from gdmpi.api.oracle import DistanceOracle
from gdmpi.api.per_vertex import Origin, TableResult
from gdmpi.api.searching import SearchResult
from gdmpi.api.summary import SummaryResult
from gdmpi.errors import InputError
from gdmpi.io.hdf5 import open_hdf5
from gdmpi.io.saved import (
    SavedClusters,
    SavedEccentricities,
    SavedSearch,
    SavedTable,
    holds_hdf5,
    read_by_vertex,
)
from gdmpi.io.saved.matrices import read_matrix
from gdmpi.io.saved.summaries import SUMMARY, read_summary
from gdmpi.io.vertex_table import VertexTable
from gdmpi.io.write.matrices import MATRIX
from gdmpi.options import require_path
from gdmpi.parallel.comm import Comm


def load(path: Path) -> Any:
    """Load a saved result whole into this process, without MPI or the graph.

    It comes back as the class that saved it, and names vertices by label.

    Args:
        path: An HDF5 file from a result's `save`, or from a command's -o.
    """
    require_path("path", path)
    path = os.fspath(path)
    if os.path.exists(path) and not holds_hdf5(path):
        raise InputError(f"{path}: only results saved as HDF5 load again; a table opens with pandas.read_csv")
    with open_hdf5(Comm(), path, None) as file:
        kind = file.format
    if kind == "gdmpi-oracle":
        return DistanceOracle.load(path)
    if kind == SUMMARY:
        return SummaryResult(Comm(), read_summary(path))
    if kind == MATRIX:
        return MatrixResult(Comm(), Nodes(), *read_matrix(path))
    if kind in (None, "gdmpi-graph"):
        raise InputError(f"{path}: this is no result of gdmpi; a graph opens with gdmpi.read")
    saved = read_by_vertex(path)
    assert saved.contents is not None
    if isinstance(saved, SavedTable):
        return _declared(path, saved)
    if isinstance(saved, SavedSearch):
        return SearchResult(Origin.loaded(saved), saved)
    if isinstance(saved, SavedEccentricities):
        return _eccentricities(path, saved, saved.contents.attributes)
    assert isinstance(saved, SavedClusters)
    return _clusters(saved, saved.contents.attributes)


def _declared(path: str, saved: SavedTable) -> TableResult:
    """The format gdmpi-nearest belongs to gdmpi.NearestResult, and so on."""
    assert saved.contents is not None
    file_format, _, figures = saved.contents
    kind: Any = getattr(gdmpi, f"{file_format.removeprefix('gdmpi-').capitalize()}Result", object)
    if not issubclass(kind, TableResult):
        raise InputError(f"{path}: this gdmpi knows no {file_format!r} files, so upgrade gdmpi")
    table = VertexTable(saved, file_format, saved.columns, figures, saved.lists, saved.picture)
    try:
        return kind(Origin.loaded(saved), table)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the result is damaged ({error!r}); save it again") from None


def _eccentricities(path: str, saved: SavedEccentricities, attributes: dict[str, Any]) -> EccentricityResult:
    figures: dict[str, Any] = {field.name: attributes.get(field.name) for field in fields(Summary)}
    for name in ("diameter_bounds", "radius_bounds", "mean_bounds"):
        if np.shape(figures[name]) != (2,):
            raise InputError(f"{path}: the result is damaged (it has no {name}); save it again")
        figures[name] = tuple(figures[name].tolist())
    if figures["exact"]:
        figures["distribution"] = distribution_of(Comm(), saved.lower, saved.weighted, saved.lower.max())[0]
    extremes = [saved.center, saved.periphery]
    return EccentricityResult(Origin.loaded(saved), Summary(**figures), (saved.lower, saved.upper), extremes)


def _clusters(saved: SavedClusters, attributes: dict[str, Any]) -> Decomposition | KCenterResult:
    """Files of version 0.1 lack `steps`, `lower` and `components`, which are then None."""
    try:
        method = json.loads(attributes["options"])["method"]
    except (KeyError, TypeError, ValueError):
        method = None
    origin = Origin.loaded(saved)
    if saved.quotient is not None:
        return Decomposition(origin, saved, method, attributes.get("steps"))
    return KCenterResult(origin, saved, method, attributes.get("lower"), attributes.get("components"))

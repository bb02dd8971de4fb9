"""Reading saved results back, with enough checks that using or drawing them cannot fail."""

import os

from gdmpi.errors import InputError
from gdmpi.io.hdf5.reader import is_hdf5
from gdmpi.io.saved.by_vertex import (
    SavedClusters,
    SavedEccentricities,
    SavedSearch,
    read_by_vertex,
)
from gdmpi.io.saved.declared import SavedTable
from gdmpi.io.saved.reports import SavedBounds, SavedDistances, SavedReport, read_report
from gdmpi.io.saved.vertices import SavedVertices

__all__ = [
    "Saved",
    "SavedBounds",
    "SavedClusters",
    "SavedDistances",
    "SavedEccentricities",
    "SavedReport",
    "SavedSearch",
    "SavedTable",
    "SavedVertices",
    "holds_hdf5",
    "read_by_vertex",
    "read_report",
    "read_saved",
]

Saved = SavedVertices | SavedBounds | SavedDistances


def read_saved(path: str) -> Saved:
    return read_by_vertex(path) if holds_hdf5(path) else read_report(path)


def holds_hdf5(path: str) -> bool:
    try:
        return path != "-" and os.path.isfile(path) and is_hdf5(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None

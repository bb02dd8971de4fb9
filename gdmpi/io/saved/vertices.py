"""What the HDF5 files of all results with an entry for each vertex have in common."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.coordinates import Coordinates
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import LABEL_TYPES
from gdmpi.graph.listing import edge_rows
from gdmpi.io.columns import Column
from gdmpi.io.hdf5 import Hdf5File
from gdmpi.parallel.comm import Comm

COORDINATES, _MAP_EDGES = "map/coordinates", "map/edges"
# More lines than this would only darken a map.
_MOST_DRAWN = 5000


class Contents(NamedTuple):
    """All of a file, so that it can be saved again."""

    format: str
    datasets: dict[str, Array]
    attributes: dict[str, Any]


@dataclass(kw_only=True)
class SavedVertices:
    """A whole result in one process."""

    source: str
    weighted: bool
    labels: Array
    edges: Array | None = None  # pairs of vertices, if the graph is small
    nodes: Array | None = None  # the user's own objects, if those are not the labels
    coordinates: Coordinates | None = None
    label_type: str | None = None
    contents: Contents | None = None
    comm: Comm = field(default_factory=Comm)

    @property
    def names(self) -> Array:
        return self.labels if self.nodes is None else self.nodes

    def table_columns(self) -> dict[str, Column]:
        """Those of a saved table, after `vertex`."""
        raise NotImplementedError


def map_edges(graph: BlockGraph) -> Array | None:
    """This rank's share of the edges, if the graph is small enough for its map to show them."""
    return edge_rows(graph)[0] if max(graph.edges, graph.vertices) <= _MOST_DRAWN else None


def coordinate_datasets(vertices: BlockGraph | SavedVertices) -> dict[str, Array]:
    return {} if vertices.coordinates is None else {COORDINATES: vertices.coordinates.points}


def map_datasets(graph: BlockGraph) -> dict[str, Array]:
    edges = map_edges(graph)
    return coordinate_datasets(graph) | ({} if edges is None else {_MAP_EDGES: edges})


def vertex_attributes(vertices: BlockGraph | SavedVertices) -> dict[str, Any]:
    geographic = None if vertices.coordinates is None else vertices.coordinates.geographic
    return {"label_type": vertices.label_type, "geographic": geographic}


def stored_coordinates(file: Hdf5File, vertices: int, first: int, stop: int) -> Coordinates | None:
    """Those of some vertices of a graph's or a result's file. Collective."""
    if COORDINATES not in file:
        return None
    if file.shape(COORDINATES) != (vertices, 2) or file.dataset(COORDINATES).dtype.kind != "f":
        raise file.damaged(f"{COORDINATES!r} has the wrong type or shape")
    points, geographic = file.read(COORDINATES, first, stop), file.attributes.get("geographic")
    points = np.where(np.isfinite(points).all(axis=1, keepdims=True), points, np.nan).astype(np.float64)
    return Coordinates(points, geographic if isinstance(geographic, bool) else None)


def stored_label_type(file: Hdf5File) -> str | None:
    label_type = file.attributes.get("label_type")
    return label_type if isinstance(label_type, str) and label_type in LABEL_TYPES else None


class CheckedFile:
    """Reads arrays whose type, shape and range are as they should be."""

    def __init__(self, file: Hdf5File) -> None:
        self.file, self.labels = file, file.read("labels")
        if self.labels.ndim != 1 or self.labels.dtype.kind not in "iuO" or not len(self.labels):
            raise file.damaged("'labels' has the wrong type or shape")
        self.contents = Contents(file.format, {"labels": self.labels}, file.attributes)

    def common(self) -> dict[str, Any]:
        """The fields of `SavedVertices`."""
        file, count = self.file, len(self.labels)
        coordinates = stored_coordinates(file, count, 0, count)
        return {
            "source": str(file.attributes.get("source", "")),
            "weighted": bool(file.attributes.get("weighted")),
            "labels": self.labels,
            "edges": self.vertices(_MAP_EDGES, 2) if _MAP_EDGES in file else None,
            "coordinates": coordinates if coordinates and coordinates.known.any() else None,
            "label_type": stored_label_type(file),
            "contents": self.contents,
        }

    def array(self, name: str) -> Array:
        values = self.contents.datasets[name] = self.file.read(name)
        return values

    def numbers(self, name: str, kinds: str, shape: tuple[int, ...], most: float, least: int = 0) -> Array:
        values = self.array(name)
        if values.shape != shape or values.dtype.kind not in kinds:
            raise self.file.damaged(f"{name!r} has the wrong type or shape")
        if values.size and not least <= values.min() <= values.max() <= most:
            raise self.file.damaged(f"{name!r} holds a number that is out of range")
        return values

    def lengths(self, name: str, count: int, least: int = 0) -> Array:
        return self.numbers(name, "iuf", (count,), np.finfo(np.float64).max, least)

    def require_labels(self, name: str, labels: list[Any]) -> None:
        kind = str if self.labels.dtype.hasobject else int
        if all(isinstance(label, kind) for label in labels):
            places = np.searchsorted(self.labels, np.array(labels, self.labels.dtype))
            if self.labels.take(places, mode="clip").tolist() == labels:
                return
        raise self.file.damaged(f"its {name} names a vertex that it does not have")

    def label_list(self, name: str) -> Array:
        labels = self.array(name)
        self.require_labels(repr(name), labels.tolist())
        return labels

    def vertices(self, name: str, *width: int) -> Array:
        return self.numbers(name, "iu", (self.file.shape(name)[0], *width), len(self.labels) - 1)

"""What the HDF5 files of all results with an entry for each vertex have in common."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.coordinates import Coordinates
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.listing import edge_rows
from gdmpi.io.columns import Column
from gdmpi.io.hdf5 import Hdf5File
from gdmpi.io.saved.extras import coordinate_datasets, stored_coordinates, stored_label_type
from gdmpi.parallel.comm import Comm

_MAP_EDGES = "map/edges"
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


def map_datasets(graph: BlockGraph) -> dict[str, Array]:
    edges = map_edges(graph)
    return coordinate_datasets(graph.coordinates) | ({} if edges is None else {_MAP_EDGES: edges})


class CheckedFile:
    """Reads arrays whose type, shape and range are as they should be."""

    def __init__(self, file: Hdf5File) -> None:
        self.file, self.labels = file, file.read("labels")
        if self.labels.ndim != 1 or self.labels.dtype.kind not in "iuO" or not len(self.labels):
            raise file.damaged("'labels' has the wrong type or shape")
        self.contents = Contents(file.format, {"labels": self.labels}, file.attributes)

    def common(self) -> dict[str, Any]:
        """The fields of `SavedVertices`."""
        file = self.file
        return {
            "source": str(file.attributes.get("source", "")),
            "weighted": bool(file.attributes.get("weighted")),
            "labels": self.labels,
            "edges": self.vertices(_MAP_EDGES, 2) if _MAP_EDGES in file else None,
            "coordinates": stored_coordinates(file, Blocks.even(file.comm, len(self.labels))),
            "label_type": stored_label_type(file, self.labels),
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

"""The HDF5 files of results that have an entry for each vertex."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.listing import edge_rows
from gdmpi.io.hdf5 import Hdf5File, open_hdf5
from gdmpi.parallel.comm import Comm

DECOMPOSITION, KCENTER = "gdmpi-decomposition", "gdmpi-kcenter"
ECCENTRICITY, SEARCH = "gdmpi-eccentricity", "gdmpi-search"
FORMATS = (DECOMPOSITION, KCENTER, ECCENTRICITY, SEARCH)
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
    source: str
    weighted: bool
    labels: Array
    edges: Array | None = None  # pairs of vertices, if the graph is small
    nodes: Array | None = None  # the user's own objects, if those are not the labels
    contents: Contents | None = None

    @property
    def names(self) -> Array:
        return self.labels if self.nodes is None else self.nodes


@dataclass(kw_only=True)
class SavedClusters(SavedVertices):
    cluster: Array
    depth: Array
    centres: Array
    quotient: tuple[Array, Array] | None  # edges and weights; a k-center file has none

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.cluster, minlength=len(self.centres))

    @cached_property
    def radii(self) -> Array:
        radii = np.zeros(len(self.centres), self.depth.dtype)
        np.maximum.at(radii, self.cluster, self.depth)
        return radii


@dataclass(kw_only=True)
class SavedEccentricities(SavedVertices):
    lower: Array
    upper: Array
    center: Array  # vertices, like the periphery
    periphery: Array


@dataclass(kw_only=True)
class SavedSearch(SavedVertices):
    """Vertices are named by label."""

    distances: Array  # -1 where there is no path
    start: Any
    target: Any
    path: list[Any] | None

    @property
    def eccentricity(self) -> Any:
        return self.distances.max().item()

    @property
    def farthest(self) -> Any:
        return self.labels.item(self.distances.argmax())

    @property
    def reached(self) -> int:
        return int(np.count_nonzero(self.distances >= 0))

    @property
    def distance(self) -> Any:
        return None if self.path is None else self.distances[np.searchsorted(self.labels, self.target)].item()


def map_edges(graph: BlockGraph) -> Array | None:
    """This rank's share of the edges, if the graph is small enough for its map to show them."""
    return edge_rows(graph)[0] if max(graph.edges, graph.vertices) <= _MOST_DRAWN else None


def map_datasets(graph: BlockGraph) -> dict[str, Array]:
    edges = map_edges(graph)
    return {} if edges is None else {_MAP_EDGES: edges}


def read_by_vertex(path: str) -> SavedVertices:
    with open_hdf5(Comm(), path, FORMATS) as opened:
        file = _Checked(opened)
        common: dict[str, Any] = {
            "source": str(opened.attributes.get("source", "")),
            "weighted": bool(opened.attributes.get("weighted")),
            "labels": file.labels,
            "edges": file.vertices(_MAP_EDGES, 2) if _MAP_EDGES in opened else None,
            "contents": file.contents,
        }
        if opened.format == ECCENTRICITY:
            return _eccentricities(file, common)
        return _search(file, common) if opened.format == SEARCH else _clusters(file, common)


class _Checked:
    """Reads arrays whose type, shape and range are as they should be."""

    def __init__(self, file: Hdf5File) -> None:
        self.file, self.labels = file, file.read("labels")
        if self.labels.ndim != 1 or self.labels.dtype.kind not in "iuO" or not len(self.labels):
            raise file.damaged("'labels' has the wrong type or shape")
        self.contents = Contents(file.format, {"labels": self.labels}, file.attributes)

    def numbers(self, name: str, kinds: str, shape: tuple[int, ...], most: float, least: int = 0) -> Array:
        values = self.contents.datasets[name] = self.file.read(name)
        if values.shape != shape or values.dtype.kind not in kinds:
            raise self.file.damaged(f"{name!r} has the wrong type or shape")
        if values.size and not least <= values.min() <= values.max() <= most:
            raise self.file.damaged(f"{name!r} holds a number that is out of range")
        return values

    def lengths(self, name: str, count: int) -> Array:
        return self.numbers(name, "iuf", (count,), np.finfo(np.float64).max)

    def require_labels(self, name: str, labels: list[Any]) -> None:
        kind = str if self.labels.dtype.hasobject else int
        if all(isinstance(label, kind) for label in labels):
            places = np.searchsorted(self.labels, np.array(labels, self.labels.dtype))
            if self.labels.take(places, mode="clip").tolist() == labels:
                return
        raise self.file.damaged(f"its {name} names a vertex that it does not have")

    def vertices(self, name: str, *width: int) -> Array:
        return self.numbers(name, "iu", (self.file.shape(name)[0], *width), len(self.labels) - 1)


def _clusters(file: _Checked, common: dict[str, Any]) -> SavedClusters:
    centres = file.vertices("centers")
    cluster = file.numbers("cluster", "iu", file.labels.shape, len(centres) - 1)
    if not len(centres) or (cluster[centres] != np.arange(len(centres))).any():
        raise file.file.damaged("its centers do not match its clusters")
    depth, quotient = file.lengths("depth", len(cluster)), None
    if file.file.format == DECOMPOSITION:
        file.lengths("radii", len(centres))
        count = file.file.shape("quotient/edges")[0]
        edges = file.numbers("quotient/edges", "iu", (count, 2), len(centres) - 1)
        quotient = edges, file.lengths("quotient/weights", count)
    return SavedClusters(cluster=cluster, depth=depth, centres=centres, quotient=quotient, **common)


def _eccentricities(file: _Checked, common: dict[str, Any]) -> SavedEccentricities:
    lower = file.lengths("lower", len(file.labels))
    upper = file.numbers("upper", "iuf", lower.shape, np.inf)
    file.numbers("eccentricity", "iuf", lower.shape, np.inf, least=-1)
    center, periphery = (
        file.vertices(name) if name in file.file else np.empty(0, np.int64)
        for name in ("center", "periphery")
    )
    return SavedEccentricities(lower=lower, upper=upper, center=center, periphery=periphery, **common)


def _search(file: _Checked, common: dict[str, Any]) -> SavedSearch:
    distances = file.numbers("distance", "if", file.labels.shape, np.finfo(np.float64).max, least=-1)
    start, target, path = file.file.attributes.get("start"), file.file.attributes.get("target"), None
    file.require_labels("search", [start] if target is None else [start, target])
    if "path" in file.file and target is not None:
        file.contents.datasets["path"] = file.file.read("path")
        file.require_labels("path", path := file.contents.datasets["path"].tolist())
    if distances.max() < 0:
        raise file.file.damaged("its search reaches no vertex")
    return SavedSearch(distances=distances, start=start, target=target, path=path, **common)

"""The HDF5 files of clusters, eccentricities and searches, and the choice among all layouts."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.columns import Column, Labels
from gdmpi.io.hdf5 import open_hdf5
from gdmpi.io.saved.declared import read_table
from gdmpi.io.saved.vertices import CheckedFile, SavedVertices
from gdmpi.parallel.comm import Comm

DECOMPOSITION, KCENTER = "gdmpi-decomposition", "gdmpi-kcenter"
ECCENTRICITY, SEARCH = "gdmpi-eccentricity", "gdmpi-search"
FORMATS = (DECOMPOSITION, KCENTER, ECCENTRICITY, SEARCH)


@dataclass(kw_only=True)
class SavedClusters(SavedVertices):
    cluster: Array  # -1 where no center is in reach, like the depth
    depth: Array
    centres: Array
    quotient: tuple[Array, Array] | None  # edges and weights; a k-center file has none
    sets: dict[str, Array] = field(default_factory=dict)  # the fixed centers, sites and demand, if given

    @cached_property
    def served(self) -> Array | slice:
        """The vertices that count towards the sizes and the radii."""
        return self.sets.get("demand", slice(None))

    @property
    def figures(self) -> dict[str, Any]:
        return {} if self.contents is None else self.contents.attributes

    @property
    def radius(self) -> Any:
        return self.radii.max().item()

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.cluster[self.served].astype(np.int64) + 1, minlength=len(self.centres) + 1)[
            1:
        ]

    @cached_property
    def radii(self) -> Array:
        radii = np.zeros(len(self.centres), self.depth.dtype)
        np.maximum.at(radii, self.cluster[self.served], self.depth[self.served])
        return radii

    def table_columns(self) -> dict[str, Column]:
        return {"center": Labels(self.labels[self.centres], self.cluster), "depth": self.depth}


@dataclass(kw_only=True)
class SavedEccentricities(SavedVertices):
    lower: Array
    upper: Array
    center: Array  # vertices, like the periphery
    periphery: Array

    def table_columns(self) -> dict[str, Column]:
        settled = np.where(self.lower == self.upper, self.lower, -1)
        return {"eccentricity": settled, "lower": self.lower, "upper": self.upper}


@dataclass(kw_only=True)
class SavedSearch(SavedVertices):
    """Vertices are named by label."""

    distances: Array  # -1 where there is no path
    start: Any
    target: Any
    path: list[Any] | None
    within: Any = None
    reverse: bool = False  # the distances and the path lead to the start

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

    def table_columns(self) -> dict[str, Column]:
        return {"distance": self.distances}


def read_by_vertex(path: str) -> SavedVertices:
    with open_hdf5(Comm(), path, None) as opened:
        is_declared = "layout" in opened.attributes
        opened.require([opened.format] if is_declared else FORMATS)
        file = CheckedFile(opened)
        if is_declared:
            return read_table(file)
        read = {ECCENTRICITY: _eccentricities, SEARCH: _search}.get(opened.format, _clusters)
        return read(file, file.common())


def _clusters(file: CheckedFile, common: dict[str, Any]) -> SavedClusters:
    centres = file.vertices("centers")
    least = -1 if file.file.format == KCENTER else 0
    cluster = file.numbers("cluster", "iu", file.labels.shape, len(centres) - 1, least)
    if not len(centres) or (cluster[centres] != np.arange(len(centres))).any():
        raise file.file.damaged("its centers do not match its clusters")
    depth, quotient = file.lengths("depth", len(cluster), least), None
    if file.file.format == DECOMPOSITION:
        file.lengths("radii", len(centres))
        count = file.file.shape("quotient/edges")[0]
        edges = file.numbers("quotient/edges", "iu", (count, 2), len(centres) - 1)
        quotient = edges, file.lengths("quotient/weights", count)
    sets = {name: file.vertices(name) for name in ("fixed", "sites", "demand") if name in file.file}
    saved = SavedClusters(
        cluster=cluster, depth=depth, centres=centres, quotient=quotient, sets=sets, **common
    )
    if not all(map(len, sets.values())) or min(cluster[saved.served].min(), depth[saved.served].min()) < 0:
        raise file.file.damaged("its centers do not match its demand")
    return saved


def _eccentricities(file: CheckedFile, common: dict[str, Any]) -> SavedEccentricities:
    lower = file.lengths("lower", len(file.labels))
    upper = file.numbers("upper", "iuf", lower.shape, np.inf)
    file.numbers("eccentricity", "iuf", lower.shape, np.inf, least=-1)
    center, periphery = (
        file.vertices(name) if name in file.file else np.empty(0, np.int64)
        for name in ("center", "periphery")
    )
    return SavedEccentricities(lower=lower, upper=upper, center=center, periphery=periphery, **common)


def _search(file: CheckedFile, common: dict[str, Any]) -> SavedSearch:
    distances = file.numbers("distance", "if", file.labels.shape, np.finfo(np.float64).max, least=-1)
    start, target, path = file.file.attributes.get("start"), file.file.attributes.get("target"), None
    file.require_labels("search", [start] if target is None else [start, target])
    if "path" in file.file and target is not None:
        file.require_labels("path", path := file.array("path").tolist())
    if distances.max() < 0:
        raise file.file.damaged("its search reaches no vertex")
    common |= {
        "within": file.file.attributes.get("within"),
        "reverse": bool(file.file.attributes.get("reverse")),
    }
    return SavedSearch(distances=distances, start=start, target=target, path=path, **common)

"""The distance oracle. Loading and querying one needs neither MPI nor the graph."""

import math
import os
import time
from typing import Any

import numpy as np

from gdmpi.algorithms.oracle.index import OracleIndex, load_index
from gdmpi.api.arguments import same_path
from gdmpi.api.nodes import Nodes
from gdmpi.api.parameters import documented
from gdmpi.arrays import Array
from gdmpi.errors import InputError, OptionError
from gdmpi.graph.finding import UNKNOWN, find_vertices
from gdmpi.options import Clustering
from gdmpi.results import DecompositionSummary, DistanceBounds, RunFacts


class DistanceOracle(RunFacts):
    """Bounds on the distance between any two vertices, in constant time and linear space.

    An oracle from `build` is spread over the graph's ranks, so its methods are collective; each rank
    may ask about pairs of its own. One from `load` belongs to one process.

    It covers `vertices` vertices, by weight if `weighted`, with the help of `landmarks` swept ones. One from
    `build` also has the size of its `decomposition`, and the graph's number of `components`.

    >>> import gdmpi
    >>> oracle = gdmpi.DistanceOracle.build(gdmpi.read("path:10"))
    >>> oracle.query(2, 7)
    DistanceBounds(lower=5, upper=5)
    >>> oracle.query(0, [3, 9]).upper
    array([3., 9.])
    """

    def __init__(
        self, _index: OracleIndex, _notes: tuple[str, ...] = (), _nodes: Nodes | None = None
    ) -> None:
        if not isinstance(_index, OracleIndex):
            raise OptionError("make an oracle with DistanceOracle.build(graph) or DistanceOracle.load(path)")
        self._index, self._nodes = _index, _nodes or Nodes()
        self.vertices = _index.vertices.total
        self.weighted = _index.weighted
        self.notes = _notes
        self.landmarks: int = _index.datasets["landmarks"].shape[1]
        self.decomposition: DecompositionSummary | None = None
        self.components: int | None = None

    def __repr__(self) -> str:
        kind = ", weighted" if self.weighted else ""
        return f"<gdmpi.DistanceOracle: {self.vertices:,} vertices{kind}>"

    @classmethod
    @documented
    def build(
        cls,
        graph: Any,
        *,
        weight: str | int | None = None,
        weighted: bool | None = None,
        directed: bool | None = None,
        threads: int | None = None,
        comm: Any = None,
        method: str = "cluster",
        clusters: int | None = None,
        tau: float | None = None,
        largest_component: bool = False,
        seed: int = 0,
        **reading: Any,
    ) -> "DistanceOracle":
        """Index a graph's distances.

        Args:
            method: How the clusters are made: 'cluster' or 'cluster2'.
        """
        from gdmpi.algorithms.oracle.building import build_oracle
        from gdmpi.api.facts import Meter
        from gdmpi.api.graph import unwrap
        from gdmpi.api.inputs import as_undirected_graph

        began = time.monotonic()
        graph = as_undirected_graph("the oracle", graph, weight, weighted, directed, comm, reading)
        given: dict[str, Any] = dict(method=method, clusters=clusters, tau=tau, seed=seed)
        blocks = unwrap(graph, "build", largest_component, threads, **given)
        meter, built = Meter(blocks, began, seed), build_oracle(blocks, Clustering(**given))
        oracle = cls(built.index, (*graph._news, *built.notes), graph._nodes)
        oracle.decomposition, oracle.components = built.decomposition, built.components
        return meter.stamped(oracle)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "DistanceOracle":
        """Read a saved oracle whole into this process.

        Args:
            path: The file that `save` or `gdmpi oracle build` wrote.
        """
        return cls(load_index(os.fspath(path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write HDF5.

        Args:
            path: The file to write.
        """
        self._index.save(same_path(self._index.comm, "save", "path", path))

    def query(self, u: Any, v: Any) -> DistanceBounds:
        """Bounds on the distance between two vertices.

        Two labels give two numbers; arrays give two arrays of floats. Where no path exists, both
        bounds are infinite. An unknown label is an InputError.

        Args:
            u: A label, or an array of labels.
            v: Likewise. Arrays broadcast together.
        """
        index = self._index
        with index.comm.agreeing():
            ends = _broadcast(self._labels(u), self._labels(v))
        lower, upper, connected = index.bounds(*(self._find(labels.reshape(-1)) for labels in ends))
        shape = ends[0].shape
        if not shape:
            return DistanceBounds(*(bound.item() if connected[0] else math.inf for bound in (lower, upper)))
        bounds = _floats(lower, toward=0), _floats(upper, toward=np.inf)
        return DistanceBounds(*(np.where(connected, bound, np.inf).reshape(shape) for bound in bounds))

    def _labels(self, asked: Any) -> Any:
        """A tuple is one node if the graph has it, and otherwise a list of nodes."""
        nodes = self._nodes
        if nodes.are_labels:
            return asked
        if nodes.has(asked) or not isinstance(asked, list | tuple | range | np.ndarray):
            return nodes.label(asked)
        if isinstance(asked, tuple) and not all(map(nodes.has, asked)):
            return nodes.label(asked)
        return [self._labels(item) for item in asked]

    def _find(self, labels: Array) -> Array:
        index = self._index
        vertices = find_vertices(index.vertices, index.datasets["labels"], labels)
        with index.comm.agreeing():
            if len(unknown := labels[vertices == UNKNOWN]):
                raise InputError(f"the oracle has no vertex {unknown[:1].tolist()[0]!r}")
        return vertices


def _broadcast(u: Any, v: Any) -> tuple[Array, ...]:
    try:
        return tuple(np.broadcast_arrays(_as_array(u), _as_array(v)))
    except ValueError:
        raise OptionError("u and v must be labels, or arrays of labels whose shapes match") from None


def _as_array(labels: Any) -> Array:
    """NumPy would round a list of large integers to floats, and pad all texts to the longest."""
    if isinstance(labels, np.ndarray):
        return np.asarray(labels)
    objects = np.asarray(labels, object)
    if set(map(type, objects.flat)) == {int} and objects.min() >= -(2**63) and objects.max() < 2**63:
        return objects.astype(np.int64)
    return objects


def _floats(bounds: Array, toward: float) -> Array:
    """Whole numbers too long for a float are rounded outwards."""
    floats = bounds.astype(np.float64)
    if bounds.dtype.kind == "i":
        inexact = bounds > 2**53
        floats[inexact] = np.nextafter(floats[inexact], toward)
    return floats

"""What an oracle holds, in memory and in its file, and the bounds that follow from it.

A built oracle is spread over the graph's ranks. A loaded one is the same thing on one process.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gdmpi.algorithms.rounding import rounded_down, rounded_up
from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.io.hdf5 import Hdf5File, open_hdf5, write_hdf5
from gdmpi.io.write.names import require_oracle_name
from gdmpi.io.write.output import check_output
from gdmpi.parallel.comm import Comm

FORMAT = "gdmpi-oracle"
NO_TABLE = -1
_BY_VERTEX = ("labels", "cluster", "depth", "landmarks")
_BY_CLUSTER = ("clusters/component", "clusters/row", "clusters/column")
_BY_ENTRY = ("tables/lengths", "tables/hops")
_PAIRS_AT_ONCE = 1 << 13


class Answers(NamedTuple):
    """The bounds are int64 or float64, and mean nothing where no path exists."""

    lower: Array
    upper: Array
    connected: Array


@dataclass
class OracleIndex:
    """`datasets` holds this rank's block of each, by its name in the file. Methods are collective."""

    comm: Comm
    datasets: dict[str, Array]
    attributes: dict[str, Any]

    def __post_init__(self) -> None:
        self.weighted = bool(self.attributes["weighted"])
        self.vertices, self.clusters, self.entries = (
            Blocks.of(self.comm, len(self.datasets[names[0]]))
            for names in (_BY_VERTEX, _BY_CLUSTER, _BY_ENTRY)
        )
        self._kind = np.dtype(np.float64 if self.datasets["depth"].dtype.kind == "f" else np.int64)

    def save(self, path: str) -> None:
        source = self.attributes.get("source")
        require_oracle_name(path)
        check_output(self.comm, path, [source] if isinstance(source, str) and source else [])
        write_hdf5(self.comm, path, FORMAT, self.datasets, self.attributes)

    def bounds(self, one: Array, other: Array) -> Answers:
        """For pairs of vertex numbers. Each rank asks for its own."""
        count = len(one)
        answers = Answers(np.empty(count, self._kind), np.empty(count, self._kind), np.empty(count, np.bool_))
        for start in range(0, self.comm.max(count), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            for whole, values in zip(answers, self._bounds(np.stack((one[part], other[part]))), strict=True):
                whole[part] = values
        return answers

    def _bounds(self, ends: Array) -> Answers:
        cluster = self._fetch(self.vertices, "cluster", ends)
        component = self._fetch(self.clusters, "clusters/component", cluster)
        connected = component[0] == component[1]
        lower, upper = self._by_landmarks(ends)

        row = self._fetch(self.clusters, "clusters/row", cluster[0])
        tabled = connected & (row != NO_TABLE)
        entry = (row + self._fetch(self.clusters, "clusters/column", cluster[1]))[tabled]
        through_centers = self._fetch(self.vertices, "depth", ends).sum(axis=0, dtype=self._kind)
        through_centers[tabled] += self._fetch(self.entries, "tables/lengths", entry).astype(self._kind)
        np.minimum(upper, through_centers, out=upper, where=tabled | (cluster[0] == cluster[1]))
        if not self.weighted:
            lower[tabled] = np.maximum(lower[tabled], self._fetch(self.entries, "tables/hops", entry))
            np.maximum(lower, 1, out=lower)
        if self._kind.kind == "f":
            upper *= rounded_up(1.0, self.vertices.total)
        same = ends[0] == ends[1]
        lower[same] = upper[same] = 0
        return Answers(lower, upper, connected)

    def _by_landmarks(self, ends: Array) -> tuple[Array, Array]:
        """|d(u, l) - d(v, l)| <= d(u, v) <= d(u, l) + d(l, v) for each landmark l of their component."""
        # With a row for each landmark, NumPy reduces over whole rows at a time.
        one, other = self._fetch(self.vertices, "landmarks", ends).transpose(0, 2, 1).astype(self._kind, "C")
        nearer, farther = np.minimum(one, other), np.maximum(one, other)
        upper = (nearer + farther).min(axis=0)
        if self._kind.kind == "f":
            # The difference of two long paths keeps the rounding errors of both.
            farther *= rounded_down(1.0, self.vertices.total)
            nearer *= rounded_up(1.0, self.vertices.total)
        return (farther - nearer).max(axis=0, initial=0), upper

    def _fetch(self, blocks: Blocks, name: str, items: Array) -> Array:
        values = self.datasets[name]
        if self.comm.size == 1:
            return values.take(items, axis=0)
        return blocks.fetch(values, items.reshape(-1)).reshape(items.shape + values.shape[1:])


def load_index(path: str) -> OracleIndex:
    """Read a whole oracle into this process, without MPI."""
    comm = Comm()
    with open_hdf5(comm, path, (FORMAT,)) as file:
        weighted = file.attributes.get("weighted")
        if not isinstance(weighted, int):
            raise file.damaged("it does not say whether it is weighted")
        datasets = {}
        for names in (_BY_VERTEX, _BY_CLUSTER, _BY_ENTRY[:1] if weighted else _BY_ENTRY):
            for name in names:
                shape, kind = file.shape(name), file.dataset(name).dtype.kind
                kinds = "iOS" if name == "labels" else "uf" if weighted and _is_length(name) else "iu"
                dimensions = 2 if name == "landmarks" else 1
                if shape[0] != file.shape(names[0])[0] or len(shape) != dimensions:
                    raise file.damaged(f"{name!r} has the wrong shape, {shape}")
                if kind not in kinds:
                    raise file.damaged(f"{name!r} has the wrong type")
                datasets[name] = file.read(name)
        _require_consistent(file, datasets)
        return OracleIndex(comm, datasets, file.attributes)


def _is_length(name: str) -> bool:
    return name in ("depth", "landmarks", "tables/lengths")


def _require_consistent(file: Hdf5File, datasets: dict[str, Array]) -> None:
    """Enough that no query can fail, or look outside an array."""
    labels, cluster = datasets["labels"], datasets["cluster"]
    component, row, column = (datasets[name] for name in _BY_CLUSTER)
    if datasets["landmarks"].size == 0 or not (labels[:-1] < labels[1:]).all():
        raise file.damaged("its labels do not ascend, or it has no landmarks")
    for numbers in (cluster, component):
        if numbers.min(initial=0) < 0 or numbers.max(initial=0) >= len(component):
            raise file.damaged("it names a cluster that does not exist")
    widest = np.zeros(len(component), np.int64)
    np.maximum.at(widest, component, column.astype(np.int64))
    tabled, entries = row != NO_TABLE, len(datasets["tables/lengths"])
    inside = (row >= 0) & (row < entries - widest[component])
    if row.dtype != np.int64 or column.dtype != np.int32 or column.min() < 0 or not inside[tabled].all():
        raise file.damaged("a cluster's row lies outside the tables")
    lengths = [values for name, values in datasets.items() if _is_length(name)]
    if len({values.dtype.kind == "f" for values in lengths}) > 1 or not all(
        values.min(initial=0) >= 0 and values.max(initial=0) < np.inf for values in lengths
    ):
        raise file.damaged("it holds an impossible length")

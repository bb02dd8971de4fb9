"""Edges that come as arrays: from memory, NumPy, HDF5 or Parquet."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import LABEL_TYPES, compact
from gdmpi.io.read.describe.ways import NO_WAY, UNKNOWN, Ways
from gdmpi.io.read.edges import CLOSED, EdgePieces, labelled_graph, shown
from gdmpi.io.read.sides import separate_sides
from gdmpi.io.read.text_columns import Coded, merged
from gdmpi.parallel.comm import Comm

_NATURAL = "natural"


class ArrayEdges:
    """Collects one rank's edges. `add` raises on that rank alone, so call it inside `agreeing`."""

    def __init__(
        self, source: str, weighted: bool, unit: str = "row", directed: bool = False, bipartite: bool = False
    ) -> None:
        self._source, self._weighted, self._unit, self._directed = source, weighted, unit, directed
        self._bipartite = bipartite
        self._pieces = EdgePieces()
        self._coded: list[Coded] = []  # the pieces whose ends are positions among texts
        self._types: set[str] = set()  # of the labels, as they were given

    def add(self, tails: Array, heads: Array, weights: Array | None, first: int, file: str = "") -> None:
        """`first` is the number of the first of these edges, for messages."""
        where = self._where(first, file)
        self._types |= {_type_of(side) for side in (tails, heads) if len(side)}
        sides = [checked_labels(side, where) for side in (tails, heads)]
        if any(side.dtype.hasobject for side in sides):
            sides = [_as_texts(side) for side in sides]
        ends = np.stack(sides, axis=1)
        self._add(ends if ends.dtype.hasobject else compact(ends), weights, where)

    def add_coded(self, coded: Coded, weights: Array | None, first: int, file: str = "") -> None:
        """`add` for ends that Arrow has numbered."""
        self._types.add("text")
        self._coded.append(coded)
        self._add(coded.ends, weights, self._where(first, file))

    def _where(self, first: int, file: str) -> Callable[[int], str]:
        return lambda at: f"{file or self._source}, {self._unit} {first + at}"

    def _add(self, ends: Array, weights: Array | None, where: Callable[[int], str]) -> None:
        if self._weighted and weights is not None:
            weights = checked_weights(weights, (ends[:, 0] == ends[:, 1]) & (not self._bipartite), where)
        self._pieces.add(ends, weights if self._weighted else None)

    def add_ways(self, ways: Ways, values: Array, first: int, file: str = "") -> None:
        """How the edges that were added last run."""
        found = ways.of(values.tolist())
        if (found == UNKNOWN).any():
            at = int(found.argmax())
            raise InputError(f"{self._where(first, file)(at)}: {shown(str(values[at]))} {NO_WAY}")
        self._pieces.ways.append(found)

    def add_vertices(self, labels: Array) -> None:
        self._types |= {_type_of(labels)} if len(labels) else set()
        labels = checked_labels(labels, lambda at: f"{self._source}, vertex {at}")
        self._pieces.lone.append(labels if labels.dtype.hasobject else compact(labels))

    def graph(self, comm: Comm, symmetric: bool = False, arcs: bool = False) -> BlockGraph:
        """Collective. If any label on any rank is text, all become text."""
        pieces = self._pieces
        pieces.symmetric, pieces.arcs = symmetric, arcs
        has_text = any(piece.size and piece.dtype.hasobject for piece in pieces.ends + pieces.lone)
        if comm.any(has_text or self._coded):
            pieces.texts = self._number_texts()
        notes = separate_sides(comm, pieces) if self._bipartite else []
        graph = labelled_graph(comm, self._source, pieces, self._weighted, self._directed)
        graph.notes[:0] = notes
        types: set[str] = set().union(*comm.allgather(self._types))
        # Python's integers are of any type that holds them all.
        if _NATURAL in types and types <= {_NATURAL, "uint64"} and comm.any(graph.labels.dtype.hasobject):
            types = {"uint64"}
        first, *others = types or {""}
        if first in LABEL_TYPES and not others and not notes:
            graph.label_type = first
        return graph

    def _number_texts(self) -> Array:
        """Turns every piece into positions in the texts that it returns, among which some may repeat."""
        known = merged(self._coded) if self._coded else np.empty(0, object)
        done, self._coded = {id(coded.ends) for coded in self._coded}, []
        positions: dict[str, int] = {}
        for arrays in (self._pieces.ends, self._pieces.lone):
            for index, piece in enumerate(arrays):
                if id(piece) not in done:
                    found = (positions.setdefault(text, len(positions)) for text in _as_texts(piece.ravel()))
                    numbers = np.fromiter(found, np.uint32, piece.size) + np.uint32(len(known))
                    arrays[index] = numbers.reshape(piece.shape)
        return np.concatenate((known, np.array(list(positions), object)))


def checked_labels(labels: Array, where: Callable[[int], str]) -> Array:
    """int64 if all are integers of 64 bits, and otherwise str objects."""
    kind = labels.dtype.kind
    if kind in "bi" or not len(labels) or (kind == "u" and labels.max() < 2**63):
        return labels.astype(np.int64)
    if kind == "f":
        # Beyond this, neighboring integers have become the same float.
        exact = (np.abs(labels) <= 2.0 ** (np.finfo(labels.dtype).nmant + 1)) & (labels == np.floor(labels))
        if not exact.all():
            at = int(exact.argmin())
            raise InputError(
                f"{where(at)}: the label {labels[at]} is not an exact integer; use integers or text"
            )
        return labels.astype(np.int64)
    if kind not in "uOSUT":
        raise InputError(f"{where(0)}: labels must be integers or text, not {labels.dtype}")
    values = labels.tolist()
    types = set(map(type, values))
    if types == {bytes}:
        values = [value.decode(errors="surrogateescape") for value in values]
    elif types not in ({int}, {str}):
        values = [_plain_label(value, where, at) for at, value in enumerate(values)]
    if set(map(type, values)) == {int} and min(values) >= -(2**63) and max(values) < 2**63:
        return np.array(values, np.int64)
    texts = list(map(str, values))
    if not all(texts) or not _is_storable("".join(texts)):
        at = next(at for at, text in enumerate(texts) if not text or not _is_storable(text))
        raise InputError(
            f"{where(at)}: the label {shown(texts[at])} is empty, holds a zero byte or is not UTF-8"
        )
    return np.array(texts, object)


def checked_weights(weights: Array, loops: Array, where: Callable[[int], str]) -> Array:
    """int64 or float64, with zero on the loops, and CLOSED for infinity."""
    if weights.dtype.hasobject:
        weights = _plain_weights(np.where(loops, 0, weights).tolist(), where)
    if weights.dtype.kind not in "biuf":
        raise InputError(f"{where(0)}: weights must be real numbers, not {weights.dtype}")
    if weights.dtype.kind == "f":
        weights = weights.astype(np.float64, copy=False)
    if weights.dtype.kind == "b":
        weights = weights.astype(np.int64)
    valid = loops | ((weights >= 0) & (weights.dtype.kind == "f" or weights < 2**63))
    if not valid.all():
        at = int(valid.argmin())
        problem = (
            "negative; weights must be zero or more" if weights[at] < 0 else "not a finite 64-bit number"
        )
        raise InputError(f"{where(at)}: the weight {weights[at]} is {problem}")
    if weights.dtype.kind == "f":
        return np.where(loops, 0.0, np.where(weights == np.inf, CLOSED, weights))
    return np.where(loops, 0, weights).astype(np.int64)


def _type_of(labels: Array) -> str:
    if labels.dtype.hasobject and set(map(type, labels)) <= {int, np.uint64}:
        return _NATURAL if min(labels) >= 0 and max(labels) < 2**64 else "object"
    return labels.dtype.name


def _as_texts(labels: Array) -> Array:
    return labels if labels.dtype.hasobject else np.array(list(map(str, labels.tolist())), object)


def _is_storable(text: str) -> bool:
    try:
        return b"\0" not in text.encode()
    except UnicodeEncodeError:
        return False


def _is_missing(value: Any) -> bool:
    """pandas' NA is neither equal nor unequal to itself."""
    return value is None or type(value).__name__ == "NAType" or value is np.ma.masked or bool(value != value)


def _plain_label(value: Any, where: Callable[[int], str], at: int) -> int | str:
    if isinstance(value, np.generic):
        value = value.item()
    if _is_missing(value):
        raise InputError(f"{where(at)}: a label is missing")
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    return value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)


def _plain_weights(values: list[Any], where: Callable[[int], str]) -> Array:
    for at, value in enumerate(values):
        if value is None or type(value).__name__ == "NAType":
            raise InputError(f"{where(at)}: the weight is missing")
        if isinstance(value, int | np.integer):
            if abs(int(value)) >= 2**63:
                raise InputError(f"{where(at)}: the weight {value} does not fit in 64 bits")
        elif isinstance(value, str | bytes | complex) or not hasattr(value, "__float__"):
            raise InputError(f"{where(at)}: the weight {shown(str(value))} is not a number")
    integral = all(isinstance(value, int | np.integer) for value in values)
    return np.array(values, np.int64 if integral else np.float64)

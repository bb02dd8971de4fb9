"""A set of vertices as users give it: sources, targets, sites. The order is kept, and so are repeats."""

import hashlib
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from gdmpi.api.arguments import require_same
from gdmpi.api.nodes import Nodes
from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.finding import UNKNOWN, find_vertices, no_such_vertex
from gdmpi.io.read.sets import Lines, Listed, between_commas, first_column, read_set_file
from gdmpi.parallel.comm import Comm


class WrittenSet:
    """A file of labels, or labels with commas. Make it before reading the graph. Methods are collective."""

    def __init__(self, comm: Comm, name: str, text: str, is_file: bool = False) -> None:
        """`name` is the flag or the argument, for messages."""
        self._name, self._text, content = name, text, None
        with comm.agreeing():
            if comm.rank == 0 and (
                is_file or text == "-" or (os.path.exists(text) and not os.path.isdir(text))
            ):
                content = read_set_file(text)
        self._content: Listed | Lines | None = comm.broadcast(content)
        self.files = [] if self._content is None else [text]  # which an output must not replace
        self.notes: list[str] = []  # what `vertices` assumed
        if self._content == [] or not text.strip():
            raise self._empty()

    def vertices(self, graph: BlockGraph) -> Array:
        """Their global numbers, on every rank."""

        def are_known(labels: list[str]) -> list[bool]:
            return list(_shared_numbers(graph, labels) != UNKNOWN)

        listed = self._content or Listed(between_commas(self._text, are_known), [], [])
        if not isinstance(listed, Listed):
            listed = first_column(self._text, listed, are_known)
        labels, lines, self.notes, unit = listed
        if not labels:
            raise self._empty()
        vertices = _shared_numbers(graph, labels)
        if not len(unknown := np.flatnonzero(vertices == UNKNOWN)):
            return vertices
        first, missing = unknown[0], no_such_vertex(graph, labels[unknown[0]], len(unknown) - 1)
        if not lines:
            no_file = f"there is no file {self._text!r}, and " if len(labels) == 1 else ""
            raise InputError(f"{self._name}: {no_file}{missing}")
        is_top = first == 0 and unit == "line" and not self.notes
        cure = "; if this line is a header, start it with #" if is_top else ""
        if len(unknown) == len(labels) > 1:
            cure = "; labels are read from the first column"
        raise InputError(f"{self._text}, {unit} {lines[first]}: {missing}{cure}")

    def _empty(self) -> InputError:
        holder = f"{self._text} holds" if self.files else "there are"
        return InputError(f"{self._name}: {holder} no labels; give at least one vertex")


def vertices_of(graph: BlockGraph, nodes: Nodes, name: str, given: Any) -> Array:
    """The global numbers of an iterable of the user's nodes, on every rank. Collective.

    One node stands for itself, a data frame for its first column, and a path for a file of labels. A Python
    set has no order, so it gets that of the labels.
    """
    comm = graph.comm
    is_written = isinstance(given, os.PathLike) or (isinstance(given, str) and nodes.are_labels)
    require_same(comm, name, **{name: given if is_written else "a list"})
    if is_written:
        return WrittenSet(comm, name, os.fspath(given), not isinstance(given, str)).vertices(graph)
    with comm.agreeing():
        listed = _listed(nodes, given)
        if not len(listed):
            raise InputError(f"{name} is empty; give at least one vertex")
        labels = listed if nodes.are_labels else np.fromiter(map(nodes.label, listed), object, len(listed))
    if graph.labels.dtype.hasobject:  # `from_networkx` labels any object by its text.
        labels = np.fromiter(map(str, labels.tolist()), object, len(labels))
    vertices = find_vertices(graph.blocks, graph.labels, labels)
    unknown = listed[vertices == UNKNOWN]
    if comm.any(len(unknown)):
        node, count = next(pair for pair in comm.allgather((unknown[:1].tolist(), len(unknown))) if pair[1])
        raise InputError(f"{name}: {no_such_vertex(graph, node[0], count - 1)}")
    if isinstance(given, set | frozenset):
        vertices.sort()
    require_same(comm, name, **{f"checksum of {name}": hashlib.sha256(vertices.tobytes()).hexdigest()[:8]})
    return vertices


def _listed(nodes: Nodes, given: Any) -> Array:
    if hasattr(given, "iloc"):
        given = np.asarray(given.iloc[:, 0] if given.ndim == 2 else given)
    if isinstance(given, np.ndarray) and given.ndim <= 1:
        return np.asarray(given).reshape(-1)
    is_one = isinstance(given, str | bytes) or not isinstance(given, Iterable) or nodes.has(given)
    return np.fromiter([given] if is_one else given, object)


def _shared_numbers(graph: BlockGraph, labels: list[str]) -> Array:
    """Every rank passes the same labels, and looks up a share of them."""
    comm = graph.comm
    share = labels[len(labels) * comm.rank // comm.size : len(labels) * (comm.rank + 1) // comm.size]
    return comm.concatenate(find_vertices(graph.blocks, graph.labels, np.fromiter(share, object)))

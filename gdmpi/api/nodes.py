"""The user's own node objects. The algorithms know a vertex by its label, an integer or a text."""

import pickle
import unicodedata
from collections.abc import Collection, Hashable
from functools import cached_property
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.parallel.comm import Comm

Label = int | str


class Nodes:
    """Turns labels into nodes and back. Without a table, each label is its own node."""

    def __init__(self, label_of: dict[Hashable, Label] | None = None) -> None:
        self._label_of = label_of

    @cached_property
    def _node_of(self) -> dict[Label, Hashable]:
        return {label: node for node, label in (self._label_of or {}).items()}

    def node(self, label: Label) -> Any:
        return label if self._label_of is None else self._node_of[label]

    def array(self, labels: Array) -> Array:
        """The nodes of a flat array of labels."""
        if self._label_of is None:
            return labels
        return np.fromiter(map(self._node_of.__getitem__, labels.tolist()), object, len(labels))

    def label(self, node: Any) -> Any:
        """Raises on this rank alone, so call it inside `agreeing`."""
        if self._label_of is None:
            return node
        if not self.has(node):
            raise InputError(f"the graph has no vertex {node!r}")
        return self._label_of[node]

    def labels(self, nodes: Array) -> Array:
        """The labels of an array of objects, and None for what is no node."""
        if self._label_of is None:
            return nodes
        return np.fromiter((self._label_of[n] if self.has(n) else None for n in nodes), object, len(nodes))

    def has(self, node: Any) -> bool:
        """Whether this is a node of the table."""
        try:
            return node in (self._label_of or ())
        except TypeError:
            return False

    @property
    def notes(self) -> tuple[str, ...]:
        if isinstance(next(iter((self._label_of or {}).values()), None), int):
            return ("the nodes have no distinct texts, so saved files name them by position, from 0",)
        return ()

    @property
    def are_labels(self) -> bool:
        return self._label_of is None


class _UnsignedNodes(Nodes):
    """Ids of 64 unsigned bits. If one passes 2**63 they are all held as text, but come back as numbers."""

    def node(self, label: Label) -> Any:
        return int(label)

    def array(self, labels: Array) -> Array:
        return labels.astype(np.uint64)


def own_nodes(labels: Array, label_type: str | None) -> Nodes:
    """For a graph whose vertices are known by their labels."""
    return _UnsignedNodes() if label_type == "uint64" and labels.dtype.hasobject else Nodes()


def choose_labels(nodes: Collection[Hashable]) -> dict[Hashable, Label] | None:
    """None if the nodes can serve as labels. Otherwise their texts, or failing that their positions."""
    if all(_is_integer(node) for node in nodes):
        return None
    if all(isinstance(node, str) and _is_safe(node) for node in nodes):
        return None
    texts: dict[Hashable, Label] = {node: str(node) for node in nodes}
    # The default text of an object holds its address, which would change the order from run to run.
    steady = all(_is_safe(str(text)) and " at 0x" not in str(text) for text in texts.values())
    if steady and len(set(texts.values())) == len(texts):
        return texts
    return {node: position for position, node in enumerate(nodes)}


def shared_nodes(comm: Comm, label_of: dict[Hashable, Label] | None) -> Nodes:
    """Rank 0's table on every rank. Rank 0 keeps the objects themselves, not copies. Collective."""
    if comm.size == 1:
        return Nodes(label_of)
    with comm.agreeing():
        packed = pack_nodes(label_of) if comm.rank == 0 else b""
    packed = comm.broadcast(packed)
    return Nodes(label_of if comm.rank == 0 else pickle.loads(packed))


def pack_nodes(nodes: object) -> bytes:
    try:
        return pickle.dumps(nodes)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(
            f"the nodes cannot be sent to the other ranks ({error}); relabel them with integers or text"
        ) from None


def _is_integer(node: Any) -> bool:
    return (type(node) is int or isinstance(node, np.integer)) and -(2**63) <= int(node) < 2**63


def _is_safe(text: str) -> bool:
    """Whether reading keeps this label as it is, and apart from all others."""
    return bool(text) and text.isprintable() and unicodedata.is_normalized("NFC", text)

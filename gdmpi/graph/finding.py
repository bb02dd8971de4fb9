"""Finding vertices by label, among labels that ascend across the ranks."""

import numbers
import re

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.parallel.routing import Route
from gdmpi.wording import counted

UNKNOWN = -1
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}(\.0*)?")


def find_vertices(blocks: Blocks, labels: Array, wanted: Array) -> Array:
    """The number of each wanted label, or UNKNOWN. Collective; each rank asks for its own list.

    7 and "7" are one label, as they are in a file.
    """
    comm = blocks.comm
    keys, possible = _as_text(wanted) if labels.dtype.hasobject else _as_integers(wanted)
    if comm.size == 1:
        return np.where(possible, _search(labels, keys, 0), UNKNOWN)
    holders = np.flatnonzero(np.diff(blocks.starts))
    route = Route(comm, holders[np.searchsorted(comm.concatenate(labels[:1])[1:], keys, side="right")])
    return np.where(possible, route.reply(_search(labels, route.send(keys), blocks.first)), UNKNOWN)


def no_such_vertex(graph: BlockGraph, label: object, others: int = 0) -> str:
    """Collective."""
    first, last = graph.labels_of([0, graph.vertices - 1]).tolist()
    more = f", nor {counted(others, 'other')} in the set" if others else ""
    name = graph.source or "the graph"
    return f"{name} has no vertex {label!r}{more}; its labels run from {first!r} to {last!r}"


def _search(labels: Array, keys: Array, first: int) -> Array:
    if len(keys) == 0:
        return np.empty(0, np.int64)
    if not labels.dtype.hasobject and int(labels[-1]) - int(labels[0]) == len(labels) - 1:
        return np.where((keys >= labels[0]) & (keys <= labels[-1]), keys - labels[0] + first, UNKNOWN)
    places = np.minimum(np.searchsorted(labels, keys), len(labels) - 1)
    return np.where(labels[places] == keys, places + first, UNKNOWN)


def _as_text(wanted: Array) -> tuple[Array, Array]:
    values = wanted.tolist()
    possible = np.fromiter((isinstance(value, str | numbers.Integral) for value in values), np.bool_)
    return np.fromiter(map(str, values), object, len(values)), possible


def _as_integers(wanted: Array) -> tuple[Array, Array]:
    if wanted.dtype.kind in "iu":
        return wanted.astype(np.int64), wanted <= 2**63 - 1
    values = [_integer(value) for value in wanted.tolist()]
    possible = np.fromiter((value is not None and -(2**63) <= value < 2**63 for value in values), np.bool_)
    return np.where(possible, np.fromiter(values, object, len(values)), 0).astype(np.int64), possible


def _integer(value: object) -> int | None:
    if isinstance(value, str):
        return int(value.partition(".")[0]) if _INTEGER.fullmatch(value) else None
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else None
    return int(value) if isinstance(value, numbers.Integral) and not isinstance(value, bool) else None

"""Noticing that ranks passed different graphs or matrices to a function that reads only rank 0's."""

import warnings
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from gdmpi.io.read.matrix_objects import entries_of
from gdmpi.parallel.comm import Comm

PER_RANK = "to pass each rank's own rows use gdmpi.from_rows, and for its own edges gdmpi.from_edges"


def warn_if_different(comm: Comm, graph: Any, weight: Any = "weight", stacklevel: int = 3) -> list[str]:
    """The other ranks may pass None. Returns the warning as a note. Collective."""
    if not comm.any(comm.rank > 0 and graph is not None):
        return []
    with comm.agreeing():
        own = None if graph is None else _checksum(graph, weight)
    first, *others = comm.allgather(own)
    differing = [rank for rank, other in enumerate(others, 1) if other not in (None, first)]
    if not differing:
        return []
    note = f"only rank 0's graph or matrix was read, and rank {differing[0]}'s differs; {PER_RANK}"
    warnings.warn(note, stacklevel=stacklevel)
    return [note]


def _checksum(graph: Any, weight: Any) -> object:
    if hasattr(graph, "is_multigraph"):
        return len(graph), _of_edges(graph.edges(data=weight), graph.is_directed())
    if hasattr(graph, "vcount"):
        values = graph.es[weight] if weight in graph.es.attributes() else [None] * graph.ecount()
        edges = ((*ends, value) for ends, value in zip(graph.get_edgelist(), values, strict=True))
        return graph.vcount(), _of_edges(edges, graph.is_directed())
    if hasattr(graph, "numberOfNodes"):
        return graph.numberOfNodes(), _of_edges(graph.iterEdgesWeights(), graph.isDirected())
    entries = entries_of(graph, "matrix", True)
    order = np.lexsort((entries.columns, entries.rows))
    arrays = (entries.rows.astype(np.int64), entries.columns.astype(np.int64), entries.values.astype(complex))
    return entries.shape, [zlib.crc32(array[order].tobytes()) for array in arrays]


def _of_edges(edges: Iterable[tuple[Any, ...]], is_directed: bool) -> int:
    """The same for any order of the edges, since a set of texts has another order in each process."""
    total = 0
    for tail, head, value in edges:
        ends = [_text(tail), _text(head)]
        total += zlib.crc32(ascii((ends if is_directed else sorted(ends), _text(value))).encode())
    return total


def _text(item: Any) -> str:
    """The text of other objects may hold their address."""
    if isinstance(item, tuple):
        return str(list(map(_text, item)))
    return str(item) if isinstance(item, str | int | float | np.generic) else ""

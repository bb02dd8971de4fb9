"""Handing a graph from NetworkX to the backend. NotImplementedError declines the call."""

import math
from typing import Any

import numpy as np

import gdmpi
from gdmpi.arrays import Array
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.in_memory import graph_from_edges
from gdmpi.parallel.comm import Comm

# Floats that differ by less than this share may be equal in NetworkX's order of adding.
ROUNDING = 1e-9


def converted(G: Any, weight: Any) -> gdmpi.Graph:
    """Labeled by the nodes' positions, so that results come in NetworkX's order."""
    position = {node: number for number, node in enumerate(G)}
    ends = np.fromiter((position[end] for edge in G.edges() for end in edge), np.int64).reshape(-1, 2)
    weights = None if weight is None or not len(ends) else _weights(G, weight)
    options = ReadOptions(weighted=weights is not None, directed=G.is_directed())
    try:
        return gdmpi.Graph(graph_from_edges(Comm(), ends, weights, np.arange(len(G)), options))
    except (gdmpi.InputError, gdmpi.ResourceError) as error:
        raise NotImplementedError(str(error)) from error


def _weights(G: Any, weight: Any) -> Array:
    values = [attributes.get(weight, 1) for _, _, attributes in G.edges(data=True)]
    kinds = set(map(type, values))
    if not all(issubclass(kind, int | float | np.integer) for kind in kinds):
        raise NotImplementedError("gdmpi takes weights that are integers or 64-bit floats")
    if not all(
        0 <= value < 2**63 or (isinstance(value, float) and 0 <= value < math.inf) for value in values
    ):
        raise NotImplementedError("gdmpi takes weights that are finite and not negative")
    return np.array(values, np.float64 if any(issubclass(kind, float) for kind in kinds) else np.int64)

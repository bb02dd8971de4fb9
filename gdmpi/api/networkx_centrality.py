"""The functions of the NetworkX backend that add up distances. Centralities measure the way to a node."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

import gdmpi
from gdmpi.api.networkx_graphs import ROUNDING, converted
from gdmpi.arrays import Array, unreached
from gdmpi.engine.sweeper import sweeper

# For a smaller share of the nodes, a row from each is quicker than the sums of all.
_FEW = 1 / 16


class Centralities:
    """The parameters have NetworkX's names and meanings."""

    @staticmethod
    def closeness_centrality(G: Any, u: Any = None, distance: Any = None, wf_improved: bool = True) -> Any:
        if len(G) < 2 or (u is not None and u not in G):
            return nx.closeness_centrality(G, u, distance, wf_improved, backend="networkx")
        graph = converted(G, distance)
        if u is None:
            found = gdmpi.closeness(graph, reverse=True)
            others, farness = np.asarray(found.reached) - 1, np.asarray(found.farness)
        else:
            (row,) = _rows(graph, [list(G).index(u)], backward=True)
            finite = row[np.isfinite(row)]
            others, farness = np.array([len(finite) - 1]), np.array([math.fsum(finite)])
        values = (
            others / np.where(farness > 0, farness, np.inf) * (others / (len(G) - 1) if wf_improved else 1)
        )
        return dict(zip(G, values.tolist(), strict=True)) if u is None else values.item()

    @staticmethod
    def harmonic_centrality(G: Any, nbunch: Any = None, distance: Any = None, sources: Any = None) -> Any:
        position = {node: number for number, node in enumerate(G)}
        nodes, starts = (dict.fromkeys(G.nbunch_iter(given)) for given in (nbunch, sources))
        if not nodes or not starts:
            return dict.fromkeys(nodes, 0)
        graph, heads, tails = (
            converted(G, distance),
            *([position[v] for v in some] for some in (nodes, starts)),
        )
        if len(tails) == len(G) and len(heads) > _FEW * len(G):
            values = np.asarray(gdmpi.closeness(graph, reverse=True).harmonic)[heads]
        elif len(heads) < len(tails):
            values = np.array([_inverses(row[tails]).sum() for row in _rows(graph, heads, backward=True)])
        else:
            values = np.zeros(len(heads))
            for row in _rows(graph, tails):
                values += _inverses(row[heads])
        return dict(zip(nodes, values.tolist(), strict=True))

    @staticmethod
    def global_efficiency(G: Any) -> Any:
        if len(G) < 2 or G.is_directed():
            return nx.global_efficiency(G, backend="networkx")
        return gdmpi.closeness(converted(G, None)).efficiency

    @staticmethod
    def wiener_index(G: Any, weight: Any = None) -> Any:
        if not len(G):
            return nx.wiener_index(G, weight, backend="networkx")
        graph = converted(G, weight)
        if graph.info().components > 1:
            return math.inf
        farness = gdmpi.closeness(graph).farness
        total = (math.fsum if farness.dtype.kind == "f" else sum)(farness.tolist())
        return total if G.is_directed() else total / 2

    @staticmethod
    def barycenter(G: Any, weight: Any = None, attr: Any = None, sp: Any = None) -> list[Any]:
        # NetworkX has a linear way for trees.
        if not len(G) or (weight is None and attr is None and not G.is_directed() and nx.is_tree(G)):
            return nx.barycenter(G, weight, attr, backend="networkx")
        graph, nodes = converted(G, weight), list(G)
        if graph.info().components > 1:
            raise nx.NetworkXNoPath(
                f"Input graph {G} is disconnected, so every induced subgraph has infinite barycentricity."
            )
        farness = np.array(gdmpi.closeness(graph).farness)
        if farness.dtype.kind == "f":
            # NetworkX compares floats exactly, so near ties need their sums in its order: nearest first.
            near = np.flatnonzero(farness <= farness.min() * (1 + ROUNDING))
            farness[near] = [sum(np.sort(row).tolist()) for row in _rows(graph, near.tolist())]
        if attr is not None:
            nx.set_node_attributes(G, dict(zip(nodes, farness.tolist(), strict=True)), attr)
        return [nodes[vertex] for vertex in np.flatnonzero(farness == farness.min())]


def _rows(graph: gdmpi.Graph, vertices: Sequence[int], backward: bool = False) -> Iterator[Array]:
    """Each one's distances, as floats."""
    engine = sweeper(graph._blocks)
    for start in range(0, len(vertices), batch := engine.batch):
        coming = max(len(vertices) - start - batch, 0)
        for sweep in engine.sweep(vertices[start : start + batch], backward=backward, coming=coming):
            yield np.where(sweep.distance == unreached(sweep.distance.dtype), np.inf, sweep.distance)


def _inverses(distances: Array) -> Array:
    return 1 / np.where(distances > 0, distances, np.inf)

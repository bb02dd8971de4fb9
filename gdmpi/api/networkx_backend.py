"""gdmpi as a backend of NetworkX: nx.diameter(G, backend="gdmpi").

NetworkX loads this module at the first such call, and nothing of gdmpi before. Its calls are not
collective, so each runs in its own process alone, without MPI. NotImplementedError declines a call.
"""

import inspect
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

import gdmpi
from gdmpi.api.networkx_centrality import Centralities
from gdmpi.api.networkx_graphs import ROUNDING, converted
from gdmpi.arrays import unreached
from gdmpi.engine.catchments import nearest_sources
from gdmpi.engine.sweeper import sweeper
from gdmpi.options import checked_limit

# Below this, NetworkX is done before gdmpi has loaded.
_LEAST_WORK = 10**6
# All eccentricities usually take about this many sweeps.
_FEW_SOURCES = 32
_SINGLE_SEARCHES = ("multi_source_dijkstra_path_length", "voronoi_cells")
_METHODS = ("unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "floyd-warshall-numpy")


class Backend(Centralities):
    """What NetworkX calls. The parameters have NetworkX's names and meanings."""

    @staticmethod
    def convert_from_nx(graph: Any, **wanted: Any) -> Any:
        """Each call converts afresh, so that a change to the graph is never missed."""
        return graph

    @staticmethod
    def convert_to_nx(result: Any, **wanted: Any) -> Any:
        return result

    @staticmethod
    def can_run(name: str, args: Sequence[Any], kwargs: dict[str, Any]) -> bool | str:
        given = inspect.signature(getattr(Backend, name)).bind(*args, **kwargs).arguments
        # NetworkX keeps what convert_from_nx returned, and would warn that it may be out of date.
        (getattr(given["G"], "__networkx_cache__", None) or {}).get("backends", {}).pop("gdmpi", None)
        if callable(given.get("weight")) or callable(given.get("distance")):
            return "the weight is a function"
        if given.get("e") is not None or given.get("sp") is not None:
            return "the distances are known already"
        if (cutoff := given.get("cutoff")) is not None and not (
            isinstance(cutoff, Real) and float(cutoff) >= 0
        ):
            return "the cutoff is not a distance"
        return True

    @staticmethod
    def should_run(name: str, args: Sequence[Any], kwargs: dict[str, Any]) -> bool | str:
        if name in _SINGLE_SEARCHES or (
            name == "closeness_centrality" and (args[1:] or [kwargs.get("u")])[0] is not None
        ):
            return "one search takes NetworkX about as long as handing over the graph"
        graph = args[0] if args else kwargs["G"]
        return len(graph) * graph.number_of_edges() >= _LEAST_WORK or "the graph is small"

    @staticmethod
    def diameter(G: Any, e: Any = None, usebounds: bool = False, weight: Any = None) -> Any:
        if not len(G):
            return nx.diameter(G, e, usebounds, weight, backend="networkx")
        return gdmpi.diameter(_connected(G, weight, usebounds), exact=True).value

    @staticmethod
    def radius(G: Any, e: Any = None, usebounds: bool = False, weight: Any = None) -> Any:
        if not len(G):
            return nx.radius(G, e, usebounds, weight, backend="networkx")
        return gdmpi.radius(_connected(G, weight, usebounds)).value

    @staticmethod
    def center(G: Any, e: Any = None, usebounds: bool = False, weight: Any = None) -> list[Any]:
        if not len(G):
            return nx.center(G, e, usebounds, weight, backend="networkx")
        return _extremes(G, _connected(G, weight, usebounds), np.min)

    @staticmethod
    def periphery(G: Any, e: Any = None, usebounds: bool = False, weight: Any = None) -> list[Any]:
        if not len(G):
            return nx.periphery(G, e, usebounds, weight, backend="networkx")
        return _extremes(G, _connected(G, weight, usebounds), np.max)

    @staticmethod
    def eccentricity(G: Any, v: Any = None, sp: Any = None, weight: Any = None) -> Any:
        nodes = list(dict.fromkeys(G.nbunch_iter(v)))
        if not nodes:
            return {}
        graph, position = converted(G, weight), {node: number for number, node in enumerate(G)}
        vertices = [position[node] for node in nodes]
        if len(nodes) > _FEW_SOURCES and graph.info().components == 1:
            values = gdmpi.eccentricity(graph).values[vertices].tolist()
        else:
            values = list(_swept(G, graph, vertices))
        return values[0] if v in G else dict(zip(nodes, values, strict=True))

    @staticmethod
    def average_shortest_path_length(G: Any, weight: Any = None, method: str | None = None) -> Any:
        if len(G) < 2 or (method is not None and method not in _METHODS):
            return nx.average_shortest_path_length(G, weight, method, backend="networkx")
        graph = converted(G, None if method == "unweighted" else weight)
        if graph.info().components > 1:
            raise nx.NetworkXError(f"Graph is not {'strongly ' if G.is_directed() else ''}connected.")
        return gdmpi.distances(graph, exact=True).mean_distance

    @staticmethod
    def multi_source_dijkstra_path_length(
        G: Any, sources: Any, cutoff: Any = None, weight: Any = "weight"
    ) -> dict[Any, Any]:
        starts = np.unique(_vertices(G, sources))
        distance = sweeper(converted(G, weight)._blocks).nearest(starts, within=checked_limit(cutoff))
        reached = np.flatnonzero(distance != unreached(distance.dtype))
        nodes, nearest_first = list(G), reached[np.argsort(distance[reached], kind="stable")]
        return dict(
            zip(map(nodes.__getitem__, nearest_first.tolist()), distance[nearest_first].tolist(), strict=True)
        )

    @staticmethod
    def voronoi_cells(G: Any, center_nodes: Any, weight: Any = "weight") -> dict[Any, set[Any]]:
        centers = np.array(list(dict.fromkeys(_vertices(G, center_nodes))))
        cell = nearest_sources(converted(G, weight)._blocks, centers).source
        cell[centers] = np.arange(len(centers))  # even at no distance from an earlier one
        nodes = list(G)
        cells: list[set[Any]] = [set() for _ in range(len(centers) + 1)]  # NO_SOURCE names the last
        for node, position in zip(nodes, cell.tolist(), strict=True):
            cells[position].add(node)
        names = [*map(nodes.__getitem__, centers), "unreachable"]
        return {name: members for name, members in zip(names, cells, strict=True) if members}


def _vertices(G: Any, sources: Any) -> list[int]:
    position = {node: number for number, node in enumerate(G)}
    if not (sources := list(sources or ())):
        raise ValueError("sources must not be empty")
    for source in sources:
        if source not in G:
            raise nx.NodeNotFound(f"Node {source} not found in graph")
    return [position[source] for source in sources]


def _connected(G: Any, weight: Any, usebounds: bool) -> gdmpi.Graph:
    graph = converted(G, weight)
    if graph.info().components == 1:
        return graph
    if usebounds is True and not G.is_directed():
        raise nx.NetworkXError("Cannot compute metric because graph is not connected.")
    raise _infinite(G)


def _infinite(G: Any) -> Exception:
    cause = "digraph is not strongly connected" if G.is_directed() else "graph is not connected"
    return nx.NetworkXError(f"Found infinite path length because the {cause}")


def _extremes(G: Any, graph: gdmpi.Graph, extreme: Any) -> list[Any]:
    values = np.asarray(gdmpi.eccentricity(graph).values)
    if values.dtype.kind == "f":
        # NetworkX compares floats exactly, so near ties need their sums in its order: from each vertex.
        near = np.flatnonzero(np.isclose(values, extreme(values), rtol=ROUNDING, atol=0))
        values = np.array(list(_swept(G, graph, near.tolist())))
        chosen = near[values == extreme(values)]
    else:
        chosen = np.flatnonzero(values == extreme(values))
    nodes = list(G)
    return [nodes[vertex] for vertex in chosen]


def _swept(G: Any, graph: gdmpi.Graph, vertices: list[int]) -> Iterator[int | float]:
    """The eccentricities of these vertices, each of which must reach all others."""
    engine = sweeper(graph._blocks)
    for start in range(0, len(vertices), batch := engine.batch):
        for sweep in engine.sweep(vertices[start : start + batch]):
            if (sweep.distance == unreached(sweep.distance.dtype)).any():
                raise _infinite(G)
            yield np.asarray(sweep.eccentricity).item()

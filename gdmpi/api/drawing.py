"""What the results' `plot` methods share."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from gdmpi.api.arguments import require_same
from gdmpi.api.nodes import Nodes
from gdmpi.arrays import Array
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.saved import Saved, SavedBounds
from gdmpi.io.saved.by_vertex import map_datasets
from gdmpi.io.write.names import picture_format
from gdmpi.parallel.comm import Comm
from gdmpi.plots import require_matplotlib
from gdmpi.results import DiameterResult, DistancesResult

Path = str | os.PathLike[str]


def plotted(comm: Comm, whole: Saved, path: Path | None, coordinates: Any, title: str | None = None) -> Any:
    """The figure on rank 0, which alone needs the `whole` result; None on the other ranks. Collective."""
    figure = None
    require_same(comm, "plot", picture=path)
    with comm.agreeing():
        if comm.rank == 0:
            figure = _figure(whole, path, coordinates, title)
    return figure


def gathered_vertices(graph: BlockGraph, nodes: Nodes) -> dict[str, Any]:
    """The fields of a SavedVertices, complete on rank 0. Collective."""
    labels = graph.comm.gather(graph.labels)
    edges: Array | None = next((graph.comm.gather(rows) for rows in map_datasets(graph).values()), None)
    return {
        "source": graph.source or "",
        "weighted": graph.weighted,
        "labels": labels,
        "edges": edges,
        "nodes": nodes.array(labels),
    }


def plot_bounds(result: DiameterResult, path: Path | None) -> Any:
    comm, weighted, size = _context(result)
    history = [(bounds.sweeps, bounds.lower, bounds.upper) for bounds in result.history]
    return plotted(comm, SavedBounds(*size, weighted, history, result.sweeps), path, None)


def _context(result: DiameterResult | DistancesResult) -> tuple[Comm, bool, tuple[str, int, int]]:
    if result._graph is None:
        raise OptionError("this result has lost its graph, as a copy or a pickle does; plot the original")
    graph = result._graph._blocks
    return graph.comm, graph.weighted, (graph.source or "", graph.vertices, graph.edges)


def _figure(whole: Saved, path: Path | None, coordinates: Any, title: str | None) -> Any:
    if not isinstance(path, str | os.PathLike | None):
        raise OptionError(f"path must be a str or a Path, not {type(path).__name__}; say coordinates=...")
    if isinstance(coordinates, os.PathLike):
        coordinates = os.fspath(coordinates)
    if not isinstance(coordinates, str | Mapping | None):
        raise OptionError("coordinates must be a file, or a dictionary from each vertex to its (x, y)")
    require_matplotlib()
    from gdmpi.plots.picture import figure_of, write_picture

    figure, notes = figure_of(whole, coordinates, title)
    for note in notes:
        warnings.warn(note, stacklevel=4)
    if path is not None:
        write_picture(figure, os.fspath(path), picture_format(os.fspath(path)), whole.source)
    return figure

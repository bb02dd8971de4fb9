"""What the results' `plot` methods share."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from gdmpi.api.arguments import Path, require_same
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.saved import Saved, SavedBounds
from gdmpi.io.saved.reports import checked_report
from gdmpi.io.write.names import picture_format
from gdmpi.parallel.comm import Comm
from gdmpi.plots import require_matplotlib
from gdmpi.results import DiameterResult, DistancesResult, RadiusResult, Result
from gdmpi.wording import between


def plotted(comm: Comm, whole: Saved, path: Path | None, coordinates: Any, title: str | None = None) -> Any:
    """The figure on rank 0, which alone needs the `whole` result; None on the other ranks. Collective."""
    figure = None
    with comm.agreeing():
        if comm.rank == 0:
            figure = _figure(whole, path, coordinates, title)
    return figure


def plot_diameter(result: DiameterResult, path: Path | None, coordinates: Any) -> Any:
    graph = _graph_of(result, path)
    if graph.comm.broadcast(coordinates is not None) and result.endpoints is not None:
        title = f"Diameter {between(result.lower, result.upper)}"
        return _plot_search(result, result.endpoints, title, path, coordinates)
    history = [(bounds.sweeps, bounds.lower, bounds.upper) for bounds in result.history]
    bounds = SavedBounds(
        graph.source or "", graph.vertices, graph.edges, graph.weighted, history, result.sweeps
    )
    return plotted(graph.comm, bounds, path, None)


def plot_radius(result: RadiusResult, path: Path | None, coordinates: Any) -> Any:
    _graph_of(result, path)
    title = f"Radius {between(result.lower, result.upper)}"
    return _plot_search(result, (result.center,), title, path, coordinates)


def plot_distances(result: DistancesResult, path: Path | None) -> Any:
    graph = _graph_of(result, path)
    size = {"vertices": graph.vertices, "edges": graph.edges, "weighted": graph.weighted}
    report = checked_report({**asdict(result), "graph": size, "source": graph.source or ""})
    return plotted(graph.comm, report, path, None)


def _plot_search(
    result: Result, ends: tuple[Any, ...], title: str, path: Path | None, coordinates: Any
) -> Any:
    from gdmpi.api.searching import search

    found = search(result._graph, *ends)
    return plotted(found._comm, found._whole(), path, coordinates, title)


def _graph_of(result: Result, path: Path | None) -> BlockGraph:
    if result._graph is None:
        raise OptionError("this result has lost its graph, as a copy or a pickle does; plot the original")
    require_same(result._graph._blocks.comm, "plot", path=path)
    return result._graph._blocks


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

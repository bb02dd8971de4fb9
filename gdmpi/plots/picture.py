"""Choosing the picture for a result, and writing it."""

import os
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from gdmpi.errors import OptionError
from gdmpi.io.saved import (
    Saved,
    SavedBounds,
    SavedClusters,
    SavedDistances,
    SavedEccentricities,
    SavedSearch,
    SavedVertices,
    read_saved,
)
from gdmpi.io.write.output import check_output, replacing
from gdmpi.parallel.comm import Comm
from gdmpi.plots.clusters import clusters_figure
from gdmpi.plots.coordinates import Places, given_places, grid_places, read_places
from gdmpi.plots.curves import bounds_figure, distances_figure
from gdmpi.plots.quotient import laid_out
from gdmpi.plots.style import house_style
from gdmpi.plots.values import eccentricities_figure, search_figure

Coordinates = str | Mapping[Any, Any] | None  # a file, or the point of each of the vertices' names


def draw(result: str, coordinates: str | None, output: str, picture_format: str) -> tuple[str, list[str]]:
    """Returns the picture's title, and notes for the user."""
    saved = read_saved(result)
    figure, notes = figure_of(saved, coordinates)
    write_picture(figure, output, picture_format, saved.source)
    return str(figure.get_label()), notes


def figure_of(saved: Saved, coordinates: Coordinates, title: str | None = None) -> tuple[Figure, list[str]]:
    """`title` replaces that of a search."""
    with house_style():
        if isinstance(saved, SavedBounds | SavedDistances):
            if coordinates is not None:
                raise OptionError(
                    "coordinates go with a result for each vertex: eccentricity, search, decompose or kcenter"
                )
            return bounds_figure(saved) if isinstance(saved, SavedBounds) else distances_figure(saved), []
        places, notes = _places(saved, coordinates)
        if isinstance(saved, SavedClusters):
            return clusters_figure(saved, places), notes
        if places is None and saved.edges is not None:
            places = laid_out(len(saved.labels), saved.edges)
        if isinstance(saved, SavedEccentricities):
            return eccentricities_figure(saved, places), notes
        assert isinstance(saved, SavedSearch)
        return search_figure(saved, places, title), notes


def write_picture(figure: Figure, output: str, picture_format: str, source: str) -> None:
    check_output(Comm(), output, [source] if os.path.isfile(source) else [])
    with house_style(), replacing(output) as draft:
        figure.savefig(draft, format=picture_format)


def _places(saved: SavedVertices, coordinates: Coordinates) -> tuple[Places | None, list[str]]:
    if coordinates is None:
        return grid_places(saved), []
    if isinstance(coordinates, str):
        name, places = coordinates, read_places(coordinates, saved.labels)
    else:
        name, places = "coordinates", given_places(coordinates, saved.names)
    missing = len(saved.labels) - int(places.known.sum())
    return places, [f"{name} lacks {missing:,} of the vertices, which the map leaves out"] if missing else []

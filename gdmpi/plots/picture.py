"""Choosing the picture for a result, and writing it."""

import os

from matplotlib.figure import Figure

from gdmpi.errors import OptionError
from gdmpi.io.coordinates import given_coordinates
from gdmpi.io.saved import (
    Saved,
    SavedBounds,
    SavedClusters,
    SavedDistances,
    SavedEccentricities,
    SavedSearch,
    SavedTable,
    SavedVertices,
    read_saved,
)
from gdmpi.io.write.output import check_output, replacing
from gdmpi.parallel.comm import Comm
from gdmpi.plots.clusters import clusters_figure
from gdmpi.plots.coordinates import Places, grid_places, projected
from gdmpi.plots.curves import bounds_figure, distances_figure
from gdmpi.plots.quotient import laid_out
from gdmpi.plots.style import house_style
from gdmpi.plots.values import eccentricities_figure, search_figure, table_figure


def draw(result: str, coordinates: str | None, output: str, picture_format: str) -> tuple[str, list[str]]:
    """Returns the picture's title, and notes for the user."""
    saved = read_saved(result)
    if coordinates is not None:
        if not isinstance(saved, SavedVertices):
            raise OptionError("coordinates go with a result for each vertex, such as that of eccentricity")
        saved.coordinates = given_coordinates(saved.comm, saved.labels, coordinates)
    figure, notes = figure_of(saved)
    write_picture(figure, output, picture_format, saved.source)
    return str(figure.get_label()), notes


def figure_of(saved: Saved, title: str | None = None) -> tuple[Figure, list[str]]:
    """`title` replaces that of a search."""
    with house_style():
        if isinstance(saved, SavedBounds | SavedDistances):
            return bounds_figure(saved) if isinstance(saved, SavedBounds) else distances_figure(saved), []
        places, notes = _places(saved)
        if isinstance(saved, SavedClusters):
            return clusters_figure(saved, places), notes
        if places is None and saved.edges is not None:
            places = laid_out(len(saved.labels), saved.edges)
        if isinstance(saved, SavedEccentricities):
            return eccentricities_figure(saved, places), notes
        if isinstance(saved, SavedTable):
            return table_figure(saved, places), notes
        assert isinstance(saved, SavedSearch)
        return search_figure(saved, places, title), notes


def write_picture(figure: Figure, output: str, picture_format: str, source: str) -> None:
    check_output(Comm(), output, [source] if os.path.isfile(source) else [])
    with house_style(), replacing(output) as draft:
        figure.savefig(draft, format=picture_format)


def _places(saved: SavedVertices) -> tuple[Places | None, list[str]]:
    if saved.coordinates is None:
        return grid_places(saved), []
    missing = len(saved.labels) - int(saved.coordinates.known.sum())
    note = f"the list of coordinates lacks {missing:,} of the vertices, which the map leaves out"
    return projected(saved.coordinates), [note] if missing else []

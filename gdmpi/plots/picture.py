"""Choosing the picture for a saved result, and writing it."""

import os

from matplotlib.figure import Figure

from gdmpi.errors import InputError, OptionError
from gdmpi.io.hdf5.reader import is_hdf5
from gdmpi.io.write.output import check_output, replacing
from gdmpi.parallel.comm import Comm
from gdmpi.plots.clusters import clusters_figure
from gdmpi.plots.coordinates import grid_places, read_places
from gdmpi.plots.curves import bounds_figure, distances_figure
from gdmpi.plots.saved import SavedBounds, read_clusters, read_report
from gdmpi.plots.style import house_style


def draw(result: str, coordinates: str | None, output: str, picture_format: str) -> tuple[str, list[str]]:
    """Returns the picture's title, and notes for the user."""
    with house_style():
        if _holds_clusters(result):
            figure, source, notes = _of_clusters(result, coordinates)
        elif coordinates is not None:
            raise OptionError("--coordinates goes with the HDF5 file of decompose or kcenter")
        else:
            report, notes = read_report(result), []
            figure = bounds_figure(report) if isinstance(report, SavedBounds) else distances_figure(report)
            source = report.source
        if os.path.isfile(source):
            check_output(Comm(), output, [source])
        with replacing(output) as draft:
            figure.savefig(draft, format=picture_format)
    return str(figure.get_label()), notes


def _holds_clusters(result: str) -> bool:
    try:
        return result != "-" and os.path.isfile(result) and is_hdf5(result)
    except OSError as error:
        raise InputError(f"cannot read {result}: {error.strerror}") from None


def _of_clusters(result: str, coordinates: str | None) -> tuple[Figure, str, list[str]]:
    saved = read_clusters(result)
    places = grid_places(saved) if coordinates is None else read_places(coordinates, saved.labels)
    notes = []
    if places is not None and (missing := len(saved.labels) - int(places.known.sum())):
        notes.append(f"{coordinates} lacks {missing:,} of the vertices, which the map leaves out")
    return clusters_figure(saved, places), saved.source, notes

"""What the results' `plot` methods share."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from gdmpi.api.arguments import Path
from gdmpi.errors import OptionError
from gdmpi.io.saved import Saved
from gdmpi.io.write.names import picture_format
from gdmpi.parallel.comm import Comm
from gdmpi.plots import require_matplotlib


def plotted(comm: Comm, whole: Saved, path: Path | None, coordinates: Any, title: str | None = None) -> Any:
    """The figure on rank 0, which alone needs the `whole` result; None on the other ranks. Collective."""
    figure = None
    with comm.agreeing():
        if comm.rank == 0:
            figure = _figure(whole, path, coordinates, title)
    return figure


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

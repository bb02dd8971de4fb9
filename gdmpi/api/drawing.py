"""What the results' `plot` methods share."""

import os
import warnings
from typing import Any

from gdmpi.api.arguments import Path
from gdmpi.errors import OptionError
from gdmpi.io.saved import Saved
from gdmpi.io.write.names import picture_format
from gdmpi.parallel.comm import Comm
from gdmpi.plots import require_matplotlib


def plotted(comm: Comm, whole: Saved, path: Path | None, title: str | None = None) -> Any:
    """The figure on rank 0, which alone needs the `whole` result; None on the other ranks. Collective."""
    figure = None
    with comm.agreeing():
        if comm.rank == 0:
            figure = _figure(whole, path, title)
    return figure


def _figure(whole: Saved, path: Path | None, title: str | None) -> Any:
    if not isinstance(path, str | os.PathLike | None):
        raise OptionError(f"path must be a str or a Path, not {type(path).__name__}; say coordinates=...")
    require_matplotlib()
    from gdmpi.plots.picture import figure_of, write_picture

    figure, notes = figure_of(whole, title)
    for note in notes:
        warnings.warn(note, stacklevel=4)
    if path is not None:
        write_picture(figure, os.fspath(path), picture_format(os.fspath(path)), whole.source)
    return figure

"""gdmpi plot"""

import argparse
import os
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.terminal import table
from gdmpi.errors import OptionError, OutputError

if TYPE_CHECKING:
    from gdmpi.cli.job import Job

_FORMATS = ("png", "svg", "pdf")


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "plot",
        "draw a saved result",
        run,
        uses_mpi=False,
        examples=["clusters.h5 -o clusters.png", "eccentricity.h5 --coordinates places.csv -o map.png"],
    )
    parser.add_argument(
        "result",
        metavar="RESULT",
        help="the HDF5 file of decompose or kcenter, or the --json output of diameter or distances "
        "(- for standard input)",
    )
    flags.add_output(parser, "a .png, .svg or .pdf file", "PICTURE", required=True)
    parser.add_argument(
        "--coordinates", metavar="FILE", help="for a map of the clusters: rows of label x y, or a DIMACS .co"
    )


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.io.write.output import check_output

    output, coordinates = arguments.output, arguments.coordinates
    picture_format = os.path.splitext(output)[1][1:].lower()
    if picture_format not in _FORMATS:
        raise OptionError(f"{output}: the name of the picture must end in .png, .svg or .pdf")
    check_output(job.comm, output, [path for path in (arguments.result, coordinates) if path is not None])
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        raise OutputError(
            "drawing needs matplotlib: pip install matplotlib, or gdmpi's extra 'plot'"
        ) from None
    from gdmpi.plots.picture import draw

    title, notes = draw(arguments.result, coordinates, output, picture_format)
    job.note(notes)
    job.show({"title": title, "output": output}, table([("picture", title), ("saved", output)]))

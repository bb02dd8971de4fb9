"""gdmpi plot"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.terminal import table

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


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
        help="the HDF5 file of a result with a value for each vertex, or the --json output of "
        "diameter or distances (- for standard input)",
    )
    flags.add_output(parser, "a .png, .svg or .pdf file", "PICTURE", required=True)
    flags.add_coordinates(parser)


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.io.write.names import picture_format
    from gdmpi.io.write.output import check_output
    from gdmpi.plots import require_matplotlib

    output, coordinates = arguments.output, arguments.coordinates
    file_format = picture_format(output)
    check_output(job.comm, output, [path for path in (arguments.result, coordinates) if path is not None])
    require_matplotlib()
    from gdmpi.plots.picture import draw

    title, notes = draw(arguments.result, coordinates, output, file_format)
    job.note(notes)
    job.show({"title": title, "output": output}, table([("picture", title), ("saved", output)]))

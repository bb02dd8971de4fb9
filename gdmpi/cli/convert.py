"""gdmpi convert"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "convert",
        "save a graph as HDF5, which reads fastest, or as an edge list",
        run,
        examples=["roads.csv roads.h5 --weighted"],
    )
    flags.add_graph(parser)
    parser.add_argument("output", metavar="OUT", help="a name ending in .h5, or else an edge list")
    flags.add_coordinates(parser)
    # The other commands name their output with -o, so it may stand before OUT too.
    parser.add_argument("-o", "--output", action="store_true", dest="marked", help=argparse.SUPPRESS)


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.io.write.graphs import write_graph
    from gdmpi.io.write.names import graph_kind

    graph = job.read_graph(arguments.output, graph_kind)
    if graph.coordinates is not None and graph_kind(arguments.output) == "text":
        job.note(["an edge list has no place for the coordinates; .h5 keeps them"])
    job.begin_writing()
    write_graph(graph, arguments.output)
    job.report({}, [("saved", arguments.output + (", with weights" if graph.weighted else ""))])

"""gdmpi nearest"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.terminal import length, limit, with_unit
from gdmpi.options import checked_limit
from gdmpi.wording import about, counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "nearest",
        "each vertex's nearest source, and how far that is",
        run,
        examples=[
            "roads.csv --weighted --sources Alton,Dover -o nearest.csv",
            "streets.csv --weighted --directed --sources hospitals.csv --reverse --within 600",
        ],
    )
    flags.add_graph(parser)
    flags.add_set(parser, "--sources", "of two that are equally near, the first wins", required=True)
    flags.add_within(parser)
    flags.add_reverse(parser, "the sources")
    flags.add_vertex_output(parser, "vertex,source,distance")


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.nearest import nearest
    from gdmpi.cli.sets import read_set

    sources = read_set(job, "--sources", arguments.sources)
    graph = job.read_graph(arguments.output)
    table = nearest(graph, sources(graph), checked_limit(arguments.within), arguments.reverse)
    keys, by_weight = table.figures, graph.weighted
    vertices = counted(graph.vertices, "vertex", "vertices")
    rows = [
        ("sources", f"{keys['sources']:,}"),
        ("reached", f"{keys['reached']:,} of {vertices}{limit(keys['within'], by_weight)}"),
        (
            "radius",
            f"{length(keys['radius'], by_weight)}, {'from' if keys['reverse'] else 'to'} {keys['farthest']}",
        ),
        ("mean", with_unit(about(keys["mean"]), by_weight)),
    ]
    if arguments.output:
        job.begin_writing()
        table.save(arguments.output)
        rows.append(("saved", arguments.output))
    job.report(keys, rows)

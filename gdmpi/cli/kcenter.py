"""gdmpi kcenter"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.terminal import length
from gdmpi.options import KCENTER_METHODS, Placement
from gdmpi.wording import at_least, counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job

_CENTERS_SHOWN = 10


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "kcenter",
        "choose k centers, so that every vertex is near one",
        run,
        examples=["roads.csv --weighted -k 5 -o depots.csv"],
    )
    flags.add_graph(parser, directed=False)
    parser.add_argument("-k", type=int, required=True, metavar="K", help="the number of centers")
    flags.add_vertex_output(parser, "vertex,center,depth")
    parser.add_argument("--method", choices=KCENTER_METHODS, default="refined", help="default: refined")


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.kcenter.methods import kcenter

    options = Placement(arguments.k, arguments.method, arguments.seed)
    graph = job.read_graph(arguments.output)
    placed = kcenter(graph, options)
    job.note(placed.notes)
    centers, radius = placed.centre_labels().tolist(), placed.cells.radius
    shown = ", ".join(map(str, centers[:_CENTERS_SHOWN]))
    if len(centers) > _CENTERS_SHOWN:
        shown += f" and {len(centers) - _CENTERS_SHOWN:,} more (--json and -o give all)"
    bound = f"no choice of {counted(options.k, 'center')} gets below {at_least(placed.lower)}"
    rows = [
        ("radius", f"{length(radius, graph.weighted)}; {'optimal' if radius == placed.lower else bound}"),
        ("centers", shown),
        ("method", options.method),
    ]
    if arguments.output:
        job.begin_writing()
        placed.save(arguments.output)
        rows.append(("saved", arguments.output))
    keys = {"centers": centers, "radius": radius, "lower": placed.lower, "method": options.method}
    job.report({**keys, "components": placed.components}, rows, placed.components)

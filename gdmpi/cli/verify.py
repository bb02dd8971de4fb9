"""gdmpi verify"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.constraints import add_constraints, read_constraints
from gdmpi.cli.terminal import length
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "verify",
        "check a saved decomposition or k-center result against its graph",
        run,
        examples=["mesh:300 clusters.h5"],
    )
    flags.add_graph(parser)
    parser.add_argument("result", metavar="RESULT.h5", help="what decompose or kcenter saved with -o")
    add_constraints(parser, "the result's own set is always checked, and must equal this one")


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.verify.centers import Asked
    from gdmpi.algorithms.verify.result import KCENTER, require_result, verify

    require_result(job.comm, arguments.result)
    sets = read_constraints(job)
    graph = job.read_graph()
    found = verify(graph, arguments.result, Asked(sets(graph), arguments.reverse))
    if found.format == KCENTER:
        what, checked = counted(found.clusters, "center"), "every depth is the distance to the nearest center"
        if found.constraints:
            checked += f"; the centers keep to {', '.join(f'--{name}' for name in found.constraints)}"
    else:
        what, checked = counted(found.clusters, "cluster"), "depths, radii and the quotient match the graph"
    rows = [
        ("valid", f"{arguments.result}: {what}, radius {length(found.radius, graph.weighted)}"),
        ("checked", checked),
    ]
    job.report(found._asdict(), rows)

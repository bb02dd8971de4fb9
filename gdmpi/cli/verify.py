"""gdmpi verify"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.terminal import length
from gdmpi.options import require_undirected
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
    flags.add_graph(parser, directed=False)
    parser.add_argument("result", metavar="RESULT.h5", help="what decompose or kcenter saved with -o")


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.verify.result import KCENTER, require_result, verify

    require_undirected("verify", arguments.directed)
    require_result(job.comm, arguments.result)
    graph = job.read_graph()
    found = verify(graph, arguments.result)
    if found.format == KCENTER:
        what, checked = counted(found.clusters, "center"), "every depth is the distance to the nearest center"
    else:
        what, checked = counted(found.clusters, "cluster"), "depths, radii and the quotient match the graph"
    rows = [
        ("valid", f"{arguments.result}: {what}, radius {length(found.radius, graph.weighted)}"),
        ("checked", checked),
    ]
    job.report({"valid": True, **found._asdict()}, rows)

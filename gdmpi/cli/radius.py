"""gdmpi radius"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.progress import STOPPED_EARLY, SearchWatch
from gdmpi.cli.terminal import interval
from gdmpi.options import require_number
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "radius",
        "the exact radius of the largest component, and a center",
        run,
        examples=["roads.csv --weighted"],
    )
    flags.add_graph(parser)
    flags.add_time_limit(parser)
    flags.add_checkpoint(parser)


def run(job: "Job", arguments: argparse.Namespace) -> int:
    from gdmpi.algorithms.extremes.questions import radius

    require_number("time-limit", arguments.time_limit, 0)
    graph = job.read_graph()
    watch = SearchWatch(job, "radius", arguments.time_limit)
    result = radius(graph, watch, arguments.checkpoint)
    job.note(result.notes)
    scope = ", in the largest component" if result.components > 1 else ""
    rows = [
        ("radius", interval(result.lower, result.upper, graph.weighted) + scope),
        ("center", str(result.center)),
        ("method", counted(result.sweeps, "sweep")),
    ]
    if result.stopped_early:
        rows.append(("status", f"{watch.reason}; the bounds hold"))
    job.report(asdict(result), rows, result.components)
    return STOPPED_EARLY if result.stopped_early else 0

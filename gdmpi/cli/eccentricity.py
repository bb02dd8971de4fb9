"""gdmpi eccentricity"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.help import STOPPING
from gdmpi.cli.progress import STOPPED_EARLY, SearchWatch
from gdmpi.cli.terminal import Rows, interval, with_unit
from gdmpi.options import require_number, unlimited_effort
from gdmpi.wording import about, counted

if TYPE_CHECKING:
    from gdmpi.algorithms.extremes.summary import Solution
    from gdmpi.arrays import Array
    from gdmpi.cli.job import Job

_VERTICES_SHOWN = 5


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "eccentricity",
        "every vertex's eccentricity, with the center and the periphery",
        run,
        examples=["roads.csv --weighted -o eccentricities.csv"],
    )
    flags.add_graph(parser)
    flags.add_vertex_output(parser, "vertex,eccentricity,lower,upper")
    parser.group(STOPPING).add_argument(
        "--sweeps", type=int, metavar="N", help="stop with the bounds after N searches"
    )
    flags.add_time_limit(parser)
    flags.add_checkpoint(parser)


def run(job: "Job", arguments: argparse.Namespace) -> int:
    from gdmpi.algorithms.extremes.questions import eccentricity

    effort = unlimited_effort(arguments.sweeps, arguments.checkpoint, arguments.seed)
    require_number("time-limit", arguments.time_limit, 0)
    graph = job.read_graph(arguments.output)
    watch = SearchWatch(job, "diameter", arguments.time_limit)
    solution = eccentricity(graph, effort, arguments.seed, watch)
    summary = solution.summary
    job.note(solution.notes)
    rows = [*_rows(solution), ("method", counted(summary.sweeps, "sweep"))]
    if not summary.exact:
        reason = watch.reason if summary.stopped_early else "stopped at the limit of sweeps"
        left = counted(summary.unsettled, "vertex", "vertices")
        rows.append(("status", f"{reason}; the bounds hold, and still differ for {left}"))
    if arguments.output:
        job.begin_writing()
        solution.save(arguments.output)
        rows.append(("saved", arguments.output))
    job.report(vars(summary), rows, summary.components)
    return STOPPED_EARLY if summary.stopped_early else 0


def _rows(solution: "Solution") -> Rows:
    summary, weighted = solution.summary, solution.graph.weighted
    scope = ", in the largest component" if summary.components > 1 else ""
    rows = [
        ("diameter", interval(*summary.diameter_bounds, weighted)),
        ("radius", interval(*summary.radius_bounds, weighted) + scope),
    ]
    if summary.mean is None:
        return [*rows, ("mean", interval(*summary.mean_bounds, weighted))]
    return [
        *rows,
        ("mean", with_unit(about(summary.mean), weighted)),
        ("center", _some(solution, solution.is_central, summary.center_size or 0)),
        ("periphery", _some(solution, solution.is_peripheral, summary.periphery_size or 0)),
    ]


def _some(solution: "Solution", chosen: "Array", count: int) -> str:
    shown = ", ".join(map(str, solution.labels_where(chosen, _VERTICES_SHOWN)))
    return shown if count <= _VERTICES_SHOWN else f"{shown} and {count - _VERTICES_SHOWN:,} more"

"""gdmpi kcenter"""

import argparse
from typing import TYPE_CHECKING, Any

from gdmpi.cli import flags
from gdmpi.cli.constraints import add_constraints, read_constraints
from gdmpi.cli.progress import STOPPED_EARLY, SearchWatch
from gdmpi.cli.terminal import Rows, length
from gdmpi.options import KCENTER_METHODS, Effort, Placement, require_number
from gdmpi.wording import at_least, counted

if TYPE_CHECKING:
    from gdmpi.algorithms.kcenter.placed import Placed
    from gdmpi.cli.job import Job

_CENTERS_SHOWN = 10


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "kcenter",
        "choose k centers, so that every vertex is near one",
        run,
        examples=[
            "roads.csv --weighted -k 5 -o depots.csv",
            "roads.csv --weighted --directed -k 8 --fixed 17,42 --sites plots.csv --exact",
        ],
    )
    flags.add_graph(parser)
    parser.add_argument("-k", type=int, required=True, metavar="K", help="the number of centers")
    add_constraints(parser)
    flags.add_vertex_output(parser, "vertex,center,depth")
    parser.add_argument(
        "--method",
        choices=KCENTER_METHODS,
        default="refined",
        help="default: refined; paper has a larger radius, and neither constraints nor a search",
    )
    flags.add_effort(
        parser,
        without_sweeps="keeps the first answer",
        goal="the centers are proved the best",
        upper="radius",
    )
    flags.add_time_limit(parser)
    flags.add_checkpoint(parser)


def run(job: "Job", arguments: argparse.Namespace) -> int:
    from gdmpi.algorithms.kcenter.methods import kcenter
    from gdmpi.algorithms.kcenter.request import Request

    options = Placement(arguments.k, arguments.method, arguments.seed)
    effort = Effort(arguments.sweeps, arguments.exact, arguments.tolerance, arguments.checkpoint)
    require_number("time-limit", arguments.time_limit, 0)
    is_constrained = any((arguments.fixed, arguments.sites, arguments.demand, arguments.directed))
    options.require_possible(is_constrained, effort)
    sets = read_constraints(job)
    graph = job.read_graph(arguments.output)
    request = Request.of(graph, arguments.reverse, **sets(graph))
    watch = SearchWatch(job, "radius", arguments.time_limit)
    placed = kcenter(request, options, effort, watch)
    job.note(placed.notes)
    centers, fixed = placed.centre_labels().tolist(), graph.labels_of(request.fixed).tolist()
    rows = [*_rows(placed, centers, fixed)]
    if placed.stopped_early:
        rows.append(("status", f"{watch.reason}; the radius and the bound hold"))
    elif placed.lower < placed.radius and effort.tolerates(placed.lower, placed.radius):
        rows.append(("status", f"within the tolerance of {arguments.tolerance}"))
    elif placed.lower < placed.radius and options.method != "paper":
        rows.append(("status", "--exact searches until the radius and the bound meet"))
    if arguments.output:
        job.begin_writing()
        placed.save(arguments.output)
        rows.append(("saved", arguments.output))
    keys = {"centers": centers, "fixed": fixed, "method": options.method, **placed.figures}
    job.report(keys, rows, placed.components)
    return STOPPED_EARLY if placed.stopped_early else 0


def _rows(placed: "Placed", centers: list[Any], fixed: list[Any]) -> Rows:
    request, old = placed.request, set(fixed)
    verdict = f"no choice of {counted(len(centers), 'center')} gets below {at_least(placed.lower)}"
    radius = length(placed.radius, request.graph.weighted)
    if request.graph.directed:
        radius += f", {'to' if request.reverse else 'from'} the nearest center"
    rows = [("radius", f"{radius}; {'optimal' if placed.radius == placed.lower else verdict}")]
    if new := [center for center in centers if center not in old]:
        rows.append(("new" if fixed else "centers", _some(new)))
    if fixed:
        rows.append(("fixed", _some(fixed)))
    for name in ("sites", "demand"):
        if name in placed.sets:
            rows.append((name, counted(len(placed.sets[name]), "vertex", "vertices")))
    work = f", then {counted(placed.sweeps, 'sweep')}" if placed.sweeps else ""
    return [*rows, ("method", placed.options.method + work)]


def _some(labels: list[Any]) -> str:
    shown, more = ", ".join(map(str, labels[:_CENTERS_SHOWN])), len(labels) - _CENTERS_SHOWN
    return f"{shown} and {more:,} more (--json and -o give all)" if more > 0 else shown

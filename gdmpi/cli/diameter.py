"""gdmpi diameter"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.help import CLUSTERS, OUTPUT
from gdmpi.cli.progress import STOPPED_EARLY, SearchWatch
from gdmpi.cli.terminal import Rows, interval, length, route
from gdmpi.options import DIAMETER_METHODS, QUOTIENT_WAYS, Effort, require_number, require_undirected
from gdmpi.results import DiameterResult
from gdmpi.wording import counted, number

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "diameter",
        "certified bounds on the diameter, or its exact value",
        run,
        examples=["roads.csv --weighted", "graph.h5 --exact --time-limit 3600 --checkpoint search.h5"],
    )
    flags.add_graph(parser)
    parser.group(OUTPUT).add_argument(
        "--path", action="store_true", help="also give a shortest path between the endpoints"
    )
    flags.add_output(parser, "save the search between the endpoints, as `search` does; .geojson has its path")
    flags.add_coordinates(parser)
    flags.add_effort(parser, without_sweeps="uses the clusters alone", goal="the bounds meet", upper="upper")
    flags.add_time_limit(parser)
    flags.add_checkpoint(parser)
    flags.add_clustering(parser, DIAMETER_METHODS)
    parser.group(CLUSTERS).add_argument(
        "--quotient",
        choices=QUOTIENT_WAYS,
        default="auto",
        help="how to solve the quotient (default: gather if it fits)",
    )


def run(job: "Job", arguments: argparse.Namespace) -> int:
    from gdmpi.algorithms.extremes.questions import diameter

    clustering = flags.clustering(arguments)
    effort = Effort(arguments.sweeps, arguments.exact, arguments.tolerance, arguments.checkpoint)
    effort.require_possible_with(clustering)
    require_undirected("the method bfs", arguments.directed and arguments.method == "bfs")
    require_number("time-limit", arguments.time_limit, 0)
    graph = job.read_graph(arguments.output)
    watch = SearchWatch(job, "diameter", arguments.time_limit)
    result = diameter(graph, clustering, effort, arguments.quotient, watch)
    keys = asdict(result)
    job.note(keys.pop("notes"))
    rows = [*_rows(result, graph.weighted, graph.directed)]
    found = None
    if result.endpoints is not None and (arguments.path or arguments.output):
        from gdmpi.algorithms.paths import search

        found = search(graph, *result.endpoints)
    if arguments.path:
        keys["path"] = None if found is None else found.path
        if keys["path"] is not None:
            rows.insert(2, ("path", route(keys["path"])))
    if result.stopped_early:
        rows.append(("status", f"{watch.reason}; the bounds hold"))
    elif not result.exact and effort.tolerates(result.lower, result.upper):
        rows.append(("status", f"the bounds hold, and are within the tolerance of {arguments.tolerance}"))
    elif not result.exact and arguments.method != "bfs":
        rows.append(("status", "the bounds hold; --exact searches until they meet"))
    if arguments.output and found is None:
        job.note([f"{arguments.output} was not written, since there is no path before the first sweep"])
    elif arguments.output and found is not None:
        job.begin_writing()
        found.save(arguments.output)
        rows.append(("saved", arguments.output))
    job.report(keys, rows, result.components)
    return STOPPED_EARLY if result.stopped_early else 0


def _rows(result: DiameterResult, weighted: bool, directed: bool) -> Rows:
    scope = ""
    if result.components > 1:
        scope = ", the greatest finite distance" if directed else ", the greatest over all components"
    rows = [("diameter", interval(result.lower, result.upper, weighted) + scope)]
    if result.endpoints is not None:
        apart = "" if result.exact else f", at {length(result.lower, weighted)}"
        one, other = result.endpoints
        ends = f"from {one} to {other}" if directed else f"{one} and {other}"
        rows.append(("endpoints", ends + apart))
    work = counted(result.sweeps, "sweep")
    if result.decomposition is not None:
        clusters = counted(result.decomposition.clusters, "cluster")
        work = f"{clusters} of radius up to {number(result.decomposition.radius)}, then {work}"
    return [*rows, ("method", work)]

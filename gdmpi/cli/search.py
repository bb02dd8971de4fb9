"""gdmpi search"""

import argparse
from typing import TYPE_CHECKING, Any

from gdmpi.cli import flags
from gdmpi.cli.terminal import length, limit, route
from gdmpi.options import checked_limit
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "search",
        "the distances from one vertex, and a shortest path to another",
        run,
        examples=["roads.csv Alton Dover --weighted", "graph.txt 17 --within 3 -o distances.csv"],
    )
    flags.add_graph(parser)
    parser.add_argument("start", metavar="SOURCE", help="the label of the vertex to start from")
    parser.add_argument("target", nargs="?", metavar="TARGET", help="the label of a vertex to find a path to")
    flags.add_within(parser)
    flags.add_reverse(parser, "SOURCE")
    flags.add_vertex_output(parser, "vertex,distance")


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.paths import search

    graph = job.read_graph(arguments.output)
    found = search(
        graph, arguments.start, arguments.target, checked_limit(arguments.within), arguments.reverse
    )
    within = limit(found.within, graph.weighted)

    def way(other: object) -> str:
        return f"from {other} to {found.start}" if found.reverse else f"from {found.start} to {other}"

    keys: dict[str, Any] = {name: getattr(found, name) for name in ("eccentricity", "farthest", "reached")}
    rows = [
        (
            "farthest" if within else "eccentricity",
            f"{length(found.eccentricity, graph.weighted)}, {way(found.farthest)}",
        ),
        ("reached", f"{found.reached:,} of {counted(graph.vertices, 'vertex', 'vertices')}{within}"),
    ]
    if arguments.target is not None:
        keys |= {"distance": found.distance, "path": found.path}
        ends = way(found.target)
        if found.distance is None or found.path is None:
            rows.insert(0, ("distance", f"there is no path {ends}{within}"))
        else:
            rows[:0] = [
                ("distance", f"{length(found.distance, graph.weighted)}, {ends}"),
                ("path", route(found.path)),
            ]
    if arguments.output:
        job.begin_writing()
        found.save(arguments.output)
        rows.append(("saved", arguments.output))
    job.report(keys, rows)

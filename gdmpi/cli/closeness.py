"""gdmpi closeness"""

import argparse
import math
from typing import TYPE_CHECKING, Any

from gdmpi.cli import flags
from gdmpi.cli.progress import STOPPED_EARLY, SearchWatch
from gdmpi.cli.terminal import Rows, with_unit
from gdmpi.options import CENTRALITIES, Centrality, require_number
from gdmpi.wording import about, counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "closeness",
        "every vertex's closeness and harmonic centrality",
        run,
        examples=["roads.csv --weighted -o closeness.csv", "friends.txt --samples 1000 --by harmonic"],
    )
    flags.add_graph(parser)
    parser.add_argument(
        "--top", type=int, default=10, metavar="K", help="list the K most central (default 10)"
    )
    parser.add_argument(
        "--by", choices=CENTRALITIES, default="closeness", help="what ranks them (default: closeness)"
    )
    parser.add_argument(
        "--samples",
        type=int,
        metavar="N",
        help="estimate from N searches, with each value's standard error (default: exact)",
    )
    parser.add_argument(
        "--reverse", action="store_true", help="with --directed, measure the way to each vertex, not from it"
    )
    flags.add_vertex_output(parser, "vertex,closeness,harmonic,farness,reached")
    flags.add_time_limit(parser)
    flags.add_checkpoint(parser)


def run(job: "Job", arguments: argparse.Namespace) -> int:
    from gdmpi.algorithms.closeness.solution import as_records, closeness, top_rows

    options = Centrality(
        arguments.top,
        arguments.by,
        arguments.samples,
        arguments.reverse,
        arguments.checkpoint,
        arguments.seed,
    )
    require_number("time-limit", arguments.time_limit, 0)
    graph = job.read_graph(arguments.output)
    watch = SearchWatch(job, None, arguments.time_limit)
    table = closeness(graph, options, watch, lambda text: job.note([text]))
    figures = {name: value for name, value in table.figures.items() if name != "top_count"}
    top = as_records(top_rows(job.comm, graph.labels, table.columns, options.by, options.top))
    rows = [*_ranking(top, options.by), *_means(figures, graph.weighted), ("method", _method(figures))]
    if figures["stopped_early"]:
        rows.append(("status", watch.reason + _missing(figures, arguments.checkpoint)))
    if arguments.output:
        job.begin_writing()
        table.save(arguments.output)
        rows.append(("saved", arguments.output))
    job.report({**_finite(figures), "top": list(map(_finite, top))}, rows)
    return STOPPED_EARLY if figures["stopped_early"] else 0


def _finite(record: dict[str, Any]) -> dict[str, Any]:
    """JSON has no number for a sum that overflowed."""
    return {name: None if isinstance(v, float) and not math.isfinite(v) else v for name, v in record.items()}


def _ranking(top: list[dict[str, Any]], by: str) -> Rows:
    def value(row: dict[str, Any]) -> str:
        error = row.get(f"{by}_error")
        if error is None:
            return about(row[by])
        return about(row[by], 4) + (", error unknown" if math.isnan(error) else f" ± {about(error, 2)}")

    return [
        ("most central" if place == 0 else "", f"{row['vertex']} ({by} {value(row)})")
        for place, row in enumerate(top)
    ]


def _means(figures: dict[str, Any], weighted: bool) -> Rows:
    if figures["mean_distance"] is None:
        return []
    hedge, digits = ("", 6) if figures["exact"] else ("about ", 4)
    return [
        ("mean distance", hedge + with_unit(about(figures["mean_distance"], digits), weighted)),
        ("efficiency", hedge + about(figures["efficiency"], digits)),
    ]


def _method(figures: dict[str, Any]) -> str:
    sweeps = counted(figures["sweeps"], "sweep")
    if figures["samples"] is None:
        return f"exact, from {sweeps}" if figures["exact"] else sweeps
    return f"estimates from {sweeps}, with a standard error of {figures['relative_error']:.1%} on average"


def _missing(figures: dict[str, Any], checkpoint: str | None) -> str:
    if figures["samples"] is not None:
        return ""
    left = counted(figures["unsettled"], "vertex", "vertices")
    cure = "the same command goes on" if checkpoint else "--checkpoint keeps the work"
    return f"; the list leaves out {left} with no value yet ({cure}, --samples estimates)"

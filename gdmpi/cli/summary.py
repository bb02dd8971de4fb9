"""gdmpi summary"""

import argparse
from typing import TYPE_CHECKING, Any

from gdmpi.cli import flags
from gdmpi.cli.help import STOPPING
from gdmpi.cli.progress import STOPPED_EARLY
from gdmpi.wording import about, counted, number, printable

if TYPE_CHECKING:
    from gdmpi.cli.job import Job

_HEADINGS = {
    "graph": "graph",
    "vertices": "vertices",
    "edges": "edges",
    "components": "components",
    "diameter": "diameter",
    "radius": "radius",
    "mean_distance": "mean",
    "effective_diameter": "effective",
    "efficiency": "efficiency",
}
_MAY_BE_ESTIMATES = ("mean_distance", "effective_diameter", "efficiency")
_SOME_FAILED = 1


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "summary",
        "a row of the main figures for each of many graphs",
        run,
        examples=["networks/ -o summary.csv", "monday.csv tuesday.csv --weighted"],
    )
    flags.add_graph(parser, several=True)
    flags.add_output(parser, "save the table as .csv, .tsv, .txt or .parquet, or else as HDF5")
    stopping = parser.group(STOPPING)
    stopping.add_argument(
        "--exact",
        action="store_true",
        help="take the mean distance, the effective diameter and the efficiency from all pairs, even where "
        "that is slow",
    )
    stopping.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="give up on a graph's diameter and radius after this long, and note their bounds",
    )


def run(job: "Job", arguments: argparse.Namespace) -> int:
    from gdmpi.api.progress import even_step
    from gdmpi.api.summarizing import Summarizing, file_entries, summarize
    from gdmpi.io.saved.summaries import save_summary, summary_kind

    reading = flags.read_options(arguments)
    options = Summarizing(
        reading,
        arguments.largest_component,
        arguments.exact,
        arguments.time_limit,
        arguments.seed,
        arguments.threads,
    )
    if arguments.output is not None:
        job.check_output(arguments.output, summary_kind, arguments.graph)
    entries, notes = file_entries(job.comm, arguments.graph, reading)
    job.begin("compute")

    def report(text: str, share: float | None) -> None:
        job.progress(even_step(printable(text), share, job.clock.working))

    rows, more = summarize(job.comm, entries, options, report)
    job.note(notes + more)
    text = _table(rows)
    if arguments.output is not None:
        job.begin_writing()
        save_summary(job.comm, arguments.output, rows)
        text += f"saved {printable(arguments.output)}\n"
    job.show({"graphs": rows, **job.run_keys()}, text)
    if failed := [row for row in rows if row["error"] is not None]:
        job.say(f"{len(failed):,} of {counted(len(rows), 'graph')} failed, such as {failed[0]['graph']}")
        return _SOME_FAILED
    return STOPPED_EARLY if any(None in (row["diameter"], row["radius"]) for row in rows) else 0


def _table(rows: list[dict[str, Any]]) -> str:
    lines = [list(_HEADINGS.values()), *map(_cells, rows)]
    whole = [line for line in lines if len(line) == len(_HEADINGS)]
    widths = [
        max(len(line[0]) for line in lines),
        *(max(map(len, c)) for c in list(zip(*whole, strict=True))[1:]),
    ]
    text = "".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]) + "\n"
        for name, *figures in lines
    )
    if any(not row["exact"] and row["error"] is None for row in rows):
        late = ", and ? was not found in time" if any("?" in line[1:] for line in lines) else ""
        return text + f"~ may be an estimate{late}; all else is exact\n"
    return text + "all figures are exact\n" * any(row["exact"] for row in rows)


def _cells(row: dict[str, Any]) -> list[str]:
    name = printable(row["graph"])
    if row["error"] is not None:
        return [name, f"error: {printable(row['error'])}"]
    counts = [f"{row[key]:,}" for key in ("vertices", "edges", "components")]
    lengths = ["?" if row[key] is None else number(row[key]) for key in ("diameter", "radius")]
    return [
        name,
        *counts,
        *lengths,
        *("~" * (not row["exact"]) + about(row[key], 4) for key in _MAY_BE_ESTIMATES),
    ]

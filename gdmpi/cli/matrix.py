"""gdmpi matrix"""

import argparse
from typing import TYPE_CHECKING

from gdmpi import activity
from gdmpi.cli import flags
from gdmpi.cli.terminal import limit
from gdmpi.options import checked_limit
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "matrix",
        "the distance from each source to each target",
        run,
        examples=[
            "roads.csv --weighted --sources Alton,Dover --targets shops.csv -o distances.csv",
            "roads.csv --weighted --sources stops.txt -o distances.npy",
        ],
    )
    flags.add_graph(parser)
    flags.add_set(parser, "--sources", "they are the rows, in this order", required=True)
    flags.add_set(parser, "--targets", "they are the columns (default: the sources)")
    flags.add_within(parser)
    saving = (
        "save source,target,distance as .csv, .tsv, .txt or .parquet; or a dense array as .npy or else HDF5"
    )
    flags.add_output(parser, saving, required=True)


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.matrix import Matrix
    from gdmpi.api.progress import even_step
    from gdmpi.cli.sets import read_set
    from gdmpi.io.write.matrices import matrix_kind

    sources = read_set(job, "--sources", arguments.sources)
    targets = None if arguments.targets is None else read_set(job, "--targets", arguments.targets)
    graph, within = job.read_graph(arguments.output, matrix_kind), checked_limit(arguments.within)
    rows = sources(graph)
    columns = targets(graph) if targets else rows
    job.signals.writing, began = True, job.clock.working
    with activity.listening(
        lambda text, share: job.progress(even_step(text, share, job.clock.working - began))
    ):
        connected = Matrix(graph, rows, columns, within).save(arguments.output)
    lines = [
        ("matrix", f"{counted(len(rows), 'source')} by {counted(len(columns), 'target')}"),
        (
            "connected",
            f"{connected:,} of {counted(len(rows) * len(columns), 'pair')}{limit(within, graph.weighted)}",
        ),
        ("saved", arguments.output),
    ]
    job.report(
        {"sources": len(rows), "targets": len(columns), "connected": connected, "within": within}, lines
    )

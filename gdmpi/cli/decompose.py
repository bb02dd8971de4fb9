"""gdmpi decompose"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.terminal import length
from gdmpi.options import DECOMPOSITION_METHODS
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "decompose",
        "split the graph into clusters of low radius",
        run,
        examples=["mesh:300 --clusters 500 -o clusters.h5"],
    )
    flags.add_graph(parser, directed=False)
    flags.add_vertex_output(parser, "vertex,center,depth")
    flags.add_clustering(parser, DECOMPOSITION_METHODS)


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.decompose.few import decompose_well
    from gdmpi.algorithms.decompose.saving import save_decomposition

    clustering = flags.clustering(arguments)
    graph = job.read_graph(arguments.output)
    decomposition = decompose_well(graph, clustering)
    job.note(decomposition.notes)
    summary = decomposition.summary()
    rows = [
        ("clusters", f"{summary.clusters:,}, with {counted(summary.quotient_edges, 'quotient edge')}"),
        ("radius", length(summary.radius, graph.weighted)),
        ("method", f"{summary.method}, in {counted(summary.steps, 'growing step')}"),
    ]
    if arguments.output:
        job.begin_writing()
        save_decomposition(decomposition, clustering, arguments.output)
        rows.append(("saved", arguments.output))
    job.report({"decomposition": asdict(summary)}, rows)

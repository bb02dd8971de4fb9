"""gdmpi info"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    flags.add_graph(
        flags.add_command(
            commands,
            "info",
            "the graph's size and components, as gdmpi reads it",
            run,
            examples=["roads.csv"],
        )
    )


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.components import describe

    graph = job.read_graph()
    info = describe(graph)
    largest, isolated = (
        counted(n, "vertex", "vertices") for n in (info.largest_component, info.isolated_vertices)
    )
    strong, in_and_out = (" strongly connected", ", in and out together") if graph.directed else ("", "")
    rows = [
        ("components", f"{info.components:,}{strong}; the largest has {largest}"),
        ("degrees", f"up to {info.max_degree:,}{in_and_out}; {isolated} without edges"),
        ("distances", "by weight" if graph.weighted else "in hops"),
    ]
    job.report(asdict(info), rows, info.components)

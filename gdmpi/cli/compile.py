"""gdmpi compile"""

import argparse
from typing import TYPE_CHECKING

from gdmpi.cli import flags
from gdmpi.cli.help import RUNNING
from gdmpi.cli.terminal import table

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    summary = "compile every kernel now, so that no later run has to"
    parser = flags.add_command(commands, "compile", summary, run, examples=["", "--jobs 4"])
    parser.group(RUNNING).add_argument(
        "--jobs", type=int, metavar="N", help="processes to compile in (default: one a core, or one a rank)"
    )


def run(job: "Job", arguments: argparse.Namespace) -> None:
    import gc
    from dataclasses import asdict

    from gdmpi.api.compiling import compile_on

    gc.enable()
    result = compile_on(job.comm, arguments.jobs)
    job.note(result.notes)
    seconds = job.clock.elapsed
    rows = [
        ("kernels", f"{result.kernels:,} are stored, of which {result.compiled:,} are new"),
        ("folder", result.folder),
        ("time", f"{seconds:.1f} s"),
    ]
    job.show({**asdict(result), "ranks": job.comm.size, "seconds": {"start": seconds}}, table(rows))

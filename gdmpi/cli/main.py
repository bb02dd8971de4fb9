"""Parsing the command line, and turning any failure into one message and an exit status.

Nothing heavy is imported, and MPI is not started, until the arguments have been accepted.
"""

import argparse
import contextlib
import gc
import os
import signal
import time
import traceback
from typing import NoReturn

from gdmpi.cli import (
    closeness,
    compile,
    convert,
    decompose,
    diameter,
    distances,
    eccentricity,
    info,
    kcenter,
    matrix,
    nearest,
    oracle,
    plot,
    radius,
    search,
    summary,
    verify,
)
from gdmpi.cli.help import HelpfulParser, environment_help
from gdmpi.cli.terminal import printable
from gdmpi.errors import GdmpiError, LaunchError, OptionError
from gdmpi.parallel.environment import launcher_rank, repeats_first_task, reports_bad_launch, use_one_thread
from gdmpi.parallel.leaving import disconnect, leave
from gdmpi.version import __version__

_COMMANDS = (
    diameter,
    radius,
    eccentricity,
    closeness,
    search,
    nearest,
    matrix,
    decompose,
    kcenter,
    oracle,
    distances,
    summary,
    info,
    convert,
    verify,
    plot,
    compile,
)
_BAD_INPUT, _BAD_USAGE = 1, 2
# Some launchers kill the whole job as soon as one process fails, so the silent ones wait.
_SPEAKING_SECONDS = 2


class _Parser(HelpfulParser):
    """Speaks on one rank only."""

    def _speaks(self) -> bool:
        return not repeats_first_task() if self.get_default("uses_mpi") is False else launcher_rank() == 0

    def _print_message(self, message: str, file: object = None) -> None:
        if self._speaks():
            with contextlib.suppress(OSError):
                super()._print_message(message, file)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        if not self._speaks():
            time.sleep(_SPEAKING_SECONDS)
        self.exit(_BAD_USAGE, f"{self.prog}: error: {printable(message)} (see '{self.prog} --help')\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gdmpi",
        description="Certified and exact diameters of huge graphs, alone or under mpiexec or srun.",
        epilog="'gdmpi COMMAND --help' has an example and the flags of each command.",
    )
    parser.examples = ("gdmpi diameter roads.csv --weighted", "mpiexec -n 2 gdmpi diameter mesh:1000")
    parser.appendix = environment_help()
    parser.add_argument("--version", action="version", version=f"gdmpi {__version__}")
    commands = parser.add_subparsers(title="commands", prog="gdmpi", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.register(commands)
    return parser


def _verdict(error: BaseException, rank: int) -> tuple[str, int]:
    """The message and the exit status."""
    from gdmpi.cli.signals import Interrupted

    if isinstance(error, Interrupted):
        return str(error), error.status
    if isinstance(error, GdmpiError):
        return printable(error), _BAD_USAGE if isinstance(error, OptionError) else _BAD_INPUT
    if os.environ.get("GDMPI_TRACEBACK"):
        traceback.print_exception(error)
    if isinstance(error, MemoryError):
        return f"rank {rank} ran out of memory; use more nodes, or more memory", _BAD_INPUT
    cause = printable(f"{type(error).__name__}: {error}")
    return f"rank {rank} failed with {cause} (GDMPI_TRACEBACK=1 shows where)", _BAD_INPUT


def _run(arguments: argparse.Namespace) -> NoReturn:
    from gdmpi.cli.signals import InterruptibleComm, Signals
    from gdmpi.parallel.failure import Ending, complain
    from gdmpi.parallel.launch import all_ranks, promise_one_thread

    signals = Signals()
    promise_one_thread()
    try:
        mpi = all_ranks() if arguments.uses_mpi else None
        if mpi is not None and mpi.Get_size() == 1:
            # Now, so that a process that is killed later leaves none of MPI's shared memory behind.
            disconnect()
            mpi = None
        comm = InterruptibleComm(mpi, signals)
    except GdmpiError as error:
        message, status = _verdict(error, launcher_rank())
        if reports_bad_launch() if isinstance(error, LaunchError) else launcher_rank() == 0:
            complain(message)
        else:
            time.sleep(_SPEAKING_SECONDS)
        leave(status)
    ending = Ending(comm)
    try:
        signals.listen(ending)
        from gdmpi.cli.job import Job

        job = Job(comm, arguments, signals)
        try:
            status = arguments.run(job, arguments) or 0
        finally:
            job.display.clear()
    except BaseException as error:
        # gdmpi raises its own errors on every rank, so the others are worth waiting for.
        ending.fail(*_verdict(error, comm.rank), patience=5.0 if isinstance(error, GdmpiError) else 1.0)
    ending.finish(status)


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        arguments, unknown = build_parser().parse_known_args()
        if unknown:
            arguments.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    except SystemExit as request:
        leave(int(request.code or 0))
    if not arguments.uses_mpi and repeats_first_task():
        leave(0)
    use_one_thread()
    # MPICH would repeat, less clearly, what gdmpi says before it aborts.
    os.environ.setdefault("MPIR_CVAR_SUPPRESS_ABORT_MESSAGE", "1")
    # Collecting while numba is imported costs about a tenth of a short run.
    gc.disable()
    _run(arguments)

"""Running gdmpi as a user would, on some number of ranks, for a limited time."""

import contextlib
import json
import os
import select
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parents[2]
TIMEOUT_SECONDS = 600.0
_GRACE_SECONDS = 5.0
# Open MPI refuses more ranks than cores, and the root user, unless it is told otherwise.
_PERMISSIONS = {
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


class RunFailed(SystemExit):
    """Unless it is caught, this ends the benchmark with its message and no traceback."""


class TimedOut(RunFailed):
    pass


def launcher(ranks: int) -> list[str]:
    """The words that start `ranks` processes. GDMPI_LAUNCHER replaces mpiexec: "srun --mpi=pmi2"."""
    return [*shlex.split(os.environ.get("GDMPI_LAUNCHER") or "mpiexec"), "-n", str(ranks)]


def output_of(
    command: Sequence[object],
    timeout: float = TIMEOUT_SECONDS,
    env: Mapping[str, str] | None = None,
    cwd: Path | None = None,
) -> str:
    """What a command that succeeds prints on its standard output."""
    words = list(map(str, command))
    process = _start(words, env, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, cwd=cwd)
    try:
        out, err = process.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        raise TimedOut(f"error: still running after {timeout:g} s: {shlex.join(words)}") from None
    finally:
        _stop(process)
    if process.returncode:
        raise RunFailed(f"error: status {process.returncode} from {shlex.join(words)}\n{err.strip()}")
    return out


@contextlib.contextmanager
def answering(command: Sequence[object], env: Mapping[str, str]) -> Iterator[Callable[[str], str]]:
    """Keep a program running that answers each line of its input with one line."""
    words = list(map(str, command))
    process = _start(words, env, stdin=subprocess.PIPE)

    def ask(line: str) -> str:
        assert process.stdin and process.stdout
        print(line, file=process.stdin, flush=True)
        if not select.select([process.stdout], [], [], TIMEOUT_SECONDS)[0]:
            raise TimedOut(f"error: no answer to {line} after {TIMEOUT_SECONDS:g} s: {shlex.join(words)}")
        if not (answer := process.stdout.readline()):
            raise RunFailed(f"error: no answer to {line} from {shlex.join(words)}")
        return answer

    try:
        yield ask
        process.communicate(timeout=_GRACE_SECONDS)
    finally:
        _stop(process)


def _start(words: list[str], env: Mapping[str, str] | None, **how: Any) -> subprocess.Popen[str]:
    settings = {**_PERMISSIONS, **os.environ, **(env or {})}
    try:
        return subprocess.Popen(words, stdout=subprocess.PIPE, env=settings, errors="replace", **how)
    except OSError as error:
        raise RunFailed(f"error: cannot run {words[0]}: {error.strerror}") from None


def _stop(process: subprocess.Popen[str]) -> None:
    # A launcher passes SIGTERM on to its ranks, and cannot pass on SIGKILL.
    process.terminate()
    try:
        process.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def gdmpi_json(
    *words: object,
    ranks: int = 1,
    timeout: float = TIMEOUT_SECONDS,
    env: Mapping[str, str] | None = None,
    module: str = "gdmpi",
    checkout: Path | None = None,
) -> dict[str, Any]:
    """The object that `gdmpi WORDS --json` prints. Paths must be absolute if another `checkout` runs."""
    command = [*launcher(ranks), sys.executable, "-m", module, *words, "--json", "--quiet"]
    return json.loads(output_of(command, timeout, env, checkout))


@contextlib.contextmanager
def checkout_of(commit: str) -> Iterator[Path]:
    """A temporary folder with that commit's package. Python started there imports it."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "package.tar")
        output_of(["git", "archive", "--output", archive, "--end-of-options", commit, "gdmpi"], cwd=CHECKOUT)
        output_of(["tar", "-xf", archive], cwd=Path(folder))
        yield Path(folder)

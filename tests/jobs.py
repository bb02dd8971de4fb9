"""One MPI job for each number of ranks serves many tests, which saves starting Python and loading kernels.

Each rank sleeps on a named pipe until a test sends it a request. Run as a program, this is such a rank.
"""

import contextlib
import json
import os
import runpy
import select
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import pytest

_jobs = {}


class Job:
    """`start(words, output)` opens the launcher's process as a context."""

    def __init__(self, ranks, start):
        self._stack = stack = contextlib.ExitStack()
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        *self._requests, self._replies = (self._pipe(folder / str(name)) for name in (*range(ranks), "reply"))
        self._output = stack.enter_context(open(folder / "output", "a+b"))  # noqa: SIM115
        self._process = stack.enter_context(start(("-m", "mpi4py", "-m", __name__, folder), self._output))

    def _pipe(self, path):
        os.mkfifo(path)
        # Opened for both reading and writing, it does not wait for the other side.
        return self._stack.enter_context(open(path, "r+b", buffering=0))

    def call(self, request, timeout):
        """The result, and whether the job can serve another test."""
        self._output.truncate(0)
        for pipe in self._requests:
            pipe.write(json.dumps(request, default=str).encode() + b"\n")
        reply, give_up = b"", time.monotonic() + timeout
        while not reply.endswith(b"\n"):
            if select.select([self._replies], [], [], 0.2)[0]:
                reply += self._replies.read(1 << 16)
            elif (status := self._process.poll()) is not None or time.monotonic() > give_up:
                self._output.seek(0)
                state = f"still running after {timeout} s" if status is None else f"ended with {status}"
                pytest.fail(f"{state}\n{self._output.read().decode(errors='replace')}")
        return json.loads(reply)

    def end(self):
        for pipe in self._requests:
            pipe.close()
        give_up = time.monotonic() + 5
        while self._process.poll() is None and time.monotonic() < give_up:
            time.sleep(0.02)
        self._stack.close()


def call(ranks, start, request, timeout, shared):
    job = (_jobs.pop(ranks, None) if shared else None) or Job(ranks, start)
    is_reusable = False
    try:
        result, is_reusable = job.call(request, timeout)
        return result
    finally:
        if shared and is_reusable:
            _jobs[ranks] = job
        else:
            job.end()


def end_all():
    while _jobs:
        _jobs.popitem()[1].end()


def _definitions():
    """What gdmpi's modules and classes hold. The kernel store's own state may change."""
    modules = [each for name, each in sys.modules.items() if name.startswith("gdmpi.") and "jit" not in name]
    classes = [value for module in modules for value in vars(module).values() if isinstance(value, type)]
    return [(vars(owner), dict(vars(owner))) for owner in (*modules, *classes)]


def _serve(folder):
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    with open(folder / str(comm.rank)) as requests, open(folder / "reply", "w", buffering=1) as replies:
        for line in requests:
            path, name, arguments, variables, working_folder = json.loads(line)
            os.chdir(working_folder)
            with mock.patch.dict(os.environ):
                for variable in [variable for variable in os.environ if variable.startswith("GDMPI_")]:
                    del os.environ[variable]
                os.environ.update(variables)
                function = runpy.run_path(path)[name]
                before = _definitions()
                result = function(*arguments)
            is_untouched = all(now.get(key) is value for now, then in before for key, value in then.items())
            is_reusable = all(comm.allgather(is_untouched))
            if comm.rank == 0:
                print(json.dumps([result, is_reusable]), file=replies)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))

"""Compiling many kernels at once. Every process that takes part goes through the same list, and compiles
what no other has stored or locked. So they need no messages, and any of them may fail or come late.

Run as a program, this is one such process, with the signatures on its standard input.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gdmpi.children import start_script
from gdmpi.jit import compiling, status, store
from gdmpi.jit.identity import names_in
from gdmpi.jit.kernels import Helper, Kernel
from gdmpi.jit.signatures import OUTDATED, example_call

# A worker takes as long to start as a few kernels take to compile.
_KERNELS_A_WORKER = 4
_POLL_SECONDS = 0.05


class Task(NamedTuple):
    signature: str
    kernel: Kernel
    types: compiling.Types
    entry: str


def tasks_for(signatures: Iterable[str]) -> list[Task]:
    """Those that exist in this version, the longest first, so that the processes end together."""
    tasks = []
    for signature in signatures:
        with contextlib.suppress(*OUTDATED):
            kernel, arguments = example_call(signature)
            types = compiling.types_of(arguments)
            if isinstance(kernel, Kernel) and (entry := compiling.entry_name(kernel, types)):
                tasks.append(Task(signature, kernel, types, entry))
    return sorted(tasks, key=lambda task: (-_length(task.kernel), task.signature))


def _length(helper: Helper, callers: tuple[Helper, ...] = ()) -> int:
    function = helper.plain
    used = [function.__globals__.get(name) for name in names_in(function.__code__)]
    callees = [value for value in used if isinstance(value, Helper) and value not in callers]
    return len(function.__code__.co_code) + sum(_length(callee, (*callers, helper)) for callee in callees)


def missing(tasks: list[Task]) -> list[Task]:
    return [task for task in tasks if not store.holds(task.entry)]


def compile_all(tasks: list[Task], processes: int, wait: bool) -> None:
    """Compile here and in workers. With `wait`, also wait for what other processes are compiling."""
    workers = min(processes, len(tasks) // _KERNELS_A_WORKER) - 1
    with status.preparing(), _workers(tasks, workers):
        for done, task in enumerate(tasks):
            if _take_turn(task):
                _show(tasks, done + 1)
        for task in missing(tasks) if wait else ():
            with contextlib.suppress(Exception):  # The caller finds it missing.
                compiling.provide(task.kernel, task.types)


def _show(tasks: list[Task], taken: int) -> None:
    status.advance(len(tasks) - len(missing(tasks[taken:])), len(tasks))


def _take_turn(task: Task) -> bool:
    """Return whether this process compiled it."""
    if not compiling.store_works() or store.holds(task.entry):
        return False
    with store.turn_to_compile(task.entry, wait=False) as mine:
        if not mine or store.holds(task.entry):
            return False
        # An outdated signature may not compile. If a run does need it, the error comes then.
        with contextlib.suppress(Exception):
            compiling.compile_and_store(task.kernel, task.types)
        return True


@contextlib.contextmanager
def _workers(tasks: list[Task], count: int) -> Iterator[None]:
    started: list[Any] = []
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    try:
        for _ in range(count):
            with contextlib.suppress(OSError), tempfile.TemporaryFile("w+") as listing:
                listing.writelines(f"{task.signature}\n" for task in tasks)
                listing.seek(0)
                started.append(start_script(__file__, str(os.getpid()), stdin=listing, **quiet))
        yield
        # Each has at most one kernel to finish, and the last ones are the shortest.
        give_up = time.monotonic() + store.LOCK_PATIENCE_SECONDS
        while (
            any(worker.poll() is None for worker in started) and time.monotonic() < give_up and missing(tasks)
        ):
            time.sleep(_POLL_SECONDS)
    finally:
        for worker in started:
            worker.kill()
            worker.wait()


def _work(parent: int) -> None:
    for task in tasks_for(sys.stdin.read().splitlines()):
        if os.getppid() == parent:
            _take_turn(task)


if __name__ == "__main__":
    _work(int(sys.argv[1]))

"""Compiling ahead of need: everything, or what the present run is about to use."""

import contextlib
import os
from typing import Any, NamedTuple

from gdmpi.cores import usable_cores
from gdmpi.errors import OptionError, OutputError
from gdmpi.jit import catalogue, choice, kernels, status, store
from gdmpi.jit.signatures import OUTDATED, example_call, function_name, signature_of

# Reading a larger file needs the compiler for nearly every kernel.
_LARGE_BYTES = 1 << 19
_BYTES_AN_EDGE = 32  # in a table with names
_BINARY_ENDINGS = (".h5", ".hdf5", ".mat", ".npy", ".npz", ".parquet")
# Each process holds the compiler, which takes about 300 MB.
_MOST_PROCESSES_UNASKED = 4
_MOST_PROCESSES = 16
_THIN_EDGES_A_VERTEX = 3


class Plan(NamedTuple):
    """What is about to run, in the catalogue's words."""

    task: str
    facts: frozenset[str]


class Compiled(NamedTuple):
    kernels: int
    new: int
    outdated: int


plan = Plan("read", frozenset({"alone"}))
_compiled: set[Plan] = set()
_loaded: set[Plan] = set()


def expect_reading(path: str, ranks: int) -> None:
    """Say which file or generator is about to be read. Call it on all ranks at the same point."""
    size = os.path.getsize(path) if os.path.isfile(path) else 0
    choice.note_input(size // _BYTES_AN_EDGE)
    kinds = ["text"] if size and not path.lower().endswith(_BINARY_ENDINGS) else []
    _prepare("read", kinds, ranks, size > _LARGE_BYTES)


def expect(command: str, graph: Any, method: object = None) -> None:
    """Say what is about to be computed on a `BlockGraph`. Call it on all ranks at the same point."""
    size = max(graph.edges, graph.vertices)
    choice.note_graph(size)
    weights = graph.weights
    facts = ["hops"] if weights is None else ["weighted", "real" if weights.dtype.kind == "f" else "whole"]
    facts.append("directed" if graph.directed else "undirected")
    facts.append("thin" if graph.edges <= _THIN_EDGES_A_VERTEX * graph.vertices else "dense")
    task = f"{command}/{method}" if method else command
    _prepare(task, facts, graph.comm.size, size > choice.SMALL_EDGES)


def _prepare(task: str, facts: list[str], ranks: int, is_large: bool) -> None:
    """The ranks compile and load side by side now, where later they would wait for each other in turn."""
    global plan
    plan = now = Plan(task, frozenset([*facts, "ranks" if ranks > 1 else "alone"]))
    if not is_large or now in _loaded or kernels.mode() == "interpreted":
        return
    _loaded.add(now)
    with status.preparing():
        compiler, signatures = kernels.compiler(), catalogue.expected(*now)
        # Names alone are a rough test, but a quick one, and this is on the path of every large run.
        if kernels.mode() == "auto" and not all(store.mentions(function_name(one)) for one in signatures):
            _compile_expected(now)
        for signature in signatures if ranks > 1 else ():
            with contextlib.suppress(*OUTDATED):
                kernel, arguments = example_call(signature)
                if compiler.is_ready(kernel, arguments):
                    kernel.stay_compiled()


def before_large_call(kernel: kernels.Kernel, arguments: tuple[Any, ...]) -> None:
    """If a kernel must be compiled for a large input, so must those that follow it."""
    with status.preparing():
        if plan not in _compiled and not kernels.compiler().is_ready(kernel, arguments):
            _compile_expected(plan, signature_of(kernel, arguments))


def _compile_expected(run: Plan, *needed: str) -> None:
    from gdmpi.jit import batch

    _compiled.add(run)
    is_shared = "ranks" in run.facts
    processes = 1 if is_shared else min(usable_cores(), _MOST_PROCESSES_UNASKED)
    if not (is_shared or processes > 1) or not store.is_writable():
        return
    if tasks := batch.missing(batch.tasks_for({*needed, *catalogue.expected(*run)})):
        status.announce_compiling()
        batch.compile_all(tasks, processes, wait=False)


def compile_everything(processes: int | None) -> Compiled:
    """Fill the store. Other processes that do the same share the work."""
    if kernels.mode() == "interpreted":
        raise OptionError("compiling is turned off; unset NUMBA_DISABLE_JIT and GDMPI_KERNELS")
    if not store.is_writable():
        raise OutputError(f"cannot write to {store.folder()}; name another folder in GDMPI_CACHE_DIR")
    from gdmpi.jit import batch

    signatures = catalogue.read()
    tasks = batch.tasks_for(signatures)
    wanted = batch.missing(tasks)
    batch.compile_all(wanted, processes or min(usable_cores(), _MOST_PROCESSES), wait=True)
    if not kernels.compiler().store_works():
        raise OutputError("compiled kernels cannot be stored with this numba; install an older one")
    left = batch.missing(wanted)
    if any(kernels.compiler().load(task.kernel, task.types) for task in left):
        raise OutputError(f"cannot store kernels in {store.folder()}; is the disk full?")
    return Compiled(len(tasks) - len(left), len(wanted) - len(left), len(signatures) - len(tasks) + len(left))

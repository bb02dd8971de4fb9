"""Compiling ahead of need: everything, or what the present run is about to use."""

import contextlib
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from gdmpi.errors import OptionError, OutputError
from gdmpi.jit import catalogue, interpreter, kernels, status, store
from gdmpi.jit.signatures import OUTDATED, example_call, function_name, signature_of

# An input up to the first size needs no compiler. From the second, nearly every kernel needs it.
_SMALL_BYTES, _LARGE_BYTES = 1 << 13, 1 << 19
# Each process holds the compiler, which takes about 300 MB.
_MOST_PROCESSES_UNASKED = 4
_MOST_PROCESSES = 16
_COMPUTING = tuple(
    f"gdmpi.{part}." for part in ("algorithms", "engine", "graph.grouping", "graph.picking", "hashing")
)

_traits: frozenset[str] = frozenset()
_checked: set[frozenset[str]] = set()
_ranks = 1
_large = False
_seen: set[str] = set()


class Compiled(NamedTuple):
    kernels: int
    new: int
    outdated: int


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def expect(words: Iterable[str], ranks: int, size: int | None) -> None:
    """Say which command is about to run, with which flags, and on how many bytes of input if that is known.

    Call it on all ranks at the same point. They load the compiler and compile what is sure to be needed,
    where they would otherwise wait for each other to do so.
    """
    global _traits, _ranks, _large
    how = kernels.mode()
    _traits, _ranks, _large = catalogue.traits_of(words, ranks), ranks, (size or 0) > _LARGE_BYTES
    _seen.clear()
    if how == "compiled" or (how == "auto" and (ranks > 1 if size is None else size > _SMALL_BYTES)):
        kernels.compiler()
    if how == "auto" and _large and _traits not in _checked:
        _checked.add(_traits)
        # Names alone are a rough test, but a quick one, and this is on the path of every large run.
        if not all(store.mentions(function_name(signature)) for signature in _expected()):
            _compile_expected()


def preload() -> None:
    """Load the stored kernels that the computing is likely to use, so that no rank waits for one mid-step."""
    if not kernels.has_compiler() or kernels.mode() == "interpreted":
        return
    with status.preparing():
        compiler = kernels.compiler()
        for signature in catalogue.likely(catalogue.read(), _traits):
            if signature.startswith(_COMPUTING) and store.mentions(function_name(signature)):
                with contextlib.suppress(*OUTDATED):
                    kernel, arguments = example_call(signature)
                    if compiler.is_ready(kernel, arguments):
                        kernel.stay_compiled()


def file_size(path: str) -> int | None:
    return os.path.getsize(path) if os.path.isfile(path) else None


def before_compiled_call(kernel: kernels.Kernel, arguments: tuple[Any, ...]) -> None:
    """If a kernel must be compiled for a large input, so must those that follow it."""
    signature = signature_of(kernel, arguments)
    with status.preparing():
        _seen.add(signature)
        is_large = _large or not interpreter.is_small(arguments)
        if is_large and not kernels.compiler().is_ready(kernel, arguments):
            _compile_expected(signature)


def _expected() -> set[str]:
    return catalogue.expected(catalogue.read(), _traits, _seen)


def _compile_expected(*needed: str) -> None:
    from gdmpi.jit import batch

    if (_ranks > 1 or _cores() > 1) and store.is_writable():
        with status.preparing():
            if tasks := batch.missing(batch.tasks_for({*needed, *_expected()})):
                status.announce_compiling()
                processes = 1 if _ranks > 1 else min(_cores(), _MOST_PROCESSES_UNASKED)
                batch.compile_all(tasks, processes, wait=False)


def compile_everything(processes: int | None) -> Compiled:
    """Fill the store. Other processes that do the same share the work."""
    if kernels.mode() == "interpreted":
        raise OptionError("compiling is turned off; unset NUMBA_DISABLE_JIT and GDMPI_KERNELS")
    if not store.is_writable():
        raise OutputError(f"cannot write to {store.folder()}; name another folder in GDMPI_CACHE_DIR")
    from gdmpi.jit import batch

    signatures = catalogue.everything(catalogue.read())
    tasks = batch.tasks_for(signatures)
    wanted = batch.missing(tasks)
    batch.compile_all(wanted, processes or min(_cores(), _MOST_PROCESSES), wait=True)
    if not kernels.compiler().store_works():
        raise OutputError("compiled kernels cannot be stored with this numba; install an older one")
    left = batch.missing(wanted)
    if any(kernels.compiler().load(task.kernel, task.types) for task in left):
        raise OutputError(f"cannot store kernels in {store.folder()}; is the disk full?")
    return Compiled(len(tasks) - len(left), len(wanted) - len(left), len(signatures) - len(tasks) + len(left))

"""The `kernel` and `inline` decorators.

numba's own cache is not used: ranks that compile together can corrupt it, it misses changes to
helpers in other files, and each process that opens it first imports the whole compiler.
"""

import pickle
import sys
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, serialize, sigutils
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from gdmpi.jit import store
from gdmpi.jit.identity import digest, function_digest, type_text

Function = TypeVar("Function", bound=Callable[..., Any])

# Raise this when the options of compiling, or the form of an entry, change.
_STORE_VERSION = 2

_kernels: list["_StoredKernel"] = []
_compile_listeners: list[Callable[[], None]] = []
_seconds = 0.0


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, at its first use with each set of argument types."""
    dispatcher = numba.njit(function, error_model="numpy", nogil=True, no_cfunc_wrapper=True)
    if not config.DISABLE_JIT:
        _kernels.append(_StoredKernel(dispatcher))
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call. Calling it from Python crashes the process."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(function, error_model="numpy", **options))


def borrowing(function: Function) -> Function:
    """An `inline` helper for inner loops. It counts no references to arrays, so it must not create any."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True, "_nrt": False}
    return cast(Function, numba.njit(function, error_model="numpy", **options))


def kernel_seconds() -> float:
    """The time that this process has spent loading and compiling kernels."""
    return _seconds


def on_compile(listener: Callable[[], None]) -> None:
    """Call `listener` whenever a kernel is missing from the store."""
    _compile_listeners.append(listener)


def preload() -> None:
    """Load what the store holds for the imported kernels, so that no rank waits for it mid-step."""
    entries: dict[str, list[str]] = {}
    for name in store.names():
        entries.setdefault(name.rpartition("-")[0], []).append(name)
    for stored in _kernels:
        for name in entries.get(stored.prefix, ()):
            stored.load(name)


class _StoredKernel:
    """Puts the store between a numba dispatcher and the compiler."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._compile_afresh = dispatcher.compile
        dispatcher.compile = self._provide

    @cached_property
    def prefix(self) -> str:
        function = self._dispatcher.py_func
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        versions = (sys.version_info[:2], numba.__version__, np.__version__, _STORE_VERSION)
        identity = digest(function_digest(function), processor, versions, config.BOUNDSCHECK)
        return f"{function.__name__}-{identity}"

    def load(self, name: str) -> bool:
        payload = store.read(name)
        if payload is None:
            return False
        context = self._dispatcher.targetctx
        with global_compiler_lock:
            rtsys.initialize(context)
            try:
                compiled = CompileResult._rebuild(context, *pickle.loads(payload))
            except Exception:  # Whatever is wrong with the entry, compiling replaces it.
                return False
            if tuple(compiled.signature.args) not in self._dispatcher.overloads:
                context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
                self._dispatcher.add_overload(compiled)
        return True

    def _provide(self, signature: Any) -> Any:
        global _seconds
        began, earlier = time.perf_counter(), _seconds
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        name = f"{self.prefix}-{digest(*map(type_text, arguments))}.kernel"
        if arguments not in self._dispatcher.overloads and not self.load(name):
            for listener in _compile_listeners:
                listener()
            with store.turn_to_compile(name):
                if not self.load(name):
                    self._compile_and_store(arguments, name)
        _seconds = earlier + time.perf_counter() - began
        return self._compile_afresh(signature)

    def _compile_and_store(self, arguments: tuple[Any, ...], name: str) -> None:
        self._compile_afresh(arguments)
        compiled = self._dispatcher.overloads[arguments]
        if not compiled.library.has_dynamic_globals:
            store.write(name, serialize.dumps(compiled._reduce()))

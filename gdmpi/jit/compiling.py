"""Kernels in numba's hands: taken from the store, or compiled and put there.

numba's own cache is not used: ranks that compile together can corrupt it, it misses changes to
helpers in other files, and each process that opens it first imports the whole compiler.

The store needs private parts of numba. If any of them fails, kernels are compiled in each run.
"""

import contextlib
import pickle
import sys
import threading
from collections.abc import Iterator
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numba.extending
import numpy as np

from gdmpi.jit import status, store
from gdmpi.jit.identity import digest, function_digest, names_in, type_text
from gdmpi.jit.kernels import Helper, Intrinsic, Kernel, NotCompiled

Types = tuple[Any, ...]

# Raise this when the options of compiling, or the form of an entry, change.
_STORE_VERSION = 2

_store_works = True
_thread = threading.local()  # `compiling` is set while this thread is inside the compiler


@numba.extending.typeof_impl.register(Helper)
def _type_of(helper: Helper, context: Any) -> Any:
    return numba.typeof(_dispatcher(helper))


@cache
def _is_option(name: str) -> bool:
    """Those that gdmpi uses only make compiling or running quicker."""
    try:
        return hasattr(numba.core.cpu.CPUTargetOptions, name)
    except AttributeError:
        return name == "nogil"


@cache
def _native(intrinsic: Intrinsic) -> Any:
    return numba.extending.intrinsic(intrinsic.py_func)


def _with_intrinsics(function: Any) -> Any:
    """A copy of the function that calls the compiled form of each intrinsic."""
    used = {name: function.__globals__.get(name) for name in names_in(function.__code__)}
    natives = {name: _native(value) for name, value in used.items() if isinstance(value, Intrinsic)}
    if not natives:
        return function
    namespace = function.__globals__ | natives
    return FunctionType(function.__code__, namespace, None, function.__defaults__, function.__closure__)


def _dispatcher(helper: Helper) -> Any:
    with status.lock:
        if helper.dispatcher is None:
            wanted = {"no_cfunc_wrapper": True, **helper.options}
            options = {name: value for name, value in wanted.items() if _is_option(name)}
            helper.dispatcher = numba.njit(_with_intrinsics(helper.py_func), error_model="numpy", **options)
            if isinstance(helper, Kernel):
                _intercept(helper)
        return helper.dispatcher


def _intercept(kernel: Kernel) -> None:
    """numba calls `compile` for types that are new to it: in a call from Python, or from another kernel."""

    def compile_or_decline(types: Any) -> Any:
        if getattr(_thread, "compiling", False):
            provide(kernel, tuple(types))
        elif not load(kernel, tuple(types)):
            raise NotCompiled
        return _compile(kernel, tuple(types))

    kernel.dispatcher.compile = compile_or_decline
    # Before that call, numba would search every installed package for extensions, and kernels use none.
    kernel.dispatcher._compilation_chain_init_hook = lambda: None


def _compile(kernel: Kernel, types: Types) -> Any:
    earlier, _thread.compiling = getattr(_thread, "compiling", False), True
    try:
        return type(kernel.dispatcher).compile(kernel.dispatcher, types)
    finally:
        _thread.compiling = earlier


@contextlib.contextmanager
def _private_interfaces() -> Iterator[None]:
    global _store_works
    try:
        yield
    except Exception as error:
        if _store_works:
            _store_works = False
            status.warn(
                f"compiled kernels cannot be stored with numba {numba.__version__} ({type(error).__name__}: "
                f"{error}), so each large run compiles them again; upgrade gdmpi, or install an older numba"
            )


def store_works() -> bool:
    return _store_works


@cache
def _prefix(kernel: Kernel) -> str:
    processor = _dispatcher(kernel).targetctx.codegen().magic_tuple()
    python = (*sys.version_info[:2], *sys.abiflags)  # A free-threaded build has the flag "t".
    versions = (python, numba.__version__, np.__version__, _STORE_VERSION)
    identity = digest(function_digest(kernel.py_func), processor, versions, numba.config.BOUNDSCHECK)
    return f"{kernel.py_func.__name__}-{identity}"


def entry_name(kernel: Kernel, types: Types) -> str | None:
    """Its name in the store, if there is a store."""
    if _store_works:
        with _private_interfaces():
            return f"{_prefix(kernel)}-{digest(*map(type_text, types))}.kernel"
    return None


def types_of(arguments: tuple[Any, ...]) -> Types:
    return tuple(map(numba.typeof, arguments))


def load(kernel: Kernel, types: Types) -> bool:
    """Whether the kernel can now run on these types without compiling."""
    with status.preparing():
        dispatcher = _dispatcher(kernel)
        if types not in dispatcher.signatures and (name := entry_name(kernel, types)):
            with _private_interfaces():
                _restore(dispatcher, store.read(name))
        return types in dispatcher.signatures


def _restore(dispatcher: Any, payload: bytes | None) -> None:
    from numba.core.compiler import CompileResult
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.runtime import rtsys

    # The name covers numba's version and the checksum the content, so a failure here is numba's.
    if payload:
        context = dispatcher.targetctx
        with global_compiler_lock:
            rtsys.initialize(context)
            compiled = CompileResult._rebuild(context, *pickle.loads(payload))
            context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
            dispatcher.add_overload(compiled)


def compile_and_store(kernel: Kernel, types: Types) -> None:
    with status.preparing():
        dispatcher = _dispatcher(kernel)
        _compile(kernel, types)
        if name := entry_name(kernel, types):
            with _private_interfaces():
                from numba.core import serialize

                compiled = dispatcher.overloads[types]
                if not compiled.library.has_dynamic_globals:
                    store.write(name, serialize.dumps(compiled._reduce()))


def provide(kernel: Kernel, types: Types) -> None:
    """Load the kernel, wait for the process that is compiling it, or compile it."""
    with status.preparing():
        if not load(kernel, types):
            name = entry_name(kernel, types)
            with store.turn_to_compile(name) if name else contextlib.nullcontext():
                if not load(kernel, types):
                    compile_and_store(kernel, types)


def is_ready(kernel: Kernel, arguments: tuple[Any, ...]) -> bool:
    with status.preparing():  # numba imports more of NumPy to find its first type.
        return not numba.config.DISABLE_JIT and load(kernel, types_of(arguments))


def prepared(kernel: Kernel, arguments: tuple[Any, ...]) -> Any:
    """The dispatcher, ready for these arguments. None if numba's own settings forbid compiling."""
    if numba.config.DISABLE_JIT:
        return None
    with status.preparing():
        types = types_of(arguments)
        if not load(kernel, types):
            status.announce_compiling()
            provide(kernel, types)
    return kernel.dispatcher

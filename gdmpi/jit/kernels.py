"""The decorators, and the way of a call to the interpreter or to numba."""

import contextlib
import functools
import inspect
import os
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from gdmpi.errors import OptionError
from gdmpi.jit import choice, interpreter, status

Function = TypeVar("Function", bound=Callable[..., Any])

MODES = ("auto", "compiled", "interpreted")

_kernels: list["Kernel"] = []
_forced_mode: str | None = None
_observer: Callable[["Kernel", tuple[Any, ...]], None] | None = None
_compiler: Any = None


class NotCompiled(Exception):
    """The store lacks a kernel for these types of arguments."""


def mode() -> str:
    if _forced_mode is not None:
        return _forced_mode
    if os.environ.get("NUMBA_DISABLE_JIT", "") not in ("", "0"):
        return "interpreted"
    setting = os.environ.get("GDMPI_KERNELS") or "auto"
    if setting not in MODES:
        raise OptionError(f"GDMPI_KERNELS must be auto, compiled or interpreted, not {setting!r}")
    return setting


@contextlib.contextmanager
def running(how: str, observer: Callable[["Kernel", tuple[Any, ...]], None] | None = None) -> Iterator[None]:
    """Run kernels in one of the `MODES`, and show each call to `observer` first. For tests and tools."""
    global _forced_mode, _observer
    earlier = _forced_mode, _observer
    _forced_mode, _observer = how, observer
    for known in _kernels:
        known.shortcut = None
    try:
        yield
    finally:
        _forced_mode, _observer = earlier
        for known in _kernels:
            known.shortcut = None


def has_compiler() -> bool:
    return _compiler is not None


def avoids_numba() -> bool:
    """Whether kernels are interpreted for now, because loading the compiler has not yet paid."""
    return mode() == "auto" and not has_compiler()


def compiler() -> Any:
    """The module that speaks to numba, which takes a good part of a second to import."""
    global _compiler
    if _compiler is None:
        with status.preparing():
            from gdmpi.jit import compiling

            _compiler = compiling
    return _compiler


class Helper:
    """A function for kernels to call. Called from Python, it is interpreted."""

    def __init__(self, function: Any, **options: bool) -> None:
        functools.update_wrapper(self, function)
        self.plain = self.py_func = function
        self.options = options
        self.dispatcher: Any = None  # numba's, made by the compiler at first use

    def __call__(self, *arguments: Any) -> Any:
        return interpreter.run(self.plain, arguments)


class Intrinsic(Helper):
    def __init__(self, plain: Any, typing: Any) -> None:
        super().__init__(plain)
        self.py_func = typing


class Kernel(Helper):
    def __init__(self, function: Any) -> None:
        # Unless told, it would take `_nrt` from a helper that calls it, and be stored that way.
        super().__init__(function, nogil=True, _nrt=True)
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.shortcut: Any = None  # the dispatcher, once there is no choice left to make
        self._arity = function.__code__.co_argcount
        _kernels.append(self)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self._arity:
            bound = inspect.signature(self.plain).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        try:
            if (shortcut := self.shortcut) is not None:
                try:
                    return shortcut(*arguments)
                except NotCompiled:
                    pass
            return self._choose(arguments)
        except SystemError as error:
            cause = _signalled(error)
        raise cause  # Out here, it does not become a cause of its own context.

    def _choose(self, arguments: tuple[Any, ...]) -> Any:
        if _observer is not None:
            _observer(self, arguments)
        how = mode()
        if how == "interpreted" or (how == "auto" and self._suits_python(arguments)):
            return self._interpret(arguments)
        if how == "auto" and not choice.is_small(arguments):
            from gdmpi.jit import ahead

            ahead.before_large_call(self, arguments)
        dispatcher = compiler().prepared(self, arguments)
        if dispatcher is None:
            return self._interpret(arguments)
        self.stay_compiled()
        return dispatcher(*arguments)

    def _suits_python(self, arguments: tuple[Any, ...]) -> bool:
        if not choice.is_small(arguments):
            return False
        name = self.plain.__name__
        uses_numba = has_compiler() or choice.compiler_pays(name)
        if uses_numba and (choice.compiling_pays(self.name) or compiler().is_ready(self, arguments)):
            return False
        return interpreter.can_run(self.plain)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        began = time.thread_time()  # Other processes on a busy machine would slow the compiler too.
        result = interpreter.run(self.plain, arguments)
        choice.note_time(self.name, time.thread_time() - began)
        return result

    def stay_compiled(self) -> None:
        """Let later calls go straight to numba, which has this kernel for at least one set of types."""
        if _observer is None:
            self.shortcut = self.dispatcher


def _signalled(error: SystemError) -> BaseException:
    """What a signal's handler raised, such as KeyboardInterrupt, while numba was wrapping a kernel's results.

    numba calls Python for each array that it returns, and goes on after an exception there.
    """
    cause: BaseException = error
    while isinstance(cause, SystemError) and cause.__cause__ is not None:
        cause = cause.__cause__
    return cause


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled, if that pays, for each set of argument types."""
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """A helper that kernels call."""
    return cast(Function, Helper(function, no_cpython_wrapper=True, forceinline=True))


def borrowing(function: Function) -> Function:
    """An `inline` helper for inner loops. It counts no references to arrays, so it must not create any."""
    return cast(Function, Helper(function, no_cpython_wrapper=True, forceinline=True, _nrt=False))


def hot_loop(function: Function) -> Function:
    """A `borrowing` helper that stays a function: in a long kernel, its loop would run out of registers."""
    return cast(Function, Helper(function, no_cpython_wrapper=True, _nrt=False))


def intrinsic(typing: Callable[..., Any]) -> Callable[[Function], Function]:
    """A helper whose compiled form comes from `typing`, as with `numba.extending.intrinsic`.

    The decorated function does the same in plain Python. `typing` imports numba itself.
    """

    def decorate(plain: Function) -> Function:
        return cast(Function, Intrinsic(plain, typing))

    return decorate

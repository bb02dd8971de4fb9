"""Running a kernel as plain Python, for a limited number of steps. A step is one turn of a loop.

Nothing tells in advance how long a call takes. So every write to an array is noted, and a call that runs
out of steps, or meets anything that Python cannot do, is undone and left to the compiler.
"""

import math
import threading
from collections.abc import Callable
from functools import cache
from types import BuiltinMethodType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from gdmpi.jit import numbers
from gdmpi.jit.identity import names_in
from gdmpi.jit.rewriting import HOOK_PREFIX, rewritten

# A kernel that is given an array of more items, or makes one, is not worth trying.
_MOST_ITEMS = 1 << 17


class Attempt(NamedTuple):
    finished: bool
    steps: int
    value: Any = None


class _OutOfSteps(Exception):
    pass


# Python runs one thread at a time anyway, so threads take turns by whole calls.
_turn = threading.RLock()
_steps_left = math.inf
_writes: list[tuple[Any, Any, Any]] | None = None  # the array, the index and the old value, in an attempt


def is_small(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(is_small, value))
    return not isinstance(value, np.ndarray) or value.size <= _MOST_ITEMS


def run(function: Any, arguments: tuple[Any, ...]) -> Any:
    """Run to the end, however long that takes."""
    with _turn, np.errstate(all="ignore"):
        return numbers.outward(_twin(function)(*numbers.inward(arguments)))


def attempt(function: Any, arguments: tuple[Any, ...], steps: int) -> Attempt:
    """Run for at most `steps`. Unless the call finishes, the arguments are left as they were."""
    global _steps_left, _writes
    with _turn:
        _steps_left, _writes = steps, []
        try:
            value = run(function, arguments)
            return Attempt(True, steps - int(_steps_left), value)
        except Exception:
            for array, index, old in reversed(_writes):
                array[index] = old
            return Attempt(False, steps)
        finally:
            _steps_left, _writes = math.inf, None


@cache
def _twin(function: Any) -> Callable[..., Any]:
    """Like numba, it keeps the values that the function's globals have at its first use."""
    code = function.__code__
    used = {name: function.__globals__[name] for name in names_in(code) if name in function.__globals__}
    used |= {
        name: cell.cell_contents
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)
    }
    namespace = {name: numbers.inward(value) for name, value in used.items()}
    namespace |= {"__name__": function.__module__, "__file__": code.co_filename, **_HOOKS}
    return FunctionType(rewritten(code), namespace, code.co_name, numbers.inward(function.__defaults__))


class _Cells:
    """An array that is about to be written to."""

    __slots__ = ("_array",)

    def __init__(self, array: Any) -> None:
        self._array = array

    def __getitem__(self, index: Any) -> Any:
        value = self._array[index]
        return value.copy() if type(value) is np.ndarray else numbers.item(value)

    def __setitem__(self, index: Any, value: Any) -> None:
        array = self._array
        if _writes is not None:
            old = array[index]
            _writes.append((array, index, old.copy() if type(old) is np.ndarray else old))
        try:
            array[index] = value
        except OverflowError:
            array[index] = numbers.SUBSTITUTES[array.dtype.type](value)


def _step() -> None:
    global _steps_left
    _steps_left -= 1
    if _steps_left < 0:
        raise _OutOfSteps


def _callee(function: Any) -> Any:
    if type(function) is BuiltinMethodType and type(array := function.__self__) is np.ndarray:
        if function.__name__ in ("fill", "sort") and _writes is not None:
            _writes.append((array, ..., array.copy()))
        return function
    plain = getattr(function, "plain", None)  # another kernel, a helper or an intrinsic
    return numbers.SUBSTITUTES.get(function, function) if plain is None else _twin(plain)


def _result(value: Any) -> Any:
    if type(value) is np.ndarray and _writes is not None and not is_small(value):
        raise _OutOfSteps
    return numbers.item(value)


def _number(value: Any) -> Any:
    if type(value) is np.ndarray:
        raise TypeError("a kernel must change an array through an index: write `array[:] += x`")
    return value


_HOOKS = {
    HOOK_PREFIX + name: hook
    for name, hook in {
        "Cells": _Cells,
        "step": _step,
        "callee": _callee,
        "result": _result,
        "number": _number,
        "unpacked": lambda values: tuple(numbers.elements(values)) if type(values) is np.ndarray else values,
        "item": numbers.item,
        "elements": numbers.elements,
        "overflowed": numbers.overflowed,
        "divided": numbers.divided,
        "inverted": numbers.inverted,
    }.items()
}

"""What a compiled kernel depends on, as a short text. When that changes, the stored kernel is not used."""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code mentions, with those of the functions inside it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def function_digest(function: Any, callers: tuple[Any, ...] = ()) -> str:
    """Covers the function's code, constants and helpers, but not its line numbers or the rest of its file."""
    if function in callers:
        return function.__qualname__
    callers, names = (*callers, function), list(names_in(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [value for value in used if isinstance(value, ModuleType)]:
        if module.__name__.partition(".")[0] not in ("numpy", "numba", "llvmlite", "math"):
            used += [vars(module)[name] for name in names if name in vars(module)]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    parts = (function.__code__, function.__defaults__, *used)
    return digest(function.__module__, function.__qualname__, _essence(parts, callers))


def _essence(value: Any, callers: tuple[Any, ...]) -> object:
    if isinstance(value, CodeType):
        tables = (value.co_names, value.co_varnames, value.co_argcount)
        return value.co_code, tables, _essence(value.co_consts, callers)
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_essence(item, callers) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, np.generic | np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, int | float | str | bytes | np.dtype | None):
        return value
    if isinstance(value, type):
        return value.__qualname__, getattr(value, "_fields", ())
    if isinstance(value, ModuleType):
        return value.__name__
    function = getattr(value, "py_func", getattr(value, "_defn", value))  # a helper, or an intrinsic
    if isinstance(function, FunctionType):
        borrows = "_nrt" in getattr(value, "options", ())
        return function_digest(function, callers) + (" borrowing" if borrows else "")
    return getattr(value, "__name__", type(value).__name__)


def type_text(kind: Any) -> str:
    """A numba type in words. Its own name leaves out the fields of a named tuple."""
    inner = [type_text(part) for part in getattr(kind, "types", ())]
    return f"{kind}{getattr(kind, 'fields', '')}{inner or ''}"

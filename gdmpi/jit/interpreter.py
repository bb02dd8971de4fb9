"""Running a kernel as plain Python, with the results that numba would give."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from gdmpi.jit import numbers, status
from gdmpi.jit.identity import names_in
from gdmpi.jit.rewriting import rewritten

_twins: dict[Any, Callable[..., Any]] = {}


def can_run(function: Any) -> bool:
    """Not if its source cannot be read, as in a frozen program."""
    try:
        with status.lock:
            _twin(function)
    except OSError:
        _twins.clear()  # Its callers' are half made.
        return False
    return True


def run(function: Any, arguments: tuple[Any, ...]) -> Any:
    # Python runs one thread at a time anyway, and whole calls keep an intrinsic's atomic steps atomic.
    with status.lock, np.errstate(all="ignore"):
        return numbers.outward(_twin(function)(*numbers.inward(arguments)))


def _twin(function: Any) -> Callable[..., Any]:
    """Like numba, it keeps the values that the function's globals have at its first use."""
    if function not in _twins:
        code = function.__code__
        used = {name: function.__globals__[name] for name in names_in(code) if name in function.__globals__}
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        used |= {name: cell.cell_contents for name, cell in cells}
        new_code, namespace = rewritten(function, used)
        # Tracebacks, warnings and NumPy's late imports look for these in the calling frame.
        namespace |= {
            name: function.__globals__.get(name) for name in ("__name__", "__file__", "__builtins__")
        }
        # Entered before its helpers are made, since one of them may call it.
        _twins[function] = FunctionType(new_code, namespace, None, numbers.inward(function.__defaults__))
        for name, value in used.items():
            namespace[name] = _twin(value.plain) if hasattr(value, "plain") else numbers.inward(value)
    return _twins[function]

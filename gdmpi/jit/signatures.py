"""A signature is a kernel and the types of its arguments: the unit that is compiled and stored.

Here it is text, such as `gdmpi.hashing.uniforms ["uint64", "int64[:]"]`, so that it can be listed in a file.
"""

import json
import pkgutil
from typing import Any

import numpy as np

# What `example_call` raises for a signature that this version does not have.
OUTDATED = (ImportError, AttributeError, TypeError)
_SCALARS = {bool: "bool", int: "int64", float: "float64", type(None): "None"}


def signature_of(kernel: Any, arguments: tuple[Any, ...]) -> str:
    return f"{kernel.name} {json.dumps([_described(value) for value in arguments])}"


def function_name(signature: str) -> str:
    return signature.partition(" ")[0].rpartition(".")[2]


def example_call(signature: str) -> tuple[Any, tuple[Any, ...]]:
    """The kernel, and arguments that have the signature's types. Their values mean nothing."""
    name, _, types = signature.partition(" ")
    return _imported(name), _example(json.loads(types))


def _imported(name: str) -> Any:
    return pkgutil.resolve_name(":".join(name.rsplit(".", 1)))


def _described(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = "" if flags.c_contiguous else " by columns" if flags.f_contiguous else " strided"
        access = "" if flags.writeable else " read-only"
        return f"{value.dtype.name}[{','.join(':' * value.ndim)}]{layout}{access}"
    if isinstance(value, tuple):
        items, kind = [_described(item) for item in value], type(value)
        return items if kind is tuple else {f"{kind.__module__}.{kind.__qualname__}": items}
    if isinstance(value, np.generic):
        return value.dtype.name
    if type(value) is int and value >= 2**63:
        return "uint64"
    return _SCALARS.get(type(value), type(value).__name__)


def _example(description: Any) -> Any:
    if isinstance(description, list):
        return tuple(map(_example, description))
    if isinstance(description, dict):
        ((name, items),) = description.items()
        return _imported(name)(*_example(items))
    if description == "None":
        return None
    dtype, is_array, rest = description.partition("[")
    if not is_array:
        return np.dtype(dtype).type(0)
    array = np.zeros((4,) * rest.count(":"), dtype, "F" if "by columns" in rest else "C")
    array = array[::2] if "strided" in rest else array
    array.flags.writeable = "read-only" not in rest
    return array

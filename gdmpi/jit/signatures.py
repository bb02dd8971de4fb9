"""A signature is a kernel and the types of its arguments: the unit that is compiled and stored.

As text it looks like a call, such as `gdmpi.hashing.uniforms(uint64, int64[:])`.
"""

import ast
import pkgutil
from typing import Any

import numpy as np

# What `example_call` raises for a signature that this version does not have.
OUTDATED = (ImportError, AttributeError, TypeError, ValueError, SyntaxError)
_SCALARS = {bool: "bool", int: "int64", float: "float64", type(None): "None"}


def _read_only(array: Any) -> Any:
    array.flags.writeable = False
    return array


_LAYOUTS: dict[str, Any] = {
    "by_columns": np.asfortranarray,
    "strided": lambda array: array[::2],
    "read_only": _read_only,
}


def signature_of(kernel: Any, arguments: tuple[Any, ...]) -> str:
    return f"{kernel.name}({', '.join(map(_described, arguments))})"


def kernel_name(signature: str) -> str:
    return signature.partition("(")[0]


def function_name(signature: str) -> str:
    return kernel_name(signature).rpartition(".")[2]


def example_call(signature: str) -> tuple[Any, tuple[Any, ...]]:
    """The kernel, and arguments that have the signature's types. Their values mean nothing."""
    call: Any = ast.parse(signature, mode="eval").body
    return _imported(ast.unparse(call.func)), tuple(map(_example, call.args))


def _imported(name: str) -> Any:
    return pkgutil.resolve_name(":".join(name.rsplit(".", 1)))


def _described(value: Any) -> str:
    if isinstance(value, np.ndarray):
        text, flags = f"{value.dtype.name}[{','.join(':' * value.ndim)}]", value.flags
        if not flags.c_contiguous:
            text = f"by_columns({text})" if flags.f_contiguous else f"strided({text})"
        return text if flags.writeable else f"read_only({text})"
    if isinstance(value, tuple):
        items, kind = ", ".join(map(_described, value)), type(value)
        if kind is tuple:
            return f"({items},)" if len(value) == 1 else f"({items})"
        return f"{kind.__module__}.{kind.__qualname__}({items})"
    if isinstance(value, np.generic):
        return value.dtype.name
    if type(value) is int and value >= 2**63:
        return "uint64"
    return _SCALARS.get(type(value), type(value).__name__)


def _example(node: ast.expr) -> Any:
    if isinstance(node, ast.Tuple):
        return tuple(map(_example, node.elts))
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        return (_LAYOUTS.get(name) or _imported(name))(*map(_example, node.args))
    if isinstance(node, ast.Subscript):
        return np.zeros((4,) * ast.unparse(node.slice).count(":"), ast.unparse(node.value))
    return None if isinstance(node, ast.Constant) else np.dtype(ast.unparse(node)).type(0)

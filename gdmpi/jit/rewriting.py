"""A kernel's source, with hooks wherever Python's numbers differ from numba's.

It keeps its file and lines, for debuggers and coverage.

| Source | Becomes |
| --- | --- |
| `a[i]` | `item(a[i])` |
| `a[i] = x` | `store(x, a, i)` |
| `np.uint64(x)`, `min(x, y)` | a call of its substitute |
| `np.sqrt(x)`, `a.sum()` | `item(callee(a.sum)())` |
| `for x in a` | `for x in elements(a)` |
| `x * y`, `x << y` | `overflowed(x * y)`, `overflowed(x << y)` |
| `x / y`, `x // y`, `x % y`, `~x` | `divided(x, y)`, `floored(x, y)`, `remainder(x, y)`, `inverted(x)` |
"""

import ast
import builtins
import contextlib
import inspect
import itertools
import linecache
import tokenize
from types import CodeType, FunctionType, ModuleType
from typing import Any

from gdmpi.jit import numbers

_OVERFLOWING = (ast.Mult, ast.LShift)
_DIVIDING: dict[type, Any] = {
    ast.Div: numbers.divided,
    ast.FloorDiv: numbers.floored,
    ast.Mod: numbers.remainder,
}


def _load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def _is_slice(index: ast.expr) -> bool:
    return any(isinstance(part, ast.Slice) for part in getattr(index, "elts", [index]))


class _Rewriter(ast.NodeTransformer):
    """`outside` is what the function's free names stand for. `added` gets the names that the hooks need."""

    def __init__(self, outside: dict[str, Any]) -> None:
        self._outside = outside
        self._serial = itertools.count()
        self.added: dict[str, Any] = {}

    def _named(self, value: Any) -> ast.Name:
        name = f"_hook_{len(self.added)}"
        self.added[name] = value
        return _load(name)

    def _hook(self, function: Any, *arguments: ast.expr) -> ast.Call:
        return ast.Call(self._named(function), list(arguments), [])

    def _meaning(self, node: ast.expr) -> Any:
        """What a name such as `min` or `np.uint64` stands for. None if only the run can tell."""
        if isinstance(node, ast.Attribute) and isinstance(owner := self._meaning(node.value), ModuleType):
            return getattr(owner, node.attr)
        return self._outside.get(node.id) if isinstance(node, ast.Name) else None

    def _kept(self, value: ast.expr, statements: list[ast.stmt]) -> ast.expr:
        """A name for the value, so that it is computed once."""
        if isinstance(value, ast.Name | ast.Constant):
            return value
        name = f"_kept_{next(self._serial)}"
        statements.append(ast.Assign([ast.Name(name, ast.Store())], value))
        return _load(name)

    def _assigned(self, target: ast.expr, value: ast.expr) -> list[ast.stmt]:
        if isinstance(target, ast.Subscript):
            place = self.visit(target.value), self._index(target.slice)
            return [ast.Expr(self._hook(numbers.store, value, *place))]
        if not isinstance(target, ast.Tuple):
            return [ast.Assign([target], value)]
        names = [f"_kept_{next(self._serial)}" for _ in target.elts]
        value = value if isinstance(value, ast.Tuple) else self._hook(numbers.elements, value)
        unpack = ast.Assign([ast.Tuple([ast.Name(name, ast.Store()) for name in names], ast.Store())], value)
        return [unpack, *itertools.chain(*map(self._assigned, target.elts, map(_load, names)))]

    def _combined(self, left: ast.expr, operation: ast.operator, right: ast.expr) -> ast.expr:
        if type(operation) in _DIVIDING:
            return self._hook(_DIVIDING[type(operation)], left, right)
        result = ast.BinOp(left, operation, right)
        return self._hook(numbers.overflowed, result) if isinstance(operation, _OVERFLOWING) else result

    def _index(self, node: ast.expr) -> Any:
        if not isinstance(node, ast.Subscript):
            return self.visit(node)
        node.value, node.slice = self.visit(node.value), self._index(node.slice)
        return node  # As an index, NumPy's own number does as well.

    def visit(self, node: ast.AST) -> Any:
        new = super().visit(node)
        for part in new if isinstance(new, list) else [new]:
            ast.copy_location(part, node)
        return new

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self._index(node)
        return node if _is_slice(node.slice) else self._hook(numbers.item, node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        function = self._meaning(node.func)
        self.generic_visit(node)
        if function is len or hasattr(function, "plain"):  # a helper or another kernel
            return node
        if function not in numbers.SUBSTITUTES:
            node.func = self._hook(numbers.callee, node.func)
            return self._hook(numbers.item, node)
        node.func = self._named(numbers.SUBSTITUTES[function])
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        return self._combined(self.visit(node.left), node.op, self.visit(node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return self._hook(numbers.inverted, node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        statements: list[ast.stmt] = []
        value = self.visit(node.value)
        if len(node.targets) > 1:
            statements.append(ast.Assign([ast.Name("_kept", ast.Store())], value))
            value = _load("_kept")
        return [*statements, *(part for target in node.targets for part in self._assigned(target, value))]

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        statements: list[ast.stmt] = []
        target, value = node.target, self.visit(node.value)
        if isinstance(target, ast.Subscript):
            array = self._kept(self.visit(target.value), statements)
            index = self._kept(self._index(target.slice), statements)
            old = self._hook(numbers.item, ast.Subscript(array, index, ast.Load()))
            new = self._combined(old, node.op, value)
            return [*statements, ast.Expr(self._hook(numbers.store, new, array, index))]
        assert isinstance(target, ast.Name)
        if not isinstance(node.op, (*_OVERFLOWING, *_DIVIDING)):
            return [ast.AugAssign(target, node.op, value)]
        new = self._combined(_load(target.id), node.op, value)
        return [ast.Assign([target], self._hook(numbers.updated, _load(target.id), new))]

    def visit_For(self, node: ast.For) -> ast.stmt:
        is_range = isinstance(node.iter, ast.Call) and self._meaning(node.iter.func) is range
        self.generic_visit(node)
        node.iter = node.iter if is_range else self._hook(numbers.elements, node.iter)
        return node


def definition_of(code: CodeType) -> ast.FunctionDef:
    """Raises OSError if the source is missing, or is no longer the one that was imported."""
    with contextlib.suppress(SyntaxError, tokenize.TokenError, IndexError):
        lines = inspect.getblock(linecache.getlines(code.co_filename)[code.co_firstlineno - 1 :])
        opening = "if True:" if lines[0][0].isspace() else ""
        for node in ast.walk(ast.parse(opening + "\n" * (code.co_firstlineno - 1) + "".join(lines))):
            if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
                return node
    raise OSError(f"{code.co_filename} does not hold the source of {code.co_name}")


def rewritten(function: FunctionType, outside: dict[str, Any]) -> tuple[CodeType, dict[str, Any]]:
    """The code with its hooks, and the globals that it needs besides `outside`."""
    code = function.__code__
    own = {*code.co_varnames, *code.co_cellvars}
    known = {name: value for name, value in (vars(builtins) | outside).items() if name not in own}
    definition, rewriter = definition_of(code), _Rewriter(known)
    definition.body = rewriter.generic_visit(ast.Module(definition.body, [])).body  # type: ignore[attr-defined]
    module = compile(ast.fix_missing_locations(ast.Module([definition], [])), code.co_filename, "exec")
    new = next(part for part in module.co_consts if getattr(part, "co_name", None) == code.co_name)
    return new, rewriter.added

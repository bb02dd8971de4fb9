"""A kernel's source, with hooks for the interpreter. It keeps its file and lines, for debuggers and coverage.

| Source | Becomes |
| --- | --- |
| `a[i]` | `item(a[i])` |
| `a[i] = x` | `Cells(a)[i] = x` |
| `f(x)` | `result(callee(f)(x))` |
| `for x in a: ...` | `for x in elements(a): step(); ...` |
| `x * y`, `x << y` | `overflowed(x * y)`, `overflowed(x << y)` |
| `x / y`, `~x` | `divided(x, y)`, `inverted(x)` |
"""

import ast
import copy
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

HOOK_PREFIX = "_hook_"
_OVERFLOWING = (ast.Mult, ast.LShift)


def _hook(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(HOOK_PREFIX + name, ast.Load()), list(arguments), [])


class _Rewriter(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> Any:
        return ast.copy_location(super().visit(node), node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Load):
            return _hook("item", node)
        return ast.Subscript(_hook("Cells", node.value), node.slice, node.ctx)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id == "len":
            return node
        return _hook("result", ast.Call(_hook("callee", node.func), node.args, node.keywords))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return _hook("divided", node.left, node.right)
        return _hook("overflowed", node) if isinstance(node.op, _OVERFLOWING) else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _hook("inverted", node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        unpacks = isinstance(node.targets[0], ast.Tuple) and not isinstance(node.value, ast.Tuple)
        self.generic_visit(node)
        if unpacks:
            node.value = _hook("unpacked", node.value)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        """`x += y` makes a new number. On an array it would write without `Cells`, so the hook refuses it."""
        self.generic_visit(node)
        if not isinstance(node.target, ast.Name):
            return node
        old = _hook("number", ast.Name(node.target.id, ast.Load()))
        new = ast.BinOp(old, node.op, node.value)
        return ast.Assign(
            [node.target], _hook("overflowed", new) if isinstance(node.op, _OVERFLOWING) else new
        )

    def visit_For(self, node: ast.For) -> ast.stmt:
        self.generic_visit(node)
        node.iter = _hook("elements", node.iter)
        node.body.insert(0, ast.copy_location(ast.Expr(_hook("step")), node.body[0]))
        return node

    def visit_While(self, node: ast.While) -> ast.stmt:
        self.generic_visit(node)
        node.body.insert(0, ast.copy_location(ast.Expr(_hook("step")), node.body[0]))
        return node


@cache
def _definitions(path: str) -> dict[tuple[str, int], ast.FunctionDef]:
    nodes = ast.walk(ast.parse(Path(path).read_bytes()))
    functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    return {(node.name, _first_line(node)): node for node in functions}


def _first_line(function: ast.FunctionDef) -> int:
    return function.decorator_list[0].lineno if function.decorator_list else function.lineno


def rewritten(code: CodeType) -> CodeType:
    """The code of a function with the hooks. Variables of a function around it become globals."""
    definition = copy.deepcopy(_definitions(code.co_filename)[code.co_name, code.co_firstlineno])
    definition.body = [_Rewriter().visit(statement) for statement in definition.body]
    module = compile(ast.fix_missing_locations(ast.Module([definition], [])), code.co_filename, "exec")
    return next(part for part in module.co_consts if getattr(part, "co_name", None) == code.co_name)

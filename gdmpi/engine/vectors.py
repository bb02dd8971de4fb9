"""Vectors for kernels, since numba does not vectorise loops over lanes. LLVM fits them to any processor.

A vector is a row of a table: `LANES` signed integers or floats, or `WORDS` unsigned words of bits.
Where a function takes several, all but the first may be plain numbers.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gdmpi.arrays import Array, Scalar
from gdmpi.jit import intrinsic

LANES, WORDS = 32, 8
_CACHE_LINE = 64

Vector = Any


def aligned_rows(count: int, kind: DTypeLike) -> Array:
    """A table of zeros whose rows start on cache lines."""
    kind = np.dtype(kind)
    size = count * (WORDS if kind.kind == "u" else LANES) * kind.itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(kind).reshape(count, WORDS if kind.kind == "u" else LANES)


@cache
def _vector_class() -> Any:
    from llvmlite import ir
    from numba import types
    from numba.extending import models, register_model

    class VectorType(types.Type):
        def __init__(self, item: Any) -> None:
            self.item, self.count = item, WORDS if item == types.uint64 else LANES
            super().__init__(f"vector({item})")

    @register_model(VectorType)
    class VectorModel(models.PrimitiveModel):
        def __init__(self, manager: Any, kind: Any) -> None:
            item = manager.lookup(kind.item).get_value_type()
            super().__init__(manager, kind, ir.VectorType(item, kind.count))

    return VectorType


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: Any) -> Any:
    """The value as a vector of this kind, with a plain number in every lane."""
    from llvmlite import ir

    if given == kind:
        return value
    number, index = context.cast(builder, value, given, kind.item), ir.IntType(32)
    empty = context.get_value_type(kind)(ir.Undefined)
    first = builder.insert_element(empty, number, index(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(index, kind.count)(None))


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from numba import types

    table, row = signature.args[:2]
    assert table.layout == "C" and table.ndim == 2
    data = context.make_array(table)(context, builder, arguments[0]).data
    rows = builder.bitcast(data, context.get_value_type(_vector_class()(table.dtype)).as_pointer())
    return builder.gep(rows, [context.cast(builder, arguments[1], row, types.intp)])


def _load(typing_context: Any, table: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=4)

    return _vector_class()(table.dtype)(table, row), generate


def _store(typing_context: Any, table: Any, row: Any, vector: Any) -> Any:
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = _spread(context, builder, arguments[2], vector, _vector_class()(table.dtype))
        builder.store(value, _row(context, builder, signature, arguments), align=4)

    return types.void(table, row, vector), generate


def _typed(emit: Callable[..., Any], result: Any, *given: Any) -> Any:
    """`emit` gets the builder, and the arguments as vectors like the first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, given, strict=True)
        return emit(builder, *(_spread(context, builder, value, kind, given[0]) for value, kind in pairs))

    return result(*given), generate


def _binary(for_integers: str, for_floats: str = "") -> Callable[..., Any]:
    """Typing for one instruction of LLVM."""

    def typing(typing_context: Any, one: Any, other: Any) -> Any:
        name = for_floats if one.item.name == "float64" else for_integers
        return _typed(lambda builder, a, b: getattr(builder, name)(a, b), one, one, other)

    return typing


def _if_below(typing_context: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, x: Any, y: Any) -> Any:
        compare = builder.fcmp_ordered if one.item.name == "float64" else builder.icmp_signed
        return builder.select(compare("<", a, b), x, y)

    return _typed(emit, one, one, other, then, otherwise)


def _differ(typing_context: Any, one: Any, other: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def emit(builder: Any, a: Any, b: Any) -> Any:
        flags = builder.bitcast(builder.icmp_unsigned("!=", a, b), ir.IntType(one.count))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return _typed(emit, types.boolean, one, other)


def _cast(instruction: str, item: str) -> Callable[..., Any]:
    def typing(typing_context: Any, vector: Any) -> Any:
        from numba import types

        kind = _vector_class()(getattr(types, item))

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_value_type(kind))

        return kind(vector), generate

    return typing


def _floor(typing_context: Any, vector: Any) -> Any:
    from llvmlite import ir
    from numba.core import cgutils

    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.floor.v{LANES}f64")
        return builder.call(function, [value])

    return _typed(emit, vector, vector)


@intrinsic(_load)
def load(table: Array, row: Scalar) -> Vector:
    return table[row].copy()


@intrinsic(_store)
def store(table: Array, row: Scalar, vector: Vector) -> None:
    """The vector may be a plain number."""
    table[row] = vector


@intrinsic(_binary("add", "fadd"))
def plus(one: Vector, other: Vector) -> Vector:
    return np.add(one, np.asarray(other, one.dtype))


@intrinsic(_binary("sub", "fsub"))
def minus(one: Vector, other: Vector) -> Vector:
    return np.subtract(one, np.asarray(other, one.dtype))


@intrinsic(_binary("sdiv", "fdiv"))
def over(one: Vector, other: Vector) -> Vector:
    """For floats."""
    return np.divide(one, other)


@intrinsic(_binary("or_"))
def either(one: Vector, other: Vector) -> Vector:
    return np.bitwise_or(one, np.asarray(other, one.dtype))


@intrinsic(_binary("and_"))
def both(one: Vector, other: Vector) -> Vector:
    return np.bitwise_and(one, np.asarray(other, one.dtype))


@intrinsic(_binary("lshr"))
def shifted_right(one: Vector, places: Scalar) -> Vector:
    """For numbers that are not negative."""
    return np.right_shift(one, np.asarray(places, one.dtype))


@intrinsic(_if_below)
def if_below(one: Vector, other: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.asarray(np.where(one < other, then, otherwise), one.dtype)


@intrinsic(_differ)
def differ(one: Vector, other: Vector) -> bool:
    """Whether integers or words differ in any lane."""
    return bool(np.count_nonzero(one != np.asarray(other, one.dtype)))


@intrinsic(_cast("zext", "int64"))
def widened(vector: Vector) -> Vector:
    """For integers that are not negative."""
    return vector.astype(np.int64)


@intrinsic(_cast("sitofp", "float64"))
def as_floats(vector: Vector) -> Vector:
    return vector.astype(np.float64)


@intrinsic(_cast("bitcast", "int64"))
def bit_patterns(floats: Vector) -> Vector:
    return floats.view(np.int64)


@intrinsic(_floor)
def floor(floats: Vector) -> Vector:
    return np.floor(floats)

"""Python numbers that follow numba's rules, for kernels that run as plain Python.

NumPy's scalars would not do: they keep narrow types in arithmetic, where numba widens to 64 bits, and
they make a float of a signed and an unsigned word, where numba makes a signed word. So here a signed
integer is an `int`, an unsigned one is an `Unsigned`, and a float is a `float`.
"""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_SIGN, _MASK = 1 << 63, (1 << 64) - 1
# Making an `Unsigned` takes longer than most operations on it, so the small ones are made once.
_READY_COUNT = 4096


def _as_signed(number: int) -> int:
    return (operator.index(number) + _SIGN & _MASK) - _SIGN


def _arithmetic(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def method(self: "Unsigned", other: Any) -> Any:
        if isinstance(other, Unsigned):
            result = operation(self, other) & _MASK
            return _READY[result] if result < _READY_COUNT else Unsigned(result)
        if not isinstance(other, int):
            return NotImplemented
        result = operation(self if self < _SIGN else _as_signed(self), other)
        return result if -_SIGN <= result < _SIGN else _as_signed(result)

    return method


class Unsigned(int):
    """Two of them give a third, modulo 2**64. With a signed integer, the result is signed."""

    __slots__ = ()
    mask = _MASK

    __add__ = __radd__ = _arithmetic(int.__add__)
    __mul__ = __rmul__ = _arithmetic(int.__mul__)
    __and__ = __rand__ = _arithmetic(int.__and__)
    __or__ = __ror__ = _arithmetic(int.__or__)
    __xor__ = __rxor__ = _arithmetic(int.__xor__)
    __sub__, __rsub__ = _arithmetic(int.__sub__), _arithmetic(int.__rsub__)
    __mod__, __rmod__ = _arithmetic(int.__mod__), _arithmetic(int.__rmod__)
    __floordiv__, __rfloordiv__ = _arithmetic(int.__floordiv__), _arithmetic(int.__rfloordiv__)

    def __lshift__(self, count: int) -> "Unsigned":
        return Unsigned(int.__lshift__(self, count) & _MASK)

    def __rshift__(self, count: int) -> "Unsigned":
        result = int.__rshift__(self, count)
        return _READY[result] if result < _READY_COUNT else Unsigned(result)

    # These three work in the narrow type, and widen afterwards.
    def __invert__(self) -> "Unsigned":
        return Unsigned(int.__invert__(self) & self.mask)

    def __neg__(self) -> "Unsigned":
        return Unsigned(int.__neg__(self) & self.mask)

    def __abs__(self) -> "Unsigned":
        return self


def _narrow(bits: int) -> type[Unsigned]:
    return type(f"Unsigned{bits}", (Unsigned,), {"__slots__": (), "mask": (1 << bits) - 1})


_READY = list(map(Unsigned, range(_READY_COUNT)))
_UNSIGNED = {1: _narrow(8), 2: _narrow(16), 4: _narrow(32), 8: Unsigned}
_INTEGER_TYPES = [np.dtype(code) for code in np.typecodes["AllInteger"]]


def _refuse(value: Any) -> None:
    raise TypeError(f"a kernel cannot use {type(value).__name__}: Python would round it differently")


_FROM_NUMPY: dict[type, Any] = {
    np.bool_: bool,
    np.float16: _refuse,
    np.float32: _refuse,
    np.float64: float,
    **{
        kind.type: _UNSIGNED[kind.itemsize] if kind.kind == "u" else operator.index for kind in _INTEGER_TYPES
    },
}


def item(value: Any) -> Any:
    """What a kernel sees of an array's element. Anything else is returned as it is."""
    convert = _FROM_NUMPY.get(type(value))
    return value if convert is None else convert(value)


def store(value: Any, array: Any, index: Any) -> None:
    """NumPy refuses a number that does not fit, where numba keeps its low bits."""
    try:
        array[index] = value
    except OverflowError:
        array[index] = SUBSTITUTES[array.dtype.type](value)


def updated(old: Any, new: Any) -> Any:
    """The value of `x` after an assignment such as `x *= y`, which changes an array in place."""
    if type(old) is not np.ndarray:
        return new
    old[...] = new
    return old


def _each(convert: Callable[[Any], Any], values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple.__new__(type(values), map(convert, values))


def inward(value: Any) -> Any:
    """What a kernel sees of an argument or a constant."""
    if isinstance(value, tuple):
        return _each(inward, value)
    return Unsigned(value) if type(value) is int and value >= _SIGN else item(value)


def outward(value: Any) -> Any:
    """What Python sees of a kernel's result."""
    if isinstance(value, tuple):
        return _each(outward, value)
    return int(value) if isinstance(value, Unsigned) else overflowed(value)


def overflowed(value: Any) -> Any:
    return _as_signed(value) if type(value) is int and not -_SIGN <= value < _SIGN else value


def inverted(value: Any) -> Any:
    return not value if type(value) is bool else ~value


def divided(numerator: Any, denominator: Any) -> Any:
    return item(np.true_divide(numerator, denominator, dtype=np.float64))


def floored(numerator: Any, denominator: Any) -> Any:
    try:
        return numerator // denominator
    except ZeroDivisionError:
        zero = numerator * denominator
        return divided(numerator, denominator) if type(zero) is float else zero


def remainder(numerator: Any, denominator: Any) -> Any:
    try:
        return numerator % denominator
    except ZeroDivisionError:
        zero = numerator * denominator
        return math.nan if type(zero) is float else zero


def _whole(value: Any) -> int:
    """Processors differ in what they make of infinity, so a kernel may compute this but not rely on it."""
    return -_SIGN if type(value) is float and not math.isfinite(value) else int(value)


def _cast(kind: np.dtype[Any]) -> Callable[[Any], int]:
    mask, sign = (1 << 8 * kind.itemsize) - 1, 1 << 8 * kind.itemsize - 1
    result: Any = _UNSIGNED[kind.itemsize] if kind.kind == "u" else int
    least = 0 if kind.kind == "u" else -sign
    most = least + mask

    def cast(value: Any) -> int:
        if type(value) is Unsigned and result is Unsigned:
            return value
        return result(value if least <= value <= most else (_whole(value) - least & mask) + least)

    return cast


def _in_common_type(choose: Callable[..., Any]) -> Callable[..., Any]:
    def chosen(*values: Any) -> Any:
        if len(values) == 2 and type(values[0]) is type(values[1]):
            return choose(values)
        if len(values) == 1:
            values = tuple(elements(values[0]))
        best = choose(values)
        for value in values:
            if type(value) is float:
                return float(best)
            if type(value) is int and type(best) is not float:
                best = int(best)
        return best

    return chosen


class _UnsignedRange:
    """Like a range, it can be gone through again."""

    def __init__(self, numbers: range) -> None:
        self._numbers = numbers

    def __iter__(self) -> Iterator[Unsigned]:
        return map(Unsigned, self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


def _range(*limits: int) -> Any:
    numbers = range(*limits)
    for limit in limits:
        if not isinstance(limit, Unsigned):
            return numbers
    return _UnsignedRange(numbers)


def elements(values: Any) -> Any:
    """What a loop over `values` gives."""
    return map(item, values) if isinstance(values, np.ndarray) else values


def _without_errors(function: Any, twin: np.ufunc) -> Callable[[float], float]:
    """Where `math` raises an error, numba gives NumPy's infinity or NaN."""

    def total(value: float) -> float:
        try:
            return function(value)
        except (ValueError, OverflowError):
            return float(twin(float(value)))

    return total


def callee(function: Any) -> Any:
    return SUBSTITUTES.get(function, function) if isinstance(function, type) else function


# What a kernel calls in place of each of these.
SUBSTITUTES: dict[Any, Callable[..., Any]] = {
    **{kind.type: _cast(kind) for kind in _INTEGER_TYPES},
    int: lambda value: value if isinstance(value, Unsigned) else _whole(value),
    min: _in_common_type(min),
    max: _in_common_type(max),
    range: _range,
    enumerate: lambda values, start=0: enumerate(elements(values), start),
    zip: lambda *columns: zip(*map(elements, columns), strict=False),
    **{
        getattr(math, name): _without_errors(getattr(math, name), getattr(np, name))
        for name in ("exp", "log", "log1p", "log2", "log10", "sqrt")
    },
}

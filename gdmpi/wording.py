"""Phrases that messages share, at every layer."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from numbers import Integral

# Twelve digits hide the noise of adding floats. A bound needs fewer, since it is rounded outwards.
_DIGITS, _BOUND_DIGITS = 12, 7
_WRITTEN_OUT = range(-6, 16)  # the powers of ten that need no exponent


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def printable(text: object) -> str:
    """Users' text with its control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def number(value: int | float) -> str:
    """A length for people: 16.7, not 16.700000000000003."""
    return _rounded(value, _DIGITS, ROUND_HALF_EVEN)


def about(mean: float, digits: int = 6) -> str:
    """A mean or an estimate for people."""
    return _rounded(mean, digits, ROUND_HALF_EVEN)


def at_least(lower: int | float) -> str:
    """A lower bound for people, which is still one."""
    return _rounded(lower, _BOUND_DIGITS, ROUND_FLOOR)


def at_most(upper: int | float) -> str:
    """An upper bound for people, which is still one."""
    return _rounded(upper, _BOUND_DIGITS, ROUND_CEILING)


def between(lower: int | float, upper: int | float) -> str:
    if lower == upper:
        return f"{number(lower)} (exact)"
    return f"between {at_least(lower)} and {at_most(upper)}"


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _rounded(value: int | float, digits: int, rounding: str) -> str:
    """To significant digits, except that a whole part short enough to write out is kept."""
    if isinstance(value, Integral) or not math.isfinite(value):
        return str(value)
    exact = Decimal(repr(float(value)))
    magnitude = exact.adjusted()
    written_out = magnitude in _WRITTEN_OUT
    context = Context(max(digits, magnitude + 1) if written_out else digits, rounding)
    return format(exact.normalize(context), "f" if written_out else "e")

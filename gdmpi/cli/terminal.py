"""Text for people."""

from collections.abc import Sequence

from gdmpi.wording import at_least, at_most, number, printable

Rows = Sequence[tuple[str, str]]

_LONGEST_ROUTE = 20


def length(distance: int | float, weighted: bool) -> str:
    return with_unit(number(distance), weighted)


def limit(within: int | float | None, weighted: bool) -> str:
    """The words to add to a count of what was reached."""
    return "" if within is None else f" within {length(within, weighted)}"


def interval(lower: int | float, upper: int | float, weighted: bool) -> str:
    if lower == upper:
        return f"{length(lower, weighted)} (exact)"
    return f"between {at_least(lower)} and {with_unit(at_most(upper), weighted)}"


def with_unit(distance: str, weighted: bool) -> str:
    if weighted:
        return f"{distance} by weight"
    return "1 hop" if distance == "1" else f"{distance} hops"


def route(labels: Sequence[object]) -> str:
    """A path, without its middle if it is long."""
    steps = list(map(str, labels))
    if len(steps) <= _LONGEST_ROUTE:
        return " -> ".join(steps)
    shown = [*steps[: _LONGEST_ROUTE // 4], "...", *steps[-_LONGEST_ROUTE // 4 :]]
    return f"{' -> '.join(shown)} ({len(steps):,} vertices; --json gives all)"


def table(rows: Rows) -> str:
    width = max(len(name) for name, _ in rows) + 2
    return "".join(f"{name:{width}}{printable(text)}\n" for name, text in rows)

"""Which column of a table, or which attribute of a document's edges, holds the weights."""

import re
from collections.abc import Iterable

from gdmpi.errors import InputError
from gdmpi.io.read.describe.names import (
    Pair,
    could_name_a_weight,
    find_name,
    mentions_a_weight,
    named_weights,
    simplified,
)
from gdmpi.io.read.describe.sample import DECIMAL, INTEGER, MANY_ROWS, Column, Sample, listed
from gdmpi.io.read.edges import no_weights, shown

_LENGTH = re.compile("(edge)?(length|len|distance|dist|weight)")


def weight_columns(sample: Sample, ends: Pair, wanted: bool) -> list[int]:
    """By name; or in a list without names the next column; or else whatever holds amounts."""
    names, columns = sample.names, sample.columns
    others = [i for i in range(sample.width) if i not in ends]
    numeric = [i for i in others if columns[i].kind in (INTEGER, DECIMAL)]
    plain = named_weights(names, ends)
    mentioned = [i for i in numeric if i < len(names) and mentions_a_weight(names[i]) and i not in plain]
    if plain or mentioned:
        # `Duration` has no better claim than `Line Length`, but `km` has than `weight_kg`.
        rivals = [i for i in mentioned if not plain or {"length", "distance", "dist"} & {*sample.words(i)}]
        return plain if any(_LENGTH.match(simplified(names[i])) for i in plain) else plain + rivals
    possible = [i for i in others if i >= len(names) or not names[i] or could_name_a_weight(names[i])]
    following, is_nameless = max(ends) + 1, len(names) <= 2 or not sample.is_named
    if is_nameless and following in possible and (following == 2 or (names and following in numeric)):
        # If it does not hold numbers, reading it says so, with the line.
        fits = wanted or following in numeric or not columns[following].counts
        return [following] if fits and not _is_stamp(sample, ends, columns[following]) else []
    amounts = [i for i in numeric if i in possible and not _is_stamp(sample, ends, columns[i])]
    is_long = len(columns[0].cells) >= MANY_ROWS
    amounts = [i for i in amounts if not (columns[i].is_time or (is_long and columns[i].numbers_rows))]
    amounts = [i for i in amounts if i > min(ends) or not (columns[i].numbers_rows or columns[i].rises)]
    return amounts if wanted or is_nameless else []


def _is_stamp(sample: Sample, ends: Pair, column: Column) -> bool:
    """Whether it says when. That takes two signs: it is like a clock, it rises, or the edges recur."""
    pairs = list(zip(*(end.cells for end in sample.pair(ends)), strict=True))
    signs = [column.is_time and column.span[0] > 10**7, column.rises, len(set(pairs)) < 0.9 * len(pairs)]
    return len(column.counts) >= MANY_ROWS and column.kind == INTEGER and sum(signs) >= 2


def likely_weights(names: Iterable[str]) -> list[str]:
    """A street's length comes before its travel time, as OSMnx saves both."""
    known = list(names)
    found = [known[at] for at in named_weights(known, ())]
    return [name for name in found if _LENGTH.match(simplified(name))] or found


def choose_weight(source: str, names: Iterable[str], wanted: str | int | None) -> str:
    """The attribute. `wanted` is the user's --weight-column."""
    if not (known := list(names)):
        raise no_weights(source)
    found = likely_weights(known) if wanted is None else [known[at] for at in find_name(known, str(wanted))]
    if len(found) == 1:
        return found[0]
    problem = "no attribute is named like a weight"
    if found:
        problem = "several attributes could hold the weights"
    elif wanted is not None:
        problem = f"no edge has the attribute {shown(str(wanted))}"
    raise InputError(
        f"{source}: {problem} (the edges have {listed(known)}); "
        "choose one with --weight-column, or leave out --weighted"
    )

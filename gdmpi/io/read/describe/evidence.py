"""How much two columns behave like the two ends of edges.

Ends draw on one stock of labels, seldom agree within a row, and seldom repeat a pair. Small integers share
values by accident, so each sign is weighed against what unrelated columns with those values would show.
Scores are rough log-odds.
"""

from collections import Counter
from math import comb, gcd
from typing import NamedTuple

from gdmpi.io.read.describe.sample import INTEGER, WORD, Column

HINT, CLEAR = 1.0, 3.0

_ALIKE = 6.0  # for the very same stock of values
_EACH_SHARED_LABEL, _SHARED_LABELS = 2.5, 8.0
_ONE_SIGN = 3.0  # the most for no loops, or for no repeats
_MEASURES = 1.5  # the most for dates or fractions, which also come in pairs
_SMALL_RANGE = 30
_FEW_VALUES = 0.03  # the chance that two categories agree


class Evidence(NamedTuple):
    score: float
    likeness: float = 0.0  # from 0 to 1
    accidental: bool = False  # integers of one range, but as independent as chance would make them
    telling: bool = False  # they share labels that chance would not give them


def weigh(one: Column, other: Column, whole: bool) -> Evidence:
    """`whole` says that the columns hold all of the table's rows."""
    pairs = [pair for pair in zip(one.cells, other.cells, strict=True) if all(pair)]
    shared = one.counts.keys() & other.counts.keys()
    loops = sum(tail == head for tail, head in pairs)
    if not pairs or loops > len(pairs) / 2 or (one.kind != other.kind and WORD not in (one.kind, other.kind)):
        return Evidence(0.0)
    likeness = _likeness(one, other, len(shared), whole)
    chance_loops = sum(one.counts[label] * other.counts[label] for label in shared) / len(pairs)
    telling = min(_EACH_SHARED_LABEL * _shared_beyond_chance(one, other, len(shared)), _SHARED_LABELS)
    signs = _shortfall(loops, chance_loops) + _distinctness(one, other, pairs, chance_loops)
    score = _ALIKE * likeness + telling + signs * (0.2 + 0.8 * min(2 * likeness, 1))
    if chance_loops > _FEW_VALUES * len(pairs) and loops > chance_loops / 3:
        score *= (len({pair for pair in pairs if pair[0] != pair[1]}) / len(pairs)) ** 2
    if one.is_measure or other.is_measure:
        return Evidence(min(score / 2, _MEASURES), likeness)
    return Evidence(score, likeness, loops > 0 and not telling and signs < 1, telling > 0)


def determines(one: tuple[Column, Column], other: tuple[Column, Column]) -> bool:
    """Whether each label of one pair has always the same label in the other, as a town has its state."""
    labels = [*one[0].cells, *one[1].cells]
    spellings = (set(zip(labels, [*a.cells, *b.cells], strict=True)) for a, b in (other, other[::-1]))
    return any(len(found) == len(dict(found)) for found in spellings)


def is_simple(one: Column, other: Column) -> bool:
    """Whether no row is a loop, and none repeats another."""
    pairs = set(zip(one.cells, other.cells, strict=True))
    return len(pairs) == len(one.cells) and all(tail != head for tail, head in pairs)


def is_tree(one: Column, other: Column) -> bool:
    """Whether they are like children and their parents: each once, with one root and no loop."""
    rows = len(one.cells)
    is_spanning = max(len(one.counts), len(other.counts)) == rows == len(one.counts | other.counts) - 1
    return is_spanning and is_simple(one, other)


def is_interval(one: Column, other: Column) -> bool:
    """Whether they could be when something starts and ends: integers, of which the first is never more."""
    filled = len(one.integers) == len(other.integers) == len(one.cells)
    return filled and all(start <= end for start, end in zip(one.integers, other.integers, strict=True))


def _likeness(one: Column, other: Column, shared: int, whole: bool) -> float:
    """The share of values in common. A sample of a large graph shows few, but shows their range or form."""
    common = shared / (len(one.counts) + len(other.counts) - shared)
    if one.kind == other.kind == INTEGER:
        lows, highs = sorted((one.span[0], other.span[0])), sorted((one.span[1], other.span[1]))
        similar = max(highs[0] - lows[1] + 1, 0) / (highs[1] - lows[0] + 1)
        # The start of a sorted column tells little of its range.
        if not whole and one.is_sorted != other.is_sorted:
            return 0.4
    else:
        similar = len(one.forms & other.forms) / max(len(one.forms | other.forms), 1)
    fewest = min(len(one.counts), len(other.counts))
    return max(common, similar * (0.4 if whole else 0.8)) * fewest / (fewest + 2)


def _shared_beyond_chance(one: Column, other: Column, shared: int) -> float:
    """Unrelated integers meet each other's neighbors as often as they meet each other."""
    if not one.kind == other.kind == INTEGER:
        return shared if one.kind == other.kind or shared > 2 else 0
    values = other.distinct_integers
    # Times and coordinates are often multiples of one step.
    step = gcd(*(value - other.span[0] for value in values | one.distinct_integers))
    nearby = sum(value + k * step in values for value in one.distinct_integers for k in (-2, -1, 1, 2)) / 4
    sparse = min(column.span[1] - column.span[0] for column in (one, other)) > _SMALL_RANGE
    return max(shared - 2 * nearby - (3 if nearby else 0), 0) if sparse else 0


def _shortfall(seen: int, by_chance: float) -> float:
    return min(max(by_chance - 3 * seen, 0), _ONE_SIGN)


def _distinctness(one: Column, other: Column, pairs: list[tuple[str, str]], chance_loops: float) -> float:
    """Edges are listed once, or else once in each direction."""
    counts = Counter(pairs)
    repeats = sum(comb(count, 2) for count in counts.values())
    ties = [sum(comb(count, 2) for count in column.counts.values()) for column in (one, other)]
    chance_repeats = ties[0] * ties[1] / max(comb(len(pairs), 2), 1)
    returned = sum(tail < head and (head, tail) in counts for tail, head in counts)
    chance_returned = chance_loops**2 / 2
    if returned > 3 * chance_returned + 3:
        return _ONE_SIGN
    return _shortfall(repeats + returned, chance_repeats + chance_returned)

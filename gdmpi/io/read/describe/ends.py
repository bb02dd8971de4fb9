"""Finding the two columns that hold the ends of the edges: by their names, or else by their values."""

from itertools import combinations
from typing import NamedTuple

from gdmpi.io.read.describe import evidence, names
from gdmpi.io.read.describe.evidence import CLEAR, HINT, Evidence, determines, is_interval, is_simple, is_tree
from gdmpi.io.read.describe.names import Pair, named_pairs, opposed_names
from gdmpi.io.read.describe.sample import INTEGER, MANY_ROWS, WORD, Sample

BY_OPTION, BY_NAMES, BY_VALUES, BY_POSITION = "option", "names", "shared labels", "position"

# On the scale of `evidence`. The generated tables in the tests are read rightly over a wide range of these.
_LEAD = 1.5
_CUSTOM = 4.0  # for coming first in a list without names
_MOST_COMPARED = 24


class Ends(NamedTuple):
    """The likeliest pair comes first. With no `evidence` the table is unclear, and the user must choose."""

    likely: list[Pair]
    evidence: str = ""


def find_ends(sample: Sample, weight: int | None) -> Ends:
    """Names that are only opposed may be those of the ends' attributes, as `From_Elev` and `To_Elev` are."""
    named = _by_names(sample)
    if named and named.likely[0] in named_pairs(sample.names):
        return named._replace(evidence=BY_NAMES)
    found = _without_names(sample, weight)
    if not named or not found.likely:
        return named or found
    pair, rival = named.likely[0], found.likely[0]
    if {*pair} & {*rival} or _are_one_graph(sample, pair, rival):
        return named._replace(evidence=BY_NAMES) if found == Ends([pair], BY_VALUES) else named
    own, other = _weigh(sample, pair), _weigh(sample, rival)
    edges, others = (len({*zip(sample.cells[a], sample.cells[b], strict=True)}) for a, b in (pair, rival))
    # Ratings also share their values, but repeat a few pairs, and seldom stand before the ends.
    if other.score < own.score + HINT or other.accidental or (2 * others < edges and not own.accidental):
        return Ends([pair, rival], named.evidence)
    is_clear = min(rival) < min(pair) or own.accidental or rival in named.likely
    return Ends([rival, pair], found.evidence if is_clear else "")


def _without_names(sample: Sample, weight: int | None) -> Ends:
    free = [column for column in range(sample.width) if column != weight]
    if (width := len(given := sample.names)) >= 2:
        # pandas leaves the levels of an index unnamed. One alone numbers the rows.
        levels = (0, 1) if width > 2 and not (given[0] or given[1]) else ()
        free = [i for i in free if i in levels or (i < width and names.could_name_an_end(given[i], width))]
    if len(free) < 2:
        return Ends([])
    if len(free) == 2 or not any(column.counts for column in sample.columns):
        found = Ends([(free[0], free[1])], BY_POSITION)
    else:
        found = _by_values(sample, free)
    opposed = opposed_names(sample.names)
    return found._replace(likely=[(b, a) if (b, a) in opposed else (a, b) for a, b in found.likely])


def _by_names(sample: Sample) -> Ends | None:
    """`source` may also say where a record came from, and `from` and `to` may be dates or regions."""
    known = named_pairs(sample.names)
    opposed = [pair for pair in opposed_names(sample.names) if pair not in known and _fits(sample, pair)]
    opposed.sort(key=lambda pair: -len(sample.columns[pair[0]].counts | sample.columns[pair[1]].counts))
    pairs = known + opposed
    if sample.width > 3:
        pairs = [pair for pair in pairs if not all(column.is_date for column in sample.pair(pair))]
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if not _is_period(sample, pair, pairs[0])]
        pairs = [pair for pair in pairs if _weigh(sample, pair).likeness] or pairs
    if not pairs:
        return None
    first = sample.pair(pairs[0])
    rivals = [
        pair for pair in pairs if not {*pair} & {*pairs[0]} and not determines(first, sample.pair(pair))
    ]
    return Ends([pairs[0], *rivals[:1]], "" if rivals else BY_NAMES)


def _fits(sample: Sample, pair: Pair) -> bool:
    """Whether the values bear out names that gdmpi knows only in part, such as `From Bus` and `To Bus`."""
    one, other = sample.pair(pair)
    loops = sum(tail == head for tail, head in zip(one.cells, other.cells, strict=True))
    if one.is_measure or other.is_measure or 2 * loops > len(one.cells) or (one.is_few and other.is_few):
        return False
    is_span = {"start", "begin"} & {*sample.words(pair[0])} and is_interval(one, other)
    return not (is_span and min(pair) >= 2 and _weigh(sample, (0, 1)).likeness)


def _is_period(sample: Sample, pair: Pair, ends: Pair) -> bool:
    """Whether it is like the start and the end of something that joins the `ends` before it."""
    start, end = sample.pair(pair)
    is_span = is_interval(start, end) or (start.is_measure and end.is_measure)
    return min(pair) > max(ends) and is_span and all(len(column.counts) > 1 for column in sample.pair(ends))


def _by_values(sample: Sample, free: list[int]) -> Ends:
    """The first two columns stand unless another pair contests them. That pair needs a clear lead."""
    first = sample.leading or (free[0], free[1])
    labels = [i for i in free if sample.columns[i].is_filled and not sample.columns[i].is_measure]
    labels = [i for i in labels if not names.mentions_a_weight(str(sample.title(i)))]
    labels = sorted(sorted(labels, key=lambda i: -len(sample.columns[i].counts))[:_MOST_COMPARED])
    twins = names.twin_names(sample.names)
    found = {pair: _weigh(sample, pair, pair in twins) for pair in {first, *combinations(labels, 2)}}
    own = found.pop(first)
    rivals = [
        pair
        for pair in sorted(found, key=lambda pair: (-found[pair].score, pair))
        if _contests(sample, pair, found[pair], first, own)
    ]
    if not rivals and _may_be_other(sample, first, labels, own):
        behind = min((pair for pair in found if first[0] not in pair), default=first)
        return Ends([(0, 2) if _has_layers(sample) else behind, first])
    if not rivals:
        return Ends([first], BY_VALUES if own.score >= CLEAR else BY_POSITION)
    best = rivals[0]
    same = [pair for pair in rivals[1:4] if _are_one_graph(sample, best, pair)]
    others = [pair for pair in rivals[1:] if pair not in same]
    # Labels that are shared beyond chance in two places are two graphs, whichever scores a little more.
    doubled = [2 * found[pair].score for pair in others if found[pair].telling]
    needed = max(CLEAR, own.score + _LEAD, *doubled, *(found[pair].score + _LEAD for pair in others))
    # Small integers share values by chance: a weight with the ends before it, or a rating with anything.
    may_be_weight = _is_usual(sample, first) and best[0] in first and best[1] == first[1] + 1
    may_be_weight &= found[best].score < CLEAR + _CUSTOM
    is_weak = may_be_weight or any(column.is_few or column.numbers_rows for column in sample.pair(best))
    is_weak = is_weak and not (found[best].telling or best in twins)
    if found[best].score < needed or found[best].accidental or is_weak:
        return Ends([best, *others, first][:2])
    return Ends([min([best, *same])], BY_VALUES)


def _weigh(sample: Sample, pair: Pair, are_twins: bool = False) -> Evidence:
    """Numbers of rows overlap with any labels that count from 1, and with each other."""
    one, other = sample.pair(pair)
    found = evidence.weigh(one, other, sample.whole)
    if are_twins and one.kind == other.kind and _fits(sample, pair) and not one.is_time:
        return found._replace(score=found.score + min(CLEAR, HINT + found.score), accidental=False)
    if one.numbers_rows and other.numbers_rows:
        return found._replace(score=min(found.score, CLEAR + HINT))
    if ((one.numbers_rows or other.numbers_rows) and not is_tree(one, other)) or one.is_time != other.is_time:
        return found._replace(score=found.score / 3)
    return found


def _contests(sample: Sample, pair: Pair, found: Evidence, first: Pair, own: Evidence) -> bool:
    """Whether a pair has too good a claim to be passed over for the first two columns."""
    are_ends = own.score >= HINT or (own.likeness and not sample.columns[first[0]].is_few)
    if _are_one_graph(sample, first, pair) or (are_ends and _is_period(sample, pair, first)):
        return False
    one, other = sample.pair(pair)
    is_long = len(one.cells) >= MANY_ROWS
    if is_long and sample.whole and found.likeness and is_simple(one, other):
        # It has the shape of a graph. A tree scores little, since half of its labels are leaves.
        if not is_simple(*sample.pair(first)) and found.score >= max(own.score, 2 * HINT):
            return True
        if own.score < HINT and found.score >= CLEAR:
            return True
        if is_tree(one, other) and not (one.numbers_rows and other.numbers_rows):
            is_path = all(column.numbers_rows for column in sample.pair(first))
            is_sound = own.score >= CLEAR or (own.likeness and is_tree(*sample.pair(first)))
            return not is_sound or found.telling or (is_path and min(pair) > max(first))
    if found.telling or not (_is_usual(sample, first) or found.accidental or not is_long):
        odd = any(column.numbers_rows for column in sample.pair(first))
        return found.score >= max(2 * HINT, own.score + (-HINT if odd else HINT))
    custom = 2 * HINT if sample.is_named else _CUSTOM
    return found.score >= own.score + custom * (2 if found.accidental else 1)


def _is_usual(sample: Sample, pair: Pair) -> bool:
    """Whether both hold labels, and not numbers of rows, times, measures or a few kinds."""
    one, other = sample.pair(pair)
    is_odd = any(not c.is_filled or c.is_measure or c.numbers_rows for c in (one, other))
    is_kind = (other.is_few and other.kind == INTEGER) or one.is_few
    return not (is_odd or is_kind or one.is_time or sample.words(pair[0]) == ["id"])


def _may_be_other(sample: Sample, first: Pair, labels: list[int], own: Evidence) -> bool:
    """Whether the first column may be no end, though no pair shows evidence, as in `number, actor, film`."""
    one = sample.columns[first[0]]
    varied = [i for i in labels if i != first[0] and not sample.columns[i].is_few]
    kinds = [sample.columns[i].kind for i in varied]
    is_number = one.numbers_rows and one.kind == INTEGER and one.span[0] <= 1
    is_telling = (sample.is_named and len(one.cells) >= MANY_ROWS) or kinds.count(WORD) >= 2
    is_number &= (own.score < HINT and is_telling) or (own.accidental and not sample.whole)
    is_odd = is_number or ((one.is_measure or one.is_time) and own.score < HINT)
    # The start of a sorted list of layers and vertices shows few of either.
    is_start = not sample.whole and one.is_sorted and all(column.is_few for column in sample.pair(first))
    if (varied and is_start) or _has_layers(sample):
        return True
    return own.score < CLEAR and (sample.words(first[0]) == ["id"] or (is_odd and len(varied) >= 2))


def _has_layers(sample: Sample) -> bool:
    """Whether rows are like `node, layer, node, layer`: most stay in one layer, or at one vertex."""
    if len(sample.cells) < 4 or len(rows := list(zip(*sample.cells[:4], strict=True))) < MANY_ROWS:
        return False
    are_alike = all(
        one.counts.keys() & other.counts.keys() for one, other in map(sample.pair, ((0, 2), (1, 3)))
    )
    is_kept = sum(a == c or b == d for a, b, c, d in rows) > 0.9 * len(rows)
    return are_alike and (is_kept or [column.is_few for column in sample.columns[:4]] == [False, True] * 2)


def _are_one_graph(sample: Sample, one: Pair, other: Pair) -> bool:
    """Whether they only spell the same vertices differently, as names and their numbers do."""
    first, second = sample.pair(one), sample.pair(other)
    is_linked = bool(first[0].counts.keys() & first[1].counts.keys())
    return is_linked and not {*one} & {*other} and determines(first, second) and determines(second, first)

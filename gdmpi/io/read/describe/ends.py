"""Finding the two columns that hold the ends of the edges, from their names and their values."""

import math
from itertools import combinations, pairwise
from typing import NamedTuple

from gdmpi.io.read.describe.evidence import Evidence, is_interval, is_simple, is_tree, same_graph, weigh
from gdmpi.io.read.describe.names import (
    Pair,
    are_numbered,
    could_name_an_end,
    in_direction,
    mentions_a_weight,
    named_pairs,
    simplified,
    twin_names,
)
from gdmpi.io.read.describe.sample import DATE, DECIMAL, INTEGER, MANY_ROWS, WORD, Column, Sample

BY_OPTION, BY_NAMES, BY_VALUES, BY_POSITION = "option", "names", "shared labels", "position"

# On the scale of `evidence`.
_TWIN_NAMES = 3.0
_HINT, _ENOUGH, _CONVINCING = 1.0, 3.0, 5.5
_RECORD_NUMBER = 2.0
_CLEAR_LEAD = 1.5
# By custom, a list without names has the ends first and then a weight. A rival must score this much more.
_CUSTOM = 4.0
_SMALL_SCALE = 10  # as of ratings
_MOST_COMPARED = 24
_SOMEWHAT_ALIKE = 0.1
_SCATTERED = 1.3  # labels for each row
_MOST_CHILDREN = 6  # on average; a tree with more is too like a record number beside a category


class Ends(NamedTuple):
    """With no `evidence`, the table is unclear, and `likely` holds the best guesses, if any."""

    likely: list[Pair]
    evidence: str = ""


def find_ends(sample: Sample, weight: int | None) -> Ends:
    if named := _by_names(sample):
        return Ends([named], BY_NAMES)
    free = [column for column in range(sample.width) if column != weight]
    if len(sample.names) >= 2:
        width = len(sample.names)
        free = [i for i in free if i < width and could_name_an_end(sample.names[i], width)]
    if len(free) < 2:
        return Ends([])
    if len(free) == 2 or not any(column.counts for column in sample.columns):
        found = Ends([(free[0], free[1])], BY_POSITION)
    else:
        found = _Contest(sample, free).decide()
    return found._replace(likely=[in_direction(sample.names, pair) for pair in found.likely])


def _by_names(sample: Sample) -> Pair | None:
    """`source` may also say where a record came from, and `from` and `to` may be dates."""
    pairs, columns = named_pairs(sample.names), sample.columns
    if sample.width > 3:
        pairs = [pair for pair in pairs if any(columns[end].kind != DATE for end in pair)]
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if not _is_named_period(columns, pair, pairs)] or pairs
    sharing = (pair for pair in pairs if weigh(columns[pair[0]], columns[pair[1]], sample.whole).likeness)
    return next(sharing, pairs[0]) if len(pairs) > 1 else next(iter(pairs), None)


def _is_named_period(columns: list[Column], pair: Pair, named: list[Pair]) -> bool:
    """Whether it says when an edge held, like `from` and `to` beside `u` and `v`."""
    others = [other for other in named if not set(other) & set(pair)]
    start, end = (columns[column] for column in pair)
    if not others or not (is_interval(start, end) or start.kind == end.kind == DECIMAL):
        return False
    follows = named[0] in others and max(named[0]) < min(pair) and len(columns[named[0][0]].counts) > 1
    timed = start.is_time or start.kind == DECIMAL
    return follows or (timed and not columns[others[0][0]].is_time)


class _Contest:
    """Every pair of columns is scored. The leading pair needs no evidence, and any other a clear lead."""

    def __init__(self, sample: Sample, free: list[int]) -> None:
        self.sample, self.columns = sample, sample.columns
        self.named = not (sample.commented or are_numbered(sample.names))
        self.leading = sample.leading or (free[0], free[1])
        self.short = len(self.columns[0].cells) < MANY_ROWS
        self.twins = twin_names(sample.names)
        filled = [i for i in free if self.columns[i].is_filled and not self._is_named_as_weight(i)]
        period = self._period(filled)
        filled = [i for i in filled if i not in period]
        # Of a very wide table, the columns with the most labels.
        filled.sort(key=lambda i: (self.columns[i].kind in (DATE, DECIMAL), -len(self.columns[i].counts)))
        self.candidates = sorted(filled[:_MOST_COMPARED])
        self.evidence = {
            pair: self._weigh(pair) for pair in {self.leading, *combinations(self.candidates, 2)}
        }

    def decide(self) -> Ends:
        ranked = sorted(self.evidence, key=lambda pair: (-self._score(pair), pair))
        found = self._winner(ranked)
        chosen = found.likely[0]
        doubt = next((pair for pair in ranked if found.evidence and self._casts_doubt(pair, chosen)), None)
        return Ends([doubt, chosen]) if doubt else found

    def _period(self, filled: list[int]) -> set[int]:
        """The columns that are like the start and end of a contact, after two that can be its ends."""
        later = pairwise(i for i in filled if i > max(self.leading))
        return {column for pair in later if self._is_period(pair) for column in pair}

    def _is_period(self, pair: Pair) -> bool:
        start, end = self._columns(pair)
        if not is_interval(start, end) or weigh(start, end, self.sample.whole).likeness < _SOMEWHAT_ALIKE:
            return False
        one, other = self._columns(self.leading)
        if not (
            self._is_plausible(self.leading) or (self._is_label(self.leading[1]) and is_tree(one, other))
        ):
            return self.leading in self.twins and bool(one.counts.keys() & other.counts.keys())
        # As edges, these rows would fall into many pieces.
        scattered = len(start.counts.keys() | end.counts.keys()) > _SCATTERED * len(start.cells)
        if self.leading in self.twins or (scattered and self.sample.whole):
            return True
        loops = any(tail == head for tail, head in zip(one.cells, other.cells, strict=True))
        return not loops and weigh(one, other, self.sample.whole).likeness >= _SOMEWHAT_ALIKE

    def _casts_doubt(self, rival: Pair, chosen: Pair) -> bool:
        """Whether a pair that lost has the shape of a graph, while the winner owes much to its place."""
        if self.short or rival == chosen or not is_simple(*self._columns(rival)) or self._same(rival, chosen):
            return False
        own, score = self._score(chosen), self._score(rival)
        # Any constant makes a star with a record number.
        sound = is_tree(*self._columns(chosen)) and all(len(self.columns[end].counts) > 1 for end in chosen)
        # A tree scores little, since half of its labels are leaves and one column passes for a record number.
        if self._is_branching_tree(rival):
            return self._is_path(chosen) or (own < max(_ENOUGH, score + _CLEAR_LEAD) and not sound)
        # The first rows of a large table have few loops or repeats in any two columns.
        if self._counts_rows(rival) or not self.sample.whole:
            return False
        stray = self._counts_rows(chosen) and not sound
        if stray and rival == self.leading and self._is_plausible(rival):
            return True
        if self.evidence[rival].likeness < 2 * _SOMEWHAT_ALIKE:
            return False
        return score >= (max(2 * _HINT, own - _ENOUGH) if stray else self._doubtful_from(rival, chosen))

    def _doubtful_from(self, rival: Pair, chosen: Pair) -> float:
        """The score at which a rival with no loops or repeats can no longer be passed over."""
        own = self._score(chosen)
        if self.evidence[chosen].likeness < _SOMEWHAT_ALIKE:
            return max(own, _ENOUGH if self._is_plausible(chosen) and not self.named else 2 * _HINT)
        if self.named:
            return max(own + _HINT / 2 if is_simple(*self._columns(chosen)) else own - _HINT, 2 * _HINT)
        if is_simple(*self._columns(chosen)) and own >= _HINT:
            return own + _ENOUGH
        return (
            max(own + _HINT / 2, _ENOUGH) if self._is_small_weight(rival) else max(own - _HINT / 2, _ENOUGH)
        )

    def _is_branching_tree(self, pair: Pair) -> bool:
        one, other = self._columns(pair)
        parents, children = sorted((len(one.counts), len(other.counts)))
        varied = max(2, children / _MOST_CHILDREN) <= parents < children == len(one.cells)
        return varied and is_tree(one, other)

    def _columns(self, pair: Pair) -> tuple[Column, Column]:
        return self.columns[pair[0]], self.columns[pair[1]]

    def _winner(self, ranked: list[Pair]) -> Ends:
        if self._leading_holds(ranked):
            return Ends([self.leading], BY_VALUES if self._score(self.leading) >= _ENOUGH else BY_POSITION)
        best = ranked[0]
        # A record number passes for the vertices of a tree, and two of them for a path.
        plain = next((pair for pair in ranked if not self._counts_rows(pair)), None)
        if plain and self._counts_rows(best) and self._score(plain) >= 2 * _HINT:
            if self._score(plain) < _CUSTOM:
                return Ends([plain, best])
            best = plain
        score = self._score(best)
        others = (pair for pair in ranked if pair != best and not self._same(pair, best))
        runner_up = next((pair for pair in others if best != plain or not self._is_path(pair)), None)
        best = min(pair for pair in [*ranked[:4], best] if pair == best or self._same(pair, best))
        lead = score - self._score(runner_up) if runner_up else score
        if runner_up == self.leading and self._counts_rows(self.leading):
            lead += _RECORD_NUMBER
        # Labels that are shared beyond chance in two places are two graphs, whichever scores more.
        contested = runner_up and self.evidence[runner_up].telling and not self._counts_rows(runner_up)
        if lead >= max(_CLEAR_LEAD, score / 2 if contested else 0) and score >= self._needed(best):
            return Ends([best], BY_VALUES)
        return Ends([best] if runner_up is None else [best, runner_up])

    def _leading_holds(self, ranked: list[Pair]) -> bool:
        own = self._score(self.leading)
        stronger = [pair for pair in ranked if pair != self.leading and self._score(pair) > min(own, _ENOUGH)]
        rivals = [pair for pair in stronger if not self._same(pair, self.leading)]
        if not self.named and (self.short or not self._counts_rows(self.leading)):
            rivals = [pair for pair in rivals if not self._is_small_weight(pair)]
        if self._is_plausible(self.leading):
            return all(self._score(pair) <= own + self._allowance(pair) for pair in rivals)
        # Some graphs have odd ends all the same: a tree lists each vertex once, and a label may be 1.5.
        if own < _HINT and self._may_be_two_mode_behind():
            return False
        if own < _ENOUGH and self._is_id(self.leading[0]):
            return False
        return all(self._score(pair) <= self._odd_limit(pair, own) for pair in rivals)

    def _may_be_two_mode_behind(self) -> bool:
        """Whether two further columns could be ends that share nothing, as in `number, actor, film`."""
        first, second = (self.columns[end] for end in self.leading)
        labels = [self.columns[i] for i in self.candidates if self._is_label(i)]
        if len(labels) < 2 or min(len(first.counts), len(second.counts)) == 1:
            return False
        if not (all(column.kind == WORD for column in labels) or (self.named and not self.short)):
            return False
        varied = [column for column in labels if self.short or len(column.counts) > _SMALL_SCALE]
        return not first.numbers_rows or (first.kind == INTEGER and first.span[0] <= 1 and len(varied) >= 2)

    def _allowance(self, rival: Pair) -> float:
        """How much more than a plausible leading pair a rival may score, and still be passed over."""
        accidental = self.evidence[rival].accidental
        if self.named and accidental:
            return _ENOUGH
        if self.named:
            return 2 * _HINT if self._may_hold_weight(rival) else _HINT
        if self._follows_sound_ends(rival) and not self.evidence[rival].telling:
            return math.inf
        if accidental:
            return 2 * _CUSTOM
        one_kind = len({self.columns[end].kind for end in self.leading}) == 1
        return _CUSTOM if one_kind and self._may_hold_weight(rival) else 2 * _HINT

    def _odd_limit(self, rival: Pair, own: float) -> float:
        """The most that a rival may score, if the leading pair has a record number, dates or fractions."""
        if self._is_path(self.leading) and own >= _HINT:
            if self.named:
                return _ENOUGH
            return _CONVINCING if self.evidence[rival].accidental else _CUSTOM
        if self._counts_rows(self.leading) and not self._counts_rows(rival):
            return 2 * _HINT if self.named else max(own - _CLEAR_LEAD, 2 * _HINT)
        return own + (2 * _HINT if self._may_hold_weight(rival) and not self.named else _HINT)

    def _needed(self, pair: Pair) -> float:
        """Integers may share a range by accident, so they need more to displace a plausible leading pair."""
        if pair == self.leading:
            return _ENOUGH
        if self._follows_sound_ends(pair) or (self._counts_rows(pair) and self.evidence[pair].accidental):
            return math.inf
        if self.evidence[pair].telling or pair in self.twins:
            return _ENOUGH
        if self._is_plausible(self.leading) and (not self.named or self._is_small_weight(pair)):
            return _CONVINCING + _ENOUGH
        accidental, may_hold_weight = self.evidence[pair].accidental, self._may_hold_weight(pair)
        if accidental and may_hold_weight and self._is_plausible(self.leading):
            return math.inf
        return _CUSTOM if accidental or may_hold_weight or self._counts_rows(pair) else _ENOUGH

    def _follows_sound_ends(self, pair: Pair) -> bool:
        """Whether it is like the start and end of a contact, after two columns that share their labels."""
        least = _CUSTOM if self.named else 2 * _HINT
        is_sound = self._is_plausible(self.leading) and self._score(self.leading) >= least
        return is_sound and pair[0] > max(self.leading) and self.columns[pair[0]].kind == INTEGER

    def _may_hold_weight(self, pair: Pair) -> bool:
        """Whether it may be a customary end with a customary weight."""
        return (
            pair[0] in self.leading
            and pair[1] not in self.leading
            and pair[1] <= max(self.leading) + 1
            and self.columns[pair[1]].kind == INTEGER
        )

    def _is_small_weight(self, pair: Pair) -> bool:
        """Any few small integers overlap with the numbers of a few vertices."""
        column = self.columns[pair[1]]
        return (
            self._may_hold_weight(pair)
            and len(column.counts) <= _SMALL_SCALE
            and column.span[1] <= _SMALL_SCALE
        )

    def _weigh(self, pair: Pair) -> Evidence:
        one, other = (self.columns[end] for end in pair)
        if not (one.counts and other.counts):
            return Evidence(0.0)
        found = weigh(one, other, self.sample.whole)
        if pair in self.twins and one.kind == other.kind and one.kind in (INTEGER, WORD) and not one.is_time:
            return found._replace(score=found.score + min(_TWIN_NAMES, _HINT + found.score), accidental=False)
        if pair != self.leading and self._counts_rows(pair) and not self._is_path(pair) and not found.telling:
            return found._replace(score=found.score - _RECORD_NUMBER)
        return found

    def _score(self, pair: Pair) -> float:
        return self.evidence[pair].score

    def _same(self, one: Pair, other: Pair) -> bool:
        """Any two columns of distinct values spell the same graph, so they must share some too."""
        first, second = self._columns(one), self._columns(other)
        shares = first[0].counts.keys() & first[1].counts.keys()
        return (
            bool(shares) and self._is_label(one[0]) == self._is_label(other[0]) and same_graph(first, second)
        )

    def _counts_rows(self, pair: Pair) -> bool:
        return any(self.columns[end].numbers_rows for end in pair)

    def _is_path(self, pair: Pair) -> bool:
        return all(self.columns[end].numbers_rows for end in pair)

    def _is_label(self, column: int) -> bool:
        found = self.columns[column]
        return (
            found.is_filled
            and found.kind in (INTEGER, WORD)
            and len(found.counts) > 1
            and not found.numbers_rows
        )

    def _is_plausible(self, pair: Pair) -> bool:
        timed = any(self.columns[end].is_time for end in (pair if self.named else pair[:1]))
        return all(map(self._is_label, pair)) and not (timed or self._is_id(pair[0]))

    def _is_id(self, column: int) -> bool:
        """A leading `id` may number the edges or name one of the ends."""
        return column < len(self.sample.names) and simplified(self.sample.names[column]) == "id"

    def _is_named_as_weight(self, column: int) -> bool:
        return column < len(self.sample.names) and mentions_a_weight(self.sample.names[column])

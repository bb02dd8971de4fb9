"""A column that says which rows run both ways, as Gephi's `Type` and GTFS's `is_bidirectional` do."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.read.describe.names import Pair, find_name, simplified
from gdmpi.io.read.describe.sample import Sample, spelled
from gdmpi.io.read.edges import BACKWARD, BOTH_WAYS, ONE_WAY

UNKNOWN = 255
NO_WAY = "does not say which way the row runs, as the rest of its column does; correct it"

_GAPS = re.compile(r"(?<=\w)[-_ ]")
_YES, _NO = ("1", "true", "t", "yes", "y"), ("0", "false", "f", "no", "n")
# These words mean the same under any name.
_WORDS = dict.fromkeys(("undirected", "mutual", "bidirectional", "twoway", "both"), BOTH_WAYS)
_WORDS |= dict.fromkeys(("directed", "unidirectional", "oneway", "forward"), ONE_WAY)
_WORDS |= dict.fromkeys(("backward", "reverse"), BACKWARD)
_TWO_WAY = dict.fromkeys(_YES, BOTH_WAYS) | dict.fromkeys((*_NO, ""), ONE_WAY)
_DIRECTED = dict.fromkeys((*_YES, ""), ONE_WAY) | dict.fromkeys(_NO, BOTH_WAYS)
_MEANINGS = {
    "(is)?(bidirectional|bidirected|bidir|twoway|bothways|undirected)": _TWO_WAY,
    "(is)?directed": _DIRECTED,
    # As in OpenStreetMap. To ArcGIS, F and T are not false and true, but from-to and to-from.
    "(is)?oneway": {word: way for word, way in _DIRECTED.items() if word not in ("f", "t")}
    | {"": BOTH_WAYS, "-1": BACKWARD, "reversible": BOTH_WAYS, "alternating": BOTH_WAYS},
}
_SUGGESTIVE = re.compile(
    ".*(direct(ion|ed)|oneway|twoway|bothways|reversib).*|.*dir|reversecost"
    "|(is)?(mutual|reciprocal|symmetric)"
)


class Ways(NamedTuple):
    column: int
    meanings: dict[str, int]

    def of(self, values: Iterable[object]) -> Array:
        """How each row runs, or UNKNOWN."""
        texts = list(map(spelled, values))
        codes = {text: self.meanings.get(_GAPS.sub("", text.strip().lower()), UNKNOWN) for text in set(texts)}
        return np.fromiter(map(codes.__getitem__, texts), np.uint8, len(texts))


def find_ways(sample: Sample, ends: Pair) -> tuple[Ways | None, list[str]]:
    """The column, if one clearly says it and the rows do not already, and the notes."""
    doubts = []
    for at, column in enumerate(sample.columns):
        name = simplified(str(sample.title(at)))
        if at in ends or not column.counts:
            continue
        named = next((found for pattern, found in _MEANINGS.items() if re.fullmatch(pattern, name)), None)
        ways = Ways(at, {"": ONE_WAY} | _WORDS | (named or {}))
        is_hinted = named or _SUGGESTIVE.fullmatch(name) or "dir" in sample.words(at)
        is_known = UNKNOWN not in ways.of(column.counts)
        if is_known and (is_hinted or any("directed" in cell.lower() for cell in column.counts)):
            if _lists_both_ways(sample, ends, ways):
                return None, []
            return ways, [f"the column {sample.shown(at)} was used to tell which rows run both ways"]
        if is_hinted or any(cell.lower() == "undirected" for cell in column.counts):
            doubts.append(
                f"the column {sample.shown(at)} may say which way a row runs, but each was read as one arc, "
                "from its first end to its second; a column `bidirectional` of 0 and 1 would be followed"
            )
    return None, doubts[:1]


def _lists_both_ways(sample: Sample, ends: Pair, ways: Ways) -> bool:
    """OSMnx gives each direction of a two-way street a row, perhaps with a weight of its own."""
    if find_name(sample.names, "oneway") and find_name(sample.names, "reversed"):
        return True
    arcs = list(zip(*(column.cells for column in sample.pair(ends)), strict=True))
    codes = ways.of(sample.cells[ways.column])
    reverses = {arc[::-1] for arc, way in zip(arcs, codes, strict=True) if way == BOTH_WAYS}
    return sample.whole and bool(reverses) and reverses <= set(arcs) and BACKWARD not in codes

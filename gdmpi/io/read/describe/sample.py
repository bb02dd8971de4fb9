"""The first rows of a table of any kind, and how each column behaves in them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from math import gcd
from typing import Any

from gdmpi.io.read.describe.names import Pair, are_numbered, words
from gdmpi.io.read.edges import shown
from gdmpi.io.spelling import MISSING

SAMPLED_ROWS = 2000
SAMPLED_COLUMNS = 100
# From this many rows on, a column that counts them, or a first line that does, is no accident.
MANY_ROWS = 10

INTEGER, DECIMAL, DATE, WORD = "integer", "decimal", "date", "word"
_KINDS = {
    INTEGER: re.compile(r"[-+]?\d{1,30}"),
    DATE: re.compile(
        r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){1,2}|\d\d?[- ][^\W\d]{3,9}\.?[- ](\d\d){1,2}"
        r"|[^\W\d]{3,9} \d\d?, \d{4})([T ]\d\d?:.*)?|\d\d?:\d\d(:[\d.]+)?( ?[AP]M)?|(19|20)\d\d-[01]\d"
    ),
    DECIMAL: re.compile(r"[-+]?(\d{1,3}([,.'\s]\d{3})+([.,]\d+)?|\d*[.,]?\d+([eE][-+]?\d+)?)"),
}
_WHOLE_DECIMAL = re.compile(r"(-?\d+)\.0*|-?\d\.\d{10,}e\+[01]\d")
# Years, dates as 20240131, and seconds, milliseconds or nanoseconds since 1970.
_TIMES = [(1900, 2100), (19000101, 21001231), *((6 * 10**k, 22 * 10**k) for k in (8, 11, 17))]
_KIND_ROWS = 200
_LONGEST_CELL = 200
_TEXTS_SHOWN = 12


@dataclass(frozen=True)
class Sample:
    """It must be the same on every rank, whatever their number."""

    names: Sequence[str]  # of the first columns, or of none
    width: int
    cells: Sequence[Sequence[str]]  # by column; "" where a value is missing
    whole: bool = False  # whether these are all the rows
    commented: bool = False  # the names stood in a comment, which may be mere prose
    leading: Pair | None = None  # the likeliest ends, if these are not the first columns

    @classmethod
    def of(cls, names: Sequence[str], columns: Sequence[Iterable[Any]], rows: int | None = None) -> "Sample":
        """From the first values of each column. `rows` is the length of the table, if that is known."""
        cells = [list(map(spelled, islice(column, SAMPLED_ROWS))) for column in columns[:SAMPLED_COLUMNS]]
        count = len(cells[0]) if cells else 0
        whole = count < SAMPLED_ROWS if rows is None else count >= rows
        return cls(list(names), max(len(names), len(columns)), cells, whole)

    @cached_property
    def columns(self) -> list["Column"]:
        return [Column(self.cells[i] if i < len(self.cells) else []) for i in range(self.width)]

    @cached_property
    def is_named(self) -> bool:
        return not (self.commented or are_numbered(self.names))

    def pair(self, pair: Pair) -> tuple["Column", "Column"]:
        return self.columns[pair[0]], self.columns[pair[1]]

    def words(self, column: int) -> list[str]:
        return words(str(self.title(column)))

    def shown(self, column: int) -> str:
        return shown(title) if isinstance(title := self.title(column), str) else str(title)

    def title(self, column: int) -> str | int:
        """The column's name, or else its number from 1."""
        return self.names[column] if column < len(self.names) and self.names[column] else column + 1


class Column:
    def __init__(self, cells: Sequence[str]) -> None:
        self.cells = cells

    @cached_property
    def counts(self) -> Counter[str]:
        counts = Counter(self.cells)
        del counts[""]
        return counts

    @cached_property
    def is_filled(self) -> bool:
        """Allowing for a row of totals, and for gaps that will be reported with their line."""
        gaps = self.cells.count("")
        return gaps < len(self.cells) / 2 and gaps <= max(1, len(self.cells) // 5)

    @cached_property
    def kind(self) -> str:
        """What nearly all of its values are."""
        values = [cell for cell in self.cells[:_KIND_ROWS] if cell and cell.lower() not in MISSING]
        for kind, pattern in _KINDS.items():
            others = [value for value in values if not pattern.fullmatch(value)]
            if kind == INTEGER and any(map(_KINDS[DECIMAL].fullmatch, others)):
                continue
            if values and len(others) <= len(values) // 10:
                return kind
        return WORD

    @property
    def is_date(self) -> bool:
        return self.kind == DATE

    @property
    def is_measure(self) -> bool:
        return self.kind in (DATE, DECIMAL)

    @property
    def is_few(self) -> bool:
        """Whether it is like a kind, a layer or a rating: a handful of values, each in many rows."""
        return len(self.counts) <= min(MANY_ROWS, len(self.cells) // 5)

    @cached_property
    def integers(self) -> list[int]:
        if self.kind != INTEGER:
            return []
        return [int(cell) for cell in self.cells if _KINDS[INTEGER].fullmatch(cell)]

    @cached_property
    def span(self) -> tuple[int, int]:
        return min(self.integers, default=0), max(self.integers, default=0)

    @cached_property
    def distinct_integers(self) -> set[int]:
        return set(self.integers)

    @cached_property
    def is_sorted(self) -> bool:
        return bool(self.integers) and sorted(self.integers) in (self.integers, self.integers[::-1])

    @cached_property
    def rises(self) -> bool:
        """Whether it holds numbers, of which none is below the one before."""
        try:
            return all(low <= high for low, high in pairwise(map(float, filter(None, self.cells))))
        except ValueError:
            return False

    @cached_property
    def numbers_rows(self) -> bool:
        """Whether it is like a record number: each value once, and in order or with none left out."""
        if self.kind == WORD and len(self.forms) == 1 and min(self.forms) != "0":
            return Column([re.sub(r"\D", "", cell) for cell in self.cells]).numbers_rows
        count = len(self.integers)
        if count < 3 or len(self.distinct_integers) < count:
            return False
        steps = {later - earlier for earlier, later in pairwise(self.integers)}
        unbroken = self.span[1] - self.span[0] == count - 1
        return steps == {1} or (count >= 6 and (self.is_sorted or unbroken))

    @cached_property
    def is_time(self) -> bool:
        """Dates, or integers in the range of times, or rising in a clock's steps."""
        in_range = any(low <= self.span[0] and self.span[1] <= high for low, high in _TIMES)
        step = gcd(*(value - self.span[0] for value in self.distinct_integers))
        return self.is_date or in_range or (self.is_sorted and len(self.counts) > 5 and step % 10 == 0)

    @cached_property
    def forms(self) -> set[str]:
        """`n7` and `n12` have one form. Plain words have none."""
        forms = {re.sub(r"\d+", "0", cell) for cell in self.cells[:_KIND_ROWS]}
        return {form for form in forms if "0" in form}


def sampled_values(column: Any) -> list[Any]:
    """The first values of an array, or of a column of pandas, Polars or Arrow."""
    first = column.iloc[:SAMPLED_ROWS] if hasattr(column, "iloc") else column[:SAMPLED_ROWS]
    if not hasattr(first, "to_pylist"):
        return list(first)
    try:
        return first.to_pylist()
    except (ValueError, OverflowError):  # a time that Python cannot hold
        return [None] * len(first)


def listed(texts: Sequence[str]) -> str:
    return ", ".join(map(shown, texts[:_TEXTS_SHOWN])) + ", ..." * (len(texts) > _TEXTS_SHOWN)


def spelled(value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    text = "" if value is None else str(value)[:_LONGEST_CELL]
    if not isinstance(value, str) and text in ("nan", "NaT", "<NA>"):
        return ""
    # `numpy.savetxt` writes 1 as 1.000000000000000000e+00.
    if "." in text and (found := _WHOLE_DECIMAL.fullmatch(text)):
        return found[1] or (str(int(float(text))) if float(text).is_integer() else text)
    return text

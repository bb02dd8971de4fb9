"""The text of a set of vertices: the first column of a file, or labels separated by commas.

Only the graph can tell `New York` from `17 4.5`, or a header from a label. So the lines are kept, and
cut once there is a way to ask which labels exist.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gdmpi.errors import InputError
from gdmpi.io.read.formats.parquet import opened_parquet
from gdmpi.io.read.inputs import open_part
from gdmpi.io.read.text.lines import content_lines, split_line

Lines = list[tuple[int, str]]
AreKnown = Callable[[list[str]], Sequence[bool]]

_MARKS = ("\t", ";", ",", "|")
_SAMPLED_LINES = 100
_COLUMN_NAME = re.compile(
    r"(?:[\W_]*(?:id|osmid|name|label|key|code|no|number|index|node|vertex|vertices|source|target|origin"
    r"|destination|from|to|start|cent(?:er|re)|site|fixed|demand|facility|facilities|station|stop|depot"
    r"|hospital|school|store|shop|warehouse|home|customer|place|location|point|junction|town|city|cities"
    r"|airport|user|person|page|gene|protein)s?){1,3}",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:e[-+]?\d+)?", re.IGNORECASE)
# A control byte follows the signature, so a label such as PAR1 does not match.
_PARQUET = re.compile(rb"PAR1[\x15\x19]")
_UNDECODED = re.compile("[\0\udc80-\udcff]")


class Listed(NamedTuple):
    labels: list[str]
    lines: list[int]  # where each label stands in its file
    notes: list[str]
    unit: str = "line"


def read_lines(path: str) -> Lines:
    """The number and text of each line that is neither empty nor a comment."""
    with open_part(path) as part:
        return list(content_lines(part))


def read_set_file(path: str) -> Listed | Lines:
    """The labels of a Parquet file, or else the lines for `first_column` to cut."""
    with open_part(path) as part:
        if not _PARQUET.match(part.start):
            return list(content_lines(part))
        with opened_parquet(part) as file:
            values = file.read(file.schema_arrow.names[:1]).to_pydict().values()
    labels = ["" if value is None else str(value) for column in values for value in column]
    return Listed(labels, list(range(1, len(labels) + 1)), [], "row")


def require_text(path: str, number: int, text: str) -> None:
    if not text.isprintable() and _UNDECODED.search(text):
        raise InputError(f"{path}, line {number}: this is not UTF-8 or UTF-16 text; save it as UTF-8")


def between_commas(text: str, are_known: AreKnown) -> list[str]:
    """A label that holds a comma stands alone, or in double quotes."""
    return [text] if are_known([text])[0] else split_line(text, ",")


def first_column(path: str, lines: Lines, are_known: AreKnown) -> Listed:
    delimiter = _delimiter([line for _, line in lines[:_SAMPLED_LINES]], are_known)
    top = [_fields(line, delimiter) for _, line in lines[:_SAMPLED_LINES]]
    column, notes = 0, []
    if _is_header(top, are_known):
        column = int(_starts_with_row_numbers(top))
        notes.append(f"{path}: line {lines[0][0]} is a header, and the labels are under {top[0][column]!r}")
        lines = lines[1:]
    elif len(top) == 1 and len(top[0]) > 1:
        notes.append(f"{path}: only the first column holds labels; for several, give each a line")
    labels = ["".join(_fields(line, delimiter)[column : column + 1]) for _, line in lines]
    for label, (number, _) in zip(labels, lines, strict=True):
        require_text(path, number, label)
    return Listed(labels, [number for number, _ in lines], notes)


def _fields(line: str, delimiter: str) -> list[str]:
    if delimiter == "\n" and '"' in line:
        return fields if len(fields := split_line(line, "\t")) == 1 else [line]
    return split_line(line, delimiter) or [line]


def _delimiter(lines: list[str], are_known: AreKnown) -> str:
    """The one that finds the most labels. A line break takes each line whole, and "" is any white space."""

    def found(mark: str) -> int:
        return sum(are_known([_fields(line, mark)[0] for line in lines]))

    if found(best := max(("\n", *_MARKS), key=found)):
        return best
    # White space comes last, or a mistyped `New Yrok` could pass for `New`.
    return "" if found("") else next((mark for mark in _MARKS if all(mark in line for line in lines)), "\n")


def _is_header(rows: list[list[str]], are_known: AreKnown) -> bool:
    """A mistyped first label must not pass for a header, so being unknown is not enough."""
    names, *below = rows
    if _NUMBER.fullmatch(names[0]):
        return False
    if are_known(names[:1])[0]:
        return bool(_COLUMN_NAME.fullmatch(names[0])) and _has_words_over_numbers(names, below)
    if not names[0] or _COLUMN_NAME.fullmatch(names[0]) or _has_words_over_numbers(names, below):
        return True
    if not below or any(are_known([names[0].title(), names[0].upper(), names[0].lower()])):
        return False
    labels = [row[0] for row in below]
    is_alone_in_lower_case = names[0].islower() and not any(label[:1].islower() for label in labels)
    return is_alone_in_lower_case or (not _has_digit(names[0]) and all(map(_has_digit, labels)))


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _has_words_over_numbers(names: list[str], rows: list[list[str]]) -> bool:
    return bool(rows) and any(
        name[:1].isalpha() and all(column < len(row) and _NUMBER.fullmatch(row[column]) for row in rows)
        for column, name in enumerate(names)
    )


def _starts_with_row_numbers(rows: list[list[str]]) -> bool:
    """pandas and R write those first, in a column with no name."""
    names, *below = rows
    counting = [[str(start + i) for i in range(len(below))] for start in (0, 1)]
    is_unnamed = len(names) > 1 and not names[0]
    return is_unnamed and bool(_COLUMN_NAME.fullmatch(names[1])) and [row[0] for row in below] in counting

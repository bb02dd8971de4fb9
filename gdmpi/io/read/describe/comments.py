"""Names of columns that stand in a comment."""

import re

from gdmpi.io.read.describe.names import find_name, mentions_a_weight, named_ends, twin_names
from gdmpi.io.read.tables.requested import requested
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import TextSource
from gdmpi.io.read.text.tokens import Dialect

_RULE = re.compile(r"[-=#%*_\s]*")
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_COMPARED_ROWS = 200


def commented_names(
    source: TextSource, comments: list[str], dialect: Dialect, data: Rows, width: int
) -> list[str]:
    """The names in the last comment, as in `# source, target, weight`; none if it is prose or an edge."""
    line = next((line for line in reversed(comments) if not _RULE.fullmatch(line)), "")
    if not line.startswith(("#", "%")) or source.options.header is False:
        return []
    wanted = [column for column in requested(source.options) if isinstance(column, str)]
    for delimiter in dict.fromkeys((dialect.delimiter, "\t", ",", "")):
        row = Rows(line.lstrip("#% ").encode() + b"\n", Dialect(delimiter, has_text=True))
        names = row.texts(0) if len(row) else []
        if wanted and all(find_name(names, name) for name in wanted):
            return names
        # Empty fields at the end of a row are not counted.
        fits = len(names) == width or (delimiter == dialect.delimiter != "" and len(names) > width > 2)
        if fits and _are_names(names, line, delimiter) and not _are_labels(names, data):
            return names
    return []


def _are_names(names: list[str], line: str, delimiter: str) -> bool:
    if any(map(_NUMBER.fullmatch, names)):
        return False
    if not delimiter and len(names) > 2:
        # Prose, such as "roads from here to there", puts words between the two.
        ends = named_ends(names)
        neighbours = [pair for pair in (ends, *twin_names(names)) if pair and abs(pair[0] - pair[1]) == 1]
        return bool(neighbours) or (len(names) > 3 and names[-1].lower() == "weight")
    if named_ends(names) or twin_names(names):
        return True
    return len(names) > 2 and (delimiter == "\t" or line[1:2] != " " or any(map(mentions_a_weight, names)))


def _are_labels(names: list[str], data: Rows) -> bool:
    """As in the edge `#tag,bob`."""
    words = {names[0], f"#{names[0]}", *names[1:]}
    values = {text for row in range(min(len(data), _COMPARED_ROWS)) for text in data.texts(row, len(names))}
    forms = {re.sub(r"\d+", "0", text) for text in values}
    return bool(words & values - {""}) or all(re.sub(r"\d+", "0", name) in forms for name in names[1:])

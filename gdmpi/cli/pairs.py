"""Reading the pairs of labels that `oracle query --pairs` asks about."""

import re

from gdmpi.errors import InputError
from gdmpi.io.read.edges import shown
from gdmpi.io.read.inputs import open_part
from gdmpi.io.read.tables.columns import named_ends
from gdmpi.io.read.text.delimiters import TOP_ROWS
from gdmpi.io.read.text.lines import content_lines, split_line

_DELIMITERS = ("\t", ",", ";", "", "|")
_UNDECODED = re.compile("[\0\udc80-\udcff]")


def read_pairs(path: str) -> tuple[list[list[str]], list[int]]:
    """Two labels a line, or a table whose header names the two columns. Returns pairs and line numbers.

    A header that `is_header` knows comes as the first pair, since only the graph can tell it from one.
    """
    with open_part(path) as part:
        lines = list(content_lines(part))
    start, delimiter, names = _header(lines)
    columns, in_order = named_ends(names), is_header(names)
    lines, pairs = lines[start + bool(names and not in_order) :], []
    for number, line in lines:
        pair = split_line(line, delimiter) if names else _two_fields(line)
        if columns and not in_order:
            pair = [pair[column] for column in columns if column < len(pair) <= len(names)]
        if not line.isprintable() and _UNDECODED.search("".join(pair) or line):
            raise InputError(f"{path}, line {number}: this is not UTF-8 or UTF-16 text; save it as UTF-8")
        if len(pair) != 2 or not all(pair):
            raise InputError(
                f"{path}, line {number}: expected two labels, not {shown(line)}; put a label with spaces or "
                "commas in double quotes, and if there are more columns, name the two source and target"
            )
        pairs.append(pair)
    return pairs, [number for number, _ in lines]


def is_header(pair: list[str]) -> bool:
    if len(pair) != 2:
        return False
    return named_ends(pair, certain=True) == (0, 1) or [name.lower() for name in pair] == ["u", "v"]


def _header(lines: list[tuple[int, str]]) -> tuple[int, str, list[str]]:
    """Its position below any titles, its delimiter and its names, of which there are none without it."""
    for position, (_, line) in enumerate(lines[:TOP_ROWS]):
        for delimiter in _DELIMITERS:
            names = split_line(line, delimiter)
            # `node1 node2` may be a pair, and "from here to there" a title.
            sure = is_header(names) or named_ends(names, certain=len(names) == 2)
            if sure and (delimiter or len(names) == 2):
                titles = all(len(split_line(above, delimiter)) != 2 for _, above in lines[:position])
                return (position, delimiter, names) if titles else (0, "", [])
    return 0, "", []


def _two_fields(line: str) -> list[str]:
    """The first delimiter that gives two fields wins, so a label may hold the later ones."""
    for delimiter in _DELIMITERS:
        if delimiter in line and len(fields := split_line(line, delimiter)) == 2:
            return fields
    return []

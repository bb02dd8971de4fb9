"""Reading the pairs of labels that `oracle query --pairs` asks about."""

from itertools import zip_longest

from gdmpi.errors import InputError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.columns import choose_columns
from gdmpi.io.read.describe.names import named_ends, twin_names
from gdmpi.io.read.describe.sample import SAMPLED_ROWS, Sample
from gdmpi.io.read.edges import shown
from gdmpi.io.read.sets import read_lines, require_text
from gdmpi.io.read.text.lines import first_layout, split_line

# A line without a header is split on its own, so a label may hold the later ones. The order is not that
# of tables: `a|b c` is the labels `a|b` and `c`.
_LINE_DELIMITERS = ("\t", ",", ";", "", "|")


def read_pairs(path: str) -> tuple[list[list[str]], list[int]]:
    """Two labels a line, or a table whose header names the two columns. Returns pairs and line numbers.

    A header that `is_header` knows comes as the first pair, since only the graph can tell it from one.
    """
    lines = read_lines(path)
    start, delimiter, names = _header([line for _, line in lines])
    is_table = bool(names) and not is_header(names)
    lines, pairs = lines[start + 1 if is_table else start :], []
    columns = (
        _columns(path, names, [split_line(line, delimiter) for _, line in lines[:SAMPLED_ROWS]])
        if is_table
        else ()
    )
    for number, line in lines:
        pair = split_line(line, delimiter) if names else _two_fields(line)
        if is_table:
            pair = [pair[column] for column in columns if column < len(pair) <= len(names)]
        require_text(path, number, "".join(pair) or line)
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


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Its position below any titles, its delimiter and its names, of which there are none without it."""
    if found := first_layout(lines, _as_names):
        position, delimiter, _ = found
        if all(len(split_line(above, delimiter)) != 2 for above in lines[:position]):
            return found
    return 0, "", []


def _as_names(fields: list[str], delimiter: str) -> list[str] | None:
    """`node1 node2` may be a pair, and "from here to there" a title."""
    if len(fields) == 2:
        return fields if is_header(fields) or named_ends(fields, certain=True) else None
    worded = not any(field[:1].isdigit() for field in fields)
    return fields if delimiter and (named_ends(fields) or (worded and twin_names(fields))) else None


def _columns(path: str, names: list[str], rows: list[list[str]]) -> tuple[int, int]:
    sample = Sample.of(names, list(zip_longest(*rows))[: len(names)])
    try:
        return choose_columns(path, sample, ReadOptions()).ends
    except InputError:
        raise InputError(
            f"{path}: cannot tell which columns hold the pairs; name them source and target"
        ) from None


def _two_fields(line: str) -> list[str]:
    for delimiter in _LINE_DELIMITERS:
        if delimiter in line and len(fields := split_line(line, delimiter)) == 2:
            return fields
    return []

"""Where the labels are in a table of vertices."""

import re
from collections.abc import Sequence
from itertools import pairwise

from gdmpi.io.read.describe.contents import has_words_above_numbers

_ID_NAME = re.compile(r"#?\s*(?:(?:node|vertex)[ _]?)?(?:id|index|osmid)|.*:ID(?:\(.*\))?", re.IGNORECASE)
_OTHER_NAME = re.compile(r"name|label|node|vertex", re.IGNORECASE)
INTEGER_LABEL = re.compile(r"-?[0-9]{1,19}")


def find_header(
    top: list[Sequence[str]], unknown: int, is_numbered: bool, edges_have_one: bool
) -> tuple[int, int]:
    """How many rows stand above the vertices, of the first `unknown`, and the column of the labels."""
    for at, row in enumerate(top[: max(unknown, 1)]):
        if has_id(row) if at else any(_ID_NAME.fullmatch(name.strip()) for name in row):
            return at + 1, next(place for place, name in enumerate(row) if _ID_NAME.fullmatch(name.strip()))
    for at, row in enumerate(top[:unknown]):
        if _OTHER_NAME.fullmatch(row[0].strip()) or has_words_above_numbers(top[at:]):
            return at + 1, 0
    above = 0
    for row, below in pairwise(top[: unknown + 1]):
        label = row[0].strip()
        is_count = len(row) == 1 < len(below) and label.isdecimal()
        if not (
            is_count or label.startswith(("#", "%")) or (is_numbered and not INTEGER_LABEL.fullmatch(label))
        ):
            break
        above += 1
    return above or int(edges_have_one and unknown > 0 and not top[0][0].strip().isdecimal()), 0


def has_id(row: Sequence[str]) -> bool:
    return any(_ID_NAME.fullmatch(name.strip()) for name in row[:3])

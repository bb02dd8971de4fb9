"""The lines of a small text file that one process reads beside a graph, such as pairs or coordinates."""

import contextlib
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from gdmpi.io.read.describe.delimiters import DELIMITERS, TOP_ROWS
from gdmpi.io.read.inputs import Part
from gdmpi.io.read.text.chunks import open_text

T = TypeVar("T")

_EXCEL_HINT = re.compile(r'"?sep=[\t;,|]', re.IGNORECASE)


def content_lines(part: Part) -> Iterator[tuple[int, str]]:
    """The number and text of each line that is neither empty nor a comment. Bad bytes become surrogates."""
    with open_text(part, None) as stream:
        for number, line in enumerate(io.TextIOWrapper(stream, "utf-8", "surrogateescape"), 1):
            line = line.strip("\ufeff\x1a\xa0 \n")
            if (
                line.lstrip(',;|" \t')
                and line.lstrip("\t ")[0] not in "#%"
                and (number > 1 or not _EXCEL_HINT.match(line))
            ):
                yield number, line


def first_layout(
    lines: Sequence[str], recognise: Callable[[list[str], str], T | None]
) -> tuple[int, str, T] | None:
    """The first line near the top whose fields `recognise` knows under some delimiter, and what it gave."""
    for position, line in enumerate(lines[:TOP_ROWS]):
        for delimiter in DELIMITERS:
            if (found := recognise(split_line(line, delimiter), delimiter)) is not None:
                return position, delimiter, found
    return None


def split_line(line: str, delimiter: str) -> list[str]:
    """The fields, without the empty ones at the end; none if a quote is open. "" is any white space."""
    if '"' not in line:
        if not delimiter:
            return line.split()
        fields = list(map(str.strip, line.split(delimiter)))
    else:
        fields, spaced = [], line.strip().replace("\t", " ") if not delimiter else line
        with contextlib.suppress(csv.Error):
            fields = next(
                csv.reader([spaced], delimiter=delimiter or " ", skipinitialspace=True, strict=True)
            )
    while fields and not fields[-1]:
        fields.pop()
    return fields

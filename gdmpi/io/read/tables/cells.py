"""Rows of cells, such as a workbook's, as the CSV file that would hold the same table."""

import contextlib
import csv
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import IO

from gdmpi.io.options import ReadOptions
from gdmpi.io.read.format import Probe
from gdmpi.io.read.inputs import open_member
from gdmpi.parallel.comm import Comm


def as_csv(
    comm: Comm,
    stack: contextlib.ExitStack,
    name: str,
    rows: Callable[[], Iterable[Sequence[str]]],
    options: ReadOptions,
) -> Probe:
    """Collective; rank 0 alone calls `rows`, which gives every row, titles and header included."""

    def written() -> IO[bytes]:
        text = io.TextIOWrapper(tempfile.TemporaryFile(), "utf-8", "replace", newline="")  # noqa: SIM115
        csv.writer(text).writerows(rows())
        file = text.detach()
        file.seek(0)
        return file

    input = stack.enter_context(open_member(comm, name, written))
    return Probe(comm, input, replace(options, delimiter=",", encoding="utf-8"))

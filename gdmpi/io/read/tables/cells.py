"""Rows of cells, such as a workbook's, read exactly as the same table would be from a CSV file."""

import csv
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import IO

from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.format import Probe
from gdmpi.reading import Reading


def read_cells(
    probe: Probe, name: str, rows: Callable[[], Iterable[Sequence[object]]], options: ReadOptions
) -> BlockGraph:
    """Collective; rank 0 alone calls `rows`, which gives every row, titles and header included."""

    def as_csv() -> IO[bytes]:
        text = io.TextIOWrapper(tempfile.TemporaryFile(), "utf-8", "replace", newline="")  # noqa: SIM115
        csv.writer(text).writerows(map(_spelled, row) for row in rows())
        file = text.detach()
        file.seek(0)
        return file

    graph = probe.read_member(
        name,
        as_csv,
        replace(
            options, format="matrix" if options.format == "matrix" else None, delimiter=",", encoding="utf-8"
        ),
    )
    found = graph.reading
    graph.reading = Reading(
        ends=found.ends, weight=found.weight, header=found.header, evidence=found.evidence
    )
    return graph


def _spelled(cell: object) -> object:
    """Spreadsheets hold every number as a float."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) <= 2**53 else cell

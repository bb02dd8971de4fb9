"""Writing a table as text or Parquet, a bounded number of rows at a time."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.columns import Column, Labels, cells, height, slices
from gdmpi.io.spelling import format_rows, spelled
from gdmpi.io.write.names import separator_of, table_kind
from gdmpi.io.write.output import PIECE_ROWS, text_writer
from gdmpi.io.write.parquet import parquet_writer
from gdmpi.parallel.comm import Comm

Append = Callable[[Sequence[Column]], None]


@contextlib.contextmanager
def table_writer(
    comm: Comm, path: str, header: Sequence[str], label_type: str | None = None
) -> Iterator[Append]:
    """Gives a function that appends every rank's rows, in rank order. Both are collective.

    `label_type` is the graph's. The file takes its place once the block has succeeded.
    """
    if table_kind(path) == "parquet":
        with parquet_writer(comm, path, header, label_type) as append:
            yield append
        return
    separator = separator_of(path)
    with text_writer(comm, path, separator.join(header) + "\n") as write:
        yield lambda columns: write(_lines(piece, separator) for piece in slices(list(columns), PIECE_ROWS))


def write_table(comm: Comm, path: str, columns: dict[str, Column], label_type: str | None = None) -> None:
    """Collective."""
    with table_writer(comm, path, list(columns), label_type) as append:
        append(list(columns.values()))


def _lines(columns: list[Column], separator: str) -> Array:
    return format_rows([_fields(column, separator) for column in columns], separator)


def _fields(column: Column, separator: str) -> Array:
    if isinstance(column, Labels) and len(column.labels) < height(column):
        values, empty = cells(column._replace(labels=spelled(column.labels, separator)))
    else:
        values, empty = cells(column)
        values = spelled(values, separator)
    if not empty.any():
        return values
    # Between spaces, an empty field would shift the later ones.
    return np.where(empty, "NA" if separator == " " else "", values.astype(object))

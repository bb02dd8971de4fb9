"""The columns of a table of results. One definition serves every kind of file, and data frames."""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array


class Labels(NamedTuple):
    """A column that names vertices: one label for each row, or the rows' `positions` in a list of labels."""

    labels: Array
    positions: Array | None = None  # -1 for an empty cell


# In a plain array, a negative number, NaN or None is an empty cell.
Column = Array | Labels


def height(column: Column) -> int:
    if isinstance(column, Labels):
        return len(column.labels if column.positions is None else column.positions)
    return len(column)


def rows_of(column: Column, rows: slice) -> Column:
    if not isinstance(column, Labels):
        return column[rows]
    if column.positions is None:
        return Labels(column.labels[rows])
    return Labels(column.labels, column.positions[rows])


def cells(column: Column) -> tuple[Array, Array]:
    """A value for each row, and which rows are empty. The values of those mean nothing."""
    if isinstance(column, Labels):
        labels, positions = np.asarray(column.labels), column.positions
        if positions is None:
            return labels, np.zeros(len(labels), np.bool_)
        positions = np.asarray(positions)
        return (labels if len(labels) else np.zeros(1, labels.dtype)).take(
            positions, mode="clip"
        ), positions < 0
    values = np.asarray(column)
    if values.dtype.kind in "OU":
        values = values.astype(object, copy=False)
        return values, np.fromiter((value is None for value in values), np.bool_, len(values))
    return values, ~(values >= 0)


def slices(columns: list[Column], rows: int) -> list[list[Column]]:
    """The table in pieces of at most so many rows, which share its memory."""
    starts = range(0, height(columns[0]), rows)
    return [[rows_of(column, slice(start, start + rows)) for column in columns] for start in starts]

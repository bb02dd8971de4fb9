"""The table of `summary`, to and from files."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.columns import Column, cells
from gdmpi.io.hdf5 import open_hdf5, write_hdf5
from gdmpi.io.write.names import output_kind
from gdmpi.io.write.output import check_output
from gdmpi.io.write.tables import write_table
from gdmpi.parallel.comm import Comm

Row = dict[str, Any]  # None for an empty cell

SUMMARY = "gdmpi-summary"
# None stands for a distance, which is an integer unless some graph's weights are not.
_TYPES = {
    "graph": object,
    "vertices": np.int64,
    "edges": np.int64,
    "components": np.int64,
    "diameter": None,
    "radius": None,
    "mean_distance": np.float64,
    "effective_diameter": np.float64,
    "efficiency": np.float64,
    "exact": np.bool_,
    "error": object,
}
COLUMNS = tuple(_TYPES)


def summary_kind(path: str) -> str:
    return output_kind(path, "text", "parquet", "hdf5")


def summary_columns(comm: Comm, rows: Sequence[Row]) -> dict[str, Column]:
    """Every rank has all the rows, and rank 0 contributes them."""
    return {
        name: _column([row[name] for row in rows], kind)[: 0 if comm.rank else None]
        for name, kind in _TYPES.items()
    }


def save_summary(comm: Comm, path: str, rows: Sequence[Row]) -> None:
    """Collective."""
    with comm.agreeing():
        kind = summary_kind(path)
    check_output(comm, path, [row["graph"] for row in rows])
    if kind == "hdf5":
        columns = summary_columns(comm, [row | {"error": row["error"] or ""} for row in rows])
        write_hdf5(comm, path, SUMMARY, columns, {})
    else:
        write_table(comm, path, summary_columns(comm, rows))


def read_summary(path: str) -> list[Row]:
    with open_hdf5(Comm(), path, [SUMMARY]) as file:
        columns = [file.read(name) for name in COLUMNS]
        if any(column.shape != (len(columns[0]),) or column.dtype.kind not in "biufO" for column in columns):
            raise file.damaged("its columns differ in length, or have the wrong type")
    values = (np.where(empty, np.array(None), full.astype(object)) for full, empty in map(cells, columns))
    rows = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*values, strict=True)]
    return [row | {"error": row["error"] or None} for row in rows]


def _column(values: list[Any], kind: Any) -> Array:
    if kind is object:
        return np.array(values, object)
    kind = kind or (np.float64 if any(isinstance(value, float) for value in values) else np.int64)
    return np.array([-1 if value is None else value for value in values], kind)

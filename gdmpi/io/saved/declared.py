"""The HDF5 layout of a result that declares its columns."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.columns import Column, Labels
from gdmpi.io.saved.vertices import CheckedFile, SavedVertices
from gdmpi.parallel.comm import Comm

_MARKED = "map/marked"


class Picture(NamedTuple):
    """What a plot shows: one column of numbers as colors, and a few vertices as stars."""

    title: str
    column: str
    marked: Array | None = None  # labels
    marked_as: str = ""


@dataclass(kw_only=True)
class SavedTable(SavedVertices):
    columns: dict[str, Column]
    lists: dict[str, Array]
    picture: Picture

    def table_columns(self) -> dict[str, Column]:
        return self.columns


def picture_of(columns: dict[str, Column], picture: Picture | None) -> Picture:
    if picture is not None:
        return picture
    name = next(name for name, column in columns.items() if not isinstance(column, Labels))
    return Picture(name.capitalize(), name)


def table_layout(
    comm: Comm, columns: dict[str, Column], lists: dict[str, Array], picture: Picture | None
) -> tuple[dict[str, Array], dict[str, Any]]:
    """This rank's blocks of the datasets, and the attributes that describe them."""
    picture, datasets, shared = picture_of(columns, picture), {}, dict(lists)
    for name, column in columns.items():
        if not isinstance(column, Labels):
            datasets[name] = column
        elif column.positions is None:
            datasets[f"{name}_labels"] = column.labels
        else:
            shared[f"{name}_labels"], datasets[f"{name}_index"] = column.labels, column.positions
    if picture.marked is not None:
        shared[_MARKED] = picture.marked
    datasets |= {name: np.asarray(values)[: 0 if comm.rank else None] for name, values in shared.items()}
    look = {"title": picture.title, "column": picture.column, "marked_as": picture.marked_as}
    return datasets, {"layout": json.dumps({"columns": list(columns), "lists": list(lists), **look})}


def read_table(file: CheckedFile) -> SavedTable:
    try:
        layout = json.loads(file.file.attributes["layout"])
        names, lists = (list(map(str, layout[key])) for key in ("columns", "lists"))
        title, shown, marked_as = (str(layout[key]) for key in ("title", "column", "marked_as"))
    except (KeyError, TypeError, ValueError):
        raise file.file.damaged("it does not list its columns") from None
    columns = {name: _column(file, name) for name in names}
    if not isinstance(columns.get(shown), np.ndarray):
        raise file.file.damaged(f"it has no column {shown!r}")
    picture = Picture(title, shown, file.label_list(_MARKED) if _MARKED in file.file else None, marked_as)
    return SavedTable(
        columns=columns, lists={name: file.array(name) for name in lists}, picture=picture, **file.common()
    )


def _column(file: CheckedFile, name: str) -> Column:
    shape = file.labels.shape
    if f"{name}_index" in file.file:
        labels = file.label_list(f"{name}_labels")
        return Labels(labels, file.numbers(f"{name}_index", "iu", shape, len(labels) - 1, least=-1))
    names_vertices = f"{name}_labels" in file.file
    values = file.label_list(f"{name}_labels") if names_vertices else file.array(name)
    if values.shape != shape or not (names_vertices or values.dtype.kind in "biuf"):
        raise file.file.damaged(f"{name!r} has the wrong type or shape")
    return Labels(values) if names_vertices else values

"""The columns of a data frame that pandas' `to_hdf` wrote, in either of its layouts. Nothing is unpickled.

pandas groups the columns by type into blocks, in another order than the frame's.
"""

import pickletools
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.hdf5.reader import Hdf5File, plain

_PICKLED_NONE = "N."
_VALUE_CODES = ("INT", "LONG", "FLOAT", "UNICODE", "STRING", "NONE")


class Frame(NamedTuple):
    length: int
    columns: dict[str, Callable[[slice], Array] | None]  # None where the values are pickled


def is_frame(group: Any) -> bool:
    return "pandas_type" in group.attrs


def open_frame(file: Hdf5File, group: Any, name: str) -> Frame:
    """A named index counts as the first column. Use inside `file.reading`."""
    kind = plain(group.attrs["pandas_type"])
    nested = any(plain(group.attrs.get(f"axis{axis}_variety")) == "multi" for axis in range(2))
    if kind not in ("frame", "frame_table") or nested:
        raise InputError(
            f"{file.path}: {name!r} is a pandas series, or has an index of several levels; "
            "save frame.reset_index(), with a column for each end"
        )
    return (_fixed if kind == "frame" else _table)(file, group)


def _fixed(file: Hdf5File, group: Any) -> Frame:
    def array(name: str) -> Any:
        return file.checked(group.get(name), f"{group.name}/{name}")

    def names(name: str) -> list[str]:
        return [str(plain(value)) for value in array(name)[:]]

    blocks = [f"block{number}" for number in range(int(group.attrs["nblocks"]))]
    if any("shape" in group[f"{block}_values"].attrs for block in blocks):  # pandas' mark of an empty array
        raise InputError(f"{file.path}: the data frame is empty, so the graph has no vertices")
    found: dict[str, Any] = {}
    for block in blocks:
        for column, name in enumerate(names(f"{block}_items")):
            found[name] = None
            if group[f"{block}_values"].dtype.kind != "O":
                values = array(f"{block}_values")
                found[name] = partial(_fixed_column, values, column, plain(values.attrs.get("value_type")))
    index, columns = group["axis1"], {name: found[name] for name in names("axis0")}
    if (title := plain(index.attrs.get("name", _PICKLED_NONE))) != _PICKLED_NONE:
        values = None if index.dtype.kind == "O" else array("axis1")
        kind = plain(index.attrs.get("kind"))
        columns = {str(title): values and (lambda rows: _typed(values[rows], kind)), **columns}
    return Frame(len(group[f"{blocks[0]}_values"]) if index.dtype.kind == "O" else len(index), columns)


def _fixed_column(values: Any, column: int, kind: str | None, rows: slice) -> Array:
    return _typed(values[rows, column] if values.attrs.get("transposed") else values[column, rows], kind)


def _table(file: Hdf5File, group: Any) -> Frame:
    table = file.checked(group.get("table"), f"{group.name}/table")
    found: dict[str, Any] = {}
    for field in table.dtype.names[1:]:
        categories = None
        if plain(table.attrs.get(f"{field}_meta")) == "category":
            categories = file.checked(group.get(f"meta/{field}/meta/table"), f"{group.name}/meta")["values"]
        missing = plain(table.attrs.get(f"{field}_nan_rep", group.attrs.get("nan_rep", "nan")))
        kind = plain(table.attrs.get(f"{field}_dtype"))
        for column, name in enumerate(_listed(table.attrs[f"{field}_kind"])):
            found[name] = partial(_table_column, table, field, column, kind, categories, missing)
    columns = {name: found[name] for name in _listed(group.attrs["non_index_axes"])[1:]}
    about = _listed(group.attrs["info"])
    if "index_name" in about[:-1] and (title := about[about.index("index_name") + 1]) != "None":
        kind = plain(table.attrs.get("index_kind"))
        columns = {title: partial(_table_column, table, "index", 0, kind, None, "nan"), **columns}
    return Frame(len(table), columns)


def _table_column(
    table: Any, field: str, column: int, kind: str | None, categories: Array | None, missing: str, rows: slice
) -> Array:
    values = table.fields(field)[rows]
    values = values[:, column] if values.ndim == 2 else values
    if categories is not None:
        # A missing value has the code -1.
        return categories[values] if values.min() >= 0 else np.array([*categories, None], object)[values]
    if values.dtype.kind == "S" and missing != _PICKLED_NONE:
        return np.where(values == str(missing).encode(), b"", values)
    return _typed(values, kind)


def _typed(values: Array, kind: str | None) -> Array:
    """Times are stored as integers, which could pass for labels."""
    if kind and kind.startswith(("datetime64", "timedelta64")):
        return values.view(kind.partition(",")[0].rstrip("]") + "]" if "[" in kind else f"{kind}[ns]")
    return values


def _listed(pickled: bytes) -> list[str]:
    """The plain values in a pickle, in order, as text. The pickle is only scanned."""
    return [str(value) for code, value, _ in pickletools.genops(bytes(pickled)) if code.name in _VALUE_CODES]

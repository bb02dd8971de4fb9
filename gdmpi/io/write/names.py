"""What an output's extension asks for: HDF5 (None), or text with some separator."""

import os

from gdmpi.errors import OptionError, OutputError
from gdmpi.io.compression import split_suffix

_SEPARATORS = {".h5": None, ".hdf5": None, ".hdf": None, ".csv": ",", ".tsv": "\t", ".txt": " "}
# Other tools would take a file under these names for what it is not.
_FOREIGN = {
    *(".npy", ".npz", ".parquet", ".mtx", ".metis", ".graph", ".gr", ".graphml", ".gml", ".gexf"),
    *(".zip", ".xlsx", ".json", ".png", ".svg", ".pdf"),
}


def graph_separator(path: str) -> str | None:
    return _separator(path, " ", ".h5, .csv or .txt")


def clusters_separator(path: str) -> str | None:
    return _separator(path, None, ".h5 or .csv")


def table_separator(path: str) -> str:
    separator = _separator(path, ",", ".csv, .tsv or .txt")
    if separator is None:
        raise OutputError(f"cannot write {path}: these rows are text; use .csv, .tsv or .txt")
    return separator


def picture_format(path: str) -> str:
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in ("png", "svg", "pdf"):
        raise OptionError(f"{path}: the name of the picture must end in .png, .svg or .pdf")
    return suffix


def require_oracle_name(path: str) -> None:
    if _separator(path, None, ".h5") is not None:
        raise OutputError(f"cannot write {path}: an oracle is not text; use .h5")


def _separator(path: str, otherwise: str | None, choices: str) -> str | None:
    stem, compression = split_suffix(path)
    suffix = os.path.splitext(stem)[1].lower()
    separator = _SEPARATORS.get(suffix, otherwise)
    if suffix in _FOREIGN or (compression and separator is None):
        raise OutputError(f"cannot write {path}: gdmpi writes no {suffix}{compression} here; use {choices}")
    return separator

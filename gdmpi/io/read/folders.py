"""A folder of separate graphs."""

import os
import re

from gdmpi.errors import InputError
from gdmpi.io.compression import split_suffix
from gdmpi.io.read import delta
from gdmpi.io.read.inputs import PART_NAME

# Documents, pictures, scripts and checksums; and the files that go with a graph of another name.
_NO_GRAPH = re.compile(
    r"^(readme|licen[cs]e|copying|_success|thumbs\.db|desktop\.ini|__)"
    r"|\.(md|rst|html?|pdf|docx?|bib|png|jpe?g|gif|svg|py|ipynb|sh|ya?ml|toml|log|md5|sha\d+|crc)$"
    r"|\.(co|v|properties|offsets|clu|vec|geojson)$",
    re.IGNORECASE,
)


def graphs_in(folder: str) -> tuple[list[str], list[str]]:
    """Its files and subfolders by name, and those that were left out. A folder of parts is one graph.

    Only names decide, so that a damaged graph is reported and not passed over.
    """
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    skipped = {name for name in names if _NO_GRAPH.search(split_suffix(name)[0])}
    paths = [os.path.join(folder, name) for name in names if name not in skipped]
    if delta.LOG in names or (paths and all(map(_is_part, paths))):
        return [folder], []
    if not paths:
        raise InputError(f"{folder}: the folder holds no graphs")
    return paths, [os.path.join(folder, name) for name in sorted(skipped)]


def _is_part(path: str) -> bool:
    """A file as Spark names them, a marker beside it, or a partition such as `year=2020`."""
    name = os.path.basename(path)
    return bool(PART_NAME.match(name)) or name.startswith("_") or ("=" in name and os.path.isdir(path))

"""Files that are read along with the one that the user names."""

import os

from gdmpi.io.compression import SUFFIXES, split_suffix


def vertex_files(path: str) -> list[str]:
    """The names that the vertex list of a Graphalytics `.e` file can have. None need exist."""
    stem = split_suffix(path)[0]
    if not stem.endswith((".e", ".E")):
        return []
    return [f"{stem[:-1]}{letter}{suffix}" for letter in "vV" for suffix in ("", *SUFFIXES)]


def webgraph_files(path: str) -> list[str]:
    """The lists and the properties of a WebGraph graph, if this could be either. Neither need exist."""
    stem, suffix = os.path.splitext(split_suffix(path)[0])
    if suffix == ".graph":
        return [path, f"{stem}.properties"]
    return [f"{stem}.graph", path] if suffix == ".properties" else []

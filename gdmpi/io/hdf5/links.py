"""Finding things in an HDF5 file, through its links within it and to other files."""

import posixpath
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gdmpi.errors import InputError
from gdmpi.io.hdf5.reader import Hdf5File


class Item(NamedTuple):
    path: str  # through any links; h5py's own `name` is the one in the linked file
    found: Any  # a dataset, a group, or None behind a broken link


def is_group(found: Any) -> bool:
    return hasattr(found, "keys")


def walk(file: Hdf5File, is_closed: Callable[[Item], bool]) -> Iterator[Item]:
    """Everything once, also behind links, but not inside groups that are closed."""
    seen, waiting = set(), [Item("/", file.handle["/"])]
    while waiting:
        path, found = item = waiting.pop()
        if found is not None and found in seen:
            continue
        seen.add(found)
        yield item
        if is_group(found) and not is_closed(item):
            names = sorted((name for name in found if isinstance(name, str)), reverse=True)
            waiting += [Item(posixpath.join(path, name), _follow(file, found, name)) for name in names]


def _follow(file: Hdf5File, group: Any, name: str) -> Any:
    import h5py

    link = group.get(name, getlink=True)
    if isinstance(link, h5py.HardLink):
        return group[name]
    # Through a Python file object, HDF5 would open this file again in place of the linked one.
    if isinstance(link, h5py.ExternalLink) and file.handle.driver == "fileobj":
        raise InputError(
            f"{file.path}: it links to other files, and this process has it open; close it first"
        )
    try:
        return group.get(name)
    except RuntimeError:  # Links that go round in a circle.
        return None


def broken_link(file: Hdf5File, path: str) -> str:
    link = file.handle.get(path, getlink=True)
    target = f"{link.path!r} in {link.filename!r}" if hasattr(link, "filename") else repr(link.path)
    return f"{path!r} is a link to {target}, which cannot be opened"


def look_up(file: Hdf5File, wanted: str) -> Item | None:
    item = Item("/", file.handle["/"])
    for name in (name for name in wanted.split("/") if name not in ("", ".")):
        if not is_group(item.found) or item.found.get(name, getlink=True) is None:
            return None
        item = Item(posixpath.join(item.path, name), _follow(file, item.found, name))
        if item.found is None:
            raise InputError(f"{file.path}: {broken_link(file, item.path)}; put that file beside this one")
    return item

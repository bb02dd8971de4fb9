"""Whether all of a dataset can be read. HDF5 gives fill values for what is missing, and no error."""

import contextlib
import importlib
import math
import os
from typing import Any

# Virtual datasets that name each other would never end.
_DEEPEST_NESTING = 8
_REMEMBERED_CHUNKS = 1 << 13


class Unreadable(Exception):
    """Holds the cause and the cure, to follow the dataset's name."""


def require_complete(dataset: Any, depth: int = 0) -> None:
    from h5py import h5d

    if not dataset.size:
        return
    # HDF5 2.0 crashes at exit if a virtual dataset's settings are still open. h5py keeps them with the
    # dataset once `is_virtual`, `chunks` or the like is read, and an error's traceback keeps the dataset.
    with contextlib.closing(dataset.id.get_create_plist()) as settings:
        if settings.get_layout() == h5d.VIRTUAL:
            _require_sources(dataset, depth)
        elif dataset.external:
            _require_raw_files(dataset)
        elif not _is_filled(dataset):
            raise Unreadable(
                "was never filled, or only in part: the file is damaged or incomplete; write it again"
            )
        _require_filters(settings)


def _is_filled(dataset: Any) -> bool:
    if dataset.chunks is None:
        return bool(dataset.id.get_storage_size())
    chunks = math.prod(-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
    return _chunks_written(dataset.id) >= chunks


def _chunks_written(dataset_id: Any) -> int:
    if not hasattr(dataset_id, "chunk_iter"):  # h5py was built on HDF5 before 1.10.10, or 1.12.0 to 1.12.2
        return dataset_id.get_num_chunks()
    count = 0
    recent: set[tuple[int, ...]] = set()

    def visit(chunk: Any) -> None:
        # A damaged index can list a chunk twice.
        nonlocal count
        if chunk.chunk_offset not in recent:
            count += 1
        if len(recent) == _REMEMBERED_CHUNKS:
            recent.clear()
        recent.add(chunk.chunk_offset)

    dataset_id.chunk_iter(visit)
    return count


def _require_filters(settings: Any) -> None:
    from h5py import h5z

    for code, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if h5z.filter_avail(code):
            continue
        try:
            importlib.import_module("hdf5plugin")
            cure = "install it in HDF5_PLUGIN_PATH, or write the file with gzip"
        except ImportError:
            cure = "pip install hdf5plugin adds the common ones"
        if not h5z.filter_avail(code):
            title = name.decode(errors="replace").split(";")[0][:40]
            raise Unreadable(
                f"is compressed with the HDF5 filter {code} {title!r}, which is not installed; {cure}"
            )


def _require_raw_files(dataset: Any) -> None:
    left = dataset.size * dataset.dtype.itemsize
    prefix = os.fsdecode(dataset.id.get_access_plist().get_efile_prefix())
    for name, offset, size in dataset.external:
        path, size = os.path.join(prefix, name), min(size, left)
        if size and not (os.path.isfile(path) and os.path.getsize(path) >= offset + size):
            raise Unreadable(f"keeps its data in {name!r}, which is missing or cut short; copy that file too")
        left -= size


def _require_sources(dataset: Any, depth: int) -> None:
    import h5py

    if dataset.file.driver == "fileobj":
        raise Unreadable("is virtual, and this process has the file open; close it first")
    sources = h5py.Dataset(dataset.id).virtual_sources()  # This object, and its settings, go at once.
    if depth > _DEEPEST_NESTING or any(_is_unlimited(source.vspace) for source in sources):
        raise Unreadable("is virtual, and has no fixed list of parts to check; copy it to a plain dataset")
    if _points_covered([source.vspace for source in sources]) < dataset.size:
        raise Unreadable("is virtual, and some of it is mapped to no file; map every row, or make it shorter")
    for source in sources:
        where = f"{source.dset_name!r} in {source.file_name!r}"
        with contextlib.ExitStack() as stack:
            file = dataset.file
            if source.file_name != ".":
                file = _open_source(file.filename, source.file_name.replace("%%", "%"), stack)
            part = file and file.get(source.dset_name)
            if not isinstance(part, h5py.Dataset):
                raise Unreadable(
                    f"is virtual, and its part {where} is missing; put that file beside this one"
                )
            if not _holds(part, source):
                raise Unreadable(f"is virtual, and its part {where} is too short; write that again")
            try:
                require_complete(part, depth + 1)
            except Unreadable as problem:
                raise Unreadable(f"is virtual, and its part {where} {problem}") from None


def _open_source(parent: str, name: str, stack: contextlib.ExitStack) -> Any:
    """The file that HDF5 itself would find, or None."""
    import h5py

    folder = os.path.dirname(os.path.abspath(parent))
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", folder).split(os.pathsep)
    folders = [*filter(None, prefixes), folder, "", os.path.dirname(os.path.realpath(parent))]
    paths = [
        os.path.join(place, os.path.basename(name) if os.path.isabs(name) else name) for place in folders
    ]
    for path in [name, *paths] if os.path.isabs(name) else paths:
        with contextlib.suppress(OSError):
            return stack.enter_context(h5py.File(path, "r", locking=False))
    return None


def _is_unlimited(space: Any) -> bool:
    from h5py import h5s

    if space.get_select_type() != h5s.SEL_HYPERSLABS or not space.is_regular_hyperslab():
        return False
    _, _, counts, blocks = space.get_regular_hyperslab()
    return h5s.UNLIMITED in (*counts, *blocks)


def _points_covered(spaces: list[Any]) -> int:
    from h5py import h5s

    slabs = [space for space in spaces if space.get_select_type() == h5s.SEL_HYPERSLABS]
    union = slabs[0].copy() if slabs else None
    for space in slabs[1:]:
        union.modify_select(space, h5s.SELECT_OR)  # type: ignore[union-attr]
    return max((space.get_select_npoints() for space in filter(None, [*spaces, union])), default=0)


def _holds(part: Any, source: Any) -> bool:
    from h5py import h5s

    if source.src_space.get_select_type() == h5s.SEL_ALL:
        return part.size == source.vspace.get_select_npoints()
    last = source.src_space.get_select_bounds()[1]
    return len(last) == part.ndim and all(index < size for index, size in zip(last, part.shape, strict=True))

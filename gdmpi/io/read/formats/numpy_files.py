"""NumPy's .npy and .npz files, the latter also as SciPy saves a sparse matrix. Nothing is unpickled."""

import contextlib
import math
import struct
import tokenize
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import GdmpiError, InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.compression import STREAM_ERRORS
from gdmpi.io.read.edges import shown
from gdmpi.io.read.format import COLUMN_OPTIONS, Format, Probe
from gdmpi.io.read.stored_arrays import Beside, is_edge_table, read_edge_array
from gdmpi.io.read.stored_matrices import MATRIX_ARRAYS, is_sparse_matrix, read_sparse_matrix
from gdmpi.io.read.stores import Store
from gdmpi.io.read.zip_members import PackedBytes, PlainBytes, require_checksum, stored_bytes
from gdmpi.parallel.comm import Comm

_DAMAGE = (
    *STREAM_ERRORS,
    ValueError,
    TypeError,
    SyntaxError,
    RuntimeError,
    struct.error,
    zipfile.BadZipFile,
    tokenize.TokenError,
)


class _StoredArray:
    """An .npy stream, sliced along its first axis or as `[:, columns]` without reading the rest."""

    def __init__(self, name: str, stream: IO[bytes], content: PlainBytes | PackedBytes, size: int) -> None:
        """`stream` is the same `content`, from which the header is read now."""
        self.content = content
        old = np.lib.format.read_magic(stream) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        self.shape, self._by_columns, self.dtype = read_header(stream)
        self._start = stream.tell()
        self._name = name
        if not self.dtype.hasobject and (
            min(self.shape, default=0) < 0 or self._start + math.prod(self.shape) * self.dtype.itemsize > size
        ):
            raise EOFError(f"an array of shape {self.shape} is cut short")

    def __getitem__(self, index: Any) -> Array:
        if self.dtype.hasobject:
            raise InputError(f"{self._name}: the array holds pickled objects; save it as integers or text")
        if len(self.shape) < 2:
            start, stop, _ = index.indices(math.prod(self.shape))
            return self._items(0, start, stop - start)
        axis, part = (1, index[1]) if isinstance(index, tuple) else (0, index)
        start, stop, _ = part.indices(self.shape[axis])
        across = self.shape[1 - axis]
        if self._by_columns == bool(axis):
            block = self._items(0, start * across, (stop - start) * across).reshape(stop - start, across)
        else:
            lanes = [
                self._items(lane, lane * self.shape[axis] + start, stop - start) for lane in range(across)
            ]
            block = np.stack(lanes, axis=1)
        return block.T if axis else block

    def _items(self, lane: int, first: int, count: int) -> Array:
        size = self.dtype.itemsize
        return np.frombuffer(
            self.content.read(self._start + first * size, count * size, lane), self.dtype, count
        )


def read_npy(probe: Probe) -> BlockGraph:
    comm, input, options = probe.comm, probe.input, probe.options
    part, store = input.parts[0], Store(comm, input.name, {}, partial(_reading, comm, input.name))
    with contextlib.ExitStack() as stack:
        with store.reading():
            file = stack.enter_context(part.opened())
            array = _StoredArray(input.name, file, PlainBytes(file), part.size)
        return read_edge_array(store, array, options)


def read_npz(probe: Probe) -> BlockGraph:
    comm, input, options = probe.comm, probe.input, probe.options
    arrays: dict[str, _StoredArray] = {}
    store, path = Store(comm, input.name, arrays, partial(_reading, comm, input.name)), input.parts[0].path
    with contextlib.ExitStack() as stack:
        with store.reading(), zipfile.ZipFile(path) as archive:
            file = stack.enter_context(open(path, "rb"))
            members = {
                m.filename.removesuffix(".npy"): m for m in archive.infolist() if m.filename.endswith(".npy")
            }
            for name, member in members.items():
                with archive.open(member) as stream:
                    packed = member.compress_type != zipfile.ZIP_STORED
                    content = PackedBytes(path, member, stack) if packed else stored_bytes(file, member)
                    arrays[name] = _StoredArray(input.name, stream, content, member.file_size)
            shape = arrays["shape"][:3] if "shape" in arrays else None
            kind = arrays["format"][:1].astype(str).tolist() if "format" in arrays else []

        def store_of(names: Iterable[str]) -> Store:
            """A compressed member is checked as it is inflated, and a stored one here."""
            used = {name: arrays[name].content for name in names if name in arrays}
            for name, content in used.items():
                if isinstance(content, PlainBytes):
                    require_checksum(store, content, members[name])
            return store._replace(sequential=any(isinstance(one, PackedBytes) for one in used.values()))

        if not arrays:
            raise InputError(
                f"{input.name}: this is a zip archive or a workbook; unpack it, or save the edges as CSV"
            )
        if options.dataset is None and kind in (["bsr"], ["dia"]):
            raise InputError(
                f"{input.name}: the matrix is in {kind[0].upper()} form; save matrix.tocsr() instead"
            )
        if options.dataset is None and is_sparse_matrix(arrays):
            return read_sparse_matrix(store_of(MATRIX_ARRAYS), shape, options, by_columns=kind == ["csc"])
        tables = [name for name, array in arrays.items() if is_edge_table(array)]
        chosen = options.dataset or (tables[0] if len(tables) == 1 else None)
        if chosen is None or chosen not in arrays:
            raise InputError(
                f"{input.name}: choose the array of edges with --dataset; "
                f"the file has {', '.join(map(shown, list(arrays)[:20]))}"
            )
        weights = [name for name in ("weights", "weight") if name in arrays][:1]
        beside = Beside(weights[0], arrays[weights[0]]) if weights else None
        used = [chosen, *weights] if options.weighted else [chosen]
        graph = read_edge_array(store_of(used), arrays[chosen], options, beside)
    graph.reading = replace(graph.reading, dataset=chosen)
    return graph


@contextlib.contextmanager
def _reading(comm: Comm, name: str) -> Iterator[None]:
    with comm.agreeing():
        try:
            yield
        except GdmpiError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{name}: the file is damaged or truncated ({shown(str(error))}); copy it again"
            ) from None


NPY = Format(
    ("npy",),
    "NumPy array",
    lambda probe: probe.start.startswith(b"\x93NUMPY"),
    read_npy,
    COLUMN_OPTIONS,
    binary=True,
    random_access=True,
)
NPZ = Format(
    ("npz",),
    "NumPy archive",
    lambda probe: probe.start.startswith((b"PK\x03\x04", b"PK\x05\x06")),
    read_npz,
    (*COLUMN_OPTIONS, "dataset"),
    binary=True,
    random_access=True,
)

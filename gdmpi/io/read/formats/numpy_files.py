"""NumPy's .npy and .npz files, the latter also as SciPy saves a sparse matrix. Nothing is unpickled."""

import contextlib
import math
import tokenize
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import GdmpiError, InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.compression import STREAM_ERRORS
from gdmpi.io.read.edges import shown
from gdmpi.io.read.format import COLUMN_OPTIONS, Format, Probe
from gdmpi.io.read.stored_arrays import (
    Store,
    is_edge_table,
    is_sparse_matrix,
    read_edge_table,
    read_sparse_matrix,
)
from gdmpi.parallel.comm import Comm

_DAMAGE = (
    *STREAM_ERRORS,
    ValueError,
    TypeError,
    SyntaxError,
    RuntimeError,
    zipfile.BadZipFile,
    tokenize.TokenError,
)


class _StoredArray:
    """An .npy stream, sliced along its first axis or as `[:, columns]` without reading the rest."""

    def __init__(self, name: str, open_stream: Callable[[], IO[bytes]], size: int) -> None:
        self._open_stream = open_stream
        self._streams: dict[int, IO[bytes]] = {}
        stream = self._stream(0)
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

    def _stream(self, lane: int) -> IO[bytes]:
        # A compressed member seeks forwards cheaply, so the first few columns each keep a stream.
        lane = min(lane, 3)
        if lane not in self._streams:
            self._streams[lane] = self._open_stream()
        return self._streams[lane]

    def _items(self, lane: int, first: int, count: int) -> Array:
        stream = self._stream(lane)
        stream.seek(self._start + first * self.dtype.itemsize)
        return np.frombuffer(stream.read(count * self.dtype.itemsize), self.dtype, count)


def read_npy(probe: Probe) -> BlockGraph:
    comm, input, options = probe.comm, probe.input, probe.options
    part, store = input.parts[0], Store(comm, input.name, {}, partial(_reading, comm, input.name))
    with contextlib.ExitStack() as stack:
        with store.reading():
            table = _StoredArray(input.name, lambda: stack.enter_context(part.opened()), part.size)
        return read_edge_table(store, table, options)


def read_npz(probe: Probe) -> BlockGraph:
    comm, input, options = probe.comm, probe.input, probe.options
    arrays: dict[str, _StoredArray] = {}
    store = Store(comm, input.name, arrays, partial(_reading, comm, input.name))
    with contextlib.ExitStack() as stack:
        with store.reading():
            archive = stack.enter_context(zipfile.ZipFile(input.parts[0].path))
            for member in archive.infolist():
                if member.filename.endswith(".npy"):
                    stored = _StoredArray(input.name, partial(archive.open, member), member.file_size)
                    arrays[member.filename.removesuffix(".npy")] = stored
            shape = arrays["shape"][:3] if "shape" in arrays else None
            kind = arrays["format"][:1].astype(str).tolist() if "format" in arrays else []
        if not arrays:
            raise InputError(
                f"{input.name}: this is a zip archive or a workbook; unpack it, or save the edges as CSV"
            )
        if options.dataset is None and kind in (["bsr"], ["dia"]):
            raise InputError(
                f"{input.name}: the matrix is in {kind[0].upper()} form; save matrix.tocsr() instead"
            )
        if options.dataset is None and is_sparse_matrix(arrays):
            return read_sparse_matrix(store, shape, options)
        tables = [name for name, array in arrays.items() if is_edge_table(array)]
        chosen = options.dataset or (tables[0] if len(tables) == 1 else None)
        if chosen is None or chosen not in arrays:
            raise InputError(
                f"{input.name}: choose the array of edges with --dataset; "
                f"the file has {', '.join(map(shown, list(arrays)[:20]))}"
            )
        return read_edge_table(store, arrays[chosen], options, arrays.get("weights", arrays.get("weight")))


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

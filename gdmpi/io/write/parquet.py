"""Writing Parquet. Each rank turns its rows into Arrow's bytes, and rank 0 writes them."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.io.columns import Column, Labels, cells, rows_of, slices
from gdmpi.io.write.output import PIECE_ROWS, funnel, written_by_root
from gdmpi.parallel.comm import Comm


@contextlib.contextmanager
def parquet_writer(
    comm: Comm, path: str, header: Sequence[str], label_type: str | None
) -> Iterator[Callable[[Sequence[Column]], None]]:
    """As `table_writer`."""

    @contextlib.contextmanager
    def open_draft(draft: Path) -> Iterator[_Draft]:
        with open(draft, "wb") as file, contextlib.closing(_Draft(file, header)) as opened:
            yield opened

    def append(columns: Sequence[Column]) -> None:
        # A table that ends with no rows still needs its types.
        pieces = slices(list(columns), PIECE_ROWS) or [[rows_of(column, slice(0)) for column in columns]]
        packed = (_packed(header, piece, label_type) for piece in pieces)
        funnel(comm, path, packed, lambda arrived: draft.add(arrived))

    with written_by_root(comm, path, open_draft) as draft:
        yield append


class _Draft:
    """The first rows decide the types, since an empty block may have been made without regard to them."""

    def __init__(self, file: IO[bytes], header: Sequence[str]) -> None:
        import pyarrow

        self._file, self._schema = file, pyarrow.schema([(name, pyarrow.null()) for name in header])
        self._writer: Any = None

    def add(self, packed: Array) -> None:
        import pyarrow

        stream = pyarrow.BufferReader(pyarrow.py_buffer(packed))
        filled: list[Any] = []
        while stream.tell() < len(packed):
            table = pyarrow.ipc.open_stream(stream).read_all()
            if self._writer is None and not filled:
                self._schema = table.schema
            if len(table):
                filled.append(table.cast(self._schema))
        if filled:
            self._started().write_table(pyarrow.concat_tables(filled))

    def close(self) -> None:
        self._started().close()

    def _started(self) -> Any:
        import pyarrow.parquet

        self._writer = self._writer or pyarrow.parquet.ParquetWriter(self._file, self._schema)
        return self._writer


def _packed(header: Sequence[str], columns: list[Column], label_type: str | None) -> Array:
    import pyarrow

    table = pyarrow.table([_arrow_column(column, label_type) for column in columns], names=list(header))
    sink = pyarrow.BufferOutputStream()
    with pyarrow.ipc.new_stream(sink, table.schema) as stream:
        stream.write_table(table)
    return np.frombuffer(sink.getvalue(), np.uint8)


def _arrow_column(column: Column, label_type: str | None) -> Any:
    import pyarrow

    values, empty = cells(column)
    # Hops are 32 or 64 bits wide by how they were found, which a file should not show.
    wide = {"O": pyarrow.string(), "i": pyarrow.int64()}.get(values.dtype.kind)
    array = pyarrow.array(values, wide, mask=empty)
    if isinstance(column, Labels) and label_type is not None:
        return array.cast(pyarrow.type_for_alias(label_type))
    return array

"""Writing a matrix of distances as it is found, so that it may be larger than memory.

It comes in bands of rows, which rank 0 holds. Making a band is collective, and so is everything here.
"""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array, Distance, widened, with_gaps
from gdmpi.errors import ResourceError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.columns import Labels
from gdmpi.io.compression import split_suffix
from gdmpi.io.hdf5 import provenance, write_hdf5
from gdmpi.io.hdf5.writer import Streamed
from gdmpi.io.write.names import output_kind
from gdmpi.io.write.output import check_output, write_errors, written_by_root
from gdmpi.io.write.tables import table_writer
from gdmpi.parallel.comm import Comm

MATRIX = "gdmpi-matrix"
COLUMNS = ("source", "target", "distance")
# 32 MiB of distances. Rank 0 holds a few copies of a band at once.
BAND_ENTRIES = 1 << 22
# A pair takes several times more room as a row of a table than in a band.
_TABLE_ROWS = 1 << 18


class MatrixHead(NamedTuple):
    """All but the distances. It is the same on every rank."""

    sources: Array  # labels
    targets: Array
    attributes: dict[str, Any]

    @classmethod
    def of(cls, graph: BlockGraph, sources: Array, targets: Array, within: Distance | None) -> "MatrixHead":
        attributes = {
            **provenance(graph, 0, {}),
            "source": graph.source or "",
            "within": within,
            "whole_numbers": graph.distance_type.kind == "i",
            "label_type": graph.label_type,
        }
        return cls(graph.labels_of(sources), graph.labels_of(targets), attributes)

    @property
    def kind(self) -> np.dtype[Any]:
        """That of the distances in a table."""
        return np.dtype(np.int64 if self.attributes.get("whole_numbers") else np.float64)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sources), len(self.targets)

    def columns(self, first: int, distances: Array) -> list[Any]:
        """The table's rows for a run of pairs, counted row by row."""
        rows, columns = np.divmod(np.arange(first, first + len(distances)), len(self.targets))
        lengths = with_gaps(distances).astype(self.kind, copy=False)
        return [Labels(self.sources, rows), Labels(self.targets, columns), lengths]


def matrix_kind(path: str) -> str:
    return output_kind(path, "text", "parquet", "npy", "hdf5")


def write_matrix(comm: Comm, path: str, head: MatrixHead, bands: Iterator[Array], is_turned: bool) -> None:
    """The bands hold `unreached` for no path. If `is_turned`, their rows are the matrix's columns."""
    kind = matrix_kind(path)
    check_output(comm, path, [source] if (source := head.attributes.get("source")) else [])
    _require_disk(comm, path, head, is_turned)
    with contextlib.ExitStack() as stack:
        if is_turned:
            bands = stack.enter_context(contextlib.closing(_upright(comm, path, head, bands)))
        floats = (with_gaps(band, np.inf) for band in bands)
        if kind == "hdf5":
            own = slice(None if comm.rank == 0 else 0)
            labels = {"sources": head.sources[own], "targets": head.targets[own]}
            write_hdf5(comm, path, MATRIX, labels, head.attributes, Streamed("distance", head.shape, floats))
        elif kind == "npy":
            _write_npy(comm, path, head.shape, floats)
        else:
            _write_table(comm, path, head, bands)


def _require_disk(comm: Comm, path: str, head: MatrixHead, is_turned: bool) -> None:
    (height, width), kind = head.shape, matrix_kind(path)
    if kind in ("hdf5", "npy"):
        needed = 8 * height * width
    elif kind == "parquet" or split_suffix(path)[1]:
        needed = height * width  # Only a guess: a distance seldom packs into less than a byte.
    else:
        sources, targets = (sum(map(len, map(str, side.tolist()))) for side in (head.sources, head.targets))
        needed = sources * width + targets * height + len(",,\n") * height * width
    needed += is_turned * 8 * height * width
    with comm.agreeing(), write_errors(path):
        if comm.rank == 0 and needed > (free := shutil.disk_usage(_folder(path)).free):
            raise ResourceError(
                f"cannot write {path}: {height:,} by {width:,} distances need at least "
                f"{needed / 2**30:,.1f} GiB, and its disk has {free / 2**30:,.1f} GiB free; "
                "use another disk, or fewer sources or targets"
            )


def _folder(path: str) -> str:
    return os.path.dirname(os.path.realpath(path))


def _upright(
    comm: Comm, path: str, head: MatrixHead, turned: Iterator[Array]
) -> Generator[Array, None, None]:
    """Bands of rows from bands of columns, which wait in a nameless file beside the output if need be."""
    (height, width), kind, widths = head.shape, head.kind, []
    with tempfile.SpooledTemporaryFile(8 * BAND_ENTRIES, dir=_folder(path)) as spool:
        for band in turned:
            with comm.agreeing(), write_errors(path):
                spool.write(np.ascontiguousarray(widened(band, kind).T).reshape(-1).data)
            widths.append(len(band))
        for top in range(0, height, step := max(BAND_ENTRIES // width, 1)):
            with comm.agreeing(), write_errors(path):
                rows, left = np.empty((min(step, height - top) if comm.rank == 0 else 0, width), kind), 0
                for count in filter(None, widths):
                    spool.seek((left * height + top * count) * kind.itemsize)
                    tile = np.frombuffer(spool.read(len(rows) * count * kind.itemsize), kind)
                    rows[:, left : left + count], left = tile.reshape(-1, count), left + count
            yield rows


def _write_npy(comm: Comm, path: str, shape: tuple[int, int], bands: Iterator[Array]) -> None:
    header = {"descr": np.dtype(float).str, "fortran_order": False, "shape": shape}
    with written_by_root(comm, path, lambda draft: open(draft, "wb")) as file:
        if file:  # It stays in the file's buffer, so it cannot fail.
            np.lib.format.write_array_header_1_0(file, header)
        for band in bands:
            with comm.agreeing(), write_errors(path):
                if file:
                    file.write(band.data)


def _write_table(comm: Comm, path: str, head: MatrixHead, bands: Iterator[Array]) -> None:
    with table_writer(comm, path, COLUMNS, head.attributes.get("label_type")) as write:
        done = 0
        for band in bands:
            for start in range(0, comm.max(band.size), _TABLE_ROWS):
                write(head.columns(done + start, band.reshape(-1)[start : start + _TABLE_ROWS]))
            done += band.size

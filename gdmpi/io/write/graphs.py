"""Writing graphs and tables."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain, filterfalse, islice
from pathlib import Path
from typing import IO

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.compression import compressing, split_suffix
from gdmpi.io.hdf5 import provenance, write_hdf5
from gdmpi.io.spelling import (
    BANNER,
    MISSING,
    ODD_SPACE,
    STRAY_WORDS,
    TEXT_LABELS,
    csv_field,
    format_rows,
    list_field,
)
from gdmpi.io.write.names import graph_separator
from gdmpi.io.write.output import funnel, written_by_root
from gdmpi.parallel.comm import Comm

_PIECE_ROWS = 1 << 17
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?(\s+#.*)?", re.DOTALL)


def write_graph(graph: BlockGraph, path: str | os.PathLike[str]) -> None:
    """Write gdmpi's HDF5 or an edge list, by the extension. Collective."""
    path = os.fspath(path)
    if (separator := graph_separator(path)) is None:
        _write_graph_file(graph, path)
    else:
        _write_edge_list(graph, path, separator)


def write_table(
    comm: Comm, path: str, header: Sequence[str], columns: Sequence[Array], separator: str = ","
) -> None:
    """Write every rank's block of rows, in rank order, compressed by the extension. Collective."""

    def pieces() -> Iterator[list[Array]]:
        for start in range(0, len(columns[0]), _PIECE_ROWS):
            yield [_spelled(column[start : start + _PIECE_ROWS], separator) for column in columns]

    _write_text(comm, path, separator.join(header), pieces(), separator)


class _GlobalNeighbors:
    """The rows' entries as vertex numbers, made a slice at a time."""

    def __init__(self, graph: BlockGraph) -> None:
        self._slots = graph.neighbors[: graph.offsets[-1]]
        self._vertices = graph.slot_vertices().view(np.int32)
        self.shape, self.dtype = self._slots.shape, self._vertices.dtype

    def __getitem__(self, entries: slice) -> Array:
        return self._vertices[self._slots[entries]]


def _write_graph_file(graph: BlockGraph, path: str) -> None:
    comm = graph.comm
    offsets = graph.offsets + comm.starts(graph.offsets[-1])[comm.rank]
    datasets = {
        "labels": graph.labels,
        "offsets": offsets[1:] if comm.rank else offsets,
        "neighbors": _GlobalNeighbors(graph),
    }
    if graph.weights is not None:
        datasets["weights"] = graph.weights
    write_hdf5(comm, path, "gdmpi-graph", datasets, provenance(graph, 0, {"weighted": graph.weighted}))


def _write_edge_list(graph: BlockGraph, path: str, separator: str) -> None:
    comm, text = graph.comm, graph.labels.dtype.hasobject
    if separator == " ":
        heading = f"{BANNER}: {graph.vertices} vertices, {graph.edges} edges"
        if graph.directed:
            heading += ", directed"
        if text:
            heading += f", {TEXT_LABELS}"
    else:
        heading = separator.join(["source", "target", "weight"] if graph.weighted else ["source", "target"])
        if text and (_passes_for_numbers(graph) or comm.any(any(map(ODD_SPACE.search, graph.labels)))):
            heading = f"{BANNER}: {TEXT_LABELS}\n{heading}"
    labels = graph.halo.extend(_spelled(graph.labels, separator))
    _write_text(comm, path, heading, _edge_columns(graph, labels), separator)


def _passes_for_numbers(graph: BlockGraph) -> bool:
    """Whether a reader would take the text labels for integers, with gaps or a stray line among them."""
    words = graph.comm.sum(len(list(islice(filterfalse(_looks_numeric, graph.labels), STRAY_WORDS + 1))))
    return words <= STRAY_WORDS and words < graph.vertices


def _looks_numeric(label: str) -> bool:
    return bool(_NUMBER.fullmatch(label)) or label.lower() in MISSING


def _edge_columns(graph: BlockGraph, labels: Array) -> Iterator[list[Array]]:
    """Each arc, or each edge from its lower end. A vertex with no edges is written as a loop."""
    vertices, arriving = graph.slot_vertices(), graph.facing(backward=True).offsets
    # Rows and entries both count towards a piece, so that neither hubs nor isolated vertices swell it.
    places = graph.offsets + np.arange(graph.owned + 1)
    for start in range(0, places[-1], _PIECE_ROWS):
        place = np.arange(start, min(start + _PIECE_ROWS, places[-1]))
        rows = np.searchsorted(places, place, side="right") - 1
        entries = place - rows
        is_entry = entries < graph.offsets[rows + 1]
        heads = np.where(is_entry, graph.neighbors[entries], rows)
        alone = (graph.offsets[rows] == graph.offsets[rows + 1]) & (arriving[rows] == arriving[rows + 1])
        kept = alone | (is_entry if graph.directed else vertices[heads] > vertices[rows])
        columns = [labels[rows[kept]], labels[heads[kept]]]
        if graph.weights is not None:
            weights = np.zeros(len(rows), graph.weights.dtype)
            weights[is_entry] = graph.weights[entries[is_entry]]
            columns.append(weights[kept])
        yield columns


def _spelled(column: Array, separator: str) -> Array:
    if column.dtype.kind not in "OU":
        return column
    return np.fromiter(map(list_field if separator == " " else csv_field, column), object, len(column))


def _write_text(comm: Comm, path: str, heading: str, pieces: Iterator[list[Array]], separator: str) -> None:
    @contextlib.contextmanager
    def open_draft(draft: Path) -> Iterator[IO[bytes]]:
        with open(draft, "wb") as file:
            compression = split_suffix(path)[1]
            with compressing(file, compression) if compression else contextlib.nullcontext(file) as stream:
                yield stream

    top = [np.frombuffer(f"{heading}\n".encode(), np.uint8)] if comm.rank == 0 else []
    lines = chain(top, (format_rows(columns, separator) for columns in pieces if len(columns[0])))
    with written_by_root(comm, path, open_draft) as stream:
        funnel(comm, path, lines, lambda piece: stream.write(piece.data))

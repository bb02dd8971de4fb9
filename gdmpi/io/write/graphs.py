"""Writing graphs."""

import os
import re
from collections.abc import Iterator
from itertools import filterfalse, islice

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.hdf5 import provenance, write_hdf5
from gdmpi.io.saved.extras import coordinate_datasets, extra_attributes
from gdmpi.io.spelling import (
    BANNER,
    MISSING,
    ODD_SPACE,
    STRAY_WORDS,
    TEXT_LABELS,
    format_rows,
    spelled,
)
from gdmpi.io.write.names import graph_kind, separator_of
from gdmpi.io.write.output import PIECE_ROWS, text_writer

_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?(\s+#.*)?", re.DOTALL)


def write_graph(graph: BlockGraph, path: str | os.PathLike[str]) -> None:
    """Write gdmpi's HDF5 or an edge list, by the extension. Collective."""
    path = os.fspath(path)
    if graph_kind(path) == "hdf5":
        _write_graph_file(graph, path)
    else:
        _write_edge_list(graph, path, separator_of(path, " "))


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
    attributes = provenance(graph, 0, {"weighted": graph.weighted})
    attributes |= extra_attributes(graph.coordinates, graph.label_type)
    write_hdf5(comm, path, "gdmpi-graph", datasets | coordinate_datasets(graph.coordinates), attributes)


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
    labels = graph.halo.extend(spelled(graph.labels, separator))
    with text_writer(comm, path, f"{heading}\n") as write:
        write(format_rows(columns, separator) for columns in _edge_columns(graph, labels) if len(columns[0]))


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
    for start in range(0, places[-1], PIECE_ROWS):
        place = np.arange(start, min(start + PIECE_ROWS, places[-1]))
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

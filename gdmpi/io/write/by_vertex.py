"""Saving a result that has a few numbers for each vertex, as a table or as HDF5."""

from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.hdf5 import provenance, write_hdf5
from gdmpi.io.saved.by_vertex import map_datasets
from gdmpi.io.write.graphs import write_table
from gdmpi.io.write.names import clusters_separator
from gdmpi.io.write.output import check_output
from gdmpi.parallel.comm import Comm


class _WithGaps:
    """A column whose negative entries are left out. Its text is made a slice at a time."""

    def __init__(self, values: Array, gap: str) -> None:
        self._values, self._gap = values, gap

    def __getitem__(self, rows: slice) -> Array:
        values = self._values[rows]
        if (values >= 0).all():
            return values
        return np.array([self._gap if value < 0 else str(value) for value in values.tolist()], object)


def write_by_vertex(
    graph: BlockGraph,
    path: str,
    columns: dict[str, Array],
    file_format: str,
    attributes: dict[str, Any],
    more_datasets: dict[str, Array] | None = None,
    seed: int = 0,
) -> None:
    """The columns hold distances by owned vertex, or -1 where there is none. Collective.

    Only HDF5 takes the other arguments.
    """
    check_output(graph.comm, path, [graph.source] if graph.source else [])
    separator = clusters_separator(path)
    if separator is None:
        attributes = {**provenance(graph, seed, {}), "source": graph.source or "", **attributes}
        datasets = {"labels": graph.labels, **columns, **(more_datasets or {}), **map_datasets(graph)}
        write_hdf5(graph.comm, path, file_format, datasets, attributes)
    else:
        write_vertex_rows(graph.comm, path, graph.labels, columns, separator)


def write_vertex_rows(
    comm: Comm, path: str, labels: Array, columns: dict[str, Array], separator: str
) -> None:
    # Between spaces, an empty field would shift the later ones.
    gap = "NA" if separator == " " else ""
    written: list[Any] = [labels, *(_WithGaps(values, gap) for values in columns.values())]
    write_table(comm, path, ["vertex", *columns], written, separator)

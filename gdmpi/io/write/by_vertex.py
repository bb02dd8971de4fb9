"""Saving a result that has columns for each vertex, in the kind of file that the name asks for."""

from collections.abc import Callable
from typing import Any

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.columns import Column, Labels
from gdmpi.io.hdf5 import provenance, write_hdf5
from gdmpi.io.saved.extras import extra_attributes
from gdmpi.io.saved.vertices import SavedVertices, map_datasets
from gdmpi.io.write.geojson import Line, require_coordinates, write_geojson
from gdmpi.io.write.names import vertex_output_kind
from gdmpi.io.write.output import check_output
from gdmpi.io.write.tables import write_table


def save_by_suffix(
    vertices: BlockGraph | SavedVertices,
    path: str,
    columns: dict[str, Column],
    as_hdf5: Callable[[], None],
    line: Line | None = None,
) -> None:
    """`columns` follow `vertex` in a table or a map, and only a map shows the `line`. Collective."""
    comm = vertices.comm
    with comm.agreeing():
        kind = vertex_output_kind(path)
    check_output(comm, path, [vertices.source] if vertices.source else [])
    columns = {"vertex": Labels(vertices.labels), **columns}
    if kind == "hdf5":
        as_hdf5()
    elif kind == "geojson":
        write_geojson(
            comm, path, vertices.labels, require_coordinates(path, vertices.coordinates), columns, line
        )
    else:
        write_table(comm, path, columns, vertices.label_type)


def write_result_file(
    graph: BlockGraph,
    path: str,
    file_format: str,
    datasets: dict[str, Array],
    attributes: dict[str, Any],
    seed: int = 0,
    options: dict[str, Any] | None = None,
) -> None:
    """HDF5, with the labels, what a map needs, and where the result came from. Collective."""
    origin = {**provenance(graph, seed, options or {}), "source": graph.source or ""}
    origin |= extra_attributes(graph.coordinates, graph.label_type)
    datasets = {"labels": graph.labels, **datasets, **map_datasets(graph)}
    write_hdf5(graph.comm, path, file_format, datasets, origin | attributes)


def write_by_vertex(
    graph: BlockGraph,
    path: str,
    columns: dict[str, Array],
    file_format: str,
    attributes: dict[str, Any],
    more_datasets: dict[str, Array] | None = None,
    seed: int = 0,
    line: Line | None = None,
) -> None:
    """For a result whose columns are numbers, and are also its datasets in HDF5. Collective."""

    def as_hdf5() -> None:
        write_result_file(graph, path, file_format, {**columns, **(more_datasets or {})}, attributes, seed)

    save_by_suffix(graph, path, dict(columns), as_hdf5, line)

"""What all results with an entry for each vertex have in common."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gdmpi.api.arguments import Path, require_same, same_path
from gdmpi.api.drawing import plotted
from gdmpi.api.frames import vertex_frame
from gdmpi.api.nodes import Nodes, own_nodes
from gdmpi.api.parameters import documented
from gdmpi.api.vertex_array import Spread, VertexArray, spread_over
from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.coordinates import Coordinates
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.columns import Column, Labels
from gdmpi.io.coordinates import given_coordinates
from gdmpi.io.saved import SavedVertices
from gdmpi.io.saved.declared import SavedTable, picture_of
from gdmpi.io.saved.rewriting import save_again
from gdmpi.io.saved.vertices import map_edges
from gdmpi.io.vertex_table import VertexTable
from gdmpi.io.write.geojson import geojson_notes
from gdmpi.io.write.names import vertex_output_kind
from gdmpi.io.write.output import check_output
from gdmpi.parallel.comm import Comm
from gdmpi.results import RunFacts


class Origin(NamedTuple):
    """Where a result comes from: a graph that is spread over the ranks, or a file that one process loaded."""

    place: BlockGraph | SavedVertices
    comm: Comm
    nodes: Nodes
    save: Callable[[str], None]
    notes: tuple[str, ...]
    rows: Blocks | None = None  # which rows each rank passed to `from_rows`

    @classmethod
    def computed(
        cls, graph: Any, blocks: BlockGraph, save: Callable[[str], None], notes: Any = ()
    ) -> "Origin":
        """`blocks` are those of the gdmpi.Graph, or of its largest component."""
        return cls(blocks, blocks.comm, graph._nodes, save, (*graph._news, *notes), graph._rows)

    @classmethod
    def loaded(cls, saved: SavedVertices) -> "Origin":
        return cls(saved, Comm(), own_nodes(saved.labels, saved.label_type), partial(save_again, saved), ())


class PerVertex(RunFacts):
    def __init__(self, origin: Origin) -> None:
        self._origin, self._comm = origin, origin.comm
        self.labels = self._spread(origin.nodes.array(origin.place.labels))
        self.notes = origin.notes

    @documented
    def save(self, path: Path, *, coordinates: Any = None) -> None:
        """Write the result to a file. Collective.

        Args:
            path: Gets a row for each vertex if it ends in .csv, .tsv, .txt or .parquet, a point for each
                if it ends in .geojson, and otherwise HDF5, which `gdmpi.load` and `gdmpi plot` read.
        """
        path, place = same_path(self._comm, "save", "path", path), self._origin.place
        with self._comm.agreeing():
            is_map = vertex_output_kind(path) == "geojson"
        if files := self._comm.broadcast([coordinates] if isinstance(coordinates, str | os.PathLike) else []):
            check_output(self._comm, path, files)
        own, place.coordinates = place.coordinates, self._coordinates(coordinates)
        try:
            notes = geojson_notes(self._comm, path, place.coordinates) if is_map else []
            self._origin.save(path)
        finally:
            place.coordinates = own
        for note in notes if self._comm.rank == 0 else ():
            warnings.warn(note, stacklevel=2)

    def to_pandas(self) -> Any:
        """A data frame with a row for each vertex, whole on every rank. Collective."""
        require_same(self._comm, "to_pandas")
        columns = {"vertex": Labels(self._origin.place.labels), **self._columns()}
        return vertex_frame(self._comm, columns, self._origin.nodes)

    @documented
    def plot(self, path: Path | None = None, *, coordinates: Any = None) -> Any:
        """A matplotlib figure on rank 0, and None on the other ranks. Collective.

        Args:
            path: A .png, .svg or .pdf file to save it in.
        """
        require_same(self._comm, "plot", path=path)
        return plotted(self._comm, self._whole(coordinates), path)

    def _coordinates(self, given: Any) -> Coordinates | None:
        """Those that rank 0 was given, or else the graph's own. Collective."""
        place = self._origin.place
        if self._comm.broadcast(given is None):
            return place.coordinates
        return given_coordinates(self._comm, place.labels, given, self._origin.nodes.labels)

    def _whole(self, coordinates: Any = None) -> SavedVertices:
        """Complete on rank 0. Collective."""
        graph, gather, placed = self._origin.place, self._comm.gather, self._coordinates(coordinates)
        if isinstance(graph, SavedVertices):
            return replace(graph, coordinates=placed)
        labels, edges = gather(graph.labels), map_edges(graph)
        return self._gathered(
            source=graph.source or "",
            weighted=graph.weighted,
            labels=labels,
            edges=None if edges is None else gather(edges),
            nodes=self._origin.nodes.array(labels),
            coordinates=None if placed is None else placed._replace(points=gather(placed.points)),
        )

    def _spread(self, values: Array) -> VertexArray:
        return spread_over(Spread(self._comm, self._origin.place.labels, self._origin.rows), values)

    def _columns(self) -> Mapping[str, Column]:
        """This rank's rows of the data frame, after `vertex`."""
        raise NotImplementedError

    def _gathered(self, **common: Any) -> SavedVertices:
        raise NotImplementedError


class TableResult(PerVertex):
    """A result that declares its columns. `gdmpi.load` calls the same constructor, with no graph."""

    def __init__(self, _origin: Origin, _table: VertexTable) -> None:
        super().__init__(_origin)
        self._table = _table

    def _columns(self) -> Mapping[str, Column]:
        return self._table.columns

    def _gathered(self, **common: Any) -> SavedVertices:
        table, gather = self._table, self._comm.gather
        columns: dict[str, Column] = {}
        for name, column in table.columns.items():
            if not isinstance(column, Labels):
                columns[name] = gather(np.asarray(column))
            elif column.positions is None:
                columns[name] = Labels(gather(column.labels))
            else:
                columns[name] = Labels(column.labels, gather(column.positions))
        return SavedTable(
            columns=columns, lists=table.lists, picture=picture_of(columns, table.picture), **common
        )

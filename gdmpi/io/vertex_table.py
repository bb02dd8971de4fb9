"""A result that declares its columns, and so can be saved, loaded, framed and drawn."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.columns import Column
from gdmpi.io.saved.declared import Picture, SavedTable, table_layout
from gdmpi.io.write.by_vertex import save_by_suffix, write_result_file

__all__ = ["Picture", "VertexTable"]


@dataclass
class VertexTable:
    """`columns` hold this rank's vertices. All else is the same on every rank."""

    graph: BlockGraph | SavedTable
    format: str
    columns: dict[str, Column]
    figures: dict[str, Any] = field(default_factory=dict)  # numbers, texts, flags or None
    lists: dict[str, Array] = field(default_factory=dict)  # short arrays
    picture: Picture | None = None  # by default, of the first column of numbers
    seed: int = 0

    def save(self, path: str) -> None:
        """Collective."""
        assert isinstance(self.graph, BlockGraph)
        datasets, attributes = table_layout(self.graph.comm, self.columns, self.lists, self.picture)
        as_hdf5 = partial(
            write_result_file, self.graph, path, self.format, datasets, attributes | self.figures, self.seed
        )
        save_by_suffix(self.graph, path, self.columns, as_hdf5)

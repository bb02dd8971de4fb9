"""A rank's block of an array with an entry for each vertex."""

from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import OptionError
from gdmpi.graph.blocks import Blocks
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.routing import Route


class Spread(NamedTuple):
    comm: Comm
    labels: Array  # of this rank's vertices
    rows: Blocks | None  # which rows each rank passed to `from_rows`


class VertexArray(np.ndarray[Any, Any]):
    """A read-only NumPy array of this rank's vertices, in ascending order of label."""

    _spread: Spread | None = None

    def __array_finalize__(self, original: Any) -> None:
        self._spread = getattr(original, "_spread", None)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        # Reductions give plain numbers, as they do for any other array.
        return array[()] if array.ndim == 0 else super().__array_wrap__(array, context, return_scalar)

    def gather(self) -> Array | None:
        """The whole array on rank 0, and None on the other ranks. Collective."""
        comm = self._attached().comm
        whole = comm.gather(self._in_common_type(comm))
        return whole if comm.rank == 0 else None

    def on_rows(self) -> Array:
        """The values of the rows that this rank passed to `from_rows`. Collective.

        A row outside the largest component, if only that was kept, gets NaN, -1 or False.
        """
        comm, labels, rows = self._attached()
        if rows is None:
            raise OptionError(
                "on_rows needs a graph from gdmpi.from_rows; use gather, or the result's labels"
            )
        if comm.any(self.shape[:1] != labels.shape):
            raise OptionError("on_rows needs a value for each of this rank's vertices, not a selection")
        values, route = self._in_common_type(comm), Route(comm, rows.owners(labels))
        gap = {"f": np.nan, "i": -1, "O": None}.get(values.dtype.kind, values.dtype.type())
        placed = np.full((rows.count, *values.shape[1:]), gap, values.dtype)
        slots = route.send(labels) - rows.first
        placed[slots] = route.send(values)
        return placed

    def _attached(self) -> Spread:
        if self._spread is None:
            raise OptionError("this array has been detached from its graph, so it cannot be gathered")
        return self._spread

    def _in_common_type(self, comm: Comm) -> Array:
        """After astype(str), each rank has a width of its own."""
        return np.array(self, np.result_type(*set(comm.allgather(self.dtype))))


def spread_over(spread: Spread, values: Array) -> VertexArray:
    array = values.view(VertexArray)
    array._spread = spread
    array.flags.writeable = False
    return array

"""A rank's block of an array with an entry for each vertex."""

from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.parallel.comm import Comm


class VertexArray(np.ndarray[Any, Any]):
    """A read-only NumPy array of this rank's vertices, in ascending order of label."""

    _comm: Comm | None = None

    def __array_finalize__(self, original: Any) -> None:
        self._comm = getattr(original, "_comm", None)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        # Reductions give plain numbers, as they do for any other array.
        return array[()] if array.ndim == 0 else super().__array_wrap__(array, context, return_scalar)

    def gather(self) -> Array | None:
        """The whole array on rank 0, and None on the other ranks. Collective."""
        if self._comm is None:
            raise OptionError("this array has been detached from its graph, so it cannot be gathered")
        # After astype(str), each rank has a width of its own.
        common_type = np.result_type(*set(self._comm.allgather(self.dtype)))
        whole = self._comm.gather(np.array(self, common_type))
        return whole if self._comm.rank == 0 else None


def by_vertex(graph: BlockGraph, values: Array) -> VertexArray:
    return spread_over(graph.comm, values)


def spread_over(comm: Comm, values: Array) -> VertexArray:
    array = values.view(VertexArray)
    array._comm = comm
    array.flags.writeable = False
    return array

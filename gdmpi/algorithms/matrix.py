"""The distances from some sources to some targets, a band of searches at a time.

The searches start from the side with fewer vertices, and follow the arcs backward if that is the targets.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from gdmpi import activity
from gdmpi.algorithms.rounding import rounded_up
from gdmpi.arrays import Array, Distance, starts_of, unreached, with_gaps
from gdmpi.engine.lengths import lengths_of
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import require_memory
from gdmpi.io.write.matrices import BAND_ENTRIES, MatrixHead, write_matrix

# Progress and signals wait for a band, so its searches pass about this many vertices on each worker.
_BAND_VISITS = 1 << 30
# Fewer would repay neither a contraction nor the sweep that shows the engine how deep the graph is.
_MANY_SEARCHES = 32


class Matrix:
    """`sources` and `targets` are global numbers, the same on all ranks. Methods are collective."""

    def __init__(self, graph: BlockGraph, sources: Array, targets: Array, within: Distance | None) -> None:
        self._graph, self._within = graph, within
        self._is_turned = len(targets) < len(sources)
        self._starts, self._ends = (targets, sources) if self._is_turned else (sources, targets)
        self.head = MatrixHead.of(graph, sources, targets, within)

    def values(self) -> Array:
        """Floats with inf for no path, whole on every rank."""
        comm, (height, width) = self._graph.comm, self.head.shape
        copies = f", a copy on each of {comm.size} ranks," if comm.size > 1 else ""
        require_memory(comm, f"{height:,} by {width:,} distances{copies}", 8 * height * width * comm.size)
        with comm.agreeing():
            values = np.empty((height, width))
        searched, done = values.T if self._is_turned else values, 0
        for band in self._bands():
            searched[done : done + len(band)] = with_gaps(band, np.inf)
            done += len(band)
        comm.fill_in(values.reshape(-1), starts_of([values.size] + [0] * (comm.size - 1)))
        return values

    def save(self, path: str) -> int:
        """Write as the searches go. Return the number of pairs with a path."""
        connected = 0

        def counting() -> Iterator[Array]:
            nonlocal connected
            for band in self._bands():
                connected += int(np.count_nonzero(band != unreached(band.dtype)))
                yield band

        write_matrix(self._graph.comm, path, self.head, counting(), self._is_turned)
        return self._graph.comm.sum(connected)

    def _bands(self) -> Iterator[Array]:
        """On rank 0, a row for each of the next starts, with `unreached` for no path. Elsewhere, no rows."""
        graph, comm, columns_from = self._graph, self._graph.comm, self._searches()
        distinct, columns = np.unique(self._ends, return_inverse=True)
        slots, cuts = graph.blocks.local(distinct), np.searchsorted(distinct, graph.blocks.starts)
        workers = comm.sum(comm.threads)
        height = min(max(BAND_ENTRIES // len(columns), 1), workers * max(_BAND_VISITS // graph.vertices, 1))
        for done in range(0, len(self._starts), height):
            activity.report("searching", done / len(self._starts))
            starts, rows = np.unique(self._starts[done : done + height], return_inverse=True)
            coming = len(self._starts) - done - len(rows)
            own = columns_from(starts, slots, coming=coming)
            arrived = comm.gather(own.reshape(-1))
            if comm.rank:
                yield np.empty((0, len(columns)), own.dtype)
                continue
            blocks = [part.reshape(len(starts), -1) for part in np.split(arrived, len(starts) * cuts[1:-1])]
            yield np.concatenate(blocks, axis=1).take(columns, axis=1).take(rows, axis=0)

    def _searches(self) -> Callable[..., Array]:
        """`Sweeper.columns`, by way of whole lengths if many searches would gain from those."""
        graph, within, is_turned = self._graph, self._within, self._is_turned
        lengths = lengths_of(graph) if len(self._starts) >= _MANY_SEARCHES else None
        if lengths is None or lengths.graph is graph:
            return partial(sweeper(graph).columns, backward=is_turned, within=within)
        engine, unit = sweeper(lengths.graph), lengths.unit
        # The limit is about the floats that come out, so the search goes a little past it.
        limit = None if within is None else rounded_up(float(within), graph.vertices) / unit

        def columns(starts: Array, slots: Array, coming: int) -> Array:
            table = (
                with_gaps(engine.columns(starts, slots, is_turned, within=limit, coming=coming), np.inf)
                * unit
            )
            return table if within is None else np.where(table <= within, table, np.inf)

        return columns

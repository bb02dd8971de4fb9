"""Searching with SciPy's Dijkstra, for graphs so small that no kernel is worth compiling.

It is slower than a compiled kernel, but needs no compiler, and is far quicker than an interpreted one.
"""

import numpy as np

from gdmpi import jit
from gdmpi.arrays import Array, unreached
from gdmpi.engine.dealing import deal
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import End, Found, Lanes, Pass
from gdmpi.graph.csr import BlockGraph

# Importing SciPy takes as long as an interpreted search takes for this many vertices and edges.
_IMPORT_VISITS = 40_000
_SHARE_OF_INTERPRETED = 1 / 50
# SciPy adds in float64, which holds every whole number up to this.
_EXACT = 2**53
_LANES_AT_ONCE = 256


class InSciPy(Method):
    name = "scipy"
    _has_run = False

    def suits(self, job: Pass) -> bool:
        graph = self.site.graph
        settings = graph.comm.settings
        if max(graph.vertices, graph.edges) > jit.SMALL_EDGES:
            return False
        if settings.get("GDMPI_METHOD") == self.name:
            return True
        # Ranks load the compiler each in its own time, so they all go by rank 0.
        return settings.get("GDMPI_KERNELS", "auto") == "auto" and graph.comm.broadcast(jit.avoids_numba())

    def needs(self, job: Pass) -> dict[str, int]:
        return self.site.whole_needs

    def cost(self, job: Pass) -> Cost:
        graph = self.site.graph
        # The other methods count on threads, which the interpreter runs one at a time.
        visits = (graph.vertices + graph.edges) * self.site.threads * (2 if graph.weighted else 1)
        making = _IMPORT_VISITS / visits
        has_paid = self._has_run or len(job.lanes) + job.coming > making
        return Cost(0 if has_paid else making, len(job.lanes) * _SHARE_OF_INTERPRETED)

    def run(self, job: Pass) -> Found | None:
        copy, self._has_run = self.site.whole, True
        whole = copy.place.graph
        weights = whole.weights
        if weights is not None and weights.dtype.kind == "i" and weights.sum(dtype=float) > _EXACT / 2:
            return None

        def search(lanes: Lanes, backward: bool, watched: Array | None, table: Array) -> list[End]:
            ends: list[End] = []
            for first in range(0, len(lanes), _LANES_AT_ONCE):
                run = slice(first, min(first + _LANES_AT_ONCE, len(lanes)))
                distances = _distances(whole.facing(backward), lanes.part(run))
                is_reached = np.isfinite(distances) if job.within is None else distances <= job.within
                rows = np.where(is_reached & np.isfinite(distances), distances, -1).astype(job.kind)
                ends += zip(rows.max(axis=1).tolist(), rows.argmax(axis=1).tolist(), strict=True)
                rows[rows < 0] = unreached(job.kind)
                table[run] = rows if watched is None else rows[:, watched]
            return ends

        return deal(self.site.graph, copy, job, search)


def _distances(graph: BlockGraph, lanes: Lanes) -> Array:
    with jit.preparing():  # The import stands in for that of the compiler.
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

    arcs = graph.offsets[-1]
    weights = np.ones(arcs) if graph.weights is None else graph.weights[:arcs].astype(float)
    rows = weights, graph.neighbors[:arcs].astype(np.int32), graph.offsets.astype(np.int32)
    matrix = csr_array(rows, (graph.vertices, graph.vertices))
    if (np.diff(lanes.starts) == 1).all():
        return dijkstra(matrix, indices=lanes.slots)
    return np.array([dijkstra(matrix, indices=sources, min_only=True) for sources in lanes.each()])

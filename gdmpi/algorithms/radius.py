"""The radius of the largest component, and a centre.

A sweep from s shows that ecc(v) >= max(d(s, v), ecc(s) - d(s, v)). Sweeps go to the vertex whose bound
is least, and to the vertex farthest from it, until no bound is below the best eccentricity found.
"""

from functools import cache

import numpy as np

from gdmpi.algorithms.components import find_components
from gdmpi.algorithms.rounding import rounded_down, with_slack
from gdmpi.algorithms.watch import Standing, Watch, should_stop
from gdmpi.arrays import Array, Distance, unreached
from gdmpi.engine.relocation import relocate
from gdmpi.engine.search import SHALLOW_DEPTH, highest, sweep
from gdmpi.engine.shallow_sweeps import WIDE_LANES, wide_distances
from gdmpi.graph.csr import BlockGraph
from gdmpi.results import Bounds, RadiusResult

_SWEEPS_BEFORE_WIDE = 16


class _Candidates:
    """The owned vertices that may still beat the best centre so far, with their bounds."""

    def __init__(self, graph: BlockGraph, slots: Array) -> None:
        self.graph, self.slots = graph, slots
        self.bound = np.zeros(len(slots), graph.distance_type)
        self.best: Distance = unreached(graph.distance_type).item()
        self.centre = -1
        self.swept: set[int] = set()

    def absorb(self, source: int, eccentricity: Distance, distance: Array) -> None:
        self.swept.add(source)
        if eccentricity < self.best:
            self.best, self.centre = eccentricity, source
        distance = distance.astype(self.bound.dtype, copy=False)
        np.maximum(self.bound, np.maximum(distance, eccentricity - distance), out=self.bound)

    def prune(self) -> Distance:
        """Drop the beaten; return a lower bound on the radius, which is `best` once none are left."""
        kept = self.bound < self.best - (with_slack(self.best) - self.best)
        self.slots, self.bound = self.slots[kept], self.bound[kept]
        least = self.graph.comm.min(self.bound.min(initial=self.best))
        return least if least == self.best else rounded_down(least, self.graph.vertices)


def radius(graph: BlockGraph, watch: Watch | None = None) -> RadiusResult:
    components = find_components(graph)
    candidates = _Candidates(graph, components.members(components.largest()))
    sources = highest(graph, candidates.slots, graph.degrees()[candidates.slots], 1)
    shallow, central = components.decomposition.steps <= SHALLOW_DEPTH // 2, True

    copy = cache(lambda: relocate(graph, components.decomposition.groups))
    while True:
        far = None
        if len(sources) > 1:
            eccentricities, table = wide_distances(graph, np.array(sources), candidates.slots)
            for row in zip(sources, eccentricities.tolist(), table, strict=True):
                candidates.absorb(*row)
        else:
            (found,) = sweep(graph, sources, shallow, None if shallow else copy())
            candidates.absorb(found.source, found.eccentricity, found.distance[candidates.slots])
            far = found.farthest
        bounds = Bounds(len(candidates.swept), candidates.prune(), candidates.best)
        exact = bounds.lower == bounds.upper
        if exact or should_stop(graph.comm, watch, Standing(bounds, graph.comm.sum(len(candidates.slots)))):
            (centre,) = graph.labels_of([candidates.centre]).tolist()
            return RadiusResult(
                bounds.lower, bounds.upper, exact, centre, bounds.sweeps, components.count, not exact
            )
        shallow = shallow if graph.weighted else candidates.best <= SHALLOW_DEPTH
        if central and far is not None and far not in candidates.swept:
            sources, central = [far], False
        else:
            wide = far is not None and shallow and not graph.weighted and bounds.sweeps >= _SWEEPS_BEFORE_WIDE
            sources, central = (
                highest(graph, candidates.slots, -candidates.bound, WIDE_LANES if wide else 1),
                True,
            )

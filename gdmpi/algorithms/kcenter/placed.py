"""The answer, and saving it."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gdmpi.algorithms.kcenter.request import Assignment, Request
from gdmpi.arrays import Array, Distance, with_gaps
from gdmpi.io.columns import Column, Labels
from gdmpi.io.saved.by_vertex import KCENTER
from gdmpi.io.write.by_vertex import save_by_suffix, write_result_file
from gdmpi.options import Placement


@dataclass
class Placed:
    """Exactly k centers. No k centers have a radius below `lower`. Methods are collective.

    `cluster`, `depth` and `centres` are this rank's blocks, as in a file: -1 where no center is in reach.
    """

    request: Request
    options: Placement
    cells: Assignment
    lower: Distance
    components: int
    notes: list[str]
    sweeps: int = 0
    stopped_early: bool = False

    @property
    def cluster(self) -> Array:
        return self.cells.cluster

    @cached_property
    def depth(self) -> Array:
        return with_gaps(self.cells.depth)

    @property
    def centres(self) -> Array:
        return self._own(self.cells.centers)

    @property
    def radius(self) -> Distance:
        return self.cells.radius

    @property
    def sets(self) -> dict[str, Array]:
        """Whole on every rank."""
        return self.request.sets

    @property
    def figures(self) -> dict[str, Any]:
        return {
            "radius": self.radius,
            "lower": self.lower,
            "exact": self.lower == self.radius,
            "components": self.components,
            "sweeps": self.sweeps,
            "stopped_early": self.stopped_early,
            "reverse": self.request.reverse,
        }

    def centre_labels(self) -> Array:
        """On every rank."""
        return self.request.graph.labels_of(self.cells.centers)

    def save(self, path: str) -> None:
        graph, options = self.request.graph, self.options

        def as_hdf5() -> None:
            sets = {name: self._own(vertices) for name, vertices in self.sets.items()}
            datasets = {"cluster": self.cluster, "depth": self.depth, "centers": self.centres, **sets}
            write_result_file(graph, path, KCENTER, datasets, self.figures, options.seed, asdict(options))

        columns: dict[str, Column] = {
            "center": Labels(self.centre_labels(), self.cluster),
            "depth": self.depth,
        }
        save_by_suffix(graph, path, columns, as_hdf5)

    def _own(self, vertices: Array) -> Array:
        return vertices[self.request.graph.blocks.holds(vertices)].astype(np.int64)

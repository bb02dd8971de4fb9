"""The groups of a component's open vertices: its clusters, which are halved if they prove too wide."""

import numpy as np

from gdmpi.arrays import Array, unreached
from gdmpi.graph.grouping import raise_to
from gdmpi.graph.picking import picked
from gdmpi.jit import kernel
from gdmpi.parallel.comm import Comm

# Clusters differ much in width. One that is this many times narrower than the widest is not worth cutting.
_NARROW = 3


class Groups:
    """`index` (uint32, below `count`) is by open vertex, and so are distances. Methods are collective."""

    def __init__(self, comm: Comm, index: Array, count: int) -> None:
        self._comm, self.index, self.count = comm, index, count

    def greatest(self, columns: list[Array]) -> Array:
        """For each array of values and each group, the greatest value; negative if the group is empty."""
        table = np.full((len(columns), self.count), -unreached(columns[0].dtype), columns[0].dtype)
        for row, values in zip(table, columns, strict=True):
            raise_to(self.index, values, row)
        return self._comm.max(table)

    def halve(self, columns: list[Array], most: int) -> bool:
        """Cut each wide group across the sweep that varies most in it, unless that makes over `most`."""
        far, near = self._extremes(columns)
        occupied = np.flatnonzero(far[0] >= 0)
        far, near = far[:, occupied], near[:, occupied]
        axis = (far - near).argmax(axis=0)
        highest, lowest = (side[axis, np.arange(len(occupied))] for side in (far, near))
        middle = np.minimum(lowest + ((highest - lowest) / 2).astype(far.dtype), highest)
        width = highest - lowest
        is_cut = (middle < highest) & (width >= width.max(initial=0) / _NARROW)
        parts = np.where(is_cut, 2, 1)
        if not is_cut.any() or parts.sum() > most:
            return False
        first_part = np.zeros(self.count, np.uint32)
        first_part[occupied] = np.cumsum(parts) - parts
        cuts = np.full((len(columns), self.count), unreached(far.dtype))
        cuts[axis[is_cut], occupied[is_cut]] = middle[is_cut]
        index = picked(first_part, self.index)
        for sweep in np.unique(axis[is_cut]):
            _count_beyond(self.index, columns[sweep], cuts[sweep], index)
        self.index, self.count = index, int(parts.sum())
        return True

    def _extremes(self, columns: list[Array]) -> tuple[Array, Array]:
        """As `greatest`, and the least values too."""
        table = np.full((len(columns), self.count, 2), -unreached(columns[0].dtype), columns[0].dtype)
        for rows, values in zip(table, columns, strict=True):
            _raise_both_signs(self.index, values, rows)
        table = self._comm.max(table)
        return table[:, :, 0], -table[:, :, 1]


@kernel
def _raise_both_signs(index: Array, values: Array, greatest: Array) -> None:
    for i in range(len(values)):
        group, value = index[i], values[i]
        if value > greatest[group, 0]:
            greatest[group, 0] = value
        if -value > greatest[group, 1]:
            greatest[group, 1] = -value


@kernel
def _count_beyond(index: Array, values: Array, cuts: Array, counts: Array) -> None:
    for i in range(len(values)):
        counts[i] += values[i] > cuts[index[i]]

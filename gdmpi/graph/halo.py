"""Keeping local copies (ghosts) of values that other ranks own."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.picking import picked
from gdmpi.parallel.comm import Comm


class Halo:
    """A plan for arrays that hold `owned` values followed by one value for each ghost.

    Ghosts are grouped by owner: those of rank r run from `ghost_starts[r]`. `exports` lists the
    owned positions that other ranks copy, grouped by the rank that copies them.
    """

    def __init__(self, comm: Comm, owned: int, ghost_starts: Array, positions: Array) -> None:
        """`positions` (uint32) gives each ghost's position among its owner's values. Collective."""
        self._comm = comm
        self._owned = owned
        self.ghost_starts = ghost_starts
        self._ghost_counts = np.diff(ghost_starts).tolist()
        self.exports, self._export_counts = comm.exchange(positions, self._ghost_counts)
        self.total: int = comm.sum(len(positions))  # the ghosts of all ranks

    def pull(self, values: Array, room: Array | None = None) -> Array:
        """The owners' values for this rank's ghosts."""
        self._comm.traffic.rounds += 1
        leaving = picked(values, self.exports)
        return self._comm.deliver(leaving, self._export_counts, self._ghost_counts, self.total, room)

    def refresh(self, values: Array) -> None:
        """Overwrite the ghosts' values with their owners'."""
        self.pull(values, room=values[self._owned :])

    def extend(self, values: Array) -> Array:
        """The owned values followed by the ghosts'."""
        ghosts = self.pull(values)
        return np.concatenate((values, ghosts)) if len(ghosts) else values

    def combine(self, values: Array, operation: np.ufunc) -> None:
        """Fold the ghosts' values into their owners' with `np.maximum`, `np.add` or the like."""
        self._comm.traffic.rounds += 1
        leaving = values[self._owned :]
        arrivals = self._comm.deliver(leaving, self._ghost_counts, self._export_counts, self.total)
        operation.at(values, self.exports, arrivals)

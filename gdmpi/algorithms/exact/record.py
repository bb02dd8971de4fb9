"""The longest distance that sweeps have seen."""

from dataclasses import dataclass, field

from gdmpi.algorithms.rounding import with_slack
from gdmpi.arrays import Distance


@dataclass
class Record:
    """The same on every rank. Vertices are global numbers."""

    vertices: int  # of the graph
    lower: Distance = -1
    endpoints: tuple[int, int] | None = None
    sweeps: int = 0
    sources: set[int] = field(default_factory=set)  # of the sweeps in large components

    @property
    def threshold(self) -> Distance:
        """A pair whose bound is at most this cannot beat the record."""
        return with_slack(self.lower, self.vertices)

    def offer(self, distance: Distance, source: int, target: int) -> None:
        if distance > self.lower:
            self.lower, self.endpoints = distance, (min(source, target), max(source, target))

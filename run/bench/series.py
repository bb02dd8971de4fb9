"""What run/scaling measures."""

from dataclasses import dataclass

from gdmpi.cli.terminal import printable


@dataclass
class Point:
    ranks: int
    graph: str
    vertices: int
    edges: int
    seconds: dict[str, float]
    communication_share: float  # of the compute phase, over all ranks; waiting counts
    imbalance: float  # the busiest rank's time outside communication, over the mean
    rounds: int
    bytes_sent: int
    peak_memory_bytes: int
    speedup: float = 1.0  # edges a second in the compute phase, over the first point's
    efficiency: float = 1.0
    critical_path: float = 0.0  # a model of the compute phase's seconds: see critical_path.py
    modelled_speedup: float = 1.0


@dataclass
class Series:
    kind: str
    graph: str
    points: list[Point]

    @property
    def title(self) -> str:
        title = f"{self.kind.title()} scaling, {printable(self.graph)}"
        return f"{title} a rank" if self.kind == "weak" else title

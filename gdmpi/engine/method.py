"""What a way of running passes must supply. All ways give the same distances."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.site import Site


class Cost(NamedTuple):
    """Elapsed time, in units of one plain search of the whole graph on one core."""

    making: float  # of copies and tables; 0 once they exist
    running: float


class Method(ABC):
    """Calls are collective, and all ranks get the same answers about suiting, needs and cost."""

    name: ClassVar[str]  # as GDMPI_METHOD takes it

    def __init__(self, site: Site) -> None:
        self.site = site

    def suits(self, job: Pass) -> bool:
        """Whether it can run this pass at all."""
        return True

    def needs(self, job: Pass) -> dict[str, int]:
        """The bytes on a rank for each thing that it keeps. Methods that share a thing name it alike."""
        return {}

    @abstractmethod
    def cost(self, job: Pass) -> Cost:
        """What the pass is likely to cost."""

    @abstractmethod
    def run(self, job: Pass) -> Found | None:
        """Make what it needs and run the pass, or give up on all ranks before anything is summed."""

"""The bounds on the diameter that the quotient gives.

With R the largest radius, and Δ_C and Δ′_C the quotient's diameters in hops and by weight:

    Δ_C <= Δ <= max over A, B of r(A) + d(A, B) + r(B) <= Δ″ = Δ′_C + 2R <= Δ′ = 2R(Δ_C + 1) + Δ_C
"""

from dataclasses import dataclass, field

from gdmpi.arrays import Array, Distance
from gdmpi.results import PaperBounds


@dataclass
class QuotientSolution:
    """What any way of solving the quotient provides. Arrays are by owned cluster."""

    hops: tuple[int, int] | None  # bounds on Δ_C; None with weights
    weighted_diameter: Distance  # at least Δ′_C
    leader: Array  # the lowest cluster of each cluster's component
    component_upper: Array  # at least the diameter of each cluster's component
    ends: tuple[int, int] | None  # two clusters of one component, probably far apart
    notes: list[str] = field(default_factory=list)

    def paper_bounds(self, radius: Distance) -> PaperBounds:
        weighted_upper = self.weighted_diameter + 2 * radius
        if self.hops is None:
            return PaperBounds(None, None, weighted_upper)
        lower, upper = self.hops
        return PaperBounds(lower, 2 * int(radius) * (upper + 1) + upper, weighted_upper)

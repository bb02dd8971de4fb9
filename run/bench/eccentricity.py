"""run/peers --compare eccentricity"""

from collections.abc import Iterator

from bench.race import RANKS, Row, Subject, ours, require, theirs
from bench.tables import size

# igraph searches from every vertex, so it runs only up to this many vertices times edges.
_MOST_IGRAPH_VISITS = 2e9


def eccentricity(subject: Subject) -> Iterator[Row]:
    """Every eccentricity of the largest component, beside one search by SciPy, and igraph if it is small."""
    path = subject.convert("component.h5", "--largest-component")
    one, two, search = subject.race(
        *(ours(ranks, "eccentricity", path) for ranks in RANKS), theirs("breadth_first", path)
    )
    require(one["exact"] and one["distribution"] == two["distribution"], subject, "the eccentricities")
    peer = None
    if two["graph"]["vertices"] * two["graph"]["edges"] <= _MOST_IGRAPH_VISITS:
        peer = theirs("eccentricity", path)()
        require(two["distribution"] == peer["answer"], subject, "the eccentricities")
    yield {
        "sum": sum(value * count for value, count in two["distribution"]),
        "sweeps": two["sweeps"],
        "1 rank s": one["compute"],
        "2 ranks s": two["compute"],
        "speed-up": one["compute"] / two["compute"],
        "2 ranks / SciPy": two["compute"] / search["compute"],
        "igraph s": peer and peer["compute"],
        "times faster": peer and peer["compute"] / two["compute"],
        "memory": size(two["peak"]),
    }

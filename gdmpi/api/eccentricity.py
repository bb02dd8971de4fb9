"""The diameter and the radius."""

import time
from collections.abc import Callable
from typing import Any

from gdmpi.algorithms.diameter import diameter as find_diameter
from gdmpi.algorithms.radius import radius as find_radius
from gdmpi.algorithms.watch import Standing, Watch
from gdmpi.api.graph import Graph, Path, unwrap
from gdmpi.errors import OptionError
from gdmpi.options import Clustering, Effort, require_number
from gdmpi.parallel.comm import Comm
from gdmpi.results import Bounds, DiameterResult, RadiusResult

Progress = Callable[[Bounds], object]


def diameter(
    graph: Graph,
    *,
    sweeps: int | None = None,
    exact: bool = False,
    tolerance: float | None = None,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    largest_component: bool = False,
    method: str = "cluster",
    clusters: int | None = None,
    tau: float | None = None,
    beta: float | None = None,
    quotient: str = "auto",
    seed: int = 0,
    progress: Progress | None = None,
) -> DiameterResult:
    """Certified bounds on the greatest finite distance, which usually meet.

    The options are those of `gdmpi diameter`, but `time_limit` counts from this call. `progress` is
    called on every rank with the bounds so far.

    >>> import gdmpi
    >>> result = gdmpi.diameter(gdmpi.read("path:10"), exact=True)
    >>> result.lower, result.upper, result.endpoints
    (9, 9, (0, 9))
    """
    began = time.monotonic()
    clustering: dict[str, Any] = dict(method=method, clusters=clusters, tau=tau, beta=beta, seed=seed)
    effort: dict[str, Any] = dict(sweeps=sweeps, exact=exact, tolerance=tolerance, checkpoint=checkpoint)
    blocks = unwrap(graph, "diameter", largest_component, quotient=quotient, **clustering, **effort)
    watch = _watch(blocks.comm, began, time_limit, progress)
    return find_diameter(blocks, Clustering(**clustering), Effort(**effort), quotient, watch)


def radius(
    graph: Graph,
    *,
    time_limit: float | None = None,
    largest_component: bool = False,
    progress: Progress | None = None,
) -> RadiusResult:
    """The exact radius of the largest component, and a centre.

    >>> import gdmpi
    >>> result = gdmpi.radius(gdmpi.read("path:11"))
    >>> result.upper, result.center
    (5, 5)
    """
    began, blocks = time.monotonic(), unwrap(graph, "radius", largest_component)
    return find_radius(blocks, _watch(blocks.comm, began, time_limit, progress))


def _watch(comm: Comm, began: float, time_limit: float | None, progress: Progress | None) -> Watch:
    """These two may differ between the ranks."""
    with comm.agreeing():
        require_number("time_limit", time_limit, 0)
        if progress is not None and not callable(progress):
            raise OptionError(f"progress must be a function that takes the bounds, not {progress!r}")

    def watch(standing: Standing) -> bool:
        if progress is not None:
            progress(standing.bounds)
        return time_limit is not None and time.monotonic() - began >= time_limit

    return watch

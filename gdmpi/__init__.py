"""Certified and exact diameters of huge graphs, across MPI ranks.

Each command is a function of the same name. Its flags are keywords: `--time-limit` is `time_limit=`. Its JSON
keys are attributes of the result. For `-o` and `--coordinates`, use the result's `save` or `plot`. The
commands `info`, `convert` and `oracle` are `Graph.info`, `Graph.save` and `DistanceOracle`; `verify` returns
nothing.

Results name a vertex as your graph does: by its label, its NetworkX node, its igraph name or index, or its
row in a matrix. Arrays are in the order of `labels`, which need not be that of your nodes. The library prints
nothing unless asked, and raises each error on every rank.

The names in `__all__` are the public API, and later releases keep them working. Every submodule is private.
"""

import importlib as _importlib
import typing as _typing

from gdmpi.errors import (
    FormatVersionError,
    GdmpiError,
    InputError,
    LaunchError,
    NotExactError,
    OptionError,
    OutputError,
    ResourceError,
    VerificationError,
)
from gdmpi.reading import Reading
from gdmpi.results import (
    Bounds,
    DecompositionSummary,
    DiameterResult,
    DistanceBounds,
    DistancesResult,
    GraphInfo,
    PaperBounds,
    RadiusResult,
)
from gdmpi.version import __version__

if _typing.TYPE_CHECKING:
    from gdmpi.api.centers import KCenterResult, kcenter
    from gdmpi.api.closeness import ClosenessResult, closeness
    from gdmpi.api.compiling import CompileResult, compile
    from gdmpi.api.decomposition import Decomposition, decompose
    from gdmpi.api.diameter import diameter
    from gdmpi.api.distribution import distances
    from gdmpi.api.eccentricity import EccentricityResult, eccentricity
    from gdmpi.api.graph import Graph
    from gdmpi.api.loading import load
    from gdmpi.api.matrix import MatrixResult, matrix
    from gdmpi.api.nearest import NearestResult, nearest
    from gdmpi.api.oracle import DistanceOracle
    from gdmpi.api.radius import radius
    from gdmpi.api.reading import (
        from_edges,
        from_igraph,
        from_networkit,
        from_networkx,
        from_scipy,
        read,
    )
    from gdmpi.api.rows import from_rows
    from gdmpi.api.searching import SearchResult, search
    from gdmpi.api.summary import SummaryResult, summary
    from gdmpi.api.verification import verify
    from gdmpi.api.vertex_array import VertexArray

# Imported at first use, so that `gdmpi --help` loads neither NumPy nor numba.
_LATE_NAMES = {
    "centers": ("KCenterResult", "kcenter"),
    "closeness": ("ClosenessResult", "closeness"),
    "compiling": ("CompileResult", "compile"),
    "decomposition": ("Decomposition", "decompose"),
    "diameter": ("diameter",),
    "distribution": ("distances",),
    "eccentricity": ("EccentricityResult", "eccentricity"),
    "radius": ("radius",),
    "graph": ("Graph",),
    "reading": ("from_edges", "from_igraph", "from_networkit", "from_networkx", "from_scipy", "read"),
    "loading": ("load",),
    "matrix": ("MatrixResult", "matrix"),
    "nearest": ("NearestResult", "nearest"),
    "oracle": ("DistanceOracle",),
    "rows": ("from_rows",),
    "summary": ("SummaryResult", "summary"),
    "searching": ("SearchResult", "search"),
    "verification": ("verify",),
    "vertex_array": ("VertexArray",),
}

__all__ = [
    "Bounds",
    "ClosenessResult",
    "CompileResult",
    "Decomposition",
    "DecompositionSummary",
    "DiameterResult",
    "DistanceBounds",
    "DistanceOracle",
    "DistancesResult",
    "EccentricityResult",
    "FormatVersionError",
    "GdmpiError",
    "Graph",
    "GraphInfo",
    "InputError",
    "KCenterResult",
    "LaunchError",
    "MatrixResult",
    "NearestResult",
    "NotExactError",
    "OptionError",
    "OutputError",
    "PaperBounds",
    "RadiusResult",
    "Reading",
    "ResourceError",
    "SearchResult",
    "SummaryResult",
    "VerificationError",
    "VertexArray",
    "__version__",
    "closeness",
    "compile",
    "decompose",
    "diameter",
    "distances",
    "eccentricity",
    "from_edges",
    "from_igraph",
    "from_networkit",
    "from_networkx",
    "from_rows",
    "from_scipy",
    "kcenter",
    "load",
    "matrix",
    "nearest",
    "radius",
    "read",
    "search",
    "summary",
    "verify",
]


def __getattr__(name: str) -> _typing.Any:
    for module, names in _LATE_NAMES.items():
        if name in names:
            return getattr(_importlib.import_module(f"gdmpi.api.{module}"), name)
    raise AttributeError(f"module 'gdmpi' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)

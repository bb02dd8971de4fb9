"""The other tools' side of run/peers: `python -m bench.rivals TASK FILE NUMBER` prints one JSON object.

Each task imports only what it needs, since the whole process is timed too.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

_SEARCHED_PAIRS = 200


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def scipy_rows(path: str) -> Any:
    """A gdmpi graph file in the types that SciPy's searches use, so that they convert nothing."""
    import h5py
    import numpy as np
    from scipy.sparse import csr_array

    with h5py.File(path) as file:
        offsets, neighbors = (file[name][:].astype(np.int32) for name in ("offsets", "neighbors"))
        weights = file["weights"][:].astype(float) if "weights" in file else np.ones(len(neighbors))
    return csr_array((weights, neighbors, offsets), shape=(len(offsets) - 1,) * 2)


def _networkit_graph(path: str) -> Any:
    import networkit

    if not path.endswith(".h5"):
        return networkit.graphio.EdgeListReader(" ", 0).read(path)
    from scipy.sparse import triu

    upper = triu(scipy_rows(path))
    graph = networkit.Graph(upper.shape[0])
    graph.addEdges((upper.row.astype("u8"), upper.col.astype("u8")))
    return graph


def diameter(path: str, threads: int) -> dict[str, Any]:
    import networkit

    networkit.setNumberOfThreads(threads)
    graph, read = _timed(lambda: _networkit_graph(path))
    solver, compute = _timed(
        lambda: networkit.distance.Diameter(graph, networkit.distance.DiameterAlgo.EXACT).run()
    )
    return {"answer": solver.getDiameter()[0], "read": read, "compute": compute}


def eccentricity(path: str, _: int) -> dict[str, Any]:
    import igraph
    import numpy as np
    from scipy.sparse import triu

    upper = triu(scipy_rows(path))
    graph = igraph.Graph(upper.shape[0], np.column_stack((upper.row, upper.col)).tolist())
    values, compute = _timed(graph.eccentricity)
    counts = np.unique(np.array(values, int), return_counts=True)
    return {"answer": np.column_stack(counts).tolist(), "compute": compute}


def breadth_first(path: str, _: int) -> dict[str, Any]:
    import numpy as np
    from scipy.sparse.csgraph import breadth_first_order

    matrix = scipy_rows(path)
    hub = int(np.diff(matrix.indptr).argmax())
    return {"compute": _timed(lambda: breadth_first_order(matrix, hub))[1]}


def dijkstra(path: str, source: int) -> dict[str, Any]:
    from scipy.sparse import csgraph

    matrix = scipy_rows(path)
    distances, compute = _timed(lambda: csgraph.dijkstra(matrix, indices=source))
    return {"answer": distances[distances < float("inf")].max(), "compute": compute}


def gonzalez(path: str, k: int) -> dict[str, Any]:
    from bench.gonzalez import gonzalez

    matrix = scipy_rows(path)
    gonzalez(matrix.indptr, matrix.indices, 1)  # compiles it
    radius, compute = _timed(lambda: gonzalez(matrix.indptr, matrix.indices, k))
    return {"answer": int(radius), "compute": compute}


def bidirectional(path: str, seed: int) -> dict[str, Any]:
    import networkit
    import numpy as np

    graph = _networkit_graph(path)
    pairs = np.random.default_rng(seed).integers(0, graph.numberOfNodes(), (_SEARCHED_PAIRS, 2)).tolist()
    distances, compute = [], 0.0
    for source, target in pairs:
        # A search that is given new ends can loop for ever, so each pair gets its own, set up off the clock.
        search = networkit.distance.BidirectionalBFS(graph, source, target)
        compute += _timed(search.run)[1]
        distances.append(search.getDistance())
    return {"pairs": pairs, "answer": distances, "compute": compute / len(pairs)}


if __name__ == "__main__":
    known = (diameter, eccentricity, breadth_first, dijkstra, gonzalez, bidirectional)
    tasks = {task.__name__: task for task in known}
    found = tasks[sys.argv[1]](sys.argv[2], int(sys.argv[3]))
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    print(json.dumps({**found, "peak": peak}))

"""The MPI program behind run/projection. It prints, as JSON, what `gdmpi diameter --largest-component` costs.

python -m bench.probe REPEATS GRAPH... [link]
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gdmpi.algorithms.components import largest_component
from gdmpi.algorithms.extremes.questions import diameter
from gdmpi.graph.generators import generate
from gdmpi.options import Clustering, Effort
from gdmpi.parallel.comm import Comm, Traffic
from gdmpi.parallel.launch import connect

_LARGE_BYTES = 1 << 23
_BURST = 1024


def _least_seconds(comm: Comm, repeats: int, work: Callable[[], object]) -> float:
    def once() -> float:
        comm.barrier()
        began = time.perf_counter()
        work()
        return comm.max(time.perf_counter() - began)

    return min(once() for _ in range(repeats))


def link_costs(comm: Comm, repeats: int) -> dict[str, float]:
    """Seconds for a round, for a byte, and for one more message in a round, between two ranks."""
    other, tiny = 1 - comm.rank, generate(comm, "mesh:60")
    payload, counts = np.ones(_LARGE_BYTES, np.uint8), [_LARGE_BYTES * other, _LARGE_BYTES * comm.rank]

    def round_seconds() -> float:
        # A real run has the true mix of reductions and exchanges, and on this graph little else.
        comm.traffic = traffic = Traffic()
        diameter(tiny, Clustering(), Effort())
        return traffic.seconds / traffic.rounds

    def burst(count: int) -> Callable[[], object]:
        # Prepared requests keep Python's cost for each message out of the time.
        requests = [comm.mpi.Recv_init(bytearray(8), other) for _ in range(count)]
        requests += [comm.mpi.Send_init(bytes(8), other) for _ in range(count)]
        return lambda: (requests[0].Startall(requests), requests[0].Waitall(requests))

    def seconds(work: Callable[[], object]) -> float:
        return _least_seconds(comm, 3 * repeats, work)

    return {
        "round": min(comm.sum(round_seconds()) / 2 for _ in range(repeats + 1)),
        "byte": seconds(lambda: comm.exchange(payload, counts)) / _LARGE_BYTES,
        "message": seconds(burst(_BURST)) / _BURST,
    }


def graph_costs(comm: Comm, repeats: int, generator: str) -> dict[str, Any]:
    graph = largest_component(generate(comm, generator))
    comm.traffic = traffic = Traffic()
    result = diameter(graph, Clustering(), Effort())
    comm.traffic = Traffic()
    return {
        "vertices": graph.vertices,
        "edges": graph.edges,
        "sweeps": result.sweeps,
        "rounds": traffic.rounds,
        "bytes": comm.sum(traffic.bytes_sent),
        # A twin has no engine yet, so it starts afresh, as the counted run did.
        "seconds": _least_seconds(comm, repeats, lambda: diameter(replace(graph), Clustering(), Effort())),
    }


def main() -> None:
    comm, repeats = connect(), int(sys.argv[1])
    # The same rounds on every link, where the planner would avoid them on a slow one.
    comm.settings |= {"GDMPI_SPREAD": "always", "GDMPI_METHOD": "whole"}
    costs = {
        name: link_costs(comm, repeats) if name == "link" else graph_costs(comm, repeats, name)
        for name in sys.argv[2:]
    }
    if comm.rank == 0:
        print(json.dumps(costs))


if __name__ == "__main__":
    main()

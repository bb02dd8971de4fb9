"""What every run reports beside its answer, as keys of a command's JSON and attributes of a result."""

import resource
import sys
import time
from dataclasses import replace
from typing import Any, TypeVar

from gdmpi.graph.csr import BlockGraph
from gdmpi.parallel.comm import Comm, Traffic
from gdmpi.results import RunFacts

AnyResult = TypeVar("AnyResult", bound=RunFacts)


def graph_keys(graph: BlockGraph) -> dict[str, Any]:
    shape = {"vertices": graph.vertices, "edges": graph.edges, "weighted": graph.weighted}
    return {
        "graph": {**shape, "directed": True} if graph.directed else shape,
        "source": graph.source,
        "reading": graph.reading.to_dict(),
    }


def cost_keys(comm: Comm, seed: int, seconds: dict[str, float], traffic: Traffic) -> dict[str, Any]:
    """Given this rank's costs. The times and the rounds are rank 0's. Collective."""
    times, traffics, peaks = zip(*comm.allgather((seconds, traffic, _peak_memory())), strict=True)
    return {
        "seed": seed,
        "ranks": comm.size,
        "seconds": {**times[0], "communication_by_rank": [one.seconds for one in traffics]},
        "rounds": traffics[0].rounds,
        "bytes_sent": sum(one.bytes_sent for one in traffics),
        "peak_memory_bytes": max(peaks),
    }


class Meter:
    """Made once the graph is read, by a call that `began` at that time.monotonic()."""

    def __init__(self, place: BlockGraph | Comm, began: float, seed: int) -> None:
        """A call that has many graphs gives its ranks."""
        self._comm, self._keys = (place, {}) if isinstance(place, Comm) else (place.comm, graph_keys(place))
        self._began, self._seed = began, seed
        self._read, self._traffic = time.monotonic(), replace(self._comm.traffic)

    def stamped(self, result: AnyResult) -> AnyResult:
        """Collective."""
        comm = self._comm
        seconds = {
            "start": 0.0,
            "read": self._read - self._began,
            "compute": time.monotonic() - self._read,
            "write": 0.0,
        }
        spent = Traffic(
            **{name: now - getattr(self._traffic, name) for name, now in vars(comm.traffic).items()}
        )
        # The result's own attributes win: a search's `source` is a vertex.
        vars(result).update(self._keys | cost_keys(comm, self._seed, seconds, spent) | vars(result))
        return result


def _peak_memory() -> int:
    # ru_maxrss would include the peak of the process that started this one.
    try:
        with open("/proc/self/status", "rb", buffering=0) as status:
            return int(status.read().partition(b"VmHWM:")[2].split(maxsplit=1)[0]) * 1024
    except (OSError, IndexError):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

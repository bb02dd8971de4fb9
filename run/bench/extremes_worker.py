"""Answers the requests of run/extremes, a line of JSON each, with whichever gdmpi Python finds."""

import json
import sys
import time

import gdmpi


def answer(path: str, directed: bool, weighted: bool, question: str, limit: float) -> dict[str, object]:
    """The graph is read afresh, so that no copy is left from an earlier question."""
    graph = gdmpi.read(path, directed=directed, weighted=weighted)
    options = {"exact": True} if question == "diameter" else {}
    began = time.perf_counter()
    result = getattr(gdmpi, question)(graph, threads=1, time_limit=limit, **options)
    seconds = time.perf_counter() - began
    value = None if not result.exact else result.mean if question == "eccentricity" else result.value
    return {"sweeps": result.sweeps, "seconds": seconds, "value": value}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(*json.loads(line))), flush=True)

"""Time and peak memory of reading a GraphML file, against NetworkX. Each reader is a whole process.

python -m bench.readers [--edges 1000000] [--weighted] [--webgraph cnr-2000.graph]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_WRITE = """
import random, sys
edges, weighted, rng = int(sys.argv[2]), sys.argv[3] == "True", random.Random(0)
vertices = edges // 5 + 2
with open(sys.argv[1], "w") as file:
    print('<?xml version="1.0"?>\\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">', file=file)
    print('  <key id="d0" for="edge" attr.name="weight" attr.type="double" />', file=file)
    print('  <graph edgedefault="undirected">', file=file)
    file.writelines(f'    <node id="n{vertex}" />\\n' for vertex in range(vertices))
    for _ in range(edges):
        rest = f'>\\n      <data key="d0">{rng.random()}</data>\\n    </edge>' if weighted else " />"
        tail, head = rng.randrange(vertices), rng.randrange(vertices)
        print(f'    <edge source="n{tail}" target="n{head}"{rest}', file=file)
    print("  </graph>\\n</graphml>", file=file)
"""
_GDMPI = "import gdmpi, sys; gdmpi.read(sys.argv[1], weighted=sys.argv[2] == 'True')"
_NETWORKX = "import networkx, os, sys; graph = networkx.read_graphml(sys.argv[1]); os._exit(0)"


def _measured(program: str, *words: object) -> tuple[float, float]:
    """Seconds and MiB."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", program, *map(str, words)]) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("a reader failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def _time_graphml(edges: int, weighted: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.graphml")
        _measured(_WRITE, path, edges, weighted)
        _measured(_GDMPI, path, weighted)  # Compiles the kernels.
        ours, theirs = _measured(_GDMPI, path, weighted), _measured(_NETWORKX, path)
    for name, (seconds, memory) in (("gdmpi", ours), ("NetworkX", theirs)):
        print(f"{name:9}{seconds:6.2f} s {memory:6.0f} MiB")
    print(f"{theirs[0] / ours[0]:.1f} times faster, in 1/{theirs[1] / ours[1]:.1f} of the memory")


def _time_webgraph(path: str) -> None:
    import gdmpi

    for reading in ("first", "second"):
        began = time.perf_counter()
        graph = gdmpi.read(path)
        print(f"{reading} reading of {graph.edges:,} edges: {time.perf_counter() - began:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--weighted", action="store_true")
    parser.add_argument("--webgraph", metavar="FILE", help="time this BV file instead")
    arguments = parser.parse_args()
    if arguments.webgraph:
        _time_webgraph(arguments.webgraph)
    else:
        _time_graphml(arguments.edges, arguments.weighted)


if __name__ == "__main__":
    main()

"""The time and memory of getting a graph: generated, and from an edge list with and without gzip."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from bench.launch import gdmpi_json, launcher, output_of
from bench.tables import markdown, size

_CHECKOUT = Path(__file__).resolve().parents[2]
# Only the public interface, so that it runs on any version. The first graph loads the kernels.
_PROGRAM = """
import json, resource, sys, time
import gdmpi
from mpi4py import MPI

gdmpi.read(sys.argv[1])
MPI.COMM_WORLD.Barrier()
began = time.perf_counter()
graph = gdmpi.read(sys.argv[2])
seconds = MPI.COMM_WORLD.allreduce(time.perf_counter() - began, MPI.MAX)
peaks = MPI.COMM_WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
if MPI.COMM_WORLD.rank == 0:
    print(json.dumps([seconds, peaks, graph.edges]))
"""


def measure(checkout: Path, small: str, source: str, ranks: int, repeats: int) -> tuple[float, int, int]:
    """The best time, with that run's sum of the ranks' peak memory, and the edges."""
    command = [*launcher(ranks), sys.executable, "-c", _PROGRAM, small, source]
    env = {"PYTHONPATH": str(checkout)}
    return min(tuple(json.loads(output_of(command, env=env))) for _ in range(repeats))


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/building", description=__doc__)
    parser.add_argument("--build", default="rmat:24", metavar="GRAPH", help="the graph to generate")
    parser.add_argument("--text", default="rmat:21", metavar="GRAPH", help="the graph to read as text")
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="a checkout of another version")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    checkouts = [_CHECKOUT, arguments.against.resolve()] if arguments.against else [_CHECKOUT]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # Python would prefer a package in the working folder.
        cases = [("rmat:12", arguments.build), ("small.txt", "edges.txt"), ("small.txt.gz", "edges.txt.gz")]
        for small, large in cases[1:]:
            for graph, name in (("rmat:12", small), (arguments.text, large)):
                gdmpi_json("convert", graph, name, env={"PYTHONPATH": str(_CHECKOUT)})
        for small, source in cases:
            for checkout in checkouts:
                seconds, peaks, edges = measure(checkout, small, source, arguments.ranks, arguments.repeats)
                title = source.replace("edges", arguments.text)
                rows.append((title, checkout.name, seconds, size(peaks), peaks / edges))
    print(markdown(("input", "checkout", "seconds", "peaks in all", "bytes an edge"), rows, 2))


if __name__ == "__main__":
    main()

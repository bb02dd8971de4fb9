"""The time and memory of getting a graph: generated, and from an edge list with and without gzip."""

import argparse
import contextlib
import json
import sys
import tempfile
from pathlib import Path

from bench.launch import CHECKOUT, checkout_of, gdmpi_json, launcher, output_of
from bench.tables import markdown, size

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


def measure(checkout: Path, small: object, source: object, ranks: int) -> tuple[float, int, int]:
    """The time, the sum of the ranks' peak memory, and the edges."""
    command = [*launcher(ranks), sys.executable, "-c", _PROGRAM, small, source]
    return tuple(json.loads(output_of(command, cwd=checkout)))


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/building", description=__doc__)
    parser.add_argument("--build", default="rmat:24", metavar="GRAPH", help="the graph to generate")
    parser.add_argument("--text", default="rmat:21", metavar="GRAPH", help="the graph to read as text")
    parser.add_argument("--against", metavar="COMMIT", help="also time the generating by an earlier commit")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3, help="keep the fastest of so many runs")
    arguments = parser.parse_args()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cases: dict[str, tuple[Path, object, object]] = {
            arguments.build: (CHECKOUT, "rmat:12", arguments.build)
        }
        if arguments.against:
            earlier = stack.enter_context(checkout_of(arguments.against))
            cases[f"{arguments.build}, by {arguments.against}"] = (earlier, "rmat:12", arguments.build)
        for suffix in (".txt", ".txt.gz"):
            small, large = folder / f"small{suffix}", folder / f"large{suffix}"
            gdmpi_json("convert", "rmat:12", small)
            gdmpi_json("convert", arguments.text, large, ranks=arguments.ranks)
            cases[arguments.text + suffix] = (CHECKOUT, small, large)
        turns = [
            [measure(*case, arguments.ranks) for case in cases.values()] for _ in range(arguments.repeats)
        ]
    best = map(min, zip(*turns, strict=True))
    rows = [
        (name, seconds, size(peaks), peaks / edges)
        for name, (seconds, peaks, edges) in zip(cases, best, strict=True)
    ]
    print(markdown(("input", "seconds", "peaks in all", "bytes an edge"), rows))


if __name__ == "__main__":
    main()

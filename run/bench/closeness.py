"""Exact closeness beside one call of SciPy, igraph and NetworKit for each vertex, and how it scales."""

import argparse
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import gdmpi
from bench.critical_path import modelled_report
from bench.launch import RunFailed, checkout_of, gdmpi_json, launcher, output_of
from bench.tables import markdown, size

_RELEASE = "6089cb2"
_NY = "USA-road-d.NY.gr.gz"
_PEER_SOURCES = 8
_MODELLED_RANKS = 16
_PARTS = ("peers", "path", "meshes")


class Job(NamedTuple):
    name: str
    file: str
    goal: int  # times faster than SciPy, on two ranks
    weighted: bool = False
    change: str = ""
    is_shallow: bool = False


_JOBS = (
    Job("luxembourg", "luxembourg.osm.graph", 120),
    Job("NY by weight", _NY, 120, True),
    Job("NY, floats", _NY, 60, True, "floats"),
    Job("NY, one-way", _NY, 60, True, "one-way"),
    Job("email-Enron", "email-Enron.txt.gz", 80, is_shallow=True),
    Job("soc-Slashdot0902", "soc-Slashdot0902.txt.gz", 80, is_shallow=True),
)


def _matrix(job: Job, graphs: Path, folder: Path) -> Any:
    path = folder / f"{job.file}.h5"
    if not path.exists():
        gdmpi.read(graphs / job.file, weighted=job.weighted).save(path)
    with h5py.File(path) as file:
        offsets, neighbors = file["offsets"][:], file["neighbors"][:]
        weights = file["weights"][:] if job.weighted else np.ones(len(neighbors))
    matrix = sparse.csr_array((weights, neighbors.astype(np.int32), offsets.astype(np.int32)))
    if not job.change:
        return matrix
    streets, rng = sparse.triu(matrix).tocoo(), np.random.default_rng(0)
    if job.change == "floats":
        streets.data = streets.data * rng.uniform(0.5, 1.5, streets.nnz)
        return sparse.csr_array(streets + streets.T)
    there, back, draw = streets.copy(), streets.T.copy(), rng.random(streets.nnz)
    there.data, back.data = there.data * (draw >= 0.05), back.data * (draw < 0.95)
    return sparse.csr_array(there + back)


def _each(call: Callable[[int], object], vertices: int) -> float:
    """The seconds for all vertices, from those for a few."""
    sources = np.random.default_rng(0).integers(0, vertices, _PEER_SOURCES).tolist()
    call(sources[0])
    began = time.perf_counter()
    for source in sources:
        call(source)
    return (time.perf_counter() - began) / len(sources) * vertices


def _peers(job: Job, matrix: Any) -> list[float]:
    """SciPy, igraph and NetworKit, each on one core, with the graph in its own form already."""
    import igraph
    import networkit

    count, directed, floats = matrix.shape[0], job.change == "one-way", matrix.astype(float)
    arcs = (floats if directed else sparse.triu(floats)).tocoo()
    ends = arcs.row.astype(np.uint64), arcs.col.astype(np.uint64)
    theirs = igraph.Graph(count, np.column_stack(ends).astype(np.int64), directed)
    kit = networkit.GraphFromCoo((arcs.data, ends), count, job.weighted, directed)
    networkit.setNumberOfThreads(1)
    kit_search = networkit.distance.Dijkstra if job.weighted else networkit.distance.BFS
    scipy_search = (
        csgraph.breadth_first_order if job.is_shallow else lambda m, v: csgraph.dijkstra(m, indices=v)
    )
    # igraph prepares its lists once a call, so it gets all the sources together.
    began, some = time.perf_counter(), range(0, count, count // (2 * _PEER_SOURCES))
    theirs.closeness(some, "out", weights=arcs.data if job.weighted else None)
    by_igraph = (time.perf_counter() - began) / len(some) * count
    return [
        _each(lambda source: scipy_search(floats, source), count),
        by_igraph,
        _each(lambda source: kit_search(kit, source, storePaths=False).run(), count),
    ]


def _ours(path: Path, job: Job, ranks: int, threads: int, seconds: float) -> dict[str, float]:
    start = launcher(ranks) if threads == 1 else []  # A launcher may bind a rank to one core.
    words = [path, int(job.weighted), int(job.change == "one-way"), threads, seconds]
    return json.loads(output_of([*start, sys.executable, "-m", "bench.closeness", "--work", *words]))


def _work(path: str, weighted: str, directed: str, threads: str, seconds: str) -> None:
    """Time one run. If it is cut short, the rest is taken to go at the pace of its passes after the first."""
    from gdmpi.jit import kernel_seconds

    graph = gdmpi.read(path, weighted=weighted == "1", directed=directed == "1")
    marks: list[tuple[float, int]] = []

    def clock() -> float:
        return time.perf_counter() - kernel_seconds()

    graph._blocks.comm.barrier()
    began = clock()

    def mark(bounds: gdmpi.Bounds) -> None:
        marks.append((clock(), bounds.sweeps))

    limit = float(seconds) or None
    result = gdmpi.closeness(graph, threads=int(threads), time_limit=limit, progress=mark)
    spent = clock() - began
    if result.stopped_early:
        # The first mark comes before any pass, and small pieces take a pass of their own.
        (then, before), (now, done) = marks[len(marks) // 2], marks[-1]
        spent += (result.unsettled or 0) * (now - then) / (done - before) if done > before else np.inf
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))
    peak = graph._blocks.comm.max(peak)
    if graph._blocks.comm.rank == 0:
        print(json.dumps({"seconds": spent, "peak": peak, "whole": not result.stopped_early}))


def _race(jobs: list[Job], graphs: Path, folder: Path, seconds: float) -> Iterator[list[object]]:
    for job in jobs:
        matrix, path = _matrix(job, graphs, folder), folder / "job.h5"
        gdmpi.from_scipy(matrix, weighted=job.weighted, directed=job.change == "one-way").save(path)
        one, two, threads = (_ours(path, job, *shape, seconds) for shape in ((1, 1), (2, 1), (1, 2)))
        peers = _peers(job, matrix)
        yield [
            job.name + ("" if one["whole"] else " *"),
            two["seconds"],
            *(peer / two["seconds"] for peer in peers[:1]),
            job.goal,
            *(peer / two["seconds"] for peer in peers[1:]),
            one["seconds"] / two["seconds"],
            one["seconds"] / threads["seconds"],
            size(two["peak"]),
        ]


def _meshes(graphs: Path) -> Iterator[list[object]]:
    """The old work on graphs that contraction does not suit."""
    with checkout_of(_RELEASE) as release:
        for graph in ("mesh:500", graphs / "mdual.graph"):
            for words in (["distances", "--method", "sample"], ["eccentricity", "--sweeps", "300"]):
                old, new = (
                    gdmpi_json(words[0], graph, *words[1:], ranks=2, checkout=checkout)["seconds"]["compute"]
                    for checkout in (release, None)
                )
                yield [Path(graph).name, " ".join(words), old, new, old / new]


def main() -> None:
    if sys.argv[1:2] == ["--work"]:
        return _work(*sys.argv[2:])
    parser = argparse.ArgumentParser(prog="run/closeness", description=__doc__)
    parser.add_argument("--data", default=os.environ.get("GDMPI_DATA"), help="default: $GDMPI_DATA")
    parser.add_argument("--seconds", type=float, default=2, help="cut a run short after so long; 0 for never")
    parser.add_argument("--only", nargs="+", metavar="WORD", help="the jobs whose names hold one of these")
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    arguments = parser.parse_args()
    if arguments.data is None:
        raise RunFailed("error: name the folder of public graphs with --data, or GDMPI_DATA")
    graphs = Path(arguments.data).resolve() / "graphs"
    jobs = [job for job in _JOBS if any(word in job.name for word in arguments.only or [""])]
    if "peers" in arguments.parts:
        header = [
            "graph",
            "2 ranks s",
            "x SciPy",
            "goal",
            "x igraph",
            "x NetworKit",
            "2 ranks / 1",
            "2 threads / 1",
        ]
        with tempfile.TemporaryDirectory() as folder:
            print(markdown([*header, "memory"], _race(jobs, graphs, Path(folder), arguments.seconds)))
        print("* Cut short, and extended at its pace. The peers' times are extended from a few sources.\n")
    if "path" in arguments.parts:
        one, many = (
            modelled_report("closeness", graphs / _JOBS[0].file, ranks=ranks)["seconds"]["critical_path"]
            for ranks in (1, _MODELLED_RANKS)
        )
        print(
            f"Critical path of luxembourg, a model: {one:.2f} s on 1 rank, {many:.3f} s on {_MODELLED_RANKS}"
        )
        print(f"({one / many:.1f} times shorter; the goal is 12)\n")
    if "meshes" in arguments.parts:
        print(markdown(["graph", "on two ranks", "release s", "now s", "times faster"], _meshes(graphs), 2))


if __name__ == "__main__":
    main()

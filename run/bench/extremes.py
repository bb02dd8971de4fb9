"""The diameter, the radius and the eccentricities beside an earlier commit: sweeps, and time on one core."""

import argparse
import contextlib
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gdmpi
from bench.launch import CHECKOUT, RunFailed, checkout_of
from bench.tables import markdown
from gdmpi.arrays import Array

QUESTIONS = ("diameter", "radius", "eccentricity")
PARTS = ("public", "two-way", "shapes")
_RELEASE = "6089cb2"
_WITH_DIRECTIONS = ("wiki-Vote", "soc-Slashdot0902", "web-NotreDame")
_SHAPE_SIZES = (3_000, 30_000)
# A run shorter than this is repeated, and the better time counts.
_SHORT_SECONDS = 0.5


class Input(NamedTuple):
    name: str
    path: str
    directed: bool
    weighted: bool


class Race:
    """A process for each commit. They take turns, so that a noisy machine slows them alike."""

    def __init__(self, workers: list[subprocess.Popen[str]], folder: Path, limit: float) -> None:
        self._workers, self._folder, self._limit = workers, folder, limit

    def saved(self, name: str, graph: gdmpi.Graph) -> Input:
        path = self._folder / f"{len(os.listdir(self._folder))}.h5"
        graph.save(path)
        return Input(name, str(path), graph.directed, graph.weighted)

    def arcs(self, name: str, ends: Array, weights: Array | None = None) -> Input:
        return self.saved(name, gdmpi.from_edges(ends, weights, weighted=weights is not None, directed=True))

    def run(self, graph: Input, question: str) -> list[dict[str, Any]]:
        """The earlier commit's result, and this checkout's."""
        results = self._turn(graph, question)
        if min(result["seconds"] for result in results) < _SHORT_SECONDS and results[0]["value"] is not None:
            for result, again in zip(results, self._turn(graph, question), strict=True):
                result["seconds"] = min(result["seconds"], again["seconds"])
        before, after = (result["value"] for result in results)
        if None not in (before, after) and not math.isclose(before, after, rel_tol=1e-9):
            raise RunFailed(f"error: {graph.name}: the commits disagree on the {question}")
        return results

    def _turn(self, graph: Input, question: str) -> list[dict[str, Any]]:
        results = []
        for worker in self._workers:
            assert worker.stdin and worker.stdout
            print(json.dumps([*graph[1:], question, self._limit]), file=worker.stdin, flush=True)
            if not (line := worker.stdout.readline()):
                raise RunFailed(f"error: {graph.name}: the {question} failed")
            results.append(json.loads(line))
        return results


def _cells(results: list[dict[str, Any]]) -> list[object]:
    sweeps = [run["sweeps"] if run["value"] is not None else f"over {run['sweeps']:,}" for run in results]
    return [*sweeps, *(1000 * run["seconds"] for run in results)]


_COLUMNS = ("sweeps before", "after", "ms before", "after")


def public(race: Race, folder: Path) -> None:
    graphs = []
    for path in sorted(folder.iterdir()):
        graphs.append(race.saved(path.name, gdmpi.read(path)))
        if path.name.startswith(_WITH_DIRECTIONS):
            graphs.append(race.saved(f"{path.name}, directed", gdmpi.read(path, directed=True)))
        if path.name.startswith("USA-road"):
            graphs.append(race.saved(f"{path.name}, by weight", gdmpi.read(path, weighted=True)))
    for question in QUESTIONS:
        runs = [race.run(graph, question) for graph in graphs]
        print(
            markdown([question, *_COLUMNS], [[g.name, *_cells(r)] for g, r in zip(graphs, runs, strict=True)])
        )
        ended = [pair for pair in runs if all(run["value"] is not None for run in pair)]
        sweeps, seconds = (
            statistics.geometric_mean(after[key] / before[key] for before, after in ended)
            for key in ("sweeps", "seconds")
        )
        print(f"\nGeometric means of {len(ended)}: {sweeps:.2f} of the sweeps, {seconds:.2f} of the time\n")


def two_way(race: Race, folder: Path) -> None:
    """The diameter with every edge given both ways, and with a tenth of them one way only."""
    rows, rng = [], np.random.default_rng(0)
    roads = [*folder.glob("*NY*"), *folder.glob("luxembourg*")]
    for source in ("cycle:30000", *map(str, roads), "torus:101"):
        graph, name = gdmpi.read(source), Path(source).name
        undirected, edges = gdmpi.diameter(graph, exact=True).sweeps, graph.to_pandas().to_numpy()
        edges = np.where(rng.random((len(edges), 1)) < 0.5, edges, edges[:, ::-1])
        for share in (0, 0.1) if "NY" in name else (0,):
            arcs = np.vstack((edges, edges[rng.random(len(edges)) >= share, ::-1]))
            results = race.run(race.arcs(name, arcs), "diameter")
            rows.append([f"{name}, {share:.0%} one-way", undirected, *_cells(results)])
    print(markdown(["directed diameter", "undirected sweeps", *_COLUMNS], rows), end="\n\n")


def hard_shapes(n: int) -> Iterator[tuple[str, str, Array, Array | None]]:
    def arcs(*pairs: tuple[Array, Array]) -> Array:
        return np.vstack([np.column_stack((tails.ravel(), heads.ravel())) for tails, heads in pairs])

    line, half, side = np.arange(n), np.arange(n // 2), math.isqrt(n)
    square = np.arange(side * side).reshape(side, side)
    ring = arcs((line, np.roll(line, 1)), (line, np.roll(line, -1)), (line[:1], line[2:3]))
    yield "two-way ring with a shortcut", "diameter", ring, None
    yield (
        "one-way ring with dead ends",
        "diameter",
        arcs((half, np.roll(half, 1)), (half, half + n // 2)),
        None,
    )
    yield "one-way torus", "diameter", arcs(*((square, np.roll(square, 1, axis)) for axis in (0, 1))), None
    grid = arcs((square[:-1], square[1:]), (square[:, :-1], square[:, 1:]))
    for question in ("diameter", "eccentricity"):
        yield "weighted one-way grid", question, grid, np.random.default_rng(0).integers(1, 100, len(grid))
    yield "arcs to the next two", "eccentricity", arcs((line[:-1], line[1:]), (line[:-2], line[2:])), None


def shapes(race: Race, folder: Path) -> None:
    rows = []
    for sizes in zip(*map(hard_shapes, _SHAPE_SIZES), strict=True):
        small, large = (race.run(race.arcs(name, *graph), question) for name, question, *graph in sizes)
        growth = large[1]["seconds"] / small[1]["seconds"] if large[1]["value"] is not None else None
        rows.append([*sizes[0][:2], *_cells(small)[:2], *_cells(large), growth])
    small_columns = (f"{_SHAPE_SIZES[0]:,}: sweeps before", "after", f"{_SHAPE_SIZES[1]:,}: sweeps before")
    print(markdown(["shape", "question", *small_columns, *_COLUMNS[1:], "growth of time"], rows, 2))


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/extremes", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--against", default=_RELEASE, metavar="COMMIT", help="default: the release")
    parser.add_argument("--limit", type=float, default=3, metavar="SECONDS", help="for each run (default 3)")
    arguments = parser.parse_args()
    graphs = Path(os.environ.get("GDMPI_DATA", ""), "graphs")
    if not graphs.is_dir() and "public" in arguments.parts:
        raise RunFailed("error: set GDMPI_DATA to the folder of public graphs, or choose other --parts")
    with contextlib.ExitStack() as stack:
        folder, workers = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        for checkout in (stack.enter_context(checkout_of(arguments.against)), CHECKOUT):
            env = {
                **os.environ,
                "PYTHONPATH": f"{checkout}{os.pathsep}{CHECKOUT / 'run'}",
                "GDMPI_KERNELS": "compiled",
            }
            command, pipe = [sys.executable, "-m", "bench.extremes_worker"], subprocess.PIPE
            worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=env, cwd=checkout)
            workers.append(stack.enter_context(worker))
        race = Race(workers, folder, arguments.limit)
        for part in arguments.parts:
            dict(zip(PARTS, (public, two_way, shapes), strict=True))[part](race, graphs)


if __name__ == "__main__":
    main()

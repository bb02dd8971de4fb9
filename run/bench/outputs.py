"""Text ids against ids that the user has encoded, and a summary of many small graphs."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars

import gdmpi
from bench.launch import RunFailed, gdmpi_json
from bench.tables import markdown

_MOST_RATIO, _MOST_SECONDS = 2, 3
_ENDS = ("source", "target")


def _encoded(frame: polars.DataFrame) -> polars.DataFrame:
    """What a user would do by hand: number the ids in the order of their texts."""
    ids = polars.Enum(polars.concat([frame[end] for end in _ENDS]).unique().sort())
    return frame.select(polars.col(end).cast(ids).to_physical() for end in _ENDS)


def text_ids(folder: Path, edges: int, vertices: int, repeats: int) -> str:
    random = np.random.default_rng(0)
    names = polars.Series([f"user-{number:09d}" for number in random.permutation(vertices)])
    frame = polars.DataFrame({end: names.gather(random.integers(vertices, size=edges)) for end in _ENDS})
    numbers, path = _encoded(frame), folder / "edges.parquet"
    frame.write_parquet(path)
    ways: dict[str, Callable[[], Any]] = {
        "encoded by the user, then read": lambda: gdmpi.from_edges(_encoded(frame)),
        "text, from polars": lambda: gdmpi.from_edges(frame),
        "text, from Parquet": lambda: gdmpi.read(path),
        "integers, not counting their encoding": lambda: gdmpi.from_edges(numbers),
    }
    if len({repr(read()) for read in ways.values()}) > 1:
        raise RunFailed("error: the graphs differ")
    turns = [[_seconds(read) for read in ways.values()] for _ in range(repeats)]
    seconds = [statistics.median(times) for times in zip(*turns, strict=True)]
    rows = [(way, spent, spent / seconds[0]) for way, spent in zip(ways, seconds, strict=True)]
    return markdown([f"{edges:,} edges, {vertices:,} ids", "seconds", f"ratio (at most {_MOST_RATIO})"], rows)


def _seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def many_graphs(folder: Path, graphs: int, vertices: int, repeats: int) -> str:
    random = np.random.default_rng(0)
    for number in range(graphs):
        tree = np.array([(vertex, random.integers(vertex)) for vertex in range(1, vertices)])
        more = random.integers(vertices, size=(2 * vertices, 2))
        np.savetxt(folder / f"graph-{number:04d}.txt", np.vstack((tree, more)), "%d")
    rows = []
    for ranks in (1, 2):
        runs = [gdmpi_json("summary", folder, ranks=ranks)["seconds"] for _ in range(repeats)]
        rows.append(
            [ranks, *(statistics.median(run[phase] for run in runs) for phase in ("start", "compute"))]
        )
    heading = f"{graphs} graphs of {vertices} vertices: ranks"
    return markdown([heading, "starting, s", f"beyond it, s (under {_MOST_SECONDS})"], rows, text_columns=0)


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/outputs", description=__doc__)
    parser.add_argument("--only", choices=("ids", "summary"), help="run one of the two")
    parser.add_argument("--edges", type=int, default=1_100_000, help="of the frame (default 1,100,000)")
    parser.add_argument("--ids", type=int, default=250_000, help="distinct ones among them (default 250,000)")
    parser.add_argument("--graphs", type=int, default=200, help="for the summary (default 200)")
    parser.add_argument("--repeats", type=int, default=3, help="the median is shown (default 3)")
    arguments = parser.parse_args()
    if arguments.only != "summary":
        with tempfile.TemporaryDirectory() as folder:
            print(text_ids(Path(folder), arguments.edges, arguments.ids, arguments.repeats), end="\n\n")
    if arguments.only != "ids":
        with tempfile.TemporaryDirectory() as folder:
            print(many_graphs(Path(folder), arguments.graphs, 100, arguments.repeats))


if __name__ == "__main__":
    main()

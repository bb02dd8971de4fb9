"""What the comparisons of run/peers share: a graph in every tool's form, and runs that take turns."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bench.launch import RunFailed, gdmpi_json, output_of

Run = dict[str, Any]
Row = dict[str, Any]
RANKS = (1, 2)
# NetworKit's reader looks for each edge in its row, which takes minutes on larger graphs with hubs.
_MOST_TEXT_EDGES = 5_000_000


class Subject:
    """A graph in the forms that every tool can read, with vertices numbered from 0."""

    def __init__(self, source: str, folder: Path, repeats: int) -> None:
        self.source, self.name, self.folder, self.repeats = source, Path(source).name, folder, repeats

    def convert(self, name: str, *flags: str) -> Path:
        path = self.folder / name
        gdmpi_json("convert", self.source, path, *flags)
        with h5py.File(path, "r+") as file:
            count = len(file.pop("labels"))
            file["labels"] = np.arange(count)
        return path

    @cached_property
    def hdf5(self) -> Path:
        return self.convert("graph.h5")

    @cached_property
    def plainest(self) -> Path:
        """An edge list, unless the graph is too large for one, or has vertices without edges."""
        with h5py.File(self.hdf5) as file:
            if len(file["neighbors"]) > 2 * _MOST_TEXT_EDGES or not np.diff(file["offsets"]).all():
                return self.hdf5
        gdmpi_json("convert", self.hdf5, self.folder / "graph.txt")
        return self.folder / "graph.txt"

    def race(self, *runners: Callable[[], Run]) -> list[Run]:
        """Each runner's last result with the medians of its costs."""
        turns = [[_with_process_time(runner) for runner in runners] for _ in range(self.repeats)]
        costs = ("read", "compute", "process", "peak")
        return [
            {
                **runs[-1],
                **{key: statistics.median(run[key] for run in runs) for key in costs if key in runs[0]},
            }
            for runs in zip(*turns, strict=True)
        ]


def _with_process_time(runner: Callable[[], Run]) -> Run:
    began = time.perf_counter()
    return {**runner(), "process": time.perf_counter() - began}


def ours(ranks: int, *words: object, checkout: Path | None = None) -> Callable[[], Run]:
    def run() -> Run:
        result = gdmpi_json(*words, ranks=ranks, checkout=checkout)
        return {**result, **result["seconds"], "peak": result["peak_memory_bytes"]}

    return run


def theirs(task: str, path: Path, number: int = 0) -> Callable[[], Run]:
    return lambda: json.loads(output_of([sys.executable, "-m", "bench.rivals", task, path, number]))


def require(agreed: object, subject: Subject, what: str) -> None:
    if not agreed:
        raise RunFailed(f"error: {subject.name}: the tools disagree on {what}")

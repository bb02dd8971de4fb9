"""nearest, search --within and matrix by weight, beside SciPy's Dijkstra. Reading is left out."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import gdmpi
from bench.launch import RunFailed, gdmpi_json
from bench.tables import markdown, size

Row = tuple[str, float, float, float]
_NEAREST_SOURCES, _REACHED_SHARE, _CHECKED_ROWS = 50, 0.02, 5


class Network:
    """A graph in both tools' forms. Vertices are drawn at random, with a fixed seed."""

    def __init__(self, source: str, folder: Path, repeats: int) -> None:
        self.folder, self.path, self.repeats = folder, folder / "graph.h5", repeats
        self.graph = gdmpi.read(source, weighted=True)
        self.graph.save(self.path)
        with h5py.File(self.path) as file:
            self.labels = file["labels"][:]
            indices = (file[name][:].astype(np.int32) for name in ("neighbors", "offsets"))
            self.rows = csr_array((file["weights"][:].astype(float), *indices))
        self._random = np.random.default_rng(0)

    def draw(self, count: int) -> Any:
        return self._random.choice(len(self.labels), count, replace=count > len(self.labels))

    def matrix(self, side: int, ranks: int) -> dict[str, Any]:
        """The command's report on a square matrix, of which a few rows are checked."""
        sources, targets, output = self.draw(side), self.draw(side), self.folder / "matrix.h5"
        sets: list[object] = []
        for name, vertices in (("sources", sources), ("targets", targets)):
            np.savetxt(self.folder / name, self.labels[vertices], "%s")
            sets += f"--{name}", self.folder / name
        report = gdmpi_json("matrix", self.path, "--weighted", *sets, "-o", output, ranks=ranks)
        with h5py.File(output) as file:
            expected = dijkstra(self.rows, indices=sources[-_CHECKED_ROWS:])[:, targets]
            _require_same(file["distance"][-_CHECKED_ROWS:], expected)
        output.unlink()
        return report


def _require_same(ours: Any, theirs: Any) -> None:
    if not np.allclose(ours, theirs, rtol=1e-9, atol=0):
        raise RunFailed("error: gdmpi and SciPy disagree")


def _timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def _nearest(network: Network) -> tuple[float, float]:
    sources = network.draw(_NEAREST_SOURCES)
    ours, found = _timed(gdmpi.nearest, network.graph, network.labels[sources], threads=1)
    theirs, expected = _timed(dijkstra, network.rows, indices=sources, min_only=True)
    _require_same(found.distances, expected)
    return ours, theirs


def _within(network: Network) -> tuple[float, float]:
    [source] = network.draw(1)
    whole = dijkstra(network.rows, indices=source)
    limit = float(np.quantile(whole[whole < np.inf], _REACHED_SHARE))
    ours, found = _timed(gdmpi.search, network.graph, network.labels[source], within=limit, threads=1)
    theirs, expected = _timed(dijkstra, network.rows, indices=source, limit=limit)
    _require_same(np.where(found.is_reached, found.distances, np.inf), expected)
    return ours, theirs


def _races(network: Network, side: int) -> Iterator[Row]:
    def matrix(network: Network) -> tuple[float, float]:
        seconds = network.matrix(side, ranks=2)["seconds"]
        theirs = statistics.median(
            _timed(dijkstra, network.rows, indices=source)[0] for source in network.draw(5)
        )
        return seconds["compute"] + seconds["write"], theirs

    for name, race, turns in (
        (f"nearest of {_NEAREST_SOURCES}, one rank; SciPy's min_only", _nearest, 5 * network.repeats),
        (f"search of {_REACHED_SHARE:.0%}, one rank; SciPy's limit", _within, 5 * network.repeats),
        (f"{side:,} by {side:,} matrix, two ranks; one Dijkstra", matrix, network.repeats),
    ):
        race(network)  # loads the kernels
        ours, theirs = map(statistics.median, zip(*(race(network) for _ in range(turns)), strict=True))
        yield name, 1000 * ours, 1000 * theirs, ours / theirs


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/reach", description=__doc__)
    parser.add_argument("graph", help="a weighted graph, such as USA-road-d.NY.gr.gz")
    parser.add_argument("--side", type=int, default=1000, help="sources and targets of the timed matrix")
    parser.add_argument(
        "--large", type=int, default=20_000, help="those of the one whose memory is shown; 0 for none"
    )
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        network = Network(arguments.graph, Path(folder), arguments.repeats)
        print(markdown(("job", "gdmpi ms", "SciPy ms", "ratio"), _races(network, arguments.side)), flush=True)
        if side := arguments.large:
            report = network.matrix(side, ranks=2)
            cost = (
                f"{report['seconds']['compute']:.1f} s and at most {size(report['peak_memory_bytes'])} a rank"
            )
            print(f"\n{side:,} by {side:,} to HDF5 on two ranks: {cost}")


if __name__ == "__main__":
    main()

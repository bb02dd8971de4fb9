"""The exact directed diameter, components included, beside one breadth-first search by SciPy."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from scipy.sparse import csgraph, csr_array

from bench.launch import gdmpi_json
from bench.tables import markdown

_COMPILED = {"GDMPI_KERNELS": "compiled"}
_SHAPE_SIZE = 1_000_000


def one_search(path: Path) -> Callable[[], float]:
    """A timer of SciPy's search from the vertex with the most arcs in the largest component."""
    with h5py.File(path) as file:
        offsets, neighbors = (file[name][:].astype(np.int32) for name in ("offsets", "neighbors"))
    matrix = csr_array((np.ones(len(neighbors)), neighbors, offsets), shape=(len(offsets) - 1,) * 2)
    component = csgraph.connected_components(matrix, connection="strong")[1]
    hub = int(np.where(component == np.bincount(component).argmax(), np.diff(offsets), -1).argmax())

    def seconds() -> float:
        began = time.perf_counter()
        csgraph.breadth_first_order(matrix, hub)
        return time.perf_counter() - began

    return seconds


def hard_shapes(folder: Path) -> list[str]:
    """Graphs of many components or long paths, with shuffled labels."""
    steps = np.arange(2 * _SHAPE_SIZE - 1)
    arcs = np.column_stack((steps, steps + 1))
    path = arcs[: _SHAPE_SIZE - 1]
    shapes = {
        "path": path,
        "separate-arcs": arcs[::2],
        "ring": np.vstack((path, [[_SHAPE_SIZE - 1, 0]])),
        "chain-of-triangles": np.vstack((path, path[::3, :1] + [2, 0])),
    }
    for name, ends in shapes.items():
        np.save(folder / f"{name}.npy", np.random.default_rng(0).permutation(ends.max() + 1)[ends])
    return [str(folder / f"{name}.npy") for name in shapes]


def measure(source: str, folder: Path, ranks: int, repeats: int) -> dict[str, object]:
    """The two take turns, so that a noisy machine slows them alike."""
    path = folder / "graph.h5"
    gdmpi_json("convert", source, path, "--directed", env=_COMPILED)
    search, ours, theirs = one_search(path), [], []
    for _ in range(repeats):
        result = gdmpi_json("diameter", path, "--directed", "--exact", ranks=ranks, env=_COMPILED)
        ours.append(result["seconds"]["compute"])
        theirs += [search(), search(), search()]
    return {
        "graph": Path(source).name,
        "components": result["components"],
        "diameter": result["upper"],
        "sweeps": result["sweeps"],
        "rounds": result["rounds"],
        "compute, s": statistics.median(ours),
        "SciPy, ms": 1000 * statistics.median(theirs),
        "searches": statistics.median(ours) / statistics.median(theirs),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/directed", description=__doc__)
    parser.add_argument("graphs", nargs="*", help="files or generators (default: long paths and the like)")
    parser.add_argument("--ranks", type=int, default=2, metavar="N", help="default: 2")
    parser.add_argument(
        "--repeats", type=int, default=5, metavar="N", help="runs behind a median (default 5)"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sources = arguments.graphs or hard_shapes(Path(folder))
        rows = [
            measure(source, Path(folder), arguments.ranks, max(arguments.repeats, 1)) for source in sources
        ]
    print(markdown(list(rows[0]), [list(row.values()) for row in rows]))
    if arguments.graphs:
        mean = statistics.geometric_mean(row["searches"] for row in rows)  # type: ignore[misc]
        print(f"\nIn geometric mean, the diameter takes as long as {mean:.0f} searches")


if __name__ == "__main__":
    main()

"""The best k centers on public graphs, beside SciPy's Dijkstra and a release. Reading is left out."""

import argparse
import importlib.util
import json
import os
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gdmpi
from bench import center_rivals
from bench.launch import RunFailed, TimedOut, checkout_of, gdmpi_json, output_of
from bench.race import Row, theirs
from bench.tables import markdown

_FILES = {
    "NY": ("graphs/USA-road-d.NY.gr.gz", True),
    "luxembourg": ("graphs/luxembourg.osm.graph", False),
    "COL": ("graphs/COL.gr.xz", False),
    "power": ("graphs/power.graph", False),
    "pmed1": ("cases/misread/pmed1.txt", True),
    "NE": ("graphs/NE.gr.xz", False),
}
# Found by a separate program, with SciPy's integer solver.
_OPTIMA = {
    "NY": {2: 679_133, 5: 352_442, 10: 273_779},
    "luxembourg": {5: 363, 10: 288, 20: 198},
    "COL": {10: 245},
    "power": {10: 12, 50: 8},
    "pmed1": {5: 121},
}
_FEW_CLUSTERS, _SEEDS, _MINUTE = (8, 16, 64), 6, 60
_RADII_OF_RELEASE = """
import json, sys, gdmpi
graph = gdmpi.read(sys.argv[1], weighted=sys.argv[2] == "True")
print(json.dumps([gdmpi.kcenter(graph, k, seed=seed).radius for k, seed in json.loads(sys.argv[3])]))
"""


class Bench:
    """Each public method is a part of the benchmark, and yields the rows of its table."""

    def __init__(self, data: Path, folder: Path, release: str, repeats: int) -> None:
        self._data, self._folder, self._release, self._repeats = data, folder, release, repeats

    def speed(self) -> Iterator[Row]:
        """--exact for k = 10 on two ranks, in SciPy's Dijkstras."""
        labels, random = self._graph("luxembourg").labels, np.random.default_rng(0)
        sets: list[object] = []
        for name, count in (("fixed", 3), ("sites", 2000), ("demand", round(0.3 * len(labels)))):
            np.savetxt(self._folder / name, random.choice(labels, count, replace=False), "%s")
            sets += f"--{name}", self._folder / name
        for name, flags in (("NY", []), ("luxembourg", sets), ("NE", [])):
            turns = [
                (self._run(name, 10, "--exact", *flags), theirs("dijkstra", self._path(name), 1000 * turn)())
                for turn in range(1 if name == "NE" else self._repeats)
            ]
            ours = statistics.median(report["seconds"]["compute"] for report, _ in turns)
            row = _row(f"{name}, constrained" if flags else name, turns[0][0]) | {"s": ours}
            yield row | {"Dijkstras": ours / statistics.median(scipy["compute"] for _, scipy in turns)}

    def optima(self) -> Iterator[Row]:
        """--exact on two ranks proves the known optima."""
        for name, optima in _OPTIMA.items():
            for k, best in optima.items():
                report = self._run(name, k, "--exact")
                if not report["lower"] == report["radius"] == best:
                    raise RunFailed(f"error: {name}, k = {k}: the optimum is {best}, not {report['radius']}")
                yield _row(name, report)

    def default(self) -> Iterator[Row]:
        """With no flags, for k from 1 to 10. The gap is to the proved lower bound."""
        for name in _OPTIMA:
            graph = self._graph(name)
            results = [gdmpi.kcenter(graph, k) for k in range(1, 11)]
            yield {
                "graph": name,
                "proved": sum(result.exact for result in results),
                "worst gap, %": max(100 * (result.radius / result.lower - 1) for result in results),
                "most sweeps": max(result.sweeps for result in results),
            }

    def large(self) -> Iterator[Row]:
        """With no flags, for k = 1,000, on two ranks."""
        with checkout_of(self._release) as release:
            for name in ("NY", "luxembourg"):
                turns = [
                    [self._run(name, 1000, checkout=at) for at in (None, release)]
                    for _ in range(1 + self._repeats)
                ]
                now, then = (
                    statistics.median(turn[side]["seconds"]["compute"] for turn in turns[1:])
                    for side in (0, 1)
                )
                yield _row(name, turns[0][0]) | {
                    "s": now,
                    "release, s": then,
                    "its radius": turns[0][1]["radius"],
                }

    def clusters(self) -> Iterator[Row]:
        """`decompose --clusters` over the release's `kcenter`, by radius: the worst of six seeds."""
        runs = [(count, seed) for count in _FEW_CLUSTERS for seed in range(_SEEDS)]
        with checkout_of(self._release) as release:
            for source, weighted in (
                ("mesh:300", False),
                (self._path("NY"), False),
                (self._path("NY"), True),
            ):
                command = [sys.executable, "-c", _RADII_OF_RELEASE, source, weighted, json.dumps(runs)]
                radii, graph = (
                    json.loads(output_of(command, cwd=release)),
                    gdmpi.read(source, weighted=weighted),
                )
                ours = [gdmpi.decompose(graph, clusters=count, seed=seed).radius for count, seed in runs]
                worst = np.divide(ours, radii).reshape(-1, _SEEDS).max(axis=1).tolist()
                name = Path(source).stem + " by weight" * weighted
                yield {"graph": name, **dict(zip(map(str, _FEW_CLUSTERS), worst, strict=True))}

    def growth(self) -> Iterator[Row]:
        """--exact on two ranks, until it takes over a minute."""
        for name in ("NY", "luxembourg"):
            try:
                for k in range(20, 1000, 10):
                    yield _row(name, self._run(name, k, "--exact", timeout=_MINUTE))
            except TimedOut:
                continue

    def spopt(self) -> Iterator[Row]:
        """spopt's p-center for k = 10 on ever larger pieces of NY, until it takes over a minute."""
        if importlib.util.find_spec("spopt") is None:
            print("skipped: pip install spopt")
            return
        graph, path = self._graph("NY"), self._folder / "piece.h5"
        edges, nearest = graph.to_pandas(), graph.labels[np.argsort(gdmpi.search(graph, 1).distances)]
        for count in (50 << doublings for doublings in range(8)):
            inside = edges[edges[["source", "target"]].isin(nearest[:count].tolist()).all(axis=1)]
            gdmpi.from_edges(inside, weighted=True).save(path)
            report = gdmpi_json("kcenter", path, "--weighted", "-k", 10, "--exact")
            row = _row(f"{count} vertices", report)
            try:
                rival = json.loads(
                    output_of([sys.executable, "-m", "bench.center_rivals", path, 10], _MINUTE)
                )
            except TimedOut:
                yield row | {"spopt's radius": None, "spopt, s": f"over {_MINUTE}"}
                return
            yield row | {"spopt's radius": rival["radius"], "spopt, s": rival["compute"]}

    def solvers(self) -> Iterator[Row]:
        """The last covering problems of a proof, by gdmpi's solver and by SciPy's `milp`, in seconds."""
        for name, k in (("NY", 10), ("luxembourg", 20), ("luxembourg", 30)):
            yield {"graph": name, "k": k} | center_rivals.solvers(
                self._graph(name), k, self._folder / f"{name}{k}.h5"
            )

    def _path(self, name: str) -> Path:
        (source, weighted), path = _FILES[name], self._folder / f"{name}.h5"
        if not path.exists():
            gdmpi.read(self._data / source, weighted=weighted).save(path)
        return path

    def _graph(self, name: str) -> gdmpi.Graph:
        return gdmpi.read(self._path(name), weighted=_FILES[name][1])

    def _run(self, name: str, k: int, *flags: object, **options: Any) -> dict[str, Any]:
        weights = ["--weighted"] * _FILES[name][1]
        return gdmpi_json("kcenter", self._path(name), *weights, "-k", k, *flags, ranks=2, **options)


def _row(name: str, report: dict[str, Any]) -> Row:
    figures = {key: report[key] for key in ("radius", "lower", "sweeps")}
    return {"graph": name, "k": len(report["centers"]), **figures, "s": report["seconds"]["compute"]}


def main() -> None:
    usual, long = ["speed", "optima", "default", "large", "clusters"], ["growth", "spopt", "solvers"]
    parser = argparse.ArgumentParser(prog="run/centers", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"default: {' '.join(usual)}; slower are {' '.join(long)}")
    parser.add_argument("--data", default=os.environ.get("GDMPI_DATA"), help="default: $GDMPI_DATA")
    parser.add_argument("--release", default="6089cb2", metavar="COMMIT", help="default: %(default)s")
    parser.add_argument(
        "--repeats", type=int, default=3, metavar="N", help="runs behind a median (default 3)"
    )
    arguments = parser.parse_args()
    if arguments.data is None or not set(arguments.parts) <= {*usual, *long}:
        parser.error(
            f"give the folder of public graphs with --data, and parts among {', '.join(usual + long)}"
        )
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            Path(arguments.data).resolve(), Path(folder), arguments.release, max(arguments.repeats, 1)
        )
        for part in (getattr(bench, name) for name in arguments.parts or usual):
            print(f"\n{part.__doc__}\n", flush=True)
            if rows := list(part()):
                print(markdown(list(rows[0]), [list(row.values()) for row in rows]), flush=True)


if __name__ == "__main__":
    main()

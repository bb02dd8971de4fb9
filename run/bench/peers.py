"""gdmpi beside NetworKit, igraph and SciPy. They take turns, so that a noisy machine slows them alike."""

import argparse
import contextlib
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from bench.charts import draw_peers
from bench.eccentricity import eccentricity
from bench.launch import checkout_of
from bench.race import RANKS, Row, Run, Subject, ours, require, theirs
from bench.tables import markdown, size
from gdmpi import DistanceOracle

_BULK_PAIRS = 1_000_000


def diameter(subject: Subject) -> Iterator[Row]:
    """Exact diameter: gdmpi on N ranks, NetworKit on N threads. Memory is gdmpi's largest rank."""
    path = subject.plainest
    sides = [(ours(ranks, "diameter", path, "--exact"), theirs("diameter", path, ranks)) for ranks in RANKS]
    runs = subject.race(*(runner for pair in sides for runner in pair))
    for ranks, own, peer in zip(RANKS, runs[::2], runs[1::2], strict=True):
        require(own["lower"] == own["upper"] == peer["answer"], subject, "the diameter")
        text = path.suffix == ".txt"
        yield {
            "N": ranks,
            "diameter": own["upper"],
            "sweeps": own["sweeps"],
            "compute s": own["compute"],
            "NetworKit s": peer["compute"],
            "times faster": peer["compute"] / own["compute"],
            "speed-up": runs[0]["compute"] / own["compute"],
            "read ratio": own["read"] / peer["read"] if text else None,
            "process s": own["process"],
            "process ratio": own["process"] / peer["process"] if text else None,
            "memory": size(own["peak"]),
            "NetworKit memory": size(peer["peak"]) if text else None,
        }


def decompose(subject: Subject) -> Iterator[Row]:
    """Decomposition with its quotient, beside one breadth-first search by SciPy."""
    path = subject.hdf5
    one, two, peer = subject.race(
        *(ours(ranks, "decompose", path) for ranks in RANKS), theirs("breadth_first", path)
    )
    require(one["decomposition"] == two["decomposition"], subject, "the decomposition")
    yield {
        "1 rank s": one["compute"],
        "2 ranks s": two["compute"],
        "speed-up": one["compute"] / two["compute"],
        "SciPy s": peer["compute"],
        "2 ranks / SciPy": two["compute"] / peer["compute"],
    }


def weighted(subject: Subject) -> Iterator[Row]:
    """Exact weighted diameter on 2 ranks, beside one run of SciPy's Dijkstra from an endpoint."""
    path = subject.convert("weighted.h5", "--weighted")
    rough = ours(2, "diameter", path, "--weighted", "--sweeps", 0)()
    exact = ours(2, "diameter", path, "--weighted", "--exact")
    own, peer = subject.race(exact, theirs("dijkstra", path, exact()["endpoints"][0]))
    require(np.isclose(own["lower"], peer["answer"], rtol=1e-9, atol=0), subject, "the endpoints' distance")
    yield {
        "diameter": own["upper"],
        "upper / diameter, no sweeps": rough["upper"] / own["upper"],
        "sweeps": own["sweeps"],
        "compute s": own["compute"],
        "Dijkstra s": peer["compute"],
        "in Dijkstras": own["compute"] / peer["compute"],
    }


def kcenter(subject: Subject) -> Iterator[Row]:
    """k-center on 2 ranks, beside a serial compiled Gonzalez."""
    for k in (10, 100, 1000):
        own, peer = subject.race(
            ours(2, "kcenter", subject.hdf5, "-k", k, "--sweeps", 0), theirs("gonzalez", subject.hdf5, k)
        )
        require(own["lower"] <= peer["answer"], subject, "the least radius")
        yield {
            "k": k,
            "radius": own["radius"],
            "lower": own["lower"],
            "Gonzalez": peer["answer"],
            "radius ratio": own["radius"] / max(peer["answer"], 1),
            "compute s": own["compute"],
            "Gonzalez s": peer["compute"],
        }


def oracle(subject: Subject) -> Iterator[Row]:
    """The oracle on random pairs, beside NetworKit's bidirectional search."""
    path = subject.folder / "oracle.h5"
    built = ours(2, "oracle", "build", subject.hdf5, "-o", path)()
    index = DistanceOracle.load(path)
    bulk = np.random.default_rng(1).integers(0, index.vertices, (2, _BULK_PAIRS))

    def query() -> Run:
        return {"bounds": index.query(*bulk)}

    own, peer = subject.race(query, theirs("bidirectional", subject.hdf5))
    truth = np.array(peer["answer"])
    joined = (truth > 0) & (truth < index.vertices)
    lower, upper = index.query(*np.array(peer["pairs"])[joined].T)
    require(((lower <= truth[joined]) & (truth[joined] <= upper)).all(), subject, "a distance")
    yield {
        "build s": built["compute"],
        "bytes a vertex": path.stat().st_size / index.vertices,
        "median upper / distance": float(np.median(upper / truth[joined])),
        "median lower / distance": float(np.median(lower / truth[joined])),
        "µs a pair": own["process"] / _BULK_PAIRS * 1e6,
        "times faster": peer["compute"] * _BULK_PAIRS / own["process"],
    }


def earlier(subject: Subject, checkout: Path, weighted: bool) -> Iterator[Row]:
    """Exact diameter on N ranks, beside an earlier commit of gdmpi."""
    flags = ["--weighted"] if weighted else []
    words = ("diameter", subject.convert("graph.h5", *flags), "--exact", *flags)
    runs = subject.race(*(ours(ranks, *words, checkout=at) for ranks in RANKS for at in (None, checkout)))
    for ranks, now, then in zip(RANKS, runs[::2], runs[1::2], strict=True):
        require(np.isclose(now["upper"], then["upper"], rtol=1e-9, atol=0), subject, "the diameter")
        yield {
            "N": ranks,
            "sweeps": now["sweeps"],
            "rounds": now["rounds"],
            "compute s": now["compute"],
            "speed-up": runs[0]["compute"] / now["compute"],
            "earlier s": then["compute"],
            "ratio": now["compute"] / then["compute"],
        }


COMPARISONS: dict[str, Callable[[Subject], Iterator[Row]]] = {
    compare.__name__: compare for compare in (diameter, eccentricity, decompose, weighted, kcenter, oracle)
}


def _sources(names: list[str]) -> Iterator[str]:
    for name in names:
        yield from sorted(str(path) for path in Path(name).glob("[!.]*")) if Path(name).is_dir() else [name]


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/peers", description=__doc__)
    parser.add_argument(
        "graphs", nargs="*", default=["mesh:1000", "rgg:200000"], help="files, folders of them, or generators"
    )
    parser.add_argument("--compare", choices=COMPARISONS, default="diameter", help="default: diameter")
    parser.add_argument(
        "--repeats", type=int, default=5, metavar="N", help="runs behind each median (default 5)"
    )
    parser.add_argument(
        "--against", metavar="COMMIT", help="time an earlier commit instead, for diameter or weighted"
    )
    parser.add_argument("--chart", type=Path, metavar="FILE", help="also draw the comparison of diameters")
    arguments = parser.parse_args()
    if arguments.against and arguments.compare not in ("diameter", "weighted"):
        parser.error("--against goes with --compare diameter or weighted")
    if arguments.chart and (arguments.against or arguments.compare != "diameter"):
        parser.error("--chart goes with --compare diameter, and without --against")
    compare, rows = COMPARISONS[arguments.compare], []
    title = earlier.__doc__ if arguments.against else compare.__doc__
    with contextlib.ExitStack() as stack:
        if arguments.against:
            checkout = stack.enter_context(checkout_of(arguments.against))
            compare = partial(earlier, checkout=checkout, weighted=compare is weighted)
        for source in _sources(arguments.graphs):
            with tempfile.TemporaryDirectory() as folder:
                subject = Subject(source, Path(folder), max(arguments.repeats, 1))
                print(f"{subject.name!r} ...", file=sys.stderr)
                rows += [{"graph": subject.name, **row} for row in compare(subject)]
    if not rows:
        parser.error("no graphs found")
    print(f"{title}\n\n{markdown(list(rows[0]), [list(row.values()) for row in rows])}\n")
    if arguments.chart:
        draw_peers([row for row in rows if row["N"] == RANKS[-1]], RANKS[-1], arguments.chart)
    if "N" in rows[0]:
        mean = statistics.geometric_mean(row["speed-up"] for row in rows if row["N"] == RANKS[-1])
        print(f"{RANKS[-1]} ranks are {mean:.2f} times as fast as one in geometric mean")
    for ranks in RANKS if compare is diameter else ():
        mean = statistics.geometric_mean(row["times faster"] for row in rows if row["N"] == ranks)
        print(f"N = {ranks}: gdmpi computes {mean:.1f} times faster in geometric mean")
    if compare is eccentricity:
        mean = statistics.geometric_mean(row["2 ranks / SciPy"] for row in rows)
        print(f"Two ranks take as long as {mean:.0f} of SciPy's searches in geometric mean")
    if compare is kcenter:
        mean = statistics.geometric_mean(row["radius ratio"] or 1 for row in rows)
        print(f"The radius is {mean:.2f} of Gonzalez's in geometric mean")


if __name__ == "__main__":
    main()

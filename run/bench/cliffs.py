"""Look for cliffs: run each command on families of graphs at n and 10 n vertices, and compare the times.

Everything runs in this process, on one thread, and times are processor seconds. The status is 1 if a
time grows more than 25-fold for no known reason, or if a command fails.
"""

import argparse
import contextlib
import itertools
import json
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import gdmpi
from bench.families import FAMILIES, VARIANTS, Case
from bench.tables import markdown
from gdmpi.jit import kernel_seconds, running

SIZE_FACTOR, MOST_GROWTH = 10, 25
# Shorter runs are repeated, and count as this long when they are the base of a ratio.
_NOISE_SECONDS = 0.004


def _decompose_and_verify(graph: gdmpi.Graph, folder: Path) -> None:
    gdmpi.decompose(graph).save(folder / "clusters.h5")
    gdmpi.verify(graph, folder / "clusters.h5")


def _convert(graph: gdmpi.Graph, folder: Path) -> None:
    graph.save(folder / "graph.txt")
    gdmpi.read(folder / "graph.txt", weighted=graph.weighted)


def _kcenter(graph: gdmpi.Graph, folder: Path) -> None:
    gdmpi.kcenter(graph, graph.info().components + 9, sweeps=0)


COMMANDS: dict[str, Callable[[gdmpi.Graph, Path], object]] = {
    "info": lambda graph, _: graph.info(),
    "convert": _convert,
    "decompose": lambda graph, _: gdmpi.decompose(graph),
    "verify": _decompose_and_verify,
    "search": lambda graph, _: gdmpi.search(
        graph, graph.labels[0], graph.labels[graph.vertices // 3], threads=1
    ),
    "bfs": lambda graph, _: gdmpi.diameter(graph, method="bfs", threads=1),
    "diameter": lambda graph, _: gdmpi.diameter(graph, threads=1),
    "exact": lambda graph, _: gdmpi.diameter(graph, exact=True, threads=1),
    "radius": lambda graph, _: gdmpi.radius(graph, threads=1),
    "eccentricity": lambda graph, _: gdmpi.eccentricity(graph, threads=1),
    "kcenter": _kcenter,
    "oracle": lambda graph, _: gdmpi.DistanceOracle.build(graph),
    "distances": lambda graph, _: gdmpi.distances(
        graph, method=None if graph.weighted else "hadi", threads=1
    ),
    "sample": lambda graph, _: gdmpi.distances(graph, method="sample", samples=64, threads=1),
}

_DEEP = ("path", "ring", "ladder", "random-tree", "broom", "hubs-with-tail", "mesh", "torus", "geometric")
# The slowness that lies in a method, by commands and families. docs/methods explains each.
REASONS = (
    (("radius", "eccentricity"), ("ring", "torus"), "a sweep from almost every vertex"),
    (("diameter", "exact", "radius", "eccentricity"), ("expander",), "nearly all pairs are far apart"),
    (("oracle",), ("expander", "hubs", "hubs-with-tail"), "a table of a dense quotient"),
    (("distances",), _DEEP, "HADI takes a round for each hop"),
)
_BY_WEIGHT = (("hubs", "hubs-with-tail", "expander"), "a search by weight outgrows the cache")


class OutOfTime(BaseException):
    pass


@dataclass
class Row:
    """A time is None if the run was stopped at the limit, failed or was not tried."""

    command: str
    family: str
    variant: str
    small: float | None = None
    large: float | None = None
    growth: float | None = None
    verdict: str = "fine"
    reason: str | None = None

    @property
    def is_unexplained(self) -> bool:
        return self.verdict != "fine" and self.reason is None


@contextlib.contextmanager
def _limited(seconds: float) -> Iterator[None]:
    """Stop the body at the first Python instruction after this much processor time, compiling aside."""
    began, compiling = time.process_time(), kernel_seconds()

    def check(number: int, frame: object) -> None:
        if not _is_compiling(frame) and time.process_time() - began > seconds + kernel_seconds() - compiling:
            raise OutOfTime

    previous = signal.signal(signal.SIGPROF, check)
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.05)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def _is_compiling(frame: object) -> bool:
    """An interrupted compiler or import would spoil the later cases."""
    while frame is not None:
        if getattr(frame, "f_globals", {}).get("__name__", "").startswith(("numba", "llvmlite", "importlib")):
            return True
        frame = getattr(frame, "f_back", None)
    return False


def seconds_of(command: str, case: Case, limit: float) -> float | None:
    """On a fresh graph, so that no run profits from the copies of an earlier one."""
    best = None
    for attempt in range(3):
        graph, loaded = case.build(), (kernel_seconds(), len(sys.modules))
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            try:
                with _limited(limit):
                    COMMANDS[command](graph, Path(folder))
            except OutOfTime:
                return best
            seconds = time.process_time() - began
        best = min(best or seconds, seconds)
        was_warm = loaded == (kernel_seconds(), len(sys.modules))
        if was_warm and (attempt or seconds > _NOISE_SECONDS):
            break
    return best


def judge(row: Row, limit: float) -> Row:
    """Fill in the growth, which is a lower bound if the large run was stopped, and the verdict."""
    if row.small is not None:
        row.growth = (limit if row.large is None else row.large) / max(row.small, _NOISE_SECONDS)
    if row.growth is not None and row.growth > MOST_GROWTH:
        row.verdict = "cliff"
    elif row.large is None:
        row.verdict = "out of time"
    if row.verdict == "fine":
        return row
    if row.variant == "weighted" and row.family in _BY_WEIGHT[0]:
        row.reason = _BY_WEIGHT[1]
    for commands, families, reason in REASONS:
        # By weight, `distances` samples and does not run HADI.
        applies = row.command != "distances" or row.variant != "weighted"
        if applies and row.command in commands and row.family in families:
            row.reason = reason
    return row


def measure(arguments: argparse.Namespace) -> Iterator[Row]:
    sizes = (arguments.size, SIZE_FACTOR * arguments.size)
    for family, variant in itertools.product(arguments.families, arguments.variants):
        small, large = (VARIANTS[variant](FAMILIES[family](size)) for size in sizes)
        for command in arguments.commands:
            row = Row(command, family, variant)
            try:
                row.small = seconds_of(command, small, arguments.limit)
                if row.small is not None:
                    row.large = seconds_of(command, large, arguments.limit)
                judge(row, arguments.limit)
            except gdmpi.GdmpiError as error:
                row.verdict = f"failed: {error}"
            yield row


def _names_from(known: Iterable[str]) -> Callable[[str], list[str]]:
    def names(text: str) -> list[str]:
        if unknown := [name for name in text.split(",") if name not in known]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(known)}")
        return text.split(",")

    return names


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="run/cliffs", description=__doc__)
    parser.add_argument("--size", type=int, default=20_000, metavar="N", help="n (default: 20000)")
    parser.add_argument("--limit", type=float, default=10, metavar="SECONDS", help="for a run (default: 10)")
    for name, known in (("commands", COMMANDS), ("families", FAMILIES), ("variants", VARIANTS)):
        text = f"some of {', '.join(known)} (default: all)"
        parser.add_argument(
            f"--{name}", type=_names_from(known), default=list(known), metavar="A,B", help=text
        )
    parser.add_argument("--all", action="store_true", help="list every case, not only the flagged ones")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also save every case")
    return parser


def main() -> int:
    parser = _parser()
    arguments = parser.parse_args()
    if arguments.size < 100 or not arguments.limit > 0:
        parser.error("--size must be at least 100, and --limit above 0")
    rows = []
    with running("compiled"):
        for row in measure(arguments):
            rows.append(row)
            if row.is_unexplained:
                print(f"{row.command} on {row.family}, {row.variant}: {row.verdict}", file=sys.stderr)
    if arguments.json:
        arguments.json.write_text(json.dumps([asdict(row) for row in rows], indent=1))
    header = ("Command", "Family", "Variant", "Verdict", "Known reason", "n, s", "10 n, s", "Growth")
    shown = [
        (row.command, row.family, row.variant, row.verdict, row.reason, row.small, row.large, row.growth)
        for row in rows
        if arguments.all or row.verdict != "fine"
    ]
    if shown:
        print(markdown(header, shown, text_columns=5), end="\n\n")
    flagged, unexplained = sum(row.verdict != "fine" for row in rows), sum(row.is_unexplained for row in rows)
    print(
        f"{len(rows)} cases at n = {arguments.size:,}: {flagged} flagged, {unexplained} with no known reason"
    )
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main())

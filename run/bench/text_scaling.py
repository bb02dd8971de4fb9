"""How reading an edge list scales: timed on one rank and two, and modelled on more by its critical path."""

import argparse
import contextlib
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench.critical_path import modelled_report
from bench.launch import checkout_of, gdmpi_json
from bench.tables import markdown

# Ranks that outnumber the cores must sleep while they wait (MPICH).
_SLEEPING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "64",
}


def _words(path: Path) -> tuple[object, ...]:
    """A command that is quick beside the reading."""
    with path.open() as file:
        return "search", path, file.readline().split()[0]


def _timed(path: Path, ranks: int, checkout: Path | None = None) -> float:
    return gdmpi_json(*_words(path), ranks=ranks, checkout=checkout)["seconds"]["read"]


def _modelled(path: Path, ranks: int) -> float:
    report = modelled_report(*_words(path), "--within", 0, ranks=ranks, env=_SLEEPING)
    return report["seconds"]["reading_critical_path"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/text-scaling", description=__doc__)
    parser.add_argument("text", type=Path, help="two labels a line, with no header or comment")
    parser.add_argument("--against", metavar="COMMIT", help="also time one rank of an earlier commit")
    parser.add_argument("--modelled", type=int, default=16, metavar="RANKS", help="0 for no model")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    path = arguments.text.resolve()
    with contextlib.ExitStack() as stack:
        # Each run names the one that its speed-up is measured from.
        runs: dict[str, tuple[Callable[[], float], str]] = {
            "1 rank": (partial(_timed, path, 1), "1 rank"),
            "2 ranks": (partial(_timed, path, 2), "1 rank"),
        }
        if arguments.against:
            earlier = stack.enter_context(checkout_of(arguments.against))
            runs[f"1 rank of {arguments.against}"] = partial(_timed, path, 1, earlier), "1 rank"
        for ranks in (1, arguments.modelled) if arguments.modelled else ():
            runs[f"critical path on {ranks}"] = partial(_modelled, path, ranks), "critical path on 1"
        turns = [{name: run() for name, (run, _) in runs.items()} for _ in range(arguments.repeats)]
    seconds = {name: [turn[name] for turn in turns] for name in runs}
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    rows = [
        (name, medians[name], min(seconds[name]), max(seconds[name]), medians[base] / medians[name])
        for name, (_, base) in runs.items()
    ]
    print(markdown(("reading", "median s", "least", "most", "speed-up"), rows))


if __name__ == "__main__":
    main()

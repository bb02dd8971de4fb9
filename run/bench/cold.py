"""What a first run costs: whole commands with an empty kernel store, beside the same with a full one."""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bench.launch import CHECKOUT, RunFailed, checkout_of, output_of
from bench.tables import markdown

COMMANDS = ("diameter", "eccentricity", "closeness", "nearest --sources 1,50,99", "kcenter -k 10")
# All have at most 1,000 edges. A ring is the worst case for bounds: every vertex needs a sweep.
GRAPHS = ("table.csv --weighted", "table.csv --directed", "mesh:22", "cycle:1000")
TARGET = 2.5


def _write_table(path: Path) -> None:
    """187 vertices on a ring, and 684 edges in all."""
    rng = np.random.default_rng(0)
    pairs = {(vertex, (vertex + 1) % 187) for vertex in range(187)}
    while len(pairs) < 684:
        tail, head = int(rng.integers(187)), int(187 * rng.random() ** 2)
        if tail != head and (head, tail) not in pairs:
            pairs.add((tail, head))
    rows = "".join(f"{tail},{head},{rng.integers(1, 900)}\n" for tail, head in sorted(pairs))
    path.write_text(f"source,target,weight\n{rows}")


def _seconds(words: Sequence[str], folder: Path, checkout: Path = CHECKOUT, **settings: str) -> float:
    # An installed package has its bytecode, so these runs keep theirs.
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    env = {"PYTHONPATH": str(checkout), "GDMPI_KERNELS": "", **bytecode, **settings}
    began = time.perf_counter()
    output_of([sys.executable, "-m", "gdmpi", *words, "--quiet"], env=env, cwd=folder)
    return time.perf_counter() - began


def _cold(words: Sequence[str], folder: Path, checkout: Path = CHECKOUT) -> tuple[float, int]:
    """The seconds, and how many kernels were compiled."""
    with tempfile.TemporaryDirectory() as store:
        seconds = _seconds(words, folder, checkout, GDMPI_CACHE_DIR=store)
        return seconds, len(list(Path(store).glob("*.kernel")))


def _small_rows(commands: Sequence[str], graphs: Sequence[str], folder: Path) -> Iterator[list[object]]:
    if commands:
        _cold(["closeness", "path:300"], folder)  # Writes the bytecode of what only cold runs import.
    for command in commands:
        name, *flags = command.split()
        for graph in graphs:
            words = [name, *graph.split(), *flags]
            try:
                _seconds(words, folder, GDMPI_KERNELS="compiled")  # Fills the usual store.
            except RunFailed as refusal:
                print(f"left out {name} {graph}: {str(refusal).splitlines()[-1]}", file=sys.stderr)
                continue
            warm, (cold, kernels) = _seconds(words, folder), _cold(words, folder)
            yield [name, graph, cold, warm, cold / warm, kernels, "yes" if cold <= TARGET * warm else "NO"]


def _large_rows(path: Path, commit: str, folder: Path) -> Iterator[list[object]]:
    with checkout_of(commit) as earlier:
        for checkout in (earlier, CHECKOUT):  # Writes the bytecode, the compiler's too.
            _seconds(["info", "path:3"], folder, checkout, GDMPI_KERNELS="compiled")
        for flags in ([], ["--weighted"]):
            words = ["diameter", str(path.resolve()), *flags]
            (then, _), (now, kernels) = _cold(words, folder, earlier), _cold(words, folder)
            yield ["weighted" if flags else "hops", then, now, now / then, kernels]


def main() -> None:
    data = Path(os.environ.get("GDMPI_DATA") or os.devnull)
    parser = argparse.ArgumentParser(prog="run/cold", description=__doc__)
    parser.add_argument("--commands", nargs="*", default=COMMANDS, help="each with its flags, in quotes")
    parser.add_argument("--graphs", nargs="*", default=GRAPHS, help="each with its flags, in quotes")
    parser.add_argument(
        "--large",
        nargs="*",
        type=Path,
        default=sorted(data.glob("graphs/*NY*.gr*"))[:1],
        help="weighted graphs whose first diameter is timed (default: NY in GDMPI_DATA)",
    )
    parser.add_argument("--against", default="6089cb2", metavar="COMMIT", help="to time those beside")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_table(folder / "table.csv")
        header = ("command", "graph", "cold s", "warm s", "ratio", "compiled", f"at most {TARGET}")
        print(markdown(header, _small_rows(arguments.commands, arguments.graphs, folder), 2), flush=True)
        for path in arguments.large:
            rows = _large_rows(path, arguments.against, folder)
            title = f"first diameter of {path.name}"
            print("\n" + markdown((title, f"{arguments.against} s", "now s", "ratio", "compiled"), rows))


if __name__ == "__main__":
    main()

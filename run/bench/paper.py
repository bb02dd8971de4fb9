"""Repeat the paper's experiments, as inputs/paper.json defines them, on each graph's largest component.

1: CLUSTER against MPX. 2: the estimate at two granularities. 3: CLUSTER, BFS and HADI.
4: a chain hung on each graph of small diameter.
"""

import argparse
import json
import signal
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bench.hosts import obstacle, two_hosts
from bench.launch import CHECKOUT, RunFailed, gdmpi_json, launcher, output_of
from bench.paper_plots import draw_chains, draw_race
from bench.paper_tables import EXPERIMENTS, Record, refreshed, sections
from gdmpi.cli.terminal import printable
from gdmpi.io.compression import split_suffix

_PAGE = CHECKOUT / "docs" / "methods" / "paper.md"
_TIMED = ("race", "chains")
_NOT_GRAPHS = (".co", ".v", ".properties", ".md", ".json")


def graphs_in(sources: Sequence[str]) -> list[str]:
    """A folder stands for the graphs in it."""
    graphs = []
    for source in sources:
        entries = sorted(Path(source).iterdir()) if Path(source).is_dir() else None
        graphs += [source] * (entries is None) + [
            str(entry)
            for entry in entries or []
            if not entry.name.lower().startswith((".", "readme", "license"))
            and not split_suffix(entry.name)[0].endswith(_NOT_GRAPHS)
        ]
    return graphs


def printed_name(source: str, printed: dict[str, Record]) -> str | None:
    """Which of the paper's graphs this is, if any."""
    parts = Path(source).name.lower().split(".")
    return next((name for name in printed if any(n.lower() in parts for n in printed[name]["names"])), None)


def _beside_printed(records: Sequence[Record], printed: dict[str, Record], all_printed: bool) -> list[Record]:
    def as_printed(name: str) -> Record:
        return printed[name] | {"name": f"*{name}, as printed*", "diameter": [printed[name]["diameter"]] * 2}

    rows = []
    for record in records:
        rows += [record, as_printed(record["printed"])] if record["printed"] else [record]
    matched = {record["printed"] for record in records}
    return rows + [as_printed(name) for name in printed if all_printed and name not in matched]


def _measure(
    source: str, definitions: dict[str, Any], arguments: argparse.Namespace
) -> tuple[Record, Record | None]:
    """The figures on this machine, and those over the delayed link."""
    known = printed_name(source, definitions["printed"])
    plan = definitions["experiments"] | {
        "run": arguments.experiments,
        "printed": definitions["printed"].get(known),
        "seeds": arguments.seeds,
        "time_limit": arguments.time_limit,
    }
    identity = {"name": Path(split_suffix(source)[0]).stem, "source": source, "printed": known}
    ranks, timeout = arguments.ranks, arguments.timeout
    with tempfile.TemporaryDirectory(dir=arguments.output) as folder:
        # From HDF5, each rank reads its own rows, so loading does not cross the slow link.
        graph = Path(folder, "graph.h5").resolve()
        gdmpi_json("convert", source, graph, "--largest-component", ranks=ranks, timeout=timeout)
        worker = [sys.executable, "-m", "bench.paper_worker", graph]
        record = identity | json.loads(output_of([*launcher(ranks), *worker, json.dumps(plan)], timeout))
        timed = [name for name in arguments.experiments if name in _TIMED]
        if not arguments.delay or not timed:
            return record, None
        plan |= {"run": timed, "diameter": record["diameter"]}
        with two_hosts(arguments.delay) as hosts:
            return record, identity | json.loads(hosts.run([*worker, json.dumps(plan)], ranks, timeout))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="run/paper", description=__doc__)
    add = parser.add_argument
    add(
        "graphs",
        nargs="*",
        metavar="GRAPH",
        help="files, folders of graphs or generators (default: generated)",
    )
    add("--experiments", default="1,2,3,4", metavar="1,2,3,4", help="default: all")
    add("--ranks", type=int, default=2, metavar="N", help="default 2")
    add("--seeds", type=int, default=3, metavar="N", help="report medians over N seeds (default 3)")
    add(
        "--delay",
        type=float,
        default=0,
        metavar="MS",
        help="also run 3 and 4 over a delayed link; needs root",
    )
    add("--time-limit", type=float, default=5, metavar="SECONDS", help="for each run of HADI (default 5)")
    add("--timeout", type=float, default=3600, metavar="SECONDS", help="for each graph (default 3600)")
    add("--definitions", type=Path, default=CHECKOUT / "inputs" / "paper.json", metavar="FILE")
    add(
        "--output",
        type=Path,
        metavar="FOLDER",
        help="default: results/paper/generated, or results/paper/files",
    )
    add("--write", action="store_true", help="also renew the tables that docs/methods/paper.md has")
    arguments = parser.parse_args()
    chosen = set(arguments.experiments.split(","))
    if not chosen <= set("1234"):
        parser.error("--experiments takes numbers from 1 to 4, such as 1,3")
    if min(arguments.ranks, arguments.seeds) < 1 or not min(arguments.delay, arguments.time_limit) >= 0:
        parser.error("--ranks and --seeds must be at least 1, and --delay and --time-limit at least 0")
    if arguments.delay and (reason := "it needs 2 ranks" if arguments.ranks < 2 else obstacle(delayed=True)):
        parser.error(f"--delay cannot be used: {reason}")
    arguments.experiments = [EXPERIMENTS[int(number) - 1] for number in sorted(chosen)]
    arguments.output = arguments.output or Path("results/paper", "files" if arguments.graphs else "generated")
    return arguments


def _draw(records: Sequence[Record], delayed: Sequence[Record], delay: float, folder: Path) -> None:
    if "race" in records[0]:
        draw_race(records, "CLUSTER, BFS and HADI", folder / "race.png")
        if delayed:
            draw_race(delayed, f"With a delay of {delay:g} ms", folder / "race-delayed.png")
    if chained := [record for record in records if record.get("chains")]:
        draw_chains(chained, delayed, delay, folder / "chains.png")


def main() -> None:
    arguments = _arguments()
    folder, experiments = arguments.output, arguments.experiments
    try:
        definitions = json.loads(arguments.definitions.read_bytes())
        sources = graphs_in(arguments.graphs) if arguments.graphs else definitions["generated"]
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RunFailed(printable(f"error: {error.filename}: {error.strerror}")) from None
    except ValueError as error:
        raise RunFailed(printable(f"error: {arguments.definitions}: {error}")) from None
    # Unwinding stops the ranks and removes the namespaces.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: sys.exit(128 + number))
    records, delayed = [], []
    for source in sources:
        print(printable(source), file=sys.stderr, flush=True)
        try:
            record, late = _measure(source, definitions, arguments)
        except RunFailed as failure:
            print(failure, file=sys.stderr)
            continue
        records.append(record)
        delayed += [late] if late else []
        saved = {"ranks": arguments.ranks, "delay_ms": arguments.delay, "graphs": records, "delayed": delayed}
        (folder / "paper.json").write_text(json.dumps(saved, indent=1) + "\n")
    if not records:
        raise RunFailed("error: no graph was measured")
    setting = "graphs from files" if arguments.graphs else "generated graphs"
    rows = _beside_printed(records, definitions["printed"], all_printed=not arguments.graphs)
    tables = sections(rows, experiments, setting)
    timed = [name for name in experiments if name in _TIMED]
    tables |= sections(delayed, timed, f"{setting}, with a delay of {arguments.delay:g} ms")
    text = "\n".join(f"{heading}\n\n{table}\n" for heading, table in tables.items())
    print(text, end="", flush=True)
    (folder / "paper.md").write_text(text, "utf-8")
    _draw(records, delayed, arguments.delay, folder)
    print(f"saved in {printable(folder)}", file=sys.stderr)
    if len(records) < len(sources):
        raise RunFailed(
            f"error: {len(sources) - len(records)} of {len(sources)} graphs failed, as shown above"
        )
    if arguments.write:
        _PAGE.write_text(refreshed(_PAGE.read_text("utf-8"), tables), "utf-8")


if __name__ == "__main__":
    main()

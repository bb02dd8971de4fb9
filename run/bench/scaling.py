"""Measure strong scaling (one graph) and weak scaling (a graph that grows with the ranks).

Ranks are started by mpiexec, or by the command in GDMPI_LAUNCHER, such as "srun --mpi=pmi2".
"""

import argparse
import importlib.util
import json
import math
import os
import shlex
import sys
from dataclasses import asdict
from pathlib import Path
from statistics import mean
from typing import Any

from bench.critical_path import modelled_report
from bench.launch import TIMEOUT_SECONDS, RunFailed, gdmpi_json
from bench.series import Point, Series
from bench.tables import markdown, size
from gdmpi.cli.terminal import printable
from gdmpi.parallel.environment import cores_on_this_node
from gdmpi.wording import counted

PHASES = ("start", "read", "compute", "write")
_DEFAULT_STRONG, _DEFAULT_WEAK = ["mesh:2000", "rmat:20"], ["mesh:1400", "rmat:19"]


def grown(generator: str, ranks: int) -> str:
    """The generator for a graph `ranks` times as large, or as near as its family allows."""
    family, _, rest = generator.partition(":")
    number, comma, options = rest.partition(",")
    if not number.isdecimal():
        raise RunFailed(
            f"error: weak scaling needs a generator with one size, such as mesh:1000: {generator!r}"
        )
    if family == "rmat":
        larger = int(number) + round(math.log2(ranks))
    else:
        larger = round(int(number) * (math.sqrt(ranks) if family in ("mesh", "torus") else ranks))
    return f"{family}:{larger}{comma}{options}"


def point_of(graph: str, report: dict[str, Any]) -> Point:
    compute, talking = report["seconds"]["compute"], report["seconds"]["communication_by_rank"]
    working = [max(compute - seconds, 1e-9) for seconds in talking]
    return Point(
        ranks=report["ranks"],
        graph=graph,
        vertices=report["graph"]["vertices"],
        edges=report["graph"]["edges"],
        seconds={phase: report["seconds"][phase] for phase in PHASES},
        communication_share=1 - mean(working) / compute,
        imbalance=max(working) / mean(working),
        rounds=report["rounds"],
        bytes_sent=report["bytes_sent"],
        peak_memory_bytes=report["peak_memory_bytes"],
    )


def _measure(graph: str, ranks: int, arguments: argparse.Namespace) -> Point:
    print(f"{printable(graph)} on {counted(ranks, 'rank')}", file=sys.stderr, flush=True)
    words = (*shlex.split(arguments.command), graph)
    reports = [gdmpi_json(*words, ranks=ranks, timeout=arguments.timeout) for _ in range(arguments.repeats)]
    point = point_of(graph, min(reports, key=lambda report: report["seconds"]["compute"]))
    # Each phase has its own noise, and the first run may have had to compile kernels.
    point.seconds = {phase: min(report["seconds"][phase] for report in reports) for phase in PHASES}
    point.critical_path = min(
        modelled_report(*words, ranks=ranks, timeout=arguments.timeout)["seconds"]["critical_path"]
        for _ in range(arguments.repeats)
    )
    return point


def _series(kind: str, graph: str, arguments: argparse.Namespace) -> Series:
    points = [
        _measure(grown(graph, ranks) if kind == "weak" else graph, ranks, arguments)
        for ranks in arguments.ranks
    ]
    first = points[0]
    for point in points:
        work = max(point.edges, 1) / max(first.edges, 1)
        point.speedup = work * first.seconds["compute"] / point.seconds["compute"]
        point.efficiency = point.speedup * first.ranks / point.ranks
        point.modelled_speedup = work * first.critical_path / point.critical_path
    return Series(kind, graph, points)


def table(series: Series) -> str:
    header = ["ranks", "edges", *(f"{phase} s" for phase in PHASES), "speed-up", "efficiency"]
    header += ["critical path s (model)", "speed-up (model)"]
    header += ["communicating", "imbalance", "rounds", "sent", "memory a rank"]
    rows = [
        [
            point.ranks,
            point.edges,
            *(f"{point.seconds[phase]:.3f}" for phase in PHASES),
            f"{point.speedup:.2f}",
            f"{point.efficiency:.0%}",
            f"{point.critical_path:.3f}",
            f"{point.modelled_speedup:.2f}",
            f"{point.communication_share:.0%}",
            f"{point.imbalance:.2f}",
            point.rounds,
            size(point.bytes_sent),
            size(point.peak_memory_bytes),
        ]
        for point in series.points
    ]
    return f"## {series.title}\n\n{markdown(header, rows, 0)}\n"


def _rank_counts(text: str) -> list[int]:
    if not all(word.isdecimal() and int(word) for word in text.split(",")):
        raise argparse.ArgumentTypeError("give positive numbers, such as 1,2,4")
    return sorted(set(map(int, text.split(","))))


def _arguments(cores: int) -> argparse.Namespace:
    doubling = sorted({cores, *(2**power for power in range(cores.bit_length()))})
    parser = argparse.ArgumentParser(prog="run/scaling", description=__doc__)
    add = parser.add_argument
    add("--ranks", type=_rank_counts, default=doubling, metavar="1,2,4", help="default: up to all cores")
    add("--strong", nargs="+", default=[], metavar="GRAPH", help=f"default: {' '.join(_DEFAULT_STRONG)}")
    add("--weak", nargs="+", default=[], metavar="GENERATOR", help=f"default: {' '.join(_DEFAULT_WEAK)}")
    add("--command", default="diameter", help='what to time (default "diameter"): "diameter --sweeps 0"')
    add("--repeats", type=int, default=3, metavar="N", help="keep the fastest of N runs (default 3)")
    add("--timeout", type=float, default=TIMEOUT_SECONDS, metavar="SECONDS", help="for each run")
    add("--output", type=Path, default=Path("results/scaling"), metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not arguments.strong and not arguments.weak:
        arguments.strong, arguments.weak = _DEFAULT_STRONG, _DEFAULT_WEAK
    for generator in arguments.weak:
        grown(generator, 1)  # Refuse it now, and not after the strong runs.
    return arguments


def main() -> None:
    cores = int(os.environ.get("SLURM_NTASKS") or cores_on_this_node())
    arguments = _arguments(cores)
    folder, command = arguments.output, f"gdmpi {arguments.command}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RunFailed(f"error: cannot create {folder}: {error.strerror}") from None
    if arguments.ranks[-1] > cores:
        print(f"note: with {counted(cores, 'core')}, trust only the model on more ranks", file=sys.stderr)
    done: list[Series] = []
    for kind in ("strong", "weak"):
        for graph in getattr(arguments, kind):
            done.append(_series(kind, graph, arguments))
            print(table(done[-1]), flush=True)
            # After each series, since a batch job may run out of time.
            record = {"command": command, "cores": cores, "series": list(map(asdict, done))}
            (folder / "scaling.json").write_text(json.dumps(record, indent=1) + "\n")
            (folder / "scaling.md").write_text("\n".join(map(table, done)))
    if importlib.util.find_spec("matplotlib"):
        from bench.charts import draw_strong_scaling
        from bench.scaling_plot import draw

        if arguments.strong:
            draw_strong_scaling(done[: len(arguments.strong)], cores, folder / "strong.png")
        draw(done, command, cores, folder / "scaling.png")
    else:
        print("note: no plot without matplotlib; pip install matplotlib", file=sys.stderr)
    print(f"saved in {folder}", file=sys.stderr)


if __name__ == "__main__":
    main()

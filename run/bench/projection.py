"""Project the cost of `gdmpi diameter --exact` to 1,024 ranks, for a graph of twitter's size and for roads.

Rounds, bytes and the critical path are counted on up to 16 ranks. What a round and a byte cost is measured
between two test hosts, and checked against whole runs there. docs/performance.md explains the model.
"""

import argparse
import json
import math
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bench.critical_path import modelled_report
from bench.hosts import obstacle, two_hosts, unwind_on_signals
from bench.launch import CHECKOUT, RunFailed, gdmpi_json, launcher, output_of
from bench.tables import markdown, size
from gdmpi.wording import counted

Costs = dict[str, Any]  # what bench.probe prints for one graph, or for the link
Report = dict[str, Any]  # what gdmpi prints

TWITTER_EDGES = 684_000_000
_PAGE = CHECKOUT / "docs" / "performance.md"
_MARKER = "<!-- projection -->"
_EXACT = ("diameter", "--exact")
_SEEDED, _SEEDS = "rmat:19", range(6)
_SMALL_WORLD, _COUNTED_RANKS = "rmat:22", (1, 4, 16)
# No rank could hold a copy of a graph of twitter's size, so its stand-ins get none.
_NO_COPIES = {"GDMPI_COPY_BYTES": "0"}
# Crowded ranks would mislead the planner's clock, so roads get the method that suits many ranks.
_IN_REGIONS = {"GDMPI_METHOD": "regions"}
_CHECKED = ("mesh:500", "rgg:100000", "rmat:17")
_PROJECTED_RANKS = (16, 64, 256, 1024)
_LOCAL, _TCP = "shared memory", "TCP"
_DELAYS = {_TCP: 0.0, "TCP, 1 ms added": 1.0}
# Not measured: round figures for one rank's share of a cluster's interconnect, Python's cost included.
_FAST_LINK = {"round": 20e-6, "message": 1e-6, "byte": 1e-9}


def _probe(repeats: int, *names: str) -> list[object]:
    return [sys.executable, "-m", "bench.probe", repeats, *names]


def _locally(ranks: int, probe: list[object]) -> dict[str, Costs]:
    print(f"on {counted(ranks, 'rank')}", file=sys.stderr, flush=True)
    return json.loads(output_of([*launcher(ranks), *probe]))


def _over_each_link() -> dict[str, dict[str, Costs]]:
    # The link comes last: at first, the two ranks may share a core.
    timed = {_LOCAL: _locally(2, _probe(5, *_CHECKED, "link"))}
    for name, delay in _DELAYS.items():
        print(f"over {name}", file=sys.stderr, flush=True)
        with two_hosts(delay) as hosts:
            timed[name] = json.loads(hosts.run(_probe(2 if delay else 5, *_CHECKED, "link")))
    return timed


def serial_share(speedup: float, ranks: int) -> float:
    """The share of the work that would have to be serial, by Amdahl's law, to give this speed-up."""
    return max((ranks / speedup - 1) / (ranks - 1), 0)


def network_seconds(link: Costs, ranks: int, rounds: int, bytes_sent: float) -> tuple[float, float]:
    """The time for the rounds, and for the bytes."""
    each_round = link["round"] * math.log2(ranks) + link["message"] * (ranks - 2)
    return rounds * each_round, link["byte"] * bytes_sent / ranks


def _compute(report: Report) -> float:
    return float(report["seconds"]["compute"])


def _path(report: Report) -> float:
    return float(report["seconds"]["critical_path"])


def _by_seed() -> list[Report]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "component.h5")
        gdmpi_json("convert", _SEEDED, path, "--largest-component")
        turns = [
            [gdmpi_json(*_EXACT, path, "--seed", seed, ranks=2, env=_NO_COPIES) for seed in _SEEDS]
            for _ in range(3)
        ]
    return [min(runs, key=_compute) | {"source": _SEEDED} for runs in zip(*turns, strict=True)]


def _by_ranks(graph: str, env: dict[str, str]) -> list[Report]:
    print(f"{graph} on up to {_COUNTED_RANKS[-1]} ranks", file=sys.stderr, flush=True)
    return [modelled_report(*_EXACT, graph, ranks=ranks, env=env) for ranks in _COUNTED_RANKS]


def _runs_table(runs: Sequence[Report]) -> str:
    rows = [
        [
            *(run["source"], run["seed"], run["graph"]["edges"], run["sweeps"], run["rounds"]),
            *(run["seconds"]["read"], _compute(run), size(run["peak_memory_bytes"])),
        ]
        for run in runs
    ]
    return markdown(
        ["graph", "seed", "edges", "sweeps", "rounds", "read or build s", "compute s", "larger rank"], rows
    )


def _counts_table(*all_series: Sequence[Report]) -> str:
    rows = [
        [
            *(Path(run["source"]).name, run["ranks"], run["rounds"], size(run["bytes_sent"])),
            *(_path(run), _path(series[0]) / _path(run)),
        ]
        for series in all_series
        for run in series
    ]
    return markdown(["graph", "ranks", "rounds", "sent", "critical path s (model)", "speed-up (model)"], rows)


def _links_table(timed: dict[str, dict[str, Costs]]) -> str:
    links = {name: costs["link"] for name, costs in timed.items()} | {"fast (assumed)": _FAST_LINK}
    rows = [
        [name, 1e6 * link["round"], 1e6 * link["message"], 1e9 * link["byte"]] for name, link in links.items()
    ]
    return markdown(["link", "α, µs a round", "μ, µs a message", "β, ns a byte"], rows)


def _check_table(timed: dict[str, dict[str, Costs]]) -> str:
    rows = []
    for name in _DELAYS:
        for graph in _CHECKED:
            local, remote = timed[_LOCAL][graph], timed[name][graph]
            near, far = (
                sum(network_seconds(timed[where]["link"], 2, local["rounds"], local["bytes"]))
                for where in (_LOCAL, name)
            )
            times = (local["seconds"], local["seconds"] - near + far, remote["seconds"])
            counts = (local["rounds"], size(local["bytes"]))
            rows.append([name, graph, *counts, *(1e3 * t for t in times), f"{times[1] / times[2] - 1:+.0%}"])
    header = ["link", "graph", "rounds", "sent", "one host, ms", "predicted, ms", "measured, ms", "error"]
    return markdown(header, rows, text_columns=2)


def _projected(
    series: Sequence[Report], work: float, ranks: int, rounds: int, sent: float, link: Costs
) -> float:
    serial = serial_share(_path(series[0]) / _path(series[-1]), series[-1]["ranks"])
    return work * (serial + (1 - serial) / ranks) + sum(network_seconds(link, ranks, rounds, sent))


def _twitter_seconds(
    seeded: Sequence[Report],
    large: Report,
    series: Sequence[Report],
    ranks: int,
    link: Costs,
) -> str:
    """The large run, scaled to twitter's edges, and by the cost of each seed beside seed 0's."""
    widest = series[-1]
    work = large["ranks"] * _compute(large) * TWITTER_EDGES / large["graph"]["edges"]
    sent = widest["bytes_sent"] * TWITTER_EDGES / widest["graph"]["edges"]
    # Every rank gets each bitmap. The ghosts grow more slowly than that, so this is on the safe side.
    sent *= (ranks - 1) / (widest["ranks"] - 1)
    times = []
    for run in seeded:
        harder = _compute(run) / _compute(seeded[0])
        times.append(_projected(series, harder * work, ranks, run["rounds"], harder * sent, link))
    return f"{min(times):.1f} to {max(times):.1f}"


def _road_seconds(series: Sequence[Report], ranks: int, link: Costs) -> str:
    widest = series[-1]
    return f"{_projected(series, _path(series[0]), ranks, widest['rounds'], widest['bytes_sent'], link):.1f}"


def filled(page: str, table: str) -> str:
    """The page, with the table under its marker replaced."""
    page, found = re.subn(rf"^{_MARKER}\n(?:\|.*\n)*", lambda _: f"{_MARKER}\n{table}\n", page, flags=re.M)
    if not found:
        raise RunFailed(f"error: {_PAGE} has no line {_MARKER} to put the table under")
    return page


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/projection", description=__doc__)
    parser.add_argument("--write", action="store_true", help="also put the projection in docs/performance.md")
    parser.add_argument("--roads", default="rgg:4000000", metavar="GRAPH", help="default: %(default)s")
    parser.add_argument(
        "--large", default="rmat:26", metavar="GRAPH", help="default: %(default)s, which needs 18 GiB"
    )
    arguments = parser.parse_args()
    if reason := obstacle(delayed=True):
        raise RunFailed(f"error: {reason}")
    unwind_on_signals()
    seeded = _by_seed()
    small_world, roads = _by_ranks(_SMALL_WORLD, _NO_COPIES), _by_ranks(arguments.roads, _IN_REGIONS)
    timed = _over_each_link()
    large = gdmpi_json(*_EXACT, arguments.large, ranks=2, timeout=3600)
    links = (_FAST_LINK, timed[_TCP]["link"])
    projected = [
        [
            ranks,
            *(_twitter_seconds(seeded, large, small_world, ranks, link) for link in links),
            *(_road_seconds(roads, ranks, link) for link in links),
        ]
        for ranks in _PROJECTED_RANKS
    ]
    header = ["ranks", "twitter, fast link", "twitter, TCP", "roads, fast link", "roads, TCP"]
    tables = {
        "projection": markdown(header, projected, text_columns=0),
        "runs": _runs_table([*seeded, large]),
        "counts": _counts_table(small_world, roads),
        "links": _links_table(timed),
        "check": _check_table(timed),
    }
    print("\n\n".join(f"## {name.title()}\n\n{table}" for name, table in tables.items()))
    if arguments.write:
        _PAGE.write_text(filled(_PAGE.read_text("utf-8"), tables["projection"]), "utf-8")


if __name__ == "__main__":
    main()

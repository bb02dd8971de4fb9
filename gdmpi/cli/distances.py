"""gdmpi distances"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from gdmpi.api.progress import even_step
from gdmpi.cli import flags
from gdmpi.cli.terminal import Rows, length, with_unit
from gdmpi.options import DISTANCES_METHODS, Surveying
from gdmpi.results import DistancesResult
from gdmpi.wording import about, at_least, counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job

_DISTANCES_SHOWN = 12


def register(commands: flags.Commands) -> None:
    parser = flags.add_command(
        commands,
        "distances",
        "the mean distance, the effective diameter and the distribution of distances",
        run,
        examples=["friends.txt", "roads.csv --weighted --samples 1000"],
    )
    flags.add_graph(parser)
    parser.add_argument(
        "--method",
        choices=DISTANCES_METHODS,
        help="sketches, or searches from some sources (default: exact where that is quick, else sample)",
    )
    sources = parser.add_mutually_exclusive_group()
    sources.add_argument(
        "--samples",
        type=int,
        metavar="N",
        help="search from N sources; four times as many halve the error (default: 64 to 1024)",
    )
    sources.add_argument("--exact", action="store_true", help="search from every vertex")
    parser.add_argument(
        "--registers",
        type=int,
        metavar="R",
        help="for hadi; four times as many halve the error (default: 256 to 8192)",
    )


def run(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.distances.methods import distances

    options = Surveying(
        arguments.method, arguments.registers, arguments.samples, arguments.exact, arguments.seed
    )
    weighted = arguments.weighted
    options.method_for(weighted)
    graph = job.read_graph()
    began = job.clock.working

    def report(text: str, share: float | None) -> None:
        job.progress(even_step(text, share, job.clock.working - began))

    result = distances(graph, options, report, lambda text: job.note([text]))

    def amount(value: float) -> str:
        if result.exact:
            return with_unit(about(value), weighted)
        return f"about {with_unit(about(value, 4) if weighted else f'{value:.2f}', weighted)}"

    rows = [
        ("effective diameter", f"{amount(result.effective_diameter)} (90% of connected pairs)"),
        ("mean distance", amount(result.mean_distance)),
    ]
    if result.harmonic_diameter is not None:
        rows.append(("harmonic diameter", amount(result.harmonic_diameter)))
        rows.append(
            (
                "efficiency",
                about(result.efficiency) if result.exact else f"about {about(result.efficiency, 3)}",
            )
        )
    greatest = result.diameter_estimate
    diameter = (
        length(greatest, weighted) if result.exact else f"at least {with_unit(at_least(greatest), weighted)}"
    )
    rows += [("diameter", diameter), *_distribution(result, weighted), ("accuracy", _accuracy(result))]
    job.report(asdict(result), rows)


def _accuracy(result: DistancesResult) -> str:
    if result.method == "hadi":
        return (
            f"an estimate, from {result.registers:,} HyperLogLog registers: "
            f"counts of pairs have a standard error of up to {result.relative_error:.1%}"
        )
    if result.exact:
        return f"exact, from all {counted(result.connected_pairs, 'connected pair')}"
    error = about(result.mean_distance_error or 0, 2)
    return f"an estimate, from {result.samples:,} sources: the mean distance has a standard error of {error}"


def _distribution(result: DistancesResult, weighted: bool) -> Rows:
    within, last = result.pairs_within, len(result.pairs_within) - 1
    shown = sorted({-(-last * row // _DISTANCES_SHOWN) for row in range(1, _DISTANCES_SHOWN + 1)} - {0})
    return [
        (
            f"within {length(steps * result.step, weighted)}",
            f"{1 - (within[-1] - within[steps]) / result.connected_pairs:6.1%} of connected pairs",
        )
        for steps in shown
    ]

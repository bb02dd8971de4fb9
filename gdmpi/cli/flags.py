"""The flags that several commands share, and the options that they become."""

import argparse
import contextlib
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from gdmpi.cli.help import CLUSTERS, GRAPH, OUTPUT, READING, RUNNING, STOPPING, HelpfulParser
from gdmpi.io.options import FORMATS, ReadOptions
from gdmpi.options import Clustering, require_undirected
from gdmpi.version import __version__

Parser = HelpfulParser
Commands = Any  # what add_subparsers returns, whose type is private


def add_command(
    commands: Commands,
    name: str,
    summary: str,
    run: Callable[..., int | None],
    uses_mpi: bool = True,
    examples: Sequence[str] = (),
) -> Parser:
    """An example is the words that follow the command's name."""
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = commands.add_parser(
        name, help=summary, description=description, allow_abbrev=False, add_help=False
    )
    parser.set_defaults(run=run, uses_mpi=uses_mpi, parser=parser)
    parser.examples = tuple(f"{parser.prog} {words}".rstrip() for words in examples)
    output, running = parser.group(OUTPUT), parser.group(RUNNING)
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--quiet", action="store_true", help="print no progress and no notes")
    running.add_argument("-h", "--help", action="help", help="show this help")
    running.add_argument(
        "--version", action="version", version=f"gdmpi {__version__}", help="show the version"
    )
    return parser


def add_output(parser: Parser, text: str, metavar: str = "OUT", required: bool = False) -> None:
    parser.group(OUTPUT).add_argument("-o", "--output", metavar=metavar, required=required, help=text)


def add_coordinates(parser: Parser) -> None:
    parser.group(OUTPUT).add_argument(
        "--coordinates",
        metavar="FILE",
        help="for a map: rows of label,x,y, a DIMACS .co, or a graph that has coordinates "
        "(default: the graph's own)",
    )


def add_vertex_output(parser: Parser, columns: str) -> None:
    add_output(parser, f"save {columns} as .csv, .tsv, .txt, .parquet or .geojson, or else all as HDF5")
    add_coordinates(parser)


def add_graph(parser: Parser, directed: bool = True, several: bool = False) -> None:
    """A command with no `directed` form still parses the flag, so that it can explain why it refuses."""
    parser.set_defaults(takes_directed=directed)
    folder = "a folder of graphs" if several else "a folder of part files"
    parser.add_argument(
        "graph",
        nargs="+" if several else None,
        metavar="GRAPH",
        help=f"a file, {folder}, - for standard input, or a generator: "
        "mesh:1000, mesh:40x25, torus:100, path:N, cycle:N, rmat:SCALE, rgg:N, expander:N",
    )
    graph, reading = parser.group(GRAPH), parser.group(READING)
    graph.add_argument("--weighted", action="store_true", help="measure distances by weight, not in hops")
    graph.add_argument(
        "--directed",
        action="store_true",
        help="follow each edge only from its first end to its second" if directed else argparse.SUPPRESS,
    )
    graph.add_argument(
        "--bipartite", action="store_true", help="each of the two columns names its own kind of vertex"
    )
    graph.add_argument("--largest-component", action="store_true", help="keep only the largest component")
    parser.group(RUNNING).add_argument(
        "--threads",
        type=int,
        metavar="N",
        help="searches that a process runs at once (default: all its cores, or 1 under mpiexec and srun)",
    )
    parser.group(RUNNING).add_argument(
        "--seed", type=int, default=0, metavar="S", help="seed of the algorithms (default 0)"
    )
    reading.add_argument("--format", choices=FORMATS, metavar="F", help=", ".join(FORMATS))
    reading.add_argument(
        "--columns", metavar="A,B[,W]", help="endpoints and weight, by name or by number from 1"
    )
    reading.add_argument("--weight-column", metavar="W", help="the weight alone, likewise")
    reading.add_argument(
        "--dataset", metavar="NAME", help="the dataset or group in your own HDF5 or .npz file"
    )
    reading.add_argument("--member", metavar="NAME", help="the graph's file in an archive or a folder")
    reading.add_argument("--sheet", metavar="NAME", help="the sheet in a workbook, by name or number from 1")
    reading.add_argument("--encoding", metavar="E", help="the text encoding, such as cp1252")
    reading.add_argument("--skip-lines", type=int, default=0, metavar="N", help="ignore the first N lines")
    reading.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether the columns have names"
    )
    reading.add_argument("--delimiter", metavar="D", help="the character between columns")


def add_clustering(parser: Parser, methods: Sequence[str]) -> None:
    group = parser.group(CLUSTERS)
    group.add_argument("--method", choices=methods, default="cluster", help="default: cluster")
    size = group.add_mutually_exclusive_group()
    size.add_argument("--clusters", type=int, metavar="K", help="aim at K clusters (default: about sqrt n)")
    size.add_argument("--tau", type=float, metavar="T", help="the paper's parameter, instead")
    if "mpx" in methods:
        size.add_argument("--beta", type=float, metavar="B", help="the parameter of mpx, instead")


def add_set(parser: Parser, flag: str, meaning: str, required: bool = False) -> None:
    text = f"a file with labels in its first column, or labels separated by commas; {meaning}"
    parser.group(GRAPH).add_argument(flag, metavar="SET", required=required, help=text)


def add_reverse(parser: Parser, ends: str) -> None:
    text = f"with --directed, measure the way to {ends}, not the way from there"
    parser.group(GRAPH).add_argument("--reverse", action="store_true", help=text)


def add_within(parser: Parser) -> None:
    parser.group(GRAPH).add_argument(
        "--within", type=_distance, metavar="D", help="stop at distance D; what lies farther is not reached"
    )


def _distance(text: str) -> int | float:
    """A whole number stays one, since a float could round it."""
    with contextlib.suppress(ValueError):
        if (distance := int(text) if text.isdecimal() else float(text)) >= 0:
            return distance
    raise argparse.ArgumentTypeError(f"expected a number of at least 0, not {text!r}")


def add_effort(parser: Parser, without_sweeps: str, goal: str, upper: str) -> None:
    """The flags that replace a search's default budget. The texts complete their help."""
    stopping = parser.group(STOPPING)
    effort = stopping.add_mutually_exclusive_group()
    effort.add_argument(
        "--sweeps",
        type=int,
        metavar="N",
        help=f"at most N searches, instead of the default budget of work; 0 {without_sweeps}",
    )
    effort.add_argument("--exact", action="store_true", help=f"search until {goal}")
    stopping.add_argument(
        "--tolerance", type=float, metavar="T", help=f"search until {upper} <= (1 + T) lower"
    )


def add_time_limit(parser: Parser) -> None:
    parser.group(STOPPING).add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop with the bounds so far, this long after starting",
    )


def add_checkpoint(parser: Parser) -> None:
    parser.group(STOPPING).add_argument(
        "--checkpoint", metavar="FILE", help="save the search here, and resume it if the file exists"
    )


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    if not arguments.takes_directed:
        require_undirected(arguments.parser.prog.partition(" ")[2], arguments.directed)
    return ReadOptions(**{field.name: getattr(arguments, field.name) for field in fields(ReadOptions)})


def clustering(arguments: argparse.Namespace) -> Clustering:
    beta = getattr(arguments, "beta", None)
    options = Clustering(arguments.method, arguments.clusters, arguments.tau, beta, arguments.seed)
    options.require_possible(arguments.weighted)
    return options

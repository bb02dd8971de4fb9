"""gdmpi oracle build, and gdmpi oracle query"""

import argparse
import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from gdmpi.cli import flags
from gdmpi.cli.terminal import interval, printable, table
from gdmpi.errors import InputError, OptionError
from gdmpi.options import ORACLE_METHODS
from gdmpi.wording import counted

if TYPE_CHECKING:
    from gdmpi.cli.job import Job


def register(commands: flags.Commands) -> None:
    summary = "save an index of distances, and ask it about pairs of vertices"
    parser = commands.add_parser("oracle", help=summary, description=f"{summary.capitalize()}.")
    parser.examples = ("gdmpi oracle build mesh:100 -o oracle.h5", "gdmpi oracle query oracle.h5 120 8642")
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    building = flags.add_command(
        actions, "build", "build an oracle and save it", build, examples=["roads.csv --weighted -o oracle.h5"]
    )
    flags.add_graph(building, directed=False)
    flags.add_output(building, "where to save it", "ORACLE.h5", required=True)
    flags.add_clustering(building, ORACLE_METHODS)

    asking = flags.add_command(
        actions,
        "query",
        "bounds on distances, without MPI or the graph",
        query,
        uses_mpi=False,
        examples=["oracle.h5 120 8642", "oracle.h5 --pairs pairs.csv -o distances.csv"],
    )
    asking.usage = "%(prog)s [--json] ORACLE.h5 (U V | --pairs FILE) [-o OUT.csv]"
    asking.add_argument("oracle", metavar="ORACLE.h5", help="what oracle build saved")
    # With nargs="?", argparse would miss labels that follow an option.
    for name, text in (("U", "a label; put -- first if it looks like an option"), ("V", "another label")):
        asking.add_argument(name.lower(), metavar=name, help=text).required = False
    asking.add_argument("--pairs", metavar="FILE", help="two labels on each line; - for standard input")
    flags.add_output(asking, "save rows of u,v,lower,upper", "OUT.csv")


def build(job: "Job", arguments: argparse.Namespace) -> None:
    from gdmpi.algorithms.oracle.building import build_oracle
    from gdmpi.io.write.names import require_oracle_name

    clustering = flags.clustering(arguments)
    graph = job.read_graph(arguments.output, require_oracle_name)
    built = build_oracle(graph, clustering)
    job.note(built.notes)
    job.begin_writing()
    built.index.save(arguments.output)
    size = job.comm.broadcast(os.path.getsize(arguments.output) if job.comm.rank == 0 else None)
    landmarks = built.index.datasets["landmarks"].shape[1]
    parts = f"{counted(built.decomposition.clusters, 'cluster')} and {counted(landmarks, 'landmark')}"
    rows = [
        ("oracle", f"{parts}, for distances {'by weight' if graph.weighted else 'in hops'}"),
        ("saved", f"{arguments.output}: {counted(size, 'byte')}, {size / graph.vertices:,.0f} a vertex"),
    ]
    keys = {"decomposition": asdict(built.decomposition), "landmarks": landmarks, "file_bytes": size}
    job.report({**keys, "components": built.components}, rows, built.components)


def query(job: "Job", arguments: argparse.Namespace) -> None:
    import numpy as np

    from gdmpi.algorithms.oracle.index import load_index
    from gdmpi.cli.pairs import is_header, read_pairs
    from gdmpi.graph.finding import UNKNOWN, find_vertices
    from gdmpi.io.columns import Labels
    from gdmpi.io.write.names import table_kind
    from gdmpi.io.write.output import check_output
    from gdmpi.io.write.tables import write_table

    if (arguments.v is None) if arguments.pairs is None else (arguments.u is not None):
        raise OptionError("give either two labels, U and V, or --pairs FILE")
    if (output := arguments.output) is not None:
        table_kind(output)
        check_output(job.comm, output, [path for path in (arguments.oracle, arguments.pairs) if path])
    index = load_index(arguments.oracle)
    pairs, lines = (
        ([[arguments.u, arguments.v]], []) if arguments.pairs is None else read_pairs(arguments.pairs)
    )
    labels, wanted = index.datasets["labels"], np.array(pairs, object).reshape(-1)
    ends = find_vertices(index.vertices, labels, wanted)
    skipped = 2 if lines and is_header(pairs[0]) and UNKNOWN in ends[:2] else 0
    if len(unknown := skipped + np.flatnonzero(ends[skipped:] == UNKNOWN)):
        place = f"{arguments.pairs}, line {lines[unknown[0] // 2]}: " if lines else ""
        raise InputError(f"{place}{arguments.oracle} has no vertex {wanted[unknown[0]]!r}")
    one, other = ends[skipped:].reshape(-1, 2).T
    lower, upper, connected = index.bounds(one, other)
    bounds = (np.where(connected, bound.astype(object), np.array(None)) for bound in (lower, upper))
    rows = list(zip(*(column.tolist() for column in (labels[one], labels[other], *bounds)), strict=True))
    if output is not None:
        columns: dict[str, Any] = {"u": Labels(labels, one), "v": Labels(labels, other)}
        columns |= {"lower": _cells(lower, connected, output), "upper": _cells(upper, connected, output)}
        job.signals.writing = True
        write_table(job.comm, output, columns)
    if arguments.json:
        answers = [{"u": u, "v": v, "lower": low, "upper": high} for u, v, low, high in rows]
        job.show({"pairs": answers, "weighted": index.weighted}, "")
    elif output is not None:
        job.show({}, table([("saved", f"{output}: {counted(len(rows), 'pair')}")]))
    else:
        job.show({}, "".join(_line(index.weighted, *row) for row in rows))


def _cells(bounds: Any, connected: Any, output: str) -> Any:
    """With every digit, and "inf" where there is no path, which readers of tables take for a number."""
    import numpy as np

    from gdmpi.io.write.names import table_kind

    if connected.all():
        return bounds
    if table_kind(output) == "parquet":
        return np.where(connected, bounds, np.inf)
    return np.where(connected, bounds.astype(str), "inf").astype(object)


def _line(weighted: bool, u: Any, v: Any, lower: Any, upper: Any) -> str:
    u, v = (printable(label) if isinstance(label, str) else label for label in (u, v))
    return f"{u} to {v}: {'no path' if lower is None else interval(lower, upper, weighted)}\n"

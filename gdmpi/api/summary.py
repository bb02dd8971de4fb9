"""The main figures of many graphs."""

import os
import sys
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from gdmpi.api.arguments import Path, require_same, same_path
from gdmpi.api.facts import Meter
from gdmpi.api.frames import vertex_frame
from gdmpi.api.inputs import GraphLike, Weight, as_graph, read_options
from gdmpi.api.parameters import documented
from gdmpi.api.progress import Display, even_step
from gdmpi.api.summarizing import Entry, Summarizing, file_entries, summarize
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.sources import load_graph
from gdmpi.io.saved.summaries import Row, save_summary, summary_columns
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from gdmpi.results import RunFacts
from gdmpi.wording import counted


class SummaryResult(RunFacts):
    """What `summary` returns, the same on every rank.

    `graphs` has a dictionary for each graph, with the keys graph, vertices, edges, components, diameter,
    radius, mean_distance, effective_diameter, efficiency, exact and error. The first six are never
    estimates; `exact` says that all figures are there, and that the next three come from all pairs.
    A graph that failed has its message as `error`, and None for each figure.
    """

    def __init__(self, _comm: Comm, _rows: list[Row], _notes: Sequence[str] = ()) -> None:
        self._comm, self.graphs, self.notes = _comm, _rows, tuple(_notes)

    def __repr__(self) -> str:
        failed = sum(row["error"] is not None for row in self.graphs)
        return f"<gdmpi.SummaryResult: {counted(len(self.graphs), 'graph')}, {failed:,} failed>"

    def to_pandas(self) -> Any:
        """A data frame with a row for each graph, whole on every rank. Collective."""
        require_same(self._comm, "to_pandas")
        return vertex_frame(self._comm, summary_columns(self._comm, self.graphs))

    def save(self, path: Path) -> None:
        """Write the table to a file. Collective.

        Args:
            path: Ends in .csv, .tsv, .txt or .parquet, or else gets HDF5, which `gdmpi.load` reads.
        """
        save_summary(self._comm, same_path(self._comm, "save", "path", path), self.graphs)


@documented
def summary(
    graphs: Any,
    *,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    exact: bool = False,
    time_limit: float | None = None,
    largest_component: bool = False,
    seed: int = 0,
    progress: bool = False,
    **reading: Any,
) -> SummaryResult:
    """The size, diameter, radius, mean distance and efficiency of each of many graphs.

    A graph that fails gets its error in its row, and the others go on.

    Args:
        graphs: Paths and generators, among which a folder means each graph in it; or any other graphs, as
            a list or as a dictionary by name. A rank takes a small file whole, and all share the rest.
        exact: Search from every vertex, however large the graph.
        time_limit: Give up on a graph's diameter and radius after this many seconds. The notes then
            hold their bounds.
        progress: Show a progress bar.

    >>> import gdmpi
    >>> [(row["graph"], row["diameter"]) for row in gdmpi.summary(["path:5", "cycle:5"]).graphs]
    [('path:5', 4), ('cycle:5', 2)]
    """
    ranks = connect(comm)
    with ranks.agreeing():
        named = _named(graphs)
        how = read_options(weight, weighted, directed, reading)
        options = Summarizing(how, bool(largest_component), bool(exact), time_limit, seed, threads)
    sources = [os.fspath(graph) if _is_path(graph) else None for _, graph in named]
    require_same(ranks, "summary", graphs=(sources, [name for name, _ in named]), options=options)
    notes: list[str] = []
    if all(name == source for (name, _), source in zip(named, sources, strict=True)):
        entries, notes = file_entries(ranks, [name for name, _ in named], options.reading)
    else:
        take = partial(_taken, weight, weighted, directed, options.reading, comm)
        entries = [Entry(name, partial(take, graph)) for name, graph in named]
    display, began = Display(sys.stderr if progress and ranks.rank == 0 else None), time.monotonic()

    def report(text: str, share: float | None) -> None:
        spent = time.monotonic() - began
        display.show(even_step(text, share, spent), spent, spent)

    meter = Meter(ranks, began, seed)
    try:
        rows, more = summarize(ranks, entries, options, report)
    finally:
        display.clear()
    return meter.stamped(SummaryResult(ranks, rows, notes + more))


def _is_path(graph: Any) -> bool:
    return isinstance(graph, str | os.PathLike)


def _named(graphs: Any) -> list[tuple[str, GraphLike]]:
    if isinstance(graphs, Mapping):
        return [(str(name), graph) for name, graph in graphs.items()]
    is_one = any(hasattr(graphs, name) for name in ("is_multigraph", "vcount", "tocoo", "columns"))
    listed = [graphs] if _is_path(graphs) or is_one or not hasattr(graphs, "__iter__") else graphs
    return [(os.fspath(graph) if _is_path(graph) else str(at), graph) for at, graph in enumerate(listed)]


def _taken(
    weight: Weight,
    weighted: bool | None,
    directed: bool | None,
    reading: ReadOptions,
    mpi_comm: Any,
    graph: GraphLike,
    comm: Comm,
) -> BlockGraph:
    if _is_path(graph):
        return load_graph(comm, os.fspath(graph), reading)
    return as_graph(graph, weight, weighted, directed, mpi_comm, {})._blocks

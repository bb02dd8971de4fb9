"""Running the search for closeness, and giving its findings the form of a table."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gdmpi.algorithms import tallies
from gdmpi.algorithms.all_pairs.pieces import find_pieces
from gdmpi.algorithms.checkpoint import Checkpoint
from gdmpi.algorithms.closeness.exact import ExactCloseness
from gdmpi.algorithms.closeness.sampled import SampledCloseness
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.watch import Watch
from gdmpi.arrays import Array
from gdmpi.engine.lengths import lengths_of
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.vertex_table import Picture, VertexTable
from gdmpi.options import Centrality, Effort
from gdmpi.parallel.comm import Comm
from gdmpi.wording import counted, duration

_HOUR = 3600
_MOST_MARKED = 10
SOONER = "--samples 1000 (in Python, samples=1000) gives estimates far sooner"


def closeness(
    graph: BlockGraph,
    options: Centrality,
    watch: Watch | None = None,
    note: Callable[[str], object] = lambda text: None,
    long_seconds: float = _HOUR,
) -> VertexTable:
    """`note` is called on every rank with a line for the user, such as that the run will take long."""
    comm, lengths = graph.comm, lengths_of(graph)
    pieces, warned = find_pieces(lengths), False

    def forecast(seconds: float) -> None:
        nonlocal warned
        if seconds > long_seconds and not warned:
            warned = True
            note(f"exact closeness will take about {duration(seconds)} more; {SOONER}")

    if options.samples is not None and options.samples >= comm.max(int(pieces.size.max(initial=0))):
        options = replace(options, samples=None)
    is_sampled, checkpoint = options.samples is not None, None
    search = (
        SampledCloseness(lengths, pieces, options)
        if is_sampled
        else ExactCloseness(lengths, pieces, options, forecast)
    )
    if options.checkpoint is not None:
        kind = "gdmpi-sampled-closeness-checkpoint" if is_sampled else "gdmpi-closeness-checkpoint"
        checkpoint = Checkpoint(graph, options.checkpoint, options.seed, kind)
        search.resume(checkpoint, options.checkpoint)
        if search.sweeps:
            note(f"resumed after {counted(search.sweeps, 'sweep')}")
    stopped = drive(lengths.graph, search, Effort(exact=True), watch, checkpoint, afresh=False)

    found, all_pairs = search.findings(), graph.vertices * (graph.vertices - 1)
    figures: dict[str, Any] = {
        "exact": not is_sampled and not stopped,
        "sweeps": search.sweeps,
        "stopped_early": stopped,
        "mean_distance": None if found.lengths is None else float(found.lengths / (found.pairs or 1)),
        "efficiency": None
        if found.inverses is None
        else tallies.as_float(found.inverses / max(all_pairs, 1)),
        "by": options.by,
        "samples": search.sweeps if is_sampled else None,
        "relative_error": _relative_error(comm, found.columns, options.by) if is_sampled else None,
        "unsettled": 0 if is_sampled else search.left,
        "top_count": options.top,
    }
    best = top_rows(comm, graph.labels, found.columns, options.by, min(options.top, _MOST_MARKED))["vertex"]
    title = "Closeness" if options.by == "closeness" else "Harmonic centrality"
    picture = Picture(title + (", estimated" if is_sampled else ""), options.by, best, "most central")
    return VertexTable(
        graph, "gdmpi-closeness", dict(found.columns), figures, picture=picture, seed=options.seed
    )


def top_rows(comm: Comm, labels: Array, columns: Mapping[str, Any], by: str, count: int) -> dict[str, Array]:
    """The columns of the most central vertices that have a value; lower ones win ties. Collective."""
    values = columns[by]
    slots = np.flatnonzero(values >= 0)
    if 0 < count < len(slots):
        slots = slots[values[slots] >= np.partition(values[slots], -count)[-count]]
    slots = slots[np.argsort(-values[slots], kind="stable")[:count]]
    rows = {name: comm.concatenate(column[slots]) for name, column in {"vertex": labels, **columns}.items()}
    order = np.argsort(-rows[by], kind="stable")[:count]
    return {name: column[order] for name, column in rows.items()}


def as_records(rows: dict[str, Array]) -> list[dict[str, Any]]:
    return [
        dict(zip(rows, row, strict=True)) for row in zip(*(c.tolist() for c in rows.values()), strict=True)
    ]


def _relative_error(comm: Comm, columns: dict[str, Array], by: str) -> float:
    """The mean, over the vertices whose estimate is positive and has an error."""
    known = (columns[by] > 0) & np.isfinite(columns[f"{by}_error"])
    errors = tallies.total(comm, columns[f"{by}_error"][known] / columns[by][known])
    return float(errors / max(comm.sum(int(np.count_nonzero(known))), 1))

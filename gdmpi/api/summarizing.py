"""A row of figures for each of many graphs. A rank takes a small graph whole, and all share a large one."""

import heapq
import os
import re
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import gdmpi
from gdmpi import jit
from gdmpi.activity import Listener
from gdmpi.api.graph import Graph, unwrap
from gdmpi.arrays import with_gaps
from gdmpi.engine.sweeper import sweeper
from gdmpi.errors import GdmpiError, InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.compression import split_suffix
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.folders import graphs_in
from gdmpi.io.read.sources import load_graph
from gdmpi.io.saved.summaries import COLUMNS, Row
from gdmpi.options import Surveying, require_number
from gdmpi.parallel.comm import Comm
from gdmpi.wording import between, counted

# About 300,000 edges as text. Sharing a smaller graph costs more in rounds than it saves.
_SMALL_BYTES = 1 << 22
_USUAL_COMPRESSION = 4
# Up to here, setting up the searches that avoid most sweeps takes longer than making them all.
_TINY_VERTICES = 256
# Opening a file and starting the searches take as long as this much more text would.
_OVERHEAD_BYTES = 1 << 14
_STOPPED = "stopped at the time limit"
_COUNT = re.compile(r"\d[\d,]*|s\b")  # and a plural's ending


class Entry(NamedTuple):
    name: str
    read: Callable[[Comm], BlockGraph]
    size: int | None = None  # in bytes, if it is a file that one rank could take alone


class Found(NamedTuple):
    row: Row
    notes: list[str]


@dataclass(frozen=True)
class Summarizing:
    reading: ReadOptions = field(default_factory=ReadOptions)
    largest_component: bool = False
    exact: bool = False
    time_limit: float | None = None  # for each graph
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        require_number("time_limit", self.time_limit, 0)
        require_number("threads", self.threads, 1, whole=True)
        Surveying(seed=self.seed)


def file_entries(comm: Comm, sources: Sequence[str], reading: ReadOptions) -> tuple[list[Entry], list[str]]:
    """The graphs that these files, folders and generators stand for, and notes. Collective."""
    listed: list[tuple[str, int | None, InputError | None]] = []
    skipped: list[str] = []
    for source in sources if comm.rank == 0 else ():
        try:
            paths, others = graphs_in(source) if os.path.isdir(source) else ([source], [])
            listed += [(path, _size(path), None) for path in paths]
            skipped += others
        except InputError as error:
            listed.append((source, None, error))
    listed, skipped = comm.broadcast((listed, skipped))
    notes = [f"left out {counted(len(skipped), 'file')} by name, such as {skipped[0]}"] if skipped else []
    return [Entry(path, partial(_read, path, reading, error), size) for path, size, error in listed], notes


def summarize(
    comm: Comm, entries: Sequence[Entry], options: Summarizing, progress: Listener
) -> tuple[list[Row], list[str]]:
    """The rows in the order given, and the notes. A graph's failure goes in its row. Collective."""
    own, lone = _share(comm, entries), comm.alone()
    found: dict[int, Found] = {}
    for done, index in enumerate(own):
        progress(f"{done * comm.size:,} of {len(entries):,} graphs", done / len(own))
        # Alone, even an unforeseen failure leaves no rank waiting.
        found[index] = _attempt(lone, entries[index], options, Exception)
    found = {index: one for part in comm.allgather(found) for index, one in part.items()}
    for index, entry in enumerate(entries):
        if index not in found:
            progress(f"{len(found):,} of {len(entries):,} graphs; now {entry.name}", None)
            found[index] = _attempt(comm, entry, options, GdmpiError)
    # A signal looks like a failure of each graph that it met. Here it ends the run.
    with comm.agreeing():
        ordered = [found[index] for index in range(len(entries))]
    return [one.row for one in ordered], _merged_notes(ordered)


def _read(path: str, reading: ReadOptions, error: InputError | None, comm: Comm) -> BlockGraph:
    if error is not None:
        raise error
    jit.expect_reading(path, comm.size)
    return load_graph(comm, path, reading)


def _size(path: str) -> int | None:
    if path == "-" or path.startswith("/dev/") or not os.path.isfile(path):
        return None
    return os.path.getsize(path) * (_USUAL_COMPRESSION if split_suffix(path)[1] else 1)


def _share(comm: Comm, entries: Sequence[Entry]) -> list[int]:
    """This rank's small graphs: the largest first, each to the rank that has least. It must see the file."""
    if comm.size == 1:
        return list(range(len(entries)))
    loads, own = [(0, rank) for rank in range(comm.size)], []
    sizes = [(entry.size, index) for index, entry in enumerate(entries) if entry.size is not None]
    for size, index in sorted((pair for pair in sizes if pair[0] <= _SMALL_BYTES), reverse=True):
        load, rank = loads[0]
        heapq.heapreplace(loads, (load + size + _OVERHEAD_BYTES, rank))
        if rank == comm.rank and _size(entries[index].name) == size:
            own.append(index)
    return own


def _attempt(comm: Comm, entry: Entry, options: Summarizing, caught: type[Exception]) -> Found:
    blank = {**dict.fromkeys(COLUMNS), "graph": _storable(entry.name), "exact": False}
    try:
        figures, notes = _figures(entry.read(comm), options)
    except caught as error:
        message = str(error) if isinstance(error, GdmpiError) else f"{type(error).__name__}: {error}"
        return Found(blank | {"error": _storable(message)}, [])
    return Found(blank | figures, notes)


def _figures(blocks: BlockGraph, options: Summarizing) -> tuple[Row, list[str]]:
    graph = Graph(blocks).largest_component() if options.largest_component else Graph(blocks)
    notes, is_tiny = list(graph.notes), graph.vertices <= _TINY_VERTICES
    threads = options.threads or (1 if is_tiny else None)
    if is_tiny:
        components, bounds = _by_all_pairs(unwrap(graph, "matrix", threads=threads))
    else:
        components, bounds = _by_searches(graph, options)
    spread = gdmpi.distances(graph, exact=options.exact, threads=threads, seed=options.seed)
    row: Row = {"vertices": graph.vertices, "edges": graph.edges, "components": components}
    for name, (lower, upper) in zip(("diameter", "radius"), bounds, strict=True):
        if lower == upper:
            row[name] = lower
        else:
            notes.append(f"{_STOPPED}; the {name} is {between(lower, upper)}")
    row |= {name: getattr(spread, name) for name in ("mean_distance", "effective_diameter", "efficiency")}
    return row | {"exact": spread.exact and "diameter" in row and "radius" in row}, notes


def _by_searches(graph: Graph, options: Summarizing) -> tuple[int, list[Any]]:
    """The number of components, and the bounds on the diameter and on the radius."""
    began, limit, threads = time.monotonic(), options.time_limit, options.threads
    widest = gdmpi.diameter(graph, exact=True, threads=threads, time_limit=limit, seed=options.seed)
    limit = None if limit is None else max(limit - (time.monotonic() - began), 0)
    central = gdmpi.radius(graph, threads=threads, time_limit=limit)
    return widest.components, [(widest.lower, widest.upper), (central.lower, central.upper)]


def _by_all_pairs(graph: BlockGraph) -> tuple[int, list[Any]]:
    """As `_by_searches`, from the whole table of distances."""
    own = sweeper(graph).columns(np.arange(graph.vertices), np.arange(graph.owned))
    table = with_gaps(graph.comm.concatenate(own.T).T)
    lowest = ((table >= 0) & (table.T >= 0)).argmax(axis=1)  # in each vertex's component
    sizes, eccentricities = np.bincount(lowest), table.max(axis=1)
    diameter, radius = eccentricities.max().item(), eccentricities[lowest == sizes.argmax()].min().item()
    return int(np.count_nonzero(sizes)), [(diameter, diameter), (radius, radius)]


def _storable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _merged_notes(found: list[Found]) -> list[str]:
    """Of notes that differ only in their counts, the first stands for all. Bounds are all kept."""
    alike = defaultdict(list)
    for index, (row, notes) in enumerate(found):
        for note in notes:
            kind = (index, note) if note.startswith(_STOPPED) else _COUNT.sub("", note)
            alike[kind].append(f"{row['graph']}: {note}")
    return [first + (f" (likewise in {len(rest):,} more)" if rest else "") for first, *rest in alike.values()]

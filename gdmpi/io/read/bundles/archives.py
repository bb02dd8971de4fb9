"""Zip and tar archives, and the folders that they unpack to. One of their files is the graph."""

import contextlib
import csv
import io
import os
import posixpath
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import IO, NamedTuple

from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import require_room
from gdmpi.io.companions import webgraph_files
from gdmpi.io.compression import STREAM_ERRORS, compression_of, decompressing
from gdmpi.io.options import ReadOptions
from gdmpi.io.read import delta
from gdmpi.io.read.bundles.choosing import choose
from gdmpi.io.read.bundles.stores import Entry, Folder, Store, Tar, Zip, is_tar, listing
from gdmpi.io.read.bundles.vertex_tables import listed_labels, with_listed_vertices
from gdmpi.io.read.describe.contents import (
    could_be_graph,
    delimiter_of,
    have_other_columns,
    plain_name,
    sample_rows,
    sort_out,
)
from gdmpi.io.read.documents.lines import numbers_from_one
from gdmpi.io.read.format import Finish, Probe
from gdmpi.io.read.formats import webgraph
from gdmpi.io.read.inputs import PART_NAME, Input, open_input, open_member, part_files
from gdmpi.parallel.comm import Comm

ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_TABLES = ("edgelist", "snap", "csv", "tsv")
_MOST_PARTS = 500  # Each is an open temporary file.
_MOST_FILES_COMPARED = 64
_VERSIONED_TABLE = re.compile(r"(^|/)(_delta_log|_temporary|\.hoodie)/")
_OGB_EDGES = re.compile(r"(?:^|/)raw/(?:(data\.npz)|(?:relations/([^/]+)___[^/]+___([^/]+)/)?edge\.csv)$")


class _Choice(NamedTuple):
    files: list[Entry]  # the graph, or its parts
    properties: Entry | None = None  # of a WebGraph graph
    vertex_table: Entry | None = None
    vertex_count: Entry | None = None  # OGB's, with a line for each graph


def is_download(comm: Comm, source: str, options: ReadOptions) -> bool:
    """Whether this is a folder with a graph among other files, and not a folder of parts. Collective."""
    found = False
    with comm.agreeing():
        if comm.rank == 0 and os.path.isdir(source):
            found = options.member is not None or not _holds_parts(source, options)
    return comm.broadcast(found)


def is_tar_archive(probe: Probe) -> bool:
    return is_tar(probe.start)


def is_zip_archive(probe: Probe) -> bool:
    """An .npz file is a zip archive too. The name of the first member shows it."""
    start = probe.start
    first_name = start[30 : 30 + int.from_bytes(start[26:28], "little")]
    is_numpy = first_name.endswith(b".npy") and b"/" not in first_name and probe.options.member is None
    return start.startswith(ZIP_SIGNATURES) and not is_numpy and probe.options.format != "npz"


def open_folder(probe: Probe, stack: contextlib.ExitStack) -> tuple[Probe, Finish]:
    return _open(probe, Folder(probe.name), stack)


def open_tar(probe: Probe, stack: contextlib.ExitStack) -> tuple[Probe, Finish]:
    return _open(probe, Tar(probe.input.parts[0]), stack)


def open_zip(probe: Probe, stack: contextlib.ExitStack) -> tuple[Probe, Finish]:
    return _open(probe, Zip(probe.input.parts[0]), stack)


def _holds_parts(folder: str, options: ReadOptions) -> bool:
    try:
        paths = part_files(folder)
        if os.path.isdir(os.path.join(folder, delta.LOG)):
            return True
        if not paths or len(paths) > _MOST_FILES_COMPARED or PART_NAME.match(os.path.basename(paths[0])):
            return bool(paths)
        entries = list(map(Folder(folder).entry, paths))
    except OSError:
        return True  # Reading the parts reports it.
    if len(entries) == 1:
        return could_be_graph(entries[0])
    may_have_headers = options.header is not False and not options.skip_lines
    return not (sort_out(entries).has_side_files or (may_have_headers and have_other_columns(entries)))


def _choose(name: str, store: Store, wanted: str | None) -> _Choice:
    entries = listing(name, store)
    if wanted is None and any(_VERSIONED_TABLE.search(entry.name) for entry in entries):
        raise InputError(
            f"{name}: it holds a table with old versions of its rows; name the table's own folder"
        )
    contents = sort_out(entries)
    parts = sorted(entry for entry in entries if entry.size and PART_NAME.match(entry.base))
    if wanted is None and len(parts) > 1 and set(contents.graphs) <= set(parts):
        if (
            len({re.sub(r"[^/]*=[^/]*/|[^/]*$", "", part.name) for part in parts}) == 1
            and len(parts) <= _MOST_PARTS
        ):
            return _Choice(parts)
        raise InputError(
            f"{name}: it holds many part files; name the folder with one graph's parts, unpacked"
        )
    graph = choose(name, entries, contents.graphs, wanted, "member")
    by_name, folder = {plain_name(entry): entry for entry in entries}, posixpath.dirname(graph.name)
    pair = [by_name.get(name) for name in webgraph_files(plain_name(graph))]
    if pair and pair[0] and pair[1] and webgraph.is_properties(pair[1].start):
        return _Choice([pair[0]], properties=pair[1])
    if _OGB_EDGES.search(plain_name(graph)):
        return _Choice([graph], vertex_count=by_name.get(f"{folder}/num-node-list.csv"))
    beside = [table for table in contents.vertex_tables if posixpath.dirname(table.name) == folder]
    return _Choice([graph], vertex_table=beside[0] if len(beside) == 1 and beside != [graph] else None)


def _open(probe: Probe, store: Store, stack: contextlib.ExitStack) -> tuple[Probe, Finish]:
    """Collective."""
    comm, choice = probe.comm, None
    with comm.agreeing():
        if comm.rank == 0:
            choice = _choose(probe.name, store, probe.options.member)
    choice = comm.broadcast(choice)
    first = choice.files[0]
    options = _with_known_layout(first, replace(probe.options, member=None))
    vertices = _ogb_vertices(probe, choice.vertex_count) if choice.vertex_count else 0

    def opened(entry: Entry) -> Input:
        if isinstance(store, Folder):
            return stack.enter_context(open_input(comm, os.path.join(store.path, entry.name)))
        name = f"{probe.name}/{_printable(entry.name)}"
        return stack.enter_context(open_member(comm, name, partial(_open_on_any_rank, probe, store, entry)))

    def finish(graph: BlockGraph) -> BlockGraph:
        if len(choice.files) == 1:
            graph.reading = replace(graph.reading, member=first.name)
        if vertices:
            numbers = (piece - 1 for piece in numbers_from_one(vertices))
            return with_listed_vertices(graph, choice.vertex_count.name, numbers)
        if choice.vertex_table and graph.reading.format in _TABLES and not options.bipartite:
            rows = _rows_of(probe, store, choice.vertex_table, options.encoding or graph.reading.encoding)
            return with_listed_vertices(graph, choice.vertex_table.name, listed_labels(rows, graph))
        return graph

    input, *further = map(opened, choice.files)
    if further:
        input = replace(input, parts=[own.parts[0] for own in (input, *further)], on_every_rank=None)
    if choice.properties:
        input = replace(input, properties=opened(choice.properties).parts[0])
    return Probe(comm, input, options), finish


def _open_on_any_rank(
    probe: Probe, store: Store, entry: Entry
) -> contextlib.AbstractContextManager[IO[bytes]]:
    if probe.comm.rank > 0 and not probe.input.shared:
        raise InputError(
            f"{probe.name}: an archive with this kind of graph must be a file that every rank can open"
        )
    return store.open(entry)


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)[1:-1]


def _with_known_layout(entry: Entry, options: ReadOptions) -> ReadOptions:
    """OGB's edges have no header, and in a relation between two kinds of vertex each kind counts from 0."""
    if not (ogb := _OGB_EDGES.search(plain_name(entry))):
        return options
    if ogb[1]:
        return replace(options, dataset=options.dataset or "edge_index")
    header = False if options.header is None else options.header
    return replace(options, header=header, bipartite=options.bipartite or ogb[2] != ogb[3])


def _ogb_vertices(probe: Probe, entry: Entry) -> int:
    counts = [row[0] for row in sample_rows(entry)]
    if len(counts) > 1:
        raise InputError(
            f"{probe.name}: this OGB data set holds many graphs, each with vertices numbered from 0; "
            "save one of them as an edge list"
        )
    vertices = int(counts[0]) if counts and re.fullmatch("[0-9]{1,18}", counts[0]) else 0
    require_room(probe.comm, probe.name, vertices, 0)
    return vertices


def _rows_of(probe: Probe, store: Store, entry: Entry, encoding: str | None) -> Iterator[list[str]]:
    if entry.start.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    elif encoding is None or encoding.startswith("utf"):
        encoding = "utf-8-sig"
    delimiter = delimiter_of(entry)
    is_one_column = delimiter is None and plain_name(entry).lower().endswith((".csv", ".tsv"))
    with store.open(entry) as file:
        try:
            buffered = io.BufferedReader(file)  # type: ignore[type-var]
            compression = compression_of(buffered.peek(16))
            stream = decompressing(buffered, compression) if compression else buffered
            text = io.TextIOWrapper(stream, encoding, "replace", newline="")
            yield from csv.reader(
                text, delimiter=delimiter or ("," if is_one_column else " "), skipinitialspace=True
            )
        except (csv.Error, UnicodeError, *STREAM_ERRORS) as error:
            raise InputError(
                f"{probe.name}: the table of vertices, {entry.name!r}, cannot be read ({error}); "
                "name the unpacked file of edges alone"
            ) from None

"""The table of formats, and reading a file, a folder of parts or standard input by it."""

import os
from collections.abc import Iterator
from dataclasses import replace

from gdmpi.errors import InputError, OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import FOR_SOME_FORMATS, FORMATS, ReadOptions
from gdmpi.io.read.bundles import archives, workbooks
from gdmpi.io.read.edges import reject_options
from gdmpi.io.read.format import Format, Probe
from gdmpi.io.read.formats import (
    adjacency_lists,
    declared,
    edge_lists,
    foreign,
    gexf,
    gml,
    graphml,
    hdf5,
    matrices,
    metis,
    numpy_files,
    pajek,
    parquet,
    tntp,
    webgraph,
)
from gdmpi.io.read.inputs import Input, open_input
from gdmpi.io.read.text.scan import LineError
from gdmpi.parallel.comm import Comm

# The first to recognize an input reads it: binary formats, then text from the most to the least marked.
TABLE = (
    archives.TAR,
    workbooks.WORKBOOK,
    archives.ZIP,
    parquet.PARQUET,
    numpy_files.NPY,
    numpy_files.NPZ,
    hdf5.HDF5,
    webgraph.WEBGRAPH,
    graphml.GRAPHML,
    gexf.GEXF,
    gml.GML,
    pajek.PAJEK,
    tntp.TNTP,
    adjacency_lists.MULTILINE,
    adjacency_lists.ADJACENCY_LIST,
    adjacency_lists.LGL,
    edge_lists.ANNOUNCED,
    foreign.TEXT,
    declared.MATRIX_MARKET,
    declared.DIMACS,
    edge_lists.GRAPHALYTICS,
    matrices.MATRIX,
    metis.METIS,
    edge_lists.TABLE,
)


def read_graph(comm: Comm, source: str | os.PathLike[str], options: ReadOptions) -> BlockGraph:
    """Collective. "-" is rank 0's standard input. What was assumed or dropped is in the graph's notes."""
    if options.format not in (None, *FORMATS):
        raise OptionError(f"--format {options.format!r} is not known; choose from {', '.join(FORMATS)}")
    if options.skip_lines < 0:
        raise OptionError("--skip-lines cannot be negative")
    name = os.fspath(source)
    if archives.is_download(comm, name, options):
        graph = archives.read_folder(Probe(comm, Input(name, [], True), options, TABLE, _read))
    else:
        with open_input(comm, name) as input:
            graph = read_input(comm, input, options)
    graph.source = name
    return graph


def read_input(comm: Comm, input: Input, options: ReadOptions) -> BlockGraph:
    """Collective."""
    return _read(Probe(comm, input, options, TABLE, _read))


def _read(probe: Probe) -> BlockGraph:
    try:
        for format in _candidates(probe):
            _require_fit(probe, format)
            if (graph := format.read(probe)) is not None:
                if not graph.reading.format:
                    graph.reading = replace(graph.reading, format=format.names[0], title=format.title)
                graph.notes[:0] = probe.input.notes
                return graph
    except LineError as error:
        raise InputError(str(error)) from None
    raise InputError(
        f"{probe.name}: --format {probe.options.format} was given, but the file is not in that format"
    )


def _candidates(probe: Probe) -> Iterator[Format]:
    named = probe.options.format
    for format in TABLE:
        if format.binary and format.recognises(probe):
            # An archive or a workbook passes --format on to what it holds.
            if named not in (None, *format.names) and "sheet" not in format.takes:
                raise InputError(
                    f"{probe.name}: --format {named} was given, but the file is {format.names[0]}"
                )
            yield format
        elif not format.binary and (named in format.names or (named is None and format.recognises(probe))):
            yield format


def _require_fit(probe: Probe, format: Format) -> None:
    input, kind = probe.input, format.names[0]
    others = [name for name in FOR_SOME_FORMATS if name not in format.takes]
    reject_options(input.name, f"{format.title} input", probe.options, *others)
    if format.random_access and any(part.compression for part in input.parts):
        raise InputError(f"{input.name}: only text is read compressed; decompress this {kind} file first")
    if format.random_access and not input.shared:
        raise InputError(f"{input.name}: {kind} input must be a file that every rank can open")
    if len(input.parts) > 1 and not format.parts:
        raise InputError(f"{input.name}: a folder's parts must be text or Parquet; name one {kind} file")

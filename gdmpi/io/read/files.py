"""The table of formats, and reading a file, a folder of parts or standard input by it."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace

from gdmpi.errors import InputError, OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import FOR_SOME_FORMATS, FORMATS, ReadOptions
from gdmpi.io.read.bundles.unwrapping import unwrap
from gdmpi.io.read.edges import reject_options
from gdmpi.io.read.format import Format, Probe
from gdmpi.io.read.formats import (
    adjacency_lists,
    declared,
    dot,
    edge_lists,
    foreign,
    gexf,
    gml,
    graphml,
    hdf5,
    json_graphs,
    matrices,
    metis,
    numpy_files,
    pajek,
    parquet,
    sideways,
    sif,
    steinlib,
    tntp,
    webgraph,
)
from gdmpi.io.read.inputs import Input
from gdmpi.io.read.text.scan import LineError
from gdmpi.parallel.comm import Comm

# The first to recognize an input reads it: binary formats, then text from the most to the least marked.
TABLE = (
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
    steinlib.STEINLIB,
    json_graphs.JSON,
    dot.DOT,
    sif.SIF,
    adjacency_lists.MULTILINE,
    adjacency_lists.ADJACENCY_LIST,
    adjacency_lists.LGL,
    edge_lists.ANNOUNCED,
    foreign.TEXT,
    declared.MATRIX_MARKET,
    declared.DIMACS,
    edge_lists.GRAPHALYTICS,
    sideways.SIDEWAYS,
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
    with contextlib.ExitStack() as stack:
        probe, finishes = unwrap(comm, stack, name, options)
        graph = _read(probe, stack)
        for finish in finishes:
            graph = finish(graph)
    graph.source = name
    return graph


def read_input(comm: Comm, input: Input, options: ReadOptions) -> BlockGraph:
    """An input that is open, and in no wrapper. Collective."""
    with contextlib.ExitStack() as stack:
        return _read(Probe(comm, input, options), stack)


def _read(probe: Probe, stack: contextlib.ExitStack) -> BlockGraph:
    try:
        for format in _candidates(probe):
            if format.random_access and probe.input.on_every_rank:
                probe = replace(probe, input=stack.enter_context(probe.input.on_every_rank()))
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
            if named not in (None, *format.names):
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

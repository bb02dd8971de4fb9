"""A table on its side, as an `edge_index` is saved: a row of sources, one of targets, perhaps of weights."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.read.describe.shapes import sideways_shape
from gdmpi.io.read.format import Format, Probe
from gdmpi.io.read.tables.cells import as_csv
from gdmpi.io.read.text.chunks import chunks, open_text
from gdmpi.io.read.text.rows import Fault, Rows
from gdmpi.io.read.text.table import read_table


def _read(probe: Probe) -> BlockGraph | None:
    if (shape := sideways_shape(probe.text)) is None:
        return None

    def turned() -> Iterator[tuple[str, ...]]:
        lines = []
        with open_text(probe.input.parts[0], probe.options.encoding, probe.text.origins[0].offset) as stream:
            try:
                for chunk in chunks(stream, shape.dialect, 1 << 20):
                    rows = Rows(chunk, shape.dialect)
                    rows = rows.without(rows.marked())
                    lines += [rows.texts(row, len(chunk))[shape.left :] for row in range(len(rows))]
            except Fault as fault:
                raise InputError(f"{probe.name}: {fault.message}") from None
        lines = lines[shape.top :]
        if len(lines) > 3 or len(set(map(len, lines))) > 1:
            raise InputError(f"{probe.name}: expected two or three rows of one length; it may be truncated")
        return zip(*lines, strict=True)

    options = replace(
        probe.options, skip_lines=0, header=shape.is_named, columns=None if shape.is_named else (1, 2)
    )
    with contextlib.ExitStack() as stack:
        graph = read_table(as_csv(probe.comm, stack, f"{probe.name}, transposed", turned, options).text, None)
    graph.notes.insert(
        0, "each column was read as an edge, as in an edge_index; --columns 1,2 reads each row"
    )
    graph.reading = replace(graph.reading, format="", delimiter=None, encoding=None)
    return graph


SIDEWAYS = Format(
    ("edge-index",),
    "a row for each end",
    lambda probe: sideways_shape(probe.text) is not None,
    _read,
    ("encoding", "skip_lines", "header", "delimiter", "weight_column", "bipartite"),
)

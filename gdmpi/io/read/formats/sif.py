"""Cytoscape's SIF: each line is a vertex, the kind of its edges, and their other ends."""

import re
from collections.abc import Iterator

from gdmpi.io.read.describe.names import named_ends, twin_names
from gdmpi.io.read.describe.sample import DECIMAL, Column
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.lines import Lines
from gdmpi.io.read.documents.packed import pack
from gdmpi.io.read.edges import no_weights, shown
from gdmpi.io.read.format import Probe
from gdmpi.io.read.text.tokens import Dialect


class Sif(Document):
    declares_arcs = False

    def batches(self) -> Iterator[Batch]:
        if self.options.weighted:
            raise no_weights(self.part.name, ", or read it as a table with --columns")
        self.found.declares_vertices, dialect = False, None
        for line, chunk in self.whole_lines():
            # Where there are tabs, spaces are part of the labels.
            dialect = dialect or Dialect("\t" if b"\t" in chunk else "", has_text=True)
            lines = Lines(self, line, self.decoded(chunk).encode(), dialect)
            lines.rows = rows = lines.rows.without(lines.rows.marked())
            vertices, ends = [], []
            for row in range(len(rows)):
                vertex, *rest = rows.texts(row, len(chunk))
                heads = list(filter(None, rest[1:]))
                if not vertex or (rest and not heads):
                    raise lines.error(row, f"expected a vertex, a kind and a target, not {rows.quote(row)}")
                if len(heads) > 1 and Column(heads[-1:]).kind == DECIMAL:
                    raise lines.error(row, f"{shown(heads[-1])} is no vertex; for a table, use --columns 1,3")
                vertices.append(vertex)
                ends += [end for head in heads for end in (vertex, head)]
            yield Batch(pack(vertices), b"", pack(ends))


def _is_sif(probe: Probe) -> bool:
    """With a header or with commas, a file of that name is a table."""
    options = probe.options
    if probe.input.suffix != ".sif" or (options.columns, options.header, options.delimiter) != (None,) * 3:
        return False
    rows = probe.rows
    if not len(rows) or len(probe.input.parts) > 1:
        return False
    first = rows.texts(0)
    is_header = bool(named_ends(first, certain=True)) or (
        bool(twin_names(first)) and re.search("(?i)interact|relation|type", "".join(first[1:2])) is not None
    )
    return rows.widths.max() > 2 and not is_header


SIF = document_format("sif", "SIF", _is_sif, Sif)

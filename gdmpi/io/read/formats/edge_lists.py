"""Text with an edge on each line: gdmpi's own lists, Graphalytics, and any other list or table."""

import os
import re

from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.companions import vertex_files
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.names import named_ends
from gdmpi.io.read.format import TABLE_OPTIONS, TEXT_OPTIONS, Format, Probe
from gdmpi.io.read.formats.metis import METIS_SUFFIXES
from gdmpi.io.read.inputs import open_input
from gdmpi.io.read.text.chunks import LINE_END
from gdmpi.io.read.text.lines import first_layout
from gdmpi.io.read.text.source import open_source
from gdmpi.io.read.text.table import read_table
from gdmpi.io.spelling import BANNER

_PLAIN_NAMES = re.compile(r'[\w\s",;|().-]*')
_OPTIONS = (*TEXT_OPTIONS, *TABLE_OPTIONS)


def _announces_itself(probe: Probe) -> bool:
    """Below gdmpi's banner or a header that names the ends, rows are edges, whatever they look like."""
    first = LINE_END.split(probe.text.head[:1024], 1)[0].decode(errors="replace").lstrip("\ufeff")
    header = first_layout([first], lambda names, _: names if named_ends(names[:2], certain=True) else None)
    return first.startswith(BANNER) or (header is not None and _PLAIN_NAMES.fullmatch(first) is not None)


def _vertex_list(probe: Probe) -> str | None:
    found = [path for path in vertex_files(probe.name) if probe.comm.rank == 0 and os.path.isfile(path)]
    return next(iter(probe.comm.broadcast(found)), None)


def _read_graphalytics(probe: Probe) -> BlockGraph:
    path = _vertex_list(probe)
    if path is None:
        raise InputError(f"{probe.name}: a Graphalytics graph is a .e file with a .v file beside it")
    with open_input(probe.comm, path) as vertices:
        listed = open_source(probe.comm, vertices, ReadOptions(encoding=probe.options.encoding))
        return read_table(probe.text, listed)


def _read_announced(probe: Probe) -> BlockGraph:
    return _read_graphalytics(probe) if _vertex_list(probe) else read_table(probe.text, None)


def _read(probe: Probe) -> BlockGraph:
    suffix = probe.input.suffix if probe.options.format is None else ""
    if suffix == ".v" and probe.rows.widths.max(initial=1) == 1:
        raise InputError(f"{probe.name}: this is a Graphalytics vertex list; name the .e file beside it")
    graph = read_table(probe.text, None)
    if suffix in METIS_SUFFIXES:
        graph.notes.insert(0, "the file was read as an edge list; --format metis says why it is not METIS")
    return graph


ANNOUNCED = Format(("announced",), "edge list", _announces_itself, _read_announced, _OPTIONS, parts=True)
GRAPHALYTICS = Format(
    ("graphalytics",), "Graphalytics", lambda probe: bool(_vertex_list(probe)), _read_graphalytics, _OPTIONS
)
TABLE = Format(
    ("edgelist", "snap", "csv", "tsv", "konect"), "edge list", lambda _: True, _read, _OPTIONS, parts=True
)

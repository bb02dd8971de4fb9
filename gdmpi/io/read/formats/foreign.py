"""Formats that gdmpi knows only to refuse them, since their lines would pass for edges."""

from typing import NoReturn

from gdmpi.errors import InputError
from gdmpi.io.options import FOR_SOME_FORMATS
from gdmpi.io.read.format import Format, Probe

_OPENINGS = {
    "a web page, or XML other than GraphML and GEXF": rb"<(\?xml|!doctype|!--|html)",
    "JSON": rb'(\{\s*["}]|\[\s*[\[{]|\[\s*\d+\s*,\s*\d+\s*\])',
    "Graphviz DOT": rb"(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s*(?![\s'}])",
    "a Git LFS pointer, not the data (run `git lfs pull`)": rb"version https://git-lfs",
    "SteinLib": rb"(33d32945 |section (graph|comment)\s)",
    "a Ligra adjacency file": rb"(weighted)?adjacencygraph\s",
    "LEDA": rb"leda\.graph",
    "UCINET DL": rb"dl[\s,]+n\s*=",
    "GUESS GDF": rb"nodedef>",
}


def _kind(probe: Probe) -> str | None:
    return next((name for name, pattern in _OPENINGS.items() if probe.opens_with(pattern)), None)


def _refuse_text(probe: Probe) -> NoReturn:
    raise InputError(
        f"{probe.name}: the file is {_kind(probe)}, which gdmpi does not read; "
        "save the graph as an edge list, or if it is one, use --format edgelist"
    )


TEXT = Format(
    ("foreign",),
    "foreign",
    lambda probe: _kind(probe) is not None,
    _refuse_text,
    FOR_SOME_FORMATS,
    parts=True,
)

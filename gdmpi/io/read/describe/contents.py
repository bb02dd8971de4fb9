"""Telling the graph from the readmes, vertex tables and other files that come with it."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gdmpi.io.compression import split_suffix
from gdmpi.io.read.bundles.stores import START_BYTES, Entry
from gdmpi.io.read.describe.delimiters import DELIMITERS
from gdmpi.io.read.describe.names import named_ends

_ABOUT = re.compile(
    r"(^|/)(\.|__MACOSX/)|(^|/)(_|read[ _-]?me|copying|thumbs\.db|desktop\.ini)[^/]*$"
    r"|\.(md|rst|html?|pdf|docx?|rtf|bib|tex|png|jpe?g|gif|svg|py|ipynb|r|m|sh|ya?ml|json|md5|md5sums|sha\d+)$",
    re.IGNORECASE,
)
# Also the names of tables, as in a network of citations.
_CREDIT = re.compile(r"(^|/)(licen[cs]e|citation)[^/]*$", re.IGNORECASE)
# How collections lay out a download: if a file has the first kind of name, those of the second go with it.
_LAYOUTS = [
    (re.compile(graph, re.IGNORECASE), re.compile(side, re.IGNORECASE))
    for graph, side in [
        (r"(^|/)out\.[^/]+$", r"(^|/)(meta|ent|rel)\.[^/]+$"),  # KONECT
        (r"(^|/)edges\.csv$", r"(^|/)gprops\.csv$"),  # Netzschleuder
        (r"(^|/)raw/(relations/[^/]+/)?edge\.csv$|(^|/)raw/data\.npz$", r""),  # OGB
        # Network Repository and SNAP
        (r"\.(edges|mtx)$", r"\.(types|(node|link|graph)_\w+|circles|(ego)?feat(names)?)$"),
        (r"(^|/)([^/]+)/\2\.mtx$", r"(^|/)([^/]+)/\2_[^/]+$"),  # SuiteSparse
        (r"_A\.txt$", r"_(graph|node|edge)_(indicator|labels|attributes)\.txt$"),  # TUDataset
        (r"_net\.(tntp|txt)$", r"_(trips|flow|nodes?)\.(tntp|txt)$"),
        (r"\.graph$", r"\.(properties|offsets|obl|ef|stats|ids|urls|(in|out)degree)$"),  # WebGraph
        (r"\.e$", r"\.properties$|-(BFS|CDLP|LCC|PR|SSSP|WCC)$"),  # Graphalytics
        (r"\.(net|paj)$", r"\.(clu|vec|per|cls|nam)$"),  # Pajek
        (r"\.cites$", r"\.content$"),  # LINQS
        (r"\.gr$", r"\.co$"),  # DIMACS
    ]
]
_VERTICES_NAME = re.compile(r"(?<![a-z])(nodes?|vertices|vertex)(list)?(?![a-z])|\.v$", re.IGNORECASE)
_EDGES_NAME = re.compile(r"(?<![a-z])(edges?|links?|arcs)(list)?(?![a-z])", re.IGNORECASE)
_MARKED = re.compile(
    rb"\A(\x93NUMPY|\x89HDF|PAR1|PK\x03\x04|\xd0\xcf\x11\xe0)|<(\w+:)?(graphml|gexf)\b|<NUMBER OF LINKS>"
    rb"|^\s*(graph\s*\[|\*vertices\s|%+\s*MatrixMarket|p \w+ \d+ \d+|section graph|(di)?graph \S* ?\{)",
    re.IGNORECASE | re.MULTILINE,
)
_JSON_GRAPH = re.compile(rb'(?s)\A\W*\{.*"(nodes|links|edges|elements)"')
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?", re.IGNORECASE)
_MOST_WORDS_IN_A_ROW = 3


class Contents(NamedTuple):
    graphs: list[Entry]  # what could be the graph
    vertex_tables: list[Entry]
    has_side_files: bool  # whether some files are known to go with the graph, and not to be parts of it


def plain_name(entry: Entry) -> str:
    return split_suffix(entry.name)[0]


def sort_out(entries: Sequence[Entry]) -> Contents:
    files = [entry for entry in entries if entry.size and not _is_about(entry)]
    # JSON is more often about the graph than the graph itself.
    files = files or [
        entry for entry in entries if _JSON_GRAPH.search(entry.start) and entry.base[:1] not in "._"
    ]
    count, known = len(files), set[Entry]()
    for graph, side in _LAYOUTS:
        if found := {entry for entry in files if graph.search(plain_name(entry))}:
            known |= found
            files = [entry for entry in files if entry in found or not side.search(plain_name(entry))]
    has_edges = any(map(_names_edges, files))
    vertex_tables = [entry for entry in files if len(files) > 1 and _lists_vertices(entry, has_edges)]
    has_side_files = len(files) < count or bool(vertex_tables)
    taken = set(vertex_tables)
    files = [entry for entry in files if entry not in taken]
    graphs = [entry for entry in files if entry in known or could_be_graph(entry)]
    return Contents(graphs or files, vertex_tables, has_side_files)


def have_other_columns(entries: Sequence[Entry]) -> bool:
    """Whether two of these have different headers, and so are not parts of one table."""
    headers = {
        frozenset(name.lower() for name in rows[0] if name)
        for rows in (sample_rows(entry) for entry in entries if not _MARKED.search(entry.start))
        if rows and (named_ends(rows[0]) or has_words_above_numbers(rows))
    }
    return len(headers) > 1


def has_words_above_numbers(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first row has no number, and some column has only numbers below a word."""
    if len(rows) < 2 or any(map(_NUMBER.fullmatch, rows[0])):
        return False
    return any(name and all(map(_NUMBER.fullmatch, below)) for name, *below in zip(*rows, strict=False))


def could_be_graph(entry: Entry) -> bool:
    """Whether it is a marked format or rows of fields, and not prose, a single column or other data."""
    if _MARKED.search(entry.start) or not entry.start:
        return True
    if not (rows := sample_rows(entry)):
        return len(entry.start) == START_BYTES
    if any("\0" in field for row in rows for field in row):
        return False
    width, alike = Counter(map(len, rows)).most_common(1)[0]
    numbered = sum(len(row) > 1 and all(map(_NUMBER.fullmatch, row[:2])) for row in rows)
    is_regular = width > 1 and (
        delimiter_of(entry) is not None or width <= _MOST_WORDS_IN_A_ROW or len(rows) > 9
    )
    return 2 * numbered >= len(rows) or (is_regular and 3 * alike >= 2 * len(rows))


def delimiter_of(entry: Entry) -> str | None:
    """The one that nearly all of the first lines have; None for spaces."""
    lines = [line for line in _lines(entry) if not line.startswith(("#", "%"))]
    for delimiter in filter(None, DELIMITERS):
        if lines and 4 * sum(delimiter in line for line in lines) > 3 * len(lines):
            return delimiter
    return None


def sample_rows(entry: Entry) -> list[list[str]]:
    delimiter = delimiter_of(entry)
    lines = (
        re.sub(r'"([^"]*)"', _unbroken, line) for line in _lines(entry) if not line.startswith(("#", "%"))
    )
    return [[field.strip() for field in line.split(delimiter)] for line in lines]


def _unbroken(quoted: re.Match[str]) -> str:
    return re.sub(r"[\s;,|]", "_", quoted[1])


def _lines(entry: Entry) -> list[str]:
    is_wide = entry.start.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = entry.start.decode("utf-16" if is_wide else "utf-8-sig", "replace").splitlines()
    return [line for line in (lines[:-1] if len(entry.start) == START_BYTES else lines) if line.strip()]


def _is_about(entry: Entry) -> bool:
    name = plain_name(entry)
    if not _CREDIT.search(name) or _MARKED.search(entry.start) or name.lower().endswith((".csv", ".tsv")):
        return bool(_ABOUT.search(name))
    rows = sample_rows(entry)
    is_numbered = all(_NUMBER.fullmatch(field) for row in rows[1:] for field in row[:2])
    is_even = len(set(map(len, rows))) == 1 and (len(rows) > 9 or delimiter_of(entry) == "\t")
    return bool(_ABOUT.search(name)) or len(rows) < 2 or len(rows[-1]) < 2 or not (is_numbered or is_even)


def _names_edges(entry: Entry) -> bool:
    return bool(_EDGES_NAME.search(entry.base) or any(map(named_ends, sample_rows(entry)[:1])))


def _lists_vertices(entry: Entry, others_have_edges: bool) -> bool:
    """A table with a row for each vertex: so named, or with an id column beside a table of edges."""
    if _MARKED.search(entry.start) or _names_edges(entry):
        return False
    rows = sample_rows(entry)
    if len({row[0] for row in rows if row}) < len(rows):
        return False
    if _VERTICES_NAME.search(os.path.basename(plain_name(entry))):
        return True
    return others_have_edges and any(re.fullmatch(r"(?i)(\w+[ _])?id|name|label", row[0]) for row in rows[:1])

"""Labels that may not be vertices at all, judged once the whole graph is known. All is collective."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import filterfalse, islice

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.read.edges import shown
from gdmpi.io.read.text.rows import WESTERN
from gdmpi.io.read.text.scan import LineError
from gdmpi.io.read.text.source import TextSource
from gdmpi.io.read.text.table_rows import WordRow
from gdmpi.io.spelling import MISSING, ODD_SPACE, SPREADSHEET_ERRORS, STRAY_WORDS
from gdmpi.parallel.comm import Comm

# Rank 0 compares the labels of a graph up to this size.
_MOST_COMPARED = 200_000
_PLAIN_SPACES = str.maketrans("\xa0\u2007\u202f", "   ", "\u200b\u2060\ufeff")
_TYPED_MARKS = str.maketrans("‘’“”‐–—", "''\"\"---")
_NUMBER = re.compile(r"-?[0-9]+(\.0*)?")
_MISSING_SPELLINGS = np.array(
    sorted({"NaN", *(spell(word) for word in MISSING for spell in (str, str.upper, str.title))}), object
)


def judge_text_labels(source: TextSource, graph: BlockGraph, first: LineError, own: bool) -> list[str]:
    """`first` is the fault that ended the attempt to read the labels as integers."""
    labels, label, notes = graph.labels, first.fault.message, []
    low, high = np.searchsorted(labels, np.array(["-", ":"], object))
    if graph.comm.any(any(map(_NUMBER.fullmatch, labels[low:high]))):
        words = _first_few(graph, filterfalse(_NUMBER.fullmatch, labels), len(_MISSING_SPELLINGS))
        if all(word.lower() in MISSING for word in (label, *words)):
            raise InputError(
                f"{first.where}: {shown(label)} stands in place of a vertex number; "
                "remove or complete the line"
            )
        unsure = source.options.columns is None and source.options.header is not False
        if unsure and isinstance(first.fault, WordRow) and len(words) == STRAY_WORDS and _apart(graph, words):
            raise InputError(
                f"{first.where}: this line has words, such as {shown(label)}, where all others have numbers; "
                "remove it if it is a header or a footer, or read it as an edge by giving --columns"
            )
        notes.append(f"all labels were read as text, because of {shown(label)} in {first.where}")
    held = np.searchsorted(labels, _MISSING_SPELLINGS, "right") > np.searchsorted(labels, _MISSING_SPELLINGS)
    for word in _first_few(graph, _MISSING_SPELLINGS[held], 1):
        if word in SPREADSHEET_ERRORS and not own:
            raise InputError(
                f"{source.name}: the spreadsheet error {word} stands in place of a vertex; correct it"
            )
        notes.append(f"{shown(word)} was read as a vertex; if it marks a gap or a total, remove its lines")
    for word in _first_few(graph, (text for text in labels if text != text.strip()), 1):
        notes.append(f"the label {shown(word)} keeps its quoted space")
    return notes + _lookalike_notes(graph)


def plain_spaces(comm: Comm, texts: Array) -> list[str]:
    """Make no-break spaces plain, and drop them from the ends of labels, in place. Returns a note."""
    changed = []
    for at in () if all(map(str.isascii, texts)) else range(len(texts)):
        if ODD_SPACE.search(texts[at]) and (plain := texts[at].translate(_PLAIN_SPACES).strip()):
            changed.append(texts[at])
            texts[at] = plain
    firsts = [label for label in comm.allgather(min(changed, default="")) if label]
    return [f"no-break spaces, as in {shown(min(firsts))}, were read as plain ones"] if firsts else []


def has_utf8_labels(graph: BlockGraph) -> bool:
    """Whether a file that was read as Western is UTF-8 in places, so that one vertex may have become two."""
    spelled = (label.encode(WESTERN, "replace") for label in graph.labels if not label.isascii())
    return graph.comm.any(any(raw.decode(errors="ignore").encode() == raw for raw in spelled))


def _lookalike_notes(graph: BlockGraph) -> list[str]:
    if graph.vertices > _MOST_COMPARED:
        return []
    spellings: dict[str, str] = {}
    notes = []
    for label in graph.comm.gather(graph.labels):
        if (twin := spellings.setdefault(_look(label), label)) != label:
            way = "case" if twin.casefold() == label.casefold() else "how they are typed"
            notes.append(f"{shown(twin)} and {shown(label)} differ only in {way}, but are different vertices")
            break
    return graph.comm.broadcast(notes)


def _look(label: str) -> str:
    plain = label if label.isascii() else unicodedata.normalize("NFKC", label).translate(_TYPED_MARKS)
    return " ".join(plain.casefold().split()).rstrip(".")


def judge_first_row(graph: BlockGraph, name: str, labels: Sequence[str | int], delimiter: str) -> list[str]:
    """A header that was read as an edge would be a component of its own."""
    if not _apart(graph, labels):
        return []
    doubt = "the two labels of the first row occur nowhere else"
    if delimiter in (",", ";") and isinstance(labels[0], str):
        raise InputError(f"{name}: {doubt}, so it may hold column names; use --header or --no-header")
    return [f"{doubt}; it was read as an edge, and --header skips it"]


def _apart(graph: BlockGraph, pair: Sequence[str | int]) -> bool:
    """Whether the ends of an edge have no other edges."""
    own = (graph.labels == pair[0]) | (graph.labels == pair[1])
    return graph.comm.sum(int(graph.degrees()[own].sum())) == 2


def _first_few(graph: BlockGraph, labels: Iterable[str], count: int) -> list[str]:
    return [label for own in graph.comm.allgather(list(islice(labels, count))) for label in own][:count]
